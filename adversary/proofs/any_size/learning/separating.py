"""The cheapest clause that is false at one state, and true at all that count as reachable."""

import numpy as np

from adversary.proofs.any_size.learning import covering
from adversary.proofs.any_size.learning.languages import Language
from adversary.proofs.any_size.learning.samples import Sampler, renamings
from solvers.kernels.jit import Ints

Literals = tuple[int, ...]  # a clause, by the numbers of its literals
_GENOMES = 12_000  # in a batch
_PARENTS = 500  # the latest genomes that refuted a clause, from which half of the next batch descends
_MOST_BYTES = 1 << 28  # of remembered truth values
_MOST_WORK = 300_000_000  # on one state, after which it counts as reachable
_WORK_PER_NODE = 5000  # of covering, that takes as long as a node of the oracle


class SamplePool:
    """A batch of samples that all the languages of one worker share."""

    def __init__(self, sampler: Sampler, n: int, genomes: int = _GENOMES) -> None:
        self._sampler, self._genomes, self.renamings = sampler, genomes, renamings(n)
        self._parents: list[Ints] = []
        self.renew()

    def renew(self) -> None:
        """Instances near those that have refuted a clause are the likeliest to refute the next."""
        self._batch = self._sampler.batch(self._genomes, self._parents[-_PARENTS:])
        self._false: dict[tuple[bytes, bool], Ints] = {}
        self._renamed: dict[tuple[bytes, bool], list[Ints]] = {}

    def _false_at(self, vector: Ints, strict: bool) -> Ints:
        """A bit for each sample."""
        if (key := (vector.tobytes(), strict)) not in self._false:
            samples = self._batch.samples[:, : self._batch.samples.shape[1] // 64 * 64]
            values = sum(vector[place] * samples[place] for place in np.flatnonzero(vector))
            self._false[key] = np.packbits(values < strict, bitorder="little").view(np.int64)
        return self._false[key]

    def _under_each_renaming(self, vector: Ints, strict: bool) -> list[Ints]:
        if (key := (vector.tobytes(), strict)) not in self._renamed:
            vectors = np.zeros_like(self.renamings)
            np.put_along_axis(vectors, self.renamings, vector[None], axis=1)
            self._renamed[key] = [self._false_at(renamed, strict) for renamed in vectors]
        return self._renamed[key]

    def refuting_sample(self, vectors: Ints, strict: Ints) -> Ints | None:
        """A sample, with its agents renamed, at which all these literals are false."""
        if len(self._false) * len(self._batch.origins) > 8 * _MOST_BYTES:
            self._false, self._renamed = {}, {}
        by_literal = map(self._under_each_renaming, vectors, strict.tolist())
        for renaming, false, *more in zip(self.renamings, *by_literal):
            for bits in more:
                false = false & bits
            if len(words := np.flatnonzero(false)):
                bits = int(false[words[0]])
                number = 64 * words[0] + (bits & -bits).bit_length() - 1
                self._parents.append(self._batch.genomes[self._batch.origins[number]].copy())
                return np.array(self._batch.samples[renaming, number])
        return None


class Separator:
    """It covers only the few samples that have refuted a clause so far, and the states that it was told to accept."""

    def __init__(self, language: Language, pool: SamplePool) -> None:
        self._language, self._pool, grammar = language, pool, language.grammar
        self._states, self._count = np.full((64, language.words), -1), 1
        self._scratch = covering.new_scratch(grammar.width, language.words)
        self._within = np.searchsorted(language.costs, np.arange(grammar.cost + 1), "right")

    @property
    def work(self) -> int:
        return int(self._scratch.work[0]) // _WORK_PER_NODE

    def _add(self, samples: Ints) -> range:
        rows = range(self._count, self._count + len(samples))
        if rows.stop > len(self._states):
            self._states = np.resize(self._states, (2 * rows.stop, self._language.words))
        self._states[rows.start : rows.stop], self._count = self._language.truth(samples), rows.stop
        return rows

    def accept(self, sample: Ints) -> range:
        """From now on it counts as reachable. The result is for ``retract``."""
        return self._add(sample[self._pool.renamings])

    def retract(self, accepted: list[range]) -> None:
        for rows in reversed(accepted):
            later = self._states[rows.stop : self._count].copy()
            self._count -= len(rows)
            self._states[rows.start : self._count] = later

    def cheapest(self, sample: Ints, least_cost: int = 0) -> Literals | None:
        language, scratch = self._language, self._scratch
        false, most_work = ~language.truth(sample[None])[0], scratch.work[0] + _MOST_WORK
        cost, order = max(least_cost, language.costs[0]), self._order(false)
        while cost <= language.grammar.cost:
            scratch.allowed[0] = false
            found = covering.cover(self._states, order, language.costs, self._within, cost, scratch, most_work)
            if not found:
                cost += 1
                continue
            clause = sorted(scratch.chosen[:found].tolist())
            refuting = self._pool.refuting_sample(language.vectors[clause], language.strict[clause])
            if refuting is None:
                return tuple(clause)
            self._add(refuting[None])
            order = self._order(false)
        return None

    def _order(self, allowed: Ints) -> Ints:
        counts = np.empty(self._count, np.uint16)
        covering.count_true(self._states[: self._count], allowed, counts)
        self._scratch.work[0] += self._count * (len(allowed) + 8)
        return np.argsort(counts, kind="stable")
