"""What a rule's keys say: the exact score of each (agent, good) pair, and an agent's best goods."""

import math
import operator
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, repeat

from instances.allocation import members
from instances.instance import Instance
from solvers.executions.envy import Position
from solvers.rules.keys import Rule
from solvers.rules.terms import TERMS

Score = tuple[int, ...]


class Numbers:
    """What the terms see of one position. Utilities are whole numbers, on one scale for all agents."""

    def __init__(self, bids: "Bids", position: Position) -> None:
        self._bids, self._position, self._entries = bids, position, bids.entries

    def gain(self, agent: int, good: int) -> int:
        row = self._entries[agent]
        if self._bids.additive:
            return row[good]
        bundle = self._position.bundles[agent]
        return row[bundle | 1 << good] - row[bundle]

    def all_gains(self, good: int) -> int:
        if self._bids.additive:
            return self._bids.column_sums[good]
        return sum(self.gain(agent, good) for agent in range(len(self._entries)))

    def own(self, agent: int) -> int:
        return self._position.worth[agent][agent] * self._bids.scales[agent]

    def size(self, agent: int) -> int:
        return self._position.bundles[agent].bit_count()

    def number(self, good: int) -> int:
        return good


class Bids:
    """One rule on one instance. Scores compare across agents."""

    def __init__(self, instance: Instance, rule: Rule) -> None:
        self.instance, self.rule, self.additive = instance, rule, instance.additive
        self._first = rule.keys[0] if rule.keys else {}
        self._best_goods: dict[int, list[int]] = {}  # [agent][k]: those in her first k + 1 tiers

    @cached_property
    def entries(self) -> Sequence[Sequence[int]]:
        """The utilities. Where the rule adds none up, their ranks suffice, and need no common denominator."""
        if self.additive and not self.rule.needs_scale:
            return self.instance.ranks
        return self.instance.on_one_scale()

    @cached_property
    def scales(self) -> list[int]:
        common = math.lcm(*self.instance.totals)
        return [common // total for total in self.instance.totals]

    @cached_property
    def column_sums(self) -> list[int]:
        return list(map(sum, zip(*self.entries)))

    def scores(self, position: Position, agents: Sequence[int], goods: Sequence[int]) -> list[Score]:
        """The score of ``agents[k]`` with ``goods[k]``, for each k."""
        view, by_key = Numbers(self, position), []
        for key in self.rule.keys:
            sums = [0] * len(goods)
            for term, weight in key.items():
                values = list(map(TERMS[term].value, repeat(view), agents, goods))
                alone = len(key) == weight == 1
                sums = values if alone else [so_far + weight * value for so_far, value in zip(sums, values)]
            by_key.append(sums)
        return list(zip(*by_key)) or [()] * len(goods)

    def score(self, position: Position, agent: int, good: int) -> Score:
        return self.scores(position, [agent], [good])[0]

    def _tiers(self, position: Position, agent: int, goods: Sequence[int]) -> list[int]:
        """The goods in groups of equal score, the best group first."""
        groups: dict[Score, int] = {}
        for good, score in zip(goods, self.scores(position, [agent] * len(goods), goods)):
            groups[score] = groups.get(score, 0) | 1 << good
        return [groups[score] for score in sorted(groups, reverse=True)]

    def favourites(self, position: Position, agent: int) -> int:
        """The remaining goods with the agent's highest score."""
        left = position.left
        if not self.rule.keys:
            return left
        if "good" in self._first:  # then no other key can matter
            return left & -left if self._first["good"] < 0 else 1 << left.bit_length() >> 1
        if not self.additive:
            return self._tiers(position, agent, list(members(left)))[0]
        if agent not in self._best_goods:
            tiers = self._tiers(position, agent, range(self.instance.m))
            self._best_goods[agent] = list(accumulate(tiers, operator.or_))
        best = self._best_goods[agent]
        return best[bisect_left(best, 1, key=left.__and__)] & left

    def offer(self, position: Position, agent: int) -> Score:
        """An agent's highest score."""
        return self.score(position, agent, self.favourites(position, agent).bit_length() - 1)

    def winners(self, position: Position, agents: list[int]) -> list[tuple[int, int]]:
        """The agents who make the highest offer, each with her goods."""
        if "agent" in self._first:  # then nobody else's offer need be worked out
            agents = agents[:1] if self._first["agent"] < 0 else agents[-1:]
        choices = [(agent, self.favourites(position, agent)) for agent in agents]
        if not self.rule.keys or len(agents) == 1:
            return choices
        offers = self.scores(position, agents, [goods.bit_length() - 1 for _, goods in choices])
        top = max(offers)
        return [choice for choice, offer in zip(choices, offers) if offer == top]
