"""Compiled second implementations of the hot paths. Integer arrays go in, and are filled with the results.

A *kernel* is a function that numba compiles. Kernels allocate nothing, so callers pass them their working memory.
Sets of agents or goods are bit masks. ``weights`` are the utilities in whole numbers, and ``rank`` has the numbers
by which the heuristic compares them. ``board`` says how a partial allocation and a heuristic are laid out.
"""
