"""The Optuna study that records a hunt, in SQLite or PostgreSQL.

Each trial is written once, when it is finished, together with what it added to the archive. So a
killed worker leaves nothing half done, and other workers rebuild the archive from the trials.
"""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import optuna
import sqlalchemy
from optuna.exceptions import DuplicatedStudyError, StorageInternalError
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from adversary.passwords import without_password
from adversary.problem import Problem
from instances.errors import InputError, quoted

VERSION = 1
NEW, LATEST = object(), object()  # in place of a name: the next free name for the problem, or the last taken
_OUTAGES = (sqlalchemy.exc.SQLAlchemyError, StorageInternalError, OSError)
_Result = TypeVar("_Result")


def _url(storage: str) -> sqlalchemy.URL:
    if "://" not in storage:
        if "password" in storage:
            raise InputError("the storage must be a file, sqlite:///FILE or postgresql://USER@HOST/DATABASE")
        return sqlalchemy.URL.create("sqlite", database=os.path.abspath(storage))
    try:
        url = sqlalchemy.make_url(storage)
    except (sqlalchemy.exc.ArgumentError, ValueError):
        raise InputError(
            "the storage URL cannot be parsed: write postgresql://USER@HOST:PORT/DATABASE"
        ) from None
    if url.get_backend_name() not in ("sqlite", "postgresql", "postgres"):
        raise InputError(f"unknown storage {quoted(url.get_backend_name())}: use sqlite:/// or postgresql://")
    if "@" in (url.host or "") + (url.database or "") and url.get_backend_name() != "sqlite":
        raise InputError("the storage URL has a stray @: write an @ in a password as %40")
    return url.set(drivername="postgresql+psycopg") if url.drivername in ("postgresql", "postgres") else url


def _retried(action: Callable[[], _Result], seconds: float) -> _Result:
    deadline = time.monotonic() + seconds
    while True:
        try:
            return action()
        except _OUTAGES:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.3)


class Study:
    def __init__(self, storage: str, name: object, problem: Problem) -> None:
        self._url, self._shown = _url(storage), without_password(storage)
        self._unsent: list[FrozenTrial] = []
        self._next, self._own, self._retry_at = 0, set[int](), 0.0
        sqlite = self._url.get_backend_name() == "sqlite"
        options = {
            "connect_args": {"timeout": 20} if sqlite else {"connect_timeout": 5},
            "pool_pre_ping": not sqlite,
        }
        with self._explained():
            address = self._url.render_as_string(hide_password=False)
            # Workers that start together race to create the tables; the loser tries again.
            self._storage = _retried(lambda: optuna.storages.RDBStorage(address, engine_kwargs=options), 2)
            try:
                self._open(name, problem)
            except BaseException:
                self._storage.engine.dispose()
                raise

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except ImportError:
            raise InputError('PostgreSQL needs its driver: pip install ".[postgres]" in the checkout') from None
        except (*_OUTAGES, RuntimeError, AssertionError) as error:
            cause = str(getattr(error, "orig", None) or error.__cause__ or error).strip().partition("\n")[0]
            for secret in filter(None, (self._url.password, self._url.query.get("password"))):
                cause = cause.replace(str(secret), "***")
            raise InputError(f"the storage {self._shown} cannot be used: {without_password(cause)}") from None

    def _open(self, name: object, problem: Problem) -> None:
        storage = self._storage
        while True:
            self.name = str(name or problem.slug)
            if name in (NEW, LATEST):
                taken = {study.study_name for study in storage.get_all_studies()}
                count = next(k for k in range(len(taken) + 1) if f"{problem.slug}-{k + 1}" not in taken)
                self.name = f"{problem.slug}-{count + 1 if name is NEW else max(count, 1)}"
            try:
                self._id = storage.create_new_study([StudyDirection.MAXIMIZE], self.name)
                break
            except DuplicatedStudyError:
                if name is not NEW:
                    self._id = storage.get_study_id_from_name(self.name)
                    break
        wanted = {"version": VERSION, "problem": problem.to_json()}
        if "ece-study" not in storage.get_study_user_attrs(self._id) and not storage.get_n_trials(self._id):
            storage.set_study_user_attr(self._id, "ece-study", wanted)
        found = storage.get_study_user_attrs(self._id).get("ece-study")
        if not isinstance(found, dict) or found.get("version") != VERSION:
            raise InputError(f"the study {quoted(self.name, 80)} is not a hunt that this version can read")
        for key, value in problem.to_json().items():
            if found["problem"].get(key) != value:
                raise InputError(
                    f"the study {quoted(self.name, 80)} has {key} {quoted(found['problem'].get(key))}, "
                    f"not {quoted(value)}: repeat its settings, or name another with --study"
                )

    def history(self) -> list[FrozenTrial]:
        with self._explained():
            trials = self._storage.get_all_trials(self._id, deepcopy=False)
        self._next = len(trials)
        return [trial for trial in trials if trial.state == TrialState.COMPLETE]

    def _send(self) -> None:
        while self._unsent:
            self._own.add(self._storage.create_new_trial(self._id, self._unsent[0]))
            del self._unsent[0]

    def exchange(self, trial: FrozenTrial | None) -> list[FrozenTrial]:
        """Record a trial and return the other workers' new ones. In an outage, trials wait in memory."""
        self._unsent += [trial] if trial else []
        news: list[FrozenTrial] = []
        if time.monotonic() < self._retry_at:
            return news
        try:
            self._send()
            while True:
                key = self._storage.get_trial_id_from_study_id_trial_number(self._id, self._next)
                news += [] if key in self._own else [self._storage.get_trial(key)]
                self._own.discard(key)
                self._next += 1
        except KeyError:
            pass
        except _OUTAGES:
            self._retry_at = time.monotonic() + 1
        return [other for other in news if other.state == TrialState.COMPLETE]

    def close(self, patience: float) -> int:
        """Send what is waiting, and return how many trials could not be sent."""
        try:
            _retried(self._send, patience)
        except _OUTAGES:
            pass
        finally:
            self._storage.remove_session()
            self._storage.engine.dispose()
        return len(self._unsent)
