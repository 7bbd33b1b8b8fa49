"""The tree search with no hunt to help it."""

from fractions import Fraction

from adversary import verify
from adversary.proofs.jobs.dispatch import build_tree
from adversary.proofs.jobs.executors import local
from adversary.proofs.simplex import Counterexample
from adversary.proofs.witnesses import witnesses_from


def climb(problem):
    """From 1, each counterexample is legal and raises the bound. Return the bound, its witness if any, and the tree."""
    bound, witness = Fraction(1), None
    while True:
        try:
            return bound, witness, build_tree(problem, bound, local(1), lambda *state: None)
        except Counterexample as error:
            _, witness, _ = witnesses_from(problem, bound, error.args)
            assert verify(witness) and witness.limit > bound
            bound = witness.limit
