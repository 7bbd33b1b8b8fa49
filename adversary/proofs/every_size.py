"""A bracket for any number of goods. Learning lowers its upper end, and hunts raise the lower one, in turns."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import count

from adversary.evidence.certificate import Certificate
from adversary.proofs.any_size import oracle
from adversary.proofs.any_size.finding import Invariant, InvariantProver, model_of
from adversary.proofs.any_size.learning.schedule import Scheduler
from adversary.proofs.any_size.learning.worker import LearningWorker
from adversary.proofs.any_size.reaching import approached
from adversary.proofs.result import ProofResult, amended
from adversary.proofs.task import Task, better, checked, hunted_witness, result_of
from adversary.search.warming import warm_ups
from instances.exact import Price
from instances.instance import Instance
from solvers.runtime import budget
from solvers.runtime.commands import stoppable
from solvers.runtime.compiling import compile_ahead
from solvers.runtime.workers import WorkerLost

# Work is counted in nodes of the oracle, of which one core searches about 50,000 in a second.
_FIRST_WORK = 300_000  # of learning in the first turn. Each later turn has twice as much
_PATIENCE = 5_000_000  # work without a gain after which the search ends; times n!
_FIRST_TRIALS, _TRIALS_PER_TURN, _LAST_TRIALS = 12, 8, 250  # of the hunts; those of the turns double too
_MOST_APPROACHES, _APPROACHING_SHARE = 8, 0.1  # to the obstacle in one turn; and their share of the time left
_SUPPLYING_SHARE = 0.6  # of the time, at most, for the lemmas of the atlas
# Kept back for simplifying, writing and checking the last proof: seconds times n!, or this share if less.
_FINISHING_SECONDS, _FINISHING_SHARE = 2.5, 0.15


class _Narrowing:
    """Moves the two bounds together. The budget may end at any time, so ``result`` is always a checked one."""

    def __init__(self, task: Task, witness: Certificate) -> None:
        self.task, self.witness, self.orders = task, witness, math.factorial(task.problem.n)
        self.result: ProofResult | None = None
        self.prover = InvariantProver(task.problem, witness.limit, task.lemmas, task.say)

    def _keep(self, found: Invariant) -> None:
        lower, old = self.witness.limit, self.result
        found = replace(found, obstacle=found.obstacle if lower < found.upper else None)
        has_same_tree = old and old.invariant and found.tree is old.invariant.tree
        if old and has_same_tree and old.certificate.merit == self.witness.merit:
            self.result = amended(old, invariant=found)
        else:
            self.result = checked(self.task, result_of(self.task, self.witness, found.tree, found))

    def _approach(self, turn: int) -> Certificate | None:
        """The best of the instances that end near the state in the way."""
        found: list[Certificate | None] = []
        if obstacle := self.prover.obstacle:
            self.task.say("trying to reach the state that is in the way")
            with stoppable(), budget.share(_APPROACHING_SHARE):
                for attempt in range(min(2**turn, _MOST_APPROACHES)):
                    seed = (self.task.seed + turn) * _MOST_APPROACHES + attempt
                    found.append(approached(self.task.problem, self.prover.model, obstacle, seed))
        return max(filter(None, found), key=lambda near: near.merit, default=None)

    def _hunt(self, turn: int, trials: int) -> None:
        """It starts near the obstacle in every other turn, and whenever that beats the witness; else at the witness."""
        near = self._approach(turn)
        start = near if near and (turn % 2 or near.merit > self.witness.merit) else self.witness
        task = replace(self.task, seed=self.task.seed + turn + 1)
        found = start if budget.spent() else hunted_witness(task, start, trials, self.prover.upper)
        self.witness = better(self.witness, found)
        if self.result and self.result.invariant:
            self._keep(self.result.invariant)

    def _turns(self, scheduler: Scheduler, enough: Price, hunts: bool) -> None:
        """Until the ends meet, or neither has moved for long."""
        prover, gained_at, patience = self.prover, 0, _PATIENCE * self.orders
        for turn in count():
            ends, work = (self.witness.limit, scheduler.upper), min(_FIRST_WORK << turn, patience // 4)
            for found in prover.learn(scheduler, self.witness.limit, work, for_user=not turn):
                self._keep(found)
            if scheduler.upper <= max(enough, self.witness.limit):
                return
            last = not scheduler.has_work(self.witness.limit, ()) or scheduler.work > gained_at + patience
            if hunts:
                self._hunt(turn, _LAST_TRIALS if last else _TRIALS_PER_TURN * work // _FIRST_WORK)
            if ends != (self.witness.limit, scheduler.upper):
                gained_at = scheduler.work
            elif last:
                return

    def run(self, enough: Price, hunts: bool) -> None:
        prover, task, complete = self.prover, self.task, False
        if task.earlier:
            prover.recall(task.earlier, self.witness.limit)
        self._keep(prover.invariant())
        if task.supplied:
            with stoppable(), budget.share(_SUPPLYING_SHARE):
                for found in prover.supply(self.witness.limit):
                    self._keep(found)
        if not prover.is_done(max(enough, self.witness.limit)):
            scheduler = prover.scheduler(task.workers, task.seed)
            left = budget.seconds_left()
            seconds = max(left - _FINISHING_SECONDS * self.orders, left * (1 - _FINISHING_SHARE))
            with stoppable(), suppress(WorkerLost), budget.limit(seconds), scheduler:
                self._turns(scheduler, enough, hunts)
                complete = True
            prover.take_lemmas(scheduler, self.witness.limit)
        complete |= prover.upper <= max(enough, self.witness.limit)
        self._keep(replace(prover.invariant(), complete=complete))
        self._keep(replace(prover.invariant(simplest=True), complete=complete))


def prove_above(task: Task, witness: Certificate, enough: Price = 1, hunts: bool = False) -> ProofResult | None:
    """The least bound that is proved and checked in time, down to ``enough`` or to the witness."""
    narrowing = None
    with stoppable():
        narrowing = _Narrowing(task, witness)
        narrowing.run(enough, hunts)
    return narrowing.result if narrowing else None


def at_every_size(task: Task, start: Certificate | Instance | None) -> ProofResult:
    problem, proving = task.problem, [oracle.warm_up]
    if not task.supplied:  # otherwise the lemmas of the atlas may do, and the learner's kernels wait
        proving.append(LearningWorker(problem.heuristic, model_of(problem), task.seed).warm_up)
    compile_ahead([*proving, *warm_ups(problem)], task.workers)
    witness = hunted_witness(task, start, _FIRST_TRIALS)
    return prove_above(task, witness, hunts=True) or checked(task, result_of(task, witness, [], Invariant()))
