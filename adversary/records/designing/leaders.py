"""Which rules no other beats. Each rule is a row of values, and less is better."""

from collections.abc import Sequence

import numpy as np

from solvers.kernels.jit import Floats

_MOST_OF_THE_FRONT, _MOST_SIMPLER = 8, 4


def front(values: Floats) -> list[int]:
    """The Pareto front, in rising order of its rows. Of equal rows it has the first."""
    left, found = np.lexsort(values.T[::-1]), []
    while len(left):
        found.append(int(left[0]))
        left = left[(values[left] < values[left[0]]).any(axis=1)]
    return found


def leaders(values: Floats, complexities: Sequence[int], provable: Sequence[bool]) -> list[int]:
    """The front, evenly thinned. Then, for the prover, the best provable rules that no simpler one matches."""
    with_complexity, rows = np.column_stack([values, complexities]), np.flatnonzero(provable)
    simplest = np.array(front(with_complexity))
    best = simplest[front(values[simplest])]
    places = np.linspace(0, len(best) - 1, min(len(best), _MOST_OF_THE_FRONT)).round().astype(int)
    simpler = rows[front(with_complexity[rows])][:_MOST_SIMPLER]
    return list(dict.fromkeys([*best[places].tolist(), *simpler.tolist()]))
