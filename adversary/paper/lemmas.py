"""The paper's claims that are not about one supremum. Each is attacked or computed, never proved.

A check returns what it examined, or raises ``Refuted``.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from adversary.paper.bounds import first_pair_price, first_pair_steps
from adversary.paper.constructing import construct
from adversary.questions.allocations import is_ef1, optimum
from adversary.questions.executions import outcomes, reach
from instances.constructions import build
from instances.formula import evaluate
from instances.instance import Instance
from solvers.optima.optimum import exact_optimum
from solvers.rules.matching import bottleneck
from solvers.runtime import budget

_INSTANCES = 400


class Refuted(Exception):
    pass


def _require(holds: bool, counterexample: object) -> None:
    if not holds:
        raise Refuted(f"fails at {counterexample}")


def _tie_heavy(seed: int) -> Iterator[Instance]:
    """Random instances with 2 to 4 agents, n to 6 goods, and many ties and zeros."""
    rng = np.random.default_rng(seed)
    for _ in range(_INSTANCES):
        budget.checkpoint()
        n = int(rng.integers(2, 5))
        rows = rng.integers(0, rng.choice([2, 3, 6]), (n, rng.integers(n, 7 - (n == 4))))
        rows[np.arange(n), rng.integers(0, rows.shape[1], n)] += 1
        yield Instance(rows.tolist())


def _acyclic_welfare(seed: int) -> str:
    count, tight = 0, 0
    for instance in _tie_heavy(seed):
        for allocation in outcomes(instance).outcomes:
            welfare = instance.welfare(allocation, "utilitarian")
            _require(welfare * instance.n >= 1, (instance.rows, allocation))
            count, tight = count + 1, tight + (welfare * instance.n == 1)
    return f"{count:,} acyclic allocations of {_INSTANCES} random instances; {tight} are at exactly 1/n"


def _round_robin_is_ece(seed: int) -> str:
    count = 0
    for instance in _tie_heavy(seed):
        picked = outcomes(instance, "round-robin").outcomes
        missing = set(picked) - set(outcomes(instance).outcomes)
        _require(not missing, (instance.rows, missing))
        count += len(picked)
    return f"ECE reaches all {count:,} round-robin allocations of {_INSTANCES} random instances"


def _f(n: int, x: Fraction) -> Fraction:
    """The paper's f: construction 4.5 has the price n + f(x)."""
    return (1 - x) / (x + sum(1 - k * x for k in range(1, math.ceil(1 / x))) / Fraction(n))


def closed_form_maximum(n: int) -> Fraction:
    """Where Lemma 4.6 says that f is highest."""
    return Fraction(1, min(n, first_pair_steps(n) + 1))


def _grid(n: int, steps: int) -> list[Fraction]:
    """Points of [1/n, 1] that include every 1/t, where f has its corners."""
    return sorted({Fraction(steps, k) for k in range(steps, n * steps + 1)})


def _first_pair_construction(seed: int) -> str:
    count = 0
    for n in range(2, 7):
        for x in _grid(n, 4)[:-1]:
            _require(construct("4.5", n=n, x=x).price == n + _f(n, x), f"n = {n}, x = {x}")
            count += 1
    at_one = construct("4.5", n=3, x=1).price
    return (
        f"the construction gives n + f(x) at {count} points with n = 2 to 6 and x < 1; "
        f"at x = 1, which is never the maximum, it gives {at_one} for n = 3, "
        f"where the proof says {3 + _f(3, Fraction(1))}"
    )


def _first_pair_maximum(seed: int) -> str:
    for n in range(2, 41):
        top = _f(n, closed_form_maximum(n))
        _require(top == max(_f(n, x) for x in _grid(n, 6)) and n + top == first_pair_price(n), f"n = {n}")
    return "f is highest at the stated x, and gives the closed form of 4.3, on a grid for n = 2 to 40"


def _sandwich(seed: int) -> str:
    for n in range(3, 2001):
        low, high = evaluate("n + sqrt(n/2) - 1/4", {"n": n})[1], evaluate("n + sqrt(n/2) - 1/5", {"n": n})[0]
        _require(low < first_pair_price(n) < high, f"n = {n}")
    return "holds in exact arithmetic for n = 3 to 2000"


def _matching_share(seed: int) -> str:
    tight = 0
    for instance in _tie_heavy(seed):
        scale = math.lcm(*instance.totals)
        least = Fraction(bottleneck([[int(x * scale) for x in row] for row in instance.utilities]), scale)
        best = exact_optimum(instance, "egalitarian").value
        limit = (instance.m - instance.n + 1) * least
        _require(best <= limit, instance.rows)
        tight += best == limit > least
    return f"{_INSTANCES} random instances; it is tight with m > n on {tight}"


def _ef1_egalitarian(seed: int) -> str:
    for n in range(2, 7):
        built = build("A.2", n=n)
        fair = optimum(built.instance, "egalitarian", ef1=True, time=None)
        _require(fair.bound == 0 < built.instance.welfare(built.benchmark, "egalitarian"), f"n = {n}")
    return "for n = 2 to 6 the best EF1 allocation has welfare 0, and the optimum is positive"


def _unreachable(seed: int) -> str:
    for epsilon in ("1/7", "1/100", "1/1000000"):
        built = build("B.2", epsilon=epsilon)
        best, instance = built.benchmark, built.instance
        place = f"epsilon = {epsilon}"
        _require(is_ef1(instance, best) and optimum(instance, ef1=True).allocation == best, place)
        _require(reach(instance, best).reachable is False, place)
        reached = max(instance.welfare(a, "utilitarian") for a in outcomes(instance).outcomes)
        _require(reached < instance.welfare(best, "utilitarian"), epsilon)
    return "at three values of epsilon the optimum is EF1, and every ECE outcome is worse"


_ATTACKED, _EXHIBITED = "no counterexample found", "attained"
# id, statement, bound, the verdict if the check passes, the check
LEMMAS: tuple[tuple[str, str, str, str, Callable[[int], str]], ...] = (
    ("3.2", "utilitarian welfare without an envy cycle", ">= 1/n", _ATTACKED, _acyclic_welfare),
    ("3.4", "round-robin allocations are ECE allocations", "", _ATTACKED, _round_robin_is_ece),
    ("4.3b-sandwich", "the closed form less n + sqrt(n/2)", "-1/4 to -1/5", _ATTACKED, _sandwich),
    ("4.5", "max-pair-first: price of the construction", "n + f(x)", _EXHIBITED, _first_pair_construction),
    ("4.6", "where f is highest", "1/ceil(sqrt(2n) + 1/2)", _ATTACKED, _first_pair_maximum),
    (
        "5.2",
        "egalitarian optimum over the max-min matching, m >= n",
        "<= m - n + 1",
        _ATTACKED,
        _matching_share,
    ),
    ("A.2-EF1", "weak egalitarian price of EF1, monotone", "inf", _EXHIBITED, _ef1_egalitarian),
    ("B.2", "ECE misses an optimal EF1 allocation", "", _EXHIBITED, _unreachable),
)
