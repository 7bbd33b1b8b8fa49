"""What ``design`` gives."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from adversary.records.comparing import Comparison
from adversary.records.contest import Entry
from adversary.records.designing.candidates import DIGITS
from adversary.records.designing.language import complexity
from adversary.records.designing.leaders import front
from adversary.records.designing.request import Request
from instances.exact import Price

Row = tuple[Entry, ...]  # of one rule, by measure


def ranked(rows: Iterable[Row]) -> list[Row]:
    """By the upper ends. A hunted end only breaks a tie, as it may be a hunt's miss."""

    def rank(row: Row) -> tuple[Any, ...]:
        unproved = sum(entry.upper_source != "proof" for entry in row)
        return [x.upper for x in row], unproved, [x.lower for x in row], complexity(row[0].problem.heuristic)

    return sorted(rows, key=rank)


@dataclass(frozen=True, repr=False)
class Design(Comparison):
    """The leading rules, the least upper bound first. Each has one of the ``entries`` for each measure.

    They lead among ``rules_tried``. The pool of bad instances ended with ``pool_size`` members.
    """

    request: Request = field(kw_only=True)
    rules_tried: int = 0
    pool_size: int = 0
    study: str | None = None

    @property
    def rows(self) -> list[Row]:
        size = len(self.request.welfares)
        return [self.entries[start : start + size] for start in range(0, len(self.entries), size)]

    def _front(self, end: Callable[[Entry], Price]) -> list[str]:
        """Rules with equal values are on it together. The later digits of an average are noise."""
        averages = [[round(x.average or 1, DIGITS) for x in row if self.request.average] for row in self.rows]
        values = np.array([[*map(end, row), *more] for row, more in zip(self.rows, averages)], object)
        best = values[front(values)].tolist()
        return [row[0].problem.subject.name for row, x in zip(self.rows, values.tolist()) if x in best]

    @property
    def front(self) -> list[str]:
        """The rules whose upper bounds no other here improves without a loss in some aim."""
        return self._front(lambda entry: entry.upper)

    @property
    def hunted_front(self) -> list[str]:
        """The same for the lower bounds. It is no guarantee."""
        return self._front(lambda entry: entry.lower)

    def to_json(self) -> dict[str, Any]:
        effort = {"rules_tried": self.rules_tried, "pool_size": self.pool_size, "study": self.study}
        return super().to_json() | {"front": self.front, "hunted_front": self.hunted_front} | effort

    def __repr__(self) -> str:
        return f"<Design: {len(self.rows)} leaders of {self.rules_tried} rules>"
