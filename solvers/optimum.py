"""Optimal allocations. CBC proposes one; a closed form or an exact search confirms or corrects it."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from instances.allocation import Allocation, allocation_by_owner, allocation_of
from instances.instance import Instance
from instances.valuations import subsets
from solvers import milp
from solvers.budget import Budget
from solvers.kernels import cover as kernel
from solvers.kernels.jit import uncompiled
from solvers.kernels.rules import MAX_TOTAL
from solvers.matching import hall_violator, options_from, ranks

_STEPS_PER_STATE = 10  # this search stores nothing, so it gets more steps than the enumerator gets states


@dataclass(frozen=True)
class Optimum:
    """An allocation, and a bound that none passes. They meet when the allocation is optimal."""

    allocation: Allocation
    value: Fraction
    bound: Fraction

    @property
    def exact(self) -> bool:
        return self.value == self.bound


def _to_highest_bidders(instance: Instance) -> Allocation:
    owners = [column.index(max(column)) for column in zip(*ranks(instance))]
    return allocation_by_owner(owners, instance.n)


def _over_tables(instance: Instance, welfare: str) -> Allocation:
    """Dynamic programming over the set of goods that the first agents share."""
    tables = [[Fraction(x, total) for x in row] for row, total in zip(instance.rows, instance.totals)]
    best: list[tuple[Fraction, tuple[int, ...]]] = [(value, (goods,)) for goods, value in enumerate(tables[0])]
    join = min if welfare == "egalitarian" else Fraction.__add__
    for table in tables[1:]:
        wanted = range(len(table)) if table is not tables[-1] else [len(table) - 1]
        best = [
            max(
                (join(best[goods ^ own][0], table[own]), (*best[goods ^ own][1], own)) for own in subsets(goods)
            )
            for goods in wanted
        ]
    return allocation_of(best[-1][1])


def _completed(instance: Instance, owners: dict[int, int]) -> Allocation:
    """Give each good without an owner to the poorest agent who values it."""
    held = [Fraction(0)] * instance.n
    u = instance.utilities
    for good, agent in owners.items():
        held[agent] += u[agent][good]
    for good in range(instance.m):
        if good not in owners:
            agent = owners[good] = min(range(instance.n), key=lambda i: (not u[i][good], held[i]))
            held[agent] += u[agent][good]
    return allocation_by_owner([owners[good] for good in range(instance.m)], instance.n)


def _egalitarian(instance: Instance, known: Allocation, budget: Budget) -> Optimum:
    n, m, totals = instance.n, instance.m, instance.totals
    if m < n or hall_violator(options_from(instance.rows, 1)):
        return Optimum(known, Fraction(0), Fraction(0))
    small = max(totals) < MAX_TOTAL
    restart = kernel.restart if small else uncompiled(kernel.restart)
    search = kernel.search if small else uncompiled(kernel.search)
    shares = np.array([[weight / total for weight in row] for row, total in zip(instance.rows, totals)])
    columns = list(zip(*instance.rows))
    order = sorted(range(m), key=lambda good: (-shares[:, good].sum(), columns[good]))
    twin = np.array([k > 0 and columns[g] == columns[order[k - 1]] for k, g in enumerate(order)], np.int64)
    dtype = np.int64 if small else object
    weights, shares = np.array(instance.rows, dtype)[:, order].copy(), shares[:, order].copy()
    cover = kernel.new_cover(n, m, dtype)
    effort = 1 if small else 300  # how much slower a step is with big integers
    steps = max(1, min(budget.states, 20_000_000 // (n * m * effort)))
    calls = _STEPS_PER_STATE * budget.states // (steps * effort) + 1
    value, status = instance.welfare(known, "egalitarian"), kernel.MET
    while status != kernel.IMPOSSIBLE:
        if status == kernel.MET:
            restart(weights, cover)
            needs = [value * total // 1 + 1 for total in totals]
            cover.need[:], cover.owed[:] = needs, [need / total for need, total in zip(needs, totals)]
        if budget.expired or calls <= 0:
            return Optimum(
                known,
                value,
                min(instance.welfare(_to_highest_bidders(instance), "utilitarian") / n, Fraction(1)),
            )
        status = search(weights, shares, twin, cover, steps)
        calls -= status == kernel.PAUSED
        if status == kernel.MET:
            chosen = zip(order, cover.owner[: cover.depth[0]].tolist())
            known = _completed(instance, {good: agent for good, agent in chosen if agent < n})
            value = instance.welfare(known, "egalitarian")
    return Optimum(known, value, value)


def exact_optimum(instance: Instance, welfare: str, budget: Budget, known: Allocation | None = None) -> Optimum:
    """The optimum without CBC, for inner loops. ``known`` is kept if nothing is better."""
    if instance.additive and welfare == "egalitarian":
        return _egalitarian(instance, known or _completed(instance, {}), budget)
    best = _to_highest_bidders(instance) if instance.additive else _over_tables(instance, welfare)
    value = instance.welfare(best, welfare)
    return Optimum(known if known and instance.welfare(known, welfare) == value else best, value, value)


def optimum(instance: Instance, welfare: str, budget: Budget, known: Allocation | None = None) -> Optimum:
    """CBC's proposal, confirmed or corrected exactly."""
    proposal = milp.propose(instance, welfare, budget.seconds / 2) if instance.additive else None
    start = max(filter(None, (known, proposal)), key=lambda a: instance.welfare(a, welfare), default=None)
    return exact_optimum(instance, welfare, budget, start)
