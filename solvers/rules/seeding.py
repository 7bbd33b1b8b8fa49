"""Python's and numpy's global generators, seeded for each call. So a randomized algorithm is one for each seed."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from solvers.runtime import workers

_NUMPY_SEEDS = 2**32
_ONE_CALL = threading.RLock()  # as all threads share the generators


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """In the caller's own process, the generators get their states back."""
    import numpy as np  # not at the top, as the command line must start quickly

    with _ONE_CALL:
        states = None if workers.logbook else (random.getstate(), np.random.get_state())
        random.seed(seed)
        np.random.seed(seed % _NUMPY_SEEDS)
        try:
            yield
        finally:
            if states:
                random.setstate(states[0])
                np.random.set_state(states[1])


@cache
def _first_numbers(seed: int) -> tuple[float, float]:
    import numpy as np

    return random.Random(seed).random(), np.random.RandomState(seed % _NUMPY_SEEDS).random()


def has_drawn(seed: int) -> bool:
    """Whether a generator has been used since it got this seed."""
    import numpy as np

    return (random.random(), np.random.random()) != _first_numbers(seed)
