"""Upper bounds at one size for any subject and either kind of price, as docs/internals/clauses.md specifies them.

Suppose that some instance has a price above p/q, and let u[i * m + g] >= 0 be its utilities. What follows from that
is said in *clauses*. A clause lists *options*, of which one holds, and an option is some linear ``constraints``.
``complaints`` has the options that speak of prices, and ``steps`` those under which a heuristic forbids a step.
A node of the tree names a clause, and ``cases`` derives a case for each option. ``renaming`` has the first split.
"""
