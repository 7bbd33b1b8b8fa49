"""Which worker learns in which language, and what all of them have proved."""

from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass, field

from adversary.checker.any_size.steps import Model
from adversary.proofs.any_size.learning.languages import Grammar, Kind
from adversary.proofs.any_size.learning.studying import Lesson, Outcome, Student
from instances.exact import Price
from solvers.rules.heuristics import Heuristic
from solvers.runtime import workers

# A rich language is full of clauses that hold by accident. So each begins when the one before it is exhausted, and
# has what that has proved. The ladders take turns.
LADDERS = {  # the terms, width and cost of each grammar
    Kind.LEVELS: [(1, 3, 6), (2, 3, 9), (1, 4, 8), (2, 4, 12), (3, 4, 14)],
    Kind.SUMS: [(2, 2, 6), (2, 3, 9), (3, 2, 8), (4, 2, 10), (4, 3, 11), (6, 3, 13), (6, 4, 16)],
    Kind.KEYED: [(2, 2, 6), (3, 2, 8), (2, 3, 9), (3, 3, 12), (4, 3, 14)],
}
LESSON_WORK = 30_000  # as nodes of the oracle: about a third of a second


@dataclass
class _Rung:
    grammar: Grammar
    below: "_Rung | None"
    work: int = 0
    exhausted_at: Price | None = None  # the bound that it could not improve. Others' lemmas may help it again
    students: set[int] = field(default_factory=set)


class School(ExitStack):
    """``proved`` are inductive together, and imply ``upper``. As a context, it holds the workers."""

    def __init__(
        self, heuristic: Heuristic, model: Model, jobs: int, seed: int, proved: Sequence[str], upper: Price
    ) -> None:
        super().__init__()
        self.proved, self.upper, self.work = dict.fromkeys(proved), upper, 0
        self._students = [Student(heuristic, model, seed * jobs + k) for k in range(jobs)]
        self._executors: list[Executor] = []
        self._running: dict[Future[Outcome], tuple[int, _Rung]] = {}
        self._rungs: list[_Rung] = []
        for kind, ladder in LADDERS.items():
            for place, sizes in enumerate(ladder):
                self._rungs.append(_Rung(Grammar(kind, *sizes), self._rungs[-1] if place else None))

    def _hire(self) -> None:
        """A student stays in one process, with its learners. Forked ones inherit the kernels."""
        forked = len(self._students) > 1 and workers.FORKS and workers.may_have_children()
        if forked:
            self._students[0].warm_up()
            self._executors = [self.enter_context(workers.pool(1, [student])) for student in self._students]
        else:
            self._executors = [self.enter_context(workers.threads(len(self._students)))] * len(self._students)

    def _open(self) -> list[_Rung]:
        begun = (rung for rung in self._rungs if not rung.below or rung.below.exhausted_at is not None)
        return [rung for rung in begun if rung.exhausted_at is None or rung.exhausted_at > self.upper]

    def _assign(self, student: int, lower: Price, wanted: Sequence[str]) -> None:
        """The language with the least work so far. One that another has begun is the last resort."""
        rung = min(self._open(), key=lambda x: (bool(x.students) and student not in x.students, x.work))
        rung.students.add(student)
        unproved = tuple(text for text in wanted if text not in self.proved)
        lesson = Lesson(rung.grammar, tuple(self.proved), unproved, lower, self.upper, LESSON_WORK)
        future = self._executors[student].submit(Student.study, self._students[student], lesson)
        self._running[future] = student, rung

    def _collect(self) -> None:
        for future in wait(self._running, return_when=FIRST_COMPLETED).done:
            (student, rung), outcome = self._running.pop(future), future.result()
            self.proved |= dict.fromkeys(outcome.proved)
            self.upper = min(self.upper, outcome.upper)
            self.work, rung.work = self.work + outcome.work, rung.work + outcome.work
            if outcome.exhausted:
                rung.exhausted_at = outcome.upper
                rung.students.discard(student)

    def has_work(self, lower: Price, wanted: Sequence[str]) -> bool:
        is_open = self.upper > lower or any(text not in self.proved for text in wanted)
        return is_open and bool(self._open())

    def learn(self, lower: Price, wanted: Sequence[str], work: int) -> None:
        """For about so much work. Lessons that are under way then go on, and the next call collects them."""
        most_work = self.work + work
        if not self._executors:
            self._hire()
        while self.work < most_work and self.has_work(lower, wanted):
            busy = {student for student, _ in self._running.values()}
            for student in sorted(set(range(len(self._students))) - busy):
                self._assign(student, lower, wanted)
            self._collect()
