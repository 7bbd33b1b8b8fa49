"""Answers about one instance: executions, outcomes, optima and fairness."""
