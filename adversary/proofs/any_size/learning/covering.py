"""The cheapest few literals of which one is true at each of some states: a set cover over bit sets.

Literals are numbered from the cheapest. A state is a row of words, with a bit for each literal that is true there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.kernels.jit import Ints, kernel, lowest, pasted

_WORK_PER_STATE = 8  # beside one for each word


class Scratch(NamedTuple):
    """By depth of the search."""

    chosen: Ints
    untried: Ints  # the literals left to branch on
    allowed: Ints  # without those that an earlier branch has dealt with
    first_open: Ints  # the first state that no chosen literal is true at
    work: Ints  # one entry, which each search adds to


def new_scratch(width: int, words: int) -> Scratch:
    untried, allowed = np.zeros((2, width, words), np.int64)
    return Scratch(
        np.zeros(width, np.int64), untried, allowed, np.zeros(width + 1, np.int64), np.zeros(1, np.int64)
    )


@kernel
def count_true(states: Ints, allowed: Ints, counts: NDArray[np.uint16]) -> None:
    """How many of the allowed literals are true at each state."""
    for state in range(len(states)):
        count = 0
        for word in range(len(allowed)):
            bits = states[state, word] & allowed[word]
            while bits:  # the compiler makes one instruction of this loop
                bits &= bits - 1
                count += 1
        counts[state] = count


@pasted
def _next_open(states: Ints, order: Ints, start: int, chosen: Ints, depth: int) -> int:
    for place in range(start, len(order)):
        covered = 0
        for k in range(depth):
            covered |= states[order[place], chosen[k] >> 6] >> (chosen[k] & 63)
        if not covered & 1:
            return place
    return len(order)


@pasted
def _branches(states: Ints, order: Ints, scratch: Scratch, depth: int, count: int, last: bool) -> None:
    """Those of the first ``count`` literals that cover the first open state; or, for the last, every open state."""
    words, place, untried = (count + 63) >> 6, scratch.first_open[depth], scratch.untried[depth]
    for word in range(words):
        untried[word] = scratch.allowed[depth, word]
    if count & 63:
        untried[words - 1] &= (1 << (count & 63)) - 1
    while place < len(order):
        some = 0
        for word in range(words):
            untried[word] &= states[order[place], word]
            some |= untried[word]
        scratch.work[0] += words + _WORK_PER_STATE
        if not (some and last):
            break
        place = _next_open(states, order, place + 1, scratch.chosen, depth)


@kernel
def cover(
    states: Ints, order: Ints, costs: Ints, within: Ints, budget: int, scratch: Scratch, most_work: int
) -> int:
    """Leave literals of at most the cost ``budget`` in ``chosen``, and return their number; or 0 if none do.

    ``within[c]`` counts the literals of at most the cost c, and ``allowed[0]`` has those that may be taken.
    It is quickest if the ``order`` begins with the states that have the fewest. Past ``most_work``, it gives up.
    """
    chosen, untried, allowed, first_open, work = scratch
    depth, first_open[0], cheapest, width = 0, 0, costs[0], len(chosen)
    _branches(states, order, scratch, depth, within[budget], width == 1 or budget < 2 * cheapest)
    while work[0] < most_work:
        word, words = 0, (within[budget] + 63) >> 6
        while word < words and not untried[depth, word]:
            word += 1
        if word == words:
            if not depth:
                break
            depth -= 1
            budget += costs[chosen[depth]]
            continue
        bit = lowest(untried[depth, word])
        untried[depth, word] ^= 1 << bit
        allowed[depth, word] ^= 1 << bit
        chosen[depth] = literal = word * 64 + bit
        first_open[depth + 1] = _next_open(states, order, first_open[depth], chosen, depth + 1)
        if first_open[depth + 1] == len(order):
            return depth + 1
        if budget - costs[literal] >= cheapest:
            budget, depth = budget - costs[literal], depth + 1
            for word in range((within[budget] + 63) >> 6):
                allowed[depth, word] = allowed[depth - 1, word]
            last = depth + 1 == width or budget < 2 * cheapest
            _branches(states, order, scratch, depth, within[budget], last)
    return 0
