"""Compiled second implementations of the hot paths, for additive integer utilities."""
