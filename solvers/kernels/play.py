"""One compiled execution, with its ties broken as the caller says."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.board import GOODS, Spec, apply, find_envy, most_actions, new_scratch
from solvers.kernels.cycles import eliminates, list_cycles
from solvers.kernels.jit import Ints, kernel, lowest, pasted
from solvers.kernels.matchings import prepare
from solvers.kernels.moves import list_moves

CYCLE_CHOICES = 12  # tie-breaks among cycles range over this many values


class Workspace(NamedTuple):
    """The working memory of an execution."""

    board: Ints
    scratch: Ints
    cycles: Ints
    actions: Ints


def new_workspace(n: int, m: int) -> Workspace:
    board, cycles = np.zeros((n + 2, n), np.int64), np.zeros(CYCLE_CHOICES, np.int64)
    return Workspace(board, new_scratch(), cycles, np.zeros(most_actions(n, m), np.int64))


@pasted
def pick(matrix: Ints, scratch: Ints, n: int) -> int:
    """The lowest agent and then good; or, with tie-break rows, the lowest good and the agent it prefers."""
    if matrix.shape[0] == n:
        agent = 0
        while not scratch[GOODS, agent]:
            agent += 1
        return agent * 64 + lowest(scratch[GOODS, agent])
    goods = 0
    for i in range(n):
        goods |= scratch[GOODS, i]
    good = lowest(goods)
    agent = matrix[n, good]
    while not scratch[GOODS, agent] >> good & 1:
        agent = agent + 1 if agent + 1 < n else 0
    return agent * 64 + good


@kernel
def play(matrix: Ints, spec: Spec, workspace: Workspace) -> int:
    """Execute on rows with a common sum. Leave the outcome on the board and return the number of actions.

    With n rows this is the deterministic run. Two more rows break ties for each good: the agent to try
    first, and which of the allowed cycles to rotate after it.
    """
    board, scratch = workspace.board, workspace.scratch
    n, m = board.shape[1], matrix.shape[1]
    for j in range(n + 2):
        for i in range(n):
            board[j, i] = 0
    prepare(matrix, n, scratch, (1 << m) - 1, spec)
    left, envied, count = (1 << m) - 1, 0, 0
    for done in range(m):
        list_moves(matrix, board, scratch, envied, left, done, spec)
        action = pick(matrix, scratch, n)
        choice = matrix[n + 1, action & 63] if matrix.shape[0] > n else 0
        left ^= 1 << (action & 63)
        while True:
            apply(matrix, board, action, 1, done, spec)
            workspace.actions[count] = action
            count += 1
            envied = find_envy(board, scratch)
            if not envied & (envied - 1) or not eliminates(left, envied, n, spec):
                break
            found = list_cycles(board, scratch, envied, spec, workspace.cycles, 0, choice + 1)
            if not found:
                break
            action = workspace.cycles[choice % found]
    return count
