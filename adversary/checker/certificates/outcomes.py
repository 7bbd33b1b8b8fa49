"""All the complaints about an allocation, and whether it has a notion's property."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import product

from adversary.checker.certificates.executions import Game, GameState
from adversary.checker.measures import (
    ALLOCATION,
    MEASURES,
    PAIR_PARTITION,
    PARTITION,
    Bundle,
    Measure,
    counts,
    divided,
    occasions,
    top_and_bottom,
)
from adversary.checker.reading import Undecided, Unreadable, bits, heartbeat, require

MAX_SHARE_GOODS = 12
MAX_BENCHMARKS = 200_000  # that are tried against one allocation, to see that it is optimal


def maximin_shares(game: Game, agent: int, parts: int) -> list[int]:
    """For each set of goods, the most that she can make the least of so many parts worth."""
    require(game.m <= MAX_SHARE_GOODS, "maximin shares are worked out for up to 12 goods", Undecided)
    values = [game.value(agent, goods) for goods in range(1 << game.m)]
    best = list(values)  # with one part; then with one more each time
    for _ in range(parts - 1):
        heartbeat()
        for whole in reversed(range(len(best))):
            part, best[whole] = whole, 0
            while part:
                best[whole] = max(best[whole], min(values[part], best[whole ^ part]))
                part = (part - 1) & whole
    return best


class Complaints:
    """Those under one measure. At most ``states`` allocations are tried as benchmarks."""

    def __init__(self, game: Game, measure: Measure, states: int) -> None:
        self.game, self.measure, self.allocations_left = game, measure, states
        self.shares = cache(partial(maximin_shares, game))

    def allocations(self) -> Iterator[list[Bundle]]:
        for owners in product(range(self.game.n), repeat=self.game.m):
            heartbeat()
            self.allocations_left -= 1
            require(self.allocations_left >= 0, "there are too many allocations to try", Undecided)
            yield [Counter(g for g, owner in enumerate(owners) if owner == i) for i in range(self.game.n)]

    def about(self, state: GameState) -> Iterator[tuple[Fraction, Fraction]]:
        """The top and the bottom of each."""
        game, measure = self.game, self.measure
        held = [Counter(bits(bundle.goods)) for bundle in state.bundles]
        for x in occasions(measure, held, Counter(range(game.m))):
            if measure.division in (PARTITION, PAIR_PARTITION):  # her best partition stands for all
                goods, parts = divided(measure, x)
                share = self.shares(x.i, parts)[sum(1 << good for good in goods)]
                yield Fraction(share, game.totals[x.i]), state.own(x.i)
                continue
            benchmarks = self.allocations() if measure.division else [[]]
            for allocation in benchmarks:
                if counts(complaint := measure.complaint(x._replace(B=allocation)), game.utility):
                    yield top_and_bottom(complaint, game.utility)


class Notion:
    """Its outcomes are the complete allocations in which no complaint has a top above its bottom."""

    def __init__(self, game: Game, states: int) -> None:
        name = game.heuristic.among or "all"  # a heuristic's outcomes need no property
        require(name in ("all", *MEASURES), f"unknown notion {name!r:.60}", Unreadable)
        if name in MEASURES and MEASURES[name].division == ALLOCATION:
            require(game.n**game.m <= MAX_BENCHMARKS, "there are too many allocations to try", Undecided)
        self.complaints = Complaints(game, MEASURES[name], states) if name in MEASURES else None

    def holds(self, state: GameState) -> bool:
        return not self.complaints or all(top <= bottom for top, bottom in self.complaints.about(state))
