"""What the arguments ``heuristic`` and ``algorithm`` of a public function choose."""

from typing import Any

from instances.errors import InputError, listed, quoted
from solvers.rules.fairpyx_adapter import PREFIX, fairpyx_algorithm
from solvers.rules.heuristics import Algorithm, Heuristic, as_heuristic


def as_algorithm(source: Any) -> Heuristic:
    """From a function, or from ``fairpyx:NAME``. A text never names a file to run."""
    if isinstance(source, Heuristic) and source.algorithm:
        return source
    if isinstance(source, str) and source.startswith(PREFIX):
        source = fairpyx_algorithm(source.removeprefix(PREFIX))
    if not callable(source):
        raise InputError(f"the algorithm {quoted(source)} is neither a function nor {PREFIX}NAME")
    return Heuristic(rule=source if isinstance(source, Algorithm) else Algorithm(source))


def either(heuristic: Any, algorithm: Any) -> Any:
    """The algorithm, if one stands in place of the heuristic."""
    if algorithm is None:
        return heuristic
    if heuristic not in (None, "none"):
        raise InputError("give a heuristic or an algorithm, not both")
    return as_algorithm(algorithm)


def several(heuristics: Any, algorithms: Any, default: Any = None) -> list[Heuristic]:
    """The heuristics and then the algorithms. The ``default`` is for where neither is given."""
    chosen = default if heuristics is None and algorithms is None else heuristics
    return [*map(as_heuristic, listed(chosen)), *map(as_algorithm, listed(algorithms))]


def distinct(rules: list[Heuristic]) -> list[Heuristic]:
    """Each rule once, for results that are told apart by name."""
    by_name: dict[str, Heuristic] = {}
    for rule in rules:
        if by_name.setdefault(rule.name, rule) != rule:
            raise InputError(f"two of the functions have the same name, {rule.name}: rename one")
    return list(by_name.values())
