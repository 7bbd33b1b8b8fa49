"""The polish of one execution by itself, for a start or a final result."""

import numpy as np

from adversary.evidence.certificate import Certificate
from adversary.evidence.problem import Problem
from adversary.search import tuning
from adversary.search.annealing.elites import Elites
from adversary.search.plans.exact import made_exact
from adversary.search.plans.genomes import Plans
from adversary.search.plans.script import Script, script_of
from adversary.search.trials import TrialSettings
from instances.exact import approximate
from solvers.kernels.jit import Ints
from solvers.runtime import budget

_ANY_SCORE = 1e9  # its negative is below that of every possible plan


def _best_near(plans: Plans, script: Script, settings: TrialSettings, rng: np.random.Generator) -> Elites:
    """The best plan near the script, as the only elite. Its score stays too low if no such plan is possible."""
    best = plans.one_cell()
    with budget.share(tuning.ANNEALING_SHARE):
        for plan in plans.like(script, rng):
            plans.burst(best, plan, tuning.ADOPTING, tuning.POLISHING_WORK, rng)
            if budget.spent():
                return best
        if best.scores[0] > -np.inf:
            best.scores[0] = -_ANY_SCORE  # the settings may score in another way
            plans.burst(best, best.genomes[0], settings, tuning.POLISHING_WORK, rng)
    return best


def best_plan_like(problem: Problem, script: Script, rng: np.random.Generator) -> Ints | None:
    (plan,), (score,) = _best_near(Plans(problem), script, tuning.ADOPTING, rng)
    return plan if score > -_ANY_SCORE else None


def polished(problem: Problem, script: Script, rng: np.random.Generator) -> Certificate | None:
    """A cool burst changes its runs, their order and their copies, for a higher price."""
    (plan,), (score,) = _best_near(plans := Plans(problem), script, tuning.POLISHING, rng)
    return made_exact(problem, plan, plans.price(plan, score)) if score > -_ANY_SCORE else None


def shortened(problem: Problem, found: Certificate, rng: np.random.Generator) -> Certificate | None:
    """The same for a shorter plan with tidy formulas. Its limit may be lower, so the caller compares."""
    penalty = float(rng.choice(tuning.SHORTENING_PENALTIES))
    settings = tuning.POLISHING | dict.fromkeys(("thrift", "elite_penalty"), penalty)
    settings |= dict.fromkeys(("heat", "entry_cost"), penalty * tuning.ENTRY_COMPLEXITY)
    (plan,), (score,) = _best_near(Plans(problem), script_of(problem, found, exactly=True), settings, rng)
    return made_exact(problem, plan, approximate(found.limit), tidy=True) if score > -_ANY_SCORE else None
