"""What each layer of the search is worth, over varied problems."""

import time
from bisect import bisect_right
from concurrent.futures import ProcessPoolExecutor
from math import inf
from statistics import fmean, stdev

from adversary.evidence.problem import Problem
from adversary.search.copies.genomes import sketchable, uses_copies
from adversary.search.engine import Engine
from adversary.search.plans.genomes import searchable
from adversary.search.searches import Searches
from adversary.search.study.steering import quiet_optuna
from adversary.search.tuning import Layers
from adversary.search.warming import warm_ups
from instances.domain import Domain
from solvers.rules.heuristics import as_heuristic
from solvers.runtime import budget
from solvers.runtime.commands import command
from solvers.runtime.compiling import compile_ahead

U, E = "utilitarian", "egalitarian"
SECONDS = {  # problems that a hunt does not solve at once, and the time for each
    Problem(as_heuristic(name), *rest): seconds
    for seconds, name, *rest in (
        (2, "max-pair", U, 3, 10),
        (2, "max-pair-first", U, 4, 19),
        (2, "best[gain - others/2]", U, 4, 10),
        (2, "best[-own, gain]", "mms", 4, 11),
        (2, "max-agent", U, 4, 9, "strong", Domain("ordered")),
        (2, "max-pair", U, 3, 5, "strong", Domain("subadditive")),
        (2, "none", U, 4, 9, "weak"),
        (4, "none", E, 4, 8, "weak"),
        (4, "best[gain - others/3]", U, 3, "any"),
        (4, "max-pair-first", U, 5, "any"),
        (4, "max-min-matching+max-pair", U, 3, 60),
        (4, "max-pair", U, 3, 120),
        (8, "max-pair", U, 4, "any"),
    )
}
PROBLEMS, SEEDS = list(SECONDS), range(3)
LOOKS = (1 / 4, 1 / 2, 1)  # the shares of the time at which the best price is taken


def with_entries(problem):
    return not uses_copies(problem)


APPLIES = {
    "steering": bool,
    "polish": with_entries,
    "parents": with_entries,
    "widening": with_entries,
    "plans": searchable,
    "values": uses_copies,
    "sketches": lambda problem: uses_copies(problem) and sketchable(problem),
    "elites": uses_copies,
}


def prices_at_looks(searches, seconds, seed):
    """The best price at each look. Time is that of the processor, so other work on the machine hardly matters."""
    budget.clock.source = time.process_time
    compile_ahead(warm_ups(searches.problem))
    with quiet_optuna():
        searches.warm_up()
        engine = Engine(searches, seed)
        with command(seconds):
            engine.run(inf, 1)
    times, found = [x[0] for x in engine.history], [1, *(float(x[2]) for x in engine.history)]
    return [found[bisect_right(times, seconds * look)] for look in LOOKS]


def prices(problem, without, seed):
    layers = Layers(**{without: False} if without else {})
    return prices_at_looks(Searches(problem, layers), SECONDS[problem], seed)


def scores(runs, best):
    """For each seed: how much of the way from 1 to the best price it has come, in the mean over the looks."""
    return [fmean(1 if price == best else (price - 1) / (best - 1) for price in run) for run in runs]


def ablation():
    """Points lost without a layer, of 100 for the way from price 1 to the best that any run found."""
    cases = [(x, layer) for x in PROBLEMS for layer in (None, *APPLIES) if not layer or APPLIES[layer](x)]
    with ProcessPoolExecutor(2) as pool:
        futures = {case: [pool.submit(prices, *case, seed) for seed in SEEDS] for case in cases}
    runs = {case: [future.result() for future in group] for case, group in futures.items()}
    best = {x: max(run[-1] for case in cases if case[0] == x for run in runs[case]) for x in PROBLEMS}
    points = {case: [100 * x for x in scores(runs[case], best[case[0]])] for case in cases}
    yield "without", "problems", "mean loss", "its standard error", "greatest loss", "on"
    for layer in APPLIES:
        pairs = {x: zip(points[x, None], points[x, layer]) for x in PROBLEMS if (x, layer) in points}
        losses = {x: [whole - part for whole, part in seeds] for x, seeds in pairs.items()}
        worst = max(losses, key=lambda x: fmean(losses[x]))
        error = sum(stdev(x) ** 2 / len(x) for x in losses.values()) ** 0.5 / len(losses)
        mean = fmean(map(fmean, losses.values()))
        yield layer, len(losses), mean, error, fmean(losses[worst]), f"`{worst.slug}`"
