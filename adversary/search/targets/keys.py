"""A rule of keys as a target."""

import random
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass

import numpy as np

from adversary.evidence.certificate import Certificate
from adversary.evidence.problem import Problem
from adversary.search import tuning
from adversary.search.annealing.compiled import INFINITE, Burst, anneal_strong, anneal_weak
from adversary.search.annealing.in_python import anneal_in_python
from adversary.search.polish.cell import Cell
from adversary.search.polish.conditions import cell_around, keep_path
from adversary.search.regions.goals import goals_of, score_of
from adversary.search.regions.walking import Tracer, Walker
from adversary.search.targets.resemblance import Resemblance
from adversary.search.targets.target import Recipe, Result
from instances.allocation import Bundles, Trace
from instances.instance import Instance
from solvers.executions.moves import Rules
from solvers.executions.outcomes import Extreme, extreme
from solvers.executions.run import positions_along
from solvers.kernels import walk
from solvers.kernels.board import MAX_HEAVIEST, compiles, decode, spec_of
from solvers.kernels.codes import UNCOMPILED
from solvers.kernels.jit import Ints
from solvers.kernels.play import new_table, play
from solvers.measures.welfare import Welfare
from solvers.measures.yardstick import Yardstick
from solvers.rules.functions import NeverReturned, Untraceable, isolated
from solvers.runtime import budget

_MOST_SEEN_BITS = 14  # of the table of states, for the walks of a weak price


@dataclass(frozen=True)
class KeysTarget:
    problem: Problem
    takes_any_size = True

    def extreme(self, stick: Yardstick, states: int, known: Trace | None) -> Extreme:
        return extreme(Rules(stick.instance, self.problem.heuristic), stick, self.problem.kind, states, known)

    @property
    def compiled(self) -> bool:
        problem = self.problem
        return self.plays_genomes and problem.measure.code != UNCOMPILED and not problem.heuristic.custom

    @property
    def plays_genomes(self) -> bool:
        problem = self.problem
        covered = problem.kind == "strong" or isinstance(problem.measure, Welfare)
        return covered and problem.additive and compiles(problem.heuristic, problem.n, problem.m)

    @property
    def walks(self) -> bool:
        """Whether a burst in Python can walk between regions, if the code traces."""
        small = self.problem.n * self.problem.m <= tuning.MOST_POLISHED_ENTRIES
        return self.plays_genomes and self.problem.linear and small

    def trace(self, genome: Ints) -> Trace:
        table = new_table(len(genome) - 3, genome.shape[1])
        return decode(table.actions[: play(genome, spec_of(self.problem.heuristic), table)].tolist())

    def _anneal_in_python(
        self, burst: Burst, recipe: Recipe, outcome: Callable[[Ints], Bundles], tracer: Tracer
    ) -> None:
        problem, lifts = self.problem, recipe.by_regions and self.walks
        walker = Walker(burst, tracer, problem.measure, problem.restriction)

        def score(genome: Ints, step: int, needed: float) -> float:
            try:
                with suppress(Untraceable):
                    if lifts:
                        return walker.lifted_score(genome, needed)
                return score_of(goals_of(problem.measure, outcome(genome), genome.shape[1]), genome, burst.rng)
            except NeverReturned as fault:
                raise NeverReturned(str(fault), Instance(genome[:-3].tolist())) from None

        cost = tuning.LIFTING_COST if lifts else tuning.CALLING_COST
        anneal_in_python(burst, score, problem.n * problem.m, cost, recipe.is_done)

    def _region_of_keys(self, genome: Ints, rng: random.Random) -> tuple[Cell, Bundles]:
        instance = Instance(genome[:-3].tolist())
        cell, path = Cell(instance.n, instance.m), positions_along(instance, self.trace(genome))
        return cell, keep_path(cell, Rules(instance, self.problem.heuristic), path, rng).bundles

    def anneal(self, burst: Burst, recipe: Recipe) -> None:
        n, m, weak = burst.genomes.shape[1] - 3, burst.genomes.shape[2], self.problem.kind == "weak"
        spec, table, step = spec_of(self.problem.heuristic), new_table(n, m), 0
        if not self.compiled:

            def outcome(genome: Ints) -> Bundles:
                play(genome, spec, table)
                return tuple(table.board[n].tolist())

            return self._anneal_in_python(burst, recipe, outcome, self._region_of_keys)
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
