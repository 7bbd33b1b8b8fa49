"""A genome as an array: a row of whole utilities for each agent, and then three extra rows. A column is a good."""

from instances.instance import Instance
from solvers.kernels.jit import Ints

EXTRA_ROWS = 3
TAKER_ROW = -3  # the agent who gets the good if the heuristic leaves a choice; or else the next that may
CYCLE_ROW = -2  # which of the allowed cycles rotates after the good is handed out
OWNER_ROW = -1  # who has the good in the benchmark


def instance_of(genome: Ints) -> Instance:
    return Instance(genome[:-EXTRA_ROWS].tolist())
