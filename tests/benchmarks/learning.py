"""Proofs for every m, learned from nothing."""

import random
import re
import statistics
import time
from fractions import Fraction
from math import gcd, inf

import adversary
from solvers.rules.heuristics import as_heuristic

U, E = "utilitarian", "egalitarian"
# The rule, the welfare, the agents, the bound to reach, and the seconds for it.
TARGETS = [
    ("max-pair", U, 2, 2, 30),
    ("best[gain - others]", U, 2, Fraction(3, 2), 30),
    ("best[gain + others]", U, 2, 3, 30),
    ("best[own, gain]", U, 2, Fraction(12, 5), 30),
    ("best[gain - own]", U, 2, 2, 30),
    ("best[-own, gain - others]", U, 2, Fraction(3, 2), 30),
    ("max-pair", E, 2, 2, 30),
    ("best[gain - others]", E, 2, 2, 30),
    ("best[2*gain - own]", E, 2, 2, 30),
    ("best[-own, gain]", U, 2, 2, 600),
    ("best[gain - others/2]", U, 2, Fraction(7, 4), 600),
    ("best[gain - others]", U, 3, 6, 60),
    ("max-pair", U, 3, Fraction(45, 13), 120),
]
# Rules that were looked at while the learner was built: the weights of a first key `own`; and of gain, others, own.
SEEN = """
    0,2,-1,0 -1,1,0,0 0,1,0,0 0,1,-1,0 0,1,1,0 1,1,0,0 0,1,0,-1 -1,1,-1,0 0,2,0,-1 0,-2,1,-2 -1,-1,1,0 0,2,0,1 0,1,-2,-2
    -1,-1,2,0 0,0,1,-1 -1,0,1,0 0,-1,1,0 0,0,1,0 1,-1,2,0 1,1,1,0 1,1,-1,0 1,-2,1,0 0,0,1,2 0,1,0,2 0,-2,-1,-2 0,-1,-1,0
    0,1,1,1 0,1,2,1 0,-1,-1,2 0,-1,0,-1 0,1,-1,1 -1,0,-1,0 -1,1,2,0 0,0,-2,-1 0,0,-1,0
"""


def proved(name, welfare, n, seconds, target=0):
    """The result, the seconds that it took, and those until the lemmas gave the target."""
    begun, reached = time.perf_counter(), []

    def watch(text):
        if (bound := re.search(r"which give ([0-9/]+)", text)) and Fraction(bound[1]) <= target:
            reached.append(time.perf_counter() - begun)

    result = adversary.prove(name, welfare, n, "any", time=seconds, jobs=2, supplied=False, progress=watch)
    seconds = time.perf_counter() - begun
    assert adversary.verify(result.document())
    return result, seconds, min([*reached, seconds]) if result.upper <= target else "missed"


def _rows(targets):
    yield "problem", "lower", "upper", "lemmas", "nodes", "seconds", "target", "reached after", "allowed"
    proved("best[gain - others]", U, 2, 30)  # loads the kernels
    for name, welfare, n, target, limit in targets:
        result, seconds, reached = proved(name, welfare, n, limit, target)
        label = f"`{name}`, {n} agents" + ", egalitarian" * (welfare == E)
        sizes = len(result.invariant.lemmas), result.nodes
        yield label, result.lower, result.upper, *sizes, seconds, target, reached, limit


def targets():
    """`prove -m any --no-supplied` on two jobs, its hunts and the check included."""
    yield from _rows(TARGETS)


def four_agents():
    """The same for `max-pair` with four agents, with a target just below the paper's 26/5."""
    yield from _rows([("max-pair", U, 4, Fraction(519, 100), 600)])


def unseen_rules(count, seed):
    """Distinct up to scale, with weights from -2 to 2. Two in five have `own` or `-own` as their first key."""
    rng, seen = random.Random(seed), set(SEEN.split())
    while count:
        first, gain, others, own = rng.choice([0, 0, 0, 1, -1]), *(rng.randint(-2, 2) for _ in range(3))
        own *= not first
        unit = gcd(gain, others, own) or 1
        if (gain or others) and (
            weights := f"{first},{gain // unit},{others // unit},{own // unit}"
        ) not in seen:
            seen.add(weights)
            count -= 1
            before = f"{first}*own, " if first else ""
            yield as_heuristic(f"best[{before}{gain}*gain + {others}*others + {own}*own]").name


def random_rules():
    """40 rules that were not looked at before, with two agents and both welfares, in 60 s each."""
    yield "problem", "lower", "upper", "seconds"
    times, gaps = [], []
    for name in unseen_rules(40, 2026):
        for welfare in (U, E):
            result, seconds, _ = proved(name, welfare, 2, 60)
            if not result.exact:
                gaps.append(result.upper / result.lower)
                yield f"`{name}`, {welfare}", result.lower, result.upper, seconds
            elif result.lower < inf:
                times.append(seconds)
    share = f"{len(times)} exact, of {len(times) + len(gaps)} with no infinite witness"
    yield share, "", f"widest ratio {float(max(gaps, default=1)):.3f}", f"median {statistics.median(times):.1f}"
