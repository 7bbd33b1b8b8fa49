"""Many clauses at once, as arrays, to see quickly which of them a point breaks. Floats only propose here."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from adversary.checker.clauses.complaints import Option
from adversary.checker.clauses.constraints import STRICT, WEAK, Constraint, Constraints
from adversary.checker.clauses.steps import END, Step, Steps
from adversary.proofs.clauses.prover import Point, coefficients
from solvers.kernels.jit import Floats, Ints
from solvers.runtime import budget

Flags = NDArray[np.bool_]
_NEVER, _ALWAYS = ((STRICT,),), ((WEAK,),)  # 0 > 0 and 0 >= 0, so that no list is empty


def _flattened(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """All entries, and where each list begins."""
    return np.array([x for entries in lists for x in entries]), np.cumsum([0, *map(len, lists[:-1])])


class ClauseTable:
    """Each different constraint, and each different option, is evaluated once."""

    def __init__(self, clauses: Sequence[Sequence[Option]], cells: int) -> None:
        rows, options = dict[Constraint, int](), dict[Constraints, int]()
        numbered = [
            [options.setdefault(x, len(options)) for x in (_NEVER, *(option.constraints for option in clause))]
            for clause in clauses
        ]
        self._options, self._clause_starts = _flattened(numbered)
        numbered = [[rows.setdefault(x, len(rows)) for x in option or _ALWAYS] for option in options]
        self._rows, self._option_starts = _flattened(numbered)
        self._matrix, self._least = np.zeros((len(rows), cells)), np.array([float(x[0] != WEAK) for x in rows])
        for row, constraint in zip(self._matrix, rows):
            for cell, weight in coefficients(constraint):
                row[cell] += weight

    def holding(self, point: Point) -> Flags:
        """For each option, whether it holds."""
        true = self._matrix @ np.array(point, float) >= self._least
        return np.logical_and.reduceat(true[self._rows], self._option_starts)

    def counts(self, flags: Flags) -> Ints:
        """For each clause, how many of its options have their flag set."""
        return np.add.reduceat(flags[self._options], self._clause_starts, dtype=np.int64)


class StepGraph:
    """The states of a heuristic, with an edge for each step that may be legal. The start is state 0."""

    def __init__(self, rules: Steps) -> None:
        states, numbers, edges, clauses = [rules.start], {rules.start: 0}, list[tuple[int, int]](), []
        self.steps, ends = list[Step](), list[int]()
        for source, state in enumerate(states):  # it grows as it is read
            budget.checkpoint()
            for step in rules.possible(state):
                if (later := rules.after(state, step)) not in numbers:
                    numbers[later] = len(states)
                    states.append(later)
                ends += [len(edges)] if step.kind == END else []
                edges.append((source, numbers[later]))
                self.steps.append(step)
                clauses.append(rules.objections(state, step))
        self.sources, self.targets = np.array(edges).T.copy()
        self.ends, self._states = np.array(ends), len(states)
        self.outcomes = [states[source].bundles for source in self.sources[self.ends]]
        self.table = ClauseTable(clauses, rules.n * rules.m)

    def cheapest(self, costs: Floats, outcome_costs: Floats) -> tuple[list[Step], float]:
        """The execution whose steps and outcome cost least, by Bellman and Ford's method. Costs are positive."""
        usable = np.flatnonzero(costs < np.inf)
        sources, targets, weights = self.sources[usable], self.targets[usable], costs[usable]
        least, before = np.full(self._states, np.inf), np.zeros(0)
        least[0] = 0
        while not np.array_equal(least, before):
            before = least.copy()
            np.minimum.at(least, targets, least[sources] + weights)
        totals = least[self.sources[self.ends]] + costs[self.ends] + outcome_costs
        state, steps = self.sources[self.ends[totals.argmin()]], list[Step]()
        arrivals = least[sources] + weights
        while state and totals.min() < np.inf:
            edge = usable[np.where(targets == state, arrivals, np.inf).argmin()]
            state, steps = self.sources[edge], [self.steps[edge], *steps]
        return steps, float(totals.min())
