"""``design``. Its hunts are shortened here, and its time passes whenever the code looks at the clock."""

import json
import random
import signal
import sqlite3
import statistics
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction
from itertools import count, product
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

import adversary
from adversary import InputError, design, verify
from adversary.evidence.problem import Problem
from adversary.paper import experiments
from adversary.proofs import bracket
from adversary.records.contest import Contest
from adversary.records.designing import language
from adversary.records.designing.candidates import Candidate
from adversary.records.designing.leaders import front, leading_rows
from adversary.records.designing.proposing import Proposer
from adversary.records.designing.request import Request
from adversary.records.designing.result import ranked
from adversary.records.designing.screening import Screening
from adversary.search.hunting import run_hunt
from adversary.search.pool import InstancePool
from adversary.search.study.choice import StudyChoice
from adversary.search.study.recording import opened
from solvers.rules.heuristics import as_heuristic
from solvers.runtime import budget
from solvers.runtime.commands import command
from tests.launching import wait_for

U, E = "utilitarian", "egalitarian"
SMALL = {"n": 2, "m": 3, "trials": 6, "jobs": 1, "supplied": False}
ZERO, HALF = (language._COEFFICIENTS.index(Fraction(x)) for x in ("0", "-1/2"))

pytestmark = pytest.mark.usefixtures("without_cbc")


@pytest.fixture(autouse=True)
def hunts(monkeypatch):
    """The problem and the settings of each hunt. None has more than a few trials."""
    seen = []

    def short(problem, settings):
        seen.append((problem, settings))
        return run_hunt(problem, replace(settings, trials=min(settings.trials, 3)))

    monkeypatch.setattr("adversary.proofs.task.run_hunt", short)
    return seen


def drawn(rng):
    return {
        name: rng.choice(getattr(space, "choices", None) or range(space.high + 1))
        for name, space in language.SPACE.items()
    }


def test_rules_that_differ_only_by_scale_are_one_rule():
    rng, names = random.Random(0), {}
    for _ in range(3000):
        rule = language.rule_of(drawn(rng) | {"gain": 0, "opening": "none", "cycles": "any"}, 3)
        keys = [
            {t: Fraction(x, max(map(abs, key.values()))) for t, x in key.items()}
            for key in rule.later.rule.keys
        ]
        names.setdefault(str([sorted(key.items()) for key in keys]), set()).add(rule.name)
        assert as_heuristic(rule.name) == rule
    assert 100 < len(names) < 2000 and all(len(same) == 1 for same in names.values())


@pytest.mark.parametrize(
    ("first", "gain", "own", "last", "name"),
    [
        ("", 1, ZERO, "gain", "max-pair"),
        ("", 0, ZERO, "", "none"),
        ("own", 0, 0, "-own", "best[own]"),
        ("-own", 1, 0, "gain", "best[-own, gain - 6*own]"),
        ("-agent", 1, ZERO, "", "max-good"),
    ],
)
def test_a_key_that_breaks_no_tie_is_dropped(first, gain, own, last, name):
    settings = {"opening": "none", "first": first, "gain": gain, "own": own, "others": ZERO, "last": last}
    rule = language.rule_of(settings | {"cycles": "shortest"}, 2)
    assert rule.rule == name and rule.cycles == "any"


def test_the_front_is_what_nothing_beats():
    rng = np.random.default_rng(0)
    for aims, _ in product((1, 2, 3), range(20)):
        rows = list(map(tuple, rng.integers(5, size=(30, aims)).tolist()))
        unbeaten = {a for a in rows if not any(b != a and all(map(int.__le__, b, a)) for b in rows)}
        assert front(np.array(rows)) == list(map(rows.index, sorted(unbeaten)))


def test_the_simplest_of_equals_leads_and_provable_rules_follow():
    prices = [1.4, 1.4, 1.45, 1.5, 1.5, 1.6, 1.7, 1.8, 1.9, 2, 4]
    complexities = [19, 18, 15, 16, 14, 6, 5, 4, 3, 2, 1]
    provable = [False] * 3 + [True] * 8
    assert leading_rows(np.array([prices]).T, complexities, provable) == [1, 4, 9, 8, 7, 6]


def test_the_pool_fits_an_instance_to_another_rule():
    old, new = (Problem(as_heuristic(f"best[gain - {x}]"), U, 2, "any") for x in ("others", "others/2"))
    bad = adversary.atlas(old.heuristic, U, 2, "any")[0].certificate
    (pool := InstancePool()).add(old, bad)
    found = pool.worst(new, inf)
    assert verify(found) and found.heuristic == new.heuristic.name
    assert bad.limit < Fraction(17, 10) < found.limit <= Fraction(7, 4)  # which is proved
    assert (
        pool.estimate(new, inf) == pytest.approx(found.limit, abs=0.05)
        and pool.estimate(new, inf, since=1) == 1
    )


def test_the_pool_also_serves_a_measure_without_plans():
    old, new = (Problem(as_heuristic(name), "efx", 2, 6) for name in ("max-good", "none"))
    (pool := InstancePool()).add(old, adversary.atlas("max-good", "efx", 2, 6)[0].certificate)
    assert 1.9 < pool.estimate(new, 6) == float(pool.worst(new, 6).price)


@pytest.mark.slow
def test_a_leader_is_hunted_with_new_seeds_and_more_trials(hunts):
    screening = Screening(Request(2, "any", (U,), False), Contest(0, 1, lambda text: None, False))
    with command():
        screening.run(6)
        for _ in range(2):
            screening.proposals += 10**4
            screening.attack_the_leaders()
    leader = max(screening.leaders, key=lambda candidate: candidate.hunts).rule
    efforts = [(settings.seed, settings.trials) for problem, settings in hunts if problem.heuristic == leader]
    assert efforts == [(0, 8), (1, 16), (2, 32)]


def test_a_low_hunted_end_does_not_win_the_ranking():
    def row(name, lower, upper, source):
        problem = Problem(as_heuristic(name), U, 2, 3)
        return (SimpleNamespace(problem=problem, lower=lower, upper=upper, upper_source=source),)

    rows = [row("none", 2, 2, "proof"), row("max-agent", 2, 3, "proof"), row("max-good", 1, 3, "paper")]
    assert ranked(rows[::-1]) == rows


@pytest.mark.slow
def test_two_agents_get_a_rule_proved_at_three_halves(cli, tmp_path, clock):
    clock.step = 1e-3
    result = cli("design -n 2 --trials 150 --time 60 --jobs 1 --no-supplied --no-study --out kept --json")
    found = result.json["results"]
    uppers = [Fraction(x["upper"]) for x in found]
    assert result.status == 0 and uppers == sorted(uppers) and uppers[0] <= Fraction(3, 2)
    assert found[0]["upper_source"] == "proof" and not found[0]["supplied"]
    assert all(Fraction(8, 7) <= Fraction(x["lower"]) <= Fraction(x["upper"]) for x in found)
    assert len(files := list((tmp_path / "kept").iterdir())) > len(found) and all(map(verify, files))


@pytest.mark.slow
def test_optuna_learns_where_the_good_rules_are():
    """The price here is a bowl, whose bottom is at gain - others/2."""

    def last_prices(learns):
        known, prices = [], []
        for seed in range(3):
            proposer = Proposer(known, [], 1, seed, learns)
            for _ in range(40):
                rule = language.rule_of(settings := proposer.ask(), 3)
                faults = (rule.opening != "none") + (settings["gain"] != 1)
                prices.append(1 + faults + abs(settings["others"] - HALF) / 20)
                known.append(Candidate(rule, settings, prices[-1:], []))
                proposer.tell(known[-1])
        return statistics.mean(prices[-40:])

    assert last_prices(learns=True) < 2 < 3 < last_prices(learns=False)


@pytest.mark.slow
def test_several_aims_give_a_front_as_a_table_and_a_figure(cli, tmp_path):
    line = "design -n 2 -m 3 -w utilitarian -w egalitarian --average --trials 8 --jobs 1 --no-study"
    shown, document = cli(f"{line} --figure front.svg"), cli(f"{line} --json").json
    values = {}
    for x in document["results"]:
        values.setdefault(x["heuristic"], []).extend(
            [float(Fraction(x["upper"].replace("inf", "9999"))), round(x["average"], 3)]
        )
    beaten = {a for a, x in values.items() for y in values.values() if x != y and all(map(float.__le__, y, x))}
    assert document["front"] == [name for name in values if name not in beaten] and len(values) > 1
    assert "front" in shown.out.splitlines()[0] and "is no guarantee" in shown.out
    assert all(name in (tmp_path / "front.svg").read_text() for name in values)


@pytest.mark.slow
def test_a_design_resumes_with_its_rules_and_its_pool(cli, hunts):
    line = "design -n 2 -m 3 --jobs 1 --json --trials"
    first = cli(f"{line} 6").json
    hunts.clear()
    second, other = cli(f"{line} 1 --resume").json, cli(f"{line} 1").json
    assert first["study"] == second["study"] != other["study"]
    assert other["rules_tried"] < first["rules_tried"] < second["rules_tried"]
    assert Fraction(second["results"][0]["upper"]) <= Fraction(first["results"][0]["upper"])
    assert hunts[0][1].seed > 0 and second["pool_size"] >= first["pool_size"]


@pytest.mark.slow
def test_a_design_and_a_hunt_refuse_each_others_studies(tmp_path):
    storage = {"storage": tmp_path / "s.db", "jobs": 1}
    design(**SMALL | storage, study="rules")
    adversary.hunt("none", U, 2, 3, trials=1, study="instances", **storage)
    with pytest.raises(InputError, match="has heuristic 'to be designed'"):
        adversary.hunt("none", U, 2, 3, trials=1, study="rules", **storage)
    with pytest.raises(InputError, match="has heuristic 'none'"):
        design(**SMALL | storage, study="instances")
    with pytest.raises(InputError, match="has average 'False', not 'True'"):
        design(**SMALL | storage, study="rules", average=True)


def restored(data, path, *statements):
    with closing(sqlite3.connect(path)) as database:
        database.executescript((data / "version-1/design.sql").read_text() + ";".join(statements))
    return {"storage": path, "study": "frozen", "trials": 1, "jobs": 1, "supplied": False}


def test_a_version_1_study_opens_whole_with_its_lemmas(tmp_path, data, monkeypatch):
    """Nothing is learned, so the proof rests on the stored lemmas."""
    monkeypatch.setattr(
        "adversary.proofs.any_size.learning.schedule.Scheduler.has_work", lambda *arguments: False
    )
    result = design(2, **restored(data, tmp_path / "old.db"))
    (entry,) = (x for x in result.entries if x.problem.heuristic.name == "best[gain + others/2]")
    assert result.rules_tried > 10 and entry.lower >= Fraction(38, 17)
    assert (entry.upper, entry.upper_source) == (Fraction(8, 3), "proof")


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("finds", """replace(value_json, '"price": "', '"price": "1')"""),
        ("finds", "'[{}]'"),
        ("finds", "'7'"),
        ("invariants", """'{"utilitarian": {"upper": "1", "lemmas": ["own[i] <"], "supplied": []}}'"""),
        ("invariants", """'{"efx": null}'"""),
    ],
)
def test_a_damaged_study_is_refused(tmp_path, data, key, value):
    damage = f"update trial_user_attributes set value_json = {value} where key = '{key}'"
    with pytest.raises(InputError, match=r"^trial \d+ of the study: "):
        design(2, **restored(data, tmp_path / "old.db", damage))


@pytest.mark.slow
def test_a_design_keeps_its_time_limit(clock):
    clock.step = 4e-3
    result = design(3, time=8, jobs=1, supplied=False)
    assert 7 < clock.now < 9 and all(verify(entry.certificate) for entry in result.entries)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the time ran out")
@pytest.mark.parametrize("last", [1, 2, 5])
def test_the_time_may_end_during_an_average(monkeypatch, clock, last):
    calls, experiment = count(1), experiments.experiment

    def slow(*arguments, **options):
        clock.advance(budget.seconds_left() * (next(calls) > last))
        return experiment(*arguments, **options)

    monkeypatch.setattr(experiments, "experiment", slow)
    result = design(**SMALL, average=True)
    assert result.front and all(entry.average >= 1 for entry in result.entries)


def test_a_find_of_the_pool_passes_the_checker_before_it_counts(monkeypatch):
    problem, contest = Problem(as_heuristic("max-pair"), U, 2, 3), Contest(0, 1, print, False)
    illegal = replace(adversary.atlas("none", U, 2, 3, kind="strong")[0].certificate, heuristic="max-pair")
    monkeypatch.setattr(InstancePool, "worst", lambda *arguments: illegal)
    with pytest.raises(Exception, match="checker"):
        contest.try_pool(problem)
    assert not contest.entries([problem])


@pytest.mark.slow
def test_workers_who_share_a_study_take_over_its_rules_and_part_their_seeds(tmp_path):
    request = Request(2, 3, (U,), False)
    with command(), ExitStack() as stack:
        studies = [
            stack.enter_context(opened(str(tmp_path / "s.db"), StudyChoice(), request)) for _ in range(2)
        ]
        first, second = (Screening(request, Contest(0, 1, print, False), study) for study in studies)
        first.run(5)
        first._study.flush()
        second.run(1)
        second._study.flush()
        wait_for(lambda: len(second._study._news) >= len(first.candidates))
        second.run(2)
    assert set(first.candidates) <= set(second.candidates) and second.contest.seed != first.contest.seed


@pytest.mark.slow
def test_ctrl_c_gives_the_leaders_so_far(cli, monkeypatch):
    def interrupted(*arguments, **options):
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(bracket.Bracket, "prove", interrupted)
    result = cli("design -n 2 -m 3 --trials 6 --jobs 1 --json")
    assert result.status == 130 and json.loads(result.out)["interrupted"] and result.json["results"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "needs -n"),
        ("-n 1", "number of agents"),
        ("-n 2 -w ef1", "nothing to design"),
        ("-n 9 --average", "too many for averages"),
        ("-n 2 --trials 0", "number of trials"),
        ("-n 2 --time inf", "time limit"),
        ("-n 2 --figure f.txt", "does not tell the format"),
        ("-n 2 --no-study --resume", "cannot go with"),
    ],
)
def test_bad_designs_are_refused(cli, line, cause):
    result = cli(f"design {line}")
    assert result.status == 2 and cause in result.err and len(result.err.splitlines()) == 1


@pytest.mark.parametrize("n", [2, 3, 4])
def test_no_rule_after_a_matching_beats_heavy_matching(n):
    """The family of the open problems has one outcome, whose price tends to 2n - 1."""
    k = 20
    rows = [[k, *[0] * (n - 1), *[1] * k]]
    rows += [[*[0] * (i - 1), k - 1, 1, *[0] * (n - i - 1 + k)] for i in range(1, n)]
    found = adversary.price(rows, "max-min-matching", U)
    best, held = n - Fraction(1, 2) - Fraction(n - 2, k), Fraction(1, 2) + Fraction(n - 1, k)
    assert found.weak_price == found.strong_price == best / held
