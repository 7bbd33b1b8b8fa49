"""The archive that a burst files its genomes in."""

from typing import NamedTuple

from solvers.kernels.jit import Floats, Ints


class Elites(NamedTuple):
    """The best genome of each behaviour, as in MAP-Elites. The index of a behaviour is called its *cell*."""

    genomes: Ints
    scores: Floats
