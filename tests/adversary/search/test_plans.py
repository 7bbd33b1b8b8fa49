"""Plans, held against HiGHS and the checker."""

import random
from fractions import Fraction

import numpy as np
import pytest

from adversary import verify
from adversary.evidence.problem import Problem
from adversary.search import tuning
from adversary.search.copies.breeding import Population
from adversary.search.plans.conditions import Conditions
from adversary.search.plans.drafting import plan_of
from adversary.search.plans.exact import made_exact
from adversary.search.plans.genomes import Plans
from adversary.search.plans.layout import COPIES
from adversary.search.plans.script import ScriptRun, certificate_of, script_of
from solvers.rules.heuristics import as_heuristic
from tests.brute_force import LAZY, NAMED, OTHERS, random_rule
from tests.certificates import one_by_one

HOT = {
    "fresh": 0.2,
    "rivals": 1,
    "kinds": 0.5,
    "heat": 0.1,
    "steps": 300,
    "thrift": 0.005,
    "turns": 1,
    "finer": 0.5,
}
RULES = [*NAMED, *OTHERS, *map(random_rule, range(10)), *LAZY, "none/lazy"]


def bred(name, welfare, n, m, seed=0):
    population = Population(Plans(Problem(as_heuristic(name), welfare, n, m)))
    population.breed(HOT, 0, np.random.default_rng(seed))
    return population


@pytest.mark.parametrize(("seed", "name"), list(enumerate(RULES)))
def test_a_plan_has_the_price_that_its_floats_promise(seed, name):
    """HiGHS solves the same conditions, and the checker replays its answer one copy at a time."""
    population = bred(name, ["utilitarian", "egalitarian"][seed % 3 == 2], 2 + seed % 2, 24, seed)
    elites = population.leaders(200)
    assert elites
    for elite in elites[:: len(elites) // 5 + 1]:
        found = made_exact(population.genomes.problem, elite.genome, elite.price)
        assert found and found.instance.size <= 24 and verify(one_by_one(found.to_json()))
        assert found.limit >= min(100, elite.price * 0.999)


@pytest.mark.parametrize("name", ["max-pair", "best[gain - others/2]", "max-min-matching", "heavy-matching"])
def test_a_certificate_gives_back_a_plan_as_good(name):
    population, rng = bred(name, "utilitarian", 3, 24), np.random.default_rng(0)
    plans, best = population.genomes, population.leaders(1)[0]
    found, again = made_exact(plans.problem, best.genome, best.price), Population(plans)
    for plan in plans.like(script_of(plans.problem, found, exactly=True), rng):
        again.go_on_from(plan, tuning.ADOPTING, rng)
    assert again.leaders(1)[0].price >= found.limit * Fraction(99, 100)


def test_under_top_trading_any_cycle_may_rotate_if_none_is_top():
    """Agent 1 likes the bundle of agent 3 best, who envies nobody. So agents 1 and 2 swap all the same."""
    rows = [[1, 2, 4, 0], [2, 1, 0, 4], [0, 0, 7, 0]]
    problem, owners = Problem(as_heuristic("none/top-trading"), "utilitarian", 3, 4), [1, 0, 2, 1]
    moves = [(2, 2, ()), (0, 0, ()), (1, 1, ((0, 1),)), (0, 3, ())]
    columns = list(zip(*rows))
    script = tuple(ScriptRun(agent, 1, cycles, owners[g], columns[g], columns[g]) for agent, g, cycles in moves)
    plan = plan_of(problem, script, 4, random.Random(0))
    weak = Conditions.of(problem, plan).weak.on_each(plan[:4, COPIES, 0])
    assert verify(certificate_of(problem, script))
    assert (np.tensordot(weak, np.array([run.last for run in script]).T) >= 0).all()


def test_garbled_plans_from_a_study_are_refused_or_scored_anew():
    population, rng = bred("heavy-matching+max-pair", "utilitarian", 3, "any"), np.random.default_rng(0)
    plan, other = population.leaders(1)[0].genome, Population(population.genomes)
    for _ in range(300):
        garbled = plan.copy()
        garbled[tuple(rng.integers(0, [8, *plan.shape[1:]]))] = rng.choice([-1, 0, 1, 2, 3, 70, 2**40])
        other.admit(garbled.tolist())
    for junk in (None, "plan", [[1]], [[[2**70]]], plan[:-1].tolist(), (plan * 0).tolist()):
        other.admit(junk)
    assert 1 < other.leaders(1)[0].price < 5.001  # which is proved
