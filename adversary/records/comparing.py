"""``compare``: several heuristics side by side, by their worst and their average prices."""

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from adversary.evidence.certificate import Certificate
from adversary.evidence.display import Displayed
from adversary.evidence.files import PathLike, require_writable
from adversary.evidence.problem import MAX_PLAIN_GOODS, Problem
from adversary.evidence.saving import save_with_backup
from adversary.paper import experiments
from adversary.paper.bounds import paper_bounds
from adversary.proofs.bracket import Bracket
from adversary.proofs.result import ProofResult
from adversary.proofs.task import Task
from adversary.questions.executions import run
from adversary.search.copies.genomes import few_goods
from adversary.search.finds.scoring import score
from adversary.search.plans.genomes import searchable
from instances.allocation import ANY, WELFARES
from instances.distributions import sample
from instances.errors import InputError, InputWarning, listed, require_count
from instances.exact import INF, Price, exact_text
from instances.instance import Instance
from solvers.optima.optimum import yardstick
from solvers.rules.choosing import several
from solvers.rules.functions import FunctionFault, apart, isolated
from solvers.rules.heuristics import HEURISTICS, Heuristic, HeuristicLike
from solvers.runtime import budget
from solvers.runtime.budget import seconds_of
from solvers.runtime.commands import command, interrupted, stoppable
from solvers.runtime.workers import core_count

# Each stage gets this share of the time that is left when it begins.
_AVERAGES, _FIRST_HUNTS, _QUICK_PROOFS, _PROOFS_FOR_ANY, _SECOND_HUNTS = 0.2, 0.3, 0.25, 0.5, 0.6
_TRYING_SHARE = 0.2  # of a second hunt, for trying the others' instances
_FIRST_TRIALS = 24
_MOST_COPIES = 6  # of a column, when an instance is tried on other heuristics
_SAMPLES, _SAMPLES_IN_PYTHON, _GOODS_PER_AGENT, _MOST_SAMPLED_CELLS = 2000, 100, 3, 60


@dataclass(frozen=True)
class Entry:
    """``lower <= strong price <= upper``, where ``upper_source`` is ``proof``, ``paper`` or ``trivial``.

    ``average`` estimates the harmonic mean price of the deterministic run on uniform utilities.
    """

    problem: Problem
    certificate: Certificate
    proof: ProofResult | None = None
    average: float | None = None

    @property
    def lower(self) -> Price:
        return self.certificate.limit

    @property
    def upper(self) -> Price:
        return min(self.proof.upper if self.proof else INF, paper_bounds(self.problem).upper or INF)

    @property
    def upper_source(self) -> str:
        if self.proof and self.proof.upper == self.upper:
            return "proof"
        return "trivial" if self.upper == INF else "paper"

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    def to_json(self) -> dict[str, Any]:
        return {
            **self.problem.to_json(),
            "lower": exact_text(self.lower),
            "upper": exact_text(self.upper),
            "upper_source": self.upper_source,
            "exact": self.exact,
            "supplied": list(self.proof.supplied) if self.proof else [],
            **self.problem.measure.own_form_json(self.lower),
            "average": None if self.average == math.inf else self.average,
            "certificate": self.certificate.to_json(),
        }


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """``sampled_goods`` is the number of goods behind the averages. After Ctrl-C it is ``interrupted``."""

    entries: tuple[Entry, ...]
    sampled_goods: int
    interrupted: bool = False
    seconds: float = 0.0  # that it took

    def to_json(self) -> dict[str, Any]:
        results = [entry.to_json() for entry in self.entries]
        effort = {"interrupted": self.interrupted, "seconds": round(self.seconds, 3)}
        return {"results": results, "sampled_goods": self.sampled_goods, **effort}

    def save(self, folder: PathLike) -> None:
        """Write each entry's certificate, and its proof if it has one."""
        for entry in self.entries:
            save_with_backup(entry.certificate, Path(folder) / f"{entry.problem.slug}.json")
            if entry.proof:
                entry.proof.save(Path(folder) / f"{entry.problem.slug}-proof.json")

    def __repr__(self) -> str:
        return f"<Comparison: {len(self.entries)} prices>"


def _fewer_goods(problem: Problem) -> int | None:
    """A function is hunted with few goods, which still bounds its price from below."""
    return few_goods(problem.n) if problem.most_goods > MAX_PLAIN_GOODS and not searchable(problem) else None


def _coarse(instance: Instance) -> Instance:
    """With few copies of each column, which together are worth as much."""
    fewer = [min(count, _MOST_COPIES) for count in instance.copies]
    unit = math.lcm(*fewer)
    rows = [
        [x * count * unit // few for x, count, few in zip(row, instance.copies, fewer)] for row in instance.rows
    ]
    return Instance(rows, copies=fewer).expanded()


def _average(problem: Problem, m: int, seed: int, jobs: int) -> dict[str, float]:
    """By measure: that of the problem, and any that come with it."""
    n, rule = problem.n, problem.heuristic
    if problem.welfare in WELFARES:
        samples = _SAMPLES_IN_PYTHON if rule.custom else _SAMPLES >> max(0, n * m - 30) // 6
        options: dict[str, Any] = {"samples": samples, "seed": seed, "heuristics": [rule], "jobs": jobs}
        study = experiments.experiment(["uniform"], n=[n], m=[m], **options)
        return {row.welfare: row.harmonic_mean_price for row in study.rows}
    values = []
    for rows in sample("uniform", _SAMPLES_IN_PYTHON, n, m, np.random.default_rng(seed)).tolist():
        instance = Instance(rows)
        stick = yardstick(instance, problem.measure, ask_cbc=False)
        outcome = apart(partial(run, instance, rule, time=None)).allocation
        budget.checkpoint()
        values.append(float(stick.measure.value(instance, outcome)))
    return {problem.welfare: len(values) / sum(values) if any(values) else math.inf}


@dataclass
class _Contest:
    problems: list[Problem]
    seed: int
    jobs: int
    say: Callable[[str], None]
    supplied: bool

    def __post_init__(self) -> None:
        tasks = (
            Task(problem, self.jobs, paper_bounds(problem), seed=self.seed, supplied=self.supplied)
            for problem in self.problems
        )
        self.brackets = {task.problem: Bracket(task) for task in tasks}
        self.averages: dict[tuple[Heuristic, str], float] = {}
        self.faults: dict[Heuristic, FunctionFault] = {}
        self.sampled_goods = int(min(self.problems[0].most_goods, _GOODS_PER_AGENT * self.problems[0].n))

    def _stage(
        self,
        doing: str,
        work: Callable[[Problem], object],
        problems: Sequence[Problem],
        share: float,
        late: float = 0,
    ) -> None:
        """The problems take equal turns, and what one does not use goes to the later ones.

        A turn still begins up to ``late`` seconds after the comparison's time is up.
        """
        too_late = budget.Budget(parent=budget.current(), overtime=late)
        with budget.share(share):
            for done, problem in enumerate(problems):
                if interrupted() or too_late.spent or problem.heuristic in self.faults:
                    continue
                try:
                    with stoppable(), budget.share(1 / (len(problems) - done)):
                        self.say(
                            f"{doing} {problem.heuristic.name}, {problem.welfare}: {done + 1} of {len(problems)}"
                        )
                        work(problem)
                except FunctionFault as fault:
                    self.faults[problem.heuristic] = fault
                    if fault.result:
                        self.brackets[problem].keep(fault.result.certificate)

    @property
    def entries(self) -> list[Entry]:
        """Of the problems that have a lower bound."""
        return [
            Entry(problem, x.certificate, x.proof, self.averages.get((problem.heuristic, problem.welfare)))
            for problem, x in self.brackets.items()
            if x.certificate
        ]

    def _sample(self, problem: Problem) -> None:
        rule = problem.heuristic
        if (rule, problem.welfare) not in self.averages:
            with isolated([rule] * (problem.welfare not in WELFARES), 1):  # `experiment` sees to that itself
                found = _average(problem, self.sampled_goods, self.seed, self.jobs)
            self.averages |= {(rule, welfare): average for welfare, average in found.items()}

    def _hunt(self, problem: Problem, trials: float = _FIRST_TRIALS, start: Certificate | None = None) -> None:
        self.brackets[problem].hunt(budget.seconds_left(), trials, start, _fewer_goods(problem))

    def _hunt_again(self, problem: Problem) -> None:
        """From its own find, or from another heuristic's instance if that is worse for it."""
        starts, most = [self.brackets[problem].witness], _fewer_goods(problem) or problem.most_goods
        with stoppable(), budget.share(_TRYING_SHARE), isolated([problem.heuristic], 1):
            for other in (entry for entry in self.entries if entry.problem != problem):
                budget.checkpoint()
                if (instance := _coarse(other.certificate.instance)).m <= min(most, MAX_PLAIN_GOODS):
                    starts += filter(None, [apart(score, problem.resized(problem.n, instance.m), instance)])
        self._hunt(problem, math.inf, max(starts, key=lambda found: found.merit))

    def _with_a_tree(self) -> list[Problem]:
        fixed = (entry.problem for entry in self.entries if not entry.problem.any_goods)
        return [problem for problem in fixed if self.brackets[problem].can_be_proved()]

    def run(self) -> None:
        """Each sort of proof has a stage of its own, so that a dear one cannot starve a cheap one."""
        n, brackets = self.problems[0].n, self.brackets
        if n * self.sampled_goods <= _MOST_SAMPLED_CELLS and n <= experiments.MAX_AGENTS:
            self._stage("averaging", self._sample, self.problems, _AVERAGES)
        self._stage("hunting", self._hunt, self.problems, _FIRST_HUNTS, late=budget.GRACE_SECONDS / 2)
        self._stage("proving", lambda x: brackets[x].prove(), self._with_a_tree(), _QUICK_PROOFS)
        general = [x.problem for x in self.entries if brackets[x.problem].can_be_proved(for_every_m=True)]
        self._stage("proving for every m", lambda x: brackets[x].prove_for_every_m(), general, _PROOFS_FOR_ANY)
        unsettled = [entry.problem for entry in self.entries if not entry.exact]
        self._stage("hunting again", self._hunt_again, unsettled, _SECOND_HUNTS if self._with_a_tree() else 1)
        self._stage("proving again", lambda x: brackets[x].prove(), self._with_a_tree(), 1)


def compare(
    heuristics: Iterable[HeuristicLike] | None = None,
    n: int = 2,
    m: int | str = ANY,
    *,
    algorithm: Any = None,
    welfares: Iterable[str] = WELFARES,
    time: float = 60,
    seed: int = 0,
    jobs: int | None = None,
    folder: PathLike | None = None,
    progress: Callable[[str], None] | None = None,
    supplied: bool = True,
) -> Comparison:
    """For each heuristic and welfare: a hunted lower bound on the strong price, a proved upper bound, and an average.

    ``algorithm`` is one or a list, as for ``hunt``. With neither it nor ``heuristics``, they are the paper's six.
    The averages, hunts and proofs share ``time`` seconds, and each bad instance is tried on the other heuristics too.
    Certificates and proofs go to ``folder``. After Ctrl-C it returns what it has.
    Proofs for every m begin with the lemmas of the atlas, unless ``supplied`` is false.
    """
    require_count("the seed", seed, 0)
    rules = list(dict.fromkeys(several(heuristics, algorithm, HEURISTICS)))
    problems = [Problem(rule, welfare, n, m) for welfare in dict.fromkeys(listed(welfares)) for rule in rules]
    if not problems or seconds_of(time) == math.inf:
        raise InputError("a comparison needs a heuristic, a welfare and a time limit")
    if len({rule.name for rule in rules}) < len(rules):
        raise InputError("two of the functions have the same name")
    if folder is not None:
        require_writable(Path(folder) / "certificate.json")
    begun, contest = (
        monotonic(),
        _Contest(problems, int(seed), core_count(jobs), progress or (lambda text: None), bool(supplied)),
    )
    with command(seconds_of(time)):
        contest.run()
        if fault := next(iter(contest.faults.values()), None):
            fault.others = list(contest.faults.values())[1:]
        if not (entries := contest.entries):
            raise fault or budget.Stopped
        if len(entries) < len(problems) and not (fault or interrupted()):
            message = f"the time ran out before {len(problems) - len(entries)} of the {len(problems)} prices"
            warnings.warn(message, InputWarning, stacklevel=2)
        result = Comparison(tuple(entries), contest.sampled_goods, interrupted(), monotonic() - begun)
        with budget.overtime():
            if folder is not None:
                result.save(folder)
    if fault:
        fault.result = result
        raise fault
    return result
