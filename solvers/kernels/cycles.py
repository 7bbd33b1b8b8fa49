"""The envy cycles that may rotate."""

from solvers.kernels.board import ENVIES, GRAPH, SHORTEST, TOP_TRADING, UNTRIED, Spec
from solvers.kernels.jit import Ints, inner, lowest, pasted


@inner
def _core(scratch: Ints, row: int, core: int) -> int:
    """Drop agents who point to nobody in the core. What is left is empty iff the graph is acyclic."""
    while True:
        before = rest = core
        while rest:
            i = lowest(rest)
            rest &= rest - 1
            if not scratch[row, i] & core:
                core ^= 1 << i
        if core == before:
            return core


@pasted
def _cycles_of_length(scratch: Ints, row: int, core: int, length: int, out: Ints, count: int, end: int) -> int:
    """Append the cycles of one length in lexicographic order, each from its lowest agent."""
    while core:
        start = lowest(core)
        core &= core - 1
        depth, used, packed = 0, 0, start + 1
        scratch[UNTRIED, 0] = scratch[row, start] & core
        while depth >= 0:
            if not scratch[UNTRIED, depth]:
                used &= ~(1 << ((packed & 15) - 1))
                packed >>= 4
                depth -= 1
                continue
            agent = lowest(scratch[UNTRIED, depth])
            scratch[UNTRIED, depth] ^= 1 << agent
            if depth + 2 < length:
                depth, used, packed = depth + 1, used | 1 << agent, packed << 4 | (agent + 1)
                scratch[UNTRIED, depth] = scratch[row, agent] & core & ~used
            elif scratch[row, agent] >> start & 1:
                out[count] = -(packed << 4 | (agent + 1))
                count += 1
                if count == end:
                    return count
    return count


@pasted
def _top_trading_graph(board: Ints, scratch: Ints) -> None:
    n = board.shape[1]
    for i in range(n):
        top, targets = board[i, i], 0
        for j in range(n):
            if board[j, i] > top:
                top, targets = board[j, i], 0
            if board[j, i] == top:
                targets |= 1 << j
        scratch[GRAPH, i] = targets & scratch[ENVIES, i]


@inner
def list_cycles(board: Ints, scratch: Ints, envied: int, spec: Spec, out: Ints, start: int, end: int) -> int:
    """Write the allowed cycles to ``out[start:end]``, shortest first, and return where they stop."""
    core = _core(scratch, ENVIES, envied)
    if not core:
        return start
    row = ENVIES
    if spec.cycles == TOP_TRADING:
        _top_trading_graph(board, scratch)
        top_core = _core(scratch, GRAPH, core)
        if top_core:
            row, core = GRAPH, top_core
    count = start
    for length in range(2, board.shape[1] + 1):
        count = _cycles_of_length(scratch, row, core, length, out, count, end)
        if count == end or (count > start and spec.cycles == SHORTEST):
            break
    return count


@pasted
def eliminates(left: int, envied: int, n: int, spec: Spec) -> bool:
    waits = (spec.lazy != 0 and envied != (1 << n) - 1) if left else spec.original != 0
    return not (spec.round_robin or waits)
