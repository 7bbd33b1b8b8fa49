import json
import random
from pathlib import Path

import numpy as np
import pytest

import adversary
from instances.allocation import WELFARES, allocation_after
from instances.exact import exact_text
from instances.instance import Instance
from instances.valuations import repaired
from solvers.executions.moves import Rules
from solvers.executions.walks import fits_kernel
from solvers.kernels.board import decode, spec_of
from solvers.kernels.play import new_workspace, play
from solvers.optima.optimum import exact_optimum
from solvers.rules.heuristics import as_heuristic
from tests.brute_force import LAZY, NAMED, OTHERS, Naive, random_rule, tie_heavy
from tests.walks import assert_walks_agree

TRAPS = json.loads((Path(__file__).parents[2] / "data/traps.json").read_text())


@pytest.mark.parametrize("trap", TRAPS, ids=[trap["why"] for trap in TRAPS])
def test_traps(trap):
    for result in adversary.prices(trap, NAMED):
        expected = trap["expected"][result.heuristic]
        assert exact_text(result.optimum) == trap["optimum"][result.welfare]
        assert {name: exact_text(getattr(result, name)) for name in ("strong_price", "weak_price")} == expected[
            result.welfare
        ]
        assert len(adversary.outcomes(trap, result.heuristic).outcomes) == expected["outcomes"]
        assert adversary.verify(result.certify("strong")) and adversary.verify(result.certify("weak"))


@pytest.mark.parametrize("name", NAMED + OTHERS + LAZY)
def test_outcomes_and_extremes(name):
    for seed in range(30):
        assert_walks_agree(tie_heavy(f"{name}{seed}"), name)


def test_random_rules_of_keys():
    for seed in range(150):
        assert_walks_agree(tie_heavy(f"keys{seed}", 4), random_rule(seed))
    for seed in range(30):
        assert_walks_agree(random_tables(seed), random_rule(seed), tables=True)


@pytest.mark.parametrize("bits", [10, 18, 28, 58, 70])
def test_keys_that_add_utilities_up_near_and_past_64_bits(bits):
    rng, compiled = random.Random(bits), []
    for seed in range(8):
        rows = [[(x << bits) + rng.randint(0, 1) for x in row] for row in tie_heavy(seed + bits, 4)]
        for name in ("best[gain - others]", "best[4000*own + gain]", "best[gain - 100000*own]"):
            assert_walks_agree(rows, name)
            compiled.append(fits_kernel(Rules(Instance(rows), as_heuristic(name))))
    assert not all(compiled) and (bits > 18 or any(compiled))


@pytest.mark.parametrize("name", ["none/shortest", "none/top-trading", "max-agent", "max-agent/top-trading"])
def test_instances_with_overlapping_cycles(name):
    for trap in TRAPS[5:7]:
        assert_walks_agree([[int(x) for x in row[:5]] for row in trap["utilities"]], name)


@pytest.mark.parametrize("bits", [24, 50, 58, 59, 60, 61, 64, 90])
def test_near_ties_near_and_past_64_bits(bits):
    rng = random.Random(bits)
    for seed in range(4):
        rows = [[(x << bits) + rng.randint(0, 1) for x in row] for row in tie_heavy(seed + bits, 4)]
        for name in NAMED:
            assert_walks_agree(rows, name)
        for welfare in WELFARES:
            assert adversary.optimum(rows, welfare).value == Naive(rows).optimum(welfare)


@pytest.mark.parametrize("name", NAMED + OTHERS + LAZY)
def test_worthless_goods(name, without_cbc):
    for seed in range(6):
        rows = [[0, *row, 0] for row in tie_heavy(f"worthless{seed}", 3)]
        assert_walks_agree(rows, name)
        for result in adversary.prices(rows, [name]):
            worst_as_best = result.certify().to_json() | {"kind": "weak"}
            assert bool(adversary.verify(worst_as_best)) == (result.worst == result.best)


def test_the_kernel_stops_at_its_limit():
    assert fits_kernel(Rules(Instance([[2**62 - 2, 1], [1, 1]]), as_heuristic("none")))
    assert not fits_kernel(Rules(Instance([[2**62 - 1, 1], [1, 1]]), as_heuristic("none")))


def random_tables(seed):
    rng = random.Random(seed)
    n, size = rng.randint(2, 3), 2 ** rng.randint(1, 4)
    return [repaired([rng.randint(0, 4) for _ in range(size - 1)] + [4], "monotone") for _ in range(n)]


@pytest.mark.parametrize("name", NAMED)
def test_monotone_tables(name):
    for seed in range(15):
        tables = random_tables(seed)
        assert_walks_agree(tables, name, tables=True)
        for result in adversary.prices(Instance(tables, utility_class="monotone"), [name]):
            assert result.optimum == Naive(tables, True).optimum(result.welfare)
            assert adversary.verify(result.certify("weak"))


@pytest.mark.parametrize("name", NAMED + OTHERS + LAZY)
def test_the_compiled_run_is_the_deterministic_run(name):
    rng = np.random.default_rng(0)
    for _ in range(60):
        n, m = rng.integers(2, 7), rng.integers(1, 13)
        matrix = rng.multinomial(rng.choice([4, 30, 1000]), rng.dirichlet(np.ones(m) * 3), n)
        workspace = new_workspace(n, m)
        count = play(matrix, spec_of(as_heuristic(name)), workspace)
        assert decode(workspace.actions[:count]) == adversary.run(matrix, name).trace


@pytest.mark.parametrize("welfare", WELFARES)
def test_optima(welfare):
    for seed in range(60):
        rows = tie_heavy(seed, 6 if seed % 2 else 4)
        naive = Naive(rows)
        found = exact_optimum(Instance(rows), welfare)
        assert found.exact and found.value == naive.welfare(found.allocation, welfare) == naive.optimum(welfare)
        if seed % 2 == 0:
            fair = adversary.optimum(rows, welfare, ef1=True)
            assert fair.exact and naive.is_ef1(fair.allocation)
            assert fair.value == max(naive.welfare(a, welfare) for a in naive.allocations() if naive.is_ef1(a))


def test_reach_and_ef1():
    for seed in range(12):
        rows = tie_heavy(seed, 4)
        naive = Naive(rows)
        reached = naive.outcomes("none")
        for allocation in naive.allocations():
            answer = adversary.reach(rows, allocation)
            assert adversary.is_ef1(rows, allocation) == naive.is_ef1(allocation)
            assert answer.reachable == (allocation in reached)
            assert not answer.reachable or allocation_after(answer.trace, naive.n) == allocation
