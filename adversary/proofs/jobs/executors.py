"""Who works on a proof's subtrees: this process, local ones, any executor, or a Dask cluster."""

import asyncio
import contextlib
import logging
import math
import pickle
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import lru_cache, partial
from importlib import import_module
from typing import Any

from instances.errors import InputError, InputWarning, quoted
from solvers.rules.functions import users_modules
from solvers.runtime import budget
from solvers.runtime.budget import Stopped, clock
from solvers.runtime.commands import Stuck, foreign, interrupted
from solvers.runtime.workers import Inline, may_have_children, pool, threads

_QUEUED = 2  # jobs for each worker, so that none waits for us
_LOCAL_ATTEMPTS = 3  # sets of workers, before we take it that the work itself kills them
_CONNECT_SECONDS, _ANSWER_SECONDS, _RECOUNT_SECONDS = 3, 3, 2
_DASK_LOGGERS = "distributed", "distributed.client", "tornado.application"  # each has a level of its own


Job = Callable[..., Any]


@dataclass(frozen=True)
class Backend:
    """Where jobs run. ``capacity`` says how many to keep in flight. After one of the ``failures`` it starts anew."""

    start: Callable[[], AbstractContextManager[Executor]]
    capacity: Callable[[], int]
    failures: type[Exception] = Exception
    attempts: int = 1
    portable: Callable[[Job, Any], Job] = lambda job, function: job  # a job that holds a user's function


def local(workers: int) -> Backend:
    if workers == 1 or not may_have_children():
        return Backend(Inline, lambda: 1, BrokenExecutor)
    return Backend(lambda: pool(workers), lambda: _QUEUED * workers, BrokenExecutor, _LOCAL_ATTEMPTS)


def through_threads(workers: int) -> Backend:
    """For jobs that hand themselves to the processes in which a user's function runs."""
    return Backend(lambda: threads(workers), lambda: _QUEUED * workers, BrokenExecutor)


def given(executor: Executor, workers: int) -> Backend:
    """It stays the caller's, and is not shut down."""
    if not callable(getattr(executor, "submit", None)):
        raise InputError(f"{quoted(executor)} is no executor of concurrent.futures")
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another class
        return _on_dask(executor)
    return Backend(lambda: nullcontext(executor), lambda: _QUEUED * workers)


class _ThreadCounter:
    """Counts a cluster's threads now and then, as workers come and go. It says when no work is being done."""

    def __init__(self, client: Any) -> None:
        self._client, self._threads, self._counted, self._trouble = client, 0, -math.inf, ""

    def _count(self) -> str:
        try:
            with budget.limit(_ANSWER_SECONDS):
                self._threads = sum(foreign(self._client.nthreads).values())
        except Stopped as stop:
            return "does not answer" if isinstance(stop, Stuck) else ""
        except Exception:  # a client that has lost its scheduler raises all sorts
            return "is gone"
        return "" if self._threads else "has no workers yet"

    def capacity(self) -> int:
        if clock() > self._counted + _RECOUNT_SECONDS:
            before, self._trouble, self._counted = self._trouble, self._count(), clock()
            if self._trouble not in ("", before):
                message = f"the Dask scheduler {self._trouble}"
                warnings.warn(message, InputWarning, stacklevel=2)
        return _QUEUED * max(1, self._threads)


@lru_cache(maxsize=1)
def _unpickled(data: bytes) -> Any:
    """Each worker keeps the last job, so that its prover's caches stay warm."""
    return pickle.loads(data)


def _run_pickled(data: bytes, *arguments: Any) -> Any:
    return _unpickled(data)(*arguments)


def _with_its_code(job: Job, function: Any) -> Job:
    """The workers need not have the user's files: the code in them goes with the job."""
    cloudpickle = import_module("cloudpickle")  # which Dask brings
    with contextlib.ExitStack() as stack:
        for module in users_modules() if function else ():
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return partial(_run_pickled, cloudpickle.dumps(job))
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"the function cannot be sent to a cluster: {quoted(error, 80)}") from None


def _on_dask(client: Any) -> Backend:
    (counter := _ThreadCounter(client)).capacity()
    return Backend(
        lambda: nullcontext(client.get_executor(pure=False)), counter.capacity, portable=_with_its_code
    )


@contextlib.contextmanager
def _quiet_loop() -> Iterator[Any]:
    """An event loop for a Dask client, which logs tracebacks. What goes wrong reaches us as an exception too.

    The loop is ours so that it has ended, and can log nothing more, before the logs are turned on again.
    """
    from tornado.ioloop import IOLoop

    started, ending = Future[Any](), Future[None]()

    async def serve() -> None:
        started.set_result(IOLoop.current())
        await asyncio.wrap_future(ending)

    levels = {logger: logger.level for logger in map(logging.getLogger, _DASK_LOGGERS)}
    thread = threading.Thread(target=asyncio.run, args=(serve(),), daemon=True)
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL + 1)
        thread.start()
        yield started.result()
    finally:
        ending.set_result(None)
        with budget.limit(_CONNECT_SECONDS), contextlib.suppress(Stopped):
            foreign(thread.join)
        for logger, level in levels.items():
            logger.setLevel(level)


def _connected(address: str, loop: Any) -> Any:
    from distributed import Client

    try:
        with budget.limit(2 * _CONNECT_SECONDS):  # a frozen scheduler defeats Dask's own limit
            return foreign(lambda: Client(address, loop, timeout=_CONNECT_SECONDS, set_as_default=False))
    except (Stopped, OSError):
        if interrupted():
            raise Stopped from None
        fault = "does not answer"
    except (ValueError, TypeError, RuntimeError) as error:
        fault = f"cannot be used: {quoted(error, 80)}"
    raise InputError(f"the Dask scheduler at {quoted(address, 80)} {fault}")


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Backend]:
    try:
        import_module("distributed")  # it sets the levels of its logs
    except ImportError:
        raise InputError('a cluster needs Dask: pip install ".[dask]" in a clone of ece-adversary') from None
    with _quiet_loop() as loop:
        client = _connected(address, loop)
        try:
            yield _on_dask(client)
        finally:
            with budget.limit(_CONNECT_SECONDS), contextlib.suppress(Stopped, OSError):
                foreign(client.close)
