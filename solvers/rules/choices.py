"""Choices that a user's code leaves open with ``any_of``. Each way to make them is an execution."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

_Option = TypeVar("_Option")
_Result = TypeVar("_Result")


class Choices:
    """Makes the choices of one call. A choice is the index of an option.

    It follows the ``planned`` ones where they are allowed. Afterwards ``taken`` has the choices, and ``allowed`` what
    each could have been.
    """

    unclaimed = 0  # calls of any_of that no Choices saw, as in a thread that the code has started

    def __init__(self, planned: Sequence[int] = ()) -> None:
        self.planned, self.taken, self.allowed = planned, list[int](), list[list[int]]()

    def pick(self, allowed: list[int]) -> int:
        turn = len(self.taken)
        is_planned = turn < len(self.planned) and self.planned[turn] in allowed
        return self.planned[turn] if is_planned else allowed[0]

    def take(self, allowed: list[int]) -> int:
        choice = self.pick(allowed)
        self.taken.append(choice)
        self.allowed.append(allowed)
        return choice

    def choose(self, keys: Sequence[Any]) -> int:
        """One of the places with the greatest key. If the keys are traced, that records all their ties."""
        return self.take(places_of_greatest(keys))

    def during(self, call: Callable[[], _Result]) -> _Result:
        token = _current.set(self)
        try:
            return call()
        finally:
            _current.reset(token)


_current = ContextVar[Choices | None]("the choices of the running call", default=None)


def places_of_greatest(keys: Sequence[Any]) -> list[int]:
    top = max(keys)
    return [place for place, key in enumerate(keys) if key is top or key == top]


def any_of(options: Iterable[_Option], key: Callable[[_Option], Any] | None = None) -> _Option:
    """Any one of the options; with a ``key``, any whose key is greatest.

    Use it where your algorithm may choose freely. Prices, hunts and proofs then range over all the choices.
    Called by itself, it returns the first such option.

    >>> any_of(["ab", "c", "de"], key=len)
    'ab'
    """
    if not (listed := list(options)):
        raise ValueError("any_of() got no options")
    keys = [key(option) for option in listed] if key else [0] * len(listed)
    if not (choices := _current.get()):
        choices, Choices.unclaimed = Choices(), Choices.unclaimed + 1
    return listed[choices.choose(keys)]


def every_execution(call: Callable[[], _Result]) -> Iterator[tuple[Choices, _Result]]:
    """Make the call once for each way to choose. The first takes the first allowed option each time."""
    waiting: list[list[int]] = [[]]
    while waiting:
        choices = Choices(planned := waiting.pop())
        yield choices, choices.during(call)
        for turn in range(len(planned), len(choices.taken)):
            waiting += [[*choices.taken[:turn], other] for other in reversed(choices.allowed[turn][1:])]
