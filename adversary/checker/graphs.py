"""Envy graphs, their cycles, and matchings."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from adversary.checker.reading import MAX_STATES, Undecided, bits, require

Graph = Sequence[set[int]]  # for each agent, those whom she envies


def unenvied(graph: Graph) -> list[int]:
    envied = set().union(*graph)
    return [agent for agent in range(len(graph)) if agent not in envied]


def cycles(graph: Graph) -> Iterator[tuple[int, ...]]:
    """Every simple cycle, from its lowest agent, shortest first."""
    core = set(range(len(graph)))
    while sinks := {i for i in core if graph[i].isdisjoint(core)}:
        core -= sinks
    paths: list[tuple[int, ...]] = [(i,) for i in sorted(core)]
    for path in paths:
        if path[0] in graph[path[-1]]:
            yield path
        paths.extend((*path, j) for j in sorted(graph[path[-1]] & core) if j > path[0] and j not in path)
        require(len(paths) <= MAX_STATES, "an envy graph has too many paths to list", Undecided)


def shortest_cycle(graph: Graph) -> tuple[int, ...]:
    """A shortest cycle, by breadth-first search from each agent; empty if there is none."""
    best: tuple[int, ...] = ()
    for start in (agent for agent, envied in enumerate(graph) if envied):
        paths: list[tuple[int, ...]] = [(start,)]
        seen = {start}
        for path in paths:
            if start in graph[path[-1]]:
                best = min(best or path, path, key=len)
                break
            paths.extend((*path, j) for j in sorted(graph[path[-1]] - seen))
            seen |= graph[path[-1]]
    return best


def rotate(held: Sequence[Any], cycle: Sequence[int]) -> tuple[Any, ...]:
    """Each agent of the cycle takes what the next one holds."""
    source = dict(zip(cycle, [*cycle[1:], cycle[0]]))
    return tuple(held[source.get(i, i)] for i in range(len(held)))


def matchable(options: list[int], copies: Callable[[int], int]) -> bool:
    """Can each agent get a copy of her own from her options? Kuhn's algorithm."""
    holder: dict[tuple[int, int], int] = {}

    def serve(agent: int, tried: set[tuple[int, int]]) -> bool:
        slots = [(good, k) for good in bits(options[agent]) for k in range(min(copies(good), len(options)))]
        for slot in sorted(slots, key=holder.__contains__):
            if slot not in tried:
                tried.add(slot)
                if slot not in holder or serve(holder[slot], tried):
                    holder[slot] = agent
                    return True
        return False

    return all(serve(agent, set()) for agent in range(len(options)))


def greatest_weight(weights: Sequence[dict[Any, int]]) -> int:
    """Of a matching that gives each agent one of her items. Each joins along the chain that gains most."""
    holder: dict[Any, int] = {}
    total = 0
    for agent in range(len(weights)):
        # For each item, the best chain that ends in it: its gain, and the item before.
        chains: dict[Any, tuple[int, Any]] = {item: (x, None) for item, x in weights[agent].items()}
        waiting = [item for item in chains if item in holder]
        for taken in waiting:
            hers = weights[holder[taken]]
            for item, x in hers.items():
                gain = chains[taken][0] - hers[taken] + x
                if item not in chains or gain > chains[item][0]:
                    chains[item] = gain, taken
                    if item in holder:
                        waiting.append(item)
        item = max(chains.keys() - holder.keys(), key=lambda free: chains[free][0])
        total += chains[item][0]
        while (previous := chains[item][1]) is not None:
            holder[item], item = holder[previous], previous
        holder[item] = agent
    return total
