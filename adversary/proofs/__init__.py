"""Upper bounds on the price, at one size (``fixed_size``, run by ``jobs``) or for all sizes (``any_size``).

A *witness* is a certificate for the lower bound. Both bounds pass the checker. ``proving`` is the way in.
"""
