"""The search that anneals each *entry* of the matrix of utilities. A trial's settings go in, and finds come out.

A trial starts from random utilities or from a *parent*, which is an earlier find. It runs some *bursts* of annealing
on a *genome* (see ``annealing``), and polishes the best. A *table* lists an agent's utility for every bundle.
"""
