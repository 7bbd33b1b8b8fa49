"""The Optuna study that records a hunt or a design, in SQLite or PostgreSQL.

Each trial is written once, when it is finished, together with what it added to the archive. So a
killed worker leaves nothing half done, and other workers rebuild the archive from the trials.
"""

import threading
import time
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from optuna.exceptions import DuplicatedStudyError
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from adversary.search.study.choice import Choice, Subject, study_name
from adversary.search.study.database import OUTAGES, Database, Locked
from instances.errors import InputError, InputWarning, quoted
from solvers.runtime import budget
from solvers.runtime.commands import POLL_SECONDS, foreign

VERSION = 1
Directions = Sequence[StudyDirection]
_RETRY_SECONDS = 0.5
_FILE_PATIENCE, _SERVER_PATIENCE = 2, 10  # seconds that a finished hunt waits for an outage to end


class Study:
    """A thread of its own talks to the database, so that neither a lock nor an outage holds up the hunt."""

    def __init__(self, storage: str, choice: Choice, problem: Subject, directions: Directions) -> None:
        self._database, self._directions = Database(storage), directions
        self._storage = self._database.open()
        try:
            with self._database.explained():
                self._open(choice, problem)
                self._require_problem(problem)
                stored = self._storage.get_all_trials(self._id, deepcopy=False)
        except BaseException:
            self._storage.engine.dispose()
            raise
        self._storage.remove_session()
        self._next, self._own = len(stored), set[int]()
        self._unsent: deque[FrozenTrial] = deque()
        self._news = deque(trial for trial in stored if trial.state == TrialState.COMPLETE)
        self._wanted, self._sent, self._closed = threading.Event(), threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        if choice.resume and not self._news:
            message = f"there is nothing to resume for the {problem.title}, so it starts afresh"
            warnings.warn(f"{message} as the study {quoted(self.name, 80)}", InputWarning, stacklevel=2)

    def _open(self, choice: Choice, problem: Subject) -> None:
        while True:
            taken = {study.study_name for study in self._storage.get_all_studies()}
            self.name = study_name(choice, problem, taken)
            if self.name in taken:
                self._id = self._storage.get_study_id_from_name(self.name)
                return
            try:
                self._id = self._storage.create_new_study(self._directions, self.name)
                return
            except DuplicatedStudyError:  # another worker was quicker
                continue

    def _require_problem(self, problem: Subject) -> None:
        storage, wanted = self._storage, {"version": VERSION, "problem": problem.to_json()}
        if "ece-study" not in storage.get_study_user_attrs(self._id) and not storage.get_n_trials(self._id):
            storage.set_study_user_attr(self._id, "ece-study", wanted)
        found = storage.get_study_user_attrs(self._id).get("ece-study")
        if not isinstance(found, dict) or found.get("version") != VERSION:
            raise InputError(f"the study {quoted(self.name, 80)} is not one that this version can read")
        for key, value in problem.to_json().items():
            if found["problem"].get(key) != value:
                raise InputError(
                    f"the study {quoted(self.name, 80)} has {key} {quoted(found['problem'].get(key))}, "
                    f"not {quoted(value)}: repeat its settings, or name another with --study"
                )

    def add(self, trial: FrozenTrial) -> None:
        self._unsent.append(trial)
        self._wanted.set()

    def news(self) -> list[FrozenTrial]:
        """The trials of earlier runs and other workers that have not been given yet."""
        return [self._news.popleft() for _ in range(len(self._news))]

    def _exchange(self) -> None:
        while self._unsent and not self._closed.is_set():
            self._own.add(self._storage.create_new_trial(self._id, self._unsent[0]))
            self._unsent.popleft()
        while not self._closed.is_set():
            try:
                key = self._storage.get_trial_id_from_study_id_trial_number(self._id, self._next)
            except KeyError:
                return
            if key not in self._own and (trial := self._storage.get_trial(key)).state == TrialState.COMPLETE:
                self._news.append(trial)
            self._own.discard(key)
            self._next += 1

    def _serve(self) -> None:
        while self._wanted.wait() and not self._closed.is_set():
            self._wanted.clear()
            try:
                self._exchange()
            except (*OUTAGES, KeyError):  # the KeyError of a study that someone deleted
                self._closed.wait(_RETRY_SECONDS)
                self._wanted.set()
            if not self._unsent:
                self._sent.set()
        self._storage.remove_session()
        self._storage.engine.dispose()

    def flush(self) -> None:
        """Wait while the trials are being sent, but not long for an outage."""
        patience = _FILE_PATIENCE if self._database.is_file else _SERVER_PATIENCE
        waiting, since = len(self._unsent), time.monotonic()
        while self._unsent and time.monotonic() < since + patience:
            budget.checkpoint()
            self._sent.clear()
            self._wanted.set()
            self._sent.wait(POLL_SECONDS)
            if len(self._unsent) < waiting:
                waiting, since = len(self._unsent), time.monotonic()

    def close(self) -> None:
        self._closed.set()
        self._wanted.set()
        self._thread.join(_RETRY_SECONDS)
        if lost := len(self._unsent):
            message = f"the storage is locked or unreachable, so its study lacks the last {lost} trials"
            warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def opened(
    storage: str | None, choice: Choice, problem: Subject, directions: Directions = (StudyDirection.MAXIMIZE,)
) -> Iterator[Study | None]:
    """A study that nobody asked for by name gives way to a lock."""
    study = None
    try:
        if storage is not None:
            with budget.overtime(budget.GRACE_SECONDS / 2):
                study = foreign(lambda: Study(storage, choice, problem, directions))
    except budget.Stopped:
        warnings.warn(
            "the storage did not open in time; this search is not recorded", InputWarning, stacklevel=2
        )
    except Locked as error:
        if choice != Choice(numbered=True):
            raise
        warnings.warn(f"{error}; this search is not recorded", InputWarning, stacklevel=2)
    try:
        yield study
    finally:
        if study:
            study.close()
