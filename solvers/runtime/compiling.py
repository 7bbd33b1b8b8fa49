"""Compiling the kernels of a command before it starts, side by side.

A *warm-up* is a function that calls some kernels on a tiny input. numba compiles on one thread of a process at a time.
So each warm-up runs in a forked worker. That leaves the machine code in the cache, from which the command loads it.
"""

import gc
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

from solvers.runtime import budget, workers
from solvers.runtime.commands import interrupted

WarmUp = Callable[[], object]
_Value = TypeVar("_Value")
_REPORT_SECONDS = 0.5

# It is told what is being compiled, and gets an empty text when that is over.
reporter = ContextVar[Callable[[str], None]]("reporter", default=lambda text: None)
_only_loading = ContextVar("only loading", default=False)


class _NotCached(BaseException):
    """A kernel would have to be compiled. It is no ``Exception``, which numba might catch."""


@contextmanager
def setting(variable: ContextVar[_Value], value: _Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def compiling(what: str) -> Iterator[Callable[[str], None]]:
    """Around any compiling. It is reported, unless it is part of a larger step, or in a worker."""
    if _only_loading.get():
        raise _NotCached
    report = (lambda text: None) if workers.logbook else reporter.get()
    with budget.clock.paused(), setting(reporter, lambda text: None), ExitStack() as afterwards:
        afterwards.callback(report, "")
        if gc.isenabled():  # numba makes millions of objects, and collecting them takes an eighth of its time
            afterwards.callback(gc.enable)
            gc.disable()
        report(what)
        yield report


def _in_workers(warm_ups: Sequence[WarmUp], count: int) -> None:
    """Failures are ignored, as the command then does that part itself."""
    with suppress(OSError), workers.pool(count, warm_ups) as pool, compiling(f"on {count} cores") as report:
        left = {pool.submit(warm_up) for warm_up in warm_ups}
        while not interrupted() and (left := wait(left, _REPORT_SECONDS).not_done):
            report(f"on {count} cores, {len(warm_ups) - len(left)} of {len(warm_ups)} parts done")


def compile_ahead(warm_ups: Sequence[WarmUp], jobs: int = 1) -> None:
    """Load their kernels, or compile them in up to ``jobs`` processes. Ctrl-C raises, as there is no result yet."""
    with budget.unlimited():
        with suppress(_NotCached), setting(_only_loading, True):
            for warm_up in warm_ups:
                warm_up()
            return
        if (count := min(jobs, len(warm_ups), workers.core_count(None))) > 1 and workers.can_fork():
            _in_workers(warm_ups, count)
        if interrupted():
            raise KeyboardInterrupt
        with budget.clock.paused():
            for warm_up in warm_ups:
                warm_up()
