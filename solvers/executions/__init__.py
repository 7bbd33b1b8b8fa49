"""What a heuristic does on one instance: its allowed moves, one run, or all its outcomes.

Sets of goods or agents are bit masks. This is *plain* Python on exact numbers, and only ``walks`` calls a kernel.
"""
