"""The options of one hunt."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from adversary.evidence.bounds import NO_BOUNDS, PaperBounds
from adversary.evidence.certificate import Certificate
from adversary.search.claim import mentions_goods
from adversary.search.result import Progress
from adversary.search.study.choice import StudyChoice
from instances.exact import INF, Price, approximate
from instances.instance import Instance
from solvers.kernels.jit import Ints

_CLEARLY = 1e-9


@dataclass(frozen=True)
class Settings:
    """The options of a hunt, checked. ``paper`` is only a bound to stop at, and to report."""

    seconds: float
    trials: float
    seed: int
    jobs: int
    start: Certificate | Instance | None = None
    paper: PaperBounds = NO_BOUNDS
    target: Price | None = None
    claim: str | None = None
    bar: Price | None = None  # the value of the claim
    shrink: bool = True
    tidy: bool = True  # whether time goes into a result that is easy to read
    plans: Sequence[Ints] = ()  # of other problems, to breed from
    storage: str | None = None
    study: StudyChoice = StudyChoice()  # noqa: RUF009
    progress: Callable[[Progress], None] | None = None

    @property
    def bound(self) -> Price:
        """The paper's upper bound, if it has one and the hunt is not out to pass it. Nothing passes infinity."""
        upper = INF if self.paper.upper is None else self.paper.upper
        aims_higher = self.target is not None and self.target > upper
        return INF if self.bar is not None or aims_higher else upper

    @property
    def fewer_goods(self) -> bool:
        """Whether the result may have fewer goods than the problem."""
        return self.shrink and not (self.claim and mentions_goods(self.claim))

    @property
    def enough(self) -> float:
        """A score, which is the log of a price in floats, from which the claim is sure to be refuted."""
        return INF if self.bar is None else math.log(max(1.0, approximate(self.bar))) + _CLEARLY

    def suffices(self, found: Certificate) -> str | None:
        """The reason to stop, if the find is one."""
        if self.bar is not None and found.limit > self.bar:
            return "refuted"
        if self.target is not None and (found.price >= self.target or found.limit > self.target):
            return "target"
        return None
