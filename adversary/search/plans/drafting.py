"""From a script to the plan that its utilities follow, and from a plan to the steps of a certificate."""

import random
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

import networkx as nx
import numpy as np

from adversary.evidence.certificate import Certificate
from adversary.evidence.problem import Problem
from adversary.search import tuning
from adversary.search.plans.layout import (
    BLOCKED,
    COPIES,
    JOINED,
    LOW,
    ORDER,
    OWNER,
    PAYER,
    REASON,
    SOURCE,
    blank,
    length_of_plan,
)
from adversary.search.plans.script import Script, ScriptRun, columns_of
from adversary.search.polish.conditions import unenvied_first
from instances.allocation import Step, Turns, allocation_by_owner, from_lowest, rotated
from instances.instance import Instance
from solvers.kernels.jit import Ints

_Worth = list[list[int]]  # of each agent's bundle, to each agent
_Edges = set[tuple[int, int]]


def _envy(worth: _Worth) -> _Edges:
    return {(i, j) for i, j in product(range(len(worth)), repeat=2) if worth[j][i] > worth[i][i]}


def _given(worth: _Worth, runs: Sequence[ScriptRun], amounts: Sequence[Sequence[int]]) -> _Worth:
    worth = list(worth)
    for run, values in zip(runs, amounts):
        worth[run.agent] = [held + value for held, value in zip(worth[run.agent], values)]
    return worth


def _order(agents: Iterable[int], edges: _Edges, rng: random.Random) -> list[int]:
    return unenvied_first(agents, lambda i, j: (i, j) in edges, rng)


def _explain(step: Ints, taker: int, first: _Edges, last: _Edges, rng: random.Random) -> None:
    """From the envy before the step's first copy and before its last."""
    others = (agent for agent in range(len(step[ORDER])) if agent != taker)
    step[ORDER] = [taker, *_order(others, first | last, rng)]
    for envier, envied in rng.sample(edges := sorted(first & last), len(edges)):
        step[REASON, envied] = envier


def _explain_matching(plan: Ints, script: Script, n: int) -> None:
    held = [script[agent].last[agent] for agent in range(n)]
    poorest = held.index(least := min(held))
    wishes = nx.DiGraph((i, j) for i, j in product(range(n), repeat=2) if script[j].last[i] > least or i == j)
    plan[list(nx.descendants(wishes, poorest)), BLOCKED, 0] = 1
    plan[poorest, BLOCKED, 0] = 2
    plan[: len(script), LOW] = [[value < least for value in run.last] for run in script]
    prices = [0] * n
    for _, payer, good in product(range(n), repeat=3):
        value = script[good].last[payer]
        if value >= least and (bid := prices[payer] + value - held[payer]) > prices[good]:
            prices[good], plan[good, PAYER, 0] = bid, payer


def _groups(joined: Sequence[bool]) -> Iterator[range]:
    """The steps that take turns, and each other step by itself."""
    starts = [step for step, goes_on in enumerate(joined) if not goes_on]
    return map(range, starts, [*starts[1:], len(joined)])


def plan_of(problem: Problem, script: Script, most_steps: int, rng: random.Random) -> Ints | None:
    """Where the utilities allow several reasons, one is drawn. They only guide: the script need not be legal."""
    n = problem.n
    if not max(1, problem.heuristic.opening_rounds(n)) <= len(script) <= most_steps:
        return None
    plan, worth = blank(n, most_steps), [[0] * n] * n
    for steps in _groups([run.joined for run in script]):
        runs = script[steps.start : steps.stop]
        first = worth
        worth = _given(worth, runs, [[a - b for a, b in zip(run.total, run.last)] for run in runs])
        for step, run in zip(steps, runs):
            _explain(plan[step], run.agent, _envy(first), _envy(worth), rng)
            copies = min(run.copies, tuning.MOST_PLANNED_COPIES)
            plan[step, [COPIES, OWNER, JOINED], 0] = copies, run.owner, run.joined
            first, worth = (_given(before, [run], [run.last]) for before in (first, worth))
        for cycle in runs[-1].cycles:
            worth, plan[step, SOURCE] = list(rotated(worth, cycle)), rotated(plan[step, SOURCE].tolist(), cycle)
    plan[len(script), ORDER] = _order(range(n), _envy(worth), rng)
    plan[len(script), OWNER, 0] = min(range(n), key=lambda agent: worth[agent][agent])
    if problem.heuristic.matches:
        _explain_matching(plan, script, n)
    return plan


def without_idle_joins(plan: Ints) -> Ints:
    """A copy in which only the steps that do take turns are joined, so that other numbers of copies join no more."""
    plan = plan[: length_of_plan(plan) + 1].copy()
    copies = plan[:, COPIES, 0]
    plan[:, JOINED, 0] &= (copies > 1) & (copies == np.append(0, copies[:-1]))
    return plan


def outline_of(problem: Problem, plan: Ints) -> tuple[Certificate, Turns]:
    """A certificate with one step for each column and no real utilities yet; and the columns that take turns."""
    steps = without_idle_joins(plan)[: length_of_plan(plan)]
    columns, runs = columns_of(problem, len(steps)), []
    for step, column in zip(steps.tolist(), columns):
        moves = nx.DiGraph((agent, source) for agent, source in enumerate(step[SOURCE]) if agent != source)
        cycles = sorted(map(from_lowest, nx.simple_cycles(moves)))
        runs.append(Step(step[ORDER][0], column, tuple(cycles), step[COPIES][0]))
    groups = (group for group in _groups(steps[:, JOINED, 0].tolist()) if len(group) > 1)
    in_columns = steps[list(columns)]
    instance = Instance([[1] * len(steps)] * problem.n, copies=in_columns[:, COPIES, 0].tolist())
    benchmark = allocation_by_owner(in_columns[:, OWNER, 0].tolist(), problem.n)
    outline = Certificate(instance, problem.subject.name, problem.welfare, "strong", tuple(runs), benchmark)
    return outline, tuple(tuple(columns[step] for step in group) for group in groups)
