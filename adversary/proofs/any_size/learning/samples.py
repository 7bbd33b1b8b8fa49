"""States that executions reach."""

from collections.abc import Sequence
from itertools import chain, permutations
from typing import NamedTuple

import numpy as np

from adversary.checker.any_size.states import SymbolicState, total
from adversary.checker.any_size.steps import Model
from adversary.checker.measures import groups
from adversary.checker.proofs import Form
from adversary.proofs.any_size.learning import compiled
from solvers.kernels.board import compiles, spec_of
from solvers.kernels.jit import Ints
from solvers.kernels.runs import new_runs
from solvers.rules.heuristics import Heuristic

_ACTIONS_PER_COLUMN = 5


def by_agent(model: Model) -> bool:
    """Whether the welfare asks what each agent loses. Otherwise it is enough to know what each bundle wastes."""
    return len(groups(model.welfare, model.n)) > 1


def coordinates(model: Model, state: SymbolicState) -> list[Form]:
    """The entries of a sample."""
    losses = map(total, state.lost if by_agent(model) else zip(*state.lost))
    return [*chain(*state.worth), *losses, *state.cap, *map(state.bid, range(model.n))]


def renamings(n: int) -> Ints:
    """For each order of the agents, the place that each entry of a sample comes from."""
    return np.array(
        [
            [i * n + j for i in order for j in order] + [(n + row) * n + i for row in range(3) for i in order]
            for order in permutations(range(n))
        ]
    )


class Batch(NamedTuple):
    samples: Ints  # one in each column
    origins: Ints  # the number of each one's genome, in rising order
    genomes: Ints


class Sampler:
    """Random executions of one heuristic. A rule that does not compile has none."""

    def __init__(self, heuristic: Heuristic, model: Model, seed: int) -> None:
        n, offers = model.n, model.state.offers
        self._columns, self._size = 3 * n + 2, n * n + 3 * n
        actions, self._compiles = _ACTIONS_PER_COLUMN * self._columns, compiles(heuristic, n, self._columns)
        shapes = (n, self._columns), (n + 2, n), (2, n), (actions, self._size)
        self.memory = compiled.SamplingMemory(
            spec_of(heuristic),
            new_runs(n, self._columns, actions),
            heuristic.opening_rounds(n),
            int(by_agent(model)),
            np.array(offers[0] if offers else (0, 0)),
            *(np.zeros(shape, np.int64) for shape in shapes),
        )
        self._rng, self._kernel_rng = np.random.default_rng(seed), np.array([seed])

    def batch(self, count: int, parents: Sequence[Ints] = (), share: float = 0.5) -> Batch:
        """From so many genomes, of which that ``share`` descends from the parents."""
        count = count if self._compiles else 0
        genomes = np.zeros((count, len(self.memory.losses) + compiled.ROWS, self._columns), np.int64)
        inherited = int(count * share) if len(parents) else 0
        if inherited:
            genomes[:inherited] = np.array(parents)[self._rng.integers(len(parents), size=inherited)]
        most = count * self._columns
        samples, origins = np.empty((self._size, most), np.int64), np.empty(most, np.int64)
        found = compiled.breed(genomes, inherited, self.memory, samples, origins, self._kernel_rng)
        return Batch(samples[:, :found], origins[:found], genomes)
