import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import inf

import numpy as np
import pytest

import adversary
from adversary import InputError, Instance, hunt, verify
from adversary.evidence.problem import Problem
from adversary.search.annealing.mutations import TIE_BREAK, mutate
from adversary.search.claim import claimed_price
from adversary.search.entries import genomes
from adversary.search.finds.carrying import carried
from adversary.search.finds.scoring import polish, score
from adversary.search.finishing.shrinking import shrink
from instances.formula import evaluate
from solvers.rules.heuristics import Heuristic, as_heuristic
from tests.brute_force import LAZY, NAMED, OTHERS, Naive, tie_heavy

U, E = "utilitarian", "egalitarian"
FIXED = {"seed": 1, "jobs": 1}

pytestmark = pytest.mark.usefixtures("without_cbc")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("heuristic", "welfare", "n", "m", "target"),
    [
        ("none", U, 3, 5, 9),
        ("none", U, 5, 9, 25),
        ("max-good", U, 4, 4, 13),
        ("max-pair-first", U, 2, 5, Fraction(8, 3)),
        ("max-pair-first", U, 3, 11, 4),
        ("max-agent", U, 3, 6, Fraction("8.9999")),
        ("max-pair", U, 2, 6, Fraction("1.9999")),
        ("max-pair", U, 3, 7, Fraction("2.333")),
        ("max-pair", E, 2, 4, 2),
        ("max-pair", E, 3, 3, inf),
        ("max-min-matching", U, 2, 5, Fraction("2.3999")),
        ("max-min-matching", U, 3, 3, 5),
        ("max-min-matching", E, 3, 6, Fraction("3.9999")),
    ],
)
@pytest.mark.full_trials
def test_search_quality(heuristic, welfare, n, m, target):
    result = hunt(heuristic, welfare, n, m, trials=60, target=target, **FIXED)
    assert result.price >= target and result.stopped == "target" and not result.exceeds_bound
    assert verify(result)
    assert adversary.price(result.certificate, heuristic, welfare).strong_price == result.price


def test_a_weak_price():
    found = hunt("none", U, 2, 3, kind="weak", trials=30, target="1.142", **FIXED).certificate
    naive = Naive(found.instance.rows)
    assert (
        found.price
        == naive.optimum(U) / max(naive.welfare(a, U) for a in naive.outcomes("none"))
        >= Fraction("1.142")
    )


@pytest.mark.slow
@pytest.mark.full_trials
def test_a_weak_price_survives_many_more_goods_and_another_agent():
    small = hunt("none", U, 3, 3, kind="weak", trials=30, target="1.3", **FIXED)
    assert hunt("none", U, 3, 14, kind="weak", start=small, trials=1, **FIXED).price >= Fraction("1.3")
    assert hunt("none", U, 4, 12, kind="weak", trials=20, **FIXED).price >= Fraction("1.3")


def test_subadditive_max_pair_is_unbounded():
    found = hunt("max-pair", E, 2, 3, utility_class="subadditive", trials=60, **FIXED).certificate
    assert found.price == inf and found.instance.utility_class == "subadditive" and verify(found)


@pytest.mark.slow
@pytest.mark.full_trials
def test_table_hunts_cover_additive_and_complementary_goods():
    assert hunt("max-good", U, 3, 4, utility_class="subadditive", trials=60, **FIXED).price == 7
    assert hunt("none", E, 2, 4, kind="weak", utility_class="monotone", trials=80, **FIXED).price == inf


def test_a_supremum_comes_as_a_family():
    found = hunt("max-agent", U, 3, 6, trials=20, target="8.9", **FIXED).certificate
    assert found.headline == "approaches 9" and 0 < 9 - found.price < Fraction(1, 10**6)
    closer = adversary.price(found.family.at(found.family.epsilon / 1000), "max-agent").strong_price
    assert found.price < closer < 9


def test_a_seed_and_a_trial_count_fix_the_certificate():
    first, second, other = (hunt("max-pair", U, 3, 9, trials=13, seed=seed, jobs=1) for seed in (5, 5, 6))
    assert first.trials == 13 and first.certificate.to_json() == second.certificate.to_json()
    assert [step[1:] for step in other.history] != [step[1:] for step in first.history]


def test_it_stops_at_the_papers_bound():
    result = hunt("none", U, 3, 8, trials=500, **FIXED)
    assert (result.stopped, result.price) == ("bound", 9) and result.trials < 50


@pytest.mark.parametrize("rule_and_size", ["-H max-pair/lazy -m 4", "-H round-robin -m any"])
def test_it_stops_at_an_infinite_price_where_the_paper_has_no_bound(cli, rule_and_size):
    line = f"hunt {rule_and_size} -w egalitarian -n 3 --trials 500 --seed 0 --jobs 1 --no-study"
    result = cli(f"{line} --json").json
    assert (result["paper"]["upper"], result["price"], result["stopped"]) == (None, "inf", "bound")
    assert result["trials"] < 50
    printed = cli(line).out
    assert "tight: no instance" in printed and "no price is higher" in printed


@pytest.mark.parametrize("name", NAMED + OTHERS + LAZY)
@pytest.mark.parametrize("kind", ["strong", "weak"])
def test_the_polish_keeps_the_execution_legal_and_never_loses(name, kind):
    polished = 0
    for seed in range(8):
        for result in adversary.prices(tie_heavy(f"polish{seed}", 5 if kind == "strong" else 3), [name]):
            before = result.certify(kind)
            if after := polish(Problem(as_heuristic(name), before.welfare, 2, 2), before, random.Random(seed)):
                assert verify(after), before.to_json()
                assert after.limit >= before.price
                polished += 1
    assert polished >= 8


def test_moves_keep_rows_on_their_grid():
    rng = np.random.default_rng(0)
    for n, m, grid in ((2, 1, 4), (2, 2, 1), (3, 5, 12), (4, 9, 10**9)):
        genome, state = genomes.fresh(n, m, grid, 0.5, rng), np.array([7])
        for step in range(4000):
            mutate(genome, step % (TIE_BREAK + 1), 1, state)
            assert genome.min() >= 0 and (genome[:n].sum(axis=1) == grid).all() and genome[[n, n + 2]].max() < n


def test_shrinking_drops_goods_and_digits():
    problem = Problem(as_heuristic("max-good"), U, 2, 5)
    bulky = adversary.price([[5003, 5003, 0, 0, 1], [9973, 0, 3, 0, 0]], "max-good").certify()
    *_, small = shrink(problem, bulky, True)
    assert small.instance.rows == ((1, 1), (1, 0)) and small.price == 3 > bulky.price
    assert list(shrink(problem, bulky, False))[-1].instance.m == 5


@pytest.mark.slow
def test_a_start_is_never_lost():
    paper = adversary.construct("4.5", n=4)
    assert hunt("max-pair-first", start=paper, trials=1, **FIXED).price == Fraction(26, 5)
    result = hunt("max-good", U, 2, 4, start=[[1, 1], [1, 0]], trials=1, **FIXED)
    assert result.price == 3 and result.trials == 0
    with pytest.raises(InputError, match="larger than"):
        hunt("none", U, 2, 2, start=paper)


@pytest.mark.slow
def test_a_sweep_never_falls(tmp_path):
    results = adversary.sweep("max-pair", U, [2, 3], range(1, 9), trials=2, folder=tmp_path, **FIXED)
    for a, b in pairwise(results):
        assert a.problem.n != b.problem.n or a.certificate.limit <= b.certificate.limit
    assert len(list(tmp_path.iterdir())) == 16 and all(map(verify, tmp_path.iterdir()))


@pytest.mark.parametrize(("n", "m"), [(2, 1), (5, 2), (16, 3), (2, 64)])
def test_odd_sizes(clock, n, m):
    clock.step = 1e-3
    for welfare in (U, E):
        assert verify(hunt("max-min-matching+max-pair", welfare, n, m, trials=2, time=2, **FIXED))


def test_a_function_can_be_hunted():
    def in_order(state):
        return [(state.unenvied[0], state.remaining[0])]

    result = hunt(in_order, U, 2, 3, trials=25, target=3, **FIXED)
    assert result.price >= 3 and verify(result, in_order)


def test_a_better_certificate_is_not_replaced(tmp_path, clock):
    clock.step = 1e-3
    path, best = tmp_path / "best.json", adversary.construct("4.5", n=4)
    best.save(path)
    result = hunt("max-pair-first", U, 4, 19, trials=1, time=1, out=path, **FIXED)
    assert result.price < best.price and result.kept == best == adversary.read_certificate(path)
    replace(best, benchmark=best.allocation).save(path)
    assert hunt(
        "max-pair-first", U, 4, 19, trials=1, time=1, out=path, **FIXED
    ).certificate == adversary.read_certificate(path)


def test_claims():
    assert hunt("max-good", U, 3, 3, claim="n^2 - n", trials=20, **FIXED).refutes_claim
    assert not hunt("max-good", U, 3, 3, claim="n^2 - n + 1", trials=20, **FIXED).refutes_claim
    narrow = hunt("max-agent", U, 2, 4, claim="4 - 10^-12", trials=20, **FIXED)
    assert narrow.refutes_claim and narrow.price > 4 - Fraction(1, 10**12) and verify(narrow)


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("2n - 1", 7),
        ("n(n-1)", 12),
        ("0.1 * m", Fraction(3, 5)),
        ("-n^2", -16),
        ("sqrt(n/9)", Fraction(2, 3)),
        ("ceil(sqrt(2n) - 1/2)", 3),
        ("max(1, m - n + 1)", 3),
        ("n^(3/2)", 8),
    ],
)
def test_formulas(formula, value):
    assert evaluate(formula, {"n": 4, "m": 6}) == (value, value)


@pytest.mark.parametrize(
    "formula", ["__import__('os')", "n.real", "9^9^9", "(9^999)^999", "1/(n-4)", "", "x", "n +", "1e999999"]
)
def test_bad_formulas(formula):
    with pytest.raises(InputError, match="the claim"):
        claimed_price(formula, Problem(Heuristic(), "utilitarian", 4, 6))


def test_a_hunt_reads_no_construction_and_no_record(monkeypatch):
    monkeypatch.setattr("instances.constructions.CONSTRUCTIONS", None)
    monkeypatch.setattr("adversary.records.index.SHIPPED", None)
    assert hunt("max-good", U, 3, 3, trials=20, **FIXED).certificate.instance == Instance(
        [[1, 1, 1], [1, 0, 0], [0, 1, 0]]
    )


def test_an_execution_of_another_rule_is_carried_to_a_legal_one(without_cbc):
    """Where the two part ways, the move (0, 1) must not be taken for the cycle (0, 1), nor the reverse."""
    rng = random.Random(0)
    for _ in range(150):
        instance = Instance([[rng.randrange(1, 9) for _ in range(5)] for _ in range(3)])
        old = score(Problem(as_heuristic("none"), U, 3, 5), instance, states=1)
        assert carried(Problem(as_heuristic("max-pair"), U, 3, 5), old).verdict


def test_every_fresh_genome_has_the_layout_that_the_kernels_were_compiled_for():
    rng = np.random.default_rng(0)
    starts = (
        genomes.fresh(3, 5, 60, 1.0, rng),
        genomes.of_approvals(3, 5, 60, rng),
        genomes.of_kinds(3, 5, 2, 60, rng),
    )
    assert all(genome.flags.c_contiguous for genome in starts)
