"""``design``: screen many rules, and then hunt and prove the leaders."""

import math
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from time import monotonic
from typing import Any

from optuna.study import StudyDirection

from adversary.evidence.files import PathLike, require_writable
from adversary.evidence.problem import Problem
from adversary.records.contest import Contest, can_be_averaged, sampled_goods
from adversary.records.designing.brief import Brief
from adversary.records.designing.result import Design, ranked
from adversary.records.designing.screening import Screening
from adversary.search.study.choice import Choice
from adversary.search.study.recording import opened
from adversary.search.study.steering import quiet_optuna
from instances.allocation import ANY
from instances.errors import InputError, listed, require_count
from solvers.rules.heuristics import Heuristic
from solvers.runtime import budget
from solvers.runtime.budget import seconds_of
from solvers.runtime.commands import command, interrupted, stoppable
from solvers.runtime.workers import core_count

# Each gets this share of the time that is left when it begins. The rest goes to the most promising proofs.
_SCREENING, _LAST_PRICING, _CONTEST = 0.5, 0.15, 0.6


def _brief(n: int, m: int | str, welfares: Iterable[str], average: bool) -> Brief:
    problems = [Problem(Heuristic(), welfare, n, m) for welfare in dict.fromkeys(listed(welfares))]
    if not problems:
        raise InputError("a design needs a welfare")
    for problem in problems:
        if not problem.measure.provable:
            raise InputError(f"there is nothing to design for {problem.welfare}: every ECE outcome has price 1")
        if average and not can_be_averaged(problem):
            raise InputError(f"{n} agents are too many for averages: leave out --average")
    return Brief(problems[0].n, problems[0].m, tuple(problem.welfare for problem in problems), bool(average))


def _finalists(screening: Screening, trials: float) -> list[Heuristic]:
    """The leaders, once they have been attacked with new seeds, and proved."""
    contest = screening.contest
    with stoppable(), budget.share(_SCREENING):
        screening.run(trials)
    with stoppable(), budget.overtime(budget.GRACE_SECONDS / 2), budget.share(_LAST_PRICING):
        screening.attack_the_leaders(hunts=False)
    leaders = screening.leaders
    problems = [problem for x in leaders for problem in screening.brief.problems(x.rule)]
    with budget.share(_CONTEST):
        contest.take_the_worst(problems)
        contest.run(problems)
    contest.take_the_worst(problems)
    contest.prove_the_best(problems)
    for leader in leaders:
        screening.record(
            leader, [x.certificate for x in contest.entries(screening.brief.problems(leader.rule))]
        )
    return [leader.rule for leader in leaders]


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
    brief, begun = _brief(n, m, welfares, average), monotonic()
    require_count("the seed", seed, 0)
    require_count("the number of trials", 1 if trials is None else trials, 1)
    if seconds_of(time) == math.inf:
        raise InputError("a design needs a time limit")
    if study and storage is None:
        raise InputError("a named study needs a storage")
    if folder is not None:
        require_writable(Path(folder) / "certificate.json")
    contest = Contest(int(seed), core_count(jobs), progress or (lambda text: None), bool(supplied))
    place, directions = None if storage is None else os.fspath(storage), [StudyDirection.MINIMIZE] * brief.aims
    with (
        command(seconds_of(time)),
        quiet_optuna(),
        opened(place, Choice.of(study), brief, directions) as record,
    ):
        screening = Screening(brief, contest, record)
        rows = [tuple(contest.entries(brief.problems(x))) for x in _finalists(screening, trials or math.inf)]
        with stoppable(), budget.overtime():
            if record:
                record.flush()
        if not (rows := ranked(row for row in rows if len(row) == len(brief.welfares))):
            raise budget.Stopped
        result = Design(
            tuple(entry for row in rows for entry in row),
            sampled_goods(rows[0][0].problem),
            interrupted(),
            monotonic() - begun,
            brief=brief,
            rules_tried=len(screening.candidates),
            pool_size=len(contest.pool),
            study=record.name if record else None,
        )
        with budget.overtime():
            if folder is not None:
                result.save(folder)
    return result
