"""Constraints as tuples: a kind, and then a weight, a mask of unknowns, a weight, a mask, and so on."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import TypeVar

from adversary.checker.reading import Undecided, bits, require

MAX_LISTED = 10_000  # allocations, shapes, objections or forms, in one node
_Item = TypeVar("_Item")
# The weighted sum is at least 0; above 0; or above 0, with weights that depend on the bound.
WEAK, STRICT, PRICED = range(3)
Constraint = tuple[int, ...]
Constraints = tuple[Constraint, ...]
Terms = Iterable[tuple[int, int]]  # weights, each with a mask


def limited(items: Iterable[_Item], what: str) -> list[_Item]:
    found = list(islice(items, MAX_LISTED + 1))
    require(len(found) <= MAX_LISTED, f"there are more than {MAX_LISTED:,} {what}", Undecided)
    return found


def terms_of(constraint: Constraint) -> Terms:
    return zip(constraint[1::2], constraint[2::2])


def collected(kind: int, terms: Terms) -> Constraint:
    """With each unknown named once, and the weights falling."""
    weights, masks = Counter[int](), Counter[int]()
    for weight, cells in terms:
        for cell in bits(cells):
            weights[cell] += weight
    for cell, weight in weights.items():
        masks[weight] |= 1 << cell
    return kind, *(x for weight in sorted(masks, reverse=True) if weight for x in (weight, masks[weight]))


@lru_cache(maxsize=1 << 16)
def exceeds(more: int, less: int, kind: int = STRICT) -> Constraint:
    """One sum of unknowns is above another; or, if the kind is WEAK, at least as great."""
    return collected(kind, ((1, more), (-1, less)))


@lru_cache(maxsize=1 << 16)
def negation(constraint: Constraint) -> Constraint:
    assert constraint[0] != PRICED  # or a case that is closed would not stay so under a higher bound
    return collected(STRICT - constraint[0], ((-weight, cells) for weight, cells in terms_of(constraint)))


@lru_cache(maxsize=1 << 16)
def is_impossible(constraint: Constraint) -> bool:
    """Whether it is strict and has no positive coefficient."""
    return constraint[0] != WEAK and max(collected(WEAK, terms_of(constraint))[1::2], default=0) <= 0


def first_to_fail(constraints: Constraints) -> Iterator[Constraints]:
    """The cases in which they do not all hold."""
    for place, constraint in enumerate(constraints):
        yield *constraints[:place], negation(constraint)
