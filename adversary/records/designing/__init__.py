"""``design``: from a number of agents and some measures to the rules with the least prices.

Optuna proposes heuristics, here called rules, from a ``language``. The ``screening`` estimates their prices and hunts
only the best, the ``leaders``, which a contest then proves. An *aim* is an objective: a price to minimize.
"""
