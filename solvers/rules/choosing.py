"""The subjects that the arguments ``heuristic`` and ``algorithm`` of a public function choose, or a file names."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from instances.errors import InputError, listed, quoted
from solvers.rules.algorithms import ALGORITHM, Algorithm
from solvers.rules.fairpyx_adapter import PREFIX, fairpyx_algorithm
from solvers.rules.heuristics import as_heuristic
from solvers.rules.subjects import Subject


def as_algorithm(source: Any) -> Algorithm:
    """From a function, or from ``fairpyx:NAME``. A text never names a file to run."""
    if isinstance(source, str) and source.startswith(PREFIX):
        source = fairpyx_algorithm(source.removeprefix(PREFIX))
    if not callable(source):
        raise InputError(f"the algorithm {quoted(source)} is neither a function nor {PREFIX}NAME")
    return source if isinstance(source, Algorithm) else Algorithm(source)


def either(heuristic: Any, algorithm: Any) -> Any:
    """The algorithm, if one stands in place of the heuristic."""
    if algorithm is None:
        return heuristic
    if heuristic not in (None, "none"):
        raise InputError("give a heuristic or an algorithm, not both")
    return as_algorithm(algorithm)


def as_subject(heuristic: Any, algorithm: Any = None) -> Subject:
    source = either(heuristic, algorithm)
    return source if isinstance(source, Algorithm) else as_heuristic(source)


def several(heuristics: Any, algorithms: Any, default: Any = None) -> list[Subject]:
    """The heuristics and then the algorithms. The ``default`` is for where neither is given."""
    chosen = default if heuristics is None and algorithms is None else heuristics
    return [*map(as_subject, listed(chosen)), *map(as_algorithm, listed(algorithms))]


def distinct(subjects: list[Subject]) -> list[Subject]:
    """Each subject once, for results that are told apart by name."""
    by_name: dict[str, Subject] = {}
    for subject in subjects:
        if by_name.setdefault(subject.name, subject) != subject:
            raise InputError(f"two of the functions have the same name, {subject.name}: rename one")
    return list(by_name.values())


def named_in_file(name: str, function: Callable[..., Any] | None) -> Subject:
    """The subject of a certificate. A custom rule is the function if there is one, and else any move."""
    if name.startswith(ALGORITHM):
        return Algorithm(function or list)
    heuristic = as_heuristic(re.sub(r"custom:\w*", "none", name))
    return replace(heuristic, rule=function) if function and "custom:" in name else heuristic
