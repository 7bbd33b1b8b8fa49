"""The elites of one search, and the bursts that start from them."""

import math
import threading
from typing import Any, NamedTuple, Protocol

import numpy as np
from optuna.distributions import BaseDistribution

from adversary.search import tuning
from adversary.search.annealing.elites import Elites
from adversary.search.trials import TrialSettings, rising_work
from solvers.kernels.jit import Ints
from solvers.runtime import budget


class Genomes(Protocol):
    """One sort of genome, for one problem."""

    name: str
    space: dict[str, BaseDistribution]
    shape: tuple[int, ...]
    cells: int

    def fresh(self, settings: TrialSettings, rng: np.random.Generator) -> Ints: ...

    def is_valid(self, genome: Ints, /) -> bool:
        """Whether the kernels may take a genome of the right shape that comes from a study."""

    def price(self, genome: Ints, score: float, /) -> float: ...

    def burst(
        self, elites: Elites, genome: Ints, settings: TrialSettings, work: float, rng: np.random.Generator, /
    ) -> float: ...


class Elite(NamedTuple):
    cell: int
    genome: Ints
    price: float  # an estimate in floats


class Offspring(NamedTuple):
    """What a trial's bursts gave: the elites that they improved, the best first; a reward; and genomes to share."""

    improved: list[Elite]
    reward: float
    shared: list[Any]


class Population:
    """The elites of one search. Each thread anneals a copy of them and merges that back, so that none need wait."""

    def __init__(self, genomes: Genomes, diverse: bool = True) -> None:
        self.genomes, self._cells, self._lock = genomes, genomes.cells if diverse else 1, threading.Lock()
        self._elites = self.empty()

    def empty(self) -> Elites:
        genomes = np.zeros((self._cells, *self.genomes.shape), np.int64)
        return Elites(genomes, np.full(self._cells, -np.inf))

    def _elite(self, elites: Elites, cell: int) -> Elite:
        genome = elites.genomes[cell].copy()
        return Elite(cell, genome, self.genomes.price(genome, elites.scores[cell]))

    def leaders(self, count: int) -> list[Elite]:
        with self._lock:
            scores = self._elites.scores
            cells = np.argsort(-scores, kind="stable")[:count].tolist()
            return [self._elite(self._elites, cell) for cell in cells if scores[cell] > -np.inf]

    def drop(self, elite: Elite) -> None:
        with self._lock:
            if (self._elites.genomes[elite.cell] == elite.genome).all():
                self._elites.scores[elite.cell] = -np.inf

    def _merge(self, found: Elites) -> dict[int, float]:
        """The cells that were improved, the best first, with the gain in each."""
        with self._lock:
            old = self._elites.scores
            cells = np.flatnonzero(found.scores > old)
            cells = cells[np.argsort(-found.scores[cells], kind="stable")]
            gains = np.maximum(found.scores[cells] - np.maximum(old[cells], 0), 0)
            self._elites.genomes[cells], old[cells] = found.genomes[cells], found.scores[cells]
        return dict(zip(cells.tolist(), gains.tolist()))

    def go_on_from(self, genome: Ints, settings: TrialSettings, rng: np.random.Generator) -> None:
        self.genomes.burst(found := self.empty(), genome, settings, tuning.COPIES_FULL_WORK, rng)
        self._merge(found)

    def warm_up(self) -> None:
        rng = np.random.default_rng(0)
        self.genomes.burst(
            self.empty(), self.genomes.fresh(tuning.ONLY_SCORING, rng), tuning.ONLY_SCORING, 1, rng
        )

    def admit(self, genome: Any) -> None:
        """File a genome from a study. Its cell and score are worked out here, not taken on trust."""
        try:
            found = np.array(genome, np.int64)
        except (TypeError, ValueError, OverflowError):
            return
        if found.shape == self.genomes.shape and found.min() >= 0 and self.genomes.is_valid(found):
            self.go_on_from(found, tuning.ONLY_SCORING, np.random.default_rng(0))

    def _annealed(self, settings: TrialSettings, work: float, rng: np.random.Generator) -> Elites:
        with self._lock:
            elites = Elites(self._elites.genomes.copy(), self._elites.scores.copy())
        left = work
        while left > work * tuning.LEAST_BURST:
            filled = np.flatnonzero(elites.scores > -np.inf)
            if not len(filled) or rng.random() < settings["fresh"]:
                genome, recipe = self.genomes.fresh(settings, rng), {**settings, "stays": 0}
            else:
                cells = rng.choice(filled, settings["rivals"])
                genome, recipe = elites.genomes[cells[elites.scores[cells].argmax()]], dict(settings)
            left -= self.genomes.burst(elites, genome, recipe, left, rng)
            if budget.spent():
                break
        return elites

    def breed(self, settings: TrialSettings, number: int, rng: np.random.Generator) -> Offspring:
        """The bursts of a trial. The reward is the gain of the elites, where those near the best count for most."""
        work = rising_work(number, tuning.COPIES_FIRST_WORK, tuning.COPIES_WORK_FACTOR, tuning.COPIES_FULL_WORK)
        elites = self._annealed(settings, work, rng)
        gains, top = self._merge(elites), elites.scores.max()
        reward = sum(
            min(gain, 1) * math.exp(tuning.REWARD_FOCUS * (elites.scores[cell] - top))
            for cell, gain in gains.items()
        )
        notable = [cell for k, (cell, gain) in enumerate(gains.items()) if gain > tuning.WORTH_SHARING or not k]
        shared = [elites.genomes[cell].tolist() for cell in notable[: tuning.SHARED_ELITES]]
        return Offspring([self._elite(elites, cell) for cell in gains], reward, shared)
