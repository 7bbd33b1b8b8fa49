from dataclasses import replace
from fractions import Fraction

import pytest

import adversary
from adversary import InputError, compare, verify
from adversary.proofs import bracket
from adversary.records.contest import Contest
from adversary.search.hunting import run_hunt
from solvers.runtime import budget
from tests.heuristics import max_pair


@pytest.mark.slow
def test_the_command_gives_brackets_files_and_a_figure(cli, tmp_path):
    result = cli("compare -H max-good -H max-pair -n 2 --time 40 --out kept --figure c.svg --json")
    found = [(r["heuristic"], r["lower"], r["upper"], r["upper_source"]) for r in result.json["results"]]
    assert result.status == 0 and found == [
        ("max-good", "3", "3", "proof"),
        ("max-pair", "2", "2", "proof"),
        ("max-good", "inf", "inf", "trivial"),
        ("max-pair", "2", "2", "proof"),
    ]
    assert all(1 < r["average"] < 1.5 for r in result.json["results"])
    assert len(files := list((tmp_path / "kept").iterdir())) == 7 and all(map(verify, files))
    assert "max-good" in (tmp_path / "c.svg").read_text()


@pytest.mark.slow
def test_a_fixed_size_is_proved_and_a_function_only_hunted(monkeypatch):
    def few_trials(problem, settings):
        return run_hunt(problem, replace(settings, trials=min(settings.trials, 24)))

    monkeypatch.setattr("adversary.proofs.task.run_hunt", few_trials)
    keys, function = compare(["max-pair", max_pair], 2, 4, welfares="utilitarian", time=4, jobs=1).entries
    assert keys.lower == keys.upper == function.lower == Fraction(14, 9)
    assert (keys.upper_source, function.upper_source) == ("proof", "paper")


@pytest.mark.slow
@pytest.mark.parametrize(("dear", "upper"), [("prove_above", Fraction(14, 9)), ("run_proof", 2)])
def test_a_dear_proof_does_not_starve_a_cheap_one(monkeypatch, clock, dear, upper):
    def taking_all_its_time(*arguments):
        clock.advance(budget.seconds_left())
        raise budget.Stopped

    monkeypatch.setattr(bracket, dear, taking_all_its_time)
    monkeypatch.setattr(Contest, "_hunt_again", taking_all_its_time)
    (entry,) = compare(["max-pair"], 2, 4, welfares="utilitarian", time=4, jobs=1).entries
    assert (entry.upper, entry.upper_source) == (upper, "proof")


def test_bad_comparisons_are_refused():
    with pytest.raises(InputError, match="time limit"):
        compare(["none"], 2, time=None)
    with pytest.raises(InputError, match="same name"):
        compare([lambda state: [], lambda state: []], 2)


@pytest.mark.parametrize(("n", "m", "price"), [(2, 3, Fraction(5, 3)), (2, 4, 2), (3, 3, 2)])
def test_heavy_matching_has_the_prices_that_z3_gives(n, m, price):
    assert adversary.prove("heavy-matching", "utilitarian", n, m, jobs=1).upper == price
