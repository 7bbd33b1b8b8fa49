"""What a function and an algorithm have in common as targets. They may be slow, fail, or never return."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from functools import cached_property, partial
from typing import Any

from adversary.evidence.certificate import Certificate
from adversary.evidence.verification import verify
from adversary.search.annealing.compiled import CURRENT, Burst
from adversary.search.polish.cell import Cell
from adversary.search.targets.keys import KeysTarget
from adversary.search.targets.target import Recipe, Result
from instances.allocation import Bundles
from instances.instance import Instance
from solvers.executions.moves import Rules
from solvers.kernels.board import MAX_AGENTS, MAX_GOODS
from solvers.kernels.jit import Ints
from solvers.rules.functions import Untraceable, apart
from solvers.rules.tracing import Tape
from solvers.runtime import budget


class Proposal(Instance):
    """An instance like ``model``, with a genome's rows. They are not checked, and its utilities are floats.

    Neither it nor its rows can be hashed, so a function that caches by them falls back to fractions.
    """

    def __init__(self, model: Instance, genome: Ints) -> None:
        rows = genome[:-3].tolist()
        vars(self).update(agents=model.agents, goods=model.goods, copies=model.copies, size=model.size)
        vars(self).update(rows=rows, utility_class=model.utility_class, totals=tuple(map(sum, rows)))

    @cached_property
    def utilities(self) -> Any:
        return [[x / total for x in row] for row, total in zip(self.rows, self.totals)]

    def value(self, agent: int, goods: Iterable[Any]) -> Any:
        return sum(map(self.rows[agent].__getitem__, goods)) / self.totals[agent]

    def on_one_scale(self) -> Any:
        return self.rows


class BlackBox(KeysTarget, ABC):
    @abstractmethod
    def _outcome(self, proposal: Proposal, genome: Ints) -> Bundles:
        """Without tracing."""

    @abstractmethod
    def _traced_outcome(self, rules: Rules, genome: Ints, cell: Cell, rng: random.Random) -> Bundles:
        """The rules have a tape. Any other conditions of the outcome go into the cell."""

    @property
    def plays_genomes(self) -> bool:
        return self.problem.n <= MAX_AGENTS and self.problem.m <= MAX_GOODS and self.problem.additive

    def _region(self, model: Instance, genome: Ints, rng: random.Random) -> tuple[Cell, Bundles]:
        tape = Tape(proposal := Proposal(model, genome))
        cell = Cell(model.n, model.m, tapes=[tape])
        return cell, self._traced_outcome(Rules(proposal, self.problem.heuristic, tape), genome, cell, rng)

    def anneal(self, burst: Burst, recipe: Recipe) -> None:
        model = Instance(burst.genomes[CURRENT, :-3].tolist())

        def outcome(genome: Ints) -> Bundles:
            return self._outcome(Proposal(model, genome), genome)

        self._anneal_in_python(burst, recipe, outcome, partial(self._region, model))

    def conditions(self, found: Certificate, rng: random.Random) -> Cell | None:
        try:
            return super().conditions(found, rng)
        except Untraceable:
            return None

    def confirms(self, found: Certificate) -> bool:
        """It may depend on more than it was seen to compare, so the real one has the last word."""
        return bool(verify(found, self.problem.heuristic))

    def workers(self, jobs: int, wanted: bool) -> AbstractContextManager[bool]:
        return super().workers(jobs, True)

    def guarded(self, work: Callable[[], Result]) -> Result:
        return apart(work)

    def to_the_end(self) -> AbstractContextManager[object]:
        return budget.overtime()
