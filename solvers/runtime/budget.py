"""The one budget that every long loop asks. It is spent when its time is up, or when it is ended, as by Ctrl-C.

A ``with`` block sets the budget for all the code that it calls. A loop that has a result so far asks ``spent()``
and returns that. Any other calls ``checkpoint()``, which raises ``Stopped``.

>>> with limit(60) as whole, share(1 / 3):
...     whole.end()
...     spent()
True
"""

import math
import mmap
import numbers
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

from instances.errors import InputError, quoted, require_count

DEFAULT_SECONDS, DEFAULT_STATES = 60.0, 40_000_000  # for a question about one instance
GRACE_SECONDS = 0.8  # past a budget's end, for checking what was found


class Stopped(BaseException):
    """The budget is spent. It is no ``Exception``, so that no handler of errors swallows it."""


class Clock:
    """Seconds that stand still while kernels compile, so that no time limit pays for that. Tests set ``source``."""

    def __init__(self) -> None:
        self.source = time.monotonic
        self._lock = threading.RLock()
        self._pausing: list[int] = []  # a thread for each pause that has not ended
        self._state: tuple[float | None, float] = None, 0.0  # when it was paused, and the seconds skipped

    def __call__(self) -> float:
        paused_at, skipped = self._state
        return (self.source() if paused_at is None else paused_at) - skipped

    @property
    def is_paused(self) -> bool:
        return bool(self._pausing)

    @property
    def paused_by_this_thread(self) -> bool:
        return threading.get_ident() in self._pausing

    def pause(self) -> None:
        with self._lock:
            if not self._pausing:
                self._state = self.source(), self._state[1]
            self._pausing.append(threading.get_ident())

    def resume(self) -> None:
        with self._lock:
            if self.paused_by_this_thread:
                self._pausing.remove(threading.get_ident())
            paused_at, skipped = self._state
            if paused_at is not None and not self._pausing:
                self._state = None, skipped + self.source() - paused_at

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.pause()
        try:
            yield
        finally:
            self.resume()


clock = Clock()


def shared_float(value: float) -> Any:
    """A cell ``[0]`` that forked processes share."""
    cell = memoryview(mmap.mmap(-1, 8)).cast("d")
    cell[0] = value
    return cell


class Budget:
    """It ends after ``seconds``, and at the latest ``overtime`` seconds after its parent does."""

    def __init__(
        self, seconds: float = math.inf, parent: "Budget | None" = None, overtime: float = 0.0
    ) -> None:
        self._end = shared_float(math.inf if seconds == math.inf else clock() + seconds)
        self._parent, self._overtime = parent, overtime

    @property
    def deadline(self) -> float:
        """On ``clock``."""
        own: float = self._end[0]
        return min(own, self._parent.deadline + self._overtime) if self._parent else own

    @property
    def spent(self) -> bool:
        deadline = self.deadline
        return deadline < math.inf and clock() >= deadline

    @property
    def is_cancelled(self) -> bool:
        """Whether it was ended with no overtime, as by a second Ctrl-C."""
        return self.deadline == -math.inf

    def end(self, overtime: bool = True) -> None:
        """Any thread may call this, and a forked process sees it."""
        self._end[0] = min(self._end[0], clock()) if overtime else -math.inf

    def renew(self) -> None:
        self._end[0] = math.inf


_ENDLESS = Budget()
_current = ContextVar("budget", default=_ENDLESS)


def current() -> Budget:
    return _current.get()


def spent() -> bool:
    return _current.get().spent


def checkpoint() -> None:
    if _current.get().spent:
        raise Stopped


def seconds_left() -> float:
    deadline = _current.get().deadline
    return deadline if deadline == math.inf else max(0.0, deadline - clock())


@contextmanager
def using(budget: Budget) -> Iterator[Budget]:
    token = _current.set(budget)
    try:
        yield budget
    finally:
        _current.reset(token)


def limit(seconds: float = math.inf) -> AbstractContextManager[Budget]:
    """At most this much of the present budget."""
    return using(Budget(seconds, current()))


def share(part: float) -> AbstractContextManager[Budget]:
    """This part of the time that is left."""
    return limit(seconds_left() * part)


def overtime(seconds: float = GRACE_SECONDS) -> AbstractContextManager[Budget]:
    """Until a little after the present budget ends. It counts from that end, so overtimes do not add up."""
    return using(Budget(parent=current(), overtime=seconds))


def unlimited() -> AbstractContextManager[Budget]:
    """For the short steps without which a result would be lost. Nothing stops them."""
    return using(Budget())


def seconds_of(given: Any) -> float:
    """A user's time limit; ``None`` is no limit."""
    if given is None:
        return math.inf
    if not (isinstance(given, numbers.Real) and float(given) > 0):
        raise InputError(f"the time must be a positive number of seconds, not {quoted(given)}")
    return float(given)


def states_of(given: Any) -> int:
    """A user's limit on the states that a search may hold."""
    require_count("the state budget", given, 1)
    return int(given)
