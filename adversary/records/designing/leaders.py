"""Which rules no other beats. Each rule is a row of values, and less is better."""

from collections.abc import Sequence

import numpy as np

from solvers.kernels.jit import Floats, Ints

_MOST_OF_THE_FRONT, _MOST_SIMPLE = 8, 4
_WORTH_PROVING = 1.5  # times the first value of the best provable rule


def front(values: Floats) -> list[int]:
    """The Pareto front, in rising order of its rows. Of equal rows it has the first."""
    left, found = np.lexsort(values.T[::-1]), []
    while len(left):
        found.append(int(left[0]))
        left = left[(values[left] < values[left[0]]).any(axis=1)]
    return found


def _thinned(rows: Sequence[int]) -> list[int]:
    places = np.linspace(0, len(rows) - 1, min(len(rows), _MOST_OF_THE_FRONT))
    return [rows[round(place)] for place in places]


def leading_rows(values: Floats, complexities: Sequence[int], provable: Sequence[bool]) -> list[int]:
    """Some of the front. For the prover, also the best provable rule, and the simplest good ones."""

    def unbeaten(rows: Ints, among: Floats) -> list[int]:
        return [int(rows[place]) for place in front(among[rows])]

    with_complexity = np.column_stack([values, complexities])
    best = unbeaten(np.array(front(with_complexity)), values)
    provable_front = unbeaten(np.flatnonzero(provable), with_complexity)
    good = (row for row in provable_front if values[row, 0] <= _WORTH_PROVING * values[provable_front[0], 0])
    simple = sorted(good, key=complexities.__getitem__)[:_MOST_SIMPLE]
    return list(dict.fromkeys([*_thinned(best), *provable_front[:1], *simple]))
