"""The compiled loop of the average-case study."""

import numpy as np

from solvers.kernels.board import Spec
from solvers.kernels.codes import LEAST
from solvers.kernels.cover import Cover, egalitarian_optimum, new_cover
from solvers.kernels.jit import Floats, Ints, kernel
from solvers.kernels.play import Workspace, play


@kernel
def welfares(matrices: Ints, spec: Spec, workspace: Workspace, out: Ints) -> None:
    """Per matrix, the utilitarian and the egalitarian welfare of the deterministic run."""
    board = workspace.board
    for k in range(len(matrices)):
        play(matrices[k], spec, workspace)
        out[k, 0], out[k, 1] = 0, board[0, 0]
        for i in range(board.shape[1]):
            out[k, 0] += board[i, i]
            out[k, 1] = min(out[k, 1], board[i, i])


@kernel
def _egalitarian_optima(
    matrices: Ints, shares: Floats, no_twins: Ints, cover: Cover, known: Ints, stop: Ints
) -> None:
    """Raise each of ``known``, a welfare that some allocation has, to the optimum."""
    for k in range(len(matrices)):
        known[k] = egalitarian_optimum(matrices[k], shares[k], no_twins, cover, known[k], stop)


def optima(matrices: Ints, known: Ints, stop: Ints) -> Ints:
    """Per matrix, the optimum of each measure, given welfares that some allocations have."""
    _, n, m = matrices.shape
    # The search is quickest with the most valued goods first.
    order = np.argsort(-matrices.sum(axis=1))[:, None, :]
    ordered = np.ascontiguousarray(np.take_along_axis(matrices, order, axis=2))
    least, shares = known[:, LEAST].copy(), ordered / ordered[0, 0].sum()
    _egalitarian_optima(ordered, shares, np.zeros(m, np.int64), new_cover(n, m), least, stop)
    return np.stack([matrices.max(axis=1).sum(axis=1), least], axis=1)
