"""The ``adversary`` command. It parses and prints; the public API does the work."""
