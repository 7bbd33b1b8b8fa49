"""Upper bounds at one size, as docs/internals/one-size.md specifies them.

A proof goes in, and the bracket that it shows comes out.

Suppose that some instance and execution have a price above p/q. Name the goods in the order they are
handed out, and let u[i * m + g] >= 0 be the unknown utilities. A proof is a tree of cases, written in
preorder. The nodes only say how to split: ``cases`` derives the cases and their linear ``constraints``,
``goals`` those that speak of the price, and ``trees`` follows the nodes.
"""
