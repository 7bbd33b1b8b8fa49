"""A compiled map from any genome to one with identical, ordered, binary or sorted utilities.

The annealer mutates a genome freely and scores its image, so the mutations need not know the class of utilities.
They seldom make an agent like one more good, so binary utilities have the further mutation ``flip``.
"""

import math

from adversary.search.annealing.layout import EXTRA_ROWS
from instances.domain import Domain
from solvers.kernels.jit import Ints, kernel, pasted

FREE, IDENTICAL, ORDERED, BINARY = range(4)
CODES = {None: FREE, "identical": IDENTICAL, "ordered": ORDERED, "binary": BINARY}
SORTED = 4  # is added to one of those
MAX_RESTRICTED_GRID = 2**32
_OWN_WEIGHT = 256  # of an ordered row against each other one, where they are mixed
_MAX_COMMON_SUM = 2**44
_LIKED = 12  # the utility of a good that the agent likes, after a flip


def code_of(domain: Domain) -> int:
    return CODES[domain.restriction] + SORTED * domain.sorted


@pasted
def _sort(out: Ints) -> None:
    for i in range(len(out) - EXTRA_ROWS):
        for good in range(1, out.shape[1]):
            place = good
            while place and out[i, place - 1] < out[i, place]:
                out[i, place - 1], out[i, place] = out[i, place], out[i, place - 1]
                place -= 1


@pasted
def _place(genome: Ints, agent: int, good: int) -> int:
    """The place of the good in the agent's ranking, which breaks ties by index."""
    place = 0
    for other in range(genome.shape[1]):
        value = genome[agent, other]
        place += value > genome[agent, good] or (value == genome[agent, good] and other < good)
    return place


@pasted
def _ordered(genome: Ints, out: Ints) -> None:
    """Sort each row as the first is sorted. If their ties then differ, mix a little of all rows into each."""
    n, m = len(genome) - EXTRA_ROWS, genome.shape[1]
    for good in range(m):
        out[n, _place(genome, 0, good)] = good
    for i in range(n):
        for good in range(m):
            out[i, out[n, _place(genome, i, good)]] = genome[i, good]
    alike = True
    for place in range(1, m):
        one, other = out[n, place - 1], out[n, place]
        for i in range(n):
            alike &= (out[i, one] == out[i, other]) == (out[0, one] == out[0, other])
    if alike:
        return
    for good in range(m):
        total = 0
        for i in range(n):
            total += out[i, good]
        for i in range(n):
            out[i, good] = _OWN_WEIGHT * out[i, good] + total


@pasted
def _binary(genome: Ints, out: Ints) -> None:
    """An agent likes the goods above half her best. If the rows can have no common sum, she copies the first."""
    n, m, common = len(genome) - EXTRA_ROWS, genome.shape[1], 1
    for i in range(n):
        top, count = 0, 0
        for good in range(m):
            top = max(top, genome[i, good])
        for good in range(m):
            out[i, good] = 2 * genome[i, good] > top
            count += out[i, good]
        wider = common // math.gcd(common, count) * count
        if wider <= _MAX_COMMON_SUM:
            common = wider
        else:
            for good in range(m):
                out[i, good] = out[0, good]
    for i in range(n):
        count = 0
        for good in range(m):
            count += out[i, good]
        for good in range(m):
            out[i, good] *= common // count


@pasted
def flip(genome: Ints, agent: int, good: int) -> None:
    """For binary utilities: she changes her mind about one good, unless it is the only one that she likes."""
    top, others = 0, False
    for other in range(genome.shape[1]):
        top = max(top, genome[agent, other])
    for other in range(genome.shape[1]):
        genome[agent, other] = _LIKED * (2 * genome[agent, other] > top)
        others |= other != good and genome[agent, other] > 0
    genome[agent, good] = 0 if genome[agent, good] and others else _LIKED


@kernel
def restrict(genome: Ints, restriction: int, out: Ints) -> None:
    n, utility_class = len(genome) - EXTRA_ROWS, restriction % SORTED
    if utility_class == ORDERED:
        _ordered(genome, out)
    elif utility_class == BINARY:
        _binary(genome, out)
    for row in range(len(genome)):
        if row >= n or utility_class <= IDENTICAL:
            for good in range(genome.shape[1]):
                out[row, good] = genome[0 if row < n and utility_class == IDENTICAL else row, good]
    if restriction >= SORTED:
        _sort(out)
