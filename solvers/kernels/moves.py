"""The pairs of an agent and a good that a heuristic allows."""

from solvers.kernels.board import (
    AGENT,
    GAIN,
    GOOD,
    GOODS,
    LOWEST_VALUE,
    OPEN_GOOD,
    OPEN_HEAVY,
    OPEN_MATCHING,
    OPEN_PAIR,
    OTHERS,
    OWN,
    SIZE,
    Spec,
)
from solvers.kernels.jit import Ints, inner, lowest, pasted
from solvers.kernels.matchings import keep_heavy, matching_moves


@inner
def good_value(rank: Ints, n: int, keys: Ints, k: int, agent: int, good: int) -> int:
    """The part of key k that depends on the good."""
    others = 0
    if keys[k, OTHERS]:
        for other in range(n):
            others += rank[other, good] if other != agent else 0
    return keys[k, GAIN] * rank[agent, good] + keys[k, OTHERS] * others + keys[k, GOOD] * good


@inner
def agent_value(board: Ints, keys: Ints, k: int, agent: int) -> int:
    """The part of key k that depends on the agent alone."""
    size = board[board.shape[1] + 1, agent]
    return keys[k, OWN] * board[agent, agent] + keys[k, SIZE] * size + keys[k, AGENT] * agent


@inner
def keep_favourites(rank: Ints, n: int, scratch: Ints, keys: Ints, k: int, agent: int) -> int:
    """Narrow an agent's entry of GOODS to those with the highest ``good_value``, and return that value."""
    rest, top, best = scratch[GOODS, agent], LOWEST_VALUE, 0
    if not (keys[k, GAIN] or keys[k, OTHERS] or keys[k, GOOD] > 0):
        scratch[GOODS, agent] = rest & -rest if keys[k, GOOD] else rest
        return keys[k, GOOD] * lowest(rest)
    plain = keys[k, GAIN] == 1 and not keys[k, OTHERS]  # the usual key gets a loop of its own from the compiler
    while rest:
        good = lowest(rest)
        rest &= rest - 1
        value = rank[agent, good] if plain else good_value(rank, n, keys, k, agent, good)
        best = (best if value <= top else 0) | (value >= top) << good
        top = max(top, value)
    scratch[GOODS, agent] = best
    return top


@pasted
def _keep_winners(rank: Ints, board: Ints, scratch: Ints, agents: int, spec: Spec, k: int) -> int:
    """Narrow the row GOODS to the pairs with the highest key k, and return their agents."""
    if spec.keys[k, AGENT] < 0:
        return agents & -agents
    winners, overall = 0, LOWEST_VALUE
    while agents:
        agent = lowest(agents)
        agents &= agents - 1
        top = keep_favourites(rank, board.shape[1], scratch, spec.keys, k, agent)
        top = 0 if spec.round_robin else top + agent_value(board, spec.keys, k, agent)  # pickers do not compete
        winners = (winners if top <= overall else 0) | (top >= overall) << agent
        overall = max(overall, top)
    return winners


@pasted
def _pickers(board: Ints, done: int) -> int:
    n = board.shape[1]
    if done >= n:
        return 1 << board[n + 1, done % n]
    agents = (1 << n) - 1
    for turn in range(done):
        agents ^= 1 << board[n + 1, turn]
    return agents


@inner
def list_moves(rank: Ints, board: Ints, scratch: Ints, envied: int, left: int, done: int, spec: Spec) -> None:
    """Fill the row GOODS with the goods that each agent may receive.

    For a rule that adds utilities up, ``rank`` and the board must be on one scale for all agents.
    """
    n = board.shape[1]
    agents, first, end = ((1 << n) - 1) & ~envied, 1, len(spec.keys)
    if spec.opening >= OPEN_MATCHING and done < n:
        for i in range(n):
            scratch[GOODS, i] = 0
        matching_moves(board, scratch, left, done, rank.shape[1])
        if spec.opening == OPEN_HEAVY:
            keep_heavy(rank, scratch, n, left)
        return
    if spec.opening == OPEN_GOOD and done < n:
        agents, first, end = 1 << done, 0, 1
    elif spec.opening == OPEN_PAIR and done == 0:
        first, end = 0, 1
    elif spec.round_robin:
        agents = _pickers(board, done)
    for i in range(n):
        scratch[GOODS, i] = left
    for k in range(first, end):
        agents = _keep_winners(rank, board, scratch, agents, spec, k)
    for i in range(n):
        scratch[GOODS, i] &= -(agents >> i & 1)
