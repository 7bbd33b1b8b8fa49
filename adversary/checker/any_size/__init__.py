"""Upper bounds for any number of goods, as docs/internals/any-size.md specifies them.

A proof goes in, and its bracket comes out.

Read ``states``, ``lemmas``, ``choices``, ``steps`` and ``refutations``. All unknowns are at least 0, and every
inequality is homogeneous.
"""
