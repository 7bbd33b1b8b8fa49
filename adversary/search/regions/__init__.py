"""Annealing for code that is slow to call: a heuristic written in Python, or an algorithm.

A *region* is the set of instances on which all the code's comparisons come out the same, so that its outcome does too.
One call, which is *traced* to record those comparisons, gives the region. Each of them is a *border*. Linear programs
then *lift* a genome to the highest price in its region, or *cross* a border into the next. That series is the *walk*.
"""
