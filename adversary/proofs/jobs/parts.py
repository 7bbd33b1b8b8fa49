"""One job of a proof: a stretch of the tree in preorder, from one case on, and the cases that it leaves open."""

import re
import zlib
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from adversary.checker import Invalid
from adversary.evidence.problem import Problem
from adversary.proofs.methods import prover_for
from adversary.proofs.simplex import GOAL_MARK, Counterexample
from solvers.runtime import budget
from solvers.runtime.budget import Stopped, clock
from solvers.runtime.commands import bounded

_MOST_BYTES = 1 << 22  # of text, after which a job ends early
_PROBE_SECONDS = 0.2
_LEAF = re.compile(r"x[^;\n]*")


class OpenCase(NamedTuple):
    """An open case. Its ``route`` from the root names each node with the case taken, as in ``s#0;e 1 0#1;``."""

    route: str
    weight: float  # its guessed share of the tree
    case: Any


class Part(NamedTuple):
    """``text`` is deflated, with a line for each split of the execution or closed case, and goals marked."""

    bound: Fraction
    text: bytes
    nodes: int
    opened: list[OpenCase]
    counterexample: tuple[Any, ...] | None = None


def case_at(problem: Problem, route: str, bound: Fraction = Fraction(1)) -> Any:
    """Raises ``ValueError`` if the route leads nowhere."""
    case: Any = (prover := prover_for(problem, bound)).root()
    try:
        for turn in route.split(";")[:-1]:
            node, place = turn.split("#")
            case = prover.children(case, node)[int(place)]
    except (IndexError, StopIteration, Invalid) as error:
        raise ValueError(route) from error
    return case


def work(problem: Problem, bound: Fraction, start: OpenCase, seconds: float, at_most: float) -> Part:
    """Go on for about ``seconds``, but at least one step. ``at_most`` is the time limit, for other machines."""
    expand: Callable[..., tuple[str, list[Any]]] = prover_for(problem, bound).expand
    lines, size, found = list[str](), 0, None
    pause, allowance = clock() + seconds, budget.Budget(at_most, budget.current())
    stack = [(start.route, start.weight, start.case, 0, 1)]
    while stack and (not lines or (clock() < pause and size < _MOST_BYTES)):
        route, weight, case, first, level = stack[-1]
        try:
            with budget.using(allowance):
                budget.checkpoint()
                text, children = bounded(expand, case, first, level)
        except (Counterexample, Stopped) as error:
            found = error.args or None
            break
        stack[-1:] = [
            (f"{route}{text}#{place};", weight / len(children), child, len(case.constraints), level + 1)
            for place, child in reversed(list(enumerate(children)))
        ]
        lines.append(text + "\n")
        size += len(text)
    text, opened = "".join(lines), [OpenCase(*entry[:3]) for entry in reversed(stack)]
    return Part(bound, zlib.compress(text.encode(), 1), len(lines) + text.count(";"), opened, found)


def probe(problem: Problem, bound: Fraction) -> None:
    """Raise the ``Counterexample`` that a short search from the root meets, if any."""
    root = OpenCase("", 1.0, case_at(problem, "", bound))
    if found := work(problem, bound, root, _PROBE_SECONDS, budget.seconds_left()).counterexample:
        raise Counterexample(*found)


def rescaled(bound: Fraction, old: Fraction, deflated: bytes) -> bytes:
    """The text of a part that was closed under an old bound, as it holds under one that is at least as high.

    A goal says q * gain > p * loss. Its q-fold for the new bound implies its q'-fold for the old one.
    """
    text = zlib.decompress(deflated)
    if bound == old:
        return text.replace(GOAL_MARK.encode(), b":")

    def scaled(term: str) -> str:
        mark, factor = (GOAL_MARK, old.denominator) if GOAL_MARK in term else (":", bound.denominator)
        number, multiplier = term.split(mark)
        return f"{number}:{int(multiplier) * factor}"

    def leaf(found: re.Match[str]) -> str:
        return " ".join(["x", *map(scaled, found[0].split()[1:])]) if GOAL_MARK in found[0] else found[0]

    return _LEAF.sub(leaf, text.decode()).encode()
