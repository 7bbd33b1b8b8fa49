import json
from fractions import Fraction
from math import inf

import numpy as np
import pytest

import adversary
from adversary import InputError, prove, verify
from adversary.evidence.problem import Problem
from adversary.proofs import simplex
from solvers.rules.heuristics import as_heuristic
from tests.brute_force import NAMED
from tests.climbing import climb
from tests.z3_encoding import Encoding

U, E = "utilitarian", "egalitarian"

pytestmark = pytest.mark.usefixtures("without_cbc")


@pytest.mark.parametrize(
    ("heuristic", "welfare", "n", "m", "value"),
    [
        ("max-pair", U, 2, 3, "3/2"),
        ("max-pair", U, 2, 4, "14/9"),
        ("max-pair", U, 2, 6, "2"),
        ("max-pair", U, 3, 4, "2"),
        ("max-pair-first", U, 2, 5, "8/3"),
        ("max-min-matching", U, 2, 3, "5/3"),
        ("none", U, 3, 3, "7"),
        ("max-pair", E, 2, 2, "1"),
        *[("max-pair", E, 2, m, "2") for m in range(3, 7)],
        ("max-pair", E, 3, 3, "inf"),
    ],
)
def test_known_values(heuristic, welfare, n, m, value):
    result = prove(heuristic, welfare, n, m, jobs=1)
    assert str(result.lower) == str(result.upper) == value
    assert f"is exactly {value} " in verify(result).message


@pytest.mark.parametrize("heuristic", NAMED)
@pytest.mark.parametrize("welfare", [U, E])
@pytest.mark.parametrize(("n", "m"), [(2, 4), (3, 3)])
def test_z3_agrees(heuristic, welfare, n, m):
    result, encoding = prove(heuristic, welfare, n, m, jobs=1), Encoding(heuristic, welfare, n, m)
    assert result.exact and verify(result)
    if result.upper == inf:
        assert encoding.exceeds(10**6)
    else:
        assert not encoding.exceeds(result.upper) and encoding.exceeds(result.upper - Fraction(1, 10**4))


COMPOSED = [
    "max-min-matching+max-pair",
    "max-good+max-agent",
    "max-pair+max-good",
    "none+max-good/shortest",
    "max-pair/original",
]


@pytest.mark.parametrize("heuristic", NAMED + COMPOSED)
def test_the_tree_search_alone_finds_the_worst_case(heuristic):
    """No hunt helps: each counterexample is a legal execution, and they climb to the value that a hunt finds."""
    bound, _, _ = climb(Problem(as_heuristic(heuristic), U, 3, 4))
    result = prove(heuristic, U, 3, 4, jobs=1)
    assert bound == result.upper and verify(result)


def test_workers_share_a_proof(tmp_path):
    result = prove("max-pair", U, 3, 5, jobs=2, out=tmp_path / "proof.json.gz")
    assert result.upper == 2 and result.nodes > 3000 and verify(tmp_path / "proof.json.gz")


def test_out_of_time_gives_a_true_bracket(cli, tmp_path, clock):
    clock.step = 1e-3
    result = cli("prove -H max-pair -n 4 -m 10 --time 0.5 --jobs 1 --json --out bracket.json")
    assert result.status == 3 and not result.json["exact"]
    assert 1 <= Fraction(result.json["lower"]) < Fraction(result.json["upper"]) == Fraction(26, 5)
    assert "and inf" in verify(tmp_path / "bracket.json").message


@pytest.mark.parametrize("heuristic", ["round-robin", lambda state: []])
def test_what_cannot_be_proved_for_any_number_of_goods_is_refused_by_name(heuristic):
    with pytest.raises(InputError, match=r"cannot handle (round-robin|custom)"):
        prove(heuristic, U, 2, "any")


def test_the_simplex_falls_back_on_big_integers(monkeypatch):
    monkeypatch.setattr(simplex, "SAFE", 4)
    assert "exactly 14/9" in verify(prove("max-pair", U, 2, 4, jobs=1)).message


@pytest.fixture
def proof(data):
    return json.loads((data / "version-1/proof.json").read_text())


def with_nodes(proof, change):
    nodes = ";".join(proof["tree"]).split(";")
    for k in range(len(nodes)):
        if (replacement := change(nodes[k])) is not None:
            yield proof | {"tree": [";".join(nodes[:k] + replacement + nodes[k + 1 :])]}


def test_version_1_proofs_open_whole(data):
    for name in ("proof.json", "proof.json.gz"):
        assert "is exactly 14/9" in verify(data / "version-1" / name).message
        assert adversary.read_certificate(data / "version-1" / name).limit == Fraction(14, 9)


def test_a_dropped_branch_is_rejected(proof):
    assert {verify(x).status for x in with_nodes(proof, lambda node: [])} == {"invalid"}


def test_a_wrong_multiplier_is_rejected(proof):
    for change in (lambda node: node.rpartition(":")[0] + ":0", lambda node: node.replace(":", ":-", 1)):
        altered = with_nodes(proof, lambda node, change=change: [change(node)] if node[0] == "x" else None)
        assert {verify(x).status for x in altered} == {"invalid"}


def test_an_invented_constraint_is_rejected(proof):
    for altered in with_nodes(proof, lambda node: [node + " 999:1"] if node[0] == "x" else None):
        assert "does not hold here" in verify(altered).message
    assert "no rival" in verify(proof | {"tree": ["r 0 1;" + proof["tree"][0]]}).message


def test_a_lowered_bound_is_rejected(proof):
    assert "below the witness" in verify(proof | {"upper": "3/2"}).message
    weak = adversary.price([[1, 1, 1, 1]] * 2, "max-pair").certify().to_json()
    assert verify(proof | {"witness": weak, "lower": "1"})
    assert "no contradiction" in verify(proof | {"witness": weak, "lower": "1", "upper": "3/2"}).message


def test_a_proof_is_for_one_problem(proof):
    for change in ({"goods": 5}, {"heuristic": "none"}, {"welfare": E}):
        assert not verify(proof | change)
    other = adversary.price([[1, 1, 1, 1]] * 2, "max-pair-first").certify().to_json()
    assert not verify(proof | {"heuristic": "max-pair-first", "witness": other, "lower": "1"})


def test_two_agent_max_pair_never_passes_2():
    """The proof for every number of goods, against random instances."""
    rng = np.random.default_rng(0)
    for _ in range(40):
        rows = np.floor(rng.gamma(0.4, size=(2, 16)) * 12).astype(int) + np.eye(2, 16, dtype=int)
        assert all(result.strong_price <= 2 for result in adversary.prices(rows, ["max-pair"]))


@pytest.mark.parametrize(("n", "m"), [(2, 40), (9, 9)])
def test_a_size_past_all_trees_gives_a_bracket(clock, n, m):
    clock.step = 1e-3
    result = prove("max-good", U, n, m, time=1, jobs=1)
    assert (result.upper, result.upper_source) == (n * n - n + 1, "paper") and verify(result)
