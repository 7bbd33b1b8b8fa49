"""The claim of a weak certificate."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate

from adversary.checker.certificates.executions import Game, State
from adversary.checker.graphs import cycles
from adversary.checker.measures import FAIRNESS, WELFARES, group_sums
from adversary.checker.reading import Invalid, Price, Undecided, bits, heartbeat, require

MAX_SHARE_GOODS = 12
Stock = list[int]  # the copies of each column that are left


# "kind": "weak": no outcome is better.


def ceiling_of(game: Game, welfare: str, unit: int) -> Callable[[State, Stock], int]:
    """A bound on the welfare that an additive state can end with, in multiples of 1/unit."""
    scales, groups = [unit // total for total in game.totals], WELFARES[welfare](game.n)
    tops = [max(map(operator.mul, column, scales)) for column in zip(*game.rows)]

    def ceiling(state: State, stock: Stock) -> int:
        # Bundles stay whole. At best each bundle and each good goes to whoever values it most.
        total: int = sum(max(map(operator.mul, bundle.worth, scales)) for bundle in state.bundles)
        total += sum(map(operator.mul, tops, stock))
        if len(groups) == 1:
            return total
        best_bundles = (max(bundle.worth[i] for bundle in state.bundles) for i in range(game.n))
        reach = [
            (x + sum(map(operator.mul, game.rows[i], stock))) * scales[i] for i, x in enumerate(best_bundles)
        ]
        return int(min(total // len(groups), *group_sums(welfare, reach)))

    return ceiling


def maximin_share(game: Game, agent: int) -> int:
    """The most that she can make the least of n parts worth. It tries all sets of goods."""
    require(game.m <= MAX_SHARE_GOODS, "maximin shares are worked out for up to 12 goods", Undecided)
    values = [game.value(agent, goods) for goods in range(1 << game.m)]
    best = list(values)  # for each set, with one part; then with one more each time
    for _ in range(game.n - 1):
        heartbeat()
        for whole in reversed(range(len(best))):
            part, best[whole] = whole, 0
            while part:
                best[whole] = max(best[whole], min(values[part], best[whole ^ part]))
                part = (part - 1) & whole
    return best[-1]


def fairness_of(game: Game, measure: str) -> Callable[[State], Fraction]:
    """One over the price of an outcome."""
    shares = [maximin_share(game, agent) for agent in range(game.n)] if measure == "mms" else []

    def due(state: State, i: int) -> int:
        if shares:
            return shares[i]
        rests = (
            [game.value(i, x.goods ^ 1 << good) for good in bits(x.goods)] for x in state.bundles if x.goods
        )
        return max(map(min if measure == "ef1" else max, rests))

    def fairness(state: State) -> Fraction:
        pairs = ((bundle.worth[i], due(state, i)) for i, bundle in enumerate(state.bundles))
        return min((Fraction(own, top) for own, top in pairs if top > own), default=Fraction(1))

    return fairness


def require_best(final: State, measure: str, price: Price, states: int) -> None:
    """Walk every execution that could end above the final state, or at a lower price."""
    game, heuristic, unit = final.game, final.game.heuristic, math.lcm(*final.game.totals)
    require(game.goods <= states, f"the walk takes up to {states:,} goods", Undecided)
    value = fairness_of(game, measure) if measure in FAIRNESS else operator.methodcaller("welfare", measure)
    claim = (0 if price == math.inf else 1 / price) if measure in FAIRNESS else value(final)
    ceiling = None if game.tables or measure in FAIRNESS else ceiling_of(game, measure, unit)
    bar = int(claim * unit)
    # Goods that all agents value the same go out in order, unless the heuristic can tell them apart.
    columns = [] if game.tables or heuristic.sees("good") else list(zip(*game.rows))
    twins = [sum(1 << h for h in range(g) if columns and columns[h] == columns[g]) for g in range(game.m)]
    # Then a bundle matters only by its worth, unless the heuristic, the dummies or the measure see more of it.
    sees_goods = game.tables or heuristic.turn == "custom" or measure in ("efx", "ef1")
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
        elif value(state) > claim:
            better = [list(bits(bundle.goods)) for bundle in state.bundles]
            which = f"the outcome {better}" if game.goods == game.m else f"an outcome with copies of {better}"
            raise Invalid(f"{which} is better than the claimed best")
