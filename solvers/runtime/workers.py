"""Running jobs in other threads or processes, under the budget of whoever submits them.

Each worker process has a pipe of its own. The pools of the standard library, loky and pebble share one among their
workers, and wait for ever if a worker is killed while it sends a result.

Each worker also leads a process group of its own. So Ctrl-C reaches neither it nor the programs that a user's
function starts in it, and they all end together.
"""

import contextvars
import io
import math
import mmap
import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from instances.errors import require_count
from solvers.runtime import budget
from solvers.runtime.budget import Budget, clock, shared_float
from solvers.runtime.commands import PATIENCE_SECONDS, POLL_SECONDS, SIGNALS, command, interrupted

# Forking shares the loaded kernels, and needs no `if __name__ == "__main__"` in the caller's script.
FORKS = sys.platform == "linux"
_HAS_GROUPS = hasattr(os, "killpg")
_NOTE_BYTES = 1 << 22
# A worker that has been in foreign code for so long, and that its own watchdog then fails to free, is killed.
_STUCK_SECONDS, _LAST_CHANCE_SECONDS = PATIENCE_SECONDS, 5 * POLL_SECONDS
_Result = TypeVar("_Result")
_inherited: dict[int, object] = {}  # by id: what forked workers have too, and so need not be pickled


def core_count(jobs: int | None) -> int:
    if jobs is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    require_count("the number of jobs", jobs, 1, 1024)
    return int(jobs)


def may_have_children() -> bool:
    """The workers of a caller's ``multiprocessing.Pool`` may not."""
    return not multiprocessing.current_process().daemon


def can_fork() -> bool:
    """Whether this process may fork workers, and is no worker itself."""
    return FORKS and may_have_children() and not logbook


class Inline(Executor):
    """Runs each job at once, in the calling thread."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        future = Future[Any]()
        future.set_result(function(*arguments, **options))
        return future


class _Threads(ThreadPoolExecutor):
    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        return super().submit(contextvars.copy_context().run, function, *arguments, **options)


@contextmanager
def threads(count: int) -> Iterator[Executor]:
    """Jobs that are still running at the end of the block find their budget spent."""
    executor = Inline() if count == 1 else _Threads(count)
    with budget.limit() as theirs:
        try:
            yield executor
        finally:
            theirs.end(overtime=False)
            executor.shutdown(cancel_futures=True)


class Logbook:
    """Where a forked worker says what it is doing, so that we know even if it dies."""

    def __init__(self) -> None:
        self._note, self._since = mmap.mmap(-1, _NOTE_BYTES), shared_float(math.inf)

    def write(self, note: object) -> None:
        data = pickle.dumps(note)
        data = data if len(data) <= _NOTE_BYTES else pickle.dumps(None)
        self._note[: len(data)] = data

    def read(self) -> Any:
        with suppress(Exception):  # it is empty, or was half written
            return pickle.loads(self._note)
        return None

    @property
    def foreign_since(self) -> float:
        """When the worker entered the foreign code that it is in; else infinity."""
        return float(self._since[0])

    @foreign_since.setter
    def foreign_since(self, moment: float) -> None:
        self._since[0] = moment


logbook: Logbook | None = None  # in a forked worker, its own


class WorkerLost(BrokenExecutor):
    """``status`` is its exit status, or minus a signal. If it was ``stuck`` in foreign code, we killed it."""

    def __init__(self, status: int | None, note: Any, stuck: bool) -> None:
        super().__init__(status, note, stuck)
        self.status, self.note, self.stuck = status, note, stuck


def _inherited_object(key: int) -> object:
    return _inherited[key]


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        return (_inherited_object, (id(value),)) if id(value) in _inherited else NotImplemented


def _pickled(value: object) -> bytes:
    _Pickler(data := io.BytesIO()).dump(value)
    return data.getvalue()


def _kill_group(leader: int) -> None:
    with suppress(OSError):  # it has no members
        if _HAS_GROUPS:
            os.killpg(leader, signal.SIGKILL)


def _leave() -> None:
    _kill_group(os.getpid())
    os._exit(1)


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        _leave()


def _detach() -> None:
    """Leave the parent's group, and drop its signal handlers, which this process's children would inherit."""
    if _HAS_GROUPS:
        os.setpgid(0, 0)
    signal.set_wakeup_fd(-1)
    for number in SIGNALS:
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL if _HAS_GROUPS else signal.SIG_IGN)


def _serve(pipe: Any, shared: tuple[Budget, Logbook] | None) -> None:
    global logbook
    allowance, logbook = shared or (Budget(), None)
    _detach()
    with suppress(OSError):
        if sys.stdout is sys.stderr:  # then the log of a user's solver must not reach the output either
            os.dup2(2, 1)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    with budget.using(allowance), command(afresh=True), suppress(EOFError, OSError):
        while True:
            job = pipe.recv_bytes()
            try:
                seconds, function, arguments = pickle.loads(job)
                with budget.limit(seconds):
                    answer = _pickled((None, function(*arguments)))
            except BaseException as error:
                answer = _pickled((error, None))
            for stream in filter(None, (sys.stdout, sys.stderr)):  # we end by being killed
                stream.flush()
            pipe.send_bytes(answer)
    _leave()


class _Worker:
    def __init__(self) -> None:
        context: Any = multiprocessing.get_context("fork" if FORKS else "spawn")
        self._budget, self._logbook = Budget(), Logbook()
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(
            target=_serve, args=(theirs, (self._budget, self._logbook) if FORKS else None)
        )
        # HiGHS and OpenMP keep helper threads for each thread that has used them, and a fork of such a thread would
        # wait for helpers that it lacks. So a new thread forks.
        with theirs, warnings.catch_warnings(action="ignore", category=DeprecationWarning), _Threads(1) as new:
            new.submit(self.process.start).result()

    def kill(self) -> None:
        """With all the programs that it has started."""
        self.process.kill()
        _kill_group(self.process.pid)

    def call(self, function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
        job, stuck = _pickled((budget.seconds_left(), function, arguments)), False
        self._budget.renew()
        try:
            self.pipe.send_bytes(job)
            while not self.pipe.poll(POLL_SECONDS):
                if not self.process.is_alive():  # a child of its own may keep the pipe open
                    raise EOFError
                if budget.spent():
                    self._budget.end()
                    overdue = clock() > self._logbook.foreign_since + _STUCK_SECONDS
                    if stuck := overdue and not self.pipe.poll(_LAST_CHANCE_SECONDS):
                        raise EOFError
            answer = self.pipe.recv_bytes()
        except (EOFError, OSError):
            self.kill()
            self.process.join()
            raise WorkerLost(self.process.exitcode, self._logbook.read(), stuck) from None
        error, result = pickle.loads(answer)
        if error:
            raise error
        return result


class WorkerPool(Executor):
    """Once a worker is lost, every later job fails as its job did."""

    def __init__(self, count: int) -> None:
        self._workers: list[_Worker] = []
        self._idle, self._threads = queue.SimpleQueue[_Worker](), _Threads(count)
        self._lost: WorkerLost | None = None

    def hire(self) -> None:
        self._workers.append(worker := _Worker())
        self._idle.put(worker)

    def call(self, function: Callable[..., _Result], /, *arguments: Any) -> _Result:
        worker = self._idle.get()
        try:
            if self._lost:
                raise self._lost
            return worker.call(function, arguments)  # type: ignore[no-any-return]
        except WorkerLost as error:
            if interrupted() and error.status and -error.status in SIGNALS:  # one signal went to all of us
                raise budget.Stopped from None
            self._lost = self._lost or error
            raise
        finally:
            self._idle.put(worker)

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        return self._threads.submit(self.call, function, *arguments, **options)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        for worker in self._workers:
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.process.join()
            worker.pipe.close()


@contextmanager
def pool(count: int, inheriting: Sequence[object] = ()) -> Iterator[WorkerPool]:
    """Jobs and results may hold the objects ``inheriting``, which need not pickle, if workers are forked."""
    new = {id(value): value for value in inheriting if id(value) not in _inherited}
    _inherited.update(new)
    try:
        with WorkerPool(count) as workers:
            for _ in range(count):
                workers.hire()
            yield workers
    finally:
        for key in new:
            del _inherited[key]
