"""Random monotone and subadditive tables, and mutations that keep them in their class."""

import random

import numpy as np

from adversary.evidence.problem import Problem
from adversary.search.entries import genomes
from instances.valuations import repaired, subsets


def mutated_table(table: list[int], utility_class: str, rng: random.Random) -> list[int]:
    """Give one bundle a new value, lowering its parts if need be; then clamp the rest to the class."""
    changed, bundle = list(table), rng.randrange(1, len(table))
    near = min(round(table[bundle] * 4 ** rng.uniform(-1, 1)) + rng.randint(0, 1), genomes.MAX_GRID)
    value = rng.choice([0, table[-1], rng.choice(table), rng.randint(0, table[-1]), near, near])
    for part in subsets(bundle):
        changed[part] = min(table[part], value)
    changed[bundle] = value
    changed = repaired(changed, utility_class)
    return changed if changed[-1] else table


def random_tables(problem: Problem, grid: int, rng: np.random.Generator) -> list[list[int]]:
    """Random additive rows, each bent by a power from a step at the first good to a step at the last."""
    contains = np.arange(1 << problem.m)[:, None] >> np.arange(problem.m) & 1
    tables = []
    for _ in range(problem.n):
        shares = contains @ rng.dirichlet(np.full(problem.m, 10 ** rng.uniform(0, 2)))
        bent = np.minimum(1, shares * rng.uniform(1, 1.5)) ** 10 ** rng.uniform(-1.5, 1.5)
        rounding = np.ceil if problem.utility_class == "subadditive" else np.round
        tables.append(repaired([*rounding(grid * bent[:-1]).astype(int).tolist(), grid], problem.utility_class))
    return [table if table[-1] else [0] + [1] * (len(table) - 1) for table in tables]
