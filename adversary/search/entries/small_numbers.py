"""A burst for code that does not trace: annealing on small whole numbers, whose rows may have any sums.

No linear program leads such a hunt to the ties of a worst case. But most worst cases have small numbers, and among
those, ties are everywhere.
"""

import math
import random
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from adversary.evidence.problem import Problem
from adversary.search import tuning
from adversary.search.annealing.compiled import INFINITE
from adversary.search.annealing.layout import EXTRA_ROWS, OWNER_ROW, TAKER_ROW
from adversary.search.entries.genomes import MAX_GRID, within
from adversary.search.regions.complaints import complaint_table, score_of
from adversary.search.targets.known import target_of
from adversary.search.targets.target import Recipe
from solvers.kernels.jit import Ints
from solvers.runtime import budget
from solvers.runtime.budget import Stopped

Rows = list[list[int]]


def _mutated(rows: Rows, top: int, rng: random.Random) -> Rows:
    """One row changes, or one good moves. No entry passes ``top``, and no row becomes 0."""
    rows = [list(row) for row in rows]
    row = rng.choice(rows)
    a, b, step = rng.randrange(len(row)), rng.randrange(len(row)), rng.choice((-1, 1))
    match rng.randrange(7):
        case 0:
            row[a] = rng.randint(0, top)
        case 1:
            row[a] += step
        case 2:
            row[a], row[b] = row[a] + 1, row[b] - 1
        case 3:  # equal entries stay equal
            row[:] = [x + step * (x == row[a]) for x in row]
        case 4:
            row[a] = rng.choice((row[b], rng.choice(rows)[a], 0))
        case 5:
            row[a], row[b] = row[b], row[a]
        case _:
            for each in rows:
                each.insert(b, each.pop(a))
    row[:] = [min(max(x, 0), top) for x in row]
    row[a] += not any(row)
    return rows


def rounded_row(row: Sequence[int], top: int) -> list[int]:
    """Scaled so that its largest entry is ``top``."""
    return [round(Fraction(x * top, max(row))) for x in row]


def anneal_small(problem: Problem, start: Ints, recipe: Recipe, rng: random.Random) -> tuple[float, Ints]:
    """The best score, and its genome. It begins with the start's rows, rounded."""
    target, n, m = target_of(problem), problem.n, problem.m
    top, compiled_rng = rng.choice(tuning.LARGEST_SMALL_ENTRIES), np.array([rng.getrandbits(62)])
    copies = n if problem.restriction == "identical" else 1  # of each row that is annealed

    def scored(rows: Rows, extra_rows: Ints) -> tuple[float, Ints]:
        """The benchmark does not anneal along, so it gets several new starts."""
        if (unit := math.lcm(*map(sum, rows))) > MAX_GRID:
            return -math.inf, start
        scaled = [[x * (unit // sum(row)) for x in row] for row in rows] * copies
        genome = within(problem, np.vstack([scaled, extra_rows]))
        complaints = complaint_table(problem.measure, target.outcome(genome), m)
        best = score_of(complaints, genome, compiled_rng), genome.copy()
        for _ in range(tuning.BENCHMARK_STARTS if len(complaints.parts) else 0):
            genome[OWNER_ROW] = rng.choices(range(n), k=m)
            if (score := score_of(complaints, genome, compiled_rng)) > best[0]:
                best = score, genome.copy()
        return best

    rows = [rounded_row(row, top) for row in start[: n // copies].tolist()]
    best = current = -math.inf, start
    with suppress(Stopped):
        for _ in range(max(1, recipe.evaluations // tuning.CALLING_COST)):
            proposal, extra_rows = _mutated(rows, top, rng), current[1][-EXTRA_ROWS:].copy()
            extra_rows[TAKER_ROW, rng.randrange(m)] = rng.randrange(n)
            found = scored(proposal, extra_rows)
            if found[0] >= current[0] + tuning.SMALL_TEMPERATURE * math.log(1 - rng.random()):
                rows, current = proposal, found
            best = found if found[0] > best[0] else best
            if best[0] >= INFINITE or recipe.is_done(best[0]) or budget.spent():
                break
    return best
