"""Learning lemmas in one language, from the states that are in the way of a claim."""

import numpy as np

from adversary.checker.any_size.lemmas import MAX_LEMMA_LENGTH
from adversary.proofs.any_size.induction import Claim, Example, Induction, matrix_of
from adversary.proofs.any_size.learning.languages import Language
from adversary.proofs.any_size.learning.samples import coordinates
from adversary.proofs.any_size.learning.separating import SamplePool, Separator
from solvers.kernels.jit import Ints

_TRIES = 4  # how many clauses to try, in search of one that is inductive at once
_PATIENCE = 60  # turns for which a candidate of no use is kept; twice as many each time that it returns
_WORK_PER_TURN = 150  # in Python, as nodes of the oracle
_SMALL = 1 << 26  # numbers that stay within 64 bits under the weights of any key


class Learner:
    """``candidates`` hold at every sample, and are not yet proved. ``proved`` is shared with other learners."""

    def __init__(
        self, induction: Induction, language: Language, pool: SamplePool, proved: dict[str, None]
    ) -> None:
        self._induction, self._language, self._proved = induction, language, proved
        self._separator = Separator(language, pool)
        self.candidates: dict[str, int] = {}  # with the last turn in which each was of use
        self._patience: dict[str, int] = {}
        self._turn = 0
        self._matrices: dict[int, Ints] = {}  # from a point to a sample, by the step's id; 0 is before it

    @property
    def work(self) -> int:
        """In nodes of the oracle. To build the language takes about one for each literal."""
        in_python = len(self._language.costs) + _WORK_PER_TURN * self._turn
        return self._induction.oracle.work + self._separator.work + in_python

    @property
    def _lemmas(self) -> dict[str, object]:
        return {**self._proved, **self.candidates}

    def _sample(self, example: Example, after: bool) -> Ints:
        model, key = self._induction.model, id(example.step) if after else 0
        if key not in self._matrices:
            forms = coordinates(model, example.step.after if after else model.state)
            self._matrices[key] = matrix_of(forms, len(example.point))
        point = np.array(example.point, np.int64 if max(example.point) < _SMALL else object)
        return np.asarray(self._matrices[key] @ point)

    def propose(self, text: str) -> None:
        self.candidates[text] = self._turn
        self._patience[text] = 2 * self._patience.get(text, _PATIENCE // 2)

    def _accept(self, example: Example) -> None:
        """Count the state after the step as reachable, as no lemma of this language can exclude it."""
        self._separator.accept(self._sample(example, after=True))
        self.candidates = {x: self.candidates[x] for x in self._induction.surviving(self.candidates, example)}

    def _exclude(self, example: Example) -> bool:
        """Add a candidate that is false before the step, if there is one; at best one that is inductive at once."""
        sample, best, escaped, cost = self._sample(example, after=False), None, list[range](), 0
        while len(escaped) < _TRIES and (clause := self._separator.cheapest(sample, cost)):
            text, cost = self._language.text(clause), self._language.costs[list(clause)].sum()
            if len(text) > MAX_LEMMA_LENGTH:
                break
            escape = self._induction.counterexample(text, self._lemmas | {text: None})
            if not escape:
                best = text
                break
            if escape.step.continues:
                best = best or text
                escaped.append(self._separator.accept(self._sample(escape, after=True)))
            else:
                self._accept(escape)
        self._separator.retract(escaped)
        if best:
            self.propose(best)
        return bool(best)

    def _open_claim(self, claim: Claim) -> Claim | None:
        """The claim, or the oldest candidate on which it rests, that is not yet known to survive every step."""
        support = self._induction.support([claim], self._lemmas, self._proved)
        self._turn += 1
        self.candidates = {
            text: self._turn if text in support else last
            for text, last in self.candidates.items()
            if text in support or (self._turn - last < self._patience[text] and text not in self._proved)
        }
        found = next((x for x in (claim, *self.candidates) if not support.get(x, True)), None)
        if found is None:
            self._proved |= {text: None for text in support if isinstance(text, str)}
        return found

    def pursue(self, claim: Claim, most_work: int) -> Example | bool:
        """True once the claim is proved, False once the work is spent, or a step that this language cannot exclude."""
        while self.work < most_work:
            if (doubtful := self._open_claim(claim)) is None:
                return True
            example = self._induction.counterexample(doubtful, self._lemmas)
            if example and not (example.step.continues and self._exclude(example)):
                if doubtful == claim:
                    return example
                self._accept(example)
        return False
