"""An algorithm as a target. It always sees fractions, or traced numbers that act as they do."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from adversary.evidence.problem import Problem
from adversary.search import tuning
from adversary.search.polish.cell import Cell
from adversary.search.targets.black_box import BlackBox, Proposal
from adversary.search.targets.resemblance import Resemblance, random_instances, why_untraceable
from instances.allocation import Bundles, Trace, handing_out, mask_of
from instances.instance import Instance
from solvers.executions.envy import Position
from solvers.executions.moves import Rules
from solvers.kernels.jit import Ints
from solvers.rules.algorithms import AlgorithmCaller
from solvers.rules.functions import FunctionFault, NeverReturned, Unsteady
from solvers.rules.heuristics import Algorithm, Heuristic
from solvers.runtime import budget
from solvers.runtime.commands import bounded


def _by_first_agent(rows: Any) -> list[list[int]]:
    """It makes comparisons, so that the walk has borders to cross."""
    goods = sorted(range(len(rows[0])), key=rows[0].__getitem__, reverse=True)
    return [goods[agent :: len(rows)] for agent in range(len(rows))]


def _watched(problem: Problem) -> Resemblance:
    """Whether it traces. The share of the time is kept between calls, so that a slow one is not taken for a hang."""
    allowance, seen, fault = budget.Budget(budget.seconds_left() * tuning.WATCHING_SHARE), 0, ""
    for instance in random_instances(problem, tuning.TRACED_INSTANCES):
        seen, fault = seen + 1, why_untraceable(problem.heuristic, Position.start(instance))
        if fault or allowance.spent:
            break
    return Resemblance((), False, seen, fault)


class AlgorithmTarget(BlackBox):
    takes_any_size = False

    def trace(self, genome: Ints) -> Trace:
        return handing_out(Rules(Instance(genome[:-3].tolist()), self.problem.heuristic).allocation)

    def _outcome(self, proposal: Proposal, genome: Ints) -> Bundles:
        assert self.problem.heuristic.algorithm
        caller = AlgorithmCaller(self.problem.heuristic.algorithm, Instance(proposal.rows))
        return tuple(map(mask_of, caller.allocation()))

    def _traced_outcome(self, rules: Rules, genome: Ints, cell: Cell, rng: random.Random) -> Bundles:
        return tuple(map(mask_of, rules.allocation))

    def resemblance(self) -> Resemblance | None:
        if not self.problem.additive:
            return None
        return replace(self.guarded(partial(bounded, _watched, self.problem)), walk=self.walks)

    def stand_in(self) -> Problem | None:
        harmless = Heuristic(rule=Algorithm(_by_first_agent))
        return replace(self.problem, heuristic=harmless) if self.plays_genomes else None

    @contextmanager
    def with_fewer_goods(self) -> Iterator[None]:
        """It may need all the goods of the problem. So with fewer, an error only ends the attempt."""
        try:
            yield
        except (NeverReturned, Unsteady):
            raise
        except FunctionFault as fault:
            if not fault.instance or fault.instance.m >= self.problem.m:
                raise
