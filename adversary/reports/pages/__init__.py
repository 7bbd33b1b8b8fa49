"""Results go in, and HTML comes out: a view for a notebook, or the same as a page that stands alone.

Python writes every state of a view, and the script only chooses which to show. So no number is computed in a
browser, and a user's text reaches the page only through ``markup``.
"""
