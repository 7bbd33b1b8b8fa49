"""The *quantities* that a learned comparison adds up, such as an envy or a bid. They follow from the rule's keys."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, permutations, product
from typing import NamedTuple

import numpy as np

from adversary.checker.any_size.lemmas import LETTERS, LemmaComparison, LemmaTerm, facts_of
from adversary.checker.any_size.states import BY_GAIN, ZERO, Good, SymbolicState, unknowns
from adversary.checker.any_size.steps import Model
from adversary.proofs.any_size.learning.samples import by_agent
from adversary.proofs.any_size.spelling import scaled
from solvers.kernels.jit import Ints
from solvers.runtime import budget

Quantity = tuple[LemmaTerm, ...]  # a sum that counts as one
Choice = tuple[int, ...]  # some quantities, by their numbers
# A lemma's coefficients have at most six digits. So a key with weights past the first of these gives only its bid,
# and one past the second gives nothing.
_SMALL_WEIGHT, _LARGE_WEIGHT = 20, 100_000


def _quantity(name: str, agents: str, weight: Fraction | int = 1) -> Quantity:
    if name == "worth" and agents[0] == agents[1]:
        name, agents = "own", agents[0]
    return (LemmaTerm(Fraction(weight), name, agents),) if weight else ()


class _FromTheKey(NamedTuple):
    bids: list[Quantity]
    keys: list[Quantity]  # a bid, with the part of its key that depends on the bundle
    bundles: list[Quantity]  # an agent's offer for a whole bundle


def _from_the_key(model: Model, letters: str) -> _FromTheKey:
    """Quantities from the first key that depends on the good. Each is given once per weight, divided by that."""
    found, offers = _FromTheKey([], [], []), model.state.offers
    if not offers:
        return found
    key = next(key for key in map(dict, model.heuristic.keys) if key.keys() & {"gain", "others"})
    (gain, others), name = offers[0], "cap" if offers == BY_GAIN else "bid"
    if max(map(abs, key.values())) > _SMALL_WEIGHT:
        weight = max(abs(gain), abs(others))
        if weight <= _LARGE_WEIGHT:
            found.bids.extend(_quantity(name, i, Fraction(1, weight)) for i in letters)
        return found
    own = Fraction(key.get("own", 0), math.gcd(key.get("gain", 0), key.get("others", 0)))
    for unit, i in product(sorted({1 / abs(Fraction(x)) for x in (gain, others, own) if x}), letters):
        found.bids.append(bid := _quantity(name, i, unit))
        if own:
            found.keys.append(bid + _quantity("own", i, own * unit))
        if others:
            # With more than two agents, the others are everyone less herself.
            rest, hers = ("*", gain - others) if model.n > 2 else (letters.replace(i, ""), gain)
            for j in letters:
                offer = _quantity("worth", i + j, hers * unit) + _quantity("worth", rest + j, others * unit)
                found.bundles.append(offer)
    return found


def _vectors(model: Model, quantities: Sequence[Quantity]) -> Ints:
    """Their weights on the entries of a sample, all times one factor. The checker says what each term means."""
    n, agents = model.n, range(model.n)
    *worth, losses, caps, bids = (unknowns(n, row) for row in range(n + 3))
    lost = [[losses[i] if i == j else ZERO for j in agents] for i in agents]  # so that either sum is one loss
    cap = bids if model.state.offers == BY_GAIN else caps
    sample = SymbolicState(worth, lost, cap, BY_GAIN, [Good(bid, ZERO) for bid in bids])
    meaning: dict[str, Sequence[int]] = {"*": agents, **{letter: [i] for i, letter in enumerate(LETTERS)}}
    factor = math.lcm(*(term.coefficient.denominator for quantity in quantities for term in quantity))
    vectors = np.zeros((len(quantities), n * (n + 3)), np.int64)
    for vector, quantity in zip(vectors, quantities):
        (fact,) = facts_of(LemmaComparison((), "<=", scaled(quantity, factor)), sample, meaning)
        for place, weight in fact.terms:
            vector[place] = weight
    return vectors


class Quantities:
    """A comparison says that some add up to at least 0. A bid only ever lowers that sum, and a loss only raises it.

    A lower bid or a greater loss makes no future worse, so no lemma needs to exclude one.
    """

    def __init__(self, model: Model, keyed: bool) -> None:
        letters = LETTERS[: model.n]
        bids, keys, bundles = _from_the_key(model, letters)
        if not keyed:
            keys, bundles = [], []
        if model.heuristic.opening != "none" and model.state.offers != BY_GAIN:
            bids += [_quantity("cap", i) for i in letters]
        envies = [_quantity("envy", i + j) for i, j in permutations(letters, 2)]
        values = [_quantity("worth", i + j) for i, j in product(letters, letters)] + envies + bundles
        lowering = [scaled(quantity, -1) for quantity in values + bids + keys]
        each_loss = [_quantity("lost", i + "*" if by_agent(model) else "*" + i) for i in letters]
        losses = each_loss if by_agent(model) else [_quantity("lost", "**")]  # that the welfare asks for
        self.all = list(dict.fromkeys(lowering + values + losses + (each_loss if keyed else [])))
        self.vectors = _vectors(model, self.all)
        self.envies = list(map(self.all.index, envies))
        self._lowering, self._losses = list(map(self.all.index, lowering)), list(map(self.all.index, losses))
        self._owns = [self.all.index(_quantity("own", i)) for i in letters]

    def levels(self, most: int) -> Iterator[Choice]:
        """One is at most 0 or someone's utility; or up to ``most`` of them are at most a loss."""
        yield from ((quantity,) for quantity in self._lowering)
        yield from product(self._lowering, self._owns + self._losses)
        for size in range(2, most + 1):
            for chosen, loss in product(combinations_with_replacement(self._lowering, size), self._losses):
                yield *chosen, loss

    def sums(self, most: int) -> Iterator[Choice]:
        """Each sum of up to so many, in its shortest form."""
        shorter: list[Choice] = [()]
        seen = {np.zeros_like(self.vectors[0]).tobytes()}
        for _ in range(most):
            longer = []
            for chosen in shorter:
                budget.checkpoint()
                first = max(chosen, default=0)
                for last, vector in enumerate(self.vectors[first:] + self.vectors[list(chosen)].sum(0), first):
                    if (key := vector.tobytes()) not in seen:
                        seen.add(key)
                        longer.append((*chosen, last))
                        yield longer[-1]
            shorter = longer
