"""Guessing lemmas. Reachable states and a state to exclude go in; a clause that tells them apart comes out."""
