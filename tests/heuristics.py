"""Heuristics written in Python, as a user would write them."""

from fractions import Fraction


def by_key(key):
    def rule(state):
        keys = {(i, g): key(state, i, g) for i in state.unenvied for g in state.remaining}
        top = max(keys.values())
        return [pair for pair in keys if keys[pair] == top]

    return rule


def others(state, i, g):
    return [row[g] for k, row in enumerate(state.instance.utilities) if k != i]


max_pair = by_key(lambda state, i, g: state.gain(i, g))
poorest_first = by_key(lambda state, i, g: (-state.utility(i), state.gain(i, g)))
selfless = by_key(lambda state, i, g: state.gain(i, g) - sum(others(state, i, g)) / 2)
regret = by_key(lambda state, i, g: state.gain(i, g) - max(others(state, i, g)))
third = by_key(lambda state, i, g: abs(Fraction(1, 3) - state.utility(i) - state.gain(i, g)))
product = by_key(lambda state, i, g: state.gain(i, g) * (1 - state.utility(i)))
