"""Optuna proposes the next rule, from what is known of the earlier ones."""

from collections.abc import Sequence

import optuna
from optuna.samplers import RandomSampler, TPESampler
from optuna.trial import TrialState

from adversary.records.designing.candidates import Candidate
from adversary.records.designing.language import SPACE, Parameters, complexity

_AT_RANDOM = 40  # first proposals. With fewer, TPE often stays with the first opening that does well
_BEST_SHOWN, _LATEST_SHOWN = 50, 100  # of the earlier rules, as TPE slows with its history
_COST_OF_COMPLEXITY = 1e-5  # so that of rules with one price, the simple ones are taken for good


def _objectives(candidate: Candidate) -> list[float]:
    return [value + _COST_OF_COMPLEXITY * complexity(candidate.rule) for value in candidate.values]


class Proposer:
    """Estimated prices rise as the pool grows, so the screening makes a new proposer for each batch of rules."""

    def __init__(
        self, known: Sequence[Candidate], leaders: Sequence[Candidate], aims: int, seed: int, learns: bool
    ) -> None:
        sampler = TPESampler(seed=seed, n_startup_trials=_AT_RANDOM) if learns else RandomSampler(seed)
        self._study = optuna.create_study(directions=["minimize"] * aims, sampler=sampler)
        best = sorted(known, key=_objectives)[:_BEST_SHOWN]
        history = {candidate.rule: candidate for candidate in (*leaders, *best, *known[-_LATEST_SHOWN:])}
        self._study.add_trials(
            optuna.trial.create_trial(params=dict(x.settings), distributions=SPACE, values=_objectives(x))
            for x in history.values()
        )

    def ask(self) -> Parameters:
        self._trial = self._study.ask(SPACE)
        return self._trial.params

    def tell(self, new: Candidate | None) -> None:
        """``None`` is for a rule that came before. It counts as bad, which drives the sampler on."""
        if new:
            self._study.tell(self._trial, _objectives(new))
        else:
            self._study.tell(self._trial, state=TrialState.PRUNED)
