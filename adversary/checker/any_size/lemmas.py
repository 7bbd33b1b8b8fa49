"""The notation of the invariant."""

import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import permutations, product
from typing import Any, NamedTuple

from adversary.checker.any_size.states import Clause, Option, SymbolicState, at_least, either, equal, total
from adversary.checker.proofs import Form
from adversary.checker.reading import Unreadable, denominator, heartbeat, require

MAX_LEMMA_LENGTH = 400


# The letters stand for all distinct agents, * sums over the agents, and ? is some agent, within one option.
LETTERS = "ijkl"
QUANTITIES: dict[tuple[str, int], Any] = {
    ("own", 1): lambda state, i: state.worth[i][i],
    ("cap", 1): lambda state, i: state.cap[i],
    ("bid", 1): lambda state, i: state.bid(i),
    ("tiebid", 1): lambda state, i: state.bid(i, 1),
    ("worth", 2): lambda state, i, j: state.worth[i][j],
    ("lost", 2): lambda state, i, j: state.lost[i][j],
    ("kept", 2): lambda state, i, j: state.worth[i][j] + -1 * state.lost[i][j],
    ("envy", 2): lambda state, i, j: state.worth[i][j] + -1 * state.worth[i][i],
}
BIDS = {"bid", "tiebid"}  # new in version 3
WHOLE = "([1-9][0-9]{0,5})"
TERM = re.compile(rf"([-+]?) *(?:{WHOLE} *\* *)?([a-z]+)((?:\[[{LETTERS}*?]\]){{1,2}})(?: */ *{WHOLE})? *")


class LemmaTerm(NamedTuple):
    coefficient: Fraction
    name: str
    agents: str


class LemmaComparison(NamedTuple):
    left: tuple[LemmaTerm, ...]
    relation: str
    right: tuple[LemmaTerm, ...]


Lemma = tuple[tuple[LemmaComparison, ...], ...]  # options joined by "or", of comparisons joined by "and"


def parse_sum(source: str) -> tuple[LemmaTerm, ...]:
    if source == "0":
        return ()
    terms = []
    for part in re.split(r"(?<=.)(?=[-+])", source):
        match = TERM.fullmatch(part)
        if not match or (match[3], len(agents := match[4][1::3])) not in QUANTITIES:
            raise Unreadable(f"{part.strip()!r:.40} is no term such as own[i] or 2*worth[i][j]")
        coefficient = Fraction(int(match[1] + (match[2] or "1")), int(match[5] or 1))
        terms.append(LemmaTerm(coefficient, match[3], agents))
    return tuple(terms)


def parse_comparison(source: str) -> LemmaComparison:
    parts = [part.strip() for part in re.split("(<=|>=|<|>|=)", source)]
    require(len(parts) == 3, f"{source.strip()!r:.40} needs one of <=, <, =, >, >=", Unreadable)
    return LemmaComparison(parse_sum(parts[0]), parts[1], parse_sum(parts[2]))


def parse_lemma(source: Any) -> Lemma:
    short = isinstance(source, str) and len(source) <= MAX_LEMMA_LENGTH
    require(short, "a lemma is a text within the limit of 400 characters", Unreadable)
    return tuple(tuple(map(parse_comparison, option.split(" and "))) for option in source.split(" or "))


def symbols(comparisons: Iterable[LemmaComparison]) -> set[str]:
    return {symbol for left, _, right in comparisons for term in left + right for symbol in term.agents}


def names(lemma: Lemma) -> set[str]:
    return {term.name for option in lemma for left, _, right in option for term in left + right}


def facts_of(comparison: LemmaComparison, state: SymbolicState, meaning: dict[str, Sequence[int]]) -> Option:
    left, relation, right = comparison
    unit = denominator((term.coefficient for term in left + right), "a lemma")

    def value(terms: Iterable[LemmaTerm]) -> Form:
        return total(
            int(coefficient * unit) * QUANTITIES[name, len(agents)](state, *chosen)
            for coefficient, name, agents in terms
            for chosen in product(*(meaning[symbol] for symbol in agents))
        )

    more, less = (value(right), value(left)) if "<" in relation else (value(left), value(right))
    return equal(more, less) if relation == "=" else (at_least(more, less, strict="=" not in relation),)


def instances(lemma: Lemma, state: SymbolicState) -> Iterator[Clause]:
    """One clause for each way to put distinct agents for the letters."""
    everyone = range(len(state.cap))
    letters = [letter for letter in LETTERS if any(letter in symbols(option) for option in lemma)]
    # An option with "?" stands for one option per agent. Any other is listed once.
    options = [(option, everyone if "?" in symbols(option) else [0]) for option in lemma]
    for chosen in permutations(everyone, len(letters)):
        heartbeat()
        meaning: dict[str, Sequence[int]] = {"*": everyone, **{x: [i] for x, i in zip(letters, chosen)}}
        yield tuple(
            tuple(fact for part in option for fact in facts_of(part, state, meaning | {"?": [someone]}))
            for option, candidates in options
            for someone in candidates
        )


def denial(clause: Clause) -> list[Clause]:
    return [either(fact.negated() for fact in option) for option in clause]
