"""What one worker does in a short while: learn in one language, towards a bound that it sets itself."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from adversary.checker.any_size.steps import Model
from adversary.proofs.any_size.induction import Induction
from adversary.proofs.any_size.learning.languages import Grammar, Kind, Language
from adversary.proofs.any_size.learning.learner import Learner
from adversary.proofs.any_size.learning.samples import Sampler
from adversary.proofs.any_size.learning.separating import Evidence, Separator
from instances.exact import Price
from solvers.rules.heuristics import Heuristic

_LEAST_DARING = Fraction(1, 32)  # of the gap. A language that cannot close so much is exhausted
_CAUTION = 4  # what divides the daring after a lesson without a gain
_FAR = 32  # times the lower end: a bound to aim from while none is finite
_WORK_PER_BATCH = 100_000  # after which the samples are drawn anew


class Lesson(NamedTuple):
    """``wanted`` are a user's lemmas that are not yet proved."""

    grammar: Grammar
    proved: tuple[str, ...]
    wanted: tuple[str, ...]
    lower: Price
    upper: Price
    work: int


class Outcome(NamedTuple):
    """All the lemmas that the worker knows to be inductive, and a bound that they imply."""

    proved: tuple[str, ...]
    upper: Price
    exhausted: bool
    work: int


@dataclass
class _Course:
    """To aim too low wastes time. So ``daring``, the share of the gap to aim for, falls until the bound does."""

    learner: Learner
    daring: Fraction = Fraction(1)


def _aim(lower: Fraction, upper: Price, daring: Fraction) -> Fraction:
    """With a small denominator, as it multiplies the numbers of the simplex."""
    top = Fraction(min(upper, _FAR * lower))
    step = daring * (top - lower)
    return lower if daring == 1 else max(lower, (top - step).limit_denominator(int(4 / step) + 1))


class Student:
    """It keeps a learner for each language that it has begun. They share their samples and what is proved."""

    def __init__(self, heuristic: Heuristic, model: Model, seed: int) -> None:
        self._heuristic = replace(heuristic, cycles="any", original=False)  # as in the rounds of a proof
        self._model, self._seed = model, seed
        self._proved: dict[str, None] = {}
        self._courses: dict[Grammar, _Course] = {}
        self._language = cache(partial(Language, model))
        self._work_on_batch = 0

    @cached_property
    def _induction(self) -> Induction:
        return Induction(self._model)

    @cached_property
    def _evidence(self) -> Evidence:
        return Evidence(Sampler(self._heuristic, self._model, self._seed), self._model.n)

    def warm_up(self) -> None:
        """Compile or load the kernels, which no time limit pays for."""
        evidence = Evidence(Sampler(self._heuristic, self._model, 0), self._model.n, 16)
        language = Language(self._model, Grammar(Kind.LEVELS, 1, 1, 2))
        Separator(language, evidence).cheapest(np.zeros_like(language.vectors[0]))

    def _course(self, lesson: Lesson) -> _Course:
        """A new one first tries to prove the user's lemmas, and keeps them as candidates."""
        if lesson.grammar not in self._courses:
            learner = Learner(self._induction, self._language(lesson.grammar), self._evidence, self._proved)
            for text in lesson.wanted:
                learner.propose(text)
            for text in lesson.wanted:
                learner.pursue(text, learner.work + lesson.work // len(lesson.wanted))
            self._courses[lesson.grammar] = _Course(learner)
        return self._courses[lesson.grammar]

    def _descend(self, course: _Course, lower: Price, upper: Price, most_work: int) -> tuple[Price, bool]:
        """The new bound, and whether the language is exhausted."""
        induction, learner, answer = self._induction, course.learner, None
        while isinstance(lower, Fraction) and lower < upper and answer is not False:
            answer = learner.pursue(_aim(lower, upper, course.daring), most_work)
            self._proved |= dict.fromkeys(induction.inductive(learner.candidates, self._proved))
            if not induction.counterexample(_aim(lower, upper, _LEAST_DARING), self._proved):
                upper, _ = induction.least_bound(self._proved, lower)
                course.daring = min(2 * course.daring, Fraction(1))
            elif answer is not False and course.daring == _LEAST_DARING:
                return upper, True
            else:
                course.daring = max(course.daring / _CAUTION, _LEAST_DARING)
        return upper, upper <= lower

    def study(self, lesson: Lesson) -> Outcome:
        self._proved |= dict.fromkeys(lesson.proved)
        if self._work_on_batch > _WORK_PER_BATCH:
            self._evidence.renew()
            self._work_on_batch = 0
        earlier = self._courses.get(lesson.grammar)
        begun, course = earlier.learner.work if earlier else self._induction.oracle.work, self._course(lesson)
        upper, exhausted = self._descend(course, lesson.lower, lesson.upper, course.learner.work + lesson.work)
        work = course.learner.work - begun
        self._work_on_batch += work
        if exhausted:
            del self._courses[lesson.grammar]
        return Outcome(tuple(self._proved), upper, exhausted, work)
