"""The two sorts of genome that have a column for each kind of good: real values, and sketches."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import partial

import numpy as np

from adversary.evidence.problem import Problem
from adversary.search import tuning
from adversary.search.annealing.elites import Elites
from adversary.search.copies import sketch, values
from adversary.search.copies.breeding import Genomes
from adversary.search.copies.compiled import CopiesBurst, anneal_copies
from adversary.search.copies.values import SCALE
from adversary.search.plans.genomes import searchable
from adversary.search.plans.script import Script, ScriptRun, gathered
from adversary.search.trials import TrialSettings
from instances.distributions import on_grid
from solvers.kernels.board import MAX_GOODS, decode, largest_total, spec_of
from solvers.kernels.jit import Ints, with_stop_flag
from solvers.kernels.play import CYCLE_CHOICES
from solvers.kernels.runs import GAVE_UP, Runs, new_runs, play_runs
from solvers.measures.known import as_welfare

_GRID = 16 * 720_720  # the sum of a row: fine enough for tiny values, and with many divisors for ties
_SKETCH_CELLS = 1009
_LISTED_MUTATIONS = 100  # that a burst draws from
_LARGEST_SCORE = 700  # that `exp` takes


def sketchable(problem: Problem) -> bool:
    """Whether the heuristic looks only at the order of single utilities, which is all that a sketch gets right."""
    heuristic = problem.heuristic
    return not (heuristic.needs_scale or heuristic.later.rule.sees_bundles or heuristic.round_robin)


class Columns(Genomes):
    """What values and sketches share. ``exact`` says whether its scripts are legal as they stand."""

    exact: bool
    mutations: tuple[Sequence[int], Sequence[int]]  # of the values, and of the columns
    rows: int
    space = tuning.COPIES_SPACE

    def __init__(self, problem: Problem, columns: int) -> None:
        self.problem, self.n, self.columns, self.spec = problem, problem.n, columns, spec_of(problem.heuristic)
        self.goods = int(min(problem.most_goods, SCALE))
        self.grid = min(_GRID, largest_total(problem.heuristic, self.n) // SCALE)
        self.cap = min(self.n, tuning.CELL_CAP)
        self.shape = self.rows, columns
        allowed = (c for c in range(1, min(self.goods, tuning.MOST_ANNEALED_COPIES) + 1) if SCALE % c == 0)
        self.counts = np.array([c for c in allowed if c == 1 or c >= self.n or not problem.heuristic.matches])

    def new_runs(self) -> Runs:
        alternates = self.problem.heuristic.round_robin or self.problem.heuristic.later.rule.sees_bundles
        return new_runs(self.n, self.columns, self.columns * tuning.ACTIONS_PER_COLUMN * (1 + alternates))

    def new_matrix(self) -> Ints:
        return np.zeros((self.n + 2, self.columns), np.int64)

    @abstractmethod
    def present(self, genome: Ints) -> int:
        """How many of the genome's columns hold a good."""

    @abstractmethod
    def script(self, genome: Ints) -> Script | None:
        """The genome's own execution."""

    def _in_use(self, settings: TrialSettings) -> int:
        return int(max(self.n, round(self.columns * settings["kinds"])))

    def price(self, genome: Ints, score: float) -> float:
        """About the price of an elite, before the cost of its actions."""
        return math.exp(min(score + tuning.ACTION_COST[self.name] * self.present(genome), _LARGEST_SCORE))

    def burst(
        self, elites: Elites, genome: Ints, settings: TrialSettings, work: float, rng: np.random.Generator
    ) -> float:
        """Return the evaluations that it took, which are at most ``work``."""
        reshaping, length = round(_LISTED_MUTATIONS * settings["reshaping"]), int(min(settings["steps"], work))
        counts = _LISTED_MUTATIONS - reshaping, reshaping
        mutations = [np.resize(rng.permutation(some), count) for some, count in zip(self.mutations, counts)]
        each = self.new_matrix()
        burst = partial(
            CopiesBurst,
            genomes=np.stack([genome, genome]),
            each=each,
            rank=each if self.exact else self.new_matrix(),
            is_sketch=int(not self.exact),
            counts=self.counts,
            mutations=np.concatenate(mutations),
            rng=rng.integers(0, 2**62, 1),
            grid=self.grid,
            measure=self.problem.measure.code,
            goods=self.goods,
            columns=max(self._in_use(settings), self.present(genome)),
            cap=self.cap,
            hot=settings["heat"],
            cold=settings["heat"] / tuning.COOLING[self.name],
            action_cost=settings.get("action_cost", tuning.ACTION_COST[self.name]),
            length=length,
            stays=int(rng.random() < settings["stays"]),
        )
        with_stop_flag(lambda stop: anneal_copies(burst(stop=stop), self.spec, self.new_runs(), elites))
        return length

    def _runs(
        self, each: Ints, rank: Ints, runs: Runs, scales: list[int], benchmark: list[int]
    ) -> Script | None:
        if (count := play_runs(each, rank, self.spec, runs)) == GAVE_UP:
            return None
        actions, found = runs.actions[:count], []
        for step, copies in zip(decode(actions.tolist()), runs.counts[:count][actions >= 0].tolist()):
            last = tuple(x * scale for x, scale in zip(each[: self.n, step.good].tolist(), scales))
            total = tuple(copies * x for x in last)
            found.append(ScriptRun(step.agent, copies, step.cycles, benchmark[step.good], total, last))
        return gathered(self.problem, found, exactly=True)


class Values(Columns):
    name, exact = "values", True
    mutations = values.VALUE_MUTATIONS, values.COLUMN_MUTATIONS

    def __init__(self, problem: Problem) -> None:
        self.rows = problem.n + values.EXTRA_ROWS
        super().__init__(problem, min(MAX_GOODS, problem.n**2 + problem.n + 2))
        self.cells = (values.POVERTY_LEVELS + 1) * (self.cap + 1) ** 2

    def _snapped(self, copies: Ints) -> Ints:
        return self.counts[np.searchsorted(self.counts, copies, side="right") - 1]

    def fresh(self, settings: TrialSettings, rng: np.random.Generator) -> Ints:
        n, columns = self.n, min(self._in_use(settings), self.goods)
        genome = np.zeros((self.rows, self.columns), np.int64)
        genome[:n, :columns] = on_grid(rng.gamma(tuning.FRESH_DENSITY, size=(n, columns)) + 1e-12, self.grid)
        genome[values.TAKER_ROW], genome[values.OWNER_ROW] = rng.integers(0, n, (2, self.columns))
        most = min(self.goods // columns, self.counts[-1])
        has_many = rng.random(self.columns) < tuning.MANY_COPIES_CHANCE
        copies = np.where(has_many, most ** rng.random(self.columns), 1)
        genome[values.COPIES_ROW] = self._snapped(copies.astype(np.int64))
        return genome

    def present(self, genome: Ints) -> int:
        return int(genome[: self.n].any(axis=0).sum())

    def is_valid(self, genome: Ints) -> bool:
        n = self.n
        takers, cycles, owners, copies = genome[n:]
        if genome.max() > self.grid or max(takers.max(), owners.max()) >= n or cycles.max() >= CYCLE_CHOICES:
            return False
        return bool((genome[:n].sum(axis=1) == self.grid).all() and np.isin(copies, self.counts).all())

    def script(self, genome: Ints) -> Script | None:
        each, runs = self.new_matrix(), self.new_runs()
        values.lay_out(genome, each, runs.copies)
        rows, annealed = genome[: self.n].tolist(), genome[values.OWNER_ROW].tolist()
        owners = as_welfare(self.problem.measure).best_owners(rows, annealed)
        return self._runs(each, each, runs, [1] * self.n, owners)


class Sketches(Columns):
    name, exact = "sketches", False
    mutations = sketch.VALUE_MUTATIONS, sketch.COLUMN_MUTATIONS
    rows, cells = sketch.ROWS, _SKETCH_CELLS

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, min(sketch.MAX_COLUMNS, problem.n**2 + 2 * problem.n + 2))

    def new_runs(self) -> Runs:
        """With few actions. Given more, agents share a good's copies in turns, which real utilities seldom allow."""
        return new_runs(self.n, self.columns, int(self.columns * tuning.LONGEST_SCRIPT))

    def fresh(self, settings: TrialSettings, rng: np.random.Generator) -> Ints:
        n, genome = self.n, np.zeros((self.rows, self.columns), np.int64)
        owned = np.append(np.arange(n), rng.integers(0, n, max(0, min(self._in_use(settings), self.goods) - n)))
        genome[sketch.OWNER] = rng.permutation(np.append(owned, np.full(self.columns - len(owned), n + 1)))
        by_owner = np.append(rng.random(n) < tuning.MANY_COPIES_CHANCE, [0, 0])
        genome[sketch.DIVIDED] = by_owner[genome[sketch.OWNER]]
        genome[sketch.TINY], genome[sketch.TAKER] = rng.integers(0, [[1 << n], [n]], (2, self.columns))
        return genome

    def present(self, genome: Ints) -> int:
        return int((genome[sketch.OWNER] <= self.n).sum())

    def is_valid(self, genome: Ints) -> bool:
        ends = [self.n + 2, 2, 1 << self.n, 1 << self.n, self.n, CYCLE_CHOICES]  # of each row's values
        return bool((genome.max(axis=1) < ends).all())

    def script(self, genome: Ints) -> Script | None:
        each, rank, runs = self.new_matrix(), self.new_matrix(), self.new_runs()
        sketch.lay_out_sketch(genome, each, rank, runs.copies)
        pieces = rank[self.n, : self.n].tolist()
        scales = [math.lcm(*pieces) // count for count in pieces]
        return self._runs(each, rank, runs, scales, (genome[sketch.OWNER] % self.n).tolist())


def few_goods(n: int) -> int:
    """Up to this many goods, annealing each entry does better than annealing copies."""
    return min(MAX_GOODS, n * n + 2 * n)


def uses_copies(problem: Problem) -> bool:
    return searchable(problem) and problem.most_goods > few_goods(problem.n)
