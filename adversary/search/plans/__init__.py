"""Plans: executions without utilities. A plan goes in, and a linear program finds the worst utilities for it."""
