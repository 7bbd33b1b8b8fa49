"""Many prices side by side. Heuristics and sizes go in; a comparison comes out, or the atlas of best known bounds.

The *atlas* is a folder of certificates and proofs. Its ``index`` has a *record* for each problem, and ``building``
improves it. ``comparing`` and ``designing`` hold a *contest*, in which several problems share one time limit and a
*pool* of the bad instances found so far. A *bracket* is the best lower and upper bound of one problem.
"""
