"""Small whole numbers for a find that no linear program has made exact, at the cost of a sliver of its price."""

import itertools
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress

from adversary.evidence.certificate import Certificate
from adversary.evidence.problem import Problem
from adversary.search import tuning
from adversary.search.entries.small_numbers import rounded_row
from adversary.search.finds.scoring import polish, score
from adversary.search.finishing.simpler import instance_like
from instances.exact import INF, Price
from solvers.runtime import budget
from solvers.runtime.budget import Stopped


def _tops(largest: int) -> Iterator[int]:
    """The largest entries to try: every small number, and then round ones."""
    round_ones = (digits * 10**power for power in itertools.count(1) for digits in (12, 15, 20, 30, 50, 100))
    return itertools.takewhile(largest.__gt__, itertools.chain(range(1, 101), round_ones))


def _roundings(rows: Sequence[Sequence[int]], agents: Sequence[int]) -> Iterator[list[Sequence[int]]]:
    """Equal entries stay equal. A tiny one becomes 0, or 1."""
    for top, least in itertools.product(_tops(max(max(rows[i]) for i in agents)), (0, 1)):
        yield [
            [max(least * (x > 0), y) for x, y in zip(row, rounded_row(row, top))] if i in agents else row
            for i, row in enumerate(rows)
        ]


def in_small_numbers(problem: Problem, found: Certificate, levels: Sequence[Price]) -> Certificate:
    """All rows at once, and then each by itself. The price stays at or above each of the ``levels`` that it is."""
    instance = found.instance
    if (
        found.family
        or found.price == INF
        or max(instance.totals) <= tuning.MOST_PLAIN_SUM
        or not instance.additive
    ):
        return found
    problem, price = problem.resized(problem.n, instance.m), found.price
    with suppress(Stopped):
        exact = problem.linear and polish(problem, found, random.Random(0), or_a_member=False)
        if exact and exact.limit >= price:
            return found
        for agents in (range(instance.n), *([i] for i in range(instance.n))):
            for rows in _roundings(found.instance.rows, agents):
                budget.checkpoint()
                smaller = (x := instance_like(instance, rows)) and score(problem, x, choices=found.choices)
                if not smaller or smaller.price < price * (1 - tuning.ROUNDING_LOSS):
                    continue
                if smaller.price >= price or all(smaller.price > level for level in levels if price >= level):
                    found = smaller
                    break
    return found
