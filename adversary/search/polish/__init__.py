"""The *polish* keeps a find's execution, and changes its utilities so that the price is as high as it can be.

The instances on which one execution is legal form a *region*, given by linear conditions. The price is the least of
some *gains* over a *loss*, which are sums of utilities. So a linear program finds its supremum in the region.
"""
