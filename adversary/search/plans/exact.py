"""From a plan to a checked certificate: exact utilities, or a family in k."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from adversary.evidence.certificate import Certificate
from adversary.evidence.problem import Problem
from adversary.search import tuning
from adversary.search.finds.families import largest_member, later_members
from adversary.search.plans.conditions import Conditions
from adversary.search.plans.drafting import outline_of, without_idle_joins
from adversary.search.plans.layout import COPIES, JOINED, MOST_TURNS, length_of_plan
from adversary.search.plans.limit import MAX_DEGREE, growth_for
from adversary.search.plans.series import Count
from adversary.search.polish.supremum import supremum
from instances.allocation import in_turns
from instances.exact import approximate
from solvers.kernels.jit import Ints
from solvers.runtime.budget import Stopped

_SAME = 1e-5  # a price this share below an estimate still meets it
_LARGE_K = 1000  # at which the sizes of bundles are compared


def _ways_to_grow(copies: list[int]) -> Iterator[list[Count]]:
    """Turn the large numbers of copies into powers of k, the simplest way first: one power, two, and then more."""
    sizes = sorted({count for count in copies if count >= tuning.LEAST_GROWING_COPIES})
    degree, factor, base, top = {}, {}, 0, 0
    for size in sizes:
        if size >= tuning.NEW_DEGREE * base:
            base, top = size, top + 1
        degree[size], factor[size] = top, round(size / base)
    ways = [
        *({size: Count(1, 1 + (degree[size] > cut)) for size in sizes} for cut in (top, *range(1, top))),
        {size: Count(1, degree[size]) for size in sizes},
        {size: Count(factor[size], degree[size]) for size in sizes},
    ]
    for number, way in enumerate(ways):
        if way and way not in ways[:number] and max(count.degree for count in way.values()) <= MAX_DEGREE:
            yield [way.get(count, Count(count, 0)) for count in copies]


def _with_copies(plan: Ints, copies: list[int]) -> Ints:
    plan = without_idle_joins(plan)
    plan[: len(copies), COPIES, 0] = copies
    return plan


def _family(problem: Problem, plan: Ints, counts: list[Count], tidy: bool) -> Certificate | None:
    plan = _with_copies(plan, [count.factor * _LARGE_K**count.degree for count in counts])
    if not (conditions := Conditions.of(problem, plan)) or not (growth := growth_for(conditions, counts, tidy)):
        return None
    outline, turns = outline_of(problem, plan)
    member = next(later_members(outline, replace(growth, turns=turns)), None)
    return member if member and member.verdict else None


def _as_it_is(problem: Problem, plan: Ints) -> Certificate | None:
    plan = without_idle_joins(plan)
    if (plan[:, JOINED, 0] * plan[:, COPIES, 0]).max() > MOST_TURNS:
        return None
    if not (conditions := Conditions.of(problem, plan)):
        return None
    outline, turns = outline_of(problem, plan)
    found = supremum(replace(outline, trace=in_turns(outline.trace, turns)), conditions.program())
    return found if found and found.verdict else None


def _attempts(problem: Problem, plan: Ints, tidy: bool) -> Iterator[Certificate | None]:
    copies = plan[: length_of_plan(plan), COPIES, 0].tolist()
    families = (_family(problem, plan, counts, tidy) for counts in _ways_to_grow(copies))
    if problem.any_goods:
        yield from families
    yield _as_it_is(problem, plan)
    # Floats plan best with few copies, so the plan may have far fewer goods than the problem.
    if not problem.any_goods and sum(copies) * tuning.LEAST_RAISED_COPIES < problem.m:
        yield from (largest_member(family, problem.m) for family in families if family)


def made_exact(problem: Problem, plan: Ints, estimate: float, tidy: bool = False) -> Certificate | None:
    """The best certificate of the plan that the checker passes within the budget.

    Of the families, it takes the simplest that meets the estimate. ``tidy`` spends longer on its formulas.
    """
    best = None
    with suppress(Stopped):
        for found in filter(None, _attempts(problem, plan, tidy)):
            best = found if not best or found.merit > best.merit else best
            if best.growth and approximate(best.limit) >= estimate * (1 - _SAME):
                break
    return best
