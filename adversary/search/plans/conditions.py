"""A plan's conditions in whole numbers, whatever the numbers of copies."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adversary.evidence.problem import Problem
from adversary.search.plans.builder import new_builder
from adversary.search.plans.layout import COPIES, OWNER, length_of_plan
from adversary.search.plans.rows import write_conditions
from adversary.search.plans.script import columns_of
from adversary.search.polish.simplex import ROWS
from adversary.search.polish.supremum import ExactProgram
from solvers.kernels.board import spec_of
from solvers.kernels.jit import Ints
from solvers.measures.known import as_welfare


class Coefficients(NamedTuple):
    """Rows of coefficients, by agent and step: for all the copies together, and for one copy."""

    total: Ints
    each: Ints

    def on_each(self, copies: Ints) -> Ints:
        rows: Ints = self.total * copies + self.each
        return rows


@dataclass(frozen=True)
class Conditions:
    """Where the ``weak`` rows are at least 0 and the ``strict`` ones positive, the price is min(gains) / loss or more.

    Arrays end with an axis for the agents and one for the steps. The gains and the loss are over the steps' totals.
    """

    problem: Problem
    weak: Coefficients
    strict: Coefficients
    gains: Ints
    loss: Ints
    copies: Ints

    @classmethod
    def of(cls, problem: Problem, plan: Ints) -> "Conditions | None":
        """A row is linear in the share of one copy, so it is written down with shares of 0, and of 1."""
        n, steps, spec = problem.n, length_of_plan(plan), spec_of(problem.heuristic)
        builder, written = new_builder(n, steps, len(spec.keys) - 1), []
        for share in (0, 1):
            builder.share[:] = share
            if not write_conditions(builder, plan, spec):
                return None
            rows = builder.program.columns[:, : (count := builder.program.counts[ROWS])].astype(np.int64)
            written.append(rows.reshape(steps, n, count).T)
        both, is_strict = np.stack([written[0], written[1] - written[0]], 1), builder.program.slack[:count] < 0
        weak, strict = (np.unique(both[chosen], axis=0).swapaxes(0, 1) for chosen in (~is_strict, is_strict))
        agents = np.arange(n)[:, None]
        owned, held = agents == plan[:steps, OWNER, 0], builder.held[:, None] >> np.arange(steps) & 1
        groups = [np.isin(agents, list(group)) for group in as_welfare(problem.measure).groups(n)]
        worst_off = next(group for group in groups if group[plan[steps, OWNER, 0]])
        gains = np.array([owned & group for group in groups], np.int64)
        loss, copies = held * worst_off, plan[:steps, COPIES, 0]
        return cls(problem, Coefficients(*weak), Coefficients(*strict), gains, loss, copies)

    def program(self) -> ExactProgram:
        """The exact program over the utilities of one copy, in the columns of the plan's certificate."""
        order = list(columns_of(self.problem, len(self.copies)))
        blocks = self.weak.on_each(self.copies), self.strict.on_each(self.copies), self.gains * self.copies
        weak, strict, gains = (rows[:, :, order].reshape(len(rows), self.loss.size) for rows in blocks)
        loss = (self.loss * self.copies)[:, order].ravel()
        return ExactProgram(weak, strict, gains, loss, self.copies[order].tolist())
