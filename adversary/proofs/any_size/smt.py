"""What z3 is asked: the greatest price in a region, and questions whose numbers outgrow the compiled search."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import z3

from adversary.checker.any_size.states import Clause, Fact, Option
from adversary.checker.proofs import Form
from instances.exact import INF, Price
from solvers.runtime import budget
from solvers.runtime.commands import watched

Point = Sequence[int]


def value_at(terms: Iterable[tuple[int, int]], point: Point) -> int:
    return sum(weight * point[unknown] for unknown, weight in terms)


def is_true(option: Option, point: Point) -> bool:
    return all(
        value_at(fact.terms, point) > 0 if fact.strict else value_at(fact.terms, point) >= 0 for fact in option
    )


def holds(clause: Clause, point: Point) -> bool:
    return any(is_true(option, point) for option in clause)


def _sum(terms: Iterable[tuple[int, int]]) -> str:
    parts = (f"(* {weight}.0 x{k})" if weight >= 0 else f"(* (- {-weight}.0) x{k})" for k, weight in terms)
    return f"(+ 0.0 {' '.join(parts)})"


def _fact(fact: Fact) -> str:
    budget.checkpoint()
    return f"({'>' if fact.strict else '>='} {_sum(fact.terms)} 0.0)"


def _all_hold(clauses: Iterable[Clause]) -> str:
    """In the language of z3."""
    options = (" ".join(f"(and true {' '.join(map(_fact, option))})" for option in x) for x in clauses)
    return f"(and true {' '.join(f'(or false {listed})' for listed in options)})"


def _declared(unknowns: int) -> str:
    return "".join(f"(declare-const x{k} Real)(assert (>= x{k} 0.0))" for k in range(unknowns))


def _decided(solver: Any) -> bool:
    budget.checkpoint()
    solver.set("ctrl_c", False)  # or z3 would take Ctrl-C for itself
    answer = watched(solver.check, solver.ctx.interrupt)
    budget.checkpoint()
    if answer == z3.unknown:  # linear arithmetic is decidable, so it lacked the room
        raise MemoryError(solver.reason_unknown())
    return bool(answer == z3.sat)


def _point(model: Any, unknowns: int) -> list[int]:
    """In whole numbers, which changes no homogeneous inequality."""
    found = (model.eval(z3.Real(f"x{k}", model.ctx), model_completion=True) for k in range(unknowns))
    values = [Fraction(value.as_string()) for value in found]
    unit = math.lcm(*(value.denominator for value in values))
    return [int(value * unit) for value in values]


def example(unknowns: int, clauses: Iterable[Clause], goals: Iterable[Iterable[Clause]]) -> list[int] | None:
    """A point at which the clauses hold, and all those of one goal."""
    solver = z3.SimpleSolver(ctx=z3.Context())
    some_goal = f"(or false {' '.join(map(_all_hold, goals))})"
    solver.from_string(f"{_declared(unknowns)}(assert {_all_hold(clauses)})(assert {some_goal})")
    return _point(solver.model(), unknowns) if _decided(solver) else None


def greatest_ratio(
    unknowns: int, facts: Iterable[Fact], tops: Iterable[Form], bottom: Form
) -> tuple[Price, Point | None]:
    """The supremum of the least top over the bottom in a region, and a point of its closure that attains it.

    The polish's LP would not do: this value becomes the bound that is proved, so it must be exact.
    """
    context = z3.Context()
    solver, closed = z3.Optimize(ctx=context), tuple(fact._replace(strict=False) for fact in facts)
    below = "".join(f"(assert (<= ratio {_sum(top.items())}))" for top in tops)
    solver.from_string(
        f"{_declared(unknowns)}(declare-const ratio Real)(assert {_all_hold([(closed,)])})"
        f"{below}(assert (<= {_sum(bottom.items())} 1.0))"
    )
    ratio = solver.maximize(z3.Real("ratio", context))
    _decided(solver)
    infinite, finite, _ = ratio.upper_values()
    if Fraction(infinite.as_string()):
        return INF, None
    return Fraction(finite.as_string()), _point(solver.model(), unknowns)
