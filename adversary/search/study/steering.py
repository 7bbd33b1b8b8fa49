"""Optuna chooses how each trial perturbs, from the rewards of recent trials."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import optuna
from optuna.trial import FrozenTrial, create_trial

from adversary.search import tuning
from adversary.search.trials import Search
from adversary.search.tuning import Layers


@contextmanager
def quiet_optuna() -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)


class Steering:
    """The settings of one search. Optuna's sampler TPE proposes them, and learns from the latest trials.

    One reward is mostly noise, so TPE alone wanders. A search that has default settings takes those in most trials.
    """

    def __init__(self, search: Search, seed: int, layers: Layers) -> None:
        self.space = search.space
        self._defaults = tuning.DEFAULTS.get(search.name) if layers.steering and layers.defaults else None
        sampler = optuna.samplers.TPESampler if layers.steering else optuna.samplers.RandomSampler
        self._sampler = sampler(seed=seed % 2**32)
        self._recent: deque[FrozenTrial] = deque(maxlen=tuning.STEERING_WINDOW)
        self._refresh()

    def _refresh(self) -> None:
        self._study = optuna.create_study(direction="maximize", sampler=self._sampler)
        self._study.add_trials(self._recent)
        self._asked = 0

    def ask(self) -> tuple[dict[str, Any], tuple[optuna.Study, optuna.Trial]]:
        """Settings for a trial, and a handle for ``tell``."""
        if self._asked == tuning.STEERING_REFRESH:
            self._refresh()
        self._asked += 1
        if self._defaults and self._asked % tuning.EXPLORING:
            self._study.enqueue_trial(self._defaults)
        trial = self._study.ask(self.space)
        return trial.params, (self._study, trial)

    def tell(self, handle: tuple[optuna.Study, optuna.Trial], reward: float) -> None:
        study, trial = handle
        self._recent.append(study.tell(trial, reward))

    def learn(self, params: dict[str, Any], reward: float) -> None:
        """Take in a trial from an earlier run or another machine."""
        try:
            self._recent.append(create_trial(params=params, distributions=self.space, value=reward))
        except ValueError:  # its settings lie outside this space; its finds still count
            return
        if not self._study.get_trials(deepcopy=False):
            self._asked = tuning.STEERING_REFRESH  # so that the next `ask` learns from it at once
