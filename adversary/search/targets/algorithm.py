"""An algorithm as a target. It always sees fractions, or traced numbers that act as they do."""

import random
from dataclasses import replace
from typing import Any

from adversary.evidence.certificate import Certificate
from adversary.evidence.problem import Problem
from adversary.search import tuning
from adversary.search.annealing.layout import instance_of
from adversary.search.polish.conditions import region_for
from adversary.search.polish.region import Region
from adversary.search.targets.proposals import Proposal
from adversary.search.targets.resemblance import Resemblance, random_instances, why_untraceable
from adversary.search.targets.target import Target
from instances.allocation import Bundles, Trace, handing_out, mask_of
from solvers.executions.applying import Call, traced
from solvers.executions.envy import Position
from solvers.kernels.jit import Ints
from solvers.rules.algorithms import Algorithm, AlgorithmCaller
from solvers.rules.functions import apart
from solvers.rules.tracing import Tape
from solvers.runtime import budget
from solvers.runtime.commands import bounded


def _by_first_agent(rows: Any) -> list[list[int]]:
    """A stand-in for compiling the kernels. It makes comparisons, so that the walk has borders to cross."""
    goods = sorted(range(len(rows[0])), key=rows[0].__getitem__, reverse=True)
    return [goods[agent :: len(rows)] for agent in range(len(rows))]


def _watched(problem: Problem) -> Resemblance:
    """Try whether it traces. The time is checked between calls, so that a slow call is not taken for a hang."""
    allowance, seen, fault = budget.Budget(budget.seconds_left() * tuning.WATCHING_SHARE), 0, ""
    for instance in random_instances(problem, tuning.TRACED_INSTANCES):
        seen, fault = seen + 1, why_untraceable(problem.subject, Position.start(instance))
        if fault or allowance.spent:
            break
    return Resemblance(None, False, seen, fault)


class AlgorithmTarget(Target):
    @property
    def _algorithm(self) -> Algorithm:
        assert isinstance(self.problem.subject, Algorithm)
        return self.problem.subject

    def trace(self, genome: Ints) -> Trace:
        return handing_out(Call(instance_of(genome), self._algorithm).execution.allocation)

    def outcome(self, genome: Ints) -> Bundles:
        caller = AlgorithmCaller(self._algorithm, instance_of(genome))
        return tuple(map(mask_of, caller.allocation()))

    def region(self, genome: Ints, rng: random.Random) -> tuple[Region, Bundles]:
        tape = Tape(proposal := Proposal(genome))
        allocation = Call(proposal, self._algorithm, tape).execution.allocation
        return Region(proposal.n, proposal.m, tapes=[tape]), tuple(map(mask_of, allocation))

    def conditions(self, found: Certificate, rng: random.Random) -> Region | None:
        if region := region_for(found):
            region.tapes.append(traced(self._algorithm, Position.start(found.instance), choices=found.choices))
        return region

    def stand_in(self) -> Problem | None:
        return replace(self.problem, subject=Algorithm(_by_first_agent)) if self.plays_genomes else None

    def resemblance(self) -> Resemblance | None:
        return (
            replace(apart(bounded, _watched, self.problem), walk=self.walks) if self.problem.additive else None
        )
