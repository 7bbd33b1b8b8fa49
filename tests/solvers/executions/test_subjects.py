"""Notions, and algorithms that leave choices open, against the brute force."""

import random

import pytest

import adversary
from adversary import any_of
from instances.errors import InputError
from solvers.measures.known import MEASURES
from tests import algorithms
from tests.brute_force import Naive, naive_pricer, naive_prices, tie_heavy

NOTIONS = ["all", *MEASURES]


def small(seed, cells):
    rng = random.Random(seed)
    rows = tie_heavy(rng.random(), 4)
    return rows if len(rows) * len(rows[0]) <= cells else small(rng.random(), cells)


def hold_against(result, prices, algorithm=None):
    assert result.exact and result.has_outcomes == bool(prices)
    assert (result.strong_price, result.weak_price) == (max(prices, default=None), min(prices, default=None))
    for kind in ("strong", "weak") if prices else ():
        found = result.certify(kind)
        verdict = adversary.verify(found, algorithm=algorithm)
        assert verdict and verdict.kind == kind and not verdict.unchecked
        assert found.price == getattr(result, f"{kind}_price")


def hold_notion(notion, rows, measures):
    naive = Naive(rows)
    price = naive_pricer(naive)
    outcomes = [x for x in naive.allocations() if notion == "all" or price(notion, x) == 1]
    for measure in measures:
        result = adversary.price(rows, welfare=measure, among=notion, time=None)
        hold_against(result, [price(measure, outcome) for outcome in outcomes])


@pytest.mark.parametrize("notion", NOTIONS)
def test_a_notion_has_all_allocations_with_its_property(notion):
    hold_notion(notion, small(notion, 8), random.Random(notion).sample(list(MEASURES), 2))


@pytest.mark.slow
@pytest.mark.parametrize("notion", NOTIONS)
def test_a_notion_under_every_measure(notion):
    for seed in range(3):
        hold_notion(notion, small(f"{notion} {seed}", 12), MEASURES)


def test_an_instance_may_have_no_outcome():
    result = adversary.price([[1], [1]], among="ef")
    assert not result.has_outcomes and result.exact and result.describe("weak_price") == "no outcome"
    assert result.to_json()["strong_price"] is None and result.optimum == 1
    with pytest.raises(InputError, match="has none"):
        result.certify()


def test_a_search_that_is_cut_short_claims_nothing():
    result = adversary.price([[5, 4, 3, 2, 1], [5, 4, 3, 2, 1]], among="ef", states=2)
    assert not result.exact and result.has_outcomes and result.weak_price is None


def test_bad_notions_are_refused():
    with pytest.raises(InputError, match="unknown notion"):
        adversary.price([[1], [1]], among="fair")
    with pytest.raises(InputError, match="only one of"):
        adversary.price([[1], [1]], "max-pair", among="ef1")


@pytest.mark.parametrize("seed", range(6))
def test_an_algorithm_has_the_outcomes_of_all_its_choices(seed):
    rows, measure = small(seed, 9), ["utilitarian", "efx", "prop"][seed % 3]
    result = adversary.price(rows, welfare=measure, algorithm=algorithms.max_pair, time=None)
    hold_against(result, naive_prices(Naive(rows), "max-pair", [measure])[measure], algorithms.max_pair)


def test_the_run_takes_the_first_options():
    assert adversary.run([[1, 1], [1, 1]], algorithm=algorithms.max_pair).allocation == ((0,), (1,))


@pytest.mark.parametrize("seed", range(4))
def test_a_heuristic_allows_the_moves_of_all_its_choices(seed):
    def best_pair(state):
        pairs = [(agent, good) for agent in state.unenvied for good in state.remaining]
        return [any_of(pairs, key=lambda pair: state.gain(*pair))]

    rows = small(seed, 9)
    assert set(adversary.outcomes(rows, best_pair).outcomes) == Naive(rows).outcomes("max-pair")
