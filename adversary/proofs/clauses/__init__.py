"""The prover for any subject at one size. It takes a point of a case, and splits on a clause that the point breaks.

The checker derives the cases of each node, so this package only chooses nodes: ``strong`` and ``weak`` for the two
kinds of price, on top of ``prover``. Where a point breaks no clause, ``raising`` makes a witness of it.
"""
