"""A rule that was proposed, with estimates of its prices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from adversary.records.designing.language import Parameters
from solvers.rules.heuristics import Heuristic

DIGITS = 3  # of a value. Rules that are closer tie, and the simpler one leads
_CEILING = 1e3  # stands for every higher price, as TPE cannot weigh an infinite one against a second aim


@dataclass
class Candidate:
    """Its values are estimates, so they only decide which rules get more work."""

    rule: Heuristic
    settings: Parameters
    prices: list[float]
    averages: list[float]
    pooled: int = 0  # how many of the pool's instances its prices account for
    certified: bool = False  # whether certificates were sought since its prices last rose
    hunts: int = 0
    due: int = 0  # the number of proposals at which it is hunted again
    proved: float = math.inf  # under the first measure, by an earlier run or another worker

    @property
    def values(self) -> list[float]:
        return [min(value, _CEILING) for value in self.prices + self.averages]

    def raise_to(self, prices: Sequence[float]) -> bool:
        """Whether any rose."""
        before = self.prices
        self.prices = [max(old, round(new, DIGITS)) for old, new in zip(before, prices)]
        return self.prices != before
