"""The texts within nodes: forks, points, steps and calls."""

import re
from functools import lru_cache

from adversary.checker.clauses.constraints import (
    STRICT,
    WEAK,
    Constraint,
    Constraints,
    collected,
    is_impossible,
    limited,
    negation,
    terms_of,
)
from adversary.checker.clauses.steps import CYCLE, MOVE, Step
from adversary.checker.reading import Undecided, heartbeat, require

MAX_FORMS = 300
Forks = tuple[tuple[str, int], ...]  # the text of each, and the case that is taken
_NUMBER = r"[0-9]{1,200}+"
_TERM = rf"-?{_NUMBER}:{_NUMBER}"


def _split(text: str, item: str, what: str) -> list[str]:
    require(not text or re.fullmatch(f"{item}(?: {item})*", text), f"this is no {what}")
    return text.split()


@lru_cache(maxsize=1 << 12)
def numbers(text: str) -> list[int]:
    return list(map(int, _split(text, _NUMBER, "list of numbers")))


@lru_cache(maxsize=1 << 14)
def steps_in(text: str) -> list[Step]:
    """A move is ``agent:good``, and a cycle is its agents, joined by ``-``."""
    items = _split(text, r"[0-9]{1,2}(:[0-9]{1,2}|(-[0-9]{1,2}){1,7})", "list of steps")
    return [Step(MOVE if ":" in item else CYCLE, tuple(map(int, re.split("[:-]", item)))) for item in items]


def steps_text(steps: list[Step]) -> str:
    return " ".join((":" if kind == MOVE else "-").join(map(str, numbers)) for kind, numbers in steps)


def form_text(constraint: Constraint) -> str:
    return " ".join(f"{weight}:{mask}" for weight, mask in terms_of(constraint)) or "0:0"


def _form(text: str, cells: int) -> list[tuple[int, int]]:
    terms = [(int(weight), int(mask)) for weight, mask in (x.split(":") for x in _split(text, _TERM, "form"))]
    require(len(terms) <= cells and not any(mask >> cells for _, mask in terms), "a form has too many unknowns")
    return terms


@lru_cache(maxsize=1 << 14)
def fork_cases(text: str, cells: int) -> list[Constraints]:
    """For each form: it is above those of earlier groups, and at least the others. So one case always holds.

    Groups are joined by ``|``, and the forms of a group by ``,``.
    """
    ranked = limited(
        ((rank, x) for rank, group in enumerate(text.split("|")) for x in group.split(",")), "forms"
    )
    forms, cases = {item: _form(item[1], cells) for item in ranked}, {}
    require(len(forms) <= MAX_FORMS, f"a fork has more than {MAX_FORMS} different forms", Undecided)
    for (own_rank, own_text), own in forms.items():
        heartbeat()
        leads = (
            collected(STRICT if rank < own_rank else WEAK, [*own, *((-weight, mask) for weight, mask in form)])
            for (rank, _), form in forms.items()
        )
        cases[own_rank, own_text] = tuple(dict.fromkeys(x for x in leads if not is_impossible(negation(x))))
    return [cases[item] for item in ranked]


def forks_in(text: str) -> Forks:
    """Each is its case, ``=`` and its forms. They are joined by ``&``."""
    found = [re.fullmatch(r"([0-9]{1,5})=(.*)", item) for item in text.split("&") if text]
    require(all(found), "this is no list of forks")
    return tuple((match[2], int(match[1])) for match in found if match)


def forks_text(forks: Forks) -> str:
    return "&".join(f"{case}={text}" for text, case in forks)
