"""Keys as linear forms in unknown additive utilities, for the polish and the prover.

The unknown for an agent and a good is the *cell* ``agent * m + good``, and a set of cells is a bit mask.
"""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from instances.allocation import members
from solvers.rules.keys import Rule
from solvers.rules.terms import COUNTING_TERMS, TERMS

Form = tuple[int, ...]  # coefficient, cells, coefficient, cells, ...: the sum of those multiples of sums


class Bid(NamedTuple):
    """A pair that may be chosen. ``number`` is the good's index, as the term ``good`` sees it."""

    agent: int
    good: int
    number: int
    bundle: int = 0


class Lead(NamedTuple):
    """One bid is at least as good as another if the first of ``forms`` that is not 0 is positive.

    If all are 0, that is so just if it ``wins_ties``. ``keys`` gives the place of each form's key in the rule.
    """

    forms: tuple[Form, ...]
    keys: tuple[int, ...]
    wins_ties: bool


def difference(more: int, less: int) -> Form:
    return 1, more & ~less, -1, less & ~more


def negated(form: Form) -> Form:
    return tuple(x if place % 2 else -x for place, x in enumerate(form))


def value_at(form: Form, point: list[int]) -> int:
    return sum(weight * point[cell] for weight, cells in zip(form[::2], form[1::2]) for cell in members(cells))


class _Unknowns(NamedTuple):
    """What the terms see of one bid. Utilities are sets of cells."""

    bid: Bid
    n: int
    m: int

    def gain(self, agent: int, good: int) -> int:
        return 1 << agent * self.m + good

    def all_gains(self, good: int) -> int:
        return sum(self.gain(agent, good) for agent in range(self.n))

    def own(self, agent: int) -> int:
        return self.bid.bundle << agent * self.m

    def size(self, agent: int) -> int:
        return self.bid.bundle.bit_count()

    def number(self, good: int) -> int:
        return self.bid.number


def _collected(parts: list[tuple[int, int]]) -> Form:
    """The sum of some multiples of sets of cells, with each cell named once."""
    coefficients = Counter[int]()
    for weight, cells in parts:
        for cell in members(cells):
            coefficients[cell] += weight
    by_weight = Counter[int]()
    for cell, weight in coefficients.items():
        by_weight[weight] |= 1 << cell
    return tuple(x for weight in sorted(by_weight, reverse=True) if weight for x in (weight, by_weight[weight]))


def lead(rule: Rule, bid: Bid, rival: Bid, n: int, m: int) -> Lead:
    """The keys of ``bid`` less those of ``rival``, up to the first counting key that tells them apart."""
    forms: dict[int, Form] = {}
    for place, key in enumerate(rule.keys):
        parts = [
            (sign * weight, TERMS[term].value(_Unknowns(one, n, m), one.agent, one.good))
            for sign, one in ((1, bid), (-1, rival))
            for term, weight in key.items()
        ]
        if key.keys().isdisjoint(COUNTING_TERMS):
            forms |= {place: form} if (form := _collected(parts)) else {}
        elif ahead := sum(weight * count for weight, count in parts):
            return Lead(tuple(forms.values()), tuple(forms), ahead > 0)
    return Lead(tuple(forms.values()), tuple(forms), True)


def bid_of(rule: Rule, agent: int, good: int, bundle: int, index: int | None = None) -> Bid:
    """Without the bundle where the rule does not look at it, so that more bids are alike."""
    bundle = bundle if rule.sees_bundles else 0
    return Bid(agent, good, good if index is None else index, bundle)


cached_lead = lru_cache(maxsize=1 << 16)(lead)
