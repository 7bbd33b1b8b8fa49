"""What the searches for one sort of problem are worth, on hard problems of that sort."""

import time
from dataclasses import replace
from fractions import Fraction
from statistics import fmean, stdev

from adversary.evidence.problem import Problem
from adversary.search.searches import Searches
from adversary.search.targets.resemblance import resemblance
from adversary.search.tuning import Layers
from adversary.search.warming import warm_ups
from solvers.rules.heuristics import as_heuristic
from solvers.runtime import budget
from solvers.runtime.commands import command
from solvers.runtime.compiling import compile_ahead
from tests.benchmarks.layers import E, U, prices_at_looks, scores
from tests.heuristics import by_key, max_pair, others, product

SEEDS = range(6)
WEAK_SECONDS, FUNCTION_SECONDS = 3, 4
WEAK = [
    Problem(as_heuristic(name), *rest, "weak")
    for name, *rest in (
        ("none", E, 4, 10),
        ("none", U, 4, 9),
        ("best[-own]", E, 4, 9),
        ("max-pair-first", E, 4, 9),
        ("best[-size]", U, 3, 10),
    )
]
# Functions, each with its numbers of agents and goods
RULES_OF_KEYS = [
    (max_pair, 4, 12),
    (by_key(lambda s, i, g: 2 * s.gain(i, g) - s.utility(i)), 3, 9),
    (by_key(lambda s, i, g: (-len(s.bundles[i]), s.gain(i, g) - sum(others(s, i, g)) / 3)), 4, 9),
]
UNTRACEABLE = [
    (by_key(lambda s, i, g: s.gain(i, g) / (1 + s.utility(i))), 3, 8),
    (by_key(lambda s, i, g: s.gain(i, g) * s.gain(i, g) / (Fraction(1, 100) + sum(others(s, i, g)))), 3, 7),
    (product, 3, 8),
    (by_key(lambda s, i, g: float(s.gain(i, g)) ** 0.5 - float(s.utility(i))), 3, 7),
    (by_key(lambda s, i, g: s.gain(i, g) / (1 + max(others(s, i, g)))), 4, 8),
]


def _with_and_without_kinds(problem):
    return Searches(problem, Layers()), Searches(problem, Layers(kinds=False))


def _with_and_without_the_nearest_rule(function, n, m):
    problem = Problem(as_heuristic(function), U, n, m)
    with command(30):
        seen = resemblance(problem)
    compile_ahead(warm_ups(replace(problem, subject=seen.nearest)))
    layers = Layers(regions=not seen.untraceable)
    return Searches(problem, layers, seen.nearest, seen.same), Searches(problem, layers)


def _losses(pair, seconds):
    """For each seed, the points of the first searches less those of the second."""
    whole, part = ([prices_at_looks(searches.afresh(), seconds, seed) for seed in SEEDS] for searches in pair)
    best = max(run[-1] for run in whole + part)
    return [100 * (a - b) for a, b in zip(scores(whole, best), scores(part, best))]


def ablation():
    """Points lost without a search, as in `layers`, with seeds 0 to 5 on one job."""
    budget.clock.source = time.process_time
    yield "without", "on", "problems", "mean loss", "its standard error", "least loss", "greatest loss"
    keys, untraceable = (
        [_with_and_without_the_nearest_rule(*row) for row in rows] for rows in (RULES_OF_KEYS, UNTRACEABLE)
    )
    for search, sort, seconds, pairs in (
        ("kinds", "weak prices", WEAK_SECONDS, map(_with_and_without_kinds, WEAK)),
        ("the nearest rule", "functions that are rules of keys", FUNCTION_SECONDS, keys),
        ("the nearest rule", "functions that do not trace", FUNCTION_SECONDS, untraceable),
    ):
        losses = [_losses(pair, seconds) for pair in pairs]
        means = [fmean(x) for x in losses]
        error = sum(stdev(x) ** 2 / len(x) for x in losses) ** 0.5 / len(losses)
        yield search, sort, len(losses), fmean(means), error, min(means), max(means)
