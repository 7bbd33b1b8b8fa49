"""The independent checker, as a function of the Python API."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from adversary import checker


@dataclass(frozen=True)
class Verdict:
    """``status`` is ``valid``, ``invalid``, ``unreadable`` or ``undecided``. Only a valid verdict is true."""

    status: str
    message: str

    def __bool__(self) -> bool:
        return self.status == "valid"


def _allowed_moves(document: Any, function: Callable[..., Any]) -> checker.Custom:
    def moves(bundles: list[list[int]]) -> list[tuple[int, int]]:
        from instances.formats.reading import read_instance
        from solvers.envy import Position
        from solvers.heuristics import Heuristic
        from solvers.moves import Rules

        if not rules:
            rules.append(Rules(read_instance(document), Heuristic(rule=function)))
        position = Position.start(rules[0].instance)
        for agent, bundle in enumerate(bundles):
            for good in bundle:
                position = position.give(agent, good)
        return list(rules[0].moves(position))

    rules: list[Any] = []
    return moves


def verify(source: Any, heuristic: Any = None) -> Verdict:
    """Check a certificate or a proof: a path, a JSON document, or a result that holds one.

    A file never causes code to be loaded. To check the moves of a heuristic written in Python, pass the
    function as ``heuristic``; without it the trace is checked as plain ECE, and the message says so.
    """
    try:
        if isinstance(source, str | os.PathLike):
            document = checker.load(os.fspath(source))
        elif isinstance(source, Mapping):
            document = dict(source)
        else:
            checker.require(hasattr(source, "to_json"), "this is no certificate or proof", checker.Unreadable)
            document = (
                source.document()
                if hasattr(source, "document")
                else getattr(source, "certificate", source).to_json()
            )
        function = getattr(heuristic, "rule", heuristic)
        return Verdict(
            "valid", checker.check(document, _allowed_moves(document, function) if callable(function) else None)
        )
    except checker.Invalid as error:
        return Verdict(type(error).__name__.lower(), str(error))


def require_valid(document: Mapping[str, Any], heuristic: Any = None) -> Verdict:
    """The last gate before one of our own results is shown or saved."""
    verdict = verify(document, heuristic)
    if verdict.status in ("invalid", "unreadable"):
        if callable(getattr(heuristic, "rule", heuristic)):
            from instances.errors import InputError

            raise InputError(
                f"the heuristic must give the same moves each time it sees a state: {verdict.message}"
            )
        raise AssertionError(f"the checker rejects our own result, which is a bug: {verdict.message}")
    return verdict
