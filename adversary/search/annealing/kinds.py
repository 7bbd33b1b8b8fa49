"""Mutations that keep identical goods identical, and change values on a log scale.

Identical goods are *twins*, and form a *kind*. A weak price needs every execution, which is affordable only with
few kinds. High weak prices also need tiny values of several sizes.
"""

import math

from adversary.search.annealing.layout import EXTRA_ROWS, OWNER_ROW
from adversary.search.annealing.mutations import TIE_BREAK
from adversary.search.annealing.randomness import draw, random_fraction
from solvers.kernels.jit import Ints, inner, pasted

REVALUE, NUDGE, IMITATE, ONE_APART, COPY_GOOD, REASSIGN = range(TIE_BREAK + 1, TIE_BREAK + 7)
_WIDEST_NUDGE = 3.0  # in the log of a value


@inner
def twins_of(genome: Ints, good: int) -> int:
    """The goods that every agent values as she does this one, as bits."""
    twins = 0
    for other in range(genome.shape[1]):
        same = True
        for agent in range(len(genome) - EXTRA_ROWS):
            same &= genome[agent, other] == genome[agent, good]
        twins |= same << other
    return twins


@inner
def _rescale(genome: Ints, agent: int, grid: int) -> None:
    """Bring a row back to its sum. What rounding leaves over goes to large equal entries, or else to one."""
    m, total = genome.shape[1], 0
    for good in range(m):
        total += genome[agent, good]
    rest, largest = grid, 0
    for good in range(m):
        genome[agent, good] = int(genome[agent, good] * (grid / total) + 0.5) if total else grid // m
        rest -= genome[agent, good]
        largest = good if genome[agent, good] > genome[agent, largest] else largest
    if not rest:
        return
    for good in range(m):
        value, count = genome[agent, good], 0
        for other in range(m):
            count += genome[agent, other] == value
        if rest % count == 0 and value > m * m:
            for other in range(m):
                genome[agent, other] += rest // count * (genome[agent, other] == value)
            return
    genome[agent, largest] += rest


@pasted
def mutate_kinds(genome: Ints, mutation: int, grid: int, rng: Ints) -> None:
    n, m = len(genome) - EXTRA_ROWS, genome.shape[1]
    agent, good, other = draw(rng, n), draw(rng, m), draw(rng, m)
    if draw(rng, 2) and twins_of(genome, good) >> other & 1:  # or rare kinds would seldom be drawn
        for _ in range(m):
            good = draw(rng, m) if twins_of(genome, good) >> other & 1 else good
    if mutation == REASSIGN:
        genome[OWNER_ROW, good] = agent
        return
    if mutation == COPY_GOOD:
        for valuer in range(n):
            genome[valuer, other] = genome[valuer, good]
            _rescale(genome, valuer, grid)
        return
    value = int(grid ** random_fraction(rng)) * (draw(rng, 5) > 0)
    if mutation == NUDGE or (mutation == ONE_APART and draw(rng, 2)):
        value = int(genome[agent, good] * math.exp(_WIDEST_NUDGE * (2 * random_fraction(rng) - 1) ** 3))
    elif mutation == IMITATE:
        value = genome[draw(rng, n), good] if draw(rng, 2) else genome[agent, other]
    twins = 1 << good if mutation == ONE_APART else twins_of(genome, good)
    for twin in range(m):
        genome[agent, twin] = value if twins >> twin & 1 else genome[agent, twin]
    _rescale(genome, agent, grid)


@pasted
def help_the_poorest(genome: Ints, held: Ints) -> None:
    """In the benchmark, move goods to the poorest agent while both she and the giver end above what she had."""
    n, m = len(genome) - EXTRA_ROWS, genome.shape[1]
    for agent in range(n):
        held[agent] = 0
    for good in range(m):
        held[genome[OWNER_ROW, good]] += genome[genome[OWNER_ROW, good], good]
    for _ in range(m):
        poorest = 0
        for agent in range(n):
            poorest = agent if held[agent] < held[poorest] else poorest
        best, gift = held[poorest], -1
        for good in range(m):
            giver = genome[OWNER_ROW, good]
            least = min(held[poorest] + genome[poorest, good], held[giver] - genome[giver, good])
            best, gift = (least, good) if least > best else (best, gift)
        if gift < 0:
            return
        held[genome[OWNER_ROW, gift]] -= genome[genome[OWNER_ROW, gift], gift]
        held[poorest] += genome[poorest, gift]
        genome[OWNER_ROW, gift] = poorest
