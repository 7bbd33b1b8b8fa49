"""Correct code is never accused, and no bound is stated that does not hold."""

import shutil
import time
from fractions import Fraction
from pathlib import Path

import pytest

import adversary
from adversary import InputWarning, hunt
from tests.algorithms import round_robin

U = "utilitarian"
ONE = {"seed": 0, "jobs": 1}
FEW = "--trials 4 --seed 0 --jobs 1 --no-study"
pytestmark = pytest.mark.usefixtures("without_cbc")


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("-w mms --claim 1/2", "--claim 2, or --claim 1/2-MMS"),
        ("-w efx --claim 0.618", "--claim 500/309, or --claim 0.618-EFX"),
        ("-w mms --claim 1/n", '--claim "1/(1/n)", or --claim "(1/n)-MMS"'),
        ("-w utilitarian --claim 1/2", "--claim 2\n"),
        ("-w mms --claim n-2", "max(1, n-2)"),
        ("-w efx --claim 1/2-MMS", "pass -w mms"),
        ("-w mms --claim 3/2-MMS", "at most 1"),
    ],
)
def test_a_share_is_not_taken_for_a_price(cli, options, advice):
    result = cli(f"hunt -n 2 -m 4 {options} {FEW}")
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1) and advice in result.err


@pytest.mark.parametrize(
    ("claim", "refuted"), [("1/2-MMS", False), ("1/n-mms", False), ("0.51-MMS", True), ("MMS", True)]
)
def test_a_claim_in_the_notation_of_the_field(claim, refuted):
    result = hunt("round-robin", "mms", 2, 4, claim=claim, start=[[1, 1, 2, 0], [1, 1, 2, 0]], trials=4, **ONE)
    assert result.refutes_claim == refuted and result.certificate.limit == 2


def test_a_target_takes_the_same_notation():
    assert hunt("none", "mms", 2, 4, target="2/3-MMS", trials=9, **ONE).certificate.limit >= Fraction(3, 2)
    with pytest.warns(InputWarning, match="below 1"):
        hunt("none", "mms", 2, 4, target="2/3", trials=1, **ONE)


SMALL = """
def allocate(rows):
    "Optimal from 4 goods on, and poor below that."
    m, bundles = len(rows[0]), [[] for _ in rows]
    for good in range(m):
        bundles[max(range(len(rows)), key=lambda i: rows[i][good]) if m >= 4 else 0].append(good)
    return bundles

def moves(state):
    "The same, as a heuristic."
    if state.instance.m < 4:
        return [(i, g) for i in state.unenvied for g in state.remaining]
    return [max(((i, g) for i in state.unenvied for g in state.remaining), key=lambda x: state.gain(*x))]

def particular(rows):
    assert len(rows[0]) == 5
    return allocate(rows)
"""


@pytest.mark.slow
def test_a_sweep_bounds_each_size_by_an_instance_of_that_size(cli):
    Path("small.py").write_text(SMALL)
    Path("certificates").mkdir()
    results = cli(f"hunt -A small.py:allocate -n 2 -m 3-5 {FEW} --json").json["results"]
    assert [(x["bound_for_goods"], x["limit"] == "1") for x in results] == [(3, False), (4, True), (5, True)]
    shutil.copy(results[0]["out"], results[2]["out"])  # as an earlier version left it
    assert cli(f"hunt -A small.py:allocate -n 2 -m 4-5 {FEW} --json").json["results"][1]["kept"] is None
    assert cli(f"hunt -A small.py:allocate -n 2 -m 4-5 --claim 1 {FEW}").status == 0


def test_a_single_hunt_names_the_size_of_its_find(cli):
    Path("small.py").write_text(SMALL)
    Path("i.json").write_text('{"utilities": [[1, 0], [0, 1]]}')
    line = f"hunt -A small.py:allocate -n 2 -m 5 --start i.json {FEW}"
    out = cli(line).out
    assert "2 agents, 2 goods" in out and "5 goods" not in out and "says nothing about exactly 5" in out
    assert cli(line, "--json").json["bound_for_goods"] == 2


@pytest.mark.slow
def test_a_comparison_bounds_the_size_that_was_asked_for(cli, clock):
    Path("small.py").write_text(SMALL)
    clock.step = 1e-3
    rules = "-H none -H small.py:moves -H best[-size] -A small.py:allocate -A small.py:particular"
    result = cli(f"compare {rules} -n 2 -m 5 -w utilitarian --time 30 --jobs 1 --json")
    entries = result.json["results"]
    assert result.status == 0 and [x["lower"] for x in entries[3:]] == ["1", "1"]
    assert [len(x["certificate"]["utilities"][0]) for x in entries[1:]] == [5] * 4


def test_a_worthless_good_can_lower_a_weak_price():
    rows = [[0, 0, 1], [1, 1, 0], [0, 0, 1]]
    prices = [adversary.price(x, "max-good").weak_price for x in (rows, [[*row, 0] for row in rows])]
    results = adversary.sweep("max-good", U, [3], [3, 4], kind="weak", start=rows, trials=1, **ONE)
    assert prices[0] > prices[1] and [x.certificate.instance.m for x in results] == [3, 4]


def agree(rows):
    goods = range(len(rows[0]))
    return all((row[g] < row[h]) == (rows[0][g] < rows[0][h]) for row in rows for g in goods for h in goods)


CLASSES = {
    "identical": lambda rows: all(row == rows[0] for row in rows),
    "ordered": agree,
    "binary": lambda rows: all(x == 0 or x == max(row) for row in rows for x in row),
}


@pytest.mark.slow
@pytest.mark.parametrize("among", CLASSES)
@pytest.mark.parametrize(("measure", "claim"), [("ef1", "1"), (U, None), ("efx", "1")])
def test_code_is_called_only_within_the_class(among, measure, claim):
    def algorithm(rows):
        assert CLASSES[among](rows) and all(x >= 0 for row in rows for x in row)
        return round_robin(rows)

    def heuristic(state):
        assert CLASSES[among](list(map(list, state.instance.utilities)))
        return [(state.unenvied[0], state.remaining[0])]

    options = {"welfare": measure, "claim": claim, "utility_class": among, "trials": 5, **ONE}
    for subject in ({"algorithm": algorithm}, {"heuristic": heuristic}):
        results = adversary.sweep(n=[3], m=[3, 4], **subject, **options)
        assert not any(x.certificate.verdict.unchecked for x in results)


@pytest.mark.slow
@pytest.mark.full_trials
def test_a_long_walk_among_ordered_utilities_does_not_overflow():
    """No step of it gains, so the numbers of a proposal are never made small again by lifting it."""

    def algorithm(rows):
        assert min(map(min, rows)) >= 0
        return round_robin(rows)

    assert (
        hunt(algorithm=algorithm, welfare="ef1", n=3, m=6, utility_class="ordered", trials=16, **ONE).price == 1
    )


TWO = """
def first(state): return [(state.unenvied[0], state.remaining[0])]
def anything(state): return [(i, g) for i in state.unenvied for g in state.remaining]
"""


@pytest.mark.slow
def test_a_verdict_names_the_function_that_was_run(mine):
    Path("f.py").write_text(TWO)
    assert mine("price i.json -H max-pair+f.py:first/lazy --out c.json").status == 0
    for line in (
        "verify c.json",
        "show c.json",
        *(f"export c.json --format {x}" for x in ("tex", "html", "svg")),
    ):
        result = mine(f"{line} -H f.py:anything")
        assert result.status == 0 and "custom:anything" in result.out and "custom:first" not in result.out
    mine("price i.json -H max-pair --out builtin.json")
    assert "the function was not run" in mine("verify builtin.json -H f.py:first").out


STATEFUL = """
from mine import round_robin
calls = 0

def tires(rows):
    global calls
    calls += 1
    return round_robin(rows) if calls < 60 else [list(range(len(rows[0]))), []]

def breaks(rows):
    global calls
    calls += 1
    return round_robin(rows) if calls < 60 else 1 / 0
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tires", "breaks"])
def test_what_a_new_process_does_not_repeat_is_no_find(mine, name):
    Path("f.py").write_text(STATEFUL)
    result = mine(f"hunt -A f.py:{name} -w ef1 -n 2 -m 4 {FEW} --out c.json")
    assert result.status == 2 and "state between calls" in result.err
    assert "tight" not in result.out and "FAILS" not in result.out
    assert not Path("c.json").exists() or mine(f"verify c.json -A f.py:{name}").status == 0


@pytest.mark.slow
def test_a_slow_first_call_is_no_fault_in_the_last_replay(clock):
    calls = []

    def slow_at_first(rows):
        clock.advance(0.01 if calls else 4)
        calls.append(time.sleep(0 if calls else 0.3))  # long enough for the watchdog to look
        return round_robin(rows)

    assert hunt(algorithm=slow_at_first, n=2, m=3, time=20, **ONE).certificate.verdict.unchecked == ()


def test_every_stop_of_a_weak_report_is_weak_and_has_its_marks():
    found = hunt("none", U, 2, 4, kind="weak", trials=12, **ONE).certificate
    page = adversary.export(found, format="html").decode()
    stops = page.count("here is at least") - 1
    assert found.family and stops > 0 and "strong utilitarian" not in page
    assert page.count("This choice") >= 2 * (stops + 1)
