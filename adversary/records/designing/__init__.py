"""``design``: from a number of agents and some measures to the rules with the least prices.

Optuna proposes rules of a ``language``. The ``screening`` keeps the ``leaders``, and a contest then proves them.
"""
