"""Tracing for a proof, which must follow every path of the code, and so wants few of them.

Python's ``max`` compares k items one by one, which makes 2^(k-1) paths. Here ``max``, ``min`` and ``any_of`` are each
one fork, with a case for each item.
"""

import builtins
import itertools
import os
import sys
import threading
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from solvers.rules.choices import Choices, places_of_greatest
from solvers.rules.functions import plain_function
from solvers.rules.stand_ins import Replacements, for_built_in, naming, replacing
from solvers.rules.tracing import Fork, Tape, Traced, is_exact

_Result = TypeVar("_Result")
_tape = ContextVar[Tape | None]("the tape of the running call", default=None)
_PLAIN_MAX, _PLAIN_MIN = max, min


class _Contest(NamedTuple):
    """The items that can win, by their places. They are ordered by who wins a tie, as the forms of a fork are."""

    places: Sequence[int]
    values: list[int]
    groups: tuple[tuple[int, ...], ...]


def _is_plain(part: tuple[Any, ...]) -> bool:
    return all(is_exact(x) or type(x) is str for x in part)


def _of_numbers(tape: Tape, numbers: Sequence[Any], sign: int) -> tuple[list[int], list[int]] | None:
    """Their values and forms, times the sign; if all are exact or traced, and some are traced."""
    kinds = set(map(type, numbers))
    if Traced not in kinds or not (len(kinds) == 1 or all(type(x) is Traced or is_exact(x) for x in numbers)):
        return None
    values, forms = tape.on_one_unit(numbers)
    return (values, forms) if sign > 0 else ([-x for x in values], [-x for x in forms])


def _contest(tape: Tape, keys: Sequence[Any], sign: int, first_wins: bool) -> _Contest | None:
    """For keys that are numbers, or tuples with traced numbers in one position. A sign of -1 prefers the least."""
    if found := _of_numbers(tape, keys, sign):
        values, forms = found
        return _Contest(range(len(keys)), values, tuple(zip(forms)) if first_wins else (tuple(forms),))
    if type(keys[0]) is not tuple or not all(type(key) is tuple and len(key) == len(keys[0]) for key in keys):
        return None
    at = next((k for k, column in enumerate(zip(*keys)) if Traced in map(type, column)), None)
    if at is None or not all(_is_plain(key[:at] + key[at + 1 :]) for key in keys):
        return None
    best_start = (_PLAIN_MAX if sign > 0 else _PLAIN_MIN)(key[:at] for key in keys)
    places = [place for place, key in enumerate(keys) if key[:at] == best_start]
    places.sort(key=lambda place: keys[place][at + 1 :], reverse=sign > 0)
    if not (found := _of_numbers(tape, [keys[place][at] for place in places], sign)):
        return None
    ties = itertools.groupby(zip(places, found[1]), lambda x: x[0] if first_wins else keys[x[0]][at + 1 :])
    return _Contest(places, found[0], tuple(tuple(form for _, form in group) for _, group in ties))


def _as_one_fork(plain: Callable[..., Any], sign: int) -> Callable[..., Any]:
    def extreme(*items: Any, key: Callable[[Any], Any] | None = None, **default: Any) -> Any:
        if not (items and (tape := _tape.get())):
            return plain(*items, key=key, **default)
        if len(listed := items if len(items) > 1 else list(items[0])) < 2:
            return plain(listed, key=key, **default)
        keys = [key(item) for item in listed] if key else listed
        if not (contest := _contest(tape, keys, sign, first_wins=True)):
            return listed[plain(range(len(keys)), key=keys.__getitem__)]
        case = contest.values.index(_PLAIN_MAX(contest.values))
        tape.keep_greatest(Fork(contest.groups, case))
        return listed[contest.places[case]]

    return extreme


class ForkingChoices(Choices):
    """Each choice is a fork whose cases overlap. At the tape's fork k it takes ``cases[k]``, if that is allowed."""

    def __init__(self, tape: Tape, cases: Sequence[int] = (), planned: Sequence[int] = ()) -> None:
        super().__init__(planned)
        self._tape, self._cases = tape, cases

    def choose(self, keys: Sequence[Any]) -> int:
        if not (contest := _contest(self._tape, keys, 1, first_wins=False)):
            tied = places_of_greatest(keys)
            contest = _Contest(tied, [0] * len(tied), ((0,) * len(tied),))
        places, values, groups = contest
        first = values.index(top := _PLAIN_MAX(values))
        end = next(end for end in itertools.accumulate(map(len, groups)) if end > first)  # of its group
        allowed = [case for case in range(first, end) if values[case] == top]
        turn = len(self._tape.forks)
        if turn < len(self._cases) and self._cases[turn] in allowed:
            allowed = [self._cases[turn]]
        choice = self.take([places[case] for case in allowed])
        self._tape.keep_greatest(Fork(groups, places.index(choice)))
        return choice


def _type(*arguments: Any, **options: Any) -> Any:
    found = type(*arguments, **options)
    return Fraction if found is Traced else found


_EXTREMES = {"max": _as_one_fork(max, 1), "min": _as_one_fork(min, -1)}
_TYPE = for_built_in(type, _type)
_ONE_CALL = threading.RLock()  # as all threads share the names that it replaces


def _before_fork() -> None:
    if tape := _tape.get():
        tape.mark_untraceable("starts a process, whose comparisons cannot be recorded")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork)


@lru_cache(maxsize=1)
def _stand_ins(function: Any, modules: int) -> Replacements:
    """While so many modules are loaded."""
    own = getattr(plain_function(function), "__globals__", {})
    namespaces = {id(names): names for names in (own, *naming("type")) if "type" not in names}
    return [(vars(builtins), _EXTREMES), *((names, {"type": _TYPE}) for names in namespaces.values())]


def forking(tape: Tape, choices: Choices, function: Any, call: Callable[[], _Result]) -> _Result:
    """Make a call of the user's function on the tape, with our stand-ins for built-ins."""
    token = _tape.set(tape)
    try:
        with _ONE_CALL, replacing(_stand_ins(function, len(sys.modules))):
            unclaimed, answer = Choices.unclaimed, choices.during(call)
            if Choices.unclaimed != unclaimed:
                tape.mark_untraceable("calls any_of in another thread")
            return answer
    finally:
        _tape.reset(token)
