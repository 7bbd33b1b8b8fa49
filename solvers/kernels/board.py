"""A position and a heuristic as integer arrays, and what an action does.

A *board* has n + 2 rows of n entries: row j holds every agent's value for agent j's bundle, row n the
bundles as bit masks, and row n + 1 their sizes; or, for round-robin, the agents in the order of their first goods.
An *action* is ``agent * 64 + good``, or minus a cycle packed four bits an agent, first agent highest.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from instances.allocation import Action, Move, Trace, trace_of
from solvers.kernels.jit import Ints, inner
from solvers.rules.heuristics import CYCLE_RULES, OPENINGS, Heuristic

MAX_AGENTS, MAX_GOODS, MAX_TOTAL = 15, 62, 2**62
MAX_HEAVIEST = 1 << 12  # of a key's weights, so that rows of up to 2^46 leave it within 64 bits
LOWEST_VALUE = -(1 << 63) + 1
MAX_CYCLES = 4096  # listed for one position; a walk that meets more hands over to the plain path

NO_OPENING, OPEN_PAIR, OPEN_GOOD, OPEN_MATCHING, OPEN_HEAVY = range(5)
_TERMS = ("gain", "own", "others", "size", "agent", "good")  # that `good_value` and `agent_value` know
GAIN, OWN, OTHERS, SIZE, AGENT, GOOD = range(len(_TERMS))  # the columns of Spec.keys
ANY_CYCLE, SHORTEST, TOP_TRADING = range(3)

# Rows of the scratch array.
ENVIES, GOODS, GRAPH, UNTRIED, OPTIONS, HOLDER, CAME_FROM, MATCHED, QUEUE, LIFT, PLENTY = range(11)
# PLENTY has one entry: the goods with a copy for every agent, which a matching never uses up.


class Spec(NamedTuple):
    """A heuristic in numbers."""

    opening: int
    cycles: int
    original: int
    lazy: int
    round_robin: int
    sees_order: int  # whether the rule has the term `good`
    sees_sizes: int
    sees_bundles: int
    keys: Ints  # row 0 is the key of the greedy openings, and the rule's keys follow


def compiles(heuristic: Heuristic, n: int, m: int) -> bool:
    rule = heuristic.later.rule
    known = not heuristic.custom and rule.terms.issubset(_TERMS)
    return known and rule.heaviest <= MAX_HEAVIEST and n <= MAX_AGENTS and m <= MAX_GOODS


def spec_of(heuristic: Heuristic) -> Spec:
    rule = heuristic.later.rule
    return Spec(
        OPENINGS.index(heuristic.opening),
        CYCLE_RULES.index(heuristic.cycles),
        int(heuristic.original),
        int(heuristic.lazy),
        int(heuristic.round_robin),
        int("good" in rule.terms),
        int("size" in rule.terms),
        int(rule.sees_bundles),
        np.array([[key.get(term, 0) for term in _TERMS] for key in ({"gain": 1}, *rule.keys)], np.int64),
    )


def largest_total(heuristic: Heuristic, n: int) -> int:
    """The bound on a common row sum below which no key leaves 64 bits."""
    return MAX_TOTAL // (n * heuristic.later.rule.heaviest)


def new_scratch() -> Ints:
    return np.zeros((PLENTY + 1, 64), np.int64)


def most_actions(n: int, m: int) -> int:
    """A good adds at most n - 1 envy edges, and a rotation removes at least two."""
    return m + m * (n - 1) // 2 + 1


@inner
def opening_rounds(spec: Spec, n: int) -> int:
    return 0 if spec.opening == NO_OPENING else 1 if spec.opening == OPEN_PAIR else n


def decode(actions: Iterable[int]) -> Trace:
    def action(code: int) -> Action:
        return Move(*divmod(code, 64)) if code >= 0 else tuple(int(digit, 16) - 1 for digit in f"{-code:x}")

    return trace_of(action(int(code)) for code in actions)


@inner
def apply(weights: Ints, board: Ints, action: int, copies: int, done: int, spec: Spec) -> None:
    """Hand out copies of a good, or rotate a cycle."""
    n = board.shape[1]
    if action >= 0:
        agent, good = action >> 6, action & 63
        for i in range(n):
            board[agent, i] += copies * weights[i, good]
        board[n, agent] |= 1 << good
        if not spec.round_robin:
            board[n + 1, agent] += copies
        elif done < n:
            board[n + 1, done] = agent
        return
    # Swaps of neighbours carry the first agent's bundle to the last, and leave each agent the next one's.
    packed, shift = -action, 0
    while packed >> shift > 15:
        shift += 4
    while shift > 0:
        a, b = (packed >> shift & 15) - 1, (packed >> (shift - 4) & 15) - 1
        for i in range(n):
            board[a, i], board[b, i] = board[b, i], board[a, i]
        for row in range(n, n + 2):
            board[row, a], board[row, b] = board[row, b], board[row, a]
        shift -= 4


@inner
def find_envy(board: Ints, scratch: Ints) -> int:
    """Fill the row ENVIES, and return the envied agents."""
    n, envied = board.shape[1], 0
    for i in range(n):
        targets, own = 0, board[i, i]
        for j in range(n):
            targets |= (board[j, i] > own) << j
        scratch[ENVIES, i] = targets
        envied |= targets
    return envied
