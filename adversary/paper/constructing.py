"""The paper's constructions as certificates."""

from typing import Any

from adversary.evidence.certificate import Certificate
from adversary.paper.claims import PAPER
from instances.allocation import WELFARES
from instances.constructions import CONSTRUCTIONS, OURS, Construction, build
from instances.errors import InputError, require_choice
from solvers.executions.moves import Rules
from solvers.executions.outcomes import extreme
from solvers.executions.run import guided
from solvers.measures.known import as_measure
from solvers.optima.optimum import yardstick
from solvers.rules.heuristics import as_heuristic
from solvers.runtime import budget
from solvers.runtime.budget import DEFAULT_STATES

_WALK_SECONDS = 120


def constructions() -> list[Construction]:
    """Every construction of the paper, and ours: its ``id``, ``heuristic``, ``parameters`` and ``summary``."""
    return list(CONSTRUCTIONS.values())


def unchecked_certificate(id: str, welfare: str | None, **parameters: Any) -> Certificate:
    built, construction = build(id, **parameters), CONSTRUCTIONS[id]
    welfare = welfare or construction.welfares[0]
    require_choice("welfare", welfare, WELFARES)
    heuristic = as_heuristic(construction.heuristic)
    if built.trace:
        trace = built.trace
    elif built.moves is None:
        with budget.limit(_WALK_SECONDS):
            stick = yardstick(built.instance, as_measure(welfare), ask_cbc=False)
            best = extreme(Rules(built.instance, heuristic), stick, "weak", DEFAULT_STATES)
        budget.checkpoint()
        if not (best.exact and best.trace):
            raise InputError(f"construction {id}: at this size its best outcome is out of reach")
        trace = best.trace
    else:
        trace = guided(Rules(built.instance, heuristic), built.moves)
    given = {name: str(value) for name, value in parameters.items() if value is not None}
    source = "ece-adversary" if id == OURS else PAPER
    notes = {"construction": id, "source": source, "parameters": given}
    return Certificate(
        built.instance, construction.heuristic, welfare, construction.kind, trace, built.benchmark, None, notes
    )


def construct(id: str, welfare: str | None = None, **parameters: Any) -> Certificate:
    """A construction with the paper's own execution and benchmark, replayed through the checker.

    The parameters are those of ``n``, ``m``, ``k``, ``x`` and ``epsilon`` that the construction has.

    >>> construct("4.2", n=4).price
    Fraction(13, 1)
    """
    return unchecked_certificate(id, welfare, **parameters).vouched()
