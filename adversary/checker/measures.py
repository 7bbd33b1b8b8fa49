"""The measures of an outcome, and the classes of additive utilities."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from adversary.checker.reading import Matrix, Price, Unreadable, field, require, text

# A welfare is the least, over its groups of agents, of the sum of a group's utilities.

WELFARES: dict[str, Callable[[int], list[Sequence[int]]]] = {
    "utilitarian": lambda n: [range(n)],
    "egalitarian": lambda n: [[agent] for agent in range(n)],
}


# Under these, the price is what one agent is owed over what she has, and at least 1.
FAIRNESS = ("efx", "ef1", "mms")
MEASURES = (*WELFARES, *FAIRNESS)


def group_sums(welfare: str, parts: Sequence[Any]) -> list[Any]:
    return [sum(parts[agent] for agent in group) for group in WELFARES[welfare](len(parts))]


def ratio(top: Fraction, bottom: Fraction) -> Price:
    if bottom:
        return Fraction(top) / bottom
    return math.inf if top else Fraction(1)


def price_from(measure: str, top: Fraction, bottom: Fraction) -> Price:
    return max(ratio(top, bottom), Fraction(measure in FAIRNESS))


# Classes of additive utilities, by what their normalized rows have in common.


def places(row: Sequence[Fraction]) -> list[int]:
    levels = sorted(set(row))
    return [bisect_left(levels, x) for x in row]


CLASSES: dict[str, Callable[[Matrix], bool]] = {
    "additive": lambda rows: True,
    "identical": lambda rows: all(row == rows[0] for row in rows),
    "ordered": lambda rows: all(places(row) == places(rows[0]) for row in rows),
    "binary": lambda rows: all(len(set(row) - {0}) == 1 for row in rows),
}


def measure_of(document: Any) -> str:
    """It also holds the version against the measure and the class of utilities."""
    measure: str = field(document, "welfare", str, MEASURES)
    later = measure in FAIRNESS or document.get("utility_class") in list(CLASSES)[1:]
    version = field(document, "version", int, (1, 2, 3))
    require(version > 1 or not later, "this measure or class of utilities needs version 2", Unreadable)
    require(version > 2 or measure != "ef1", "this measure needs version 3", Unreadable)
    return measure


def stated(measure: str, price: Price) -> str:
    if measure not in FAIRNESS:
        return text(price)
    return f"{text(price)}, that is {text(1 / price) if price < math.inf else 0}-{measure.upper()}"
