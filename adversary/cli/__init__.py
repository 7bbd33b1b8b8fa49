"""The ``adversary`` command. A command line goes in, and text or JSON comes out. The public API does the work.

``main`` parses the ``arguments`` and calls one of the ``commands``, with a ``Screen`` to print on and a ``Work``
that holds its time limit and its errors. A *subject* is what gets priced: a heuristic (-H) or an algorithm (-A).
"""
