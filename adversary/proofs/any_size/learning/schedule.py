"""Which worker learns in which language, and what all of them have proved."""

from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass, field

from adversary.checker.any_size.steps import Model
from adversary.proofs.any_size.learning.languages import Grammar, Kind
from adversary.proofs.any_size.learning.worker import Assignment, LearningWorker, WorkerReport
from instances.exact import Price
from solvers.rules.heuristics import Heuristic
from solvers.runtime import workers

# A rich language is full of clauses that hold by accident. So in each series, a language begins only when the one
# before it is exhausted, and starts from what that one has proved. The three series share the workers.
SERIES = {  # the terms, width and cost of each grammar
    Kind.LEVELS: [(1, 3, 6), (2, 3, 9), (1, 4, 8), (2, 4, 12), (3, 4, 14)],
    Kind.SUMS: [(2, 2, 6), (2, 3, 9), (3, 2, 8), (4, 2, 10), (4, 3, 11), (6, 3, 13), (6, 4, 16)],
    Kind.KEYED: [(2, 2, 6), (3, 2, 8), (2, 3, 9), (3, 3, 12), (4, 3, 14)],
}


@dataclass
class _LanguageStatus:
    grammar: Grammar
    previous: "_LanguageStatus | None"
    work: int = 0
    exhausted_at: Price | None = None  # the bound that it could not improve. Others' lemmas may help it again
    begun_by: set[int] = field(default_factory=set)  # the numbers of those workers


class Scheduler(ExitStack):
    """``proved`` are inductive together, and imply ``upper``. As a context, it holds the workers."""

    def __init__(
        self, heuristic: Heuristic, model: Model, jobs: int, seed: int, proved: Sequence[str], upper: Price
    ) -> None:
        super().__init__()
        self.proved, self.upper, self.work = dict.fromkeys(proved), upper, 0
        self._workers = [LearningWorker(heuristic, model, seed * jobs + k) for k in range(jobs)]
        self._executors: list[Executor] = []
        self._running: dict[Future[WorkerReport], tuple[int, _LanguageStatus]] = {}
        self._languages: list[_LanguageStatus] = []
        for kind, series in SERIES.items():
            previous = None
            for sizes in series:
                previous = _LanguageStatus(Grammar(kind, *sizes), previous)
                self._languages.append(previous)

    def _start_workers(self) -> None:
        """Each worker stays in one process, which keeps its learners. Forked ones inherit the compiled kernels."""
        if len(self._workers) > 1 and workers.FORKS and workers.may_have_children():
            self._workers[0].warm_up()
            self._executors = [self.enter_context(workers.pool(1, [worker])) for worker in self._workers]
        else:
            self._executors = [self.enter_context(workers.threads(len(self._workers)))] * len(self._workers)

    def _active(self) -> list[_LanguageStatus]:
        begun = (x for x in self._languages if not x.previous or x.previous.exhausted_at is not None)
        return [x for x in begun if x.exhausted_at is None or x.exhausted_at > self.upper]

    def _assign(self, worker: int, lower: Price, wanted: Sequence[str]) -> None:
        """Give the worker the language with the least work so far, if possible one that no other has begun."""
        language = min(self._active(), key=lambda x: (bool(x.begun_by) and worker not in x.begun_by, x.work))
        language.begun_by.add(worker)
        unproved = tuple(text for text in wanted if text not in self.proved)
        assignment = Assignment(language.grammar, tuple(self.proved), unproved, lower, self.upper)
        future = self._executors[worker].submit(LearningWorker.run, self._workers[worker], assignment)
        self._running[future] = worker, language

    def _collect(self) -> None:
        for future in wait(self._running, return_when=FIRST_COMPLETED).done:
            (worker, language), report = self._running.pop(future), future.result()
            self.proved |= dict.fromkeys(report.proved)
            self.upper = min(self.upper, report.upper)
            self.work, language.work = self.work + report.work, language.work + report.work
            if report.exhausted:
                language.exhausted_at = report.upper
                language.begun_by.discard(worker)

    def has_work(self, lower: Price, wanted: Sequence[str]) -> bool:
        is_open = self.upper > lower or any(text not in self.proved for text in wanted)
        return is_open and bool(self._active())

    def learn(self, lower: Price, wanted: Sequence[str], work: int) -> None:
        """Learn for about so much work. Assignments that are then under way go on, and the next call collects them."""
        most_work = self.work + work
        if not self._executors:
            self._start_workers()
        while self.work < most_work and self.has_work(lower, wanted):
            busy = {worker for worker, _ in self._running.values()}
            for worker in sorted(set(range(len(self._workers))) - busy):
                self._assign(worker, lower, wanted)
            self._collect()
