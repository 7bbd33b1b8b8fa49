"""The prover's goals: the constraints which say that a complaint has a price above the bound.

A good that the complaint divides is *open* until a node of the tree puts it into one part. So long it counts for
every part, which can only raise the tops.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from adversary.proofs.simplex import GOAL, WEAK, Constraint
from instances.allocation import Bundles, allocation_of, mask_of, members
from solvers.measures.complaints import Amount, Complaint
from solvers.measures.measure import Depends, Measure
from solvers.measures.welfare import Welfare


class Row(NamedTuple):
    """The gain is above the bound times ``factor`` times the loss; or, with no factor, at least the loss.

    Both are masks of unknowns. The gain has those that are ``fixed``, and each (part, shift) adds those of a part.
    """

    fixed: int
    parts: tuple[tuple[int, int], ...]
    factor: int
    loss: int

    def gain(self, parts: Sequence[int]) -> int:
        return self.fixed + sum([parts[part] << shift for part, shift in self.parts])


class Goal(NamedTuple):
    rows: tuple[Row, ...]
    parts: tuple[int, ...] = ()  # the goods that each may still get
    judge: int | None = None  # the one agent who values all the parts, if there is one


def _value(cells: int, point: list[int]) -> int:
    return sum([point[cell] for cell in members(cells)])


class Goals:
    """For one measure and size, and the bound p/q. The checker's ``goals`` has the same, and says why they hold."""

    def __init__(self, measure: Measure, n: int, m: int, p: int, q: int) -> None:
        self.measure, self.n, self.m, self.p, self.q = measure, n, m, p, q
        self.of_bundles = lru_cache(1 << 16)(self._of_bundles)
        self.may_come_early = measure.depends is not Depends.OTHERWISE
        groups = measure.groups(n) if isinstance(measure, Welfare) else []
        self._peers = {agent: group for group in groups for agent in group}

    def _of_complaint(self, complaint: Complaint) -> Goal:
        m, divided = self.m, mask_of(complaint.divided)

        def row(gain: Amount, factor: int, loss: Amount) -> Row:
            parts = tuple((term.part, term.agent * m) for term in gain if term.part is not None)
            return Row(0 if parts else complaint.cells(gain, m), parts, factor, complaint.cells(loss, m))

        rows = [row(top, complaint.divisor, bottom) for top in complaint.tops for bottom in complaint.bottoms]
        valuers = {term.agent for top in complaint.tops for term in top}
        judge = valuers.pop() if complaint.parts and len(valuers) == 1 else None
        if judge is not None:  # the parts together are worth so many times as much
            rows.append(Row(divided << judge * m, (), len(complaint.parts), rows[0].loss))
        rows += [row(more, 0, less) for more, less in complaint.conditions]
        return Goal(tuple(rows), (divided,) * len(complaint.parts), judge)

    def _of_bundles(self, bundles: Bundles) -> list[Goal]:
        """The cases of a node ``w``."""
        m, left = self.m, (1 << self.m) - 1 - sum(bundles)
        if self.measure.depends is Depends.ON_ENVY and left:  # any bundle may get all that is left
            pairs = ((i, own, bundle) for i, own in enumerate(bundles) for bundle in bundles)
            return [Goal((Row((bundle | left) << i * m, (), 1, own << i * m),)) for i, own, bundle in pairs]
        return list(map(self._of_complaint, self.measure.complaints(allocation_of(bundles), m)))

    def constraints(self, goal: Goal) -> list[Constraint]:
        return [
            (GOAL, self.q, row.gain(goal.parts), -self.p * row.factor, row.loss)
            if row.factor
            else (WEAK, 1, row.gain(goal.parts), -1, row.loss)
            for row in goal.rows
        ]

    def _of_allocation(self, open_goods: int, point: list[int]) -> tuple[int | None, list[int]]:
        """The good that is overcounted most; and each good with whoever values it most.

        Early goods count for more, as more is known of them.
        """
        most, good, parts = 0, -1, [0] * self.n
        for g in range(self.m):
            top = max(column := point[g :: self.m])
            parts[column.index(top)] |= 1 << g
            if open_goods >> g & 1 and (sum(column) - top) * (good + 2) > most * (g + 2):
                most, good = sum(column) - top, g
        return None if good < 0 else good, parts

    def _of_partition(self, goal: Goal, open_goods: int, row: list[int]) -> tuple[int | None, list[int]]:
        """The judge's most valuable open good; and each good, by falling value, in the part that is least so far."""
        parts, worths, divided = [0] * len(goal.parts), [0] * len(goal.parts), 0
        for part in goal.parts:
            divided |= part
        for good in (goods := sorted(members(divided), key=row.__getitem__, reverse=True)):
            least = worths.index(min(worths))
            parts[least], worths[least] = parts[least] | 1 << good, worths[least] + row[good]
        return next((good for good in goods if row[good] and open_goods >> good & 1), None), parts

    def good_to_place(self, goal: Goal, point: list[int]) -> int | None:
        """The open good that matters most at a point which meets the goal. ``None`` if its price is truly too high."""
        if not goal.parts:
            return None
        open_goods = goal.parts[0] & goal.parts[1]
        if goal.judge is None:
            good, guess = self._of_allocation(open_goods, point)
        else:
            good, guess = self._of_partition(goal, open_goods, point[goal.judge * self.m :])
        for row in goal.rows:
            gain, loss = _value(row.gain(guess), point), _value(row.loss, point)
            if gain * self.q <= self.p * row.factor * loss if row.factor else gain < loss:
                return good
        return None

    def placings(self, goal: Goal, good: int, first: int) -> Iterator[tuple[list[Constraint], Goal]]:
        """The cases of a node ``b``, each with what it says of the utilities."""
        order = [(first + k) % len(goal.parts) for k in range(len(goal.parts))]
        for place, owner in enumerate(order):
            if goal.judge is not None and goal.parts[owner] in goal.parts[:owner]:
                continue  # of like parts, the first will do
            # Under a welfare, some optimum gives each good to the first in its owner's group who values it most.
            peers = [(k, i) for k, i in enumerate(order) if i != owner and i in self._peers.get(owner, ())]
            facts = [
                (int(k < place), 1, 1 << owner * self.m + good, -1, 1 << i * self.m + good) for k, i in peers
            ]
            parts = tuple(goods if k == owner else goods ^ 1 << good for k, goods in enumerate(goal.parts))
            yield list(facts), Goal(goal.rows, parts, goal.judge)
