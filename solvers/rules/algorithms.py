"""A user's algorithm: calling it, and reading what it returns."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from instances.allocation import Allocation
from instances.errors import quoted
from instances.instance import Instance
from solvers.rules.choices import Choices
from solvers.rules.functions import Caller, Unsteady

ALGORITHM = "algorithm:"  # begins the name of one


@dataclass(frozen=True)
class Algorithm:
    """A function from the utilities to an allocation. It need not be ECE, and may depend on anything that it sees."""

    function: Callable[..., Any]
    has_rounds = leaves_choices = takes_any_size = False
    ignores_agent_order = ignores_good_order = ignores_worthless_goods = False

    def __call__(self, utilities: Any) -> Any:
        return self.function(utilities)

    @property
    def label(self) -> str:
        return re.sub(r"[^\w.]", "", getattr(self.function, "__name__", "")) or "function"

    @property
    def name(self) -> str:
        return ALGORITHM + self.label

    # Users' programs find it as ``problem.heuristic``, and may ask it these things as they would ask a heuristic.
    opening, cycles, modifiers, custom = "none", "any", "", True
    is_ece = round_robin = original = lazy = False
    algorithm = rule = property(lambda self: self)


class UtilityRow(list[Any]):
    """One agent's utilities for the single goods. ``value`` gives that for a bundle, also where they do not add up."""

    def __init__(self, entries: Iterable[Any], instance: Any, agent: int) -> None:
        super().__init__(entries)
        self._instance, self._agent = instance, agent

    def value(self, goods: Iterable[int]) -> Fraction:
        return self._instance.value(self._agent, set(goods))  # type: ignore[no-any-return]


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


class Execution(NamedTuple):
    """One call of an algorithm: the option that each ``any_of`` took, those that it could take, and the result."""

    choices: tuple[int, ...]
    allowed: list[list[int]]
    allocation: Allocation


class AlgorithmCaller(Caller):
    """Calls an algorithm on one instance, or on a traced view of it."""

    def __init__(self, algorithm: Algorithm, instance: Instance) -> None:
        super().__init__(algorithm.function, f"the algorithm {algorithm.label}", instance)

    def _place(self, seen: Any) -> str:
        return self._subject

    def _answer(self, seen: Any) -> Any:
        """Bundles become lists. Iterators are cut off where they have said too much to be legal."""
        returned = self._function([UtilityRow(row, seen, agent) for agent, row in enumerate(seen.utilities)])
        n, m = self._instance.n, self._instance.m
        if isinstance(returned, Mapping) and set(returned) <= set(range(n)):
            returned = [returned.get(agent, ()) for agent in range(n)]
        if not _is_collection(returned) or isinstance(returned, set | frozenset):
            return returned
        return [list(islice(x, m + 1)) if _is_collection(x) else x for x in islice(returned, n + 1)]

    def _bundle(self, goods: Sequence[Any], given: set[int]) -> tuple[int, ...]:
        bundle = []
        for item in goods:
            if isinstance(item, bool) or not hasattr(item, "__index__"):
                raise self.fault(None, f"gave out {quoted(item)}, which is no index of a good", kind="index")
            if not 0 <= (good := operator.index(item)) < self._instance.m:
                cause = f"gave out good {good}, which does not exist (indices from 0)"
                raise self.fault(None, cause, kind="range")
            if good in given:
                raise self.fault(None, f"gave out good {good} twice (indices from 0)", kind="twice")
            given.add(good)
            bundle.append(good)
        return tuple(sorted(bundle))

    def allocation(self, seen: Any = None) -> Allocation:
        """From one call, which is enough for a search. A result comes from ``replayed``."""
        bundles, n, given = self(seen or self._instance), self._instance.n, set[int]()
        if not (isinstance(bundles, list) and all(isinstance(bundle, list) for bundle in bundles)):
            cause = f"returned {quoted(bundles)}, not a list of goods for each agent"
            raise self.fault(None, cause, kind="shape")
        if len(bundles) != n:
            count = len(bundles) if len(bundles) < n else f"more than {n}"
            raise self.fault(None, f"returned {count} bundles for {n} agents", kind="bundles")
        return tuple(self._bundle(goods, given) for goods in bundles)

    def execution(self, choices: Choices, seen: Any = None) -> Execution:
        allocation = choices.during(lambda: self.allocation(seen))
        return Execution(tuple(choices.taken), choices.allowed, allocation)

    def replayed(self, planned: Sequence[int] = ()) -> Execution:
        """From two calls, which must agree. They make the ``planned`` choices where those are allowed."""
        first, second = self.execution(Choices(planned)), self.execution(Choices(planned))
        if first != second:
            both = " and then ".join(quoted(list(map(list, x.allocation)), 60) for x in (first, second))
            cause = f"is not deterministic: on one instance it returned {both}"
            raise self.fault(None, f"{cause}. Give it a fixed seed in each call", Unsteady)
        return first
