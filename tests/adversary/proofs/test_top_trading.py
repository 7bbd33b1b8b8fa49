"""Proofs at one size under the cycle rule top-trading."""

import gzip
import json
import random
from fractions import Fraction

import pytest

import adversary
from adversary import checker, prove, verify
from adversary.checker.certificates.executions import Game
from adversary.checker.fixed_size.cases import Cases
from adversary.checker.graphs import cycles, rotate, unenvied
from adversary.checker.reading import bits
from adversary.evidence.problem import Problem
from solvers.rules.heuristics import as_heuristic
from tests.climbing import climb

U = "utilitarian"


def holds(constraint, entries):
    value = sum(weight * entries[cell] for weight, cells in constraint.terms for cell in bits(cells))
    return value > 0 if constraint.strict else value >= 0


def rotations(n, m, rng):
    """At each cycle of a random execution: the bundles that the rule allows next, those that a tree has, and all."""
    rows = [[rng.randint(1, 2 + good) for good in range(m)] for _ in range(n)]
    heuristic = checker.parse_heuristic("none/top-trading")
    game = Game([list(map(Fraction, row)) for row in rows], False, heuristic, None)
    cases, state, entries = Cases(heuristic, U, n, m, Fraction(1)), game.start, [x for row in rows for x in row]
    for good in range(m):
        state = state.give(rng.choice(unenvied(state.envy())), good)
        while allowed := list(cycles(state.cycle_graph())):
            bundles = tuple(bundle.goods for bundle in state.bundles)
            case = cases.root._replace(constraints=(), bundles=bundles)
            for i, envied in enumerate(state.envy()):
                for j in set(range(n)) - {i}:
                    case = cases.knowing(case, i, j, j in envied)
            kept = (x for x in cases.step(case) if all(holds(fact, entries) for fact in x.constraints))
            legal, every = ({rotate(bundles, x) for x in found} for found in (allowed, cycles(state.envy())))
            yield legal, {child.bundles for child in kept}, every
            state = state.rotated(rng.choice(allowed))


@pytest.mark.parametrize("n", [3, 4])
def test_a_tree_covers_every_legal_rotation_and_for_three_agents_no_other(n):
    rng = random.Random(n)
    seen = [found for _ in range(300) for found in rotations(n, 7, rng)]
    assert all(legal == kept if n == 3 else legal <= kept for legal, kept, _ in seen)
    assert sum(kept < every for _, kept, every in seen) >= 10


@pytest.mark.parametrize("name", ["max-pair/top-trading", "best[-others]/top-trading/lazy"])
def test_the_tree_search_finds_only_legal_counterexamples(name):
    result = prove(name, U, 3, 4, jobs=1)
    assert climb(Problem(as_heuristic(name), U, 3, 4))[0] == result.upper and verify(result)


def test_such_a_proof_needs_version_3_and_covers_no_other_cycle_rule(data):
    proof = json.loads(gzip.decompress((data / "version-3/top-trading.json.gz").read_bytes()))
    assert verify(proof) and "needs version 3" in verify(proof | {"version": 2}).message
    assert not verify(json.loads(json.dumps(proof).replace("/top-trading", "")))


def test_the_atlas_has_a_size_at_which_the_cycle_matters():
    top, free = (adversary.atlas(name, U, 3, 8)[0] for name in ("max-pair/top-trading", "max-pair"))
    assert top.exact and top.upper == Fraction(7, 3) < free.lower
