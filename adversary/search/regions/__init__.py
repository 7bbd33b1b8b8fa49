"""The walk of a function or an algorithm from region to region. A genome goes in, and a better one comes out.

A *region* is the set of instances on which all its comparisons come out the same.
"""
