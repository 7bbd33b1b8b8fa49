"""A partial allocation with its envy graph, and the cycles in that graph."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import networkx as nx

from instances.allocation import Bundles, Cycle, from_lowest, mask_of, members, rotated
from instances.instance import Instance


@dataclass(frozen=True, slots=True)
class Position:
    """The state between two actions. Each action updates it in time linear in the number of agents."""

    instance: Instance
    bundles: Bundles
    left: int  # the goods not handed out
    worth: tuple[tuple[int, ...], ...]  # worth[j][i]: agent i's value for agent j's bundle, on her own scale
    envies: tuple[int, ...]  # envies[i]: the agents whom i envies
    order: tuple[int, ...] = ()  # the agents in the order of their first goods

    @classmethod
    def start(cls, instance: Instance) -> "Position":
        zeros = (0,) * instance.n
        return cls(instance, zeros, (1 << instance.m) - 1, (zeros,) * instance.n, zeros)

    @property
    def handed_out(self) -> int:
        return self.instance.m - self.left.bit_count()

    def give(self, agent: int, good: int) -> "Position":
        rows, bundle = self.instance.rows, self.bundles[agent] | 1 << good
        if self.instance.additive:
            column = tuple([value + row[good] for value, row in zip(self.worth[agent], rows)])
        else:
            column = tuple([row[bundle] for row in rows])
        worth = self.worth[:agent] + (column,) + self.worth[agent + 1 :]
        bit = 1 << agent
        envies = [old | bit if column[i] > worth[i][i] else old for i, old in enumerate(self.envies)]
        envies[agent] = _envied_by(agent, worth)
        bundles = self.bundles[:agent] + (bundle,) + self.bundles[agent + 1 :]
        order = self.order if self.bundles[agent] else (*self.order, agent)
        return Position(self.instance, bundles, self.left ^ 1 << good, worth, tuple(envies), order)

    def rotate(self, cycle: Cycle) -> "Position":
        staying = ~mask_of(cycle)
        worth, envies = list(self.worth), [old & staying for old in self.envies]
        for agent, envied in zip(cycle, cycle[1:] + cycle[:1]):
            worth[agent] = self.worth[envied]
            for other, old in enumerate(self.envies):
                envies[other] |= (old >> envied & 1) << agent
        for agent in cycle:
            envies[agent] = _envied_by(agent, worth)
        bundles = rotated(self.bundles, cycle)
        return Position(self.instance, bundles, self.left, tuple(worth), tuple(envies), self.order)

    def unenvied(self) -> list[int]:
        envied = 0
        for targets in self.envies:
            envied |= targets
        return [agent for agent in range(len(self.envies)) if not envied >> agent & 1]

    def enviers(self, agent: int) -> list[int]:
        return [other for other, targets in enumerate(self.envies) if targets >> agent & 1]

    def favourites(self) -> list[int]:
        """The top-trading graph: each agent points to the bundles she envies most."""
        tops = [max(column[i] for column in self.worth) if old else 0 for i, old in enumerate(self.envies)]
        envied = map(members, self.envies)
        return [mask_of(j for j in others if self.worth[j][i] == tops[i]) for i, others in enumerate(envied)]


def _envied_by(agent: int, worth: Sequence[Sequence[int]]) -> int:
    own = worth[agent][agent]
    return sum([1 << other for other, column in enumerate(worth) if column[agent] > own])


def simple_cycles(envies: Sequence[int], longest: int | None = None) -> Iterator[Cycle]:
    """Each is written from its lowest agent."""
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(envies)))
    graph.add_edges_from((agent, other) for agent, targets in enumerate(envies) for other in members(targets))
    return map(from_lowest, nx.simple_cycles(graph, longest))


def cyclic_core(envies: Sequence[int]) -> int:
    """What is left after dropping, again and again, whoever envies nobody or is unenvied. 0 iff acyclic."""
    core, agents = (1 << len(envies)) - 1, [agent for agent, targets in enumerate(envies) if targets]
    while core:
        envious = envied = 0
        for agent in agents:
            if targets := envies[agent] & core:
                envious |= 1 << agent
                envied |= targets
        if envious & envied == core:
            break
        core = envious & envied
        agents = [agent for agent in agents if core >> agent & 1]
    return core


def _shortest_cycle(envies: Sequence[int], core: int) -> Cycle:
    """The lexicographically first of the shortest cycles, by breadth-first search from each agent."""
    best: Cycle = ()
    for start in members(core):
        paths: list[Cycle] = [(start,)]
        unseen = core >> (start + 1) << (start + 1)
        for path in paths:
            if best and len(path) >= len(best):
                break
            if envies[path[-1]] >> start & 1:
                best = path
                break
            paths.extend((*path, other) for other in members(envies[path[-1]] & unseen))
            unseen &= ~envies[path[-1]]
    return best


def allowed_cycles(position: Position, rule: str) -> Iterator[Cycle]:
    """The cycles that may rotate next, each from its lowest agent. The deterministic run's comes first."""
    envies: Sequence[int] = position.envies
    if not (core := cyclic_core(envies)):
        return
    if rule == "top-trading" and (top_core := cyclic_core(favourites := position.favourites())):
        envies, core = favourites, top_core
    yield (first := _shortest_cycle(envies, core))
    if core.bit_count() > 2:
        longest = len(first) if rule == "shortest" else None
        yield from (cycle for cycle in simple_cycles(envies, longest) if cycle != first)
