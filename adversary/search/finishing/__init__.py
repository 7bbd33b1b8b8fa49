"""The end of a hunt. Its best finds, the *finalists*, go in, and one exact and small certificate comes out.

A ``bar`` is the price that a user's claim allows. A *fault* is a crash or an illegal allocation of a user's algorithm.
"""
