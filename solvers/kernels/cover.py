"""Exact branch and bound for the egalitarian optimum: can every agent get what she needs?"""

from typing import NamedTuple

import numpy as np

from solvers.kernels.jit import Floats, Ints, kernel

IMPOSSIBLE, MET, PAUSED = range(3)
_STEPS_PER_LOOK = 100_000  # at the flag that stops the search
_MARGIN = 1e-9  # far above the rounding error of sums of shares, which are at most 1


class Cover(NamedTuple):
    """The state of the search. ``owner[g]`` is -1 before a choice, and n for a good that nobody needs."""

    need: Ints  # what each agent still lacks, on her own scale
    owed: Floats  # the same as a share of her total
    saved: Floats  # owed before each choice, so that undoing one adds no rounding error
    rest: Ints  # rest[g, i]: agent i's value for the goods from g on
    owner: Ints
    depth: Ints


def new_cover(n: int, m: int, dtype: type = np.int64) -> Cover:
    rest: Ints = np.zeros((m + 1, n), dtype)
    owner, depth = np.zeros(m + 1, np.int64), np.zeros(1, np.int64)
    return Cover(np.zeros(n, dtype), np.zeros(n), np.zeros(m), rest, owner, depth)


@kernel
def restart(weights: Ints, cover: Cover) -> None:
    for g in range(weights.shape[1] - 1, -1, -1):
        for i in range(weights.shape[0]):
            cover.rest[g, i] = cover.rest[g + 1, i] + weights[i, g]
    cover.depth[0], cover.owner[0] = 0, -1


@kernel
def search(weights: Ints, shares: Floats, twin: Ints, cover: Cover, steps: int) -> int:
    """Assign goods in order until all needs are met; the goods from ``depth`` on are then spare.

    ``twin[g]`` says that good g equals the one before. Floats only prune, and with a safe margin.
    """
    n, m = weights.shape
    need, owed, owner, g = cover.need, cover.owed, cover.owner, cover.depth[0]
    while g >= 0:
        cover.depth[0], steps = g, steps - 1
        if steps < 0:
            return PAUSED
        agent = owner[g]
        if agent < 0:
            lacking, hopeless, deficit = False, False, 0.0
            for i in range(n):
                if need[i] > 0:
                    lacking, hopeless, deficit = True, hopeless or need[i] > cover.rest[g, i], deficit + owed[i]
            if not lacking:
                return MET
            if not hopeless:
                for later in range(g, m):
                    top = 0.0
                    for i in range(n):
                        top = max(top, min(shares[i, later], owed[i]))
                    deficit -= top
            if hopeless or deficit > _MARGIN:
                g -= 1
                continue
            agent = owner[g - 1] - 1 if twin[g] else -1
        elif agent < n:
            need[agent] += weights[agent, g]
            owed[agent] = cover.saved[g]
        agent += 1
        while agent < n and not (need[agent] > 0 and weights[agent, g] > 0):
            agent += 1
        wanted = False
        if agent == n:
            for i in range(n):
                wanted = wanted or (need[i] > 0 and weights[i, g] > 0)
        if agent > n or wanted:
            g -= 1
            continue
        if agent < n:
            cover.saved[g] = owed[agent]
            need[agent] -= weights[agent, g]
            owed[agent] -= shares[agent, g]
        owner[g], owner[g + 1] = agent, -1
        g += 1
    return IMPOSSIBLE


@kernel
def egalitarian_optimum(weights: Ints, shares: Floats, twin: Ints, cover: Cover, known: int, stop: Ints) -> int:
    """The optimum of rows with a common sum, given a welfare that some allocation has.

    Another thread may set ``stop[0]``. The result is then of no use, and comes at once.
    """
    n, m = weights.shape
    while True:
        restart(weights, cover)
        for i in range(n):
            cover.need[i], cover.owed[i] = known + 1, (known + 1) / cover.rest[0, i]
        status = PAUSED
        while status == PAUSED and not stop[0]:
            status = search(weights, shares, twin, cover, _STEPS_PER_LOOK)
        if status != MET:
            return known
        for g in range(cover.depth[0], m + 1):
            poorest = 0
            for i in range(n):
                poorest = i if cover.need[i] > cover.need[poorest] else poorest
            if g < m:
                cover.need[poorest] -= weights[poorest, g]
        known = known + 1 - cover.need[poorest]
