"""Rules of keys: ``best[-own, gain]`` allows the (agent, good) pairs whose keys are lexicographically greatest."""

import ast
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from instances import formula
from instances.errors import InputError, quoted
from instances.exact import parse_number
from solvers.rules.terms import COUNTING_TERMS, TERMS, UTILITY_TERMS

MAX_KEYS, MAX_WEIGHT = 8, 10**9
Key = Mapping[str, int]  # whole multiples of some terms
_HELP = (
    f"a key is a sum of {', '.join(UTILITY_TERMS)} with coefficients, "
    f"or one of {', '.join(COUNTING_TERMS)} with a sign"
)
_Sum = dict[str, Fraction]  # coefficients by term, and the constant under ""


@dataclass(frozen=True, eq=False)
class Rule:
    """``text`` is the one spelling of the rule. There is one object for each spelling."""

    text: str
    keys: tuple[Key, ...]

    @cached_property
    def terms(self) -> frozenset[str]:
        return frozenset(term for key in self.keys for term in key)

    @cached_property
    def needs_scale(self) -> bool:
        """Whether it adds utilities up. Otherwise the order of the single entries is all that it sees."""
        return any(TERMS[term].adds_up for term in self.terms)

    @cached_property
    def sees_bundles(self) -> bool:
        return any(TERMS[term].sees_bundle for term in self.terms)

    @cached_property
    def heaviest(self) -> int:
        """The greatest sum of the sizes of a key's weights."""
        return max((sum(map(abs, key.values())) for key in self.keys), default=1)

    @cached_property
    def last_good_first(self) -> bool:
        return next((key["good"] for key in self.keys if "good" in key), 0) > 0


def _scaled(terms: _Sum, factor: Fraction) -> _Sum:
    return {term: factor * coefficient for term, coefficient in terms.items()}


def _sum_of(node: ast.expr, source: str) -> _Sum:
    piece = quoted(ast.get_source_segment(source, node))
    match node:
        case ast.Constant(value=int() | float()):
            return {"": parse_number(ast.get_source_segment(source, node))}
        case ast.Name(id=term):
            if term not in TERMS:
                raise InputError(f"{piece} is no term")
            return {term: Fraction(1)}
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _scaled(_sum_of(operand, source), Fraction(-1 if isinstance(sign, ast.USub) else 1))
        case ast.BinOp(left=left, op=operator, right=right):
            a, b = _sum_of(left, source), _sum_of(right, source)
            if isinstance(operator, ast.Add | ast.Sub):
                b = _scaled(b, Fraction(-1 if isinstance(operator, ast.Sub) else 1))
                return {term: a.get(term, Fraction(0)) + b.get(term, 0) for term in a | b}
            if isinstance(operator, ast.Mult) and [""] in (list(a), list(b)):
                return _scaled(b, a[""]) if list(a) == [""] else _scaled(a, b[""])
            if isinstance(operator, ast.Div) and list(b) == [""] and b[""]:
                return _scaled(a, 1 / b[""])
    raise InputError(f"{piece} is not a sum of terms")


def spelled(terms: _Sum) -> str:
    """Such as ``2*gain - own/2``."""
    text = ""
    for term in (term for term in TERMS if term in terms):
        top, bottom = abs(terms[term]).as_integer_ratio()
        text += " - " if terms[term] < 0 else " + "
        text += (f"{top}*" if top > 1 else "") + term + (f"/{bottom}" if bottom > 1 else "")
    return text.removeprefix(" + ") if text.startswith(" + ") else "-" + text.removeprefix(" - ")


def _key(text: str) -> tuple[str, Key]:
    terms = {term: x for term, x in _sum_of(*formula.parse(text, tuple(TERMS))).items() if x}
    if not terms or "" in terms:
        raise InputError("it has a constant" if terms else "it is 0")
    counting = [term for term in terms if term in COUNTING_TERMS]
    if counting and (len(terms) > 1 or abs(terms[counting[0]]) != 1):
        raise InputError(f"{counting[0]} must stand alone")
    unit = math.lcm(*(x.denominator for x in terms.values()))
    weights = {term: int(x * unit) for term, x in terms.items()}
    if max(unit, *map(abs, weights.values())) > MAX_WEIGHT:
        raise InputError(f"its coefficients, as whole numbers, are past the limit of {MAX_WEIGHT:,}")
    return spelled(terms), weights


@lru_cache(maxsize=1 << 10)
def parse_rule(text: str) -> Rule:
    """Read ``best[KEY, ...]``. Keys are parsed, never evaluated.

    >>> parse_rule("best[ -own,gain-0.5 others ]").text
    'best[-own, gain - others/2]'
    """
    if not (inside := re.fullmatch(r"\s*best\s*\[([^][]*)\]\s*", text)):
        raise InputError(f"the rule {quoted(text, 80)} is not of the form best[KEY, ...]: {_HELP}")
    parts = inside[1].split(",") if inside[1].strip() else []
    if len(parts) > MAX_KEYS:
        raise InputError(f"the rule {quoted(text, 80)} is past the limit of {MAX_KEYS} keys")
    keys = []
    for number, part in enumerate(parts, 1):
        try:
            keys.append(_key(part))
        except InputError as error:
            raise InputError(f"the rule {quoted(text, 80)}, key {number}: {error}; {_HELP}") from None
    spelling = f"best[{', '.join(name for name, _ in keys)}]"
    return Rule(spelling, tuple(weights for _, weights in keys)) if spelling == text else parse_rule(spelling)
