"""Questions about one instance. Whatever ``read_instance`` reads goes in, and an exact answer comes out.

An *execution* is one way to make the choices that a heuristic leaves open, and its *outcome* the final allocation.
"""
