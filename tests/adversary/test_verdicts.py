"""Correct code is never accused, and no bound is stated that does not hold."""

import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import adversary
from adversary import InputWarning, hunt
from tests import algorithms

U = "utilitarian"
ONE = {"seed": 0, "jobs": 1}
FEW = "--trials 4 --seed 0 --jobs 1 --no-study"
pytestmark = pytest.mark.usefixtures("without_cbc")


@pytest.fixture
def mine(cli):
    shutil.copy(algorithms.__file__, "mine.py")
    Path("i.json").write_text('{"utilities": [[1, 1, 0], [1, 0, 0]]}')
    return cli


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


def test_a_comparison_bounds_the_size_that_was_asked_for(cli, clock):
    Path("small.py").write_text(SMALL)
    clock.step = 1e-3
    rules = "-H none -H small.py:moves -H best[-size] -A small.py:allocate -A small.py:particular"
    result = cli(f"compare {rules} -n 2 -m 5 -w utilitarian --time 30 --jobs 1 --json")
    entries = result.json["results"]
    assert result.status == 0 and [x["lower"] for x in entries[3:]] == ["1", "1"]
    assert [len(x["certificate"]["utilities"][0]) for x in entries[1:]] == [5] * 4


def test_a_worthless_good_can_lower_a_weak_price():
    rows = [[1, 0, 0], [1, 0, 0], [0, 1, 1]]
    prices = [adversary.price(x, "max-good").weak_price for x in (rows, [[*row, 0] for row in rows])]
    results = adversary.sweep("max-good", U, [3], [3, 4], kind="weak", start=rows, trials=1, **ONE)
    assert prices[0] > prices[1] and [x.certificate.instance.m for x in results] == [3, 4]
