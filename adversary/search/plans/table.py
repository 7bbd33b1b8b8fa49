"""The working memory in which a plan's conditions are written down, and the sums that they are made of.

Unknown ``step * n + agent`` is what all the copies of a step are worth to an agent.
"""

from typing import NamedTuple

import numpy as np

from adversary.search.plans.layout import COPIES
from adversary.search.polish.simplex import ROWS, Program, new_program
from solvers.kernels.jit import Floats, Ints, inner, lowest, pasted

MARGIN = 1e-8  # by which a strict condition holds, where the benchmark's welfare is 1
FIRST_COPY, ALL_BUT_ONE, IMPOSSIBLE = range(3)  # the entries of ``Table.marks``
NO_CHOICE = -1  # as the step of a cause
_MOST_ENTRIES = 6_000_000  # of a table. A plan with more conditions counts as impossible


class Table(NamedTuple):
    program: Program
    held: Ints  # for each agent, the steps in her bundle, as bits
    before: Ints  # the same before the current step
    marks: Ints  # the steps of which just one copy is out; those of which all but one are; and a flag
    written: Ints  # for an agent and two bundles: what they held when she last compared them
    causes: Ints  # for each row, the choice that asks for it. See `because`
    share: Floats  # of one copy in its step's total
    scale: Floats  # the root of each step's copies, by which comparisons of single copies are brought near 1


def new_table(n: int, steps: int, keys: int) -> Table:
    unknowns = n * steps
    rows = min(unknowns * (2 * n + max(1, keys) * steps + 2) + 4 * n, _MOST_ENTRIES // unknowns)
    held, before = np.zeros((2, n), np.int64)
    marks, written = np.zeros(3, np.int64), np.zeros((n, n, n, 2), np.int64)
    causes = np.zeros((rows + 2, 3), np.int64)
    return Table(new_program(unknowns, rows | 1), held, before, marks, written, causes, *np.ones((2, steps)))


@pasted
def clear(table: Table) -> None:
    program, n = table.program, len(table.held)
    for unknown in range(len(program.columns)):
        for row in range(np.uint64(program.counts[ROWS] + 1)):
            program.columns[unknown, row] = 0.0
    program.counts[ROWS] = table.marks[FIRST_COPY] = table.marks[ALL_BUT_ONE] = table.marks[IMPOSSIBLE] = 0
    for agent in range(n):
        table.held[agent] = 0
        for more in range(n):
            for less in range(n):
                table.written[agent, more, less, 0] = -1


@pasted
def add_total(table: Table, agent: int, step: int, weight: float) -> None:
    table.program.columns[step * len(table.held) + agent, table.program.counts[ROWS]] += weight


@pasted
def add_copy(table: Table, agent: int, step: int, weight: float) -> None:
    add_total(table, agent, step, weight * table.share[step])


@inner
def add_bundle(table: Table, agent: int, holder: int, weight: float) -> None:
    steps = table.held[holder]
    while steps:
        step = lowest(steps)
        steps &= steps - 1
        part = table.share[step] if table.marks[FIRST_COPY] >> step & 1 else 1.0
        part -= table.share[step] * (table.marks[ALL_BUT_ONE] >> step & 1)
        add_total(table, agent, step, weight * part)


@inner
def size_of(table: Table, plan: Ints, holder: int) -> int:
    steps, size = table.held[holder], 0
    while steps:
        step = lowest(steps)
        steps &= steps - 1
        size += 1 if table.marks[FIRST_COPY] >> step & 1 else plan[step, COPIES, 0]
        size -= table.marks[ALL_BUT_ONE] >> step & 1
    return size


@pasted
def because(table: Table, step: int, agent: int, other: int) -> None:
    """The next rows are there as the agent comes after the other in a step's order; or for her excuse, if she is it."""
    row = table.program.counts[ROWS]
    table.causes[row, 0], table.causes[row, 1], table.causes[row, 2] = step, agent, other


@inner
def close_row(table: Table, least: float) -> None:
    """What was added since the last row is at least this."""
    program, row = table.program, table.program.counts[ROWS]
    program.slack[row] = -least
    if row + 1 < len(program.slack):
        program.counts[ROWS] += 1
        because(table, table.causes[row, 0], table.causes[row, 1], table.causes[row, 2])
    else:
        table.marks[IMPOSSIBLE] = 1


@inner
def compare(table: Table, agent: int, more: int, less: int, least: float) -> None:
    """The agent values one holder's bundle at least so much above another's."""
    high, low, last = table.held[more], table.held[less], table.written[agent, more, less]
    if not (low or least):
        return
    if not (high | low) & (table.marks[FIRST_COPY] | table.marks[ALL_BUT_ONE]):
        if last[0] == high and last[1] == low:
            return
        last[0], last[1] = high, low
    add_bundle(table, agent, more, 1.0)
    add_bundle(table, agent, less, -1.0)
    close_row(table, least)
