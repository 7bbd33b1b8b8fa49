"""From a final state that the lemmas allow to an instance whose execution ends near it."""

import numpy as np

from adversary.checker.any_size.steps import Model
from adversary.evidence.certificate import Certificate
from adversary.evidence.problem import Problem
from adversary.proofs.any_size.induction import Example, matrix_of
from adversary.proofs.any_size.learning.compiled import COPIES, OWNER
from adversary.proofs.any_size.learning.samples import Batch, Sampler, coordinates, renamings
from adversary.search.plans.polishing import polished
from adversary.search.plans.script import Script, ScriptRun, gathered
from solvers.kernels.board import decode
from solvers.kernels.jit import Floats, Ints
from solvers.kernels.runs import play_runs
from solvers.runtime import budget

_GENERATIONS, _CHILDREN, _PARENTS = 150, 600, 30
_COST_OF_A_RUN = 0.004  # as a distance: the polish is slow on long executions, and adds copies itself


def _distances(batch: Batch, goals: Floats, n: int) -> tuple[Ints, Floats]:
    """The genomes that have an end, and how far it is from the nearest goal. To lose less than a goal is no fault."""
    numbers, first, runs = np.unique(batch.origins, return_index=True, return_counts=True)
    ends = batch.samples[: n * n + n, first + runs - 1].T
    excess = (n * ends / (1 + ends[:, : n * n].sum(1, keepdims=True)))[:, None] - goals
    apart = np.abs(excess[..., : n * n]).sum(2) + excess[..., n * n :].clip(0).sum(2)
    return numbers, apart.min(1) + _COST_OF_A_RUN * runs


def _nearest(sampler: Sampler, goals: Floats, n: int) -> Ints | None:
    """By evolution: the nearest of each generation are the parents of the next."""
    parents: list[Ints] = []
    for _ in range(_GENERATIONS):
        budget.checkpoint()
        batch = sampler.batch(_CHILDREN, parents, share=1)
        numbers, distances = _distances(batch, goals, n)
        parents = list(batch.genomes[numbers[np.argsort(distances)[:_PARENTS]]])
    return parents[0] if parents else None


def _script(problem: Problem, sampler: Sampler, genome: Ints) -> Script:
    n, memory = problem.n, sampler.memory
    memory.runs.copies[:] = genome[n + COPIES]
    count = play_runs(genome, genome, memory.spec, memory.runs)
    actions, runs = memory.runs.actions[:count], []
    for step, copies in zip(decode(actions), memory.runs.counts[:count][actions >= 0].tolist()):
        values = tuple(genome[:n, step.good].tolist())
        owner = int(genome[n + OWNER, step.good]) if memory.by_agent else values.index(max(values))
        runs.append(
            ScriptRun(step.agent, copies, step.cycles, owner, tuple(copies * x for x in values), values)
        )
    return gathered(problem, runs, exactly=True)


def approached(problem: Problem, model: Model, obstacle: Example, seed: int) -> Certificate | None:
    """Evolve an execution that ends near the obstacle, and find the worst utilities that keep that execution."""
    n, sampler = problem.n, Sampler(problem.heuristic, model, seed)
    forms = coordinates(model, obstacle.step.after)
    state = matrix_of(forms, len(obstacle.point)) @ np.array(obstacle.point, object)
    goals = (state / sum(state[:n])).astype(float)[renamings(n)[:, : n * n + n]]
    if (genome := _nearest(sampler, goals, n)) is None:
        return None
    return polished(problem, _script(problem, sampler, genome), np.random.default_rng(seed))
