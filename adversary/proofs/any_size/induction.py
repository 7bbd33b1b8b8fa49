"""Which candidate lemmas are inductive together (Houdini), and the least bound that they imply."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from adversary import checker
from adversary.checker.any_size.lemmas import instances, parse_lemma
from adversary.checker.any_size.states import Clause, State, any_round, any_state
from adversary.checker.any_size.steps import Model, Step, endings, steps, welfares, worse
from adversary.evidence.problem import Problem
from adversary.proofs.any_size.smt import Oracle, Point, all_hold, greatest_ratio, holds, is_true, one_fails
from instances.exact import Price

_BEFORE, _BROKEN, _WORSE = "before", "broken", "worse"


class Example(NamedTuple):
    """Values of the unknowns, with which a step breaks a lemma or ends at a high price."""

    step: Step
    point: Point


def unknown_count(n: int) -> int:
    return max(any_round(n)[-1][-1]) + 1


class _Stage:
    """One step of the checker's, with an oracle that learns each lemma when it is first asked about."""

    def __init__(self, step: Step, n: int) -> None:
        self.step, self.oracle = step, Oracle[tuple[str, object]](unknown_count(n), step.known)
        self.before = cache(lambda text: _clauses(text, any_state(n)))
        self.after = cache(lambda text: _clauses(text, step.after))
        self.rests_on: dict[str, set[str]] = {}  # for each lemma that survives this step

    def example(self, lemmas: Iterable[str], name: tuple[str, object], formula: str) -> Point | None:
        assumed = [(_BEFORE, text) for text in lemmas if self.step.continues]
        for key in (key for key in assumed if key not in self.oracle):
            self.oracle.define(key, all_hold(self.before(key[1])))
        if name not in self.oracle:
            self.oracle.define(name, formula)
        return self.oracle.example([*assumed, name])

    def used(self) -> set[str]:
        return {str(text) for role, text in self.oracle.conflict() if role == _BEFORE}

    def breaking(self, text: str, lemmas: Sequence[str]) -> Point | None:
        if text in self.rests_on and self.rests_on[text] <= set(lemmas):
            return None
        point = self.example(lemmas, (_BROKEN, text), one_fails(self.after(text)))
        if point is None:
            self.rests_on[text] = self.used()
        return point


def _clauses(text: str, state: State) -> list[Clause]:
    return list(instances(parse_lemma(text), state))


class Induction:
    """``broken`` says why each candidate was first dropped."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        model = Model(checker.parse_heuristic(problem.heuristic.name), problem.welfare, problem.n, 2)
        self._steps = [_Stage(step, problem.n) for step in steps(model)]
        self._endings = [_Stage(step, problem.n) for step in endings(model)]
        self.broken: dict[str, Example] = {}

    def _one_pass(self, lemmas: list[str]) -> list[str]:
        for stage in self._steps:
            for text in list(lemmas):
                if text in lemmas and (point := stage.breaking(text, lemmas)) is not None:
                    dropped = {x for x in lemmas if not all(holds(clause, point) for clause in stage.after(x))}
                    self.broken = dict.fromkeys(dropped, Example(stage.step, point)) | self.broken
                    lemmas = [x for x in lemmas if x not in dropped]
        return lemmas

    def inductive(self, candidates: Iterable[str]) -> list[str]:
        """The greatest subset that holds at the start and survives every round."""
        lemmas = list(dict.fromkeys(candidates))
        while (fewer := self._one_pass(lemmas)) != lemmas:
            lemmas = fewer
        return lemmas

    def _worse_than(self, bound: Fraction, stage: _Stage, lemmas: Sequence[str]) -> Point | None:
        goal = worse(self.problem.welfare, stage.step.after, bound)
        return stage.example(lemmas, (_WORSE, bound), all_hold([goal]))

    def _worst_near(
        self, point: Point, bound: Fraction, stage: _Stage, lemmas: Sequence[str]
    ) -> tuple[Price, Example]:
        """The supremum over the final states that satisfy each clause in the way that the point does."""
        step, welfare = stage.step, self.problem.welfare
        clauses = step.known + [clause for text in lemmas if step.continues for clause in stage.before(text)]
        facts = {fact: None for clause in clauses for fact in next(x for x in clause if is_true(x, point))}
        best, held = welfares(welfare, step.after)
        goal = worse(welfare, step.after, bound)
        bottom = next(form for form, option in zip(held, goal) if is_true(option, point))
        price, worst = greatest_ratio(len(point), facts, best, bottom)
        return price, Example(step, worst if worst and is_true(tuple(facts), worst) else point)

    def least_bound(self, lemmas: Sequence[str], lower: Price) -> tuple[Price, Example | None]:
        """The least bound from ``lower`` on that the lemmas imply; if it is higher, with the state to blame."""
        bound, example = lower, None
        for stage in self._endings:
            while isinstance(bound, Fraction) and (point := self._worse_than(bound, stage, lemmas)):
                bound, example = self._worst_near(point, bound, stage, lemmas)
        return bound, example

    def _support(self, candidates: Iterable[str], bound: Price, wanted: Iterable[str]) -> list[str] | None:
        """The lemmas that the oracles use for the bound and for the wanted ones, if all of these follow."""
        lemmas, needed = self.inductive(candidates), set(wanted)
        if not needed.issubset(lemmas):
            return None
        for stage in self._endings:
            if isinstance(bound, Fraction):
                if self._worse_than(bound, stage, lemmas):
                    return None
                needed |= stage.used()
        while more := {x for text in needed for stage in self._steps for x in stage.rests_on[text]} - needed:
            needed |= more
        return [text for text in lemmas if text in needed]

    def fewest(self, lemmas: Sequence[str], bound: Price, wanted: Sequence[str]) -> list[str]:
        """Lemmas that are enough, and of which none can go. The long ones are tried first."""
        kept = self._support(lemmas, bound, wanted)
        assert kept is not None
        for text in sorted(kept, key=len, reverse=True):
            if text in kept and text not in wanted:
                fewer = self._support([x for x in kept if x != text], bound, wanted)
                kept = kept if fewer is None else fewer
        return kept
