"""Upper bounds for any number of goods, by induction over the rounds. ``finding`` is the way in.

A *lemma* is a formula about the state between two rounds, and ``checker.any_size`` defines those states and the steps
between them. Lemmas are *inductive* together if no step breaks one while all hold; they are then an *invariant*.
The *obstacle* is the worst final state that they allow. The *atlas* is the store of results that ships with the tool.
*Work* is a measure of time that is the same on every run: the number of nodes that the ``oracle`` has searched.
"""
