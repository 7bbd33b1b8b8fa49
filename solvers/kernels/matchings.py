"""The pairs that a max-min matching, or the heaviest of them, may hand out next."""

from solvers.kernels.board import (
    CAME_FROM,
    GOODS,
    HOLDER,
    LIFT,
    LOWEST_VALUE,
    MATCHED,
    MAX_TOTAL,
    OPEN_MATCHING,
    OPTIONS,
    PLENTY,
    QUEUE,
    Spec,
)
from solvers.kernels.jit import Ints, inner, lowest, pasted

_DUMMY = 62  # in place of a good


@pasted
def _augment(scratch: Ints, agent: int, free: int, taken: int) -> int:
    """Match one more agent along an alternating path. Return the good newly taken, or -1."""
    scratch[QUEUE, 0], head, tail, unseen = agent, 0, 1, free
    while head < tail:
        i = scratch[QUEUE, head]
        head += 1
        reach = scratch[OPTIONS, i] & unseen
        unseen &= ~reach
        if reach & ~taken:
            good = new = lowest(reach & ~taken)
            while True:
                previous, scratch[MATCHED, i], scratch[HOLDER, good] = scratch[MATCHED, i], good, i
                if i == agent:
                    return new
                good, i = previous, scratch[CAME_FROM, previous]
        while reach:
            good = lowest(reach)
            reach &= reach - 1
            scratch[CAME_FROM, good], scratch[QUEUE, tail] = i, scratch[HOLDER, good]
            tail += 1
    return -1


@inner
def _matching(scratch: Ints, first: int, n: int, free: int) -> int:
    """The goods of some matching of the agents from ``first`` on, or -1."""
    taken = 0
    for agent in range(first, n):
        good = _augment(scratch, agent, free, taken)
        if good < 0:
            return -1
        taken |= 1 << good & ~scratch[PLENTY, 0]
    return taken


@inner
def prepare(rank: Ints, n: int, scratch: Ints, goods: int, spec: Spec) -> None:
    """For a matching opening, fill the row OPTIONS with the goods at or above the bottleneck.

    Unless the matrix has fewer columns than agents, ``goods`` must be enough for a matching.
    """
    m = rank.shape[1]
    if spec.opening < OPEN_MATCHING:
        return
    if m < n:
        for i in range(n):
            scratch[OPTIONS, i] = goods
        return
    threshold = MAX_TOTAL
    for i in range(n):
        top = 0
        for g in range(m):
            top = max(top, rank[i, g])
        threshold = min(threshold, top)
    while True:
        below = 0
        for i in range(n):
            options = 0
            for g in range(m):
                if rank[i, g] >= threshold:
                    options |= 1 << g
                else:
                    below = max(below, rank[i, g])
            scratch[OPTIONS, i] = options
        if _matching(scratch, 0, n, goods) >= 0:
            return
        threshold = below


@pasted
def matching_moves(board: Ints, scratch: Ints, left: int, done: int, m: int) -> None:
    n = board.shape[1]
    if m < n:
        for i in range(n - (m - done), -1, -1):
            if board[n, i]:
                break
            scratch[GOODS, i] = left
        return
    taken = _matching(scratch, done + 1, n, left)
    spare, before = left & ~taken, -1
    while spare != before:
        before = spare
        for i in range(done + 1, n):
            if scratch[OPTIONS, i] & spare:
                spare |= 1 << scratch[MATCHED, i]
    scratch[GOODS, done] = scratch[OPTIONS, done] & spare


@inner
def _heaviest(rank: Ints, scratch: Ints, first: int, n: int, free: int) -> int:
    """The greatest weight of a matching of the agents from ``first`` on, or -1. It is left in the row MATCHED.

    Each agent joins along the chain that gains most: she takes another's good, who takes another's, and so on.
    """
    weight, dummies = 0, rank.shape[1] < n
    for agent in range(first, n):
        for i in range(first, agent):
            scratch[LIFT, i] = LOWEST_VALUE  # the gain of the best chain that leaves her without a good
        scratch[LIFT, agent], scratch[MATCHED, agent], waiting = 0, _DUMMY, 1 << agent
        best, last, good = LOWEST_VALUE, 0, 0
        while waiting:
            i = lowest(waiting)
            waiting &= waiting - 1
            lift, rest = scratch[LIFT, i], scratch[OPTIONS, i] & free
            if dummies and lift > best:
                best, last, good = lift, i, _DUMMY
            while rest:
                g = lowest(rest)
                rest &= rest - 1
                if lift + rank[i, g] > best:
                    best, last, good = lift + rank[i, g], i, g
            for k in range(first, agent):
                held = scratch[MATCHED, k]
                if scratch[OPTIONS, i] >> held & 1 and lift + rank[i, held] - rank[k, held] > scratch[LIFT, k]:
                    scratch[LIFT, k], scratch[CAME_FROM, k] = lift + rank[i, held] - rank[k, held], i
                    waiting |= 1 << k
        if best == LOWEST_VALUE:
            return -1
        weight, free = weight + best, free & ~(1 << good & ~scratch[PLENTY, 0])
        while last != agent:
            scratch[MATCHED, last], good = good, scratch[MATCHED, last]
            last = scratch[CAME_FROM, last]
        scratch[MATCHED, agent] = good
    return weight


@inner
def keep_heavy(rank: Ints, scratch: Ints, n: int, left: int) -> None:
    """Narrow the row GOODS, which has the next pairs of max-min matchings, to those of the heaviest."""
    top = -1
    for agent in range(n):
        rest, wanted, best = scratch[GOODS, agent], 0, 0
        if not rest:
            continue
        undisturbed = _heaviest(rank, scratch, agent + 1, n, left)
        for i in range(agent + 1, n):
            wanted |= 1 << scratch[MATCHED, i] & ~scratch[PLENTY, 0]
        while rest:
            good = lowest(rest)
            rest &= rest - 1
            later = (
                _heaviest(rank, scratch, agent + 1, n, left ^ 1 << good) if wanted >> good & 1 else undisturbed
            )
            if rank[agent, good] + later > top:
                top, best = rank[agent, good] + later, 0
                for i in range(agent):
                    scratch[GOODS, i] = 0
            best |= (rank[agent, good] + later == top) << good
        scratch[GOODS, agent] = best
