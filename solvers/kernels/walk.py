"""The compiled enumerator: a resumable depth-first walk over distinct partial allocations.

Envy and the heuristics are decided in integers. Welfare is a float that is either an exact integer
(``slack`` is 0) or within ``slack`` of the truth; it only prunes, and the caller decides each find exactly.
"""

from typing import NamedTuple

import numpy as np

from solvers.kernels.board import GOODS, MAX_CYCLES, Spec, apply, find_envy, most_actions, new_scratch
from solvers.kernels.codes import EF1_ENVY, EFX_ENVY, LEAST, SHARE, SUM
from solvers.kernels.cycles import eliminates, list_cycles
from solvers.kernels.jit import Floats, Ints, inner, kernel, lowest, pasted
from solvers.kernels.matchings import prepare
from solvers.kernels.moves import list_moves

ALL, WORST, BEST = range(3)
DONE, FOUND, PAUSED, FULL, TOO_MANY_CYCLES = range(5)
DEPTH, STORED, STEPS, WORTHLESS, TWINNED = range(5)  # entries of Memory.counters
LEFT, HANDED, NEXT, END, TAKEN = range(5)  # columns of Memory.frames
UNLISTED = -1  # the END of a frame whose actions are still to be listed
_MIX = np.uint64(0x9E3779B97F4A7C15)  # unsigned: the compiler takes it that signed numbers never overflow


class WalkGoal(NamedTuple):
    mode: int
    measure: int
    slack: float
    scale: Floats  # turns each agent's integers into welfare; under SHARE, her maximin share
    twins: Ints  # per good, the earlier goods that may stand in for it


class Memory(NamedTuple):
    boards: Ints
    frames: Ints
    actions: Ints
    keys: Floats
    scratch: Ints
    key: Ints
    counters: Ints
    lows: Floats  # per good, the least and the most that it adds to an agent's welfare
    highs: Floats
    sure: Floats  # per frame, the utilitarian welfare plus the lows of the goods left


def new_memory(n: int, m: int, spec: Spec) -> Memory:
    depth = most_actions(n, m) + 1
    actions = depth * n * m + 2 * MAX_CYCLES
    # Bundles are packed into words, and one more word holds the order of a round-robin.
    words = -(-n // (62 // m)) + spec.round_robin
    return Memory(
        np.zeros((depth, n + 2, n), np.int64),
        np.zeros((depth, 5), np.int64),
        np.zeros(actions, np.int64),
        np.zeros(actions),
        new_scratch(),
        np.zeros(words, np.int64),
        np.zeros(TWINNED + 1, np.int64),
        np.zeros(m),
        np.zeros(m),
        np.zeros(depth),
    )


@inner
def _insert(seen: Ints, key: Ints) -> bool:
    """Add a key to an open-addressing set, where a first word of 0 marks a free slot. True if it is new."""
    mixed = np.uint64(0)
    for word in range(len(key)):
        mixed = (mixed ^ np.uint64(key[word])) * _MIX
        mixed ^= mixed >> np.uint64(29)
    slot = np.int64(mixed * _MIX >> np.uint64(24)) & (len(seen) - 1)
    while seen[slot, 0]:
        same = True
        for word in range(len(key)):
            same &= seen[slot, word] == key[word]
        if same:
            return False
        slot = (slot + 1) & (len(seen) - 1)
    for word in range(len(key)):
        seen[slot, word] = key[word]
    return True


@kernel
def rehash(old: Ints, new: Ints) -> None:
    for slot in range(len(old)):
        if old[slot, 0]:
            _insert(new, old[slot])


@pasted
def _by_counts(bundle: int, twins: Ints, twinned: int) -> int:
    """The bundle that has as many goods of each kind, and the first ones. ``twinned`` goods have an earlier twin."""
    counted, rest = bundle & ~twinned, bundle & twinned
    while rest:
        free = (twins[lowest(rest)] | (rest & -rest)) & ~counted
        counted, rest = counted | (free & -free), rest & (rest - 1)
    return counted


@pasted
def _pack(board: Ints, m: int, spec: Spec, twins: Ints, memory: Memory, left: int) -> None:
    """The key of a state: how many goods of each kind each agent holds, but not who holds a worthless one."""
    key, worthless = memory.key, memory.counters[WORTHLESS]
    n, word, used = board.shape[1], 0, 0
    key[0] = 1 << 62 | (left & worthless)
    for i in range(n):
        if used + m > 62:
            word, used = word + 1, 0
            key[word] = 0
        key[word] |= _by_counts(board[n, i] & ~worthless, twins, memory.counters[TWINNED]) << used
        used += m
    if spec.round_robin:
        key[word + 1] = 0
        for i in range(n):
            key[word + 1] |= board[n + 1, i] << 4 * i


@inner
def welfare(board: Ints, goal: WalkGoal) -> float:
    """The welfare of the board, which no later outcome falls below. It is 0 for a ratio of envy, whose scales are 0."""
    total, least = 0.0, np.inf
    for i in range(board.shape[1]):
        value = board[i, i] * goal.scale[i]
        if goal.measure == SHARE:
            value = board[i, i] / goal.scale[i] if board[i, i] < goal.scale[i] else 1.0
        total, least = total + value, min(least, value)
    return total if goal.measure == SUM else least


@inner
def envy_of_bundle(weights: Ints, board: Ints, agent: int, holder: int, measure: int) -> int:
    """Her value for another's bundle less one good: her best in it for EF1, and her least for EFX."""
    goods, least, most = board[board.shape[1], holder], board[holder, agent], 0
    while goods:
        value = weights[agent, lowest(goods)]
        least, most, goods = min(least, value), max(most, value), goods & (goods - 1)
    return board[holder, agent] - (most if measure == EF1_ENVY else least)


@pasted
def strongest_envy(weights: Ints, board: Ints, agent: int, measure: int) -> int:
    top = 0
    for holder in range(board.shape[1]):
        top = max(top, envy_of_bundle(weights, board, agent, holder, measure)) if holder != agent else top
    return top


@pasted
def _may_beat(weights: Ints, board: Ints, goal: WalkGoal, record: float) -> bool:
    if goal.measure < EFX_ENVY:
        value = welfare(board, goal)
    else:
        value = 1.0
        for i in range(board.shape[1]):
            top = strongest_envy(weights, board, i, goal.measure)
            value = min(value, board[i, i] / top) if top else value
    beats = value > record - goal.slack if goal.mode == BEST else value < record + goal.slack
    return goal.mode == ALL or beats


@pasted
def _sum_over(values: Floats, goods: int) -> float:
    total = 0.0
    while goods:
        total += values[lowest(goods)]
        goods &= goods - 1
    return total


@pasted
def _floor(weights: Ints, board: Ints, left: int, goal: WalkGoal) -> float:
    """No outcome below here has a lower egalitarian welfare.

    Utilities never fall, and a bundle grows only while unenvied. So an agent who ends with x sees each other
    bundle end as it is now, or at most one good above x.
    """
    n, least = board.shape[1], np.inf
    for i in range(n):
        own, rest, top, goods = board[i, i], 0, 0, left
        while goods:
            value = weights[i, lowest(goods)]
            goods &= goods - 1
            rest, top = rest + value, max(top, value)
        # The bundles worth at most own + top must absorb the rest; the others do only once x has risen.
        for j in range(n):
            rest += min(board[j, i] - own - top, 0) if j != i and rest > 0 else 0
        least = min(least, (own + max(rest, 0) // n) * goal.scale[i])
    return least


@pasted
def _ceiling(weights: Ints, board: Ints, left: int, goal: WalkGoal, highs: Floats) -> float:
    """No outcome below here is better: bundles stay whole, and may go to whoever values them most."""
    n, total, least = board.shape[1], 0.0, np.inf
    for j in range(n):
        top = 0.0
        for i in range(n):
            top = max(top, board[j, i] * goal.scale[i])
        total += top
    total += _sum_over(highs, left)
    if goal.measure == SUM:
        return total
    for i in range(n):
        reach, goods = 0, left
        for j in range(n):
            reach = max(reach, board[j, i])
        while goods:
            reach += weights[i, lowest(goods)]
            goods &= goods - 1
        least = min(least, reach * goal.scale[i])
    return min(least, total / n)


@pasted
def _promise(weights: Ints, board: Ints, agent: int, good: int, goal: WalkGoal, memory: Memory) -> float:
    """Moves are tried in rising order of this. For the worst outcome it is what the move adds to ``sure``."""
    gain: float = weights[agent, good] * goal.scale[agent]
    top: float = memory.highs[good]
    if goal.mode != BEST:
        return gain - float(memory.lows[good]) if goal.mode == WORST else 0.0
    tie_break = 0.1 * float(board[agent, agent] * goal.scale[agent]) if goal.measure == LEAST else 0.001 * top
    return top - gain + tie_break


@pasted
def _expand(
    weights: Ints, rank: Ints, spec: Spec, goal: WalkGoal, memory: Memory, depth: int, start: int, bar: float
) -> int:
    """List a frame's actions from ``start`` on, but no move sure to reach ``bar``. Return where they end."""
    board, scratch, actions, keys = memory.boards[depth], memory.scratch, memory.actions, memory.keys
    left, end = memory.frames[depth, LEFT], start
    envied = find_envy(board, scratch)
    memory.sure[depth] = -np.inf
    if eliminates(left, envied, board.shape[1], spec):
        end = list_cycles(board, scratch, envied, spec, actions, start, start + MAX_CYCLES)
    if end > start or not left:
        return end
    list_moves(rank, board, scratch, envied, left, memory.frames[depth, HANDED], spec)
    if goal.mode == WORST and goal.measure == SUM:
        memory.sure[depth] = welfare(board, goal) + _sum_over(memory.lows, left)
    for agent in range(board.shape[1]):
        goods = scratch[GOODS, agent]
        while goods:
            good = lowest(goods)
            goods &= goods - 1
            if goal.twins[good] & left:
                continue
            key, place = _promise(weights, board, agent, good, goal, memory), end
            if memory.sure[depth] + key >= bar:
                continue
            while place > start and keys[place - 1] > key:
                keys[place], actions[place] = keys[place - 1], actions[place - 1]
                place -= 1
            keys[place], actions[place] = key, agent * 64 + good
            end += 1
    return end


@kernel
def begin(weights: Ints, rank: Ints, spec: Spec, goal: WalkGoal, memory: Memory) -> None:
    n, frames = memory.boards.shape[2], memory.frames
    prepare(rank, n, memory.scratch, (1 << weights.shape[1]) - 1, spec)
    # With fewer goods than agents, a matching looks at who holds anything at all.
    merging = goal.mode != ALL and goal.measure <= LEAST and weights.shape[1] >= n and not spec.sees_sizes
    memory.counters[WORTHLESS] = memory.counters[TWINNED] = 0
    for good in range(weights.shape[1]):
        memory.lows[good], memory.highs[good] = np.inf, 0.0
        for i in range(n):
            memory.lows[good] = min(memory.lows[good], weights[i, good] * goal.scale[i])
            memory.highs[good] = max(memory.highs[good], weights[i, good] * goal.scale[i])
        memory.counters[WORTHLESS] |= (merging and memory.highs[good] == 0) << good
        memory.counters[TWINNED] |= (goal.twins[good] != 0) << good
    frames[0, LEFT], frames[0, HANDED], frames[0, NEXT] = (1 << weights.shape[1]) - 1, 0, 0
    frames[0, END] = UNLISTED
    memory.counters[DEPTH] = memory.counters[STORED] = memory.counters[STEPS] = 0


@kernel
def advance(
    weights: Ints, rank: Ints, spec: Spec, goal: WalkGoal, memory: Memory, seen: Ints, record: float, steps: int
) -> int:
    """Walk on until an outcome may beat ``record``. It is then on the board at ``counters[DEPTH]``."""
    boards, frames, counters = memory.boards, memory.frames, memory.counters
    n, depth = boards.shape[2], counters[DEPTH]
    while depth >= 0:
        counters[DEPTH] = depth
        place = frames[depth, NEXT]
        if frames[depth, END] == UNLISTED:
            end = _expand(weights, rank, spec, goal, memory, depth, place, record + goal.slack)
            frames[depth, END] = end
            if end - place >= MAX_CYCLES:
                return TOO_MANY_CYCLES
            over = end == place and not frames[depth, LEFT]
            if over and _may_beat(weights, boards[depth], goal, record):
                return FOUND
        # Each good adds at least its low, and rotations only add. Moves are sorted, so the rest are no better.
        if place == frames[depth, END] or memory.sure[depth] + memory.keys[place] >= record + goal.slack:
            depth -= 1
            continue
        if counters[STEPS] >= steps:
            return PAUSED
        if 4 * counters[STORED] >= 3 * len(seen):
            return FULL
        counters[STEPS] += 1
        action = frames[depth, TAKEN] = memory.actions[place]
        frames[depth, NEXT] += 1
        board, left, handed = boards[depth + 1], frames[depth, LEFT], frames[depth, HANDED]
        for j in range(n + 2):
            for i in range(n):
                board[j, i] = boards[depth, j, i]
        apply(weights, board, action, 1, handed, spec)
        if action >= 0:
            left, handed = left ^ 1 << (action & 63), handed + 1
        if goal.mode == WORST and welfare(board, goal) >= record + goal.slack:
            continue
        capped = goal.mode == BEST and goal.measure <= LEAST
        if capped and _ceiling(weights, board, left, goal, memory.highs) <= record - goal.slack:
            continue
        _pack(board, weights.shape[1], spec, goal.twins, memory, left)
        if not _insert(seen, memory.key):
            continue
        counters[STORED] += 1
        floored = goal.mode == WORST and goal.measure == LEAST and not spec.round_robin
        if floored and _floor(weights, board, left, goal) >= record + goal.slack:
            continue
        start, depth = frames[depth, END], depth + 1
        if start + MAX_CYCLES + n * weights.shape[1] > len(memory.actions):
            return TOO_MANY_CYCLES
        frames[depth, LEFT], frames[depth, HANDED], frames[depth, NEXT] = left, handed, start
        frames[depth, END] = UNLISTED
    return DONE
