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
        # For EFX, one more row for each good says which bundle holds it.
        rows = u + [[z3.RealVal(int(g == h)) for h in goods] for g in goods if welfare == "efx"]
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
        self.best = [z3.Sum([z3.If(owns[i][g], u[i][g], 0) for g in goods]) for i in agents]
        self.own, self.welfare, self.n = [worth[i][i] for i in agents], welfare, n
        self.parts = [[z3.Sum(list(map(z3.If, part, row, [0] * m))) for part in owns] for row in u]
        self.rests = [
            [
                z3.If(holds[j] == 1, worth[i][j] - u[i][g], 0)
                for g, holds in enumerate(worth[n:])
                for j in agents
            ]
            for i in agents
        ]

    def exceeds(self, price):
        price = z3.RealVal(str(price))
        if self.welfare == "utilitarian":
            goal = z3.Sum(self.best) > price * z3.Sum(self.own)
        elif self.welfare == "efx":
            goal = z3.Or([rest > price * own for own, hers in zip(self.own, self.rests) for rest in hers])
        elif self.welfare == "mms":
            goal = z3.Or([z3.And([x > price * own for x in hers]) for own, hers in zip(self.own, self.parts)])
        else:
            goal = z3.Or([z3.And([best > price * own for best in self.best]) for own in self.own])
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
