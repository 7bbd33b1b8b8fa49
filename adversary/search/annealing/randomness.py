"""Random numbers inside kernels."""

import numpy as np

from solvers.kernels.jit import Ints, inner

# Unsigned, because the compiler takes it that signed numbers never overflow, and then skews the draws.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


@inner
def draw(rng: Ints, count: int) -> int:
    """A number below ``count``, from a 64-bit linear congruential generator."""
    rng[0] = np.uint64(rng[0]) * _MULTIPLIER + _INCREMENT
    if count < 1 << 31:
        return ((rng[0] >> 32) & 0xFFFFFFFF) * count >> 32
    return ((rng[0] >> 12) & ((1 << 52) - 1)) % count


_FINE = 1 << 20  # the resolution of random fractions


@inner
def random_fraction(rng: Ints) -> float:
    return (draw(rng, _FINE) + 0.5) / _FINE
