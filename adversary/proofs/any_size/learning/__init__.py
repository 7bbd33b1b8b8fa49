"""Guessing lemmas: the cheapest clause that is true at all *samples* and false at a state that a proof must exclude.

Samples are states of random executions. A *language* says which clauses may be tried, and is *exhausted* once it lowers
the bound no further. ``schedule`` gives each ``worker`` a language, and ``learner`` has the loop.
"""
