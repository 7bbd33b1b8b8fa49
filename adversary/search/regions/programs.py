"""The linear program of a region, compiled and in floats. Unknown i * m + g is agent i's utility for good g."""

import math
from typing import NamedTuple

from adversary.search.annealing.layout import EXTRA_ROWS
from adversary.search.annealing.randomness import random_fraction
from adversary.search.polish.simplex import BLAMED, ROWS, FloatProgram, minimize
from adversary.search.regions.complaints import (
    AGENT,
    BOTTOM,
    GOES_ON,
    ROLE,
    TOP,
    WEIGHT,
    ComplaintTable,
    divide,
    goods_of,
    value_of,
)
from solvers.kernels.jit import Floats, Ints, inner, kernel, lowest, pasted

# The top of the price is held at 1, and strict conditions hold by a margin. In margins, a corner has a small
# denominator. So on a grid of about so many steps to a margin it is whole, and its ties are exact.
MARGIN, _STEPS = 2.0**-17, 720_720
_NOISE = 2e-8  # of a point, in margins
_LARGEST_SUM = 256  # of a row, against the top of the price. With more, the whole numbers could overflow
_ANY_COST = 20.0  # in logs
_JITTER = 1e-7  # on the costs: of the many best corners, it picks one at random


class CompiledRegion(NamedTuple):
    rows: Ints  # the conditions
    strict: Ints
    borders: int  # so many of them come first, and may be crossed. The others keep the class of utilities
    complaints: ComplaintTable  # the complaints about the region's outcome
    rng: Ints
    candidate: Ints  # working memory for a genome
    stop: Ints  # never set: the programs are small


@inner
def _add(program: FloatProgram, first: int, goods: int, weight: float) -> None:
    """To the open row: an agent's utility for some goods. ``first`` is her first unknown."""
    while goods:
        program.columns[first + lowest(goods), program.counts[ROWS]] += weight
        goods &= goods - 1


@inner
def _open(program: FloatProgram, row: int) -> None:
    """The program keeps the rows before this one, which starts as 0."""
    program.counts[ROWS] = row
    for unknown in range(len(program.columns)):
        program.columns[unknown, row] = 0.0


@pasted
def close(program: FloatProgram, least: float) -> None:
    program.slack[program.counts[ROWS]] = -least
    _open(program, program.counts[ROWS] + 1)


@inner
def write_region(region: CompiledRegion, program: FloatProgram, n: int, m: int) -> None:
    """Its conditions, and that all rows have one sum."""
    for unknown in range(n * m):
        for row in range(len(region.rows)):
            program.columns[unknown, row] = region.rows[row, unknown]
    _open(program, len(region.rows))
    for agent in range(n):
        _add(program, agent * m, (1 << m) - 1, 1.0)
        _add(program, (agent + 1) % n * m, (1 << m) - 1, -1.0)
        close(program, 0.0)


@inner
def _add_amount(region: CompiledRegion, program: FloatProgram, last: int, sign: float, m: int) -> None:
    """To the open row: the amount that ends with the term ``last``."""
    complaints, term = region.complaints, last
    while term == last or (term >= 0 and complaints.terms[term, ROLE] == GOES_ON):
        agent, weight = complaints.terms[term, AGENT], complaints.terms[term, WEIGHT]
        _add(program, agent * m, goods_of(complaints, term), sign * weight)
        term -= 1


@pasted
def _greatest_bottom(complaints: ComplaintTable, complaint: int, genome: Ints) -> int:
    """The last term of the complaint's bottom that is greatest on this genome."""
    greatest, most, amount = 0, -1, 0
    for term in range(complaints.starts[complaint], complaints.starts[complaint + 1]):
        amount += value_of(complaints, term, genome)
        if complaints.terms[term, ROLE] == BOTTOM and amount > most:
            greatest, most = term, amount
        if complaints.terms[term, ROLE] != GOES_ON:
            amount = 0
    return greatest


@inner
def write_goal(region: CompiledRegion, program: FloatProgram, genome: Ints, complaint: int) -> None:
    """Each top of the complaint is at least 1, and its conditions hold. The cost is the bottom that is greatest now."""
    complaints, n, m = region.complaints, len(genome) - EXTRA_ROWS, genome.shape[1]
    divide(complaints, genome)
    _open(program, len(region.rows) + n)
    for row in range(program.counts[ROWS]):
        program.slack[row] = -MARGIN * region.strict[row] if row < len(region.rows) else 0.0
    greatest = _greatest_bottom(complaints, complaint, genome)
    for term in range(complaints.starts[complaint], complaints.starts[complaint + 1]):
        role = complaints.terms[term, ROLE]
        if role != GOES_ON and term != greatest:
            _add_amount(region, program, term, -1.0 if role == BOTTOM else 1.0, m)
            if role == BOTTOM:
                _add_amount(region, program, greatest, 1.0, m)
            close(program, 1.0 if role == TOP else 0.0)
    _add_amount(region, program, greatest, 1.0, m)  # the open row serves as a draft of the cost
    for unknown in range(n * m):
        jitter = _JITTER * (1 + random_fraction(region.rng))
        program.cost[unknown] = program.columns[unknown, program.counts[ROWS]] + jitter
    _open(program, program.counts[ROWS])


@pasted
def _denominator(value: float, noise: float) -> int:
    """The denominator of the first convergent of the value's continued fraction that is within the noise."""
    fraction = rest = value % 1
    before, denominator = 0, 1
    while (
        denominator < _STEPS
        and abs(fraction * denominator - round(fraction * denominator)) > noise * denominator
    ):
        rest = 1 / max(rest, 1 / _STEPS)
        before, denominator, rest = denominator, int(rest) * denominator + before, rest % 1
    return denominator


@pasted
def _grid(point: Floats) -> float:
    common = 1
    for value in point:
        common *= _denominator(value / MARGIN * common, _NOISE * common) if common < _STEPS else 1
    return (_STEPS // common * common if common < _STEPS else _STEPS) / MARGIN


@pasted
def _rounded(program: FloatProgram, genome: Ints) -> bool:
    """Put the program's point into the genome, with one sum for all rows. False if it does not fit."""
    n, m, total, grid = len(genome) - EXTRA_ROWS, genome.shape[1], 0, _grid(program.point)
    for agent in range(n):
        rest, largest = total, 0
        for good in range(m):
            genome[agent, good] = int(min(program.point[agent * m + good], _LARGEST_SUM) * grid + 0.5)
            rest -= genome[agent, good]
            largest = good if genome[agent, good] > genome[agent, largest] else largest
        total = total if agent else -rest
        genome[agent, largest] += rest if agent else 0
    return 0 < total < _LARGEST_SUM * grid


@inner
def solved(region: CompiledRegion, program: FloatProgram, genome: Ints, needed: float) -> bool:
    """Put the best point into the genome. False if there is none with the score ``needed``; the genome is then junk."""
    n, m, most = len(genome) - EXTRA_ROWS, genome.shape[1], math.exp(min(-needed, _ANY_COST)) + MARGIN
    program.counts[BLAMED] = 0
    return minimize(program, n * m, most, region.stop) < math.inf and _rounded(program, genome)


@kernel
def is_inside(region: CompiledRegion, genome: Ints) -> bool:
    n, m, inside = len(genome) - EXTRA_ROWS, genome.shape[1], True
    for row in range(len(region.rows)):
        value = 0
        for agent in range(n):
            for good in range(m):
                value += region.rows[row, agent * m + good] * genome[agent, good]
        inside &= value >= region.strict[row]
    return inside
