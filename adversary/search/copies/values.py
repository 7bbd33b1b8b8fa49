"""Genomes of real values for goods with copies: their mutations, their layout, their score and their behaviour.

A genome is as in ``annealing.layout``, but an entry is the value of all the copies of a column together.
One more row holds the copies. A column that nobody values is absent.
"""

import math

from adversary.search.annealing import layout, mutations as plain
from adversary.search.annealing.compiled import benchmark_welfare, log_price, outcome_welfare
from adversary.search.annealing.mutations import held_good, mutate, reorder
from adversary.search.annealing.randomness import draw, random_fraction
from solvers.kernels.board import ENVIES
from solvers.kernels.jit import Ints, called, kernel, pasted
from solvers.kernels.runs import Runs

# Every number of copies divides this, so the value of one copy is a whole number and the execution is exact.
SCALE = 2**10 * 3**3 * 5**2 * 7 * 11
EXTRA_ROWS = layout.EXTRA_ROWS + 1
TAKER_ROW, CYCLE_ROW, OWNER_ROW, COPIES_ROW = range(-EXTRA_ROWS, 0)
_FIRST = plain.TIE_BREAK + 1  # the mutations below this are those of `annealing.mutations`
RESCALE, MATCH_EACH, RECOUNT, SPLIT, MERGE, EXCHANGE, CLONE, DROP, ONE_MORE = range(_FIRST, _FIRST + 9)
VALUE_MUTATIONS = [plain.SWAP, plain.LEVEL, plain.MATCH, plain.PARALLEL, plain.SPREAD, plain.TIE_BREAK]
VALUE_MUTATIONS += [plain.SHIFT, RESCALE] * 6 + [MATCH_EACH] * 2
COLUMN_MUTATIONS = [SPLIT, MERGE, DROP, EXCHANGE] + [RECOUNT] * 3 + [CLONE, ONE_MORE] * 2
POVERTY_LEVELS = 10  # the least final utility is measured in this many parts of 1/n


@called
def _rescaled(genome: Ints, agent: int, column: int, value: int, grid: int) -> None:
    """Give an entry a value, and scale the whole row back to its sum. Equal entries stay equal."""
    total = grid - genome[agent, column] + value
    if total <= 0 or value == genome[agent, column]:
        return
    genome[agent, column], factor, rest, largest = value, grid / total, grid, 0
    for other in range(genome.shape[1]):
        if genome[agent, other]:
            genome[agent, other] = max(1, int(genome[agent, other] * factor))
        rest -= genome[agent, other]
        largest = other if genome[agent, other] > genome[agent, largest] else largest
    genome[agent, column if genome[agent, column] > abs(rest) and rest < 0 else largest] += rest


@called
def _set(genome: Ints, agent: int, column: int, value: int, rng: Ints) -> None:
    """Give an entry a value, as far as another entry of the row, likely a large one, can make up for it."""
    other = held_good(genome, agent, rng)
    for _ in range(2):
        rival = held_good(genome, agent, rng)
        if other == column or (rival != column and genome[agent, rival] > genome[agent, other]):
            other = rival
    if other == column:
        other = draw(rng, genome.shape[1])
    change = min(max(value, 0) - genome[agent, column], genome[agent, other])
    genome[agent, column] += change
    genome[agent, other] -= change


@called
def _place(counts: Ints, copies: int) -> int:
    """The place of the greatest allowed number that is at most ``copies``."""
    low, high = 0, len(counts)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if counts[middle] <= copies else (low, middle)
    return low


@pasted
def _recounted(counts: Ints, copies: int, rng: Ints) -> int:
    style = draw(rng, 8)
    if style < 2:
        return counts[0 if style else len(counts) - 1]
    if style < 4:
        return counts[_place(counts, int((counts[len(counts) - 1] + 1) ** random_fraction(rng)))]
    step = (1 + draw(rng, 2 if style < 6 else 16)) * (2 * draw(rng, 2) - 1)
    return counts[max(0, min(len(counts) - 1, _place(counts, copies) + step))]


@called
def _merge(genome: Ints, gone: int, kept: int) -> None:
    if gone == kept:
        return
    for i in range(len(genome) - EXTRA_ROWS):
        genome[i, kept] += genome[i, gone]
        genome[i, gone] = 0


@pasted
def _least_valued(genome: Ints, rng: Ints) -> int:
    """An absent column if there is one; else one that is worth little."""
    columns, least, found = genome.shape[1], 1 << 62, 0
    start = draw(rng, columns)
    for step in range(columns):
        column, total = (start + step) % columns, 0
        for i in range(len(genome) - EXTRA_ROWS):
            total += genome[i, column]
        least, found = (total, column) if total < least else (least, found)
    return found


@pasted
def _split(genome: Ints, counts: Ints, column: int, rng: Ints) -> None:
    """Make a new column of one copy of a column, or of a part of its value."""
    n, new = len(genome) - EXTRA_ROWS, _least_valued(genome, rng)
    if new == column:
        return
    _merge(genome, new, column)
    copies, style = genome[COPIES_ROW, column], draw(rng, 3)
    one_copy = copies > 1 and style == 0
    share = 1 / copies if one_copy else 0.5 if style == 1 else random_fraction(rng)
    for i in range(n):
        genome[i, new] = int(genome[i, column] * share)
        genome[i, column] -= genome[i, new]
    for row in range(TAKER_ROW, COPIES_ROW):
        genome[row, new] = genome[row, column]
    genome[COPIES_ROW, new] = counts[_place(counts, int(copies * share + 0.5))]
    genome[COPIES_ROW, column] = counts[_place(counts, copies - genome[COPIES_ROW, new])]


@pasted
def mutate_values(genome: Ints, mutation: int, counts: Ints, grid: int, measure: int, rng: Ints) -> None:
    n = len(genome) - EXTRA_ROWS
    if mutation < _FIRST:
        mutate(genome[:COPIES_ROW], mutation, measure, rng)
        return
    agent, other = draw(rng, n), draw(rng, n)
    column, model = held_good(genome, draw(rng, n), rng), held_good(genome, other, rng)
    if mutation == RESCALE:
        if genome[agent, column] and draw(rng, 2):
            log_factor = (random_fraction(rng) - 0.5) * 8 * random_fraction(rng) ** 2
            value = genome[agent, column] * math.exp(log_factor)
        else:
            value = grid ** random_fraction(rng) * (draw(rng, 5) > 0)
        if draw(rng, 2):
            _set(genome, agent, column, int(value + 0.5), rng)
        else:
            _rescaled(genome, agent, column, int(value + 0.5), grid)
    elif mutation == MATCH_EACH:  # one copy is worth what a copy of the model is, or just not
        same = genome[other, model] * genome[COPIES_ROW, column] // genome[COPIES_ROW, model]
        _set(genome, agent, column, same + draw(rng, 3) - 1, rng)
    elif mutation == RECOUNT:
        genome[COPIES_ROW, column] = _recounted(counts, genome[COPIES_ROW, column], rng)
    elif mutation == SPLIT:
        _split(genome, counts, column, rng)
    elif mutation == CLONE:
        new = _least_valued(genome, rng)
        if new != column:
            for i in range(n):
                _rescaled(genome, i, new, genome[i, column] // genome[COPIES_ROW, column], grid)
        for row in range(TAKER_ROW, COPIES_ROW):
            genome[row, new] = genome[row, column]
        genome[COPIES_ROW, new] = 1
        if draw(rng, 2):
            _rescaled(genome, agent, new, int(grid ** random_fraction(rng)), grid)
    elif mutation == DROP:
        for i in range(n):
            _rescaled(genome, i, column, 0, grid)
    elif mutation == ONE_MORE:
        copies = genome[COPIES_ROW, column]
        place = _place(counts, copies) + 2 * draw(rng, 2) - 1
        genome[COPIES_ROW, column] = counts[max(0, min(len(counts) - 1, place))]
        for i in range(n):
            _rescaled(genome, i, column, genome[i, column] * genome[COPIES_ROW, column] // copies, grid)
    elif mutation == MERGE:
        _merge(genome, column, model)
    else:
        reorder(genome, column, draw(rng, genome.shape[1]), draw(rng, 2) > 0)


@kernel
def lay_out(genome: Ints, each: Ints, copies: Ints) -> int:
    """Fill in what ``play_runs`` takes, and return the number of goods."""
    n, goods = len(genome) - EXTRA_ROWS, 0
    for column in range(genome.shape[1]):
        unit, valued = int(SCALE / genome[COPIES_ROW, column]), 0  # exact, and quicker than whole division
        for i in range(n):
            each[i, column] = genome[i, column] * unit
            valued |= genome[i, column]
        each[n, column], each[n + 1, column] = genome[TAKER_ROW, column], genome[CYCLE_ROW, column]
        copies[column] = genome[COPIES_ROW, column] if valued else 0
        goods += copies[column]
    return goods


@pasted
def cell_of_values(runs: Runs, actions: int, total: int, cap: int) -> int:
    n, least, edges, rotations = runs.board.shape[1], total, 0, 0
    for i in range(n):
        least = min(least, runs.board[i, i])
        envies = runs.scratch[ENVIES, i]
        while envies:
            edges, envies = edges + 1, envies & (envies - 1)
    for k in range(actions):
        rotations += runs.actions[k] < 0
    poverty = min(POVERTY_LEVELS, int(least / total * n * POVERTY_LEVELS))
    return (poverty * (cap + 1) + min(edges, cap)) * (cap + 1) + min(rotations, cap)


@pasted
def score_of_values(genome: Ints, board: Ints, measure: int) -> float:
    top = float(benchmark_welfare(genome[:COPIES_ROW], measure)) * SCALE
    return log_price(top, float(outcome_welfare(board, measure)))
