"""Simulated annealing on the single utilities of an instance. A genome goes in, and a better one comes out.

A *genome* is an instance in whole numbers with its tie-breaks (see ``layout``). Its rows have one sum, the *grid*.
A *burst* is one run of annealing: each step mutates the current genome into a *proposal*, and accepts that if its
*score*, the log of its price, reaches a threshold which is drawn beforehand and called ``needed``.
"""
