"""Which lemmas are inductive together, and the least bound that they imply. The method is known as Houdini."""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate, islice, pairwise, permutations
from typing import NamedTuple

import numpy as np

from adversary.checker.any_size.lemmas import instances, parse_lemma
from adversary.checker.any_size.states import SymbolicState, any_favourites, any_round
from adversary.checker.any_size.steps import Model, SymbolicStep, endings, steps, welfares, worse
from adversary.checker.proofs import Form
from adversary.proofs.any_size.oracle import ClauseArrays, Oracle
from adversary.proofs.any_size.smt import Point, greatest_ratio, is_true
from instances.exact import Price
from solvers.kernels.jit import Ints

Claim = str | Fraction  # a lemma, by its text; or a bound on the price
Lemmas = Collection[str]


class Example(NamedTuple):
    """Values of the unknowns, with which a step breaks a lemma or ends at a high price."""

    step: SymbolicStep
    point: Point


def unknown_count(model: Model) -> int:
    last = any_favourites(model.n, True)[-1].others if model.state.favourite else any_round(model.n)[-1][-1]
    return max(last) + 1


def matrix_of(forms: Iterable[Form], unknowns: int) -> Ints:
    return np.array([[form.get(k, 0) for k in range(unknowns)] for form in forms], np.int64)


def _parts(state: SymbolicState, order: Sequence[int]) -> list[Form]:
    """All that a lemma can speak of, with the agents in this order."""
    tables = [table[i][j] for table in (state.worth, state.lost) for i in order for j in order]
    favourites = [form for i in order for form in state.favourite[i]] if state.favourite else []
    return [*tables, *(state.cap[i] for i in order), *favourites]


def _places(state: SymbolicState, order: Sequence[int]) -> list[int]:
    """The numbers of the unknowns in ``_parts``, for a state in which each part is one unknown."""
    return [max(form) for form in _parts(state, order)]


class _EncodedStep:
    """One step of the checker's, as formulas of the oracle."""

    def __init__(self, step: SymbolicStep, state: SymbolicState, oracle: Oracle) -> None:
        self.step, self.known, agents = step, oracle.define(step.known), range(len(state.cap))
        self.after = np.zeros((oracle.unknowns,) * 2, np.int64)  # row k: what becomes of the unknown k
        self.after[_places(state, agents)] = matrix_of(_parts(step.after, agents), oracle.unknowns)
        self.goals: dict[Claim, Sequence[int]] = {}  # the ways in which a claim can fail
        self.rests_on: dict[Claim, set[str]] = {}  # the lemmas that last ruled them out


class Induction:
    """It remembers on which lemmas each claim has rested, and asks again only if one of them is gone."""

    def __init__(self, model: Model) -> None:
        self.model, self.oracle, self._state = model, Oracle(unknown_count(model)), model.state
        self._steps = [_EncodedStep(step, self._state, self.oracle) for step in steps(model)]
        self._endings = [_EncodedStep(step, self._state, self.oracle) for step in endings(model)]
        orders = list(permutations(range(model.n)))
        self._renamings = np.tile(np.arange(self.oracle.unknowns), (len(orders), 1))
        self._renamings[:, _places(self._state, orders[0])] = [_places(self._state, order) for order in orders]
        self._arrays = cache(self._instances)
        self._formula = cache(lambda text: self.oracle.add(self._arrays(text))[0])

    def _instances(self, text: str) -> ClauseArrays:
        """A lemma's distinct clauses. To rename the first is far quicker than to ask the checker for each."""
        first = list(islice(instances(parse_lemma(text), self._state), 1))
        facts, strict, options, clauses = arrays = ClauseArrays.of(first, self.oracle.unknowns)
        if not first:  # the lemma has more letters than there are agents
            return arrays
        renamed, spans = facts[:, self._renamings].swapaxes(0, 1), list(pairwise([0, *accumulate(options)]))
        distinct = {}
        for place, rows in enumerate(renamed.tolist()):
            marked = list(zip(map(tuple, rows), strict.tolist()))
            distinct[frozenset(frozenset(marked[start:end]) for start, end in spans)] = place
        facts = renamed[list(distinct.values())].reshape(-1, self.oracle.unknowns)
        return ClauseArrays(facts, *(np.tile(part, len(distinct)) for part in (strict, options, clauses)))

    def _steps_for(self, claim: Claim) -> list[_EncodedStep]:
        return self._steps if isinstance(claim, str) else self._endings

    def _goals(self, claim: Claim, encoded: _EncodedStep) -> Sequence[int]:
        """The formulas that say that the claim fails after the step: for a lemma, one for each of its clauses."""
        if not isinstance(claim, str):
            return [self.oracle.define([worse(self.model.welfare, encoded.step.after, claim)])]
        facts, strict, options, clauses = self._arrays(claim)
        denials = ClauseArrays(-facts @ encoded.after, 1 - strict, np.ones_like(strict), options)
        return self.oracle.add(denials, len(clauses))

    def _example(self, claim: Claim, encoded: _EncodedStep, lemmas: Lemmas) -> Example | None:
        if claim in encoded.rests_on and all(text in lemmas for text in encoded.rests_on[claim]):
            return None
        if claim not in encoded.goals:
            encoded.goals[claim] = self._goals(claim, encoded)
        assumed = list(lemmas) if encoded.step.continues else []
        point = self.oracle.example([encoded.known, *map(self._formula, assumed)], encoded.goals[claim])
        if point is not None:
            return Example(encoded.step, point)
        encoded.rests_on[claim] = {assumed[place - 1] for place in self.oracle.used if place}
        return None

    def counterexample(self, claim: Claim, lemmas: Lemmas) -> Example | None:
        """A step from a state that the lemmas allow, after which the claim fails."""
        examples = (self._example(claim, encoded, lemmas) for encoded in self._steps_for(claim))
        return next(filter(None, examples), None)

    def support(self, claims: Iterable[Claim], lemmas: Lemmas, proved: Lemmas = ()) -> dict[Claim, bool]:
        """The claims, and the lemmas on which they rest so far, unless those are ``proved``. It asks nothing new.

        Each comes with whether the lemmas are known to carry it through every step.
        """
        found, waiting, alive = dict[Claim, bool](), list(claims), set(lemmas)
        for claim in waiting:
            if claim not in found and claim not in proved:
                known = [encoded.rests_on.get(claim) for encoded in self._steps_for(claim)]
                valid = [used for used in known if used is not None and used <= alive]
                found[claim] = len(valid) == len(known)
                waiting += sorted(set().union(*valid))
        return found

    def surviving(self, lemmas: Collection[str], example: Example) -> list[str]:
        """Those that hold after the example's step."""
        encoded = next(x for x in (*self._steps, *self._endings) if x.step is example.step)
        after = (encoded.after @ np.array(example.point, object)).tolist()
        broken = self.oracle.broken(list(map(self._formula, lemmas)), after)
        return [text for text, fails in zip(lemmas, broken) if not fails]

    def inductive(self, candidates: Iterable[str], proved: Lemmas = ()) -> list[str]:
        """The most candidates that hold at the start, and that survive every round together with the ``proved``."""
        kept, before = [text for text in dict.fromkeys(candidates) if text not in proved], None
        while kept != before:
            before, lemmas = kept, dict.fromkeys([*proved, *kept])
            for text in before:
                if text in lemmas and (example := self.counterexample(text, lemmas)):
                    kept = self.surviving(kept, example)
                    lemmas = dict.fromkeys([*proved, *kept])
        return kept

    def _worst_near(self, example: Example, bound: Fraction, lemmas: Lemmas) -> tuple[Price, Example]:
        """The supremum over the final states that satisfy each clause in the way that the example does.

        It comes with a state that attains it, which may just miss a strict inequality.
        """
        (step, point), welfare = example, self.model.welfare
        assumed = lemmas if step.continues else ()
        clauses = step.known + [clause for text in assumed for clause in self._arrays(text).listed()]
        facts = {fact: None for clause in clauses for fact in next(x for x in clause if is_true(x, point))}
        best, held = welfares(welfare, step.after)
        goal = worse(welfare, step.after, bound)
        bottom = next(form for form, option in zip(held, goal) if is_true(option, point))
        price, worst = greatest_ratio(len(point), facts, best, bottom)
        return price, Example(step, worst or point)

    def least_bound(self, lemmas: Lemmas, lower: Price) -> tuple[Price, Example | None]:
        """The least bound from ``lower`` on that the lemmas imply; if it is higher, with the state to blame."""
        bound, worst = lower, None
        while isinstance(bound, Fraction) and (example := self.counterexample(bound, lemmas)):
            bound, worst = self._worst_near(example, bound, lemmas)
        return bound, worst
