"""Kernels are compiled side by side, and once. These tests have tiny kernels and an empty cache of their own."""

import gc
import io
import multiprocessing
import os
import signal
import sys
import threading
from functools import partial

import pytest

from adversary.cli.screen import live_progress
from solvers.kernels import jit
from solvers.runtime import budget, workers
from solvers.runtime.commands import command
from solvers.runtime.compiling import compile_ahead, reporter, setting

pytestmark = pytest.mark.skipif(not workers.FORKS, reason="only forked workers compile")


def double(x):
    return 2 * x


def square(x):
    return x * x


@pytest.fixture(autouse=True)
def two_cores_and_an_empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_CACHE", str(tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0, 1})


def compiled_here(*kernels):
    return sum(kernel.stats.cache_misses.total() for kernel in kernels)


def start(jobs=2, *more_warm_ups):
    """As a new command does. Return how many of its two kernels this process had to compile."""
    kernels = jit.kernel(double), jit.kernel(square)
    compile_ahead([*(partial(kernel, 1) for kernel in kernels), *more_warm_ups], jobs)
    assert all(kernel.signatures for kernel in kernels) and [kernel(3) for kernel in kernels] == [6, 9]
    assert gc.isenabled() and not budget.clock.is_paused
    return compiled_here(*kernels)


@pytest.fixture
def no_workers(monkeypatch):
    monkeypatch.setattr(workers, "pool", lambda *given: pytest.fail("it started workers"))


def test_workers_compile_and_the_command_loads():
    assert start() == 0 and not multiprocessing.active_children()


def test_one_job_and_a_warm_cache_need_no_workers(no_workers):
    assert (start(jobs=1), start(jobs=2)) == (2, 0)


@pytest.mark.parametrize("lacking", ["solvers.kernels.jit._CACHE", "solvers.runtime.workers.FORKS"])
def test_it_compiles_on_the_spot_without_a_cache_or_a_fork(lacking, monkeypatch, no_workers):
    monkeypatch.setattr(lacking, None)
    assert start() == 2


def test_it_compiles_on_the_spot_in_a_daemon():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(start) == 2


def test_it_compiles_without_file_locks(monkeypatch):
    def refuse(*arguments):
        raise OSError("no locks available")

    monkeypatch.setattr(os, "lockf", refuse)
    assert start(jobs=1) == 2


def test_the_command_does_what_a_lost_worker_did_not():
    kernel = jit.kernel(double)
    compile_ahead([lambda: os._exit(1) if workers.logbook else kernel(1)] * 2, 2)
    assert compiled_here(kernel) == 1


def test_two_processes_compile_a_kernel_once():
    kernel, together = jit.kernel(double), multiprocessing.get_context("fork").Barrier(2)

    def call():
        together.wait(60)
        return kernel(2), compiled_here(kernel)

    with workers.pool(2, [call]) as pool:
        assert sorted(job.result() for job in [pool.submit(call), pool.submit(call)]) == [(4, 0), (4, 1)]


def test_a_suspended_process_is_not_waited_for_without_end(monkeypatch):
    monkeypatch.setattr(jit, "_LONGEST_WAIT", 0.05)
    kernel = jit.kernel(double)

    def call():
        return kernel(2)

    with workers.pool(1, [call]) as pool, kernel._cache.locked():
        assert pool.call(call) == 4


def test_a_literal_argument_gets_no_code_of_its_own():
    callee = jit.inner(double)
    assert jit.kernel(lambda x: callee(x) + callee(1) + callee(2))(3) == 12 and len(callee.signatures) == 1


def test_the_clock_stands_still(clock):
    with budget.limit(5), setting(reporter, lambda text: clock.advance(100)):
        start()
        assert budget.seconds_left() == 5


def test_an_interrupt_ends_the_workers():
    def interrupt_and_hang():
        os.kill(os.getppid(), signal.SIGINT)
        threading.Event().wait()

    with pytest.raises(KeyboardInterrupt), command():
        start(2, interrupt_and_hang)
    assert not multiprocessing.active_children() and gc.isenabled() and not budget.clock.is_paused


@pytest.mark.parametrize("terminal", [True, False])
def test_only_a_terminal_is_told_and_only_the_first_time(terminal, monkeypatch):
    def shown():
        monkeypatch.setattr(sys, "stderr", stream := io.StringIO())
        stream.isatty = lambda: terminal
        with live_progress():
            start()
        return stream.getvalue()

    monkeypatch.setenv("TERM", "xterm")
    first, second = shown(), shown()
    assert ("compiling for the first use" in first) if terminal else not first
    assert "compiling" not in second
