"""One compiled execution on goods with copies, at a cost that does not depend on the copies.

While an agent takes copies of one column, her envy only falls and envy of her only rises. So a few divisions
find the next round in which anything else may happen, and all rounds until then are one *run*.
"""

from typing import NamedTuple

import numpy as np

from solvers.kernels.board import (
    GOODS,
    OPEN_MATCHING,
    OWN,
    PLENTY,
    SIZE,
    Spec,
    apply,
    find_envy,
    new_scratch,
    opening_rounds,
)
from solvers.kernels.cycles import eliminates, list_cycles
from solvers.kernels.jit import Ints, kernel, pasted
from solvers.kernels.matchings import prepare
from solvers.kernels.moves import agent_value, keep_favourites, list_moves
from solvers.kernels.play import CYCLE_CHOICES, pick

GAVE_UP = -1


class Runs(NamedTuple):
    """The working memory of an execution. Action k is repeated ``counts[k]`` times."""

    board: Ints
    scratch: Ints
    cycles: Ints
    actions: Ints
    counts: Ints
    copies: Ints  # of each column, not yet handed out


def new_runs(n: int, columns: int, most_actions: int) -> Runs:
    board, cycles = np.zeros((n + 2, n), np.int64), np.zeros(CYCLE_CHOICES, np.int64)
    actions, counts = np.zeros((2, most_actions), np.int64)
    return Runs(board, new_scratch(), cycles, actions, counts, np.zeros(columns, np.int64))


@pasted
def _until_envy_changes(each: Ints, board: Ints, agent: int, column: int, most: int) -> int:
    """The copies after which someone comes to envy the agent, or she stops envying someone."""
    for other in range(board.shape[1]):
        slack, value = board[other, other] - board[agent, other], each[other, column]
        if other != agent and value * (most - 1) > slack:
            most = slack // value + 1
        gap, value = board[other, agent] - board[agent, agent], each[agent, column]
        if 0 < gap <= value * (most - 1):
            most = (gap + value - 1) // value
    return most


@pasted
def _while_ahead(each: Ints, runs: Runs, spec: Spec, left: int, action: int, rival: int, most: int) -> int:
    """The copies for which the action is sure to stay level with a rival's best pair, or ahead of it."""
    board, scratch, keys = runs.board, runs.scratch, spec.keys
    n, agent, column = board.shape[1], action >> 6, action & 63
    scratch[GOODS, agent], scratch[GOODS, rival] = 1 << column, left
    for k in range(1, len(keys)):
        lead = keep_favourites(each, n, scratch, keys, k, agent) + agent_value(board, keys, k, agent)
        lead -= keep_favourites(each, n, scratch, keys, k, rival) + agent_value(board, keys, k, rival)
        fall = -keys[k, OWN] * each[agent, column] - keys[k, SIZE]  # of her key, with each copy
        if fall > 0:
            return min(most, max(1, (lead + fall - 1) // fall))
        if lead or fall:
            break
    return most


@pasted
def _run_length(each: Ints, runs: Runs, spec: Spec, left: int, envied: int, done: int, action: int) -> int:
    n, agent, column = runs.board.shape[1], action >> 6, action & 63
    if runs.copies[column] == 1 or done < opening_rounds(spec, n) or spec.round_robin:
        return 1
    most = _until_envy_changes(each, runs.board, agent, column, runs.copies[column])
    if not spec.sees_bundles:
        return most
    for rival in range(n):
        if rival != agent and not envied >> rival & 1:
            most = _while_ahead(each, runs, spec, left, action, rival, most)
    return most


@kernel
def play_runs(each: Ints, rank: Ints, spec: Spec, runs: Runs) -> int:
    """Hand out ``runs.copies``, leave the outcome on the board, and return the number of actions.

    ``each`` is as for ``play``, with the utilities of one copy, and ``rank`` orders its entries as for
    ``list_moves``. For a matching, no column may have between 2 and n - 1 copies, and it gives up on fewer goods
    than agents. It also gives up if ``runs.actions`` is too short.
    """
    board, scratch, copies = runs.board, runs.scratch, runs.copies
    n, left, goods, scratch[PLENTY, 0] = board.shape[1], 0, 0, 0
    for column in range(len(copies)):
        left |= (copies[column] > 0) << column
        scratch[PLENTY, 0] |= (copies[column] >= n) << column
        goods += copies[column]
    if goods < n and spec.opening >= OPEN_MATCHING:
        return GAVE_UP
    for j in range(n + 2):
        for i in range(n):
            board[j, i] = 0
    prepare(rank, n, scratch, left, spec)
    envied, done, count = 0, 0, 0
    while left:
        list_moves(rank, board, scratch, envied, left, done, spec)
        action = pick(each, scratch, n)
        column, length = action & 63, _run_length(each, runs, spec, left, envied, done, action)
        choice, before = each[n + 1, column], done
        copies[column], done = copies[column] - length, done + length
        left ^= (copies[column] == 0) << column
        while True:
            if count == len(runs.actions):
                return GAVE_UP
            apply(each, board, action, length, before, spec)
            runs.actions[count], runs.counts[count] = action, length
            count += 1
            envied = find_envy(board, scratch)
            if not envied & (envied - 1) or not eliminates(left, envied, n, spec):
                break
            found = list_cycles(board, scratch, envied, spec, runs.cycles, 0, choice + 1)
            if not found:
                break
            action, length = runs.cycles[choice % found], 1
    return count
