"""Trials on the rule of keys that chooses most like a user's function, which are quick as that rule compiles.

A find counts only as far as it holds under the function itself.
"""

import random
import threading
from dataclasses import replace

import numpy as np

from adversary.evidence.certificate import Certificate
from adversary.evidence.problem import Problem
from adversary.evidence.verification import verify
from adversary.search import tuning
from adversary.search.entries.trials import EntrySearch
from adversary.search.finds.archive import Archive
from adversary.search.finds.carrying import carried
from adversary.search.finds.keeping import archived
from adversary.search.finds.scoring import refine
from adversary.search.trials import TrialResult, TrialSettings
from adversary.search.tuning import Layers
from instances.exact import approximate
from solvers.rules.functions import apart
from solvers.rules.heuristics import Heuristic
from solvers.runtime.commands import bounded


def _under_the_function(problem: Problem, found: Certificate, seed: int) -> Certificate | None:
    problem = problem.resized(found.instance.n, found.instance.m)
    if verify(same := replace(found, heuristic=problem.subject.name), problem.subject):
        return same
    near = carried(problem, replace(same, family=None))
    return near and refine(problem, near, random.Random(seed))


class RelativeSearch:
    name, space = "relatives", tuning.ENTRIES_SPACE

    def __init__(self, problem: Problem, nearest: Heuristic, layers: Layers) -> None:
        self.problem, self._lock = problem, threading.Lock()
        self._search = EntrySearch(replace(problem, subject=nearest), Archive(), layers)

    def trial(self, settings: TrialSettings, number: int, bar: float, rng: np.random.Generator) -> TrialResult:
        result, finds = self._search.trial(settings, number, bar, rng), []
        with self._lock:
            for found in result.finds:
                archived(self._search.archive, self._search.problem, found)
        for found in result.finds:
            if approximate(found.limit) >= bar:
                finds.append(apart(bounded, _under_the_function, self.problem, found, int(rng.integers(2**62))))
        return result._replace(finds=list(filter(None, finds)))
