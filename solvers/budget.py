"""How much time and how many states a computation may use."""

import math
import time
from dataclasses import dataclass

from instances.errors import InputError, quoted, require_count

DEFAULT_STATES = 40_000_000


@dataclass(frozen=True)
class Budget:
    deadline: float = math.inf  # on the clock of time.monotonic
    states: int = DEFAULT_STATES

    @classmethod
    def of(cls, seconds: float | None, states: int = DEFAULT_STATES) -> "Budget":
        require_count("the state budget", states, 1)
        if seconds is not None and not (isinstance(seconds, int | float) and seconds > 0):
            raise InputError(f"the time must be a positive number of seconds, not {quoted(seconds)}")
        return cls(time.monotonic() + (math.inf if seconds is None else seconds), states)

    @property
    def seconds(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return time.monotonic() >= self.deadline

    def share(self, parts: float) -> "Budget":
        """One of ``parts`` equal shares of the time that is left."""
        return Budget(time.monotonic() + self.seconds / parts, self.states)
