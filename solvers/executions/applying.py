"""A heuristic or an algorithm, applied to one instance. Callers get its outcomes without asking which it is."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Protocol

from instances.allocation import Allocation, Move, Trace, handing_out
from instances.instance import Instance
from solvers.executions.envy import Position
from solvers.executions.moves import Rules
from solvers.executions.outcomes import Extreme, extreme
from solvers.executions.run import run_within
from solvers.measures.yardstick import Yardstick
from solvers.rules.algorithms import Algorithm, AlgorithmCaller
from solvers.rules.functions import Untraceable
from solvers.rules.heuristics import Heuristic
from solvers.rules.subjects import Subject
from solvers.rules.tracing import NARROW, Tape
from solvers.runtime import budget
from solvers.runtime.budget import Stopped


class Application(Protocol):
    """Each outcome comes with a trace that ends in it. Without rounds, that just hands each good to its holder."""

    instance: Instance

    def run(self) -> tuple[Trace, bool]:
        """The deterministic outcome, as far as the budget allows; and whether it is whole."""

    def extreme(self, yardstick: Yardstick, kind: str, states: int, known: Trace | None = None) -> Extreme:
        """The worst (``"strong"``) or the best (``"weak"``) outcome. A search may begin from a ``known`` one."""

    def answer(self, position: Position) -> Sequence[Move]:
        """What the user's code says here: the allowed moves, or without rounds all of the outcome."""


class _Executions(Rules):
    def run(self) -> tuple[Trace, bool]:
        return run_within(self)

    def extreme(self, yardstick: Yardstick, kind: str, states: int, known: Trace | None = None) -> Extreme:
        return extreme(self, yardstick, kind, states, known)

    def answer(self, position: Position) -> Sequence[Move]:
        return list(self.moves(position))


class Call:
    """An algorithm on one instance. It is called only once for all questions."""

    def __init__(self, instance: Instance, algorithm: Algorithm, tape: Tape | None = None) -> None:
        self.instance, self._algorithm, self._tape = instance, algorithm, tape

    @cached_property
    def allocation(self) -> Allocation:
        caller, tape = AlgorithmCaller(self._algorithm, self.instance), self._tape
        return tape.following(lambda: caller.allocation(tape)) if tape else caller.replayed()

    def run(self) -> tuple[Trace, bool]:
        try:
            budget.checkpoint()
            return handing_out(self.allocation), True
        except Stopped:
            return (), False

    def extreme(self, yardstick: Yardstick, kind: str, states: int, known: Trace | None = None) -> Extreme:
        trace, is_whole = self.run()
        if not is_whole:
            return Extreme.unknown(kind, Fraction(0), yardstick.optimum.bound)
        return Extreme(trace, self.allocation, value := yardstick.value(self.allocation), value)

    def answer(self, position: Position) -> Sequence[Move]:
        return [Move(step.agent, step.good) for step in handing_out(self.allocation)]


def applied(subject: Subject, instance: Instance, tape: Tape | None = None) -> Application:
    """With a ``tape``, the user's code is traced on it, and whatever goes wrong raises ``Untraceable``."""
    if isinstance(subject, Algorithm):
        return Call(instance, subject, tape)
    assert isinstance(subject, Heuristic)
    return _Executions(instance, subject, tape)


def traced(subject: Subject, position: Position, digit_bits: int = NARROW) -> Tape:
    """The conditions under which the user's code gives the same answer here.

    Raises ``Untraceable``, or the fault of the code itself.
    """
    instance = position.instance
    real, tape = applied(subject, instance).answer(position), Tape(instance, digit_bits)
    if applied(subject, instance, tape).answer(position) != real:
        raise Untraceable("gives another answer unless utilities are Fractions")
    return tape
