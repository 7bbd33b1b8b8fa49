"""What all searches have in common: each runs trials, with settings from its own space."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from optuna.distributions import BaseDistribution

from adversary.evidence.certificate import Certificate

TrialSettings = Mapping[str, Any]  # by the names in the search's space
_RISING_TRIALS = 30  # all have their full work by then, and the power must not overflow
NO_GAIN = 1.0  # the reward of a trial that found nothing new: the least price there is


def rising_work(number: int, first: int, factor: float, full: int) -> int:
    """The work of a search's trial. The first are short, for a quick answer."""
    return min(full, int(first * factor ** min(number, _RISING_TRIALS)))


class TrialResult(NamedTuple):
    """What a trial found, the reward for its settings, and the genomes that it added to the elites."""

    finds: list[Certificate]
    reward: float
    elites: Sequence[Any] = ()


class Search(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def space(self) -> dict[str, BaseDistribution]: ...

    def trial(self, settings: TrialSettings, number: int, bar: float, rng: np.random.Generator) -> TrialResult:
        """``number`` counts its earlier trials, and ``bar`` is the best price so far."""
