"""Independent restarts. The *leader* has the best find and goes on; a *challenger* is replaced when it stalls.

They share what was learnt about settings, and no instance. So how many reach the best price says how easy that is.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adversary.evidence.certificate import Certificate
from adversary.search import tuning
from adversary.search.searches import Searches
from instances.exact import Price, approximate

_NOTABLE = 3e-3  # a smaller share of the price is no gain


class Tally(NamedTuple):
    """The restarts from nothing, and those of them that reached a price."""

    begun: int
    reached: int


@dataclass(eq=False)
class Restart:
    searches: Searches
    informed: bool = False  # by a start, or by a study's trials
    running: int = 0  # trials
    trials: int = 0  # that have ended
    level: float = 0.0  # about its best price
    gained_at: int = 0  # the number of its trials when that price last rose

    @property
    def best(self) -> Certificate | None:
        return self.searches.finds.best

    def is_ahead_of(self, other: "Restart") -> bool:
        return bool(self.best and (not other.best or self.best.merit > other.best.merit))


class Restarts:
    def __init__(self, searches: Searches) -> None:
        self.leader, self._challenger = Restart(searches), Restart(searches.afresh())
        self._ended: list[Price] = []  # the best prices of those from nothing
        self._patience, self._turn = float(tuning.RESTART_PATIENCE), 0

    def whose_turn(self) -> Restart:
        self._turn += 1
        due = self._turn > tuning.TRIALS_BEFORE_RESTARTS and not self._turn % tuning.RESTART_TURN
        restart = self._challenger if due else self.leader
        restart.running += 1
        return restart

    def least_useful_price(self, restart: Restart) -> float:
        """A challenger need not make a price exact that is below the leader's."""
        best = self.leader.best if restart is not self.leader else None
        return approximate(best.limit) * (1 - _NOTABLE) if best else 0.0

    def _prices(self, restart: Restart) -> list[Price]:
        counts = restart.trials and not restart.informed
        return [restart.best.limit if restart.best else 0] if counts else []

    def note_trial(self, restart: Restart) -> None:
        """Count a trial whose finds are in. Replace a challenger that gained nothing in well over half its trials."""
        restart.running, restart.trials = restart.running - 1, restart.trials + 1
        if (level := restart.searches.level) > restart.level * (1 + _NOTABLE):
            restart.level, restart.gained_at = level, restart.trials
        if self._challenger.is_ahead_of(self.leader):
            self.leader, self._challenger = self._challenger, self.leader
        challenger = self._challenger
        if not challenger.running and challenger.trials >= 2 * challenger.gained_at + self._patience:
            self._patience *= tuning.PATIENCE_GROWTH if self.leader.is_ahead_of(challenger) else 1
            self._ended += self._prices(challenger)
            self._challenger = Restart(challenger.searches.afresh())

    def tally(self, price: Price) -> Tally:
        """``price`` is what the leader's find has become in the end."""
        leader = [price for _ in self._prices(self.leader)]
        prices = [*self._ended, *leader, *self._prices(self._challenger)]
        return Tally(len(prices), sum(reached >= price for reached in prices))
