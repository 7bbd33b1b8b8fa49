"""Runs a user's code on one point for a proof, and writes down its forks as the tree of cases does."""

import sys
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from adversary.checker.clauses.constraints import WEAK, collected
from adversary.checker.clauses.reading import Forks, form_text
from adversary.checker.clauses.steps import MOVE, Step
from instances.allocation import Bundles, members
from instances.errors import InputError
from instances.instance import Instance
from solvers.executions.envy import Position
from solvers.executions.moves import Rules
from solvers.rules import tracing
from solvers.rules.algorithms import Algorithm, AlgorithmCaller
from solvers.rules.choices import Choices
from solvers.rules.conventions import convention_of
from solvers.rules.forks import ForkingChoices, forking
from solvers.rules.functions import Untraceable
from solvers.rules.heuristics import Heuristic
from solvers.rules.subjects import Subject
from solvers.rules.tracing import CONSTANT, WIDE, Tape
from solvers.runtime.muting import muted

_DRAWS = "draws random numbers on some paths (name a --seed, or use any_of)"
_TRIES = 5  # for a call during which nothing is drawn


class Unprovable(InputError):
    """The code's paths cannot be followed. The arguments are its name and what it does."""

    def __str__(self) -> str:
        return f"{self.args[0]} cannot be proved, as it {self.args[1]}; use hunt for a lower bound"


class Run(NamedTuple):
    forks: Forks
    answer: list[Step]  # the allowed moves; or an algorithm's allocation, as moves
    choices: list[int]


@lru_cache(maxsize=1 << 16)
def _fork_text(groups: tuple[tuple[int, ...], ...], m: int) -> str:
    def text(form: int) -> str:
        """A constant is that multiple of the first row's sum."""
        cells = tracing.terms_of(form, WIDE)
        terms = [(weight, (1 << m) - 1 if cell == CONSTANT else 1 << cell) for cell, weight in cells]
        return form_text(collected(WEAK, terms))

    return "|".join(",".join(map(text, group)) for group in groups)


def instance_at(point: Sequence[int], n: int) -> Instance:
    m = len(point) // n
    return Instance([point[start : start + m] for start in range(0, n * m, m)])


def position_at(instance: Instance, bundles: Bundles) -> Position:
    position = Position.start(instance)
    for agent, bundle in enumerate(bundles):
        for good in members(bundle):
            position = position.give(agent, good)
    return position


def _keep_unenvied(tape: Tape, bundles: Bundles) -> None:
    """A heuristic is told who is unenvied, so its path depends on that too."""
    for j, bundle in enumerate(bundles):
        for i, own in enumerate(bundles):
            if bundle and i != j and tape.value(i, members(bundle)) > tape.value(i, members(own)):
                break


def one_call(subject: Subject, position: Position, tape: Tape | None = None) -> list[tuple[int, int]]:
    """The pairs of an agent and a good that the code returns, under whichever choices are being made."""
    instance = position.instance
    if isinstance(subject, Heuristic):
        return Rules(instance, subject).ask_once(position, tape or instance)
    assert isinstance(subject, Algorithm)
    allocation = (caller := AlgorithmCaller(subject, instance)).allocation(tape)
    if tape and caller.has_drawn and convention_of(subject.function).seed is None:
        tape.mark_untraceable(_DRAWS)
    return [(agent, good) for agent, bundle in enumerate(allocation) for good in bundle]


@muted()
def follow(
    subject: Subject,
    position: Position,
    cases: Sequence[int] = (),
    planned: Sequence[int] = (),
    confirm: bool = False,
    tries: int = _TRIES,
) -> Run:
    """Trace one call. Its choices take the ``cases`` of their forks, or else the ``planned`` options.

    To ``confirm`` it, the code is called on plain fractions too. Raises ``Unprovable``, or the code's own fault.
    """
    instance, tape = position.instance, Tape(position.instance, WIDE)
    choices = ForkingChoices(tape, cases, planned)
    modules = len(sys.modules)
    _keep_unenvied(tape, position.bundles)
    try:
        answer = tape.following(
            lambda: forking(tape, choices, subject.function, lambda: one_call(subject, position, tape))
        )
    except Untraceable as error:
        if _DRAWS in str(error) and tries > 1:  # it may have been another thread, such as one of Dask's
            return follow(subject, position, cases, planned, confirm, tries - 1)
        Choices(choices.taken).during(lambda: one_call(subject, position))
        raise Unprovable(subject.name, str(error)) from None
    if len(sys.modules) != modules:  # it has imported a file, which ran without our stand-ins
        return follow(subject, position, cases, planned, confirm)
    if confirm:
        again = Choices(choices.taken)
        if again.during(lambda: one_call(subject, position)) != answer or again.taken != choices.taken:
            cause = "gives another answer on plain Fractions: it is random, keeps state, or tells traced numbers apart"
            raise Unprovable(subject.name, cause)
    forks = [(_fork_text(groups, instance.m), case) for groups, case in tape.forks]
    return Run(tuple(forks), [Step(MOVE, tuple(move)) for move in answer], choices.taken)
