"""The comparisons, or *literals*, of which a learned lemma is made."""

from collections.abc import Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from adversary.checker.any_size.lemmas import LemmaComparison
from adversary.checker.any_size.steps import Model
from adversary.proofs.any_size.learning.quantities import Choice, Quantities
from adversary.proofs.any_size.spelling import lemma_text
from solvers.kernels.jit import Ints

_MOST_LITERALS = 40_000  # of one language. The costlier ones are left out
_LEAST_COST = 2
_STRICT_TERMS = 2  # a sum of so few quantities also comes as a strict literal, which costs 1 more


class Kind(Enum):
    LEVELS = auto()  # see ``Quantities.levels``
    SUMS = auto()  # any sum of quantities is at most another
    KEYED = auto()  # the same, with more quantities


class Grammar(NamedTuple):
    """The limits of a language. A literal costs 1 for each of its quantities; outside ``LEVELS``, 1 more."""

    kind: Kind
    terms: int  # in a literal, at most
    width: int  # literals in a lemma, at most
    cost: int  # of a lemma, at most


class _Literal(NamedTuple):
    cost: int
    quantities: Choice
    vector: Ints
    strict: bool


class Language:
    """Its literals are numbered from the cheapest. Each says that its vector times a sample is at least 0, or above."""

    def __init__(self, model: Model, grammar: Grammar) -> None:
        self.grammar, self._quantities = grammar, Quantities(model, keyed=grammar.kind is Kind.KEYED)
        self._literals = sorted(self._distinct(), key=lambda literal: literal.cost)
        self.costs = np.array([literal.cost for literal in self._literals])
        self.vectors = np.array([literal.vector for literal in self._literals])
        self.strict = np.array([literal.strict for literal in self._literals])
        self.words = (len(self.costs) + 63) // 64
        self._floats, self._heaviest = self.vectors.astype(float), int(np.abs(self.vectors).sum(1).max())

    def _distinct(self) -> Iterator[_Literal]:
        """Each direction once, and none that is true of every state."""
        quantities, seen, any_sum = self._quantities, set[bytes](), self.grammar.kind is not Kind.LEVELS
        for envy in quantities.envies:
            yield _Literal(_LEAST_COST, (envy,), quantities.vectors[envy], True)
        for chosen in (quantities.sums if any_sum else quantities.levels)(self.grammar.terms):
            vector = quantities.vectors[list(chosen)].sum(0)
            vector //= max(1, np.gcd.reduce(vector))
            if vector.min() < 0 and vector.tobytes() not in seen:
                seen.add(vector.tobytes())
                yield (weak := _Literal(max(_LEAST_COST, len(chosen) + any_sum), chosen, vector, False))
                if any_sum and len(chosen) <= _STRICT_TERMS and vector.max() > 0:
                    yield weak._replace(cost=weak.cost + 1, strict=True)
            if len(seen) == _MOST_LITERALS:
                return

    def truth(self, samples: Ints) -> Ints:
        """For each row, a bit for each literal that is true there. Floats are used only where they are exact."""
        if int(np.abs(samples).max()) * self._heaviest < 2**53:
            values = np.einsum("sc,lc->sl", samples.astype(float), self._floats)  # "@" would start threads
        else:
            values = samples.astype(object) @ self.vectors.T
        bits = np.zeros((len(samples), self.words * 64), bool)
        bits[:, : len(self.costs)] = values >= self.strict
        return np.packbits(bits, axis=1, bitorder="little").view(np.int64)

    def _comparison(self, literal: _Literal) -> LemmaComparison:
        terms = tuple(term for place in literal.quantities for term in self._quantities.all[place])
        return LemmaComparison((), "<" if literal.strict else "<=", terms)

    def text(self, clause: Iterable[int]) -> str:
        return lemma_text([self._comparison(self._literals[place])] for place in clause)
