"""Upper bounds for any number of goods, as docs/internals/any-size.md specifies them.

A proof has *lemmas* about the state between two rounds. An *obligation* says that a step keeps a lemma true, or that
the lemmas imply the bound. It is a list of clauses, and the proof's tree shows that they cannot all hold.
Read ``states``, ``lemmas``, ``choices``, ``steps`` and ``refutations``. All unknowns are at least 0, and every
inequality is homogeneous.
"""
