"""The mutations of a genome. Each keeps the sums of the rows, and makes no utility negative."""

import math

from adversary.search.annealing.layout import CYCLE_ROW, EXTRA_ROWS, OWNER_ROW, TAKER_ROW
from adversary.search.annealing.randomness import draw
from solvers.kernels.codes import LEAST, SHARE, UNCOMPILED
from solvers.kernels.jit import Ints, inner, kernel, pasted
from solvers.kernels.play import CYCLE_CHOICES

# Within one row: SWAP two utilities, SHIFT value from one to the other, LEVEL them, or MATCH one to a third.
# PARALLEL shifts in two rows at once. TIE_BREAK changes an extra row. The others have a function each.
SWAP, SHIFT, LEVEL, MATCH, PARALLEL, SPREAD, REORDER, RECYCLE, TIE_BREAK = range(9)


@inner
def copy_genome(source: Ints, target: Ints) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@inner
def held_good(genome: Ints, agent: int, rng: Ints) -> int:
    """A random good that the agent values."""
    m = genome.shape[1]
    good = draw(rng, m)
    for _ in range(3):
        if not genome[agent, good]:
            good = draw(rng, m)
    while not genome[agent, good]:
        good = good + 1 if good + 1 < m else 0
    return good


@inner
def some_of(available: int, rng: Ints) -> int:
    """All of it, one unit, or something between on a log scale."""
    style = draw(rng, 6)
    if style < 2 or available <= 1:
        return available if style else min(available, 1)
    return max(1, int(available ** (draw(rng, 1024) / 1024))) if style < 5 else 1 + draw(rng, available)


@pasted
def _spread(genome: Ints, i: int, a: int, b: int, rng: Ints) -> None:
    """Move mass from all the entries equal to entry a (or from a alone) to those equal to b, keeping their ties."""
    source, target, givers, takers = genome[i, a], genome[i, b], 0, 0
    one_giver = source == target or not draw(rng, 3)
    one_taker = not target or not draw(rng, 3)
    for g in range(genome.shape[1]):
        gives = g == a or (genome[i, g] == source and not one_giver)
        givers += gives
        takers += not gives and (g == b or (genome[i, g] == target and not one_taker))
    if not takers:
        return
    common = math.gcd(givers, takers)
    units = some_of(source // (takers // common), rng)
    for g in range(genome.shape[1]):
        if g == a or (genome[i, g] == source and not one_giver):
            genome[i, g] -= units * (takers // common)
        elif g == b or (genome[i, g] == target and not one_taker):
            genome[i, g] += units * (givers // common)


@inner
def reorder(genome: Ints, a: int, b: int, slide: bool) -> None:
    """Swap two goods, or slide one to the other's place."""
    while a != b:
        c = b if not slide else a + 1 if b > a else a - 1
        for row in range(len(genome)):
            genome[row, a], genome[row, c] = genome[row, c], genome[row, a]
        a = c


@pasted
def _recycle(genome: Ints, a: int, b: int, c: int, rng: Ints) -> None:
    """Merge good a into b, then use its place for half of good c."""
    n = len(genome) - EXTRA_ROWS
    for i in range(n):
        merged, genome[i, a] = genome[i, a], 0
        genome[i, b] += merged
        half = genome[i, c] // 2
        genome[i, c] -= half
        genome[i, a] += half
    genome[TAKER_ROW, a], genome[OWNER_ROW, a] = draw(rng, n), genome[OWNER_ROW, c]
    if draw(rng, 2):
        reorder(genome, a, c, draw(rng, 4) > 0)


@kernel
def mutate(genome: Ints, mutation: int, measure: int, rng: Ints) -> None:
    n, m = len(genome) - EXTRA_ROWS, genome.shape[1]
    i = draw(rng, n)
    a = held_good(genome, i, rng)
    b = held_good(genome, i, rng) if mutation != SWAP and not draw(rng, 3) else draw(rng, m)
    if a == b:
        b = (a + 1 + draw(rng, m - 1)) % m
    if mutation == SWAP:
        genome[i, a], genome[i, b] = genome[i, b], genome[i, a]
    elif mutation <= PARALLEL:
        other = draw(rng, n)
        if mutation == LEVEL:
            amount = (genome[i, a] - genome[i, b]) // 2
        elif mutation == MATCH:  # make one of the two equal to another entry, or just miss it
            value = genome[other, held_good(genome, other, rng)] + (draw(rng, 4) + 1) % 3 - 1
            amount = genome[i, a] - value if draw(rng, 2) else value - genome[i, b]
        else:
            amount = some_of(genome[i, a], rng)
        for k in range(n):
            if k == i or (mutation == PARALLEL and k == other):
                part = max(-genome[k, b], min(amount, genome[k, a]))
                genome[k, a] -= part
                genome[k, b] += part
    elif mutation == SPREAD:
        _spread(genome, i, a, b, rng)
    elif mutation == REORDER:
        reorder(genome, draw(rng, m), b, draw(rng, 2) > 0)
    elif mutation == RECYCLE:
        _recycle(genome, (b + 1 + draw(rng, m - 1)) % m, b, a, rng)
    else:
        style = draw(rng, 12 if measure in (LEAST, SHARE, UNCOMPILED) else 6)
        row = OWNER_ROW if style >= 6 else CYCLE_ROW if style == 0 else TAKER_ROW
        if style % 3 == 2:
            genome[row, a], genome[row, b] = genome[row, b], genome[row, a]
        else:
            genome[row, draw(rng, m)] = draw(rng, CYCLE_CHOICES if style == 0 else n)
