"""Algorithms that the search was not tuned on, some with a slip and some with a known price.
They were written by a model working apart from the search."""

import heapq
from itertools import combinations, pairwise, permutations, product

import numpy as np


def _value(row, bundle):
    return sum(row[g] for g in bundle)


def _ranking(row):
    return sorted(range(len(row)), key=lambda g: -row[g])


def _envy_graph(utilities, bundles):
    worth = [[_value(row, bundle) for bundle in bundles] for row in utilities]
    return [[other > row[i] for other in row] for i, row in enumerate(worth)]


def _sources(envies):
    return [j for j in range(len(envies)) if not any(row[j] for row in envies)]


def _find_cycle(envies, longest):
    for length in range(2, longest + 1):
        for cycle in permutations(range(len(envies)), length):
            if all(envies[i][j] for i, j in pairwise(cycle + cycle[:1])):
                return cycle
    return ()


def _rotate(bundles, cycle):
    for i, j in pairwise(cycle):
        bundles[i], bundles[j] = bundles[j], bundles[i]


def _unenvied_after_trading(utilities, bundles, longest):
    while not _sources(envies := _envy_graph(utilities, bundles)) and (cycle := _find_cycle(envies, longest)):
        _rotate(bundles, cycle)
    return _sources(envies)


def _choose(row, left, right):
    return [left, right] if _value(row, right) >= _value(row, left) else [right, left]


def _content(row, own, other):
    return _value(row, own) >= _value(row, other) - max((row[g] for g in other), default=0)


def _splits(m):
    for owners in product((0, 1), repeat=m):
        yield [[g for g in range(m) if owners[g] == i] for i in (0, 1)]


def round_robin_with_retirement(utilities):
    """Agents who want nothing more retire; slip: they are removed from the list being iterated over."""
    active, left = list(range(len(utilities))), list(range(len(utilities[0])))
    bundles = [[] for _ in utilities]
    while left and active:
        for i in active:
            wanted = [g for g in left if utilities[i][g] > 0]
            if wanted:
                bundles[i].append(max(wanted, key=utilities[i].__getitem__))
                left.remove(bundles[i][-1])
            else:
                active.remove(i)
    return bundles


def envy_cycles_up_to_triangles(utilities):
    """Envy-cycle elimination; slip: cycles through all agents are missed, and then agent 0 is served."""
    bundles = [[] for _ in utilities]
    for g in range(len(utilities[0])):
        sources = _unenvied_after_trading(utilities, bundles, len(utilities) - 1)
        bundles[max(sources, key=lambda i: utilities[i][g], default=0)].append(g)
    return bundles


def envy_cycles_with_cached_graph(utilities):
    """Envy-cycle elimination; slip: a trade refreshes only the edges that leave the agents on the cycle."""
    bundles = [[] for _ in utilities]
    for g in range(len(utilities[0])):
        envies = _envy_graph(utilities, bundles)
        while not _sources(envies):
            cycle = _find_cycle(envies, len(utilities))
            _rotate(bundles, cycle)
            fresh = _envy_graph(utilities, bundles)
            for i in cycle:
                envies[i] = fresh[i]
        bundles[max(_sources(envies), key=lambda i: utilities[i][g])].append(g)
    return bundles


def unenvied_agent_picks(utilities):
    """An unenvied agent takes her favourite good; slip: agents with nothing yet are not served first."""
    bundles, left = [[] for _ in utilities], list(range(len(utilities[0])))
    while left:
        i = _unenvied_after_trading(utilities, bundles, len(utilities))[0]
        bundles[i].append(max(left, key=lambda g: utilities[i][g]))
        left.remove(bundles[i][-1])
    return bundles


def matching_on_shortlists(utilities):
    """Iterated maximum-weight matching among shortlisted goods; slip: shortlists hold n - 1 goods, not n."""
    n, left = len(utilities), list(range(len(utilities[0])))
    bundles = [[] for _ in range(n)]
    while left:
        pool = sorted({g for row in utilities for g in heapq.nlargest(n - 1, left, key=row.__getitem__)})
        best = max(
            permutations(pool + [None] * (n - len(pool)), n),
            key=lambda goods: sum(utilities[i][g] for i, g in enumerate(goods) if g is not None),
        )
        for i, g in enumerate(best):
            if g is not None:
                bundles[i].append(g)
                left.remove(g)
    return bundles


def maximin_cut_by_backtracking(utilities):
    """Cut-and-choose with an exact cut; slip: equal goods are skipped if k > 0, rather than if k > start."""
    row, order = utilities[0], _ranking(utilities[0])

    def piles(start, pile):
        yield pile
        for k in range(start, len(order)):
            if not (k > 0 and row[order[k]] == row[order[k - 1]]):
                yield from piles(k + 1, [*pile, order[k]])

    best = min(piles(0, []), key=lambda pile: abs(2 * _value(row, pile) - sum(row)))
    return _choose(utilities[1], best, [g for g in order if g not in best])


def bag_filling_after_one_scan(utilities):
    """Half-MMS bag filling; slip: goods passed over are not checked again when the shares are recomputed."""
    agents, left = list(range(len(utilities))), list(range(len(utilities[0])))
    bundles, bag = [[] for _ in utilities], []
    for g in list(left):
        takers = [i for i in agents if 2 * len(agents) * utilities[i][g] >= _value(utilities[i], left)]
        if takers and len(agents) > 1:
            bundles[takers[0]] = [g]
            agents.remove(takers[0])
            left.remove(g)
    target = {i: _value(utilities[i], left) / (2 * len(agents)) for i in agents}
    for g in left:
        bag.append(g)
        takers = [i for i in agents if _value(utilities[i], bag) >= target[i]]
        if takers and len(agents) > 1:
            bundles[takers[0]], bag = bag, []
            agents.remove(takers[0])
    bundles[agents[0]] = bag
    return bundles


def two_thirds_bag_filling(utilities):
    """Two-thirds MMS by reductions and seeded bags; slip: the pair is ranks k - 1 and k, not k and k + 1."""
    rows = [sorted(row, reverse=True) for row in utilities]
    agents, ranks = list(range(len(rows))), list(range(len(rows[0])))
    owner = {}
    while len(agents) > 1 and ranks:
        k = len(agents)
        fills = [ranks[:1] + ranks[t:] for t in range(len(ranks) - 1, k - 1, -1)]
        offers = product([ranks[:1], ranks[k - 2 : k], *fills, ranks], agents)
        bag, i = next((b, a) for b, a in offers if 3 * k * _value(rows[a], b) >= 2 * _value(rows[a], ranks))
        owner.update(dict.fromkeys(bag, i))
        agents.remove(i)
        ranks = [r for r in ranks if r not in bag]
    bundles, left = [[] for _ in rows], list(range(len(rows[0])))
    for r in range(len(left)):
        i = owner.get(r, agents[0])
        bundles[i].append(max(left, key=utilities[i].__getitem__))
        left.remove(bundles[i][-1])
    return bundles


def adjusted_winner_until_content(utilities):
    """The winner cedes goods by ratio until the loser is content; slip: a ratio x / 0 is taken to be 0."""
    winner, loser = utilities
    kept = sorted(range(len(winner)), key=lambda g: loser[g] / winner[g] if winner[g] else 0)
    ceded = []
    while not _content(loser, ceded, kept):
        ceded.append(kept.pop())
    return [kept, ceded]


def smoothed_nash_local_search(utilities):
    """Moves single goods while Nash welfare rises; slip: the guard against log(0) is large enough to bias."""
    values = np.array(utilities, dtype=float)
    n, m = values.shape
    owner = values.argmax(axis=0)
    while True:
        held = (values * (owner == np.arange(n)[:, None])).sum(axis=1) + 1e-3
        gain = np.log1p(values / held[:, None]) + np.log1p(-values[owner, np.arange(m)] / held[owner])
        i, g = np.unravel_index(gain.argmax(), gain.shape)
        if gain[i, g] <= 1e-12:
            return [np.flatnonzero(owner == a).tolist() for a in range(n)]
        owner[g] = i


def snake_draft(utilities):
    """Agents pick in turn, and the order is reversed after every round."""
    n, left = len(utilities), list(range(len(utilities[0])))
    bundles, turns = [[] for _ in range(n)], [*range(n), *reversed(range(n))]
    for t in range(len(left)):
        i = turns[t % (2 * n)]
        bundles[i].append(max(left, key=lambda g: utilities[i][g]))
        left.remove(bundles[i][-1])
    return bundles


def differencing_cut_and_choose(utilities):
    """Agent 0 cuts by the largest differencing method of Karmarkar and Karp, and agent 1 chooses."""
    heap = sorted((-value, [g], []) for g, value in enumerate(utilities[0]))
    while len(heap) > 1:
        (a, heavy_a, light_a), (b, heavy_b, light_b) = heapq.heappop(heap), heapq.heappop(heap)
        heapq.heappush(heap, (a - b, heavy_a + light_b, light_a + heavy_b))
    return _choose(utilities[1], heap[0][1], heap[0][2])


def rounded_adjusted_winner(utilities):
    """Orders the goods by utility ratio, and cuts the line where the worse-off agent does best."""
    a, b = utilities
    line = sorted(range(len(a)), key=lambda g: b[g] / (a[g] + b[g]) if a[g] + b[g] else 1)
    cut = max(range(len(line) + 1), key=lambda k: min(_value(a, line[:k]), _value(b, line[k:])))
    return [line[:cut], line[cut:]]


def highest_bids_with_quotas(utilities):
    """Accepts bids from the highest down, and gives no agent more than m / n goods, rounded up."""
    bids = np.array(utilities, dtype=float)
    n, m = bids.shape
    bundles = [[] for _ in range(n)]
    for _ in range(m):
        i, g = divmod(int(bids.argmax()), m)
        bundles[i].append(g)
        bids[:, g] = -1
        if len(bundles[i]) * n >= m:
            bids[i] = -1
    return bundles


def multifit_cut_and_choose(utilities):
    """Agent 0 cuts by first-fit decreasing at the least capacity for which two bins do; agent 1 chooses."""
    row, order = utilities[0], _ranking(utilities[0])
    sums = {sum(part) for size in range(len(row) + 1) for part in combinations(row, size)}
    for capacity in sorted(s for s in sums if 2 * s >= sum(row)):
        first, second = [], []
        for g in order:
            (first if _value(row, first) + row[g] <= capacity else second).append(g)
        if _value(row, second) <= capacity:
            break
    return _choose(utilities[1], first, second)


def iterated_maximum_matching(utilities):
    """In every round, a matching of maximum weight gives each agent one of the remaining goods."""
    n, left = len(utilities), list(range(len(utilities[0])))
    bundles = [[] for _ in range(n)]
    while left:
        k = min(n, len(left))
        sides = product(combinations(range(n), k), permutations(left, k))
        matchings = (list(zip(agents, goods, strict=True)) for agents, goods in sides)
        for i, g in max(matchings, key=lambda pairs: sum(utilities[a][h] for a, h in pairs)):
            bundles[i].append(g)
            left.remove(g)
    return bundles


def poorest_agent_picks(utilities):
    """The agent with the least utility so far takes her favourite remaining good."""
    bundles, left = [[] for _ in utilities], list(range(len(utilities[0])))
    queue = [(0, i) for i in range(len(utilities))]
    while left:
        held, i = queue[0]
        g = max(left, key=utilities[i].__getitem__)
        left.remove(g)
        bundles[i].append(g)
        heapq.heapreplace(queue, (held + utilities[i][g], i))
    return bundles


def scarcest_good_first(utilities):
    """Goods with the fewest admirers go first, each to its admirer with the least utility so far."""
    admirers = [[i for i, row in enumerate(utilities) if row[g] > 0] for g in range(len(utilities[0]))]
    bundles = [[] for _ in utilities]
    for g in sorted(range(len(admirers)), key=lambda g: len(admirers[g])):
        if admirers[g]:
            bundles[min(admirers[g], key=lambda i: _value(utilities[i], bundles[i]))].append(g)
    return bundles


def leximin_for_two(utilities):
    """The leximin allocation between two agents, by enumeration."""
    return max(_splits(len(utilities[0])), key=lambda split: sorted(map(_value, utilities, split)))


def best_ef1_for_two(utilities):
    """The EF1 allocation with the greatest utilitarian welfare between two agents, by enumeration."""
    a, b = utilities
    fair = [[x, y] for x, y in _splits(len(a)) if _content(a, x, y) and _content(b, y, x)]
    return max(fair, key=lambda split: _value(a, split[0]) + _value(b, split[1]))


# (function, measure, claim, n, m, least_goods, witness)
FAULTY = [
    (round_robin_with_retirement, "ef1", "1", 3, 5, 2, [[1, 1], [1, 0], [1, 1]]),
    (
        envy_cycles_up_to_triangles,
        "ef1",
        "1",
        4,
        7,
        5,
        [[3, 4, 0, 0, 0], [0, 1, 2, 0, 0], [0, 0, 1, 2, 0], [2, 0, 0, 1, 4]],
    ),
    (envy_cycles_with_cached_graph, "ef1", "1", 3, 6, 4, [[4, 6, 5, 2], [5, 6, 4, 20], [0, 3, 4, 4]]),
    (unenvied_agent_picks, "efx", "2", 3, 5, 2, [[1, 2], [1, 0], [1, 0]]),
    (
        matching_on_shortlists,
        "ef1",
        "1",
        4,
        6,
        4,
        [[30, 4, 28, 4], [11, 4, 6, 1], [10, 0, 6, 0], [11, 7, 3, 0]],
    ),
    (maximin_cut_by_backtracking, "mms", "1", 2, 7, 4, [[1, 1, 1, 1], [1, 1, 1, 1]]),
    (bag_filling_after_one_scan, "mms", "2", 3, 6, 3, [[1, 20, 100]] * 3),
    (
        two_thirds_bag_filling,
        "mms",
        "3/2",
        3,
        8,
        6,
        [[7, 6, 8, 4, 4, 8], [9, 9, 6, 5, 5, 8], [8, 8, 9, 6, 8, 9]],
    ),
    (adjusted_winner_until_content, "ef1", "1", 2, 6, 3, [[0, 9, 1], [2, 8, 1]]),
    (smoothed_nash_local_search, "ef1", "1", 3, 5, 3, [[1, 0, 0], [0, 1, 1], [10000, 1, 1]]),
]

# (function, measure, utility_class, n, m, price, witness)
PRICED = [
    (snake_draft, "mms", "additive", 3, 7, "5/2", [[5, 5, 1, 1, 1, 1, 1]] * 3),
    (differencing_cut_and_choose, "mms", "additive", 2, 7, "6/5", [[3, 3, 2, 2, 2, 0, 0]] * 2),
    (rounded_adjusted_winner, "egalitarian", "additive", 2, 5, "2", [[1, 2, 1, 0, 0]] * 2),
    (
        highest_bids_with_quotas,
        "utilitarian",
        "additive",
        3,
        6,
        "8/5",
        [[1000, 1000, 3001, 0, 0, 0], [1000, 1000, 3001, 0, 0, 0], [1, 1, 0, 1, 1, 1]],
    ),
    (multifit_cut_and_choose, "mms", "identical", 2, 6, "7/6", [[3, 3, 2, 2, 2, 2]] * 2),
    (iterated_maximum_matching, "utilitarian", "additive", 2, 6, "5/3", [[1] * 6, [1, 0, 0, 0, 1, 0]]),
    (
        poorest_agent_picks,
        "ef1",
        "ordered",
        2,
        7,
        "5",
        [[10006, 10005, 10004, 10003, 10002, 10001, 10000], [1000, 6, 5, 4, 3, 2, 1]],
    ),
    (
        scarcest_good_first,
        "ef1",
        "binary",
        3,
        8,
        "2",
        [[1, 1, 1, 1, 1, 1, 1, 1], [1, 0, 1, 1, 1, 0, 0, 0], [0, 1, 0, 0, 0, 1, 1, 1]],
    ),
    (leximin_for_two, "utilitarian", "additive", 2, 4, "3/2", [[9999, 10001, 1, 0], [0, 5001, 5000, 0]]),
    (best_ef1_for_two, "utilitarian", "additive", 2, 5, "8/7", [[1, 0, 1, 0, 0], [1001, 1000, 1001, 0, 0]]),
]
