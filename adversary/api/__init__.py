"""``hunt``, ``sweep`` and ``prove``: they check users' arguments, look up the paper's bounds, and start the work.

A *hunt* searches for an instance with a high price, which is a lower bound. A proof gives an upper bound.
"""
