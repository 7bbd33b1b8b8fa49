"""Allocations of greatest welfare. The MILP solver CBC proposes one, and an exact search confirms or corrects it."""
