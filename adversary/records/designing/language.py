"""The rules that a design proposes, each in one spelling."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import product, starmap
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution

from solvers.rules.heuristics import CYCLE_RULES, OPENINGS, Heuristic
from solvers.rules.keys import Key, parse_rule, spelled
from solvers.rules.terms import COUNTING_TERMS, TERMS

_NUMERATORS, _DENOMINATORS = range(-6, 7), range(1, 7)
# In rising order, so that a near place is a near number. A simple one comes several times, and is drawn more often.
_COEFFICIENTS = sorted(starmap(Fraction, product(_NUMERATORS, _DENOMINATORS)))
_PLACES = IntDistribution(0, len(_COEFFICIENTS) - 1)

# Saved studies hold these names and places.
SPACE: dict[str, BaseDistribution] = {
    "opening": CategoricalDistribution(OPENINGS),
    "first": CategoricalDistribution(("", "-own", "own", "-size", "-agent", "-good")),  # a key before the sum
    "gain": CategoricalDistribution((1, 0, -1)),
    "own": _PLACES,
    "others": _PLACES,
    "last": CategoricalDistribution(("", "gain", "-others", "-own")),  # a key that breaks its ties
    "cycles": CategoricalDistribution(CYCLE_RULES),
}
Parameters = Mapping[str, Any]
_LEFT_OUT = {
    "opening": "none",
    "first": "",
    "own": _COEFFICIENTS.index(Fraction(0)),
    "last": "",
    "cycles": "any",
}


def _in_one_scale(key: Mapping[str, Fraction | int]) -> str:
    """With 1 or -1 before the first of its terms."""
    unit = next(abs(Fraction(key[term])) for term in TERMS if key.get(term))
    return spelled({term: x / unit for term, x in key.items() if x})


def _deciding(keys: Iterable[Key]) -> list[Key]:
    """A key that is a sum of multiples of earlier ones breaks no tie."""
    kept: list[Key] = []
    for key in keys:
        if np.linalg.matrix_rank([[x.get(term, 0) for term in TERMS] for x in (*kept, key)]) > len(kept):
            kept.append(key)
    return kept


def rule_of(settings: Parameters, n: int) -> Heuristic:
    """Two agents have only one cycle, so they get no cycle rule."""
    gain, own, others = settings["gain"], _COEFFICIENTS[settings["own"]], _COEFFICIENTS[settings["others"]]
    # Without gain, it is own that sets the scale.
    main = {"gain": gain, "own": own if gain or not own else own / abs(own), "others": others}
    texts = settings["first"], _in_one_scale(main) if any(main.values()) else "", settings["last"]
    keys = _deciding(parse_rule(f"best[{', '.join(filter(None, texts))}]").keys)
    cycles = settings["cycles"] if n > 2 else "any"
    return Heuristic(settings["opening"], f"best[{', '.join(map(_in_one_scale, keys))}]", cycles)


def complexity(rule: Heuristic) -> int:
    """The whole weights of its keys, and 1 each for an opening and a cycle rule."""
    weights = (abs(weight) for key in rule.later.rule.keys for weight in key.values())
    return sum(weights) + (rule.opening != "none") + (rule.cycles != "any")


def simplified(settings: Parameters) -> list[Parameters]:
    """The variants of a rule that each leave out one of its parts."""
    return [{**settings, name: value} for name, value in _LEFT_OUT.items()]


def suits_the_prover(rule: Heuristic) -> bool:
    """Proofs for every m are blind to cycle rules, and nearly so to counting keys."""
    return rule.cycles == "any" and rule.later.rule.terms.isdisjoint(COUNTING_TERMS)
