"""What the search asks of the thing that it hunts."""

import math
import random
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from adversary.evidence.certificate import Certificate
from adversary.evidence.problem import Problem
from adversary.search.annealing.compiled import Burst
from adversary.search.polish.cell import Cell
from adversary.search.targets.resemblance import Resemblance
from instances.allocation import Trace
from solvers.executions.outcomes import Extreme
from solvers.kernels.jit import Ints
from solvers.measures.yardstick import Yardstick
from solvers.runtime.budget import Budget

Result = TypeVar("Result")


@dataclass(frozen=True)
class Recipe:
    """How to run a burst."""

    temperature: float  # in units of log price
    evaluations: int
    structure: float  # the share of moves that change orders and tie-breaks, not values
    by_kinds: bool = False  # whether identical goods change together
    by_regions: bool = False  # whether the proposals of a function or an algorithm are traced and lifted
    enough: float = math.inf  # the score that refutes a claim, and so ends a burst in Python
    allowance: Budget = field(default_factory=Budget)  # and so does this, between two steps

    def is_done(self, score: float) -> bool:
        return score >= self.enough or self.allowance.spent


class Target(Protocol):
    """A rule of keys, a user's function or an algorithm, at one problem."""

    @property
    def takes_any_size(self) -> bool:
        """Whether it may be asked about fewer agents than the problem has."""

    # Its outcomes

    def extreme(self, stick: Yardstick, states: int, known: Trace | None) -> Extreme:
        """The outcome that the problem's price rests on, as far as a walk of so many states finds it."""

    @property
    def compiled(self) -> bool:
        """Whether its bursts run without Python."""

    @property
    def plays_genomes(self) -> bool:
        """Whether a genome's own tie-breaks give an execution, which ``trace`` and ``anneal`` need."""

    def trace(self, genome: Ints) -> Trace: ...

    def anneal(self, burst: Burst, recipe: Recipe) -> None: ...

    # Their linear conditions

    def conditions(self, found: Certificate, rng: random.Random) -> Cell | None:
        """Under which the find's execution stays legal, if those can be had."""

    def confirms(self, found: Certificate) -> bool:
        """Whether a find that meets such conditions really holds."""

    def resemblance(self) -> Resemblance | None:
        """Rules that are quicker to hunt, and behave much like it."""

    # How its work is run

    def stand_in(self) -> Problem | None:
        """A problem on which its kernels can be compiled safely, if it uses any."""

    def workers(self, jobs: int, wanted: bool) -> AbstractContextManager[bool]:
        """Processes for ``apart``, if it needs them or they are ``wanted``. It says whether there are any."""

    def guarded(self, work: Callable[[], Result]) -> Result:
        """Do short work on it, so that it cannot take the command down."""

    def with_fewer_goods(self) -> AbstractContextManager[object]:
        """Around an attempt that may ask it about fewer goods than the problem has."""

    def to_the_end(self) -> AbstractContextManager[object]:
        """The budget of a step without which there is no result."""
