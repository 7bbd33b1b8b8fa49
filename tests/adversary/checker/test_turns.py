"""Families in which agents take turns, held against their members."""

import json
import random
from pathlib import Path

import jsonschema
import pytest

import adversary
from adversary import read_certificate, verify
from adversary.checker import Invalid
from adversary.checker.certificates.executions import Game
from adversary.checker.certificates.traces import replay
from adversary.checker.heuristics import parse_heuristic
from adversary.checker.reading import Undecided
from tests.brute_force import random_rule
from tests.certificates import SCHEMA, altered

SAMPLE = Path(__file__).parents[2] / "data/version-3/turns.json"
TURNS = json.loads(SAMPLE.read_text())


def test_the_frozen_sample_opens_whole():
    jsonschema.validate(TURNS, SCHEMA)
    found = read_certificate(TURNS)
    assert found.to_json() == TURNS and found.limit == 4 and found.verdict.unchecked == ()


def test_its_member_is_a_certificate_of_version_2():
    assert verify({key: x for key, x in TURNS.items() if key != "growth"} | {"version": 2})


@pytest.mark.parametrize(
    "turns", [[], [[1]], [[1, 1]], [[0, 1]], [[1, 99]], [1, 2], "12", [[1, 2], [2, 1]], None]
)
def test_other_turns_are_rejected(turns):
    assert verify(altered(TURNS, ("growth", "turns"), turns)).status in ("invalid", "unreadable")


def test_turns_need_version_3_and_their_order():
    assert "version 3" in verify(TURNS | {"version": 2}).message
    assert not verify(altered(TURNS, ("growth", "turns", 0), TURNS["growth"]["turns"][0][::-1]))


def status_of(document, game, groups=None):
    try:
        replay(document, game, groups)
    except Undecided:
        return "undecided"
    except Invalid:
        return "invalid"
    return "valid"


def test_the_checker_decides_turns_as_it_decides_their_rounds():
    verdicts = []
    for seed in range(4000):
        rng = random.Random(seed)
        n, times = rng.randint(2, 3), rng.choice([2, 5, 6, 12])
        copies = [1, times, times, 1]
        rows = [[rng.choice([0, 1, 1, 2, 9]) + (g == i + 1) for g in range(4)] for i in range(n)]
        steps = [{"agent": rng.randrange(n), "good": g, "count": copies[g], "cycles": []} for g in range(4)]
        names = ["none", "max-pair", "best[-size]", "best[-own]", "best[own]", "round-robin", random_rule(seed)]
        game = Game(rows, False, parse_heuristic(rng.choice(names)), None, copies)
        one_each = [step | {"count": 1} for step in steps]
        document = {
            "version": 3,
            "trace": [steps[0], *one_each[1:3] * times, steps[3]],
            "allocation": [[step["good"] for step in steps if step["agent"] == i] for i in range(n)],
        }
        verdicts.append(status_of(document, game, [steps[:1], steps[1:3], steps[3:]]))
        assert verdicts[-1] in (status_of(document, game), "undecided"), seed
    assert verdicts.count("valid") > 50 > verdicts.count("undecided")


def test_reports_give_the_turns_one_line_each(cli):
    columns, shown = len(TURNS["copies"]), cli("show", SAMPLE).out
    assert "in turns with" in shown and f"Run {columns}" in shown and f"Run {columns + 1}" not in shown
    assert b"in turns with" in adversary.export(TURNS, format="latex")
