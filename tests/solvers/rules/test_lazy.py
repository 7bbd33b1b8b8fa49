"""``/lazy``: a cycle rotates only while every agent is envied."""

import json
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import adversary
from adversary import InputError, prove, verify
from adversary.evidence.problem import Problem
from solvers.rules.heuristics import as_heuristic
from tests.brute_force import Naive
from tests.climbing import climb
from tests.walks import assert_walks_agree
from tests.z3_encoding import Encoding

U = "utilitarian"
pytestmark = pytest.mark.usefixtures("without_cbc")


def where_it_matters(name, count):
    """Random instances on which laziness adds an outcome."""
    rng, found = random.Random(name), []
    while len(found) < count:
        rows = [[rng.randint(0, 9) + (g == 0) for g in range(5)] for _ in range(3)]
        lazy, eager = (set(adversary.outcomes(rows, x).outcomes) for x in (f"{name}/lazy", name))
        found += [(rows, min(lazy - eager))] if lazy - eager else []
    return found


def test_the_modifiers_have_one_order():
    assert as_heuristic("max-pair/original/lazy/shortest").name == "max-pair/shortest/lazy/original"
    with pytest.raises(InputError, match="round-robin"):
        as_heuristic("round-robin/lazy")


@pytest.mark.parametrize("name", ["max-agent", "best[-size, good]", "max-good+max-agent/top-trading"])
def test_walks_and_the_checker_follow_lazy_executions(name):
    for rows, outcome in where_it_matters(name, 3):
        assert_walks_agree(rows, f"{name}/lazy")
        answer = adversary.reach(rows, outcome, f"{name}/lazy")
        document = adversary.Certificate(
            adversary.Instance(rows), f"{name}/lazy", U, "strong", answer.trace, outcome
        ).to_json()
        assert verify(document) and "left unrotated" in verify(document | {"heuristic": name}).message
        assert verify(document | {"version": 2}).status == "unreadable"


def test_the_checker_refuses_a_rotation_that_is_not_due():
    rng, refused = np.random.default_rng(0), 0
    for rows in rng.integers(1, 10, (150, 3, 6)):
        eager, lazy = (adversary.run(rows, name) for name in ("max-agent", "max-agent/lazy"))
        claim = adversary.Certificate(
            eager.instance, "max-agent/lazy", U, "strong", eager.trace, eager.allocation
        )
        assert bool(claim.verdict) == (eager.trace == lazy.trace)
        refused += "may rotate" in claim.verdict.message
    assert refused >= 3


def test_reach_names_the_variants_that_get_there(cli):
    [(rows, outcome)] = where_it_matters("max-agent", 1)
    names = ["max-agent/lazy", "max-agent/original", "max-agent/lazy/original"]
    expected = [name for name in names if outcome in Naive(rows).outcomes(name)]
    Path("i.json").write_text(json.dumps({"utilities": rows}))
    answer = cli("reach i.json -H max-agent --json", json.dumps(outcome)).json
    assert (answer["reachable"], answer["reached_by"], answer["undecided"]) == (False, expected, [])
    assert "It is reached by max-agent/lazy" in cli("reach i.json -H max-agent", json.dumps(outcome)).out
    assert "would not reach it either" in cli("reach i.json", "[[0, 1, 2, 3, 4], [], []]").out
    assert adversary.reach([[2, 1], [1, 2]], [[1], [0]]).reached_by == ("none/original", "none/lazy/original")


@pytest.mark.parametrize(("name", "value"), [("max-good/lazy", 7), ("max-good/lazy/original", 10)])
def test_the_prices_that_z3_gave(name, value):
    result = prove(name, U, 3, 4, jobs=1)
    assert result.lower == result.upper == value and verify(result)
    assert verify(result.document() | {"version": 2}).status == "unreadable"


def test_laziness_can_raise_a_price():
    eager, lazy = (prove(name, U, 3, 5, jobs=1) for name in ("best[others]", "best[others]/lazy"))
    assert (eager.lower, eager.upper, lazy.lower, lazy.upper) == (6, 6, 7, 7)
    witness = lazy.certificate
    assert witness.allocation in Naive(witness.instance.rows).outcomes("best[others]/lazy")


@pytest.mark.parametrize("name", ["max-good/lazy", "max-good/lazy/original", "max-pair/lazy/original"])
def test_the_tree_search_alone_agrees_with_z3(name):
    bound, _, _ = climb(Problem(as_heuristic(name), U, 3, 4))
    encoding = Encoding(name, U, 3, 4)
    assert not encoding.exceeds(bound) and encoding.exceeds(bound - Fraction(1, 10**4))


def test_an_eager_tree_is_no_proof_of_the_lazy_rule():
    document = prove("max-pair", U, 3, 5, jobs=1).document()
    lazy = {"heuristic": "max-pair/lazy", "version": 3}
    verdict = verify(document | lazy | {"witness": document["witness"] | lazy})
    assert verdict.status == "invalid" and "node" in verdict.message


def test_any_number_of_goods_takes_two_agents():
    result = prove("max-good/lazy", U, 2, "any", jobs=1)
    assert result.upper == 3 and result.upper_source == "proof" and verify(result)
    with pytest.raises(InputError, match="/lazy"):
        prove("max-good/lazy", U, 3, "any")
    assert "/lazy for 2 agents only" in verify(result.document() | {"agents": 3}).message


def test_the_papers_bounds_are_not_claimed_for_it():
    assert adversary.hunt("max-good/lazy", U, 3, 3, trials=1, seed=0, jobs=1).paper.upper is None
    assert adversary.hunt("max-good/lazy", U, 2, 3, trials=1, seed=0, jobs=1).paper.upper == 3
