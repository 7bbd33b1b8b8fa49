"""Hunts of algorithms and of functions that are no rule of keys."""

import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from fractions import Fraction
from itertools import repeat
from math import inf
from statistics import median
from unittest import mock

import adversary
from tests import algorithms
from tests.benchmarks import unseen_algorithms
from tests.benchmarks.reliability import JUST_BELOW
from tests.brute_force import Naive
from tests.heuristics import max_pair

SEEDS, SECONDS = range(5), 30
# With the fewest goods that refute it for three agents. Each line says why no fewer do.
FAULTY = [
    (algorithms.finds_goods_by_value, 2),  # a bundle needs two goods to break EF1
    (algorithms.drops_the_sated, 3),  # the first agent values her pick, so those two come after it
    (algorithms.mixes_up_equal_bundles, 4),  # a bundle of two, an envied one, and the good that slips
    (algorithms.stops_at_a_share, 5),  # with four, each agent has picked before any second good goes out
    (algorithms.merges_equal_columns, 6),  # three goods go together only after the first three
]


def _timed(**options):
    begun = time.perf_counter()
    result = adversary.hunt(time=SECONDS, jobs=2, **options)
    return result, time.perf_counter() - begun


def _load_kernels():
    adversary.hunt(algorithm=algorithms.round_robin, n=2, m=3, trials=2)


def _reaching(price, within=JUST_BELOW, seeds=SEEDS, **options):
    runs = [_timed(target=Fraction(price) * within, seed=seed, **options) for seed in seeds]
    times = [seconds if x.certificate.limit >= Fraction(price) * within else inf for x, seconds in runs]
    return (
        price,
        sum(x < inf for x in times),
        median(times),
        max(times),
        float(min(x.certificate.limit for x, _ in runs)),
    )


def _refuting(least, seeds=SEEDS, **options):
    runs = [_timed(seed=seed, **options) for seed in seeds]
    times = [seconds if x.refutes_claim else inf for x, seconds in runs]
    goods = max((x.certificate.instance.m for x, _ in runs if x.refutes_claim), default="")
    return least, sum(x < inf for x in times), median(times), goods


def limits():
    """Hunts of 30 s on two jobs, with seeds 0 to 4. For the function, no rule of keys is hunted in its place."""
    yield "problem", "target", "seeds that reach it", "median s", "slowest s"
    _load_kernels()
    for name, welfare, m, among, price in (
        ("round_robin", "mms", 5, "additive", "3"),
        ("longest_processing_time", "egalitarian", 8, "identical", "5/4"),
        ("greedy_envy_cycles", "utilitarian", 7, "additive", "7/3"),
    ):
        options = {"algorithm": getattr(algorithms, name), "welfare": welfare, "utility_class": among}
        yield f"`{name}`, {welfare}, {among}, 3x{m}", *_reaching(price, n=3, m=m, **options)[:-1]
    with mock.patch("adversary.search.hunting._compiled_nearest", lambda problem, seen: None):
        yield "`max-pair` as a function, 3x7", *_reaching("7/3", heuristic=max_pair, n=3, m=7)[:-1]


def untraced():
    """Hunts of 30 s on two jobs, with seeds 0 to 4, of code that gets floats which no tracer can follow."""
    yield "problem", "target", "seeds that reach it", "median s", "slowest s"
    _load_kernels()
    for name, welfare, n, m, among, price in (
        ("longest_processing_time", "egalitarian", 3, 8, "identical", "5/4"),
        ("round_robin", "mms", 3, 5, "additive", "3"),
        ("round_robin", "mms", 4, 7, "additive", "4"),
        ("longest_processing_time", "egalitarian", 4, 11, "identical", "14/11"),
        ("greedy_envy_cycles", "utilitarian", 2, 5, "additive", "16/9"),
    ):
        options = {"algorithm": algorithms.in_floats(getattr(algorithms, name)), "utility_class": among}
        found = _reaching(price, Fraction(999, 1000), welfare=welfare, n=n, m=m, **options)
        yield f"`{name}`, {welfare}, {among}, {n}x{m}", *found[:-1]


class _Enough(BaseException):
    """Hypothesis lets it through."""


def _by_hypothesis(algorithm, seed):
    """The seconds to its end, shrinking included, and the fewest goods of a counterexample that it saw."""
    import hypothesis
    from hypothesis import strategies

    def matrices(m):
        row = strategies.lists(strategies.integers(0, 100), min_size=m, max_size=m).filter(any)
        return strategies.lists(row, min_size=3, max_size=3)

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=10**9, deadline=None, database=None, suppress_health_check=list(hypothesis.HealthCheck)
    )
    @hypothesis.given(strategies.integers(1, 8).flatmap(matrices))
    def is_ef1(rows):
        if time.perf_counter() > begun + SECONDS:
            raise _Enough
        if not Naive(rows).is_ef1(algorithm([[Fraction(x, sum(row)) for x in row] for row in rows])):
            sizes.append(len(rows[0]))
            raise AssertionError

    begun, sizes = time.perf_counter(), []
    with suppress(_Enough, Exception):
        is_ef1()
    return (time.perf_counter() - begun, min(sizes)) if sizes else (inf, 0)


def faults():
    """The claim of EF1 at 3x8, for 30 s, with seeds 0 to 4. Hypothesis draws whole numbers up to 100, on one core."""
    ours = "seeds that refute it", "median s", "most goods"
    yield "algorithm", "least goods", *ours, *(f"Hypothesis: {title}" for title in ours)
    _load_kernels()
    for algorithm, least in FAULTY:
        with ProcessPoolExecutor(2) as pool:
            times, sizes = zip(*pool.map(_by_hypothesis, repeat(algorithm), SEEDS))
        theirs = sum(x < inf for x in times), median(times), max(sizes) or ""
        yield (
            f"`{algorithm.__name__}`",
            *_refuting(least, algorithm=algorithm, welfare="ef1", n=3, m=8, claim="1"),
            *theirs,
        )


def unseen():
    """Hunts of 30 s on two jobs, with seeds 0 and 1. A price counts as reached within 0.1% of its author's."""
    yield "algorithm", "known: goods, or price", "seeds that succeed", "median s", "most goods, or least price"
    _load_kernels()
    for algorithm, measure, claim, n, m, least, _ in unseen_algorithms.FAULTY:
        options = {"algorithm": algorithm, "welfare": measure, "n": n, "m": m}
        yield f"`{algorithm.__name__}`", *_refuting(least, range(2), claim=claim, **options)
    for algorithm, measure, among, n, m, price, _ in unseen_algorithms.PRICED:
        options = {"algorithm": algorithm, "welfare": measure, "n": n, "m": m, "utility_class": among}
        *reached, _, least = _reaching(price, Fraction(999, 1000), range(2), **options)
        yield f"`{algorithm.__name__}`", *reached, f"{least:.4f}"
