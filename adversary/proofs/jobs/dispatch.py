"""Growing a proof tree in many short jobs, each of which goes to the journal as soon as it is done."""

import math
import warnings
import zlib
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import closing, suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from adversary.checker import Undecided
from adversary.evidence.problem import Problem
from adversary.proofs.jobs.executors import Backend
from adversary.proofs.jobs.journal import Journal
from adversary.proofs.jobs.parts import OpenCase, Part, work
from adversary.proofs.simplex import Counterexample
from adversary.proofs.tree_storage import Tree, tree_of
from instances.errors import InputError, InputWarning, quoted
from solvers.rules.functions import apart
from solvers.runtime import budget
from solvers.runtime.budget import Stopped, clock
from solvers.runtime.commands import foreign

# The top of the tree is first cut into branches. Done in a scrambled order, they are a fair sample of the work.
_FEWEST_BRANCHES, _MOST_BRANCHES, _ALLOCATIONS_PER_BRANCH = 32, 1000, 32
_JOB_SECONDS, _POLL_SECONDS = 1.0, 0.25
_LEAST_SAMPLE = 0.005  # of the tree, before the time left is guessed
Job = tuple[int, OpenCase]


class WorkersFailed(Exception):
    pass


class TreeProgress(NamedTuple):
    """Both ``share``, of the tree that is closed, and ``seconds_left`` are estimates."""

    share: float
    nodes: int
    seconds_left: float | None


def _cause(failure: Exception) -> str:
    if isinstance(failure, BrokenExecutor):
        return "a worker process was killed, perhaps for lack of memory"
    if isinstance(failure, CancelledError):
        return "the workers' jobs were cancelled, perhaps because the scheduler is gone"
    return f"a worker process failed: {quoted(repr(failure), 200)}"


@dataclass
class _Dispatcher:
    problem: Problem
    bound: Fraction
    journal: Journal
    report: Callable[[TreeProgress], None]

    def __post_init__(self) -> None:
        opened, self.nodes = self.journal.progress(self.bound)
        self.waiting = deque(opened)  # the next job is on the right
        self.running: dict[Future[Part], Job] = {}

    def _keep(self, job: Job, part: Part) -> list[Job]:
        opened = self.journal.keep_part(*job, part)
        self.nodes += part.nodes
        if part.counterexample:
            raise Counterexample(*part.counterexample)
        return opened

    def plan(self) -> None:
        """Split the shallowest cases until there are enough branches, and take those to be equally large."""
        guess = self.problem.n**self.problem.m // _ALLOCATIONS_PER_BRANCH
        while 0 < len(self.waiting) < min(max(guess, _FEWEST_BRANCHES), _MOST_BRANCHES):
            budget.checkpoint()
            job = self.waiting.popleft()
            self.waiting += self._keep(job, apart(work, self.problem, self.bound, job[1], 0, math.inf))
        self.journal.end_planning(weight := 1 / max(1, len(self.waiting)))
        self.waiting = deque((key, open_case._replace(weight=weight)) for key, open_case in self.waiting)

    def _share(self) -> float:
        return max(0.0, 1 - sum(open_case.weight for _, open_case in (*self.waiting, *self.running.values())))

    def _run_jobs(self, executor: Executor, backend: Backend) -> None:
        job = backend.portable(partial(apart, work, self.problem), self.problem.subject.function)
        begun, first_share, reported = clock(), self._share(), -_POLL_SECONDS
        while self.waiting or self.running:
            if (seconds := clock() - begun) >= reported + _POLL_SECONDS:
                share, reported = self._share(), seconds
                sample = share - first_share
                seconds_left = seconds * (1 - share) / sample if sample > _LEAST_SAMPLE else None
                self.report(TreeProgress(share, self.nodes, seconds_left))
            budget.checkpoint()
            left = budget.seconds_left()
            most_jobs = backend.capacity()
            while self.waiting and len(self.running) < most_jobs:
                _, open_case = self.waiting[-1]
                future = executor.submit(job, self.bound, open_case, _JOB_SECONDS, left)
                self.running[future] = self.waiting.pop()
            for future in wait(self.running, _POLL_SECONDS, FIRST_COMPLETED).done:
                self.waiting += reversed(self._keep(self.running[future], future.result()))
                del self.running[future]

    def _drop_jobs(self) -> None:
        """Cancelling may wait for a scheduler that has frozen."""
        self.waiting += self.running.values()
        dropped, self.running = list(self.running), {}
        with budget.limit(0), suppress(Stopped):
            foreign(lambda: [future.cancel() for future in dropped])

    def run(self, backend: Backend) -> None:
        """Branches that are begun come first. If the backend fails, a new one takes up the jobs in flight."""
        scrambled = sorted(self.waiting, key=lambda job: (-job[1].weight, zlib.crc32(job[1].route.encode())))
        self.waiting = deque(scrambled)
        for _ in range(backend.attempts):
            try:
                with backend.start() as executor:
                    return self._run_jobs(executor, backend)
            except (Counterexample, InputError, Undecided):
                raise
            except backend.failures as error:
                warnings.warn(_cause(error), InputWarning, stacklevel=2)
            finally:
                self._drop_jobs()
        raise WorkersFailed


def build_tree(
    problem: Problem,
    bound: Fraction,
    backend: Backend,
    report: Callable[[TreeProgress], None],
    journal: Journal | None = None,
) -> Tree:
    """The whole tree, from what the journal has. Raises ``Counterexample``, ``Stopped`` or ``WorkersFailed``."""
    if journal is None:
        with closing(Journal(problem)) as own:
            return build_tree(problem, bound, backend, report, own)
    dispatcher = _Dispatcher(problem, bound, journal, report)
    if not journal.planned:
        dispatcher.plan()
    if dispatcher.waiting:
        dispatcher.run(backend)
    return tree_of(journal.texts(bound))
