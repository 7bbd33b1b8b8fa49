"""Algorithms for the tests and the benchmarks: sound ones, and ones with a subtle fault each."""

from fractions import Fraction
from itertools import permutations
from math import fsum

import numpy as np

from adversary import any_of


def round_robin(utilities):
    bundles, left = [[] for _ in utilities], list(range(len(utilities[0])))
    for turn in range(len(left)):
        agent = turn % len(utilities)
        bundles[agent].append(best := max(left, key=utilities[agent].__getitem__))
        left.remove(best)
    return bundles


def round_robin_in_floats(utilities):
    table, bundles = np.array(utilities, float), [[] for _ in utilities]
    for turn in range(table.shape[1]):
        agent = turn % len(table)
        bundles[agent].append(good := table[agent].argmax())
        table[:, good] = -1
    return bundles


def in_floats(algorithm):
    """The same, on floats that no tracer can follow."""
    return lambda utilities: algorithm([[fsum([x]) for x in row] for row in utilities])


def longest_processing_time(utilities):
    """Each good, by falling value to the first agent, goes to whoever has least."""
    bundles, loads = [[] for _ in utilities], [0] * len(utilities)
    for good in sorted(range(len(utilities[0])), key=utilities[0].__getitem__, reverse=True):
        agent = loads.index(min(loads))
        bundles[agent].append(good)
        loads[agent] += utilities[agent][good]
    return bundles


def worth(utilities, agent, goods):
    return sum(utilities[agent][good] for good in goods)


def enviers(utilities, bundles, agent):
    return [
        i for i, own in enumerate(bundles) if worth(utilities, i, bundles[agent]) > worth(utilities, i, own)
    ]


def unenvied_after_rotating(utilities, bundles):
    """Rotate cycles, in place, while everyone is envied."""
    while not (free := [agent for agent in range(len(bundles)) if not enviers(utilities, bundles, agent)]):
        path = [0]
        while (envier := enviers(utilities, bundles, path[-1])[0]) not in path:
            path.append(envier)
        cycle = path[path.index(envier) :]
        for agent, bundle in zip(cycle[1:] + cycle[:1], [bundles[agent] for agent in cycle]):
            bundles[agent] = bundle
    return free


def greedy_envy_cycles(utilities):
    """``max-pair/lazy/original``, with ties broken by index."""
    bundles, left = [[] for _ in utilities], list(range(len(utilities[0])))
    while left:
        pairs = [(agent, good) for agent in unenvied_after_rotating(utilities, bundles) for good in left]
        agent, good = max(pairs, key=lambda pair: utilities[pair[0]][pair[1]])
        bundles[agent].append(good)
        left.remove(good)
    return bundles


def envy_cycles(utilities, bundles):
    """Each once, from its lowest agent. In a cycle, each agent envies the next."""
    agents = range(len(bundles))
    envied_by = [enviers(utilities, bundles, agent) for agent in agents]
    orders = (order for length in agents[1:] for order in permutations(agents, length + 1))
    return [x for x in orders if x[0] == min(x) and all(x[k - 1] in envied_by[x[k]] for k in range(len(x)))]


def max_pair(utilities):
    """The heuristic ``max-pair``, with all its ties and cycles left open."""
    bundles, left = [[] for _ in utilities], list(range(len(utilities[0])))
    while left:
        unenvied = [agent for agent in range(len(bundles)) if not enviers(utilities, bundles, agent)]
        pairs = [(agent, good) for agent in unenvied for good in left]
        agent, good = any_of(pairs, key=lambda pair: utilities[pair[0]][pair[1]])
        bundles[agent].append(good)
        left.remove(good)
        while cycles := envy_cycles(utilities, bundles):
            cycle, before = any_of(cycles), list(bundles)
            for place, envied in enumerate(cycle):
                bundles[cycle[place - 1]] = before[envied]
    return bundles


# Each of these would be EF1 but for one slip, which no instance with generic utilities shows.


def drops_the_sated(utilities):
    """Round-robin. An agent whose last good was worth 0 to her leaves, and sweeps up one more on her way."""
    bundles, left = [[] for _ in utilities], list(range(len(utilities[0])))
    queue = list(range(len(utilities)))
    while left and queue:
        agent = queue.pop(0)
        bundles[agent].append(best := max(left, key=utilities[agent].__getitem__))
        left.remove(best)
        if utilities[agent][best] > 0:
            queue.append(agent)
        elif left:
            bundles[agent].append(left.pop())
    return bundles


def finds_goods_by_value(utilities):
    """Round-robin that looks its best value up in the whole row. If a tie names a good that has gone, she passes."""
    bundles, left = [[] for _ in utilities], set(range(len(utilities[0])))
    for turn in range(len(left) * len(utilities)):
        row = utilities[turn % len(utilities)]
        if left and (good := row.index(max(row[good] for good in left))) in left:
            bundles[turn % len(utilities)].append(good)
            left.remove(good)
    return bundles


def mixes_up_equal_bundles(utilities):
    """Envy cycle elimination that serves the next agent instead, if all others value the two bundles the same."""
    bundles, n = [[] for _ in utilities], len(utilities)
    for good in range(len(utilities[0])):
        agent = unenvied_after_rotating(utilities, bundles)[0]
        other = (agent + 1) % n
        gaps = [worth(utilities, i, bundles[other]) - worth(utilities, i, bundles[agent]) for i in range(n)]
        alike = len(bundles[agent]) > 1 and all(gap == 0 for i, gap in enumerate(gaps) if i != agent)
        bundles[other if alike else agent].append(good)
    return bundles


def stops_at_a_share(utilities):
    """Round-robin in which an agent with exactly her proportional share stops picking."""
    bundles, left, n = [[] for _ in utilities], list(range(len(utilities[0]))), len(utilities)
    for turn in range(len(left) * n):
        if left and worth(utilities, turn % n, bundles[turn % n]) != Fraction(1, n):
            bundles[turn % n].append(best := max(left, key=utilities[turn % n].__getitem__))
            left.remove(best)
    return bundles


def merges_equal_columns(utilities):
    """Round-robin that hands out three goods together if every agent values them all the same."""
    bundles, left, turn = [[] for _ in utilities], list(range(len(utilities[0]))), 0
    while left:
        agent, turn = turn % len(utilities), turn + 1
        best = max(left, key=utilities[agent].__getitem__)
        copies = [good for good in left if all(row[good] == row[best] for row in utilities)]
        taken = copies[:3] if len(copies) >= 3 and bundles[agent] else [best]
        bundles[agent] += taken
        left = [good for good in left if good not in taken]
    return bundles
