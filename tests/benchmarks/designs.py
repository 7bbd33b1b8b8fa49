"""Designs from nothing, and what Optuna's sampler adds to them."""

import math
import statistics

import adversary
from adversary.records.contest import Contest
from adversary.records.designing.request import Request
from adversary.records.designing.screening import Screening
from adversary.search.study.steering import quiet_optuna
from solvers.runtime.commands import command

SEEDS, POOL_SEED = range(5), 100
POOL_TRIALS, RANDOM_TRIALS, HUNT_TRIALS = 150, 600, 8
HOPELESS = 1.1  # times the agents: a price that is not worth a hunt


class Race(Screening):
    """Only a proposal that seems the best so far is hunted, so that no gap in the pool passes for a low price.

    ``prices`` has one for each proposal; that of a repeated one is infinite.
    """

    def __init__(self, *arguments, enough=0, **options):
        super().__init__(*arguments, **options)
        self.prices, self.enough = [], enough

    def _enter(self, settings):
        best = min(self.prices, default=math.inf)
        new = super()._enter(settings) if best > self.enough else None
        if new and new.values[0] < min(best, HOPELESS * self.request.n):
            (problem,) = self.request.problems(new.rule)
            self.contest.try_pool(problem)
            self.contest.hunt(problem, HUNT_TRIALS, self.contest.bracket(problem).certificate, tidy=False)
            self._take_certificates(new)
        self.prices.append(new.values[0] if new else math.inf)
        return new

    def attack_the_leaders(self):
        if min(self.prices) <= self.enough:
            self.proposals = math.inf


def trials_to(prices, enough):
    return next((number for number, price in enumerate(prices, 1) if price <= enough), math.inf)


def samplers(n, m):
    """The price that most random runs reach; and the trials of each run until then, random and by Optuna."""
    request = Request(n, m, ("utilitarian",), False)
    contest = Contest(POOL_SEED, 2, lambda text: None, False)

    def prices(seed, **options):
        contest.reseed(seed)
        (screening := Race(request, contest, **options)).run(RANDOM_TRIALS)
        return screening.prices

    with command(), quiet_optuna():
        Screening(request, contest).run(POOL_TRIALS)
        random = [prices(seed, learns=False) for seed in SEEDS]
        enough = statistics.median_high(map(min, random))
        optuna = [prices(seed, enough=enough) for seed in SEEDS]
    return enough, *([trials_to(run, enough) for run in runs] for runs in (random, optuna))


def sampler():
    """Proposals until a utilitarian price, on a shared pool, with seeds 0 to 4."""
    yield "size", "price", "random", "median", "Optuna", "median", "ratio"
    for n, m in ((2, "any"), (3, "any"), (3, 6)):
        price, *runs = samplers(n, m)
        random, optuna = map(statistics.median, runs)
        listed = [", ".join(str(x) if x < math.inf else "never" for x in sorted(run)) for run in runs]
        yield f"{n}x{m}", f"{price:.3f}", listed[0], random, listed[1], optuna, optuna / random


def targets():
    """Utilitarian designs on two jobs, with no lemma supplied. Five hunts of 120 s then attack the lowest rule."""
    yield (
        "agents",
        "allowed s",
        "rules",
        "least upper bound",
        "of",
        "least lower bound",
        "of",
        "five more hunts",
    )
    for n, seconds, seeds in ((2, 120, ()), (3, 600, range(101, 106))):
        result = adversary.design(n, time=seconds, jobs=2, supplied=False)
        proved, hunted = result.entries[0], min(result.entries, key=lambda entry: entry.lower)
        rule = hunted.problem.heuristic
        again = [adversary.hunt(rule, n=n, m="any", time=120, seed=seed, jobs=2) for seed in seeds]
        highest = ", ".join(str(found.certificate.limit) for found in again)
        ends = proved.upper, f"`{proved.problem.heuristic.name}`", hunted.lower, f"`{rule.name}`"
        yield n, seconds, result.rules_tried, *ends, highest
