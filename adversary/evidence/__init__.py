"""What results rest on. Problems and certificates go in; verdicts come out, and files that are saved without loss.

A *certificate* shows a lower bound on a price, and a *proof* an upper bound; its *witness* is a certificate.
A *verdict* is the independent checker's answer about either. A *document* is a file's JSON, true or not.
A certificate may stand for a family of instances: a ``Family`` has a small epsilon, and a ``Growth`` a large k.
"""
