"""A *target* is the hunted subject as the search uses it: a rule of keys, a heuristic in Python, or an algorithm.

It gives the outcome on a genome, and the linear conditions under which that outcome stays. A user's code *traces*
if we can record those conditions, by calling it with numbers that note each comparison.
"""
