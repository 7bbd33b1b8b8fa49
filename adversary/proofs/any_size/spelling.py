"""Lemmas as text, in one spelling."""

import math
from collections.abc import Iterable
from fractions import Fraction

from adversary.checker.any_size.lemmas import LETTERS, LemmaComparison, LemmaTerm

_TURNED = {">=": "<=", ">": "<"}


def scaled(terms: Iterable[LemmaTerm], factor: Fraction | int) -> tuple[LemmaTerm, ...]:
    return tuple(term._replace(coefficient=factor * term.coefficient) for term in terms)


def _comparison_text(comparison: LemmaComparison, letters: dict[str, str]) -> str:
    """With the least whole coefficients, each on the side where it is positive. New letters join ``letters``."""
    left, relation, right = comparison
    small, large = (right, left) if relation in _TURNED else (left, right)
    weights: dict[tuple[str, str], Fraction] = {}
    for weight, name, agents in scaled(small, -1) + large:
        weights[name, agents] = weights.get((name, agents), 0) + weight
    common_factor = math.gcd(*(x.numerator for x in weights.values())) or 1
    unit = Fraction(math.lcm(*(x.denominator for x in weights.values())), common_factor)

    def term(name: str, agents: str, weight: Fraction) -> str:
        places = (x if x in "*?" else letters.setdefault(x, LETTERS[min(len(letters), 3)]) for x in agents)
        return (name if weight == 1 else f"{weight}*{name}") + "".join(f"[{x}]" for x in places)

    sides = (
        " + ".join(term(*key, sign * x * unit) for key, x in weights.items() if sign * x > 0)
        for sign in (-1, 1)
    )
    return f" {_TURNED.get(relation, relation)} ".join(side or "0" for side in sides)


def lemma_text(options: Iterable[Iterable[LemmaComparison]]) -> str:
    """The letters come in the order of the alphabet."""
    letters: dict[str, str] = {}
    return " or ".join(" and ".join(_comparison_text(part, letters) for part in option) for option in options)
