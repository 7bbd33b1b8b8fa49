"""Hunts over notions, over an algorithm's open choices, and over sorted instances."""

import json
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import adversary
from adversary.search.annealing.layout import instance_of
from adversary.search.annealing.restricting import code_of, restrict
from adversary.search.entries.genomes import fresh
from instances.domain import Domain
from tests import algorithms
from tests.brute_force import Naive, naive_pricer, naive_prices
from tests.certificates import SCHEMA

U, E = "utilitarian", "egalitarian"
SEEDED = {"seed": 0, "jobs": 1}


def reaching(limit, welfare, n, m, **problem):
    near = limit - Fraction(1, 10**7)
    found = adversary.hunt(welfare=welfare, n=n, m=m, trials=40, target=near, **SEEDED, **problem).certificate
    assert found.limit == limit and found.verdict and not found.verdict.unchecked
    assert found.verdict.kind == problem.get("kind", "strong")
    jsonschema.validate(found.to_json(), SCHEMA)
    return found


@pytest.mark.full_trials
@pytest.mark.parametrize(
    ("among", "kind", "welfare", "n", "m", "limit"),
    [
        ("ef1", "weak", U, 2, 3, Fraction(8, 7)),
        pytest.param("efx", "weak", U, 2, 3, Fraction(3, 2), marks=pytest.mark.slow),
        pytest.param("ef1", "weak", U, 3, 4, Fraction(4, 3), marks=pytest.mark.slow),
        pytest.param("ef1", "strong", "mms", 3, 5, Fraction(3), marks=pytest.mark.slow),
        pytest.param("efx", "strong", "mms", 3, 6, Fraction(3, 2), marks=pytest.mark.slow),
    ],
)
def test_a_hunt_reaches_the_known_price_of_a_notion(among, kind, welfare, n, m, limit):
    found = reaching(limit, welfare, n, m, among=among, kind=kind)
    price = naive_pricer(naive := Naive(found.instance.rows))
    prices = [price(welfare, x) for x in naive.allocations() if price(among, x) == 1]
    assert found.price == (max if kind == "strong" else min)(prices)


@pytest.mark.slow
@pytest.mark.full_trials
@pytest.mark.parametrize(("kind", "m", "limit"), [("strong", 5, Fraction(16, 9)), ("weak", 3, Fraction(3, 2))])
def test_a_hunt_ranges_over_an_algorithms_choices(kind, m, limit):
    found = reaching(limit, U, 2, m, algorithm=algorithms.max_pair, kind=kind)
    prices = naive_prices(Naive(found.instance.rows), "max-pair", [U])[U]
    assert found.choices and found.price == (max if kind == "strong" else min)(prices)


@pytest.mark.parametrize("utility_class", ["additive", "identical", "ordered", "binary"])
def test_a_genome_is_mapped_into_a_sorted_domain(utility_class):
    domain, rng = Domain(utility_class, sorted=True), np.random.default_rng(0)
    for _ in range(20):
        genome = fresh(3, 5, 24, 1.0, rng)
        restrict(genome, code_of(domain), image := genome.copy())
        assert domain.admits(instance_of(image)) and len(set(image[:3].sum(axis=1))) == 1


@pytest.mark.slow
@pytest.mark.parametrize("utility_class", ["additive", "identical", "ordered", "binary"])
def test_an_algorithm_sees_only_sorted_instances(utility_class):
    def strict(utilities):
        assert all(a >= b for row in utilities for a, b in pairwise(row))
        return algorithms.longest_processing_time(utilities)

    options = {"algorithm": strict, "utility_class": utility_class, "sorted": True, "trials": 6}
    results = adversary.sweep(welfare=E, n=[2], m=[4, 5], **options, **SEEDED)
    assert all(x.certificate.sorted and "sorted" in x.certificate.verdict.message for x in results)


@pytest.mark.slow
def test_a_sorted_hunt_of_a_heuristic_keeps_the_goods_in_order(cli):
    line = "hunt -H max-pair -n 2 -m 4 --trials 3 --seed 1 --jobs 1 --study one --out s.json"
    assert "2 agents, 4 goods, sorted" in cli(f"{line} --sorted").out
    assert "sorted) is at least" in cli("verify s.json").out
    assert "The utilities are sorted" in cli("export s.json --format tex").out
    refused = cli(line)
    assert refused.status == 2 and "has sorted" in refused.err


@pytest.mark.slow
def test_a_size_with_no_outcome_is_left_out():
    with pytest.raises(adversary.InputError, match="no 2x1 instance that was tried has an envy-free"):
        adversary.hunt(among="ef", n=2, m=1, trials=1, **SEEDED)
    with pytest.warns(adversary.InputWarning, match="that size is left out"):
        results = adversary.sweep(among="ef", n=[2], m=[1, 2], trials=3, **SEEDED)
    assert [result.problem.m for result in results] == [2]


def test_price_takes_notions_beside_other_subjects(mine):
    Path("i.json").write_text('{"utilities": [[3, 1], [3, 1]]}')
    shown = mine("price i.json --among ef --among EF1 -A mine.py:max_pair -w efx -w prop --out c.json").out
    assert "no outcome" in shown and "has no envy-free allocations" in shown and "algorithm:max_pair" in shown
    assert json.loads(Path("c.json").read_text())["price"] == "2"
    refused = mine("hunt --among ef1 -H max-pair -n 2 -m 3")
    assert refused.status == 2 and "only one of" in refused.err


def test_reports_speak_of_a_notions_allocations(cli, data):
    path = data / "version-4/notion.json"
    for line in ("show", "export --format tex", "export --format html"):
        shown = " ".join(cli(line, path).out.split())
        assert "weak utilitarian price of EF1 allocations" in shown and "algorithm" not in shown


def test_the_frozen_samples_hold(data):
    notion, choices = (data / f"version-4/{name}.json" for name in ("notion", "choices"))
    assert "its family approaches 8/7" in adversary.verify(notion).message
    verdict = adversary.verify(choices, algorithm=algorithms.max_pair)
    assert "approaches 16/9" in verdict.message and not verdict.unchecked
    assert adversary.read_certificate(data / "version-4/sorted.json").domain == Domain(sorted=True)


@pytest.mark.slow
def test_a_crash_after_some_choices_is_a_find():
    def trips_on_a_tie(utilities):
        good = adversary.any_of(range(len(utilities[0])), key=utilities[0].__getitem__)
        assert good == utilities[0].index(max(utilities[0]))
        return algorithms.round_robin(utilities)

    with pytest.raises(adversary.InputError, match="raised AssertionError") as caught:
        adversary.hunt(algorithm=trips_on_a_tie, n=2, m=4, trials=5, **SEEDED)
    assert "keeps state" not in str(caught.value) and caught.value.instance.rows[0] == (1, 1)
