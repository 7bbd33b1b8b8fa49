"""All outcomes of a heuristic, the worst and the best, and whether it reaches a given allocation."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from instances.allocation import Allocation, Bundles, Trace, allocation_after, allocation_of, mask_of, members
from solvers.executions.envy import Position
from solvers.executions.moves import Rules
from solvers.executions.run import run_within
from solvers.executions.walks import Walk, walk
from solvers.measures.yardstick import Yardstick
from solvers.runtime import budget
from solvers.runtime.budget import DEFAULT_STATES

MAX_LISTED = 12_000_000  # goods and bundles over all listed outcomes
_SECONDS_EACH = 1e-6  # kept back for each of those, to sort them and write them out


@dataclass(frozen=True)
class Extreme:
    """An outcome, and a bound that no outcome passes. They meet when the outcome is the extreme.

    If time ran out before any outcome, there is no trace, and ``value`` is a bound from the other side.
    An algorithm's outcome comes with the ``choices`` that lead to it.
    A notion may have no outcome: ``exists`` says whether there is one, and is ``None`` while that is open.
    """

    trace: Trace | None
    allocation: Allocation | None
    value: Fraction
    bound: Fraction
    choices: tuple[int, ...] = ()
    exists: bool | None = True

    @classmethod
    def unknown(cls, kind: str, least: Fraction, most: Fraction) -> "Extreme":
        return cls(None, None, most, least) if kind == "strong" else cls(None, None, least, most)

    @property
    def exact(self) -> bool:
        return self.value == self.bound and self.exists is not None


def passes(kind: str, value: Fraction, other: Fraction) -> bool:
    """Whether a value is nearer than another to the extreme of this kind."""
    return value < other if kind == "strong" else value > other


def all_outcomes(rules: Rules, states: int = DEFAULT_STATES) -> tuple[list[Allocation], bool]:
    """The distinct outcomes in sorted order, and whether they are all."""
    walker, found = walk(rules, states), set[Bundles]()
    for bundles in walker:
        found.add(bundles)
        listed = len(found) * (rules.instance.n + rules.instance.m)
        if listed > MAX_LISTED or listed * _SECONDS_EACH > budget.seconds_left():
            break
    goods = cache(lambda bundle: tuple(members(bundle)))
    return sorted(tuple(map(goods, bundles)) for bundles in found), walker.complete


def _least_value(rules: Rules, yardstick: Yardstick) -> Fraction:
    """No outcome has a lower value."""
    instance, heuristic = rules.instance, rules.heuristic
    if not instance.additive:
        return Fraction(0)
    # In an acyclic envy graph someone envies nobody.
    someone = Fraction(0 if heuristic.original or heuristic.round_robin else 1, instance.n)
    return yardstick.floor(instance.ef1_shares, someone)


def extreme(rules: Rules, yardstick: Yardstick, kind: str, states: int, known: Trace | None = None) -> Extreme:
    """The worst (``"strong"``) or best (``"weak"``) outcome."""
    instance, ceiling = rules.instance, yardstick.optimum.bound
    trace, whole = (known, True) if known else run_within(rules)
    if not whole:
        return Extreme.unknown(kind, _least_value(rules, yardstick), ceiling)
    bound = _least_value(rules, yardstick) if kind == "strong" else ceiling
    walker = walk(rules, states, kind, yardstick)
    walker.best = yardstick.value(allocation_after(trace, instance.n))
    if walker.best == bound:
        return Extreme(trace, allocation_after(trace, instance.n), bound, bound)
    for bundles in walker:
        value = yardstick.value(allocation_of(bundles))
        if passes(kind, value, walker.best):
            walker.best, trace = value, walker.trace()
            if value == bound:
                break
    bound = walker.best if walker.complete else bound
    return Extreme(trace, allocation_after(trace, instance.n), walker.best, bound)


class _Towards(Walk):
    """The walk through the positions that can still grow into one allocation."""

    target: Bundles

    def _hopeless(self, position: Position) -> bool:
        parents = [
            next((t for t in self.target if not bundle & ~t), 0) for bundle in position.bundles if bundle
        ]
        if 0 in parents or len(set(parents)) < len(parents):
            return True
        return any(position.worth[i][i] > position.instance.weight(i, t) for i, t in enumerate(self.target))


def path_to(rules: Rules, allocation: Allocation, states: int) -> tuple[Trace | None, bool]:
    """An execution that ends in the allocation, if there is one, and whether that is settled."""
    walker = _Towards(rules, states)
    walker.target = tuple(map(mask_of, allocation))
    for bundles in walker:
        if bundles == walker.target:
            return walker.trace(), True
    return None, walker.complete
