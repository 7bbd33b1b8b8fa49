"""A certificate or a proof goes in, and LaTeX comes out that needs no package and fits the page."""
