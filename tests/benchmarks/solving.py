"""Benchmarks of the enumerator, the experiment, the prover and the run. Each yields a header and then its rows."""

import time
from fractions import Fraction
from itertools import permutations, product

import numpy as np

import adversary
from adversary.paper.experiments import compiled_shares, plain_shares
from instances.distributions import DISTRIBUTIONS, sample
from solvers.executions.moves import Rules
from solvers.executions.outcomes import extreme
from solvers.measures.known import as_measure
from solvers.optima.optimum import yardstick
from solvers.rules.heuristics import as_heuristic
from solvers.runtime.budget import DEFAULT_STATES
from tests.z3_encoding import Encoding


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def memoized_extremes(rows):
    """The worst and best utilitarian welfare of plain ECE, in integers, visiting each partial allocation once."""
    n, m = len(rows), len(rows[0])
    value = [[sum(x for g, x in enumerate(row) if bundle >> g & 1) for bundle in range(1 << m)] for row in rows]
    cycles = [
        list(zip(c, c[1:] + c[:1]))
        for k in range(2, n + 1)
        for c in permutations(range(n), k)
        if c[0] == min(c)
    ]
    seen, welfares = set(), set()

    def visit(bundles, left):
        seen.add(bundles)
        envy = [[row[other] > row[own] for other in bundles] for row, own in zip(value, bundles)]
        turns = [dict(cycle) for cycle in cycles if all(envy[i][j] for i, j in cycle)]
        children = [(tuple(bundles[takes.get(i, i)] for i in range(n)), left) for takes in turns]
        for j in range(0 if turns else n):
            if not any(row[j] for row in envy):
                goods = (1 << g for g in range(m) if left >> g & 1)
                children += [((*bundles[:j], bundles[j] | g, *bundles[j + 1 :]), left ^ g) for g in goods]
        if not children:
            welfares.add(sum(row[own] for row, own in zip(value, bundles)))
        for child in children:
            if child[0] not in seen:
                visit(*child)

    visit((0,) * n, (1 << m) - 1)
    return Fraction(min(welfares), sum(rows[0])), Fraction(max(welfares), sum(rows[0]))


def compiled_extremes(rows):
    rules = Rules(adversary.Instance(rows), as_heuristic("none"))
    stick = yardstick(rules.instance, as_measure("utilitarian"), ask_cbc=False)
    return tuple(extreme(rules, stick, kind, DEFAULT_STATES).value for kind in ("strong", "weak"))


def enumerator():
    """The worst and the best utilitarian outcome of `none` on three random instances of 1,000 points a row."""
    yield "size", "memoized Python s", "compiled s", "ratio", "lowest ratio"
    compiled_extremes(np.random.default_rng(1).integers(1, 99, (3, 9)).tolist())
    rng = np.random.default_rng(0)
    for n, m in ((3, 11), (4, 9)):
        pairs = []
        for _ in range(3):
            rows = rng.multinomial(1000, rng.dirichlet(np.ones(m), n)).tolist()
            (slow, expected), (fast, found) = timed(memoized_extremes, rows), timed(compiled_extremes, rows)
            assert found == expected
            pairs.append((slow, fast))
        slow, fast = map(sum, zip(*pairs))
        yield f"{n}x{m}", slow, fast, round(slow / fast), round(min(a / b for a, b in pairs))


def experiment():
    """The default experiment on one job, against the plain path on 40 instances of each distribution and size."""
    yield "path", "instances", "seconds", "instances per second"
    rules, rng = list(map(as_heuristic, adversary.HEURISTICS)), np.random.default_rng(0)
    batches = [sample(name, 40, n, m, rng) for name in DISTRIBUTIONS for n in (2, 3) for m in range(n, 10)]
    expected = [compiled_shares(batch, rules) for batch in batches]
    plain_shares([adversary.Instance([[3, 2, 1], [2, 2, 2]])], rules)
    slow, found = timed(
        lambda: [plain_shares(map(adversary.Instance, batch.tolist()), rules) for batch in batches]
    )
    assert all(map(np.array_equal, found, expected))
    fast, _ = timed(adversary.experiment, jobs=1)
    rates = 40 * len(batches) / slow, 450_000 / fast
    yield "plain", 40 * len(batches), slow, round(rates[0])
    yield "compiled", 450_000, fast, f"{rates[1]:.0f}, {rates[1] / rates[0]:.0f} times"


def prover():
    """`max-pair`, utilitarian, on one job: z3 bisecting to 1/1000, against `prove` with its hunt and the checker."""
    yield "size", "z3 s", "prove and verify s", "ratio"
    adversary.prove("max-pair", "utilitarian", 2, 3, jobs=1)
    slow, (low, high) = timed(lambda: Encoding("max-pair", "utilitarian", 2, 6).bisect())
    fast, result = timed(adversary.prove, "max-pair", "utilitarian", 2, 6, jobs=1)
    checking, verdict = timed(adversary.verify, result)
    assert verdict and low <= result.upper <= high
    yield "2x6", slow, fast + checking, round(slow / (fast + checking))


def fairness_proofs():
    """`prove` from nothing on two jobs, for each of the paper's six heuristics, its hunt and the check included."""
    yield "measure", "size", "settled", "slowest s"
    for measure, (n, m) in product(("efx", "mms"), ((2, 6), (3, 4))):
        runs = [timed(adversary.prove, name, measure, n, m, time=30, jobs=2) for name in adversary.HEURISTICS]
        settled = sum(result.exact and result.upper_source != "paper" for _, result in runs)
        yield measure, f"{n}x{m}", settled, max(seconds for seconds, _ in runs)
