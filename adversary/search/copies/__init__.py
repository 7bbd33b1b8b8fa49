"""The searches over goods with copies, whose cost does not depend on the number of copies.

Each breeds one sort of genome: ``values``, ``sketch`` or the plans of the package ``plans``. In the first two a
*column* stands for all the copies of a good. A genome's *behaviour* is a coarse summary of its outcome, and the best
genome of a behaviour is its *elite*. Bursts of annealing start from elites, so a search keeps diverse candidates.
"""
