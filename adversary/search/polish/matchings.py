"""The linear conditions under which an opening's matching stays max-min, and the heaviest such."""

import itertools
import math
import random
from fractions import Fraction
from typing import NamedTuple

from adversary.search.polish.region import Region
from instances.allocation import members
from solvers.executions.moves import Rules
from solvers.rules.forms import Form, negated
from solvers.rules.matching import hall_violator, options_from

_EVEN = 0.5


def keep_max_min(
    region: Region, rules: Rules, matched: list[int], goods: list[int], rng: random.Random
) -> None:
    """No matching is better if some agents have too few goods above this one's least (Hall's theorem)."""
    least = min(rules.rank[agent][good] for agent, good in enumerate(matched))
    options = options_from([[row[good] for good in goods] for row in rules.rank], least + 1)
    agents = rng.sample(range(region.n), region.n)
    group = [agents[place] for place in hall_violator([options[agent] for agent in agents])]
    shared = {goods[place] for agent in group for place in members(options[agent])} if group else set()
    blocked = group or agents[:1]
    for agent, good, (holder, held) in itertools.product(blocked, set(goods) - shared, enumerate(matched)):
        region.compare(region.entry(holder, held), region.entry(agent, good))


class _Price(NamedTuple):
    value: Fraction
    form: Form


_ZERO = _Price(Fraction(0), ())


def keep_heaviest(
    region: Region, rules: Rules, matched: dict[int, int], goods: list[int], rng: random.Random
) -> None:
    """No matching is heavier if there are prices at which each agent likes her own good best.

    Each price is what the best chain of agents would pay, and goods outside the matching are free. A pair that
    is below the whole matching may instead be kept there. Dummies have negative numbers.
    """
    n, utilities = region.n, rules.instance.utilities
    held = [matched.get(agent, -1 - agent) for agent in range(n)]
    prices = dict.fromkeys([*held, *goods], _ZERO)

    def worth(agent: int, good: int) -> _Price:
        return _Price(utilities[agent][good], (1, region.entry(agent, good))) if good >= 0 else _ZERO

    def bid(agent: int, good: int) -> _Price:
        new, own, paid = worth(agent, good), worth(agent, held[agent]), prices[held[agent]]
        return _Price(new.value - own.value + paid.value, new.form + negated(own.form) + paid.form)

    least = min(worth(*pair).value for pair in enumerate(held))
    pairs = [(agent, good) for agent in range(n) for good in prices if good != held[agent]]
    allowed = [(agent, good) for agent, good in pairs if worth(agent, good).value >= least and good in held]
    for _, (agent, good) in itertools.product(range(n), allowed):
        prices[good] = max(prices[good], bid(agent, good), key=lambda price: price.value)
    for price in prices.values():
        if price.form:
            region.keep(price.form)
    for agent, good in pairs:
        offer = bid(agent, good)
        if worth(agent, good).value < least and (offer.value > prices[good].value or rng.random() < _EVEN):
            for holder, own in enumerate(held):
                region.compare(region.entry(holder, own), region.entry(agent, good), strict=True)
        elif form := prices[good].form + negated(offer.form):
            region.keep(form)


def keep_every_weight(region: Region, rules: Rules, most: int) -> bool:
    """Keep each max-min matching as heavy as the heaviest, or lighter, as it is now. False past ``most`` matchings."""
    columns, utilities, weights = max(region.n, region.m), rules.instance.utilities, {}
    if math.perm(columns, region.n) > most:
        return False
    for matching in itertools.permutations(range(columns), region.n):
        pairs = [(agent, good) for agent, good in enumerate(matching) if good < region.m]
        if all(rules.rank[agent][good] >= rules.threshold for agent, good in pairs):
            weights[sum(region.entry(*pair) for pair in pairs)] = sum(utilities[i][g] for i, g in pairs)
    heaviest = max(weights, key=weights.__getitem__)
    for entries, weight in weights.items():
        region.compare(heaviest, entries, strict=weight < weights[heaviest])
        if weight == weights[heaviest]:
            region.compare(entries, heaviest)
    return True
