"""A satisfiability solver for linear inequalities. It asks ``splitting``, or z3 where that cannot answer."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from adversary.checker.any_size.states import Clause, Fact
from adversary.proofs.any_size import smt, splitting
from adversary.proofs.any_size.smt import Point
from adversary.proofs.any_size.splitting import MAX_DEPTH
from adversary.proofs.simplex import new_tableau
from solvers.kernels.jit import Ints, with_stop_flag
from solvers.runtime import budget

_MOST_ROWS = 2048  # of the simplex
_LARGEST_WEIGHT, _LARGEST_VALUE = 1 << 20, 1 << 30  # below which no fact leaves 64 bits
_NODES_FOR_Z3 = 1000  # that take about as long as one question to it


class ClauseArrays(NamedTuple):
    facts: Ints  # a row of weights for each
    strict: Ints
    options: Ints  # how many facts each has
    clauses: Ints  # how many options each has

    @classmethod
    def of(cls, clauses: Sequence[Clause], unknowns: int) -> "ClauseArrays":
        facts = [fact for clause in clauses for option in clause for fact in option]
        small = all(abs(weight) < _LARGEST_WEIGHT for fact in facts for _, weight in fact.terms)
        rows: Ints = np.zeros((len(facts), unknowns), np.int64 if small else object)
        for row, fact in zip(rows, facts):
            for unknown, weight in fact.terms:
                row[unknown] = weight
        strict = [fact.strict for fact in facts]
        options = [len(option) for clause in clauses for option in clause]
        return cls(rows, *(np.array(part, np.int64) for part in (strict, options, list(map(len, clauses)))))

    def listed(self) -> list[Clause]:
        terms = (tuple(term for term in enumerate(row) if term[1]) for row in self.facts.tolist())
        facts = map(Fact, terms, map(bool, self.strict))
        options = (tuple(islice(facts, size)) for size in self.options)
        return [tuple(islice(options, size)) for size in self.clauses]


class _Growing:
    """An array to append to."""

    def __init__(self, length: int) -> None:
        self.array, self.length = np.zeros(1024, np.int64), length

    def extend(self, values: Ints) -> None:
        end = self.length + len(values)
        if end > len(self.array):
            self.array = np.resize(self.array, 2 * end)
        self.array[self.length : end], self.length = values, end

    def extend_by_sizes(self, sizes: Ints) -> None:
        self.extend(self.array[self.length - 1] + sizes.cumsum())


def warm_up() -> None:
    """Call each kernel of the oracle."""
    oracle = Oracle(1)
    formulas = [oracle.define([])]
    oracle.example([], formulas)
    oracle.broken(formulas, [0])


class Oracle:
    """A *formula* is some clauses that all hold, and is known by its number. ``work`` counts the nodes searched."""

    def __init__(self, unknowns: int) -> None:
        self.unknowns, self.work, self.used = unknowns, 0, list[int]()
        self._starts, self._entries = [_Growing(1) for _ in range(4)], [_Growing(0) for _ in range(3)]
        self._too_large: dict[int, list[Clause]] = {}
        self._tableau = new_tableau(unknowns, 0, _MOST_ROWS, MAX_DEPTH + 1, np.int64)
        self._path, self._asked = np.zeros((MAX_DEPTH, 3), np.int64), np.zeros((0, 3), np.int64)

    def add(self, arrays: ClauseArrays, count: int = 1) -> range:
        """Divide the clauses equally into ``count`` new formulas, and return their numbers."""
        numbers = range(self._starts[0].length - 1, self._starts[0].length - 1 + count)
        size = len(arrays.clauses) // max(count, 1)
        if arrays.facts.dtype == object:
            clauses = arrays.listed()
            self._too_large |= {x: clauses[k * size : (k + 1) * size] for k, x in enumerate(numbers)}
            arrays, size = ClauseArrays.of([], self.unknowns), 0
        facts, unknowns = np.nonzero(arrays.facts)
        sizes = np.full(count, size), arrays.clauses, arrays.options
        for starts, part in zip(self._starts, (*sizes, np.bincount(facts, minlength=len(arrays.facts)))):
            starts.extend_by_sizes(part)
        for entries, part in zip(self._entries, (unknowns, arrays.facts[facts, unknowns], arrays.strict)):
            entries.extend(part)
        return numbers

    def define(self, clauses: Sequence[Clause]) -> int:
        return self.add(ClauseArrays.of(clauses, self.unknowns))[0]

    @property
    def _given(self) -> splitting.Formulas:
        return splitting.Formulas(*(part.array for part in (*self._starts, *self._entries)))

    def clauses(self, formula: int) -> list[Clause]:
        if formula in self._too_large:
            return self._too_large[formula]
        given = self._given

        def parts(starts: Ints, item: int) -> range:
            return range(starts[item], starts[item + 1])

        def fact(k: int) -> Fact:
            terms = ((int(given.unknowns[t]), int(given.weights[t])) for t in parts(given.facts, k))
            return Fact(tuple(terms), bool(given.strict[k]))

        return [
            tuple(tuple(map(fact, parts(given.options, option))) for option in parts(given.clauses, clause))
            for clause in parts(given.formulas, formula)
        ]

    def _is_small(self, formulas: Sequence[int]) -> bool:
        return not self._too_large or self._too_large.keys().isdisjoint(formulas)

    def broken(self, formulas: Sequence[int], point: Point) -> list[bool]:
        if max(point) >= _LARGEST_VALUE or not self._is_small(formulas):
            return [not all(smt.holds(clause, point) for clause in self.clauses(x)) for x in formulas]
        broken = np.zeros(len(formulas), np.int64)
        splitting.mark_broken(self._given, np.array(formulas, np.int64), np.array(point), broken)
        return list(map(bool, broken.tolist()))

    def _search(self, formulas: int) -> splitting.SplitMemory:
        if len(self._asked) < (clauses := self._starts[1].length):
            self._asked = np.zeros((2 * clauses, 3), np.int64)
        conflicts = np.empty((MAX_DEPTH + 1, (MAX_DEPTH + formulas) // 64 + 1), np.int64)
        blame, counts = np.empty(_MOST_ROWS, np.int64), np.zeros(2, np.int64)
        return splitting.SplitMemory(self._tableau, blame, conflicts, self._path, self._asked, counts)

    def example(self, formulas: Sequence[int], goals: Sequence[int]) -> Point | None:
        """A point at which the formulas hold, and one of the goals.

        If there is none, ``used`` has the places of formulas that are enough to rule one out.
        """
        search, used = self._search(len(formulas)), np.zeros(len(formulas), np.int64)
        status = splitting.TOO_LARGE
        if self._is_small(formulas) and self._is_small(goals):
            numbers = np.array(formulas, np.int64), np.array(goals, np.int64)
            status = with_stop_flag(partial(splitting.decide, self._given, search, *numbers, used))
        budget.checkpoint()
        self.work += int(search.counts[splitting.NODES])
        if status == splitting.REFUTED:
            self.used = np.flatnonzero(used).tolist()
            return None
        if status == splitting.SOLVED:
            state = self._tableau.states[search.counts[splitting.DEPTH]]
            point = state[: self.unknowns, self.unknowns].tolist()
            common = math.gcd(*point) or 1
            return [x // common for x in point]
        self.work, self.used = self.work + _NODES_FOR_Z3, list(range(len(formulas)))
        clauses = [clause for formula in formulas for clause in self.clauses(formula)]
        return smt.example(self.unknowns, clauses, list(map(self.clauses, goals)))
