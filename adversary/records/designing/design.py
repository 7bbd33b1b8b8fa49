"""``design``: screen many rules, and then hunt and prove the leaders."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from time import monotonic
from typing import Any

from optuna.study import StudyDirection

from adversary.evidence.files import PathLike, require_writable
from adversary.evidence.problem import Problem
from adversary.paper.bounds import paper_bounds
from adversary.records.contest import Contest, can_be_averaged, sampled_goods
from adversary.records.designing.candidates import Candidate
from adversary.records.designing.request import Request
from adversary.records.designing.result import Design, Row, ranked
from adversary.records.designing.screening import Screening
from adversary.search.study.choice import StudyChoice
from adversary.search.study.recording import opened
from adversary.search.study.steering import quiet_optuna
from instances.allocation import ANY
from instances.errors import InputError, InputWarning, listed, require_count
from solvers.rules.heuristics import Heuristic
from solvers.runtime import budget
from solvers.runtime.budget import seconds_of
from solvers.runtime.commands import command, interrupted, stoppable
from solvers.runtime.workers import core_count

# Each gets this share of the time that is left when it begins. The rest goes to the most promising proofs.
_SCREENING, _LAST_PRICING, _CONTEST = 0.5, 0.15, 0.6


def _request(n: int, m: int | str, welfares: Iterable[str], average: bool) -> Request:
    problems = [Problem(Heuristic(), welfare, n, m) for welfare in dict.fromkeys(listed(welfares))]
    if not problems:
        raise InputError("a design needs a welfare")
    for problem in problems:
        if paper_bounds(problem).upper == 1:
            raise InputError(f"there is nothing to design for {problem.welfare}: every ECE outcome has price 1")
        if average and not can_be_averaged(problem):
            raise InputError(f"{n} agents are too many for averages: leave out --average")
    return Request(problems[0].n, problems[0].m, tuple(problem.welfare for problem in problems), bool(average))


def _rows(screening: Screening, finalists: Iterable[Candidate]) -> Iterator[Row]:
    """Of those that have a lower bound under each measure. An average that got no time is that of the screening."""
    for finalist in finalists:
        entries = screening.contest.entries(problems := screening.request.problems(finalist.rule))
        if len(entries) == len(problems):
            pairs = zip_longest(entries, finalist.averages)
            yield tuple(replace(entry, average=entry.average or earlier) for entry, earlier in pairs)


def _screened_and_proved(screening: Screening, trials: float) -> list[Row]:
    contest, welfares = screening.contest, screening.request.welfares
    with stoppable(), budget.share(_SCREENING):
        screening.run(trials)
    with stoppable(), budget.overtime(budget.GRACE_SECONDS / 2), budget.share(_LAST_PRICING):
        screening.attack_the_leaders(hunts=False)
    finalists = screening.finalists
    problems = [problem for x in finalists for problem in screening.request.problems(x.rule)]
    with budget.share(_CONTEST):
        contest.take_the_worst(problems)
        contest.run(problems)
    contest.take_the_worst(problems)
    screening.record_bounds(finalists)
    for done, welfare in enumerate(welfares):
        with budget.share(1 / (len(welfares) - done)):
            contest.prove_the_best([problem for problem in problems if problem.welfare == welfare])
    screening.record_bounds(finalists)
    rows = ranked(_rows(screening, finalists))
    if 0 < len(rows) < len(finalists) and not interrupted():
        message = f"the time ran out before {len(finalists) - len(rows)} of the {len(finalists)} leading rules"
        warnings.warn(message, InputWarning, stacklevel=3)
    return rows


def design(
    n: int = 2,
    welfares: Iterable[str] = ("utilitarian",),
    m: int | str = ANY,
    *,
    average: bool = False,
    time: float = 300,
    trials: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    storage: PathLike | None = None,
    study: Any = None,
    folder: PathLike | None = None,
    progress: Callable[[str], None] | None = None,
    supplied: bool = True,
) -> Design:
    """Search for the rules of keys with the least strong prices, and with ``average`` also the least average ones.

    Rules are proposed for half of ``time`` seconds, or until there are ``trials`` more. The leaders are then compared
    as by ``compare``, and ranked by their upper bounds. ``storage`` and ``study`` are as for ``hunt``.
    Certificates and proofs go to ``folder``. After Ctrl-C it returns what it has.
    """
    request, begun = _request(n, m, welfares, average), monotonic()
    require_count("the seed", seed, 0)
    require_count("the number of trials", 1 if trials is None else trials, 1)
    if seconds_of(time) == math.inf:
        raise InputError("a design needs a time limit")
    if study and storage is None:
        raise InputError("a named study needs a storage")
    if folder is not None:
        require_writable(Path(folder) / "certificate.json")
    contest = Contest(int(seed), core_count(jobs), progress or (lambda text: None), bool(supplied))
    place = None if storage is None else os.fspath(storage)
    recording = opened(place, StudyChoice.of(study), request, [StudyDirection.MINIMIZE] * request.aims)
    with command(seconds_of(time)), quiet_optuna(), recording as record:
        screening = Screening(request, contest, record)
        rows = _screened_and_proved(screening, trials or math.inf)
        if not rows:
            raise budget.Stopped
        result = Design(
            tuple(entry for row in rows for entry in row),
            sampled_goods(rows[0][0].problem),
            interrupted(),
            monotonic() - begun,
            request=request,
            rules_tried=len(screening.candidates),
            pool_size=len(contest.pool),
            study=record.name if record else None,
        )
        with budget.overtime():
            if folder is not None:
                result.save(folder)
    return result
