"""What the keys say about a round in which agent 0 receives a good."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from adversary.checker.any_size.states import (
    ZERO,
    Clause,
    Fact,
    Forms,
    Good,
    SymbolicState,
    at_least,
    each,
    either,
    seen_by,
    total,
)
from adversary.checker.heuristics import Keys, require_terms
from adversary.checker.proofs import Form

# The goods with which a rival is compared: the one handed out, the one she values most, and her favourite.
SAME, MOST_VALUED, FAVOURITE = range(3)


def leads(keys: Keys, state: SymbolicState, value: Forms, rival: int, which: int) -> Iterator[Form]:
    """For each key, an upper bound on how far agent 0 with the good is ahead of a rival with ``which`` good.

    It ends at the first key that the state does not decide, and after one that it only bounds.
    """
    require_terms(keys, "gain own others size agent good")
    for key in map(dict, keys):
        if (rival and key.keys() & {"size", "agent"}) or (which != SAME and "good" in key):
            return
        values = value if which == SAME else state.cap
        hers = state.favourite[rival] if which == FAVOURITE else seen_by(rival, values)
        if which == MOST_VALUED and key.get("others", 0) > 0:
            # What others see in it lies between 0 and their caps. Take the end that lowers her score.
            hers = Good(hers.gain, ZERO)
        weights = key.get("gain", 0), key.get("others", 0)
        own_lead = key.get("own", 0) * (state.worth[0][0] + -1 * state.worth[rival][rival])
        yield total([seen_by(0, value).offer(weights), -1 * hers.offer(weights), own_lead])
        if which == MOST_VALUED and "others" in key:
            return


def not_behind(margins: Iterable[Form], unless: Sequence[Fact] = ()) -> Iterator[Clause]:
    """One of the facts ``unless`` holds, or the first margin that is not 0 is positive."""
    for margin in margins:
        yield either([at_least(margin, ZERO), *unless])
        unless = [*unless, at_least(margin, ZERO, strict=True)]


def chosen(keys: Keys, state: SymbolicState, value: Forms, goods: Sequence[int]) -> Iterator[Clause]:
    """A rival is envied, or the receiver leads on the first key where they differ."""
    agents = range(len(state.cap))
    for rival, which in product(agents, goods):
        envied = [state.envies(i, rival) for i in agents if rival and i != rival]
        yield from not_behind(leads(keys, state, value, rival, which), envied)


def within_caps(state: SymbolicState) -> list[Clause]:
    """A favourite is a remaining good."""
    pairs = (zip(seen_by(i, state.cap), good) for i, good in enumerate(state.favourite))
    return each(at_least(most, value) for pair in pairs for most, value in pair)


def bidding(keys: Keys, state: SymbolicState, value: Forms, next_favourite: Sequence[Good]) -> Iterator[Clause]:
    """Neither the good nor an agent's next favourite has greater offers of hers than her favourite."""
    for i, good in enumerate(state.favourite):
        for other in (seen_by(i, value), next_favourite[i]):
            yield from not_behind(good.offer(weights) + -1 * other.offer(weights) for weights in state.offers)
    yield from chosen(keys, state, value, [FAVOURITE])
    yield from within_caps(state)
