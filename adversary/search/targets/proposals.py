"""A genome as a user's code sees it in a burst."""

from collections.abc import Iterable
from functools import cache, cached_property
from typing import Any

from adversary.search.annealing.layout import EXTRA_ROWS
from instances.instance import Instance
from solvers.kernels.jit import Ints


@cache
def _model(n: int, m: int) -> Instance:
    return Instance([[1] * m] * n)


class Proposal(Instance):
    """An instance with a genome's rows. They are not checked, and its utilities are floats.

    Neither it nor its rows can be hashed, so a function that caches by them falls back to fractions.
    """

    def __init__(self, genome: Ints) -> None:
        rows = genome[:-EXTRA_ROWS].tolist()
        model = _model(len(rows), len(rows[0]))
        vars(self).update(agents=model.agents, goods=model.goods, copies=model.copies, size=model.size)
        vars(self).update(rows=rows, utility_class=model.utility_class, totals=tuple(map(sum, rows)))

    @cached_property
    def utilities(self) -> Any:
        return [[x / total for x in row] for row, total in zip(self.rows, self.totals)]

    def value(self, agent: int, goods: Iterable[Any]) -> Any:
        return sum(map(self.rows[agent].__getitem__, goods)) / self.totals[agent]

    def on_one_scale(self) -> Any:
        return self.rows
