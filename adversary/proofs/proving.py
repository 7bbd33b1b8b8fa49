"""The exact strong price over all additive instances of one size, or bounds on it for all sizes."""

import os
import random
from dataclasses import replace
from fractions import Fraction
from time import monotonic

from adversary.checker.any_size import refutations
from adversary.evidence.certificate import Certificate
from adversary.evidence.files import NotSaved, PathLike
from adversary.evidence.problem import MAX_PLAIN_GOODS, Problem
from adversary.evidence.saving import holds_evidence, rescued
from adversary.proofs.every_size import at_every_size
from adversary.proofs.fixed_size.tree import Counterexample, index_order
from adversary.proofs.jobs.dispatch import TreeProgress, WorkersFailed, build_tree
from adversary.proofs.jobs.executors import local
from adversary.proofs.jobs.journal import Journal
from adversary.proofs.result import ProofResult, amended
from adversary.proofs.simplex import MAX_CELLS
from adversary.proofs.task import Task, better, checked, hunted_witness, result_of
from adversary.proofs.tree_storage import Tree
from adversary.search.finds.scoring import refine, score
from instances.allocation import trace_of
from instances.errors import InputError
from instances.exact import INF, exact_text
from instances.instance import Instance
from solvers.runtime import budget
from solvers.runtime.commands import stoppable

_FIRST_TRIALS = 12
_FIRST_SHARE, _FIRST_SECONDS = 1 / 6, 5  # a tree that takes longer is worth a longer hunt
_MAX_AGENTS = 8
_MAX_TOP_TRADERS = 3  # with more, the tree would allow cycles that the rule does not
_UNITS = (86400, "days"), (3600, "h"), (60, "min")
_WITNESS_STATES = 10**6


def _require_provable(problem: Problem) -> None:
    heuristic, hunt = problem.heuristic, "use hunt for a lower bound"
    if not problem.linear:
        raise InputError(f"prove cannot handle {problem.utility_class} utilities: {hunt}")
    if problem.any_goods:
        problem.require_copies()
    if problem.any_goods and problem.n > refutations.MAX_AGENTS:
        raise InputError(f"prove -m any takes up to {refutations.MAX_AGENTS} agents: {hunt}")
    if not problem.any_goods and problem.m > MAX_PLAIN_GOODS:
        raise InputError(f"prove takes up to {MAX_PLAIN_GOODS} goods; a bound for -m any covers more")
    if problem.subject.function or heuristic.round_robin:
        raise InputError(f"prove cannot handle the rule {heuristic.name.split('/')[0]}: {hunt}")
    if heuristic.lazy and problem.any_goods and problem.n > 2:
        raise InputError(
            "prove -m any cannot handle /lazy with more than 2 agents, as its rounds leave no cycle: give -m a number"
        )
    if heuristic.cycles == "top-trading" and not problem.any_goods and problem.n > _MAX_TOP_TRADERS:
        raise InputError(
            f"prove cannot handle top-trading with more than {_MAX_TOP_TRADERS} agents: "
            "a bound proved for any cycle covers it"
        )


def provable(problem: Problem) -> bool:
    """Whether ``run_proof`` would try for a proof."""
    try:
        _require_provable(problem)
    except InputError:
        return False
    return problem.kind == "strong" and (problem.any_goods or _in_reach(problem))


def _from_counterexample(problem: Problem, error: Counterexample) -> Certificate:
    point, actions = error.args
    index = index_order(problem.heuristic.later.rule, problem.m)  # which is its own inverse
    rows = [[point[i * problem.m + good] for good in index] for i in range(problem.n)]
    trace = tuple(replace(step, good=index[step.good]) for step in trace_of(actions))
    found = score(problem, Instance(rows), _WITNESS_STATES, trace)
    budget.checkpoint()  # or the score may be cut short
    assert found
    return refine(problem, found, random.Random(0))


def _duration(seconds: float) -> str:
    size, unit = next(((size, unit) for size, unit in _UNITS if seconds >= 2 * size), (1, "s"))
    return f"{max(1, round(seconds / size))} {unit}"


def _in_reach(problem: Problem) -> bool:
    return problem.n * problem.m <= MAX_CELLS and problem.n <= _MAX_AGENTS


def _tree(task: Task, journal: Journal, witness: Certificate) -> tuple[Certificate, Tree]:
    """Prove the witness's price, which each counterexample raises. There is no tree if the budget ends."""

    def report(progress: TreeProgress) -> None:
        left = "" if progress.seconds_left is None else f", about {_duration(progress.seconds_left)} left"
        closed = f"{progress.share:.1%} of the tree closed{left}"
        task.say(f"proving at most {exact_text(witness.limit)}: {closed}, {progress.nodes:,} nodes")

    backend = task.backend or local(task.workers)
    with stoppable():
        while isinstance(bound := witness.limit, Fraction):
            journal.keep_witness(witness)
            try:
                return witness, build_tree(task.problem, bound, backend, report, journal)
            except Counterexample as error:
                witness = _from_counterexample(task.problem, error)
                assert witness.limit > bound
                witness = better(hunted_witness(task, witness, _FIRST_TRIALS), witness)
    return witness, []


def _searched(task: Task, journal: Journal, start: Certificate | Instance | None) -> tuple[Certificate, Tree]:
    """A short hunt and the tree; and if that takes long, a longer hunt in between."""
    with budget.unlimited():
        earlier = journal.witness()
    known = [earlier, hunted_witness(task, start, _FIRST_TRIALS) if start or not earlier else None]
    witness = max(filter(None, known), key=lambda found: found.merit)
    try:
        if not earlier:
            with budget.limit(min(_FIRST_SECONDS, budget.seconds_left() * _FIRST_SHARE)):
                witness, tree = _tree(task, journal, witness)
            if tree or witness.limit == INF or budget.spent():
                return witness, tree
            witness = better(witness, hunted_witness(task, witness))
        return _tree(task, journal, witness)
    except WorkersFailed:
        with budget.unlimited():
            return journal.witness() or witness, []


def _at_one_size(task: Task, journal: Journal, start: Certificate | Instance | None) -> ProofResult:
    """The result names the record unless the proof is whole and checked."""
    witness, tree = _searched(task, journal, start)
    with stoppable():
        if tree or witness.limit == INF:
            return checked(task, result_of(task, witness, tree), journal)
    bracket = checked(task, result_of(task, witness, []), journal)
    return amended(bracket, record=task.record and os.fspath(task.record), awaits_check=bool(tree))


def _saved(result: ProofResult, begun: float, out: PathLike | None) -> ProofResult:
    if out is not None and (result.nodes or result.lower == INF or not holds_evidence(out)):
        try:
            with budget.overtime():
                result.save(out)
        except NotSaved as error:
            raise rescued(error, amended(result, seconds=monotonic() - begun), result.save) from None
    return amended(result, seconds=monotonic() - begun)


def run_proof(task: Task, start: Certificate | Instance | None, out: PathLike | None = None) -> ProofResult:
    """Find a witness and a proof within the budget, check them, and save. The record stays until all that is done."""
    _require_provable(task.problem)
    begun = monotonic()
    if task.problem.any_goods:
        return _saved(at_every_size(task, start), begun, out)
    if not _in_reach(task.problem):
        return _saved(checked(task, result_of(task, hunted_witness(task, start), [])), begun, out)
    journal, finished = Journal(task.problem, task.record, task.resume), False
    try:
        result = _saved(_at_one_size(task, journal, start), begun, out)
        finished = not result.record
        return result
    finally:
        journal.close(keep=not finished)
