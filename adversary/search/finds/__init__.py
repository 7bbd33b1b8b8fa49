"""A *find* is a certificate that a hunt has found. This package makes one from an instance, and keeps the best.

A find may have a *family* of instances in epsilon, or a *growth*, a family in which the copies grow with k.
Its *limit* is the price that the members approach, and its *merit* orders finds by that first.
"""
