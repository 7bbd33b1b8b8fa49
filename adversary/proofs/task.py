"""What both sorts of proof share: the task, the hunt for a witness, and the checked result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from adversary.evidence.bounds import PaperBounds
from adversary.evidence.certificate import Certificate
from adversary.evidence.files import PathLike
from adversary.evidence.problem import Problem
from adversary.evidence.verification import require_own
from adversary.proofs.any_size.finding import Invariant
from adversary.proofs.jobs.executors import Backend
from adversary.proofs.jobs.journal import Journal
from adversary.proofs.result import ProofResult
from adversary.proofs.tree_storage import Tree
from adversary.search.claim import Claim
from adversary.search.hunting import run_hunt
from adversary.search.settings import Settings
from instances.exact import INF, Price
from instances.instance import Instance
from solvers.rules.functions import isolated
from solvers.runtime import budget
from solvers.runtime.commands import longest_wait

_WITNESS_SECONDS, _WITNESS_CALLS = 10, 10  # past the time limit, for a user's code to check a witness alone
_HUNT_SHARE, _LONGEST_HUNT, _LONGEST_HUNT_FOR_ANY = 1 / 3, 600, 20  # of the time left; and seconds
_LEAST_TRIALS, _SQUARED_ENTRIES_PER_TRIAL = 8, 12


@dataclass(frozen=True)
class Task:
    """What to prove and with what means. ``paper`` is the bound to fall back on."""

    problem: Problem
    workers: int
    paper: PaperBounds
    say: Callable[[str], None] = lambda text: None
    lemmas: tuple[str, ...] = ()
    backend: Backend | None = None  # by default, local processes
    record: PathLike | None = None
    resume: bool = False
    seed: int = 0  # of its hunts and samples
    supplied: bool = True  # whether the lemmas of the atlas are tried
    earlier: Invariant | None = None  # from which a proof for every m goes on
    claim: Claim | None = None  # at one size, it is proved in place of the exact price


def hunted(
    task: Task,
    start: Certificate | Instance | None,
    seconds: float,
    trials: float,
    upper: Price = INF,
    **more: Any,
) -> Certificate:
    """A hunt that stops at the paper's bound or at ``upper``. ``more`` has further ``Settings``."""
    stop = PaperBounds(None, min(upper, task.paper.upper or INF), "")
    more.setdefault("shrink", task.problem.may_drop_goods)
    settings = Settings(seconds, trials, task.seed, task.workers, start, stop, **more)
    return run_hunt(task.problem, settings).certificate


def hunted_witness(
    task: Task, start: Certificate | Instance | None, most_trials: float = INF, upper: Price = INF
) -> Certificate:
    """The hunt before a proof. At a fixed size it keeps all the goods, as the proof's file needs."""
    task.say("hunting for a lower bound")
    problem = task.problem
    longest = _LONGEST_HUNT_FOR_ANY if problem.any_goods else _LONGEST_HUNT
    seconds = min(budget.seconds_left() * _HUNT_SHARE, longest)
    trials = max(_LEAST_TRIALS, (problem.n * problem.most_goods) ** 2 / _SQUARED_ENTRIES_PER_TRIAL)
    return hunted(task, start, seconds, int(min(trials, most_trials)), upper, shrink=problem.any_goods)


def better(first: Certificate, second: Certificate) -> Certificate:
    return max(first, second, key=lambda found: found.merit)


def _upper(task: Task, lower: Price, proved: Price) -> tuple[Price, str]:
    if proved != INF:
        return proved, "proof"
    known = task.paper.upper
    return (INF, "trivial") if known is None or known == INF or known < lower else (known, "paper")


def result_of(
    task: Task, witness: Certificate, tree: Tree, invariant: Invariant | None = None, bound: Price = INF
) -> ProofResult:
    """The tree proves the invariant's bound, or else ``bound``."""
    proved = invariant.upper if invariant else bound if tree else INF
    upper, source = _upper(task, witness.limit, proved)
    witness = replace(witness, provenance={}, function=task.problem.subject.function)
    return ProofResult(
        task.problem,
        witness,
        upper,
        source,
        0,
        tree,
        task.paper,
        invariant,
        _jobs=task.workers,
        _claim=task.claim,
    )


def checked(task: Task, result: ProofResult, journal: Journal | None = None) -> ProofResult:
    """Raises ``Stopped`` if there is a tree, and no time to check it."""
    if result.nodes:
        task.say(f"checking {result.nodes:,} nodes")
    subject = task.problem.subject
    for_a_witness = budget.Budget(
        _WITNESS_SECONDS + _WITNESS_CALLS * longest_wait() if subject.function else INF
    )
    with budget.overtime() if result.nodes else budget.using(for_a_witness), isolated([subject], 1):
        verdict = result.verdict
    if journal and journal.resumed and not verdict.shows_a_bound:
        fault = "is damaged, or the function has changed" if subject.function else "is damaged"
        raise journal.refusal(f"this record {fault}: the checker rejects its proof at {verdict.message}")
    require_own(verdict, bool(subject.function))
    return result
