"""Plans as genomes for one problem: fresh ones, those that come from outside, and a burst from one."""

import math
import random
from collections.abc import Iterator
from functools import partial

import numpy as np

from adversary.evidence.problem import Problem
from adversary.search import tuning
from adversary.search.annealing.elites import Elites
from adversary.search.plans import compiled, layout, mutations
from adversary.search.plans.builder import new_builder
from adversary.search.plans.drafting import plan_of
from adversary.search.plans.layout import COPIES, ORDER, OWNER, SOURCE, blank, length_of_plan
from adversary.search.plans.script import Script
from adversary.search.polish.simplex import WORK
from adversary.search.trials import TrialSettings
from solvers.kernels.board import compiles, spec_of
from solvers.kernels.jit import Ints, with_stop_flag
from solvers.measures.known import as_welfare
from solvers.runtime import budget

_MUTATIONS = [
    *[mutations.EXPLAIN, mutations.INSERT] * 3,
    *[mutations.TAKE, mutations.OWN, mutations.RECOUNT, mutations.DELETE, mutations.EXCHANGE] * 2,
    *(mutations.REORDER, mutations.ROTATE, mutations.INSERT_SWAP, mutations.RENAME),
]
_MOST_KEPT = 1_500_000  # entries of all the elites, which each trial copies


def searchable(problem: Problem) -> bool:
    """Whether its executions can have copies, and be planned."""
    is_ours = problem.takes_copies and problem.subject.has_rounds and not problem.subject.function
    runs_compiled = is_ours and compiles(problem.heuristic, problem.n, problem.n)
    return runs_compiled and problem.kind == "strong" and problem.most_goods >= problem.n


class Plans:
    name, space = "plans", tuning.PLANS_SPACE

    def __init__(self, problem: Problem) -> None:
        n, heuristic = problem.n, problem.heuristic
        self.problem, self.spec = problem, spec_of(heuristic)
        self.goods = mutations.ANY_NUMBER if problem.any_goods else min(problem.m, tuning.MOST_PLANNED_COPIES)
        longest = tuning.LONGEST_SCRIPT * (n * n + n + 2)
        self.most_steps = int(min(layout.MOST_STEPS, longest, problem.most_goods))
        self.shape = blank(n, self.most_steps).shape
        self.cells = min(tuning.PLAN_CELLS, _MOST_KEPT // math.prod(self.shape)) | 1
        matching = [mutations.BLOCK] if heuristic.matches else []
        weighing = [mutations.PAY, mutations.LOWER] if heuristic.weighs_matchings else []
        self.mutations = np.array(_MUTATIONS + matching + weighing)

    def _counts(self, finer: float) -> Ints:
        """The numbers of copies that a burst draws from, in rising order."""
        count = len(tuning.DIVISORS_OF_M)
        many = np.where(np.arange(count) < round(finer * count), tuning.VERY_MANY_COPIES, tuning.MANY_COPIES)
        parts = np.maximum(1, self.goods // np.array(tuning.DIVISORS_OF_M))
        return np.sort(np.append(tuning.FEW_COPIES, np.minimum(parts, many) if self.goods else many))

    def fresh(self, settings: TrialSettings, rng: np.random.Generator) -> Ints:
        """One good for each agent."""
        n, plan = self.problem.n, blank(self.problem.n, self.most_steps)
        plan[:n, COPIES, 0], plan[: n + 1, OWNER, 0] = 1, rng.permutation(np.arange(n + 1) % n)
        plan[:n, ORDER] = [np.roll(np.arange(n), -step) for step in range(n)]
        return plan

    def is_valid(self, plan: Ints) -> bool:
        """Whether the kernels may take a plan of the right shape that comes from outside."""
        n, steps = self.problem.n, length_of_plan(plan)
        if plan[steps, COPIES, 0] or steps < max(1, self.problem.heuristic.opening_rounds(n)):
            return False
        plan = plan[: steps + 1]
        orders = (np.sort(plan[:, [ORDER, SOURCE]]) == np.arange(n)).all()
        small = plan[:, [OWNER, layout.PAYER]].max() < n and plan[:, [layout.JOINED, layout.LOW]].max() <= 1
        return bool(orders and small and plan.max() <= tuning.MOST_PLANNED_COPIES)

    def price(self, plan: Ints, score: float) -> float:
        """About the price of an elite."""
        return math.exp(score + tuning.ELITE_PENALTY * compiled.complexity_of(plan))

    def _other_copies(self, copies: Ints) -> Iterator[Ints]:
        """Copies to try: as they are; with all large numbers alike; and with two large numbers, by size or by order."""
        yield copies.clip(max=tuning.MOST_PLANNED_COPIES)
        many = copies >= tuning.LEAST_RAISED_COPIES
        if not many.any():
            return
        if self.goods:
            most = max(1, (self.goods - copies[~many].sum()) // many.sum())
            for count in sorted({most, min(most, tuning.MANY_COPIES)}):
                yield np.where(many, count, copies)
            return
        later = np.cumsum(many) > many.sum() // 2
        choices = np.zeros_like(many), copies * tuning.NEW_DEGREE > copies.max(), later, ~later
        for finer in dict.fromkeys(map(tuple, choices)):
            yield np.where(many, np.where(finer, tuning.VERY_MANY_COPIES, tuning.MANY_COPIES), copies)

    def score(self, plan: Ints) -> float:
        """After repairs, if it needs them. Minus infinity if it is impossible."""
        best = self.one_cell()
        self.burst(best, plan, tuning.ONLY_SCORING, tuning.POLISHING_WORK, np.random.default_rng(0))
        return float(best.scores[0])

    def one_cell(self) -> Elites:
        return Elites(np.zeros((1, *self.shape), np.int64), np.full(1, -np.inf))

    def like(self, script: Script, rng: np.random.Generator) -> list[Ints]:
        """Plans with the script's execution and some numbers of copies, the most promising first."""
        python_rng, plans = random.Random(int(rng.integers(2**62))), []
        for copies in self._other_copies(np.array([run.copies for run in script], object)):
            if (plan := plan_of(self.problem, script, self.most_steps, python_rng)) is not None:
                plan[: len(script), COPIES, 0] = copies
                plans.append(plan)
        if len(plans) > 1:
            plans.sort(key=lambda plan: math.inf if budget.spent() else -self.score(plan))
        return plans

    def burst(
        self, elites: Elites, plan: Ints, settings: TrialSettings, work: float, rng: np.random.Generator
    ) -> float:
        """Return the work that it took, in evaluations of one execution. It ends early after ``work``."""
        n = self.problem.n
        groups = as_welfare(self.problem.measure).groups(n)
        steps = max(n, length_of_plan(plan), round(self.most_steps * settings["kinds"]))
        builder = new_builder(n, steps, len(self.spec.keys) - 1)
        burst = partial(
            compiled.PlanBurst,
            plans=np.stack([plan, plan]),
            limits=mutations.PlanLimits(steps, self.goods, self._counts(settings["finer"])),
            mutations=np.append(self.mutations, mutations.JOIN)
            if rng.random() < settings["turns"]
            else self.mutations,
            rng=rng.integers(0, 2**62, 1),
            groups=np.array([k for k, group in enumerate(groups) for _ in group]),
            hot=float(settings["heat"]),
            cold=settings["heat"] / tuning.COOLING[self.name],
            penalty=float(settings["thrift"]),
            elite_penalty=settings.get("elite_penalty", tuning.ELITE_PENALTY),
            entry_cost=settings.get("entry_cost", 0.0),
            length=settings["steps"],
            most_work=int(work * tuning.SIMPLEX_WORK),
        )
        with_stop_flag(lambda stop: compiled.anneal_plans(burst(stop=stop), self.spec, builder, elites))
        return float(builder.program.counts[WORK] / tuning.SIMPLEX_WORK)
