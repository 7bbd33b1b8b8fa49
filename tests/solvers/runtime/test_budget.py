"""The budget, Ctrl-C, and the watchdog."""

import os
import signal
import socket
import sys
import threading
import time

import pytest

from instances.instance import Instance
from solvers.measures.known import as_measure
from solvers.optima.optimum import yardstick
from solvers.runtime import budget
from solvers.runtime.budget import GRACE_SECONDS, Stopped
from solvers.runtime.commands import Stuck, bounded, command, foreign, interrupted, stoppable, watched

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def spin():
    while True:
        pass


def test_a_share_never_outlasts_the_whole(clock):
    with budget.limit(10):
        with budget.share(1 / 4):
            assert budget.seconds_left() == 2.5
        with budget.limit(99):
            clock.advance(10)
            assert budget.spent()
        with budget.unlimited():
            assert not budget.spent()
    assert not budget.spent()


def test_overtime_counts_from_the_end_of_the_budget(clock):
    with budget.limit(10):
        clock.advance(10.5)
        with budget.overtime(1):
            assert budget.seconds_left() == 0.5
            clock.advance(0.5)
        with budget.overtime(1), pytest.raises(Stopped):
            budget.checkpoint()


def test_one_interrupt_ends_the_budget_and_a_second_its_overtime():
    with command():
        signal.raise_signal(signal.SIGINT)
        assert budget.spent() and interrupted()
        with budget.overtime():
            assert budget.seconds_left() == GRACE_SECONDS
            signal.raise_signal(signal.SIGINT)
            assert budget.spent()
    assert not budget.spent() and not interrupted()


def test_a_command_with_no_answer_raises_an_ordinary_error(clock):
    with pytest.raises(TimeoutError), command(1):
        clock.advance(1)
        budget.checkpoint()
    with pytest.raises(KeyboardInterrupt), command():
        signal.raise_signal(signal.SIGINT)
        budget.checkpoint()


def test_an_interrupt_from_a_callback_counts_as_one():
    with command():
        with stoppable():
            raise KeyboardInterrupt
        assert interrupted() and budget.spent()


def test_an_interrupt_is_raised_at_once_while_kernels_compile():
    with pytest.raises(KeyboardInterrupt), command(), budget.clock.paused():
        signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize("forever", [spin, lambda: time.sleep(1000)])
@pytest.mark.parametrize(("guard", "error"), [(bounded, Stopped), (foreign, Stuck)])
def test_code_that_never_asks_the_budget_is_stopped(clock, forever, guard, error):
    with command(5), pytest.raises(error):
        guard(lambda: clock.advance(6) or forever())


def test_foreign_code_that_is_always_slow_is_stopped_but_not_blamed(clock):
    with command(5), pytest.raises(Stopped) as stop:
        foreign(lambda: clock.advance(3))
        foreign(lambda: clock.advance(3) or spin())
    assert stop.type is Stopped


def test_a_command_leaves_no_thread_and_the_callers_signals_as_they_were():
    def state():
        signal.set_wakeup_fd(wakeup := signal.set_wakeup_fd(-1))
        return set(threading.enumerate()), wakeup, [signal.getsignal(x) for x in (signal.SIGINT, signal.SIGURG)]

    ours, other = socket.socketpair()
    with ours, other:
        ours.setblocking(False)
        for descriptor in (ours.fileno(), -1):
            signal.set_wakeup_fd(descriptor)
            before = state()
            with command():
                watched(int, int)
            assert state() == before


def test_a_stop_that_lands_in_a_finalizer_is_not_printed(monkeypatch):
    class Failing:
        def __init__(self, error):
            self.error = error

        def __del__(self):
            raise self.error

    monkeypatch.setattr(sys, "unraisablehook", hook := lambda lost: printed.append(lost.exc_type))
    printed = []
    with command():
        Failing(Stopped), Failing(ValueError)
    assert printed == [ValueError] and sys.unraisablehook is hook


def test_a_maximin_share_that_is_cut_short_stops_its_caller(monkeypatch):
    def cut_short(*given):
        raise Stopped

    monkeypatch.setattr("solvers.optima.optimum._over_tables", cut_short)
    with pytest.raises(Stopped):
        yardstick(Instance([[0, 0, 1, 1]] * 2, utility_class="monotone"), as_measure("mms"))
