import csv
from dataclasses import replace
from fractions import Fraction
from math import inf

import numpy as np
import pytest

import adversary
from adversary import InputError, Instance, construct, experiment
from adversary.paper import bounds, checking, lemmas
from adversary.paper.claims import CLAIMS
from adversary.paper.experiments import compiled_shares, plain_shares
from instances.distributions import sample
from solvers.rules.heuristics import as_heuristic
from tests.brute_force import NAMED

EPS = Fraction(1, 1000)

pytestmark = pytest.mark.usefixtures("without_cbc")


@pytest.mark.parametrize("n", range(2, 7))
def test_constructions_give_the_papers_formulas(n):
    assert construct("3.1", n=n).price == n * n
    assert construct("4.1", n=n, epsilon=EPS).price == (n - (3 * n - 3) * EPS) / (
        Fraction(1, n) + (2 * n - 3) * EPS
    )
    assert construct("4.2", n=n).price == n * n - n + 1
    assert (
        construct("4.5", n=n).price
        == {2: Fraction(8, 3), 3: 4, 4: Fraction(26, 5), 5: Fraction(70, 11), 6: Fraction(15, 2)}[n]
    )
    assert construct("5.1a", n=n, k=5).price == Fraction(5 * n * n - 3 * n + 2, 5 + n - 1)
    assert construct("5.1b", n=n, m=n + 3, epsilon=EPS).price == Fraction(1, 2) / (Fraction(1, 8) + EPS)
    assert construct("A.1", n=n, m=3, epsilon=EPS).price == 1 / (min(n, 3) * EPS)
    for id in ("3.1", "4.2", "4.4", "B.1", *["4.7c"] * (n > 2)):
        assert construct(id, "egalitarian", n=n).price == inf


def test_the_other_constructions():
    big = construct("4.7a", n=3, x=6, epsilon=EPS)
    assert big.instance.m == 216 and big.instance.welfare(big.allocation, "utilitarian") == 1
    assert big.price == (1 - EPS) + (1 - EPS) * Fraction(5, 6) + Fraction(5, 6)
    assert construct("4.7b", m=10).price == Fraction(8, 5)
    assert construct("A.2", n=3).price == inf
    assert construct("A.3", epsilon=EPS).price == 999
    assert adversary.reach(construct("B.2"), construct("B.2").benchmark).reachable is False


@pytest.mark.parametrize(
    ("id", "parameters", "message"),
    [
        ("4.1", {"epsilon": "1/2"}, "between 0 and 1/9"),
        ("4.7a", {"n": 3, "x": 4}, "multiple"),
        ("4.7a", {"n": 9}, "past the limit"),
        ("3.1", {"k": 2}, "no parameter 'k'"),
        ("4.7b", {"n": 3}, "no parameter 'n'"),
        ("9.9", {}, "unknown construction"),
    ],
)
def test_bad_parameters(id, parameters, message):
    with pytest.raises(InputError, match=message):
        construct(id, **parameters)


@pytest.mark.slow
def test_verdicts(cli, tmp_path, clock, monkeypatch):
    clock.step = 1e-4
    monkeypatch.setattr(checking, "_PROOF_SECONDS", 0.5)
    result = cli(
        "theorems 3.2 3.4 4.1 4.2 4.3b-sandwich 4.5 4.6 4.7b 5.2 A.3 B --time 0.01 --jobs 1 --json --out saved"
    )
    assert result.status == 0
    assert {(claim["id"], claim["status"]) for claim in result.json["claims"]} == {
        *((id, "no counterexample found") for id in ("3.2", "3.4", "4.3b-sandwich", "4.6", "5.2")),
        *((id, "attained") for id in ("4.2", "4.5", "B.1", "B.2")),
        *((id, "approached") for id in ("4.1", "A.3")),
        ("4.7b", "gap open"),
    }
    saved = list((tmp_path / "saved").iterdir())
    assert len(saved) > 40 and all(map(adversary.verify, saved))


@pytest.mark.parametrize("construction", ["4.2", None])
def test_a_false_bound_is_refuted(cli, monkeypatch, construction):
    true = next(claim for claim in CLAIMS if claim.id == "4.2")
    false = replace(true, upper=lambda n, m: Fraction(n * n - n), construction=construction)
    monkeypatch.setattr(checking, "CLAIMS", [false])
    result = cli("theorems 4.2 --time 20")
    assert result.status == 1 and "REFUTED" in result.out


def test_a_false_lemma_is_refuted(monkeypatch):
    monkeypatch.setattr(lemmas, "closed_form_maximum", lambda n: Fraction(1, 2))
    assert adversary.theorems(["4.6"])[0].status == "REFUTED"


def test_a_price_above_the_papers_bound_is_loud_and_not_clipped(cli, monkeypatch):
    monkeypatch.setattr(bounds, "first_pair_price", lambda n: Fraction(11, 10))
    result = cli("hunt -H max-pair-first -n 2 -m 5 --trials 20 --seed 0 --jobs 1 --json")
    assert result.status == 1 and "ALARM" in result.err and Fraction(result.json["price"]) > Fraction(11, 10)


@pytest.mark.slow
def test_the_experiment_reproduces_the_paper(data):
    with open(data / "average-prices.csv") as file:
        published = {tuple(row[:5]): float(row[5]) for row in list(csv.reader(file))[1:]}
    rows = list(csv.reader(experiment().to_csv().splitlines()))[1:]
    errors = [abs(float(row[5]) - published[tuple(row[:5])]) for row in rows]
    assert len(errors) == 540 and max(errors) <= 0.03 and sum(error <= 0.02 for error in errors) >= 0.99 * 540
    assert all(float(low) <= float(mean) <= float(high) for *_, mean, low, high, _ in rows)


@pytest.mark.parametrize(("n", "m"), [(2, 5), (3, 7), (4, 6), (3, 2)])
def test_compiled_and_plain_averages_agree(n, m):
    matrices, rules = sample("lognormal", 40, n, m, np.random.default_rng(0)), list(map(as_heuristic, NAMED))
    plain = plain_shares((Instance(matrix.tolist()) for matrix in matrices), rules)
    np.testing.assert_array_equal(compiled_shares(matrices, rules), plain)


def test_a_point_depends_only_on_the_seed():
    alone = experiment(["uniform"], n=[3], m=[5], samples=3000, jobs=1).rows
    assert set(alone) < set(experiment(samples=3000, m=[4, 5], jobs=2).rows)
    assert alone != experiment(["uniform"], n=[3], m=[5], samples=3000, seed=1).rows


def test_a_folder_of_files(tmp_path):
    (tmp_path / "2-2.csv").write_text('instances\n"[[1, 1], [1, 0]]"\n"[[1, 0], [0, 1]]"')
    (tmp_path / "more.json").write_text("[[1, 1], [1, 1]]")
    row = experiment(files=[tmp_path], heuristics=["max-good"]).rows[0]
    assert (row.samples, row.harmonic_mean_price) == (3, pytest.approx(3 / (1 / 3 + 1 + 1)))
