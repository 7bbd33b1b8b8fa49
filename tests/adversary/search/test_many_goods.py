"""Hunts over kinds of goods with copies."""

from dataclasses import replace
from fractions import Fraction
from math import inf
from pathlib import Path

import pytest

from adversary import InputError, construct, hunt, read_certificate, sweep, verify

SAMPLES = Path(__file__).parents[2] / "data/version-2"
U, E = "utilitarian", "egalitarian"
ONE_JOB = {"seed": 0, "jobs": 1}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "welfare", "n", "limit", "proved", "trials"),
    [
        ("max-pair", U, 3, Fraction(45, 13), Fraction(45, 13), 200),
        ("best[-others]", U, 2, 4, 4, 40),
        ("max-min-matching+best[size, -gain]", U, 2, 4, 4, 40),
        ("max-min-matching", U, 3, 9, 9, 40),
        ("max-min-matching", E, 2, inf, inf, 40),
    ],
)
@pytest.mark.full_trials
def test_limits_from_nothing(name, welfare, n, limit, proved, trials):
    """A better hunt may pass the limit, but none passes the proved bound."""
    found = hunt(
        name, welfare, n, "any", trials=trials, target=limit - Fraction(1, 1000), **ONE_JOB
    ).certificate
    assert limit <= found.limit == found.growth.limit <= proved and found.instance.m <= 12
    assert verify(found.to_json()).unchecked == ()


@pytest.mark.slow
def test_nearly_equal_goods_of_a_start_grow(data):
    start = data / "max-pair-3x23.json"
    assert hunt("max-pair", U, 3, "any", start=start, trials=1, **ONE_JOB).certificate.limit == Fraction(45, 13)
    found = hunt("max-pair", U, 3, 120, start=start, trials=1, **ONE_JOB).certificate
    assert found.limit > Fraction("3.35") and found.instance.m <= 120 and found.to_json()["version"] == 1


@pytest.mark.slow
def test_a_start_with_very_many_copies_grows():
    found = hunt("max-pair", U, 3, "any", start=construct("hungry"), trials=1, **ONE_JOB).certificate
    assert found.limit == Fraction(45, 13)


@pytest.mark.slow
def test_a_start_with_copies_past_64_bits_is_polished():
    start = read_certificate(SAMPLES / "growth.json")
    finer = replace(start.growth, k=10**30, epsilon=Fraction(1, 10**130))
    counts = finer.member().copies
    trace = tuple(replace(step, count=counts[step.good]) for step in start.trace)
    start = replace(start, instance=finer.member(), trace=trace, growth=None)
    assert hunt("max-pair", U, 3, "any", start=start, trials=1, **ONE_JOB).certificate.limit == Fraction(45, 13)


@pytest.mark.slow
@pytest.mark.parametrize("k", [20, 1000])
def test_a_start_with_few_or_many_copies_grows_to_its_limit(k):
    start = construct("hungry", n=3, k=k)
    found = hunt("max-pair", U, 3, "any", start=start, target="3.46", trials=1, seed=0, jobs=1)
    assert found.certificate.limit == Fraction(45, 13)


@pytest.mark.slow
@pytest.mark.full_trials
def test_a_fixed_large_size_is_kept_to():
    found = hunt("max-min-matching", E, 3, 10**6, trials=25, **ONE_JOB).certificate
    assert found.instance.size <= 10**6 and not found.growth and 10**5 < found.limit <= 10**6 - 2


def test_a_fixed_large_size_is_filled_with_a_member_of_a_family(data):
    found = hunt("max-pair", U, 3, 10**9, start=data / "max-pair-3x23.json", trials=1, **ONE_JOB).certificate
    assert found.instance.size <= 10**9 and not found.growth and found.limit > Fraction("3.461")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["best[-own, gain]", "best[gain - others]", "round-robin", "max-good/shortest"]
)
def test_every_compiled_rule_is_hunted_and_repeats(name):
    first, second = (hunt(name, U, 2, "any", trials=6, **ONE_JOB).certificate for _ in range(2))
    assert first == second and first.limit > 1 and verify(first.to_json())


@pytest.mark.slow
def test_a_study_hands_on_its_best_and_its_elites(tmp_path):
    where = {"storage": tmp_path / "s.db", "study": "mine", "jobs": 1}
    first = hunt("max-pair", U, 3, "any", trials=12, seed=0, **where).certificate
    second = hunt("max-pair", U, 3, "any", trials=1, seed=1, **where).certificate
    assert second.provenance["earlier_trials"] == 12 and second.limit >= first.limit > 2
    with pytest.raises(InputError, match="goods"):
        hunt("max-pair", U, 3, 9, trials=1, **where)


@pytest.mark.slow
def test_a_sweep_ends_with_any(tmp_path):
    results = sweep("max-min-matching", U, [2], ["any", 4], trials=20, folder=tmp_path, **ONE_JOB)
    assert [(r.problem.m, r.certificate.limit) for r in results] == [(4, 2), ("any", 4)]
    assert all(verify(path) for path in tmp_path.iterdir())


@pytest.mark.parametrize("more", ["--kind weak", "--utilities subadditive", "--claim m"])
def test_what_any_cannot_do_is_refused(cli, more):
    result = cli(f"hunt -n 2 -m any --no-study {more}")
    assert result.status == 2 and result.err.count("\n") == 1


def test_a_find_that_worthless_goods_would_spoil_counts():
    """Under `size` they change who is served."""
    found = hunt("best[-size, gain - own - others]", E, 2, "any", trials=6, **ONE_JOB).certificate
    assert found.limit >= Fraction(5, 2) and verify(found.to_json())


@pytest.mark.slow
@pytest.mark.full_trials
def test_a_family_comes_out_tidy():
    """The frozen witness of 45/13 has coefficients such as 20 and 4/3."""
    start = read_certificate(SAMPLES / "growth.json")
    found = hunt("max-pair", U, 3, "any", start=start, trials=1, **ONE_JOB).certificate
    old, new = ([term for row in x.growth.utilities for entry in row for term in entry] for x in (start, found))
    assert found.limit == start.limit and found.instance.m <= start.instance.m and len(new) < len(old)
    assert max(abs(term.coefficient) for term in new) * 2 < max(abs(term.coefficient) for term in old)


@pytest.mark.slow
def test_restarts_are_counted_and_the_next_step_is_offered(cli, monkeypatch):
    monkeypatch.setattr("adversary.records.index.proved_worst", lambda *given: None)  # as for a new rule
    line = "hunt -n 2 -m any --seed 0 --jobs 1 --no-study -H best[gain-others] --trials"
    long, short = cli(f"{line} 75 --json").json, cli(f"{line} 3 --json").json
    assert long["limit"] == "3/2" and 2 <= long["restarts_at_best"] <= long["restarts"]
    assert long["last_gain"]["trials"] < 24
    assert (short["restarts"], short["restarts_at_best"]) == (1, 1)
    shown = " ".join(cli(f"{line} 3").out.split())
    assert "1 of 1 independent restart reached this" in shown and "few restarts agree" in shown
    assert "adversary prove -H 'best[gain - others]' -w utilitarian -n 2 -m any" in shown


@pytest.mark.slow
def test_a_start_is_no_independent_restart():
    result = hunt("max-pair", U, 3, "any", start=SAMPLES / "growth.json", trials=30, **ONE_JOB)
    assert (result.restarts, result.restarts_at_best, result.last_gain[1]) == (1, 0, 0)
