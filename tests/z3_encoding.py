"""A direct SMT encoding of "some instance of this size has a strong price above P".

It cross-checks the prover, shares nothing with it, and is its baseline in the benchmarks.
"""

from fractions import Fraction
from itertools import permutations

import z3


class Encoding:
    def __init__(self, heuristic, welfare, n, m, among="additive"):
        agents, goods, (heuristic, *flags) = range(n), range(m), heuristic.split("/")
        self.solver = solver = z3.Solver()
        u = [[z3.Real(f"u_{i}_{g}") for g in goods] for i in agents]
        solver.add(*(x >= 0 for row in u for x in row), *(z3.Sum(row) == 1 for row in u))
        for g, h in permutations(goods, 2) if among == "ordered" else ():
            solver.add(*((row[g] > row[h]) == (u[0][g] > u[0][h]) for row in u))
        solver.add(*(x == y for row in u for x, y in zip(row, u[0]) if among == "identical"))
        # Where a measure needs it, one more row for each good says which bundle holds it.
        sees_goods = welfare in ("ef1", "efx", "eq1", "prop1", "pmms")
        rows = u + [[z3.RealVal(int(g == h)) for h in goods] for g in goods if sees_goods]
        cycles = [c for k in range(2, n + 1) for c in permutations(agents, k) if c[0] == min(c)]

        def is_cycle(worth, cycle):
            return z3.And([worth[i][j] > worth[i][i] for i, j in zip(cycle, cycle[1:] + cycle[:1])])

        def all_envied(worth):
            return z3.And([z3.Or([worth[i][j] > worth[i][i] for i in agents]) for j in agents])

        def equal(new, old):
            return z3.And([new[i][j] == old[i][j] for i in range(len(rows)) for j in agents])

        worth = [[z3.RealVal(0)] * n for _ in rows]  # worth[i][j]: i's value for j's bundle
        for g in goods:  # goods are named in the order they are handed out
            gets = [z3.FreshBool() for _ in agents]
            free = [z3.And([worth[i][j] <= worth[i][i] for i in agents]) for j in agents]
            solver.add(z3.PbEq([(x, 1) for x in gets], 1))
            for j in agents:
                rule = [free[j]]
                if heuristic == "none":  # agents are named in the order of their first goods
                    rule += [z3.BoolVal(j <= g)]
                if heuristic == "max-pair" or (heuristic == "max-pair-first" and g == 0):
                    rule += [z3.Implies(free[i], u[j][g] >= u[i][h]) for i in agents for h in goods[g:]]
                if heuristic == "max-agent":
                    rule += [z3.Implies(free[i], u[j][g] >= u[i][g]) for i in agents]
                if heuristic == "max-good":
                    rule += [u[j][g] >= u[j][h] for h in goods[g:]]
                    rule += [z3.BoolVal(j == g)] if g < n else [z3.Not(free[i]) for i in range(j)]
                if heuristic == "max-min-matching" and g < n:
                    rule += [z3.BoolVal(j == g)]
                solver.add(z3.Implies(gets[j], z3.And(rule)))
            worth = [[old[j] + z3.If(gets[j], row[g], 0) for j in agents] for old, row in zip(worth, rows)]
            last, lazy = g == m - 1, "lazy" in flags and g < m - 1
            if last and "original" in flags:
                break
            # A good adds at most n - 1 envy edges, and a rotation removes at least two.
            edges = n * (n - 1) if "lazy" in flags else n * (n - 1) // 2 + n - 1
            for _ in range(0 if lazy and g < n - 1 else edges // 2):
                new = [[z3.FreshReal() for _ in agents] for _ in rows]
                options, due = [equal(new, worth)], all_envied(worth) if lazy else True
                for cycle in cycles:
                    takes = dict(zip(cycle, cycle[1:] + cycle[:1]))
                    turned = [[row[takes.get(j, j)] for j in agents] for row in worth]
                    options.append(z3.And(due, is_cycle(worth, cycle), equal(new, turned)))
                solver.add(z3.Or(options))
                worth = new
            solver.add(*(z3.Not(is_cycle(worth, cycle)) for cycle in cycles if not lazy))
        for rival in permutations(goods, n) if heuristic == "max-min-matching" else ():
            solver.add(z3.Or([z3.And([u[i][rival[i]] <= u[k][k] for k in agents]) for i in agents]))
        owns = [[z3.FreshBool() for _ in goods] for _ in agents]
        solver.add(*(z3.PbEq([(owns[i][g], 1) for i in agents], 1) for g in goods))
        self.u, self.worth, self.owns, self.welfare, self.n = u, worth, owns, welfare, n

    def goal(self, price):
        """The outcome's price is above this one. ``owns`` is any allocation, or any partition."""
        u, worth, owns, agents, goods = self.u, self.worth, self.owns, range(self.n), range(len(self.u[0]))
        own, pairs, nth = [worth[i][i] for i in agents], list(permutations(agents, 2)), z3.Q(1, self.n)

        def holds(j, g):
            return worth[self.n + g][j] == 1

        def value(i, chosen):
            return z3.Sum([z3.If(chosen[g], u[i][g], 0) for g in goods])

        def without_any(judge, i, j):
            each = [z3.Implies(holds(j, g), worth[judge][j] - u[judge][g] > price * own[i]) for g in goods]
            return z3.And(z3.Or([holds(j, g) for g in goods]), *each)

        def with_any(i):
            each = [z3.Or(holds(i, g), nth > price * (own[i] + u[i][g])) for g in goods]
            return z3.And(nth > price * own[i], *each)

        def halves(i, j):
            for side in (True, False):
                yield [z3.And(z3.Or(holds(i, g), holds(j, g)), owns[0][g] == side) for g in goods]

        def all_above(tops, i):
            return z3.And([top > price * own[i] for top in tops])

        best = [value(i, owns[i]) for i in agents]
        greater_sum = z3.Sum(best) > price * z3.Sum(own)
        cases = {
            "utilitarian": lambda: [greater_sum],
            "egalitarian": lambda: [all_above(best, i) for i in agents],
            "ef": lambda: [worth[i][j] > price * own[i] for i, j in pairs],
            "ef1": lambda: [without_any(i, i, j) for i, j in pairs],
            "efx": lambda: [
                z3.And(holds(j, g), worth[i][j] - u[i][g] > price * own[i]) for i, j in pairs for g in goods
            ],
            "eq1": lambda: [without_any(j, i, j) for i, j in pairs],
            "prop": lambda: [nth > price * own[i] for i in agents],
            "prop1": lambda: [with_any(i) for i in agents],
            "mms": lambda: [all_above([value(i, part) for part in owns], i) for i in agents],
            "pmms": lambda: [all_above([value(i, half) for half in halves(i, j)], i) for i, j in pairs],
            "pareto": lambda: [z3.And(greater_sum, *(best[i] >= own[i] for i in agents))],
        }
        return z3.Or(cases[self.welfare]())

    def exceeds(self, price):
        goal = self.goal(z3.RealVal(str(price)))
        self.solver.push()
        self.solver.add(goal)
        answer = self.solver.check()
        self.solver.pop()
        assert answer != z3.unknown
        return answer == z3.sat

    def bisect(self, width=Fraction(1, 1000)):
        low, high = Fraction(1), Fraction(self.n**2)
        while high - low > width:
            middle = (low + high) / 2
            low, high = (middle, high) if self.exceeds(middle) else (low, middle)
        return low, high
