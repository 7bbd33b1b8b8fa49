"""The working memory in which a plan's conditions are written down, and the sums that they are made of.

Unknown ``step * n + agent`` is what all the copies of a step are worth to an agent.
"""

from typing import NamedTuple

import numpy as np

from adversary.search.plans.layout import COPIES
from adversary.search.polish.simplex import ROWS, FloatProgram, new_program
from solvers.kernels.jit import Floats, Ints, inner, lowest, pasted

MARGIN = 1e-8  # by which a strict condition holds, where the benchmark's welfare is 1
FIRST_COPY, ALL_BUT_ONE, IMPOSSIBLE = range(3)  # the entries of ``ProgramBuilder.marks``
NO_CHOICE = -1  # as the step of a cause
_MOST_ENTRIES = 6_000_000  # of a table. A plan with more conditions counts as impossible


class ProgramBuilder(NamedTuple):
    program: FloatProgram
    held: Ints  # for each agent, the steps in her bundle, as bits
    before: Ints  # the same before the current step
    marks: Ints  # the steps of which just one copy is out; those of which all but one are; and a flag
    written: Ints  # for an agent and two bundles: what they held when she last compared them
    causes: Ints  # for each row, the choice that asks for it. See `because`
    share: Floats  # of one copy in its step's total
    scale: Floats  # the root of each step's copies, by which comparisons of single copies are brought near 1


def new_builder(n: int, steps: int, keys: int) -> ProgramBuilder:
    unknowns = n * steps
    rows = min(unknowns * (2 * n + max(1, keys) * steps + 2) + 4 * n, _MOST_ENTRIES // unknowns)
    held, before = np.zeros((2, n), np.int64)
    marks, written = np.zeros(3, np.int64), np.zeros((n, n, n, 2), np.int64)
    causes = np.zeros((rows + 2, 3), np.int64)
    program = new_program(unknowns, rows | 1)
    return ProgramBuilder(program, held, before, marks, written, causes, *np.ones((2, steps)))


@pasted
def clear(builder: ProgramBuilder) -> None:
    program, n = builder.program, len(builder.held)
    for unknown in range(len(program.columns)):
        for row in range(np.uint64(program.counts[ROWS] + 1)):
            program.columns[unknown, row] = 0.0
    program.counts[ROWS] = builder.marks[IMPOSSIBLE] = 0
    builder.marks[FIRST_COPY] = builder.marks[ALL_BUT_ONE] = 0
    for agent in range(n):
        builder.held[agent] = 0
        for more in range(n):
            for less in range(n):
                builder.written[agent, more, less, 0] = -1


@inner
def add_total(builder: ProgramBuilder, agent: int, step: int, weight: float) -> None:
    builder.program.columns[step * len(builder.held) + agent, builder.program.counts[ROWS]] += weight


@inner
def add_copy(builder: ProgramBuilder, agent: int, step: int, weight: float) -> None:
    add_total(builder, agent, step, weight * builder.share[step])


@inner
def add_bundle(builder: ProgramBuilder, agent: int, holder: int, weight: float) -> None:
    steps = builder.held[holder]
    while steps:
        step = lowest(steps)
        steps &= steps - 1
        part = builder.share[step] if builder.marks[FIRST_COPY] >> step & 1 else 1.0
        part -= builder.share[step] * (builder.marks[ALL_BUT_ONE] >> step & 1)
        add_total(builder, agent, step, weight * part)


@inner
def size_of(builder: ProgramBuilder, plan: Ints, holder: int) -> int:
    steps, size = builder.held[holder], 0
    while steps:
        step = lowest(steps)
        steps &= steps - 1
        size += 1 if builder.marks[FIRST_COPY] >> step & 1 else plan[step, COPIES, 0]
        size -= builder.marks[ALL_BUT_ONE] >> step & 1
    return size


@inner
def because(builder: ProgramBuilder, step: int, agent: int, other: int) -> None:
    """Record the choice that the next rows stem from, so that it can be changed if they make the program fail.

    It is that the agent comes after ``other`` in the step's order; or, if the two are the same, the agent's reason.
    """
    row = builder.program.counts[ROWS]
    builder.causes[row, 0], builder.causes[row, 1], builder.causes[row, 2] = step, agent, other


@inner
def close_row(builder: ProgramBuilder, least: float) -> None:
    """What was added since the last row is at least this."""
    program, row = builder.program, builder.program.counts[ROWS]
    program.slack[row] = -least
    if row + 1 < len(program.slack):
        program.counts[ROWS] += 1
        because(builder, builder.causes[row, 0], builder.causes[row, 1], builder.causes[row, 2])
    else:
        builder.marks[IMPOSSIBLE] = 1


@inner
def compare(builder: ProgramBuilder, agent: int, more: int, less: int, least: float) -> None:
    """The agent values one holder's bundle at least so much above another's."""
    high, low, last = builder.held[more], builder.held[less], builder.written[agent, more, less]
    if not (low or least):
        return
    if not (high | low) & (builder.marks[FIRST_COPY] | builder.marks[ALL_BUT_ONE]):
        if last[0] == high and last[1] == low:
            return
        last[0], last[1] = high, low
    add_bundle(builder, agent, more, 1.0)
    add_bundle(builder, agent, less, -1.0)
    close_row(builder, least)
