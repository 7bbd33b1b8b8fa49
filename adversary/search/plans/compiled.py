"""A compiled burst on plans. Each proposal is scored by its linear program, and filed under its behaviour."""

import math
from typing import NamedTuple

from adversary.search.annealing.elites import Elites
from adversary.search.annealing.randomness import draw, random_fraction
from adversary.search.plans.builder import IMPOSSIBLE, MARGIN, NO_CHOICE, ProgramBuilder, add_total, close_row
from adversary.search.plans.layout import COPIES, JOINED, OWNER, copy_plan, length_of
from adversary.search.plans.mutations import PlanLimits, apply_forced_choices, choose_otherwise, mutate_plan
from adversary.search.plans.rows import write_conditions
from adversary.search.polish.simplex import BLAMED, WORK, minimize
from solvers.kernels.board import Spec
from solvers.kernels.jit import Floats, Ints, kernel, pasted

CURRENT, PROPOSAL = range(2)
_SHARE_LEVELS, _WASTE_LEVELS = 8, 15  # behaviours tell apart these parts of 1/n, and of the benchmark's n
_MIX = 2654435761
_REPAIRS = 4  # of a proposal, before it is given up
_LEAST_LOSS = 1e-7
_JITTER = 1e-9  # on the costs, most of which are 0, so that the pivots do not go round in circles
_CLEARLY = 1e-4  # by how much more an agent must value a good to become its owner
_COPIES_COMPLEXITY, _TURNS_COMPLEXITY = 0.1, 1.5  # that copies and turns add to a step, which counts 1
_WORK_OF_A_ROW = 400  # for writing it, in the multiplications that the simplex method counts


class PlanBurst(NamedTuple):
    plans: Ints  # the current one and the proposal
    limits: PlanLimits
    mutations: Ints
    rng: Ints
    groups: Ints  # each agent's group, in rising order. The welfare is the least of the groups' total utilities
    hot: float
    cold: float
    penalty: float  # in log price, for each unit of complexity, when a proposal is accepted
    elite_penalty: float  # the same when a plan is compared with an elite
    entry_cost: float  # in log price, for each utility that is not 0
    length: int
    most_work: int
    stop: Ints


@kernel
def complexity_of(plan: Ints) -> float:
    """How much there is to explain: the steps, and a little more for those with copies or turns."""
    complexity = 0.0
    for step in range(length_of(plan)):
        extra = _COPIES_COMPLEXITY + _TURNS_COMPLEXITY * plan[step, JOINED, 0]
        complexity += 1 + (extra if plan[step, COPIES, 0] > 1 else 0.0)
    return complexity


@pasted
def _write_goal(burst: PlanBurst, builder: ProgramBuilder, plan: Ints, steps: int) -> None:
    """By Charnes and Cooper's change of scale: rows have one sum, which is free, and the benchmark has welfare 1."""
    n = plan.shape[2]
    for agent in range(n):
        counts = burst.groups[agent] == burst.groups[plan[steps, OWNER, 0]]
        for step in range(steps):
            add_total(builder, agent, step, 1.0)
            add_total(builder, (agent + 1) % n, step, -1.0)
            cost = builder.held[agent] >> step & 1 if counts else 0
            builder.program.cost[step * n + agent] = cost + _JITTER * (1 + random_fraction(burst.rng))
        close_row(builder, 0.0)
    for agent in range(n):
        for step in range(steps):
            add_total(builder, agent, step, 1.0 * (plan[step, OWNER, 0] == agent))
        if agent == n - 1 or burst.groups[agent] != burst.groups[agent + 1]:
            close_row(builder, 1.0)


@pasted
def _least_cost(burst: PlanBurst, builder: ProgramBuilder, spec: Spec, plan: Ints, most: float) -> float:
    steps = length_of(plan)
    for step in range(steps):
        builder.share[step], builder.scale[step] = 1 / plan[step, COPIES, 0], math.sqrt(plan[step, COPIES, 0])
    possible = write_conditions(builder, plan, spec)
    builder.program.counts[WORK] += _WORK_OF_A_ROW * steps * plan.shape[2]
    if not possible:
        return math.inf
    _write_goal(burst, builder, plan, steps)
    if builder.marks[IMPOSSIBLE]:
        return math.inf
    return minimize(builder.program, steps * plan.shape[2], most, burst.stop)


@pasted
def _repaired_cost(burst: PlanBurst, builder: ProgramBuilder, spec: Spec, plan: Ints, most: float) -> float:
    """A mutation seldom suits the old orders and reasons. While the program fails, change one that it blames."""
    program = builder.program
    for _ in range(1 + _REPAIRS):
        program.counts[BLAMED] = 0
        cost, choices = _least_cost(burst, builder, spec, plan, most), 0
        for row in program.chosen[: program.counts[BLAMED]]:
            program.chosen[choices] = row
            choices += builder.causes[row, 0] != NO_CHOICE
        if not choices:
            return cost
        choose_otherwise(plan, builder.causes[program.chosen[draw(burst.rng, choices)]], spec, burst.rng)
    return math.inf


@pasted
def _behaviour(builder: ProgramBuilder, steps: int) -> int:
    """A number for what the agents end with, in any order, and for how near the benchmark comes to satisfying all."""
    n, point, row_sum = len(builder.held), builder.program.point, 0.0
    for step in range(steps):
        row_sum += point[step * n]
    # The shifts keep round values, which are common, away from the borders.
    code = int(max(0.0, 1 - 1 / (n * row_sum)) * _WASTE_LEVELS + 0.7) * _MIX
    for agent in range(n):
        own = 0.0
        for step in range(steps):
            own += point[step * n + agent] * (builder.held[agent] >> step & 1)
        mixed = (int(own / row_sum * n * _SHARE_LEVELS + 0.3) + 3) ** 3 * _MIX
        code += mixed ^ mixed >> 13
    return code


@pasted
def _positives(point: Floats, unknowns: int) -> int:
    count = 0
    for unknown in range(unknowns):
        count += point[unknown] > MARGIN / 1000
    return count


@pasted
def _give_to_best_owners(plan: Ints, point: Floats, groups: Ints) -> None:
    n = plan.shape[2]
    for step in range(length_of(plan)):
        for agent in range(n):
            owner = plan[step, OWNER, 0]
            if groups[agent] == groups[owner] and point[step * n + agent] > point[step * n + owner] + _CLEARLY:
                plan[step, OWNER, 0] = agent


@kernel
def anneal_plans(burst: PlanBurst, spec: Spec, builder: ProgramBuilder, elites: Elites) -> None:
    """Anneal from the current plan. Every proposal that beats the elite of its cell takes its place."""
    current, plan, rng, counts = burst.plans[CURRENT], burst.plans[PROPOSAL], burst.rng, builder.program.counts
    current_score, counts[WORK] = -math.inf, 0
    for step in range(burst.length):
        done = max(step / burst.length, counts[WORK] / burst.most_work)
        if done >= 1 or burst.stop[0]:
            return
        copy_plan(current, plan)
        if step:  # step 0 scores the plan as it is
            for _ in range(1 + (draw(rng, 2) == 0) + (draw(rng, 4) == 0)):
                mutate_plan(plan, burst.mutations[draw(rng, len(burst.mutations))], spec, burst.limits, rng)
        if not apply_forced_choices(plan, spec, burst.limits):
            continue
        complexity, temperature = complexity_of(plan), burst.hot * (burst.cold / burst.hot) ** done
        needed = current_score + temperature * math.log(random_fraction(rng)) + burst.penalty * complexity
        cost = _repaired_cost(burst, builder, spec, plan, math.exp(-needed))
        if cost == math.inf:
            continue
        _give_to_best_owners(plan, builder.program.point, burst.groups)
        steps = length_of(plan)
        score = -math.log(max(cost, _LEAST_LOSS))
        score -= burst.entry_cost * _positives(builder.program.point, steps * plan.shape[2])
        if score < needed:
            continue
        cell = _behaviour(builder, steps) % len(elites.scores)
        if score - burst.elite_penalty * complexity > elites.scores[cell]:
            elites.scores[cell] = score - burst.elite_penalty * complexity
            copy_plan(plan, elites.genomes[cell])
        current_score = score - burst.penalty * complexity
        copy_plan(plan, current)
