"""Linear constraints on the unknown utilities, and those that the keys of a rule give."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from adversary.checker.heuristics import Keys, score
from adversary.checker.proofs import Form
from adversary.checker.reading import Invalid, bits

Terms = tuple[tuple[int, int], ...]  # weights, each with a mask of unknowns
DIGIT_BITS = 64


@lru_cache(maxsize=1 << 16)
def spread(cells: int, width: int) -> int:
    """Bit c of the mask becomes the digit c + 1."""
    return int(("0" * (width - 1)).join(f"{cells:b}0"), 2)


def as_digits(terms: Terms, strict: bool, width: int) -> int:
    """A constraint as one integer, so that adding such integers adds constraints.

    In base 2^width, the digit cell + 1 is that unknown's coefficient, and the digit 0 is -1 if it is strict.
    """
    total = -strict
    for weight, cells in terms:
        total += weight * spread(cells, width)
    return total


class Constraint:
    """The sum of the terms is at least 0, or above it if strict. Where the sum is 0, ``tiebreak`` holds too."""

    def __init__(self, terms: Terms, strict: bool = False, tiebreak: "Constraint | None" = None) -> None:
        self.terms, self.strict, self.tiebreak = terms, strict, tiebreak
        self.digits = self.weight = 0  # until a leaf needs them. No coefficient is larger than the weight


@lru_cache(maxsize=1 << 14)
def at_least(more: int, less: int, strict: bool = False) -> Constraint:
    return Constraint(((1, more), (-1, less)), strict)


@lru_cache
def top_bits(digits: int, width: int) -> int:
    return sum(1 << width * (digit + 1) - 1 for digit in range(digits))


def require_contradiction(used: Sequence[Constraint], multipliers: Sequence[int], cells: int) -> None:
    """The multiples of the constraints, summed, must say ``sum(c * u) > 0`` with every c <= 0."""
    largest, slack = 1, -1
    for constraint, multiplier in zip(used, multipliers):
        if not constraint.weight:
            constraint.digits = as_digits(constraint.terms, constraint.strict, DIGIT_BITS)
            constraint.weight = 1 + sum(abs(weight) for weight, _ in constraint.terms)
        largest += multiplier * constraint.weight
        slack -= multiplier * constraint.digits
    # The digits must be wide enough that no coefficient of the sum reaches the top bit of its own.
    if (width := max(DIGIT_BITS, largest.bit_length() + 2)) > DIGIT_BITS:
        slack = -1 - sum(y * as_digits(x.terms, x.strict, width) for x, y in zip(used, multipliers))
    # Every digit must now be at least 0. The lowest negative one would borrow, and so set its top bit.
    if slack & top_bits(cells + 1, width):
        raise Invalid("the multipliers give no contradiction")


class Unknowns(NamedTuple):
    """The terms of keys as forms.

    Renumbering the goods so that each wins the key ``good`` in its own round keeps an execution legal.
    So a good's index is its round, counted in the ``direction`` in which that key prefers earlier rounds.
    """

    n: int
    m: int
    bundles: tuple[int, ...]
    direction: int

    def gain(self, agent: int, good: int) -> Form:
        return Form({agent * self.m + good: 1})

    def own(self, agent: int) -> Form:
        return Form({agent * self.m + good: 1 for good in bits(self.bundles[agent])})

    def size(self, agent: int) -> int:
        return self.bundles[agent].bit_count()

    def number(self, good: int) -> int:
        return self.direction * good


@lru_cache(maxsize=1 << 16)
def outbids(keys: Keys, view: Unknowns, pair: tuple[int, int], rival: tuple[int, int]) -> Constraint | bool:
    """That one pair's score is at least another's: a constraint, or simply true or false."""
    result: Constraint | bool = True
    for ours, theirs in reversed(list(zip(score(keys, view, *pair), score(keys, view, *rival)))):
        lead = ours + -1 * theirs
        if isinstance(lead, int):
            result = lead > 0 if lead else result
        elif terms := tuple((weight, 1 << cell) for cell, weight in lead.items() if weight):
            result = Constraint(terms, result is False, None if isinstance(result, bool) else result)
    return result
