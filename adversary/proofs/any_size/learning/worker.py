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
from adversary.proofs.any_size.learning.separating import SamplePool, Separator
from instances.exact import Price
from solvers.rules.heuristics import Heuristic

ASSIGNMENT_WORK = 30_000  # in nodes of the oracle: about a third of a second
_LEAST_STRIDE = Fraction(1, 32)  # a language that cannot close this share of the gap is exhausted
_STRIDE_DIVISOR = 4  # after an attempt that did not lower the bound
_FAR = 32  # the gap counts only up to this multiple of the lower bound, so that it is finite
_WORK_PER_BATCH = 100_000  # after which the samples are drawn anew


class Assignment(NamedTuple):
    """``wanted`` are a user's lemmas that are not yet proved."""

    grammar: Grammar
    proved: tuple[str, ...]
    wanted: tuple[str, ...]
    lower: Price
    upper: Price


class WorkerReport(NamedTuple):
    """All the lemmas that the worker knows to be inductive, and a bound that they imply."""

    proved: tuple[str, ...]
    upper: Price
    exhausted: bool
    work: int


@dataclass
class _Descent:
    """``stride`` is the share of the gap between the bounds that the learner tries to close. Failures shrink it."""

    learner: Learner
    stride: Fraction = Fraction(1)


def _aim(lower: Fraction, upper: Price, stride: Fraction) -> Fraction:
    """The next bound to try. Its denominator is small, as that multiplies the numbers of the simplex."""
    top = Fraction(min(upper, _FAR * lower))
    step = stride * (top - lower)
    return lower if stride == 1 else max(lower, (top - step).limit_denominator(int(4 / step) + 1))


class LearningWorker:
    """It keeps a learner for each language that it has begun. They share their samples and what is proved."""

    def __init__(self, heuristic: Heuristic, model: Model, seed: int) -> None:
        self._heuristic = replace(heuristic, cycles="any", original=False)  # as in the rounds of a proof
        self._model, self._seed = model, seed
        self._proved: dict[str, None] = {}
        self._descents: dict[Grammar, _Descent] = {}
        self._language = cache(partial(Language, model))
        self._work_on_batch = 0

    @cached_property
    def _induction(self) -> Induction:
        return Induction(self._model)

    @cached_property
    def _pool(self) -> SamplePool:
        return SamplePool(Sampler(self._heuristic, self._model, self._seed), self._model.n)

    def warm_up(self) -> None:
        """Compile or load the kernels. The clock of the time limit stands still meanwhile."""
        pool = SamplePool(Sampler(self._heuristic, self._model, 0), self._model.n, 16)
        language = Language(self._model, Grammar(Kind.LEVELS, 1, 1, 2))
        Separator(language, pool).cheapest(np.zeros_like(language.vectors[0]))

    def _new_descent(self, assignment: Assignment) -> _Descent:
        """Its learner first tries to prove the user's lemmas, and keeps them as candidates."""
        learner = Learner(self._induction, self._language(assignment.grammar), self._pool, self._proved)
        for text in assignment.wanted:
            learner.propose(text)
        for text in assignment.wanted:
            learner.pursue(text, learner.work + ASSIGNMENT_WORK // len(assignment.wanted))
        return _Descent(learner)

    def _descend(self, descent: _Descent, lower: Price, upper: Price) -> tuple[Price, bool]:
        """The new bound, and whether the language is exhausted."""
        induction, learner, answer = self._induction, descent.learner, None
        most_work = learner.work + ASSIGNMENT_WORK
        while isinstance(lower, Fraction) and lower < upper and answer is not False:
            answer = learner.pursue(_aim(lower, upper, descent.stride), most_work)
            self._proved |= dict.fromkeys(induction.inductive(learner.candidates, self._proved))
            if not induction.counterexample(_aim(lower, upper, _LEAST_STRIDE), self._proved):
                upper, _ = induction.least_bound(self._proved, lower)
                descent.stride = min(2 * descent.stride, Fraction(1))
            elif answer is not False and descent.stride == _LEAST_STRIDE:
                return upper, True
            else:
                descent.stride = max(descent.stride / _STRIDE_DIVISOR, _LEAST_STRIDE)
        return upper, upper <= lower

    def run(self, assignment: Assignment) -> WorkerReport:
        self._proved |= dict.fromkeys(assignment.proved)
        if self._work_on_batch > _WORK_PER_BATCH:
            self._pool.renew()
            self._work_on_batch = 0
        earlier = self._descents.get(assignment.grammar)
        work_before = earlier.learner.work if earlier else self._induction.oracle.work
        descent = self._descents[assignment.grammar] = earlier or self._new_descent(assignment)
        upper, exhausted = self._descend(descent, assignment.lower, assignment.upper)
        work = descent.learner.work - work_before
        self._work_on_batch += work
        if exhausted:
            del self._descents[assignment.grammar]
        return WorkerReport(tuple(self._proved), upper, exhausted, work)
