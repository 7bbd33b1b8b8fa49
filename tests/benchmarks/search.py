"""Benchmarks of the hunt. Each yields a header and then its rows."""

import os
import resource
import tempfile
import time
from fractions import Fraction
from math import inf
from pathlib import Path
from statistics import median

import optuna

import adversary
from adversary.evidence.problem import Problem
from adversary.paper.bounds import paper_bounds
from adversary.search.engine import Engine
from adversary.search.finds.scoring import score
from adversary.search.searches import Searches
from adversary.search.study.steering import quiet_optuna
from adversary.search.tuning import Layers
from adversary.search.warming import warm_ups
from solvers.rules.heuristics import as_heuristic
from solvers.runtime.commands import command
from solvers.runtime.compiling import compile_ahead
from tests import heuristics as examples

U, E = "utilitarian", "egalitarian"
TARGETS = [
    ("none", U, 3, 5, "strong", "9"),
    ("none", U, 5, 9, "strong", "25"),
    ("none", U, 6, 11, "strong", "36"),
    ("none", U, 2, 3, "weak", "1.142"),
    ("max-agent", U, 3, 6, "strong", "8.9999"),
    ("max-agent", U, 4, 8, "strong", "15.999"),
    ("max-good", U, 4, 4, "strong", "13"),
    ("max-pair-first", U, 2, 5, "strong", "8/3"),
    ("max-pair-first", U, 3, 11, "strong", "4"),
    ("max-pair-first", U, 4, 19, "strong", "26/5"),
    ("max-pair", U, 2, 6, "strong", "1.9999"),
    ("max-pair", U, 3, 7, "strong", "2.333"),
    ("max-pair", U, 3, 10, "strong", "2.529"),
    ("max-pair", U, 4, 12, "strong", "2.999"),
    ("max-pair", E, 2, 4, "strong", "2"),
    ("max-pair", E, 3, 3, "strong", "inf"),
    ("max-min-matching", U, 2, 5, "strong", "2.3999"),
    ("max-min-matching", U, 3, 3, "strong", "5"),
    ("max-min-matching", E, 3, 6, "strong", "3.9999"),
]


def problem_of(name, n, m, welfare=U, kind="strong"):
    problem = Problem(as_heuristic(name), welfare, n, m, kind)
    compile_ahead(warm_ups(problem))
    return problem


def _reaching(target, allowed, *problem, **options):
    """Of the seeds 0 to 4: how many reach the target, and the median and the slowest seconds."""
    times, reached = [], 0
    for seed in range(5):
        begun = time.perf_counter()
        result = adversary.hunt(*problem, time=allowed, target=target, seed=seed, jobs=2, **options)
        times.append(time.perf_counter() - begun)
        reached += result.price >= (inf if target == "inf" else Fraction(target))
    return reached, median(times), max(times)


def targets():
    """Seconds from nothing to a target price on two jobs, shrinking and checking included, over seeds 0 to 4."""
    yield "problem", "target", "seeds that reach it", "median s", "slowest s"
    adversary.hunt(n=2, m=3, trials=1)
    for name, welfare, n, m, kind, target in TARGETS:
        problem_of(name, n, m, welfare, kind)
        label = f"`{name}` {n}x{m}" + f", {welfare}" * (welfare == E) + ", weak" * (kind == "weak")
        yield label, target, *_reaching(target, 600 if m == 19 else 60, name, welfare, n, m, kind=kind)


def literature():
    """The same for published values of `max-good`, within 30 s."""
    yield "problem", "target", "seeds that reach it", "median s", "slowest s"
    for measure, among, n, m, target in (
        (E, "identical", 2, 5, "6/5"),
        (E, "identical", 3, 8, "5/4"),
        ("efx", "additive", 4, 8, "2"),
    ):
        adversary.hunt("max-good", measure, 2, 3, utility_class=among, trials=1)
        found = _reaching(target, 30, "max-good", measure, n, m, utility_class=among)
        yield f"{measure}, {among}, {n}x{m}", target, *found


MANY_GOODS = [
    ("max-pair", 3, 120, "3.2", 40, None),
    ("max-min-matching", 3, "any", "8.99", 30, None),
    ("max-pair", 3, "any", "3.4615", 30, Path(__file__).parents[1] / "data/max-pair-3x23.json"),
]


def many_goods():
    """The same with many goods, utilitarian. Memory is the peak of the whole process so far."""
    yield "problem", "target", "within s", "seeds that reach it", "median s", "slowest s", "peak MB"
    adversary.hunt("max-pair", U, 2, "any", trials=1)
    for name, n, m, target, allowed, start in MANY_GOODS:
        found = _reaching(target, allowed, name, U, n, m, start=start)
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
        label = f"`{name}` {n}x{m}" + " from the 3x23 instance" * bool(start)
        yield label, target, allowed, *found, memory


def functions():
    """The same for heuristics written in Python, within 60 s. Targets for keys are what the keys reach."""
    yield "function", "target", "seeds that reach it", "median s", "slowest s"
    rules = [
        ("`max-pair`", examples.max_pair, *size)
        for size in ((3, 7, "2.3333"), (3, 10, "2.5294"), (4, 12, "2.9999"))
    ]
    for keys, function in (
        ("best[-own, gain]", examples.poorest_first),
        ("best[gain - others/2]", examples.selfless),
    ):
        limit = adversary.hunt(keys, U, 3, 7, time=5, seed=0, jobs=2).certificate.limit
        rules.append((f"`{keys}`", function, 3, 7, f"{float(limit) - 1e-4:.4f}"))
    rules.append(("gain less the highest other gain", examples.regret, 3, 7, "2.4285"))
    for label, function, n, m, target in rules:
        yield f"{label} {n}x{m}", target, *_reaching(target, 60, function, U, n, m)


def seconds_to(problem, reached, seed, seconds, jobs):
    with quiet_optuna(), command(seconds):
        start = time.perf_counter()
        engine = Engine(
            Searches(problem, Layers()), seed, suffices=lambda found: "target" if reached(found) else None
        )
        engine.run(inf, jobs)
    return time.perf_counter() - start if engine.reason == "target" else inf


def against_tpe():
    """Optuna's TPE over raw entries for 30 s with our exact evaluator; then our time to pass it, on one job."""
    yield "problem", "TPE's price", "its trials", "our median s", "our slowest s", "30 s / slowest"
    for name, n, m in (
        ("none", 3, 5),
        ("max-agent", 3, 6),
        ("max-pair-first", 3, 11),
        ("max-pair", 3, 7),
        ("max-min-matching", 2, 5),
    ):
        problem = problem_of(name, n, m)

        def objective(trial, problem=problem):
            rows = [
                [trial.suggest_int(f"u{i}_{g}", 0, 10**6) for g in range(problem.m)] for i in range(problem.n)
            ]
            return float(score(problem, adversary.Instance(rows), 10**6).price)

        with quiet_optuna():
            study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=0))
            study.optimize(objective, timeout=30)
        bar = study.best_value
        assert bar < paper_bounds(problem).upper
        times = [
            seconds_to(problem, lambda found, bar=bar: found.price > bar, seed, 30, 1) for seed in range(5)
        ]
        yield f"`{name}` {n}x{m}", bar, len(study.trials), median(times), max(times), round(30 / max(times))


def jobs():
    """Trials, which have equal work, finished in 20 s of a hunt that is recorded in SQLite."""
    yield "problem", "one job", "two jobs", "ratio"
    for n, m in ((2, 8), (4, 12)):
        with tempfile.TemporaryDirectory() as folder:
            options = {"time": 20, "seed": 0, "storage": f"{folder}/study.db"}
            one, two = (
                adversary.hunt("max-pair", U, n, m, jobs=k, study=f"on {k}", **options).trials for k in (1, 2)
            )
        yield f"`max-pair` {n}x{m}", one, two, two / one


def level():
    """A 300 s hunt of `max-pair` 3x10 on two jobs, recorded in SQLite. Memory is read from Linux's /proc."""
    samples = []

    def sample(state):
        with open("/proc/self/statm") as file:
            samples.append(
                (state.seconds, state.trials, int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE"))
            )

    with tempfile.TemporaryDirectory() as folder:
        adversary.hunt(
            "max-pair", U, 3, 10, time=300, seed=0, jobs=2, storage=f"{folder}/study.db", progress=sample
        )
    yield "seconds", "trials per second", "resident MB"
    for start in (5, 135, 270):
        first, *_, last = (x for x in samples if start <= x[0] <= start + 30)
        yield f"{start} to {start + 30}", (last[1] - first[1]) / (last[0] - first[0]), last[2] >> 20
