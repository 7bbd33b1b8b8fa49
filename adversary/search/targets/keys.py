"""A rule of keys as a target."""

import random
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from adversary.evidence.certificate import Certificate
from adversary.evidence.problem import Problem
from adversary.search import tuning
from adversary.search.annealing.compiled import INFINITE, Burst, anneal_strong, anneal_weak
from adversary.search.polish.cell import Cell
from adversary.search.polish.conditions import cell_around
from adversary.search.targets.resemblance import Resemblance
from adversary.search.targets.target import Recipe, Result
from instances.allocation import Trace
from instances.instance import Instance
from solvers.executions.moves import Rules
from solvers.executions.outcomes import Extreme, extreme
from solvers.kernels import walk
from solvers.kernels.board import MAX_HEAVIEST, compiles, decode, spec_of
from solvers.kernels.jit import Ints
from solvers.kernels.play import new_table, play
from solvers.measures.measure import Measure
from solvers.measures.welfare import Welfare
from solvers.rules.functions import isolated
from solvers.runtime import budget

_MOST_SEEN_BITS = 14  # of the table of states, for the walks of a weak price


@dataclass(frozen=True)
class KeysTarget:
    problem: Problem
    takes_any_size = True

    def extreme(
        self, instance: Instance, measure: Measure, states: int, ceiling: Fraction, known: Trace | None
    ) -> Extreme:
        return extreme(
            Rules(instance, self.problem.heuristic), measure, self.problem.kind, states, ceiling, known
        )

    @property
    def compiled(self) -> bool:
        problem = self.problem
        covered = problem.kind == "strong" or isinstance(problem.measure, Welfare)
        return covered and problem.additive and compiles(problem.heuristic, problem.n, problem.m)

    @property
    def plays_genomes(self) -> bool:
        return self.compiled

    def trace(self, genome: Ints) -> Trace:
        table = new_table(len(genome) - 3, genome.shape[1])
        return decode(table.actions[: play(genome, spec_of(self.problem.heuristic), table)].tolist())

    def anneal(self, burst: Burst, recipe: Recipe) -> None:
        n, m, weak = burst.genomes.shape[1] - 3, burst.genomes.shape[2], self.problem.kind == "weak"
        spec, table, step = spec_of(self.problem.heuristic), new_table(n, m), 0
        if weak:
            goal = walk.Goal(walk.BEST, burst.measure, 0.0, np.ones(n), np.zeros(m, np.int64))
            memory, bits = walk.new_memory(n, m, spec), (2 * (n + 1) ** m).bit_length()
            seen = np.zeros((1 << min(_MOST_SEEN_BITS, bits), len(memory.key)), np.int64)
        while step < burst.length and burst.scores[1] < INFINITE and not (step and budget.spent()):
            last = min(step + tuning.ENTRIES_BETWEEN_LOOKS // (n * m + tuning.OVERHEAD_ENTRIES), burst.length)
            if weak:
                step = anneal_weak(burst, spec, table, goal, memory, seen, step, last)
            else:
                anneal_strong(burst, spec, table, step, last)
                step = last

    def conditions(self, found: Certificate, rng: random.Random) -> Cell | None:
        too_heavy = self.problem.heuristic.later.rule.heaviest > MAX_HEAVIEST  # for checks within 64 bits
        return None if too_heavy else cell_around(found, self.problem.heuristic, rng)

    def confirms(self, found: Certificate) -> bool:
        return True

    def resemblance(self) -> Resemblance | None:
        return None

    def stand_in(self) -> Problem | None:
        return self.problem if compiles(self.problem.heuristic, self.problem.n, self.problem.m) else None

    def workers(self, jobs: int, wanted: bool) -> AbstractContextManager[bool]:
        return isolated([self.problem.heuristic], jobs, jobs > 1 and wanted)

    def guarded(self, work: Callable[[], Result]) -> Result:
        return work()

    def with_fewer_goods(self) -> AbstractContextManager[object]:
        return nullcontext()

    def to_the_end(self) -> AbstractContextManager[object]:
        return budget.unlimited()
