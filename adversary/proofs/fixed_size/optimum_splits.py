"""The prover's inner loop, compiled: all the splits of a welfare's optimum, with the execution held where it is.

These are nine nodes in ten. It does the work of ``TreeProver._close``, and writes the nodes as text.

Each goal says q * gain > p * loss. With several of those in a basis, its numbers would grow as powers of q.
So the goals here say gain > z, and one further row, the *link*, says q * z >= p * loss. A leaf drops the
link, and makes up for that by taking q times every multiplier but those of the goals.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adversary.proofs.simplex import FEASIBLE, GOAL, GOAL_MARK, INFEASIBLE, STRICT, WEAK, Tableau, solve
from solvers.kernels.codes import SUM
from solvers.kernels.jit import Ints, inner, kernel, lowest

CLOSED, ABOVE, TOO_LARGE, TOO_WIDE = range(4)  # TOO_LARGE: for the text. TOO_WIDE: for 64 bits
GOOD, PLACE, COUNT = range(3)  # columns of ClosingMemory.frames
LENGTH, LEVEL = range(2)  # entries of ClosingMemory.out
_TEXT_BYTES, _LONGEST_NODE = 1 << 22, 2000
_END, _SPACE, _COLON, _MARK, _ZERO, _LEAF, _SPLIT = (ord(c) for c in f"; :{GOAL_MARK}0xb")


class ClosingMemory(NamedTuple):
    text: NDArray[np.uint8]
    out: Ints
    frames: Ints  # per split: its good, its next case, and the number of constraints before it
    open_to: Ints  # per split, the ``parts`` of its goal
    receivers: Ints  # of each good, or 0
    outbid: Ints  # per good and agent: a constraint by which the receiver values it as much as she does, or -1
    measure: int
    p: int
    q: int


def new_memory(n: int, m: int, measure: int, p: int, q: int) -> ClosingMemory:
    arrays = (np.zeros(shape, np.int64) for shape in (2, (m + 1, 3), (m + 2, n), m, (m, n)))
    out, frames, open_to, receivers, outbid = arrays
    return ClosingMemory(
        np.empty(_TEXT_BYTES, np.uint8), out, frames, open_to, receivers, outbid, measure, p, q
    )


@inner
def _write(text: NDArray[np.uint8], end: int, before: int, number: int) -> int:
    """A character, and a number after it."""
    text[end], digits, rest = before, 1, number // 10
    while rest:
        digits, rest = digits + 1, rest // 10
    for place in range(digits):
        text[end + digits - place], number = _ZERO + number % 10, number // 10
    return end + digits + 1


@inner
def _write_leaf(tableau: Tableau, level: int, link: int, memory: ClosingMemory, end: int) -> int:
    d, text, common = len(tableau.columns), memory.text, 0
    basis, multipliers = tableau.states[level, d + 1], tableau.rates
    multipliers[d], basis[d] = -basis[d], tableau.entering[0]  # this state is not used again
    for j in range(d + 1):
        k = basis[j]
        multipliers[j] *= 0 if k < 0 or k == link else -1 if tableau.packed[k, 0] == GOAL else -memory.q
        common = common if common == 1 else math.gcd(common, multipliers[j])
    text[end], text[end + 1], end = _END, _LEAF, end + 2
    for j in range(d + 1):
        if multipliers[j]:
            k = basis[j]
            end = _write(text, end, _SPACE, k - (k > link))
            end = _write(text, end, _MARK if tableau.packed[k, 0] == GOAL else _COLON, multipliers[j] // common)
    return end


@inner
def _add(packed: Ints, k: int, strictness: int, weight: int, more: int, other: int, less: int) -> int:
    """Row k says: ``weight`` times the cells ``more`` is at least ``other`` times the cells ``less``."""
    for place in range(packed.shape[1]):
        packed[k, place] = 0
    packed[k, 0], packed[k, 1], packed[k, 2] = strictness, weight, more
    packed[k, 3], packed[k, 4] = -other, less
    return k + 1


@inner
def _find_outbids(packed: Ints, count: int, memory: ClosingMemory) -> None:
    m, n = memory.outbid.shape
    for good in range(m):
        for i in range(n):
            memory.outbid[good, i] = -1
    for k in range(count):
        more, less = packed[k, 2], packed[k, 4]
        plain = packed[k, 1] == 1 and packed[k, 3] == -1 and (packed.shape[1] == 5 or not packed[k, 5])
        if plain and less and not less & (less - 1):
            agent, good = divmod(lowest(less), m)
            if more == 1 << memory.receivers[good] * m + good:
                memory.outbid[good, agent] = k


@inner
def _contested(state: Ints, memory: ClosingMemory, depth: int, loss: int) -> int:
    """As ``Goals.good_to_place``, with -1 for none."""
    m, n = memory.outbid.shape
    d, good, most, held = n * m + 1, -1, 0, memory.open_to[depth + 1]  # a row that is not yet in use
    for i in range(n):
        held[i] = 0
    for g in range(m):
        total, owner = 0, 0
        for i in range(n):
            total += state[i * m + g, d]
            owner = i if state[i * m + g, d] > state[owner * m + g, d] else owner
        held[owner] += state[owner * m + g, d]
        overcount = total - state[owner * m + g, d]
        is_open = memory.open_to[depth, 0] >> g & memory.open_to[depth, 1] >> g & 1
        if is_open and overcount * (good + 2) > most * (g + 2):
            good, most = g, overcount
    top, bottom = held[0], 0
    for i in range(1, n):
        top = top + held[i] if memory.measure == SUM else min(top, held[i])
    for cell in range(n * m):
        bottom += state[cell, d] * (loss >> cell & 1)
    return -1 if top * memory.q > memory.p * bottom else good


@inner
def _add_goals(packed: Ints, count: int, memory: ClosingMemory, depth: int) -> int:
    m, n = memory.outbid.shape
    gain = 0
    for i in range(n):
        gain |= memory.open_to[depth, i] << i * m
        if memory.measure != SUM or i == n - 1:
            count, gain = _add(packed, count, GOAL, 1, gain, 1, 1 << n * m), 0
    return count


@inner
def _add_owner(packed: Ints, count: int, memory: ClosingMemory, good: int, place: int) -> int:
    """Under SUM, that the agent in this place is the first to value the good most."""
    if memory.measure != SUM:
        return count
    m, n = memory.outbid.shape
    owner = (memory.receivers[good] + place) % n
    for k in range(n):
        if k != place:
            other = (memory.receivers[good] + k) % n
            strictness = STRICT if k < place else WEAK
            count = _add(packed, count, strictness, 1, 1 << owner * m + good, 1, 1 << other * m + good)
    return count


@kernel
def close(tableau: Tableau, memory: ClosingMemory, count: int, level: int, loss: int, safe: int) -> int:
    """Refute one loss, after the ``count`` constraints that were solved at ``level``. Each node follows a ";"."""
    packed, text, frames = tableau.packed, memory.text, memory.frames
    m, n = memory.outbid.shape
    _find_outbids(packed, count, memory)
    for i in range(n):
        memory.open_to[0, i] = (1 << m) - 1
    depth, end, first, good, place = 0, 0, count, 0, 0
    link, count = count, _add(packed, count, WEAK, memory.q, 1 << n * m, memory.p, loss)
    while end + n * _LONGEST_NODE < len(text):
        # The case at this depth has its own facts. It gets its goals, and becomes a leaf or a split.
        count = _add_goals(packed, count, memory, depth)
        status = solve(tableau, first, count, level + depth + 1, level + depth, safe)
        if status == INFEASIBLE:
            end, depth = _write_leaf(tableau, level + depth + 1, link, memory, end), depth - 1
        elif status != FEASIBLE:
            return TOO_WIDE
        else:
            good = _contested(tableau.states[level + depth + 1], memory, depth, loss)
            if good < 0:
                memory.out[LEVEL] = level + depth + 1
                return ABOVE
            text[end], text[end + 1] = _END, _SPLIT
            end = _write(text, end + 2, _SPACE, good)
            end = _write(text, end, _SPACE, memory.receivers[good])
            frames[depth, GOOD], frames[depth, PLACE], frames[depth, COUNT] = good, 0, count
        # On to the next case. One whose owner is known not to pass the receiver needs no solving.
        while depth >= 0:
            good, place, first = frames[depth, GOOD], frames[depth, PLACE], frames[depth, COUNT]
            owner = (memory.receivers[good] + place) % n
            frames[depth, PLACE] += 1
            if place == n:
                depth -= 1
            elif place and memory.measure == SUM and memory.outbid[good, owner] >= 0:
                text[end], text[end + 1] = _END, _LEAF
                end = _write(text, _write(text, end + 2, _SPACE, first - 1), _COLON, 1)
                end = _write(text, end, _SPACE, memory.outbid[good, owner])
                end = _write(text, end, _COLON, 1)
            else:
                break
        if depth < 0:
            memory.out[LENGTH] = end
            return CLOSED
        count, depth = _add_owner(packed, first, memory, good, place), depth + 1
        for i in range(n):
            memory.open_to[depth, i] = memory.open_to[depth - 1, i] ^ (i != owner) << good
    return TOO_LARGE
