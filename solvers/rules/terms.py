"""The terms of which keys are made. A new one is an entry here, a line in the kernels and a line in the checker."""

from collections.abc import Callable
from typing import NamedTuple, Protocol


class TermView(Protocol):
    """What a term may look at. A utility is a number in a run, and a bit mask of unknowns in a linear form."""

    def gain(self, agent: int, good: int) -> int: ...
    def all_gains(self, good: int) -> int: ...
    def own(self, agent: int) -> int: ...
    def size(self, agent: int) -> int: ...
    def number(self, good: int) -> int: ...


class KeyTerm(NamedTuple):
    """Its ``value`` for an agent and a good is a count, or a sum of distinct utilities.

    With additive utilities it may depend on the good or on her bundle, but not on both. So an agent's order of the
    goods never changes.
    """

    value: Callable[[TermView, int, int], int]
    counts: bool = False  # it is no utility, and stands alone in its key
    sees_bundle: bool = False
    adds_up: bool = False  # several utilities, so that the order of the single ones does not settle it


TERMS = {
    "gain": KeyTerm(lambda view, i, g: view.gain(i, g)),
    "own": KeyTerm(lambda view, i, g: view.own(i), sees_bundle=True, adds_up=True),
    "others": KeyTerm(lambda view, i, g: view.all_gains(g) - view.gain(i, g), adds_up=True),
    "size": KeyTerm(lambda view, i, g: view.size(i), counts=True, sees_bundle=True),
    "agent": KeyTerm(lambda view, i, g: i, counts=True),
    "good": KeyTerm(lambda view, i, g: view.number(g), counts=True),
}
UTILITY_TERMS = tuple(name for name, term in TERMS.items() if not term.counts)
COUNTING_TERMS = tuple(name for name, term in TERMS.items() if term.counts)
