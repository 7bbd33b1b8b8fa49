"""The state between two rounds: a fixed list of unknowns, however many goods there are."""

from collections.abc import Iterable, Sequence
from itertools import takewhile
from math import gcd
from typing import NamedTuple

from adversary.checker.graphs import cycles
from adversary.checker.heuristics import Keys
from adversary.checker.proofs import Form


class Fact(NamedTuple):
    """The sum of weight times unknown is at least 0, or above it if strict."""

    terms: tuple[tuple[int, int], ...]  # (unknown, weight)
    strict: bool

    def negated(self) -> "Fact":
        return Fact(tuple((unknown, -weight) for unknown, weight in self.terms), not self.strict)


Option = tuple[Fact, ...]  # all of them hold
Clause = tuple[Option, ...]  # one of them holds
Forms = Sequence[Form]
ZERO = Form()


def total(forms: Iterable[Form]) -> Form:
    return sum(forms, ZERO)


def at_least(more: Form, less: Form, strict: bool = False) -> Fact:
    return Fact(tuple(sorted(term for term in (more + -1 * less).items() if term[1])), strict)


def equal(first: Form, second: Form) -> Option:
    return at_least(first, second), at_least(second, first)


def either(facts: Iterable[Fact]) -> Clause:
    return tuple((fact,) for fact in facts)


def each(facts: Iterable[Fact]) -> list[Clause]:
    return [either([fact]) for fact in facts]


Offer = tuple[int, int]  # the weights of gain and of others in a key
BY_GAIN = ((1, 0),)


class Good(NamedTuple):
    """A good as one agent sees it: her value for it, and the sum of the others' values."""

    gain: Form
    others: Form

    def offer(self, weights: Offer) -> Form:
        return weights[0] * self.gain + weights[1] * self.others


def seen_by(agent: int, values: Forms) -> Good:
    return Good(values[agent], total(value for i, value in enumerate(values) if i != agent))


def offers_of(keys: Keys) -> tuple[Offer, ...]:
    """What orders the goods for one agent: the keys' parts that depend on the good, in lowest terms.

    A part that the earlier ones determine breaks no tie, so there are at most two. None follows the key ``good``.
    """
    found: list[Offer] = []
    for key in takewhile(lambda key: "good" not in key, map(dict, keys)):
        gain, others = key.get("gain", 0), key.get("others", 0)
        if (common := gcd(gain, others)) and all(gain * b != others * a for a, b in found):
            found.append((gain // common, others // common))
    return tuple(found[:2])


class SymbolicState(NamedTuple):
    """Between rounds. A benchmark, optimal for the whole instance, is fixed throughout.

    After the round that hands out the last good, ``cap`` and ``favourite`` keep their values.
    """

    worth: Sequence[Forms]  # [i][j]: agent i's value for the bundle that j holds
    lost: Sequence[Forms]  # [i][j]: her value for the goods in it that the benchmark gives to others
    cap: Forms  # [i]: her greatest value for a remaining good
    offers: tuple[Offer, ...] = ()
    favourite: Sequence[Good] = ()  # [i]: a remaining good with her greatest offers; empty if gain decides

    def bid(self, i: int, place: int = 0) -> Form:
        """Agent i's first offer for her favourite; with ``place`` 1, the one that breaks ties."""
        if place >= len(self.offers):
            return ZERO
        return self.favourite[i].offer(self.offers[place]) if self.favourite else self.cap[i]

    def envies(self, i: int, j: int) -> Fact:
        return at_least(self.worth[i][j], self.worth[i][i], strict=True)

    def acyclic(self) -> list[Clause]:
        everyone = set(range(len(self.cap)))
        possible = cycles([everyone - {i} for i in sorted(everyone)])
        return [either(self.envies(i, j).negated() for i, j in zip(x, x[1:] + x)) for x in possible]


def unknowns(n: int, row: int) -> Forms:
    """They are numbered in rows of n: worth and lost, the caps, a round, and the favourites before and after it."""
    return [Form({row * n + i: 1}) for i in range(n)]


def any_round(n: int) -> tuple[Forms, Forms, Forms]:
    """For each agent: her value for the good, what the benchmark takes from her with it, and her next cap."""
    return unknowns(n, 2 * n + 1), unknowns(n, 2 * n + 2), unknowns(n, 2 * n + 3)


def any_favourites(n: int, after_a_round: bool = False) -> list[Good]:
    row = 2 * n + (6 if after_a_round else 4)
    return list(map(Good, unknowns(n, row), unknowns(n, row + 1)))


def any_state(n: int, offers: tuple[Offer, ...] = ()) -> SymbolicState:
    rows = [unknowns(n, row) for row in range(2 * n + 1)]
    return SymbolicState(
        rows[:n], rows[n:-1], rows[-1], offers, () if offers in ((), BY_GAIN) else any_favourites(n)
    )
