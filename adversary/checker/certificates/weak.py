"""The claim of a weak certificate."""

import math
import operator
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import accumulate, product

from adversary.checker.certificates.executions import Game, GameState
from adversary.checker.graphs import cycles
from adversary.checker.measures import (
    MEASURES,
    OWN,
    PAIR_PARTITION,
    PARTITION,
    WELFARES,
    Bundle,
    Measure,
    counts,
    divided,
    group_sums,
    groups,
    occasions,
    ratio,
    top_and_bottom,
)
from adversary.checker.reading import Invalid, Price, Undecided, bits, heartbeat, require

MAX_SHARE_GOODS = 12
Stock = list[int]  # the copies of each column that are left


# "kind": "weak": no outcome is better.


def ceiling_of(game: Game, welfare: str, unit: int) -> Callable[[GameState, Stock], int]:
    """A bound on the welfare that an additive state can end with, in multiples of 1/unit."""
    scales, group_count = [unit // total for total in game.totals], len(groups(welfare, game.n))
    tops = [max(map(operator.mul, column, scales)) for column in zip(*game.rows)]

    def ceiling(state: GameState, stock: Stock) -> int:
        # Bundles stay whole. At best each bundle and each good goes to whoever values it most.
        total: int = sum(max(map(operator.mul, bundle.worth, scales)) for bundle in state.bundles)
        total += sum(map(operator.mul, tops, stock))
        if group_count == 1:
            return total
        best_bundles = (max(bundle.worth[i] for bundle in state.bundles) for i in range(game.n))
        reach = [
            (x + sum(map(operator.mul, game.rows[i], stock))) * scales[i] for i, x in enumerate(best_bundles)
        ]
        return int(min(total // group_count, *group_sums(welfare, reach)))

    return ceiling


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
    """The prices of the complaints about outcomes, under a measure that is no welfare."""

    def __init__(self, game: Game, measure: Measure, states: int) -> None:
        self.game, self.measure, self.allocations_left = game, measure, states
        self.shares = cache(partial(maximin_shares, game))

    def allocations(self) -> Iterator[list[Bundle]]:
        for owners in product(range(self.game.n), repeat=self.game.m):
            heartbeat()
            self.allocations_left -= 1
            require(self.allocations_left >= 0, "there are too many allocations to try", Undecided)
            yield [Counter(g for g, owner in enumerate(owners) if owner == i) for i in range(self.game.n)]

    def prices(self, state: GameState) -> Iterator[Price]:
        game, measure = self.game, self.measure
        held = [Counter(bits(bundle.goods)) for bundle in state.bundles]
        for x in occasions(measure, held, Counter(range(game.m))):
            if measure.division in (PARTITION, PAIR_PARTITION):  # her best partition stands for all
                goods, parts = divided(measure, x)
                share = self.shares(x.i, parts)[sum(1 << good for good in goods)]
                yield ratio(Fraction(share), Fraction(state.bundles[x.i].worth[x.i]))
                continue
            benchmarks = self.allocations() if measure.division else [[]]
            for allocation in benchmarks:
                if counts(complaint := measure.complaint(x._replace(B=allocation)), game.utility):
                    yield ratio(*top_and_bottom(complaint, game.utility))


def require_best(final: GameState, measure: str, price: Price, states: int) -> None:
    """Walk every execution that could end above the final state, or at a lower price."""
    game, heuristic, unit = final.game, final.game.heuristic, math.lcm(*final.game.totals)
    require(game.goods <= states, f"the walk takes up to {states:,} goods", Undecided)
    complaints, is_welfare = Complaints(game, MEASURES[measure], states), measure in WELFARES
    welfare = final.welfare(measure) if is_welfare else Fraction(0)
    ceiling = ceiling_of(game, measure, unit) if is_welfare and not game.tables else None

    def is_better(outcome: GameState) -> bool:
        if is_welfare:
            return outcome.welfare(measure) > welfare
        return price > 1 and all(one < price for one in complaints.prices(outcome))

    bar = int(welfare * unit)
    # Goods that all agents value the same go out in order, unless the heuristic can tell them apart.
    columns = [] if game.tables or heuristic.sees("good") else list(zip(*game.rows))
    twins = [sum(1 << h for h in range(g) if columns and columns[h] == columns[g]) for g in range(game.m)]
    # Then a bundle matters only by its worth, unless the heuristic, the dummies or the measure see more of it.
    sees_goods = game.tables or heuristic.turn == "custom" or MEASURES[measure].depends != OWN
    sees_sizes = heuristic.sees("size") or game.goods < game.n
    # The copies that have gone out are the digits of one number, with a place for each column.
    places = list(accumulate((count + 1 for count in game.copies), operator.mul, initial=1))
    stack, seen = [(game.start, 0)], set[object]()
    while stack:
        heartbeat()
        state, gone = stack.pop()
        bundles = (
            x.goods if sees_goods else (x.worth, x.size) if sees_sizes else x.worth for x in state.bundles
        )
        key = (state.order if heuristic.turn == "picking" else (), gone, *bundles)
        if key in seen:
            continue
        seen.add(key)
        if len(seen) > states:
            raise Undecided(f"the walk stopped after {states:,} states")
        stock = [count - gone // place % (count + 1) for count, place in zip(game.copies, places)]
        if ceiling and ceiling(state, stock) <= bar:
            continue
        if found := heuristic.allowed(cycles(state.cycle_graph())):
            stack += [(state.rotated(cycle), gone) for cycle in found]
        elif state.left:
            for agent, goods in state.moves().items():
                firsts = (g for g in bits(goods) if not twins[g] & state.left)
                stack += [(state.give(agent, g, last=stock[g] == 1), gone + places[g]) for g in firsts]
        elif is_better(state):
            better = [list(bits(bundle.goods)) for bundle in state.bundles]
            which = f"the outcome {better}" if game.goods == game.m else f"an outcome with copies of {better}"
            raise Invalid(f"{which} is better than the claimed best")
