"""Optuna chooses how each trial perturbs, from the rewards of recent trials."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from statistics import fmean
from typing import Any

import optuna
from optuna.distributions import CategoricalDistribution, IntDistribution
from optuna.trial import FrozenTrial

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


def _centre(values: Sequence[float], within: Any, taught: float | None) -> float:
    """Their mean on the range's own scale, drawn towards what was taught, or else towards its middle."""
    middle = [within.low, within.high] * (tuning.MIDDLE_WEIGHT // 2)
    values = [*values, *(middle if taught is None else [taught] * tuning.TAUGHT_WEIGHT)]
    mean = math.exp(fmean(map(math.log, values))) if within.log else fmean(values)
    return round(mean) if isinstance(within, IntDistribution) else mean


class Steering:
    """One reward is mostly noise, so TPE alone wanders. Where all settings are numbers, most trials therefore
    take the *consensus*: the mean of the best settings so far, and of those that other problems taught.
    """

    def __init__(self, search: Search, seed: int, layers: Layers) -> None:
        self.space, self._taught = search.space, tuning.TAUGHT.get(search.name, {}) if layers.taught else {}
        numbers = not any(isinstance(x, CategoricalDistribution) for x in self.space.values())
        self._averages = layers.steering and numbers
        sampler = optuna.samplers.TPESampler if layers.steering else optuna.samplers.RandomSampler
        self._sampler = sampler(seed=seed % 2**32)
        self._recent: deque[FrozenTrial] = deque(maxlen=tuning.STEERING_WINDOW)
        self._refresh()

    def _refresh(self) -> None:
        self._study = optuna.create_study(direction="maximize", sampler=self._sampler)
        self._study.add_trials(self._recent)
        self._asked = 0

    def _consensus(self) -> dict[str, float]:
        ranked = sorted(self._recent, key=lambda trial: trial.value or 0, reverse=True)
        best = ranked[: int(len(ranked) * tuning.CONSENSUS_SHARE)]
        return {
            name: _centre([x.params[name] for x in best], within, self._taught.get(name))
            for name, within in self.space.items()
        }

    def ask(self) -> tuple[dict[str, Any], tuple[optuna.Study, optuna.Trial]]:
        """Settings for a trial, and a ticket for ``tell``."""
        if self._asked == tuning.STEERING_REFRESH:
            self._refresh()
        self._asked += 1
        if self._averages and self._asked % tuning.EXPLORING:
            self._study.enqueue_trial(self._consensus())
        trial = self._study.ask(self.space)
        return trial.params, (self._study, trial)

    def tell(self, ticket: tuple[optuna.Study, optuna.Trial], reward: float) -> None:
        study, trial = ticket
        self._recent.append(study.tell(trial, reward))

    def learn(self, params: dict[str, Any], reward: float) -> None:
        """Take in a trial from an earlier run or another machine."""
        try:
            self._recent.append(
                optuna.trial.create_trial(params=params, distributions=self.space, value=reward)
            )
        except ValueError:  # its settings lie outside this space; its finds still count
            return
        self._asked = (
            tuning.STEERING_REFRESH if len(self._study.get_trials(deepcopy=False)) == 0 else self._asked
        )
