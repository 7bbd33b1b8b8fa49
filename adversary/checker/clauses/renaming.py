"""What may be supposed of an instance once its goods, and perhaps its agents, are renamed."""

from collections.abc import Iterator
from itertools import accumulate, pairwise, product

from adversary.checker.clauses.complaints import Bundles
from adversary.checker.clauses.constraints import WEAK, Constraints, exceeds, limited
from adversary.checker.reading import bits


def _sizes(n: int, m: int, most: int, falling: bool) -> Iterator[tuple[int, ...]]:
    if n == 1:
        yield from [(m,)] * (m <= most)
        return
    for size in range(min(m, most) + 1):
        yield from ((size, *rest) for rest in _sizes(n - 1, m - size, size if falling else most, falling))


def shapes(n: int, m: int, agents_alike: bool) -> list[Bundles]:
    """The allocations that hand out the goods in order. If the agents are alike, larger bundles come first."""
    ends = (
        pairwise(accumulate(sizes, initial=0)) for sizes in limited(_sizes(n, m, m, agents_alike), "shapes")
    )
    return [tuple((1 << end) - (1 << start) for start, end in pairs) for pairs in ends]


def falling(cells: int) -> Constraints:
    """No unknown of these is above the one before it."""
    return tuple(exceeds(1 << one, 1 << other, WEAK) for one, other in pairwise(bits(cells)))


def by_first_goods(bundles: Bundles, m: int) -> Constraints:
    """Of agents with equally many goods, the earlier one values her first good no less."""
    firsts = [(bundle.bit_count(), (bundle & -bundle) << i * m) for i, bundle in enumerate(bundles) if bundle]
    return tuple(exceeds(one, other, WEAK) for (size, one), (same, other) in pairwise(firsts) if size == same)


def allocations(n: int, m: int) -> list[Bundles]:
    return [
        tuple(sum(1 << good for good, owner in enumerate(owners) if owner == i) for i in range(n))
        for owners in limited(product(range(n), repeat=m), "allocations")
    ]
