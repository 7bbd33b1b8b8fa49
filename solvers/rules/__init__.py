"""What a heuristic or an algorithm is, apart from any instance, and how a user's own code is called.

A *rule* chooses the (agent, good) pair of a round by comparing *keys*, each a weighted sum of *terms* such as ``gain``.
"""
