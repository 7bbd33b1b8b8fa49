"""Bad instances of some rules, tried on another."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from adversary.evidence.certificate import Certificate
from adversary.evidence.problem import MAX_PLAIN_GOODS, Problem
from adversary.search import tuning
from adversary.search.finds.carrying import widened
from adversary.search.finds.scoring import score
from adversary.search.plans.exact import made_exact
from adversary.search.plans.genomes import Plans, searchable
from adversary.search.plans.polishing import best_plan_like
from adversary.search.plans.script import script_of
from instances.exact import approximate
from instances.instance import Instance
from solvers.kernels.jit import Ints
from solvers.rules.functions import apart
from solvers.runtime import budget
from solvers.runtime.budget import Stopped

_MOST_COPIES = 6  # of a column, where an instance is tried as it is
_MENDED = 3  # plans that a short burst adapts to the rule, of those that suit it best
_FROM_NOTHING = tuning.DEFAULTS["plans"] | {"steps": 300}


class _Member(NamedTuple):
    instance: Instance  # with few copies
    plan: Ints | None


def _coarse(instance: Instance) -> Instance:
    """With few copies of each column, which together are worth as much."""
    fewer = [min(count, _MOST_COPIES) for count in instance.copies]
    unit = math.lcm(*fewer)
    rows = [
        [x * count * unit // few for x, count, few in zip(row, instance.copies, fewer)] for row in instance.rows
    ]
    return Instance(rows, copies=fewer).expanded()


class InstancePool:
    """The bad instances that were found for some rules at one size, with which to estimate the price of another.

    A worst case rests on ties, which another coefficient breaks. So where a rule has plans, it is the plan of an
    instance that is tried: a linear program fits its utilities to that rule.
    """

    def __init__(self) -> None:
        self._members: list[_Member] = []

    def __len__(self) -> int:
        return len(self._members)

    def plans(self, since: int = 0) -> list[Ints]:
        return [member.plan for member in self._members[since:] if member.plan is not None]

    def add(self, problem: Problem, found: Certificate) -> None:
        plan = None
        if searchable(problem):
            plan = best_plan_like(problem, script_of(problem, found, exactly=True), np.random.default_rng(0))
        self._members.append(_Member(_coarse(found.instance), plan))

    def _best_plan(self, problem: Problem, since: int) -> tuple[float, Ints | None]:
        """An estimate of the highest price of the members' plans under this rule, and the plan that has it."""
        if not searchable(problem):
            return 1.0, None
        plans, rng = Plans(problem), np.random.default_rng(0)
        fitting, best = filter(plans.is_valid, self.plans(since)), plans.one_cell()
        for plan in sorted(fitting, key=plans.score, reverse=True)[:_MENDED]:
            plans.burst(best, plan, tuning.ADOPTING, tuning.POLISHING_WORK, rng)
        if not since:  # or a rule that no plan suits would seem to be the best
            plans.burst(best, plans.fresh(_FROM_NOTHING, rng), _FROM_NOTHING, tuning.POLISHING_WORK, rng)
        (plan,), (found,) = best
        return (plans.price(plan, found), plan) if found > -np.inf else (1.0, None)

    def _scored(self, problem: Problem, members: Iterable[_Member], most_goods: float) -> list[Certificate]:
        """The instances as they are; or with worthless goods up to the problem's size, where those matter."""
        found = []
        with suppress(Stopped):
            for instance, _ in members:
                budget.checkpoint()
                if instance.m <= min(most_goods, MAX_PLAIN_GOODS):
                    size = problem.resized(problem.n, instance.m) if problem.may_drop_goods else problem
                    found.append(apart(score, size, widened(size, instance)))
        return list(filter(None, found))

    def _unplanned(self, problem: Problem, since: int = 0) -> list[_Member]:
        """The members that must be tried as they are, because they or the problem have no plans."""
        planned = searchable(problem)
        return [member for member in self._members[since:] if member.plan is None or not planned]

    def estimate(self, problem: Problem, most_goods: float, since: int = 0) -> float:
        """About the highest price on the members from ``since`` on. Floats give it, so it is no bound."""
        found = self._scored(problem, self._unplanned(problem, since), most_goods)
        return max(1.0, self._best_plan(problem, since)[0], *(approximate(x.price) for x in found))

    def worst(self, problem: Problem, most_goods: float, thorough: bool = False) -> Certificate | None:
        """The same as an exact certificate, not yet checked. ``thorough`` also tries every instance as it is."""
        estimate, plan = self._best_plan(problem, 0)
        found = [] if plan is None else [made_exact(problem, plan, estimate)]
        found += self._scored(problem, self._members if thorough else self._unplanned(problem), most_goods)
        return max(filter(None, found), key=lambda x: x.merit, default=None)
