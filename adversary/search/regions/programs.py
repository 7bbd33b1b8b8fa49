"""The linear program of a region, compiled and in floats. Unknown i * m + g is agent i's utility for good g."""

import math
from typing import NamedTuple

from adversary.search.annealing.dice import random_fraction
from adversary.search.annealing.kinds import help_the_poorest
from adversary.search.polish.simplex import BLAMED, ROWS, Program, minimize
from solvers.kernels.codes import EF1_ENVY, EFX_ENVY, LEAST, SHARE, SUM
from solvers.kernels.jit import Floats, Ints, inner, kernel, lowest, pasted
from solvers.kernels.walk import envy_of_bundle

# The top of the price is held at 1, and strict conditions hold by a margin. In margins, a corner has a small
# denominator. So on a grid of about so many steps to a margin it is whole, and its ties are exact.
MARGIN, _STEPS = 2.0**-17, 720_720
_NOISE = 2e-8  # of a point, in margins
_LARGEST_SUM = 256  # of a row, against the top of the price. With more, the whole numbers could overflow
_NEAR_TIE = 1e-3  # between two aims, which is broken at random
_ANY_COST = 20.0  # in logs
_JITTER = 1e-7  # on the costs: of the many best corners, it picks one at random


class Region(NamedTuple):
    rows: Ints  # the conditions
    strict: Ints
    borders: int  # so many of them come first, and may be crossed. The others keep the class of utilities
    board: Ints  # the outcome, as `fill_board` leaves it
    measure: int
    rng: Ints
    candidate: Ints  # room for a genome
    held: Ints  # and for a number for each agent
    stop: Ints  # never set: the programs are small


@kernel
def fill_board(genome: Ints, board: Ints) -> None:
    """From the bundles in its last row, each bundle's worth to each agent."""
    n = board.shape[1]
    for holder in range(n):
        for agent in range(n):
            goods, board[holder, agent] = board[n, holder], 0
            while goods:
                board[holder, agent] += genome[agent, lowest(goods)]
                goods &= goods - 1


@inner
def _add(program: Program, first: int, goods: int, weight: float) -> None:
    """To the open row: an agent's utility for some goods. ``first`` is her first unknown."""
    while goods:
        program.columns[first + lowest(goods), program.counts[ROWS]] += weight
        goods &= goods - 1


@inner
def _open(program: Program, row: int) -> None:
    """The program keeps the rows before this one, which starts as 0."""
    program.counts[ROWS] = row
    for unknown in range(len(program.columns)):
        program.columns[unknown, row] = 0.0


@pasted
def close(program: Program, least: float) -> None:
    program.slack[program.counts[ROWS]] = -least
    _open(program, program.counts[ROWS] + 1)


@inner
def _owned(genome: Ints, owner: int) -> int:
    goods = 0
    for good in range(genome.shape[1]):
        goods |= (genome[-1, good] == owner) << good
    return goods


@inner
def write_region(region: Region, program: Program, n: int, m: int) -> None:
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
def write_goal(region: Region, program: Program, genome: Ints, agent: int, envied: int) -> None:
    """Each sum in the top of the price is at least 1, and the bottom is the cost. ``agent`` counts as worst off."""
    n, m, measure = region.board.shape[1], genome.shape[1], region.measure
    _open(program, len(region.rows) + n)
    for row in range(program.counts[ROWS]):
        program.slack[row] = -MARGIN * region.strict[row] if row < len(region.rows) else 0.0
    for owner in range(n if measure < EFX_ENVY else 0):
        _add(program, (agent if measure == SHARE else owner) * m, _owned(genome, owner), 1.0)
        if measure != SUM or owner == n - 1:
            close(program, 1.0)
    bundle = region.board[n, envied] or 1  # an empty one is taken as a single good, which allows no point
    least = lowest(bundle)
    for good in range(m if measure >= EFX_ENVY else 0):
        if bundle >> good & 1 and measure == EF1_ENVY:
            _add(program, agent * m, bundle ^ 1 << good, 1.0)
            close(program, 1.0)
        least = good if bundle >> good & 1 and genome[agent, good] < genome[agent, least] else least
    if measure == EFX_ENVY:
        _add(program, agent * m, bundle ^ 1 << least, 1.0)
        close(program, 1.0)
    for holder in range(n):
        for good in range(m):
            counts = region.board[n, holder] >> good & 1 and (measure == SUM or holder == agent)
            program.cost[holder * m + good] = counts + _JITTER * (1 + random_fraction(region.rng))


@inner
def best_aim(region: Region, genome: Ints) -> tuple[int, int]:
    """The agent who is worst off as things are, and whom she envies most. The benchmark is made better too."""
    board, measure, n = region.board, region.measure, region.board.shape[1]
    fill_board(genome, board)
    if measure == LEAST:
        help_the_poorest(genome, region.held)
    for good in range(genome.shape[1] if measure == SUM else 0):
        for agent in range(n):
            genome[-1, good] = (
                agent if genome[agent, good] > genome[genome[-1, good], good] else genome[-1, good]
            )
    best, aim = -1.0, (0, 0)
    for agent in range(n):
        for other in range(n):
            top = envy_of_bundle(genome, board, agent, other, measure) if measure >= EFX_ENVY else 1
            ratio = (top + 1) / (board[agent, agent] + 1) * (1 + _NEAR_TIE * random_fraction(region.rng))
            if other != agent and ratio > best:
                best, aim = ratio, (agent, other)
    return aim


@pasted
def _denominator(value: float, noise: float) -> int:
    """Of the first convergent of its continued fraction that is within the noise."""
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
def _rounded(region: Region, program: Program, genome: Ints) -> bool:
    """Put the program's point into the genome, with one sum for all rows. False if it does not fit."""
    n, m, total, grid = region.board.shape[1], genome.shape[1], 0, _grid(program.point)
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
def solved(region: Region, program: Program, genome: Ints, needed: float) -> bool:
    """Put the best point into the genome. False if there is none with the score ``needed``; the genome is then junk."""
    n, m, most = region.board.shape[1], genome.shape[1], math.exp(min(-needed, _ANY_COST)) + MARGIN
    program.counts[BLAMED] = 0
    return minimize(program, n * m, most, region.stop) < math.inf and _rounded(region, program, genome)


@kernel
def is_inside(region: Region, genome: Ints) -> bool:
    n, m, inside = region.board.shape[1], genome.shape[1], True
    for row in range(len(region.rows)):
        value = 0
        for agent in range(n):
            for good in range(m):
                value += region.rows[row, agent * m + good] * genome[agent, good]
        inside &= value >= region.strict[row]
    return inside
