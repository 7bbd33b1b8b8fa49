"""Weak prices with many identical goods."""

import random
from fractions import Fraction

import pytest

import adversary
from adversary import Instance, verify
from adversary.checker.certificates.claims import check_certificate
from solvers.executions.moves import Rules
from solvers.executions.walks import CompiledWalk, Walk
from solvers.measures.known import as_measure
from solvers.optima.optimum import yardstick
from solvers.rules.heuristics import as_heuristic
from tests.brute_force import LAZY, NAMED, OTHERS, random_rule
from tests.walks import assert_walks_agree

E = "egalitarian"


def three_scales(n, m):
    """The family from the price of EF1. Its weak egalitarian price is (m - n + 1) / ceil((m - 1) / (n - 1))."""
    small = [0, *[1000] * (n - 2), 1]
    return [[10**7 - (m - 1) * x, *[x] * (m - 1)] for x in small]


def test_walks_over_counts_agree_with_brute_force():
    for seed, name in enumerate([*NAMED, *OTHERS, *map(random_rule, range(20)), *LAZY]):
        rng = random.Random(seed)
        kinds = [0, *rng.choices([0, 1, 2], k=4)]
        values = [[rng.randint(1, 5), rng.randint(0, 5), rng.randint(0, 2)] for _ in range(2 + seed % 2)]
        assert_walks_agree([[row[kind] for kind in kinds] for row in values], name)


@pytest.mark.parametrize(("walk", "n", "m"), [(CompiledWalk, 5, 13), (Walk, 3, 12)])
def test_identical_goods_take_few_states(walk, n, m):
    stick = yardstick(Instance(three_scales(n, m)), as_measure(E), ask_cbc=False)
    walker = walk(Rules(stick.instance, as_heuristic("none")), 20_000, "weak", stick)
    assert list(walker) and walker.complete


def test_the_checker_walks_over_counts_with_or_without_copies():
    found = adversary.price(three_scales(5, 13), "none", E).certify("weak").to_json()
    assert found["price"] == "3" and check_certificate(found, states=60_000)[0].decided

    def by_kind(bundle):
        count = len(set(bundle) - {0})
        return [0] * (0 in bundle) + [[1, count]] * (count > 0)

    short = found | {"version": 2, "copies": [1, 12], "utilities": [row[:2] for row in found["utilities"]]}
    short |= {name: list(map(by_kind, found[name])) for name in ("allocation", "benchmark")}
    short["trace"] = [step | {"good": min(1, step["good"])} for step in found["trace"]]
    assert (verdict := verify(short)) and verdict.kind == "weak"


def test_a_false_weak_claim_with_copies_is_rejected():
    document = {
        "format": "ece-certificate",
        "version": 2,
        "heuristic": "none",
        "welfare": "utilitarian",
        "kind": "weak",
        "copies": [2, 1],
        "utilities": [[1, 0], [1, 2]],
        "trace": [{"agent": agent, "good": good, "cycles": []} for agent, good in [(0, 0), (1, 0), (1, 1)]],
        "allocation": [[[0, 1]], [[0, 1], 1]],
        "benchmark": [[0], [1]],
        "price": "6/5",
    }
    assert verify(document | {"kind": "strong"}) and "is better" in verify(document).message


@pytest.mark.slow
@pytest.mark.full_trials
def test_a_weak_hunt_finds_three_scales():
    found = adversary.hunt("none", E, 4, 10, kind="weak", target="7/3", trials=80, seed=0, jobs=1).certificate
    assert found.price >= Fraction(7, 3) and found.verdict.kind == "weak"


def test_several_scales_shrink_to_small_numbers():
    start = [[x * 7919 + bool(x) for x in row] for row in three_scales(4, 10)]
    found = adversary.hunt("none", E, start=start, kind="weak", trials=1, seed=0, jobs=1).certificate
    assert found.price >= Fraction(7, 3) and max(found.instance.totals) < 2000
