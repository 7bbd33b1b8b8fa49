"""A command is one call of the public API. While it runs, Ctrl-C ends its budget instead of raising.

So an interrupt stops the work just as the time limit does, and none falls between finding a result and saving it.
Code that cannot ask the budget, such as a solver or a user's function, is stopped by the command's watchdog thread.
"""

import ctypes
import math
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from solvers.runtime import budget
from solvers.runtime.budget import Budget, Stopped, clock

SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
WATCHDOG = "ece-watchdog"
POLL_SECONDS = 0.05
PATIENCE_SECONDS = 0.5  # that foreign code gets to finish by itself
LATE_SECONDS = budget.GRACE_SECONDS / 3  # that our own code gets after the budget's end
_UNUSUAL = 4  # times the longest wait so far
_DEAF_SECONDS = 5  # after an interrupt that was not heard for so long, the next one raises
_WAKING = [signal.SIGURG] if hasattr(signal, "SIGURG") else []  # does nothing but end a sleep
_Result = TypeVar("_Result")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the best so far as ``result``."""

    def __init__(self, result: Any = None) -> None:
        super().__init__()
        self.result = result


class Stuck(Stopped):
    """Foreign code was cut short after ``args[0]`` seconds, far longer than any had taken before."""


class _Watch(NamedTuple):
    budget: Budget
    stop: Callable[[], object]


@contextmanager
def handling(signals: Iterable[int], handler: Any, replacing: Any) -> Iterator[list[int]]:
    """For a while, give a handler to those of the signals that have the handler ``replacing``."""
    main = threading.current_thread() is threading.main_thread()
    taken = [number for number in signals if main and signal.getsignal(number) == replacing]
    try:
        for number in taken:
            signal.signal(number, handler)
        yield taken
    finally:
        for number in taken:
            signal.signal(number, replacing)


@contextmanager
def _quiet_about_lost_stops() -> Iterator[None]:
    """A stop that lands in a finalizer is lost, and Python would print it. The watchdog sends another."""

    def hook(lost: Any) -> None:
        if lost.exc_type is not Stopped:
            previous(lost)

    previous, sys.unraisablehook = sys.unraisablehook, hook
    try:
        yield
    finally:
        if sys.unraisablehook is hook:
            sys.unraisablehook = previous


class _Command:
    def __init__(self, whole: Budget) -> None:
        self.budget, self.interrupts, self._interrupted_at = whole, 0, math.inf
        self.watches: set[_Watch] = set()
        self.longest_wait = budget.shared_float(0.0)  # for foreign code that then finished, in any process
        self._signals: list[int] = []
        self._watchdog: threading.Thread | None = None
        self._starting, self._over = threading.Lock(), False
        self._ear, self._bell = socket.socketpair()

    def interrupt(self) -> None:
        """The first ends the budget, and the second its overtime too."""
        self.interrupts += 1
        self._interrupted_at = min(self._interrupted_at, time.monotonic())
        self.budget.end(overtime=self.interrupts == 1)

    def _on_signal(self, *details: object) -> None:
        self.interrupt()
        if clock.paused_by_this_thread or time.monotonic() > self._interrupted_at + _DEAF_SECONDS:
            raise KeyboardInterrupt

    def watch(self, watch: _Watch) -> None:
        self.watches.add(watch)
        if not self._watchdog and self._starting.acquire(blocking=False):
            self._watchdog = threading.Thread(target=self._keep_watch, name=WATCHDOG, daemon=True)
            self._watchdog.start()

    def _keep_watch(self) -> None:
        while not self._over:
            # Python's handlers wait while the main thread is inside a solver, but the bell rings at once.
            rang, _, _ = select.select([self._ear], [], [], POLL_SECONDS)
            if rang and set(self._ear.recv(64)) & set(self._signals):
                self.budget.end()
            for watch in list(self.watches):
                if watch.budget.spent:
                    watch.stop()

    def _dismiss(self) -> None:
        self._over = True
        if self._watchdog:
            with suppress(BlockingIOError):
                self._bell.send(b"\0")
            self._watchdog.join()

    @contextmanager
    def listening(self) -> Iterator[None]:
        """A caller's own handlers, and its own use of the wake-up descriptor, are left as they are."""
        with ExitStack() as stack, self._ear, self._bell, ExitStack() as inner:
            self._bell.setblocking(False)
            self._signals = stack.enter_context(handling(SIGNALS, self._on_signal, signal.default_int_handler))
            stack.enter_context(handling(_WAKING, lambda *details: None, signal.SIG_DFL))
            inner.callback(self._dismiss)
            if self._signals:
                previous = signal.set_wakeup_fd(self._bell.fileno(), warn_on_full_buffer=False)
                inner.callback(signal.set_wakeup_fd, previous)
                if previous != -1:
                    signal.set_wakeup_fd(previous)
            yield


_command = ContextVar[_Command | None]("command", default=None)


@contextmanager
def command(seconds: float = math.inf, *, afresh: bool = False) -> Iterator[None]:
    """Inside another command this is only a time limit, unless it starts ``afresh``, as in a forked process."""
    with budget.limit(seconds) as whole:
        if (outer := _command.get()) and not afresh:
            yield
            return
        token = _command.set(running := _Command(whole))
        if outer:
            running.longest_wait = outer.longest_wait
        try:
            with running.listening(), _quiet_about_lost_stops():
                yield
        except Stopped:
            if running.interrupts:
                raise KeyboardInterrupt from None
            raise TimeoutError("the time ran out before any answer") from None
        finally:
            _command.reset(token)


def interrupted() -> bool:
    running = _command.get()
    return bool(running and running.interrupts)


def longest_wait() -> float:
    """The seconds of the longest call of foreign code that this command has seen to its end."""
    running = _command.get()
    return float(running.longest_wait[0]) if running else 0.0


def unless_interrupted(result: _Result) -> _Result:
    """For results that cannot say that they are cut short: after Ctrl-C, raise ``Interrupted`` with the result."""
    if interrupted():
        raise Interrupted(result)
    return result


@contextmanager
def stoppable() -> Iterator[None]:
    """A step that may be cut short, after which the caller goes on with what it has."""
    try:
        yield
    except Stopped:
        pass
    except KeyboardInterrupt:  # raised by a caller's own handler or callback
        if not (running := _command.get()):
            raise
        if not running.interrupts:
            running.interrupt()


def watched(action: Callable[[], _Result], stop: Callable[[], object]) -> _Result:
    """Run code that cannot ask the budget. Once that is spent, the watchdog calls ``stop``, again and again."""
    if not (running := _command.get()):
        return action()
    watch = _Watch(budget.current(), stop)
    try:
        running.watch(watch)
        return action()
    finally:
        running.watches.discard(watch)


def _preempted(action: Callable[[], _Result], overdue: Callable[[], bool]) -> _Result:
    """Raise ``Stopped`` inside the action once it is overdue. In the main thread that also ends a sleep or a wait."""
    thread, inside = threading.get_ident(), True

    def stop() -> None:
        raise_in, target = ctypes.pythonapi.PyThreadState_SetAsyncExc, ctypes.c_ulong(thread)
        error = ctypes.py_object(Stopped)
        if overdue() and inside:  # no other thread runs between this last test and the call
            raise_in(target, error)
            if thread == threading.main_thread().ident:
                for number in _WAKING:
                    signal.pthread_kill(thread, number)

    try:
        return watched(action, stop)
    finally:
        inside = False


def bounded(work: Callable[..., _Result], *arguments: Any, late: float = LATE_SECONDS) -> _Result:
    """Do work of ours that may be dropped at any point. Stop it if it has not returned soon after the budget's end.

    On a large instance a single step, between two looks at the budget, can take seconds.
    """
    allowed = budget.current()
    return _preempted(
        lambda: work(*arguments), lambda: clock() >= allowed.deadline + late and not clock.is_paused
    )


def foreign(action: Callable[[], _Result]) -> _Result:
    """Run Python code that is not ours, and stop it if it outlasts both the budget and our patience."""
    if not (running := _command.get()):
        return action()
    begun = clock()
    try:
        result = _preempted(action, lambda: clock() >= begun + PATIENCE_SECONDS)
    except Stopped:
        if (seconds := clock() - begun) >= max(PATIENCE_SECONDS, _UNUSUAL * running.longest_wait[0]):
            raise Stuck(seconds) from None
        raise
    running.longest_wait[0] = max(running.longest_wait[0], clock() - begun)
    return result
