from fractions import Fraction

import numpy as np
import pytest

import adversary
from adversary import Heuristic, InputError, Instance
from instances.allocation import Step
from solvers.optima import milp
from solvers.optima.optimum import exact_optimum
from solvers.rules.heuristics import CYCLE_RULES, OPENINGS, RULES, as_heuristic
from tests.brute_force import Naive, tie_heavy

HARD = np.random.default_rng(0).integers(1, 100, (4, 9))


def test_the_deterministic_run_takes_the_lowest_agent_then_the_lowest_good():
    assert adversary.run([[1, 2], [2, 1]]).trace == (Step(0, 0), Step(1, 1, ((0, 1),)))
    assert adversary.run([[0, 1, 1], [1, 1, 0]], "max-pair").trace[0] == Step(0, 1)


def test_efx_counts_worthless_goods():
    rows, allocation = [[1, 2, 0], [1, 1, 1]], [[0], [1, 2]]
    assert adversary.is_ef1(rows, allocation) and not adversary.is_efx(rows, allocation)
    assert adversary.is_efx(rows, [["g1", "g3"], ["g2"]])


@pytest.mark.parametrize("states", [1, 50, 2000])
def test_bounds_are_true_when_a_budget_runs_out(states):
    for cut, whole in zip(adversary.prices(HARD, ["none"], states=states), adversary.prices(HARD, ["none"])):
        assert whole.exact and not cut.exact
        for name, (low, high) in cut.bounds.items():
            assert low <= getattr(whole, name) <= high
        assert adversary.verify(cut.certify())
    assert not adversary.outcomes(HARD, states=states).exact


def test_cbc_itself_solves_both_programs():
    rows = [[8, 1, 1, 0], [7, 2, 0, 1], [5, 5, 0, 0]]
    naive = Naive(rows)
    for welfare in ("utilitarian", "egalitarian"):
        assert naive.welfare(milp.propose(Instance(rows), welfare, 10), welfare) == naive.optimum(welfare)
    assert Naive([[1, 1, 1], [9, 9, 2]]).is_ef1(
        milp.propose(Instance([[1, 1, 1], [9, 9, 2]]), "utilitarian", 10, ef1=True)
    )


def test_cbc_works_with_a_space_in_the_temporary_folder(tmp_path, monkeypatch):
    (folder := tmp_path / "a b").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    assert milp.propose(Instance([[2, 1], [1, 2]]), "egalitarian", 10) == ((0,), (1,))


def test_a_wrong_proposal_is_corrected(monkeypatch):
    monkeypatch.setattr(milp, "propose", lambda *arguments, **more: ((1,), (0,)))
    assert adversary.optimum([[2, 1], [1, 2]], "egalitarian").value == Fraction(2, 3)
    assert adversary.optimum([[2, 1], [1, 2]], ef1=True).value == Fraction(4, 3)


def test_every_composition_is_named_and_verified():
    for opening in OPENINGS:
        for rule in RULES[:-1]:
            for cycles in CYCLE_RULES:
                heuristic = Heuristic(opening, rule, cycles, original=cycles == "shortest")
                assert as_heuristic(heuristic.name) == heuristic
                assert adversary.verify(adversary.price(HARD[:3, :5], heuristic).certify("weak"))


def highest_pair(state):
    pairs = [(agent, good) for agent in state.unenvied for good in state.remaining]
    top = max(state.gain(*pair) for pair in pairs)
    return [pair for pair in pairs if state.gain(*pair) == top]


def test_a_function_acts_like_the_rule_it_imitates():
    for rows in map(tie_heavy, range(20)):
        assert adversary.outcomes(rows, highest_pair) == adversary.outcomes(rows, "max-pair")
    averages = adversary.experiment(
        ["uniform"], n=[3], m=[4], samples=50, heuristics=[highest_pair, "max-pair"]
    ).rows
    assert [row.harmonic_mean_price for row in averages[:2]] == [
        row.harmonic_mean_price for row in averages[2:]
    ]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (
            lambda state: [(0, state.remaining[0])],
            r"round 2, returned the illegal move \(0, 1\): agent 0 is envied",
        ),
        (lambda state: [(state.unenvied[0], 0)], "good 0 is already given"),
        (lambda state: [(7, 0)], "agent 7 does not exist"),
        (lambda state: [], "no move"),
        (lambda state: None, "not a list"),
        (lambda state: (0, 0), "not a list"),
        (lambda state: 1 / 0, "raised ZeroDivisionError"),
    ],
)
def test_an_illegal_move_is_explained(function, message):
    with pytest.raises(InputError, match=message):
        adversary.price([[1, 1], [1, 1]], function)


@pytest.mark.parametrize(("n", "m"), [(30, 200), (400, 20)])
def test_large_runs_are_ef1(n, m):
    instance = Instance(np.random.default_rng(1).integers(1, 50, (n, m)).tolist())
    for name in adversary.HEURISTICS:
        result = adversary.run(instance, name)
        assert result.exact and adversary.is_ef1(instance, result.allocation)


def test_the_utilitarian_optimum_tells_apart_what_floats_cannot():
    instance = Instance([[10**30, 10**30], [10**30 + 1, 10**30], [10**30, 10**30 + 1]])
    assert exact_optimum(instance, "utilitarian", 1).allocation == ((), (0,), (1,))
