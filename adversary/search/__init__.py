"""Hunts for instances with a high price. A problem goes in, and a certificate of a lower bound comes out.

A *hunt* is a series of *trials*, at which several *searches* take turns. Optuna picks each trial's settings.
A trial runs *bursts* of simulated annealing. A burst mutates a *genome*, an integer array that encodes an instance
or an execution, to raise its *score*, the log of its price in floats. The best genome is made exact, which gives
a *find*: a certificate. Its *limit* is its price, or the price that its family of instances approaches.
A *rule of keys* is a heuristic such as ``best[-own, gain]``, which compiles. A *function* is one written in Python.
"""

import warnings

# Optuna imports tqdm, which in a notebook warns about a progress bar that we never show.
warnings.filterwarnings("ignore", "IProgress not found")
