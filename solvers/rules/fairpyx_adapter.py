"""The algorithms of the library fairpyx, as functions from utilities to an allocation.

By default it gives each good a capacity of 1, and each agent one of m, which is our model. Agents and goods are
numbers and not names: its ties follow the order of sets, which for strings differs from one process to the next.
"""

import inspect
import logging
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

from instances.errors import InputError, quoted
from solvers.rules.conventions import in_whole_numbers
from solvers.rules.functions import Loaded
from solvers.runtime.budget import clock

PREFIX = "fairpyx:"
# These only add and compare, so they get the fractions and can be traced. The others get whole numbers with one sum.
_TAKE_FRACTIONS = (
    "round_robin",
    "bidirectional_round_robin",
    "serial_dictatorship",
    "utilitarian_matching",
    "iterated_maximum_matching",
    "iterated_maximum_matching_adjusted",
    "iterated_maximum_matching_unadjusted",
    "TTC_function",
    "SP_function",
)
# Further arguments, from n and m: one category that limits nobody; and a fixed lottery in place of a random one.
_OPTIONS: dict[str, Callable[[int, int], dict[str, Any]]] = {
    "fair_division_under_cardinality_constraints": lambda n, m: {
        "item_categories": {"all": list(range(m))},
        "category_capacities": {"all": m},
    },
    "gale_shapley": lambda n, m: {"tie_braking_lottery": {agent: 1 / (agent + 2) for agent in range(n)}},
}


def _takes_a_builder(value: object) -> bool:
    """The algorithms of fairpyx take an ``AllocationBuilder`` first, under one of two names."""
    parameters = list(inspect.signature(value).parameters) if inspect.isfunction(value) else []
    return parameters[:1] in (["alloc"], ["builder"])


def _found(algorithms: ModuleType, name: str) -> Callable[..., Any]:
    """Among those that the library lists, or else in one of their modules."""
    for module in (algorithms, *filter(inspect.ismodule, vars(algorithms).values())):
        if _takes_a_builder(function := getattr(module, name, None)):
            return function  # type: ignore[return-value]
    known = [x for x, value in vars(algorithms).items() if _takes_a_builder(value) and not _lacking(x, value)]
    raise InputError(f"fairpyx has no algorithm {quoted(name, 60)}: choose from {', '.join(sorted(known))}")


def _lacking(name: str, function: Callable[..., Any]) -> list[str]:
    """The arguments that it needs, and that we cannot give."""
    _, *others = inspect.signature(function).parameters.values()
    needed = [x.name for x in others if x.default is x.empty and x.kind is not x.VAR_KEYWORD]
    return [] if name in _OPTIONS else needed


def fairpyx_algorithm(name: str) -> Loaded:
    try:
        with clock.paused():
            library = import_module("fairpyx")
    except ImportError as error:
        raise InputError(f'fairpyx cannot be imported ({error}): pip install ".[fairpyx]" in a clone') from None
    logger = logging.getLogger("fairpyx")
    logger.setLevel(logger.level or logging.ERROR)  # or a hunt would print thousands of warnings
    function = _found(library.algorithms, name)
    if lacking := _lacking(name, function):
        raise InputError(f"{PREFIX}{name} needs {' and '.join(lacking)}: call it from a function of your own")

    def allocate(rows: list[list[Any]]) -> Any:
        numbers = rows if name in _TAKE_FRACTIONS else in_whole_numbers(rows)
        options = _OPTIONS[name](len(rows), len(rows[0])) if name in _OPTIONS else {}
        valuations = {agent: dict(enumerate(row)) for agent, row in enumerate(numbers)}
        return library.divide(function, valuations=valuations, **options)

    allocate.__name__ = f"fairpyx.{name}"
    return Loaded(allocate)
