"""A burst whose scores come from Python. It proposes and accepts exactly as the compiled one does."""

import math
from collections.abc import Callable
from contextlib import suppress

from adversary.search.annealing.compiled import INFINITE, PROPOSAL, RESTRICTED, EntryBurst, judge_and_propose
from solvers.kernels.jit import Ints
from solvers.runtime import budget
from solvers.runtime.budget import Stopped

_SMALL = 30  # entries, up to which the cost of a score hardly grows


def length_in_python(burst: EntryBurst, entries: int, cost: int) -> int:
    """The steps of a burst in Python, where one score counts as ``cost`` compiled evaluations."""
    return max(1, burst.length * _SMALL // (cost * max(_SMALL, entries)))


def anneal_in_python(
    burst: EntryBurst,
    score: Callable[[Ints, int, float], float],
    entries: int,
    cost: int,
    is_done: Callable[[float], bool],
) -> None:
    """``score`` gets the proposal, the step and the score that it needs, and gives the log of a price.

    It may change the proposal, within its class of utilities. ``is_done`` gets the best score after each step.
    """
    burst = burst._replace(length=length_in_python(burst, entries, cost))
    proposal = burst.genomes[RESTRICTED if burst.restriction else PROPOSAL]
    needed = judge_and_propose(burst, -math.inf, math.inf, 0)
    with suppress(Stopped):
        for step in range(burst.length):
            reached = score(proposal, step, needed)
            needed = judge_and_propose(burst, reached, needed, step + 1)
            if burst.scores[1] >= INFINITE or is_done(burst.scores[1]) or budget.spent():
                return
