"""The start, the rounds and the end, built from the heuristic alone; and what a proof must show of them.

No lemma tells agents apart, so each step may name them as it likes.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise, permutations, product
from typing import NamedTuple

from adversary.checker.any_size.choices import MOST_VALUED, SAME, bidding, chosen, within_caps
from adversary.checker.any_size.lemmas import Lemma, denial, instances
from adversary.checker.any_size.states import (
    ZERO,
    Clause,
    Forms,
    Option,
    SymbolicState,
    any_favourites,
    any_round,
    any_state,
    at_least,
    each,
    equal,
    offers_of,
    total,
)
from adversary.checker.graphs import rotate
from adversary.checker.heuristics import Heuristic, Keys
from adversary.checker.measures import group_sums, groups
from adversary.checker.proofs import Form
from adversary.checker.reading import Price, Unreadable, heartbeat, require

MAX_INSTANCES = 2000


class Model(NamedTuple):
    """Version 2 has no bids, starts before the first round if there is no opening, and does not sort the end."""

    heuristic: Heuristic
    welfare: str
    n: int
    version: int = 3

    @property
    def state(self) -> SymbolicState:
        return any_state(self.n, offers_of(self.heuristic.keys) if self.version > 2 else ())


class SymbolicStep(NamedTuple):
    """A way to reach the state ``after``. If it ``continues``, it begins at the model's state, where lemmas hold."""

    name: str
    continues: bool
    known: list[Clause]
    after: SymbolicState
    cycle_length: int = 1  # agents 0 to cycle_length - 1 rotate

    def adding(self, known: list[Clause]) -> "SymbolicStep":
        return self._replace(known=self.known + known)


def one_good(welfare: str, value: Forms, loss: Forms) -> Clause:
    """The benchmark gives a good to one agent. Within a group of the welfare, she values it most."""
    return tuple(
        (
            at_least(ZERO, loss[owner]),
            *(fact for i in range(len(value)) if i != owner for fact in equal(loss[i], value[i])),
            *(at_least(value[owner], value[i]) for i in group if i != owner),
        )
        for group in groups(welfare, len(value))
        for owner in group
    )


def hand_out(name: str, keys: Keys, welfare: str, state: SymbolicState, continues: bool) -> SymbolicStep:
    """Agent 0, whom nobody envies, receives a good."""
    agents = range(len(state.cap))
    value, loss, cap = any_round(len(agents))
    known = each(at_least(state.cap[i], part[i]) for part in (value, cap) for i in agents)
    known += each(state.envies(i, 0).negated() for i in agents[1:])
    known += [one_good(welfare, value, loss), *chosen(keys, state, value, [SAME, MOST_VALUED])]
    known += state.acyclic()
    known += each(at_least(state.worth[i][j], state.lost[i][j]) for i, j in product(agents, agents))
    worth = [[row[0] + x, *row[1:]] for row, x in zip(state.worth, value)]
    lost = [[row[0] + x, *row[1:]] for row, x in zip(state.lost, loss)]
    after = state._replace(worth=worth, lost=lost, cap=cap)
    if state.favourite:
        after = after._replace(favourite=any_favourites(len(agents), after_a_round=True))
        known += [*bidding(keys, state, value, after.favourite), *within_caps(after)]
    return SymbolicStep(name, continues, known, after)


def no_better_matching(state: SymbolicState, heavy: bool) -> Iterator[Clause]:
    """Along a chain, each takes the next one's good, and the last takes the first's or her best remaining one.

    Rotations keep a matching max-min, and a heaviest one has no cycle to rotate.
    """
    agents = range(len(state.cap))
    own = [state.worth[i][i] for i in agents]

    def lowest(value: Form, strict: bool) -> Option:
        return tuple(at_least(x, value, strict) for x in own)

    for chain in (chain for length in agents for chain in permutations(agents, length + 1)):
        heartbeat()
        closed = [state.worth[chain[-1]][chain[0]]] if chain[0] == min(chain) and len(chain) > 1 else []
        for last in (state.cap[chain[-1]], *closed):
            taken = {i: state.worth[i][j] for i, j in pairwise(chain)} | {chain[-1]: last}
            rival = [taken.get(i, own[i]) for i in agents]
            yield tuple(lowest(value, strict=False) for value in rival)
            if heavy:
                yield (at_least(total(own), total(rival)),), *(lowest(x, strict=True) for x in taken.values())


def opening(model: Model) -> SymbolicStep:
    """Up to the last good of the opening, or the first round. With fewer goods than agents, worthless ones fill it."""
    heuristic, welfare, n, version = model
    state, agents = model.state, range(n)
    empty = state._replace(worth=[[ZERO] * n] * n, lost=[[ZERO] * n] * n)
    turn, keys = heuristic.round(0, n)
    if heuristic.opening == "none" and version == 2:
        return SymbolicStep("the start", False, [], empty)
    if turn == "unenvied":
        name = "the first round" if heuristic.opening == "none" else "the opening"
        return hand_out(name, keys, welfare, empty, continues=False)
    known = [one_good(welfare, *columns) for columns in zip(zip(*state.worth), zip(*state.lost))]
    if turn == "serial":
        known += each(at_least(state.worth[i][i], state.cap[i]) for i in agents)
        known += each(state.envies(i, j).negated() for i in agents for j in agents[i + 1 :])
    else:
        require(turn == "matched", "proofs do not cover this opening", Unreadable)
        known += no_better_matching(state, heuristic.opening == "heavy-matching")
    return SymbolicStep("the opening", False, known + within_caps(state), state)


def rotated(step: SymbolicStep, cycle_length: int) -> SymbolicStep:
    """All new envy is of the receiver. So the rotations of a round amount to one cycle through her, or none."""
    before, cycle = step.after, list(range(cycle_length))
    edges = zip(cycle, cycle[1:] + cycle) if cycle_length > 1 else ()
    worth, lost = ([rotate(row, cycle) for row in rows] for rows in (before.worth, before.lost))
    name = f"a round in which {cycle_length} agents rotate" if cycle_length > 1 else "a round without rotation"
    step = step.adding(each(before.envies(i, j) for i, j in edges))
    return step._replace(name=name, after=before._replace(worth=worth, lost=lost), cycle_length=cycle_length)


def steps(model: Model) -> list[SymbolicStep]:
    later = hand_out("a round", model.heuristic.keys, model.welfare, model.state, True)
    found = [opening(model), *(rotated(later, cycle_length) for cycle_length in range(1, model.n + 1))]
    return [step.adding(step.after.acyclic()) for step in found]


def endings(model: Model) -> list[SymbolicStep]:
    """The final states. Every row then has the same sum."""
    state, heuristic = model.state, model.heuristic
    within = each(at_least(*pair) for rows in zip(state.worth, state.lost) for pair in zip(*rows))
    own = [row[i] for i, row in enumerate(state.worth)]
    poorest_first = each(at_least(later, earlier) for earlier, later in pairwise(own) if model.version > 2)
    found = [SymbolicStep("the end", True, state.acyclic() + within + poorest_first, state)]
    if heuristic.original:  # no rotation follows the last good
        found = [opening(model), hand_out("the end", heuristic.keys, model.welfare, state, True)]
    return [
        step.adding([(equal(total(step.after.worth[0]), total(row)),) for row in step.after.worth[1:]])
        for step in found
    ]


def welfares(welfare: str, state: SymbolicState) -> tuple[Forms, Forms]:
    """The sums of the groups in the benchmark, and in the allocation. Each welfare is the least of them."""
    kept = [total(worth) + -1 * total(lost) for worth, lost in zip(state.worth, state.lost)]
    own = [row[i] for i, row in enumerate(state.worth)]
    return group_sums(welfare, kept), group_sums(welfare, own)


def worse(welfare: str, state: SymbolicState, upper: Fraction) -> Clause:
    """The price is above ``upper``."""
    best, held = welfares(welfare, state)
    p, q = upper.as_integer_ratio()
    return tuple(tuple(at_least(q * top, p * bottom, strict=True) for top in best) for bottom in held)


def obligations(model: Model, lemmas: Sequence[Lemma], upper: Price) -> Iterator[tuple[str, list[Clause]]]:
    """Each is a list of clauses that cannot all hold."""
    invariant: list[Clause] = []
    for lemma in lemmas:
        invariant += instances(lemma, model.state)
        require(len(invariant) <= MAX_INSTANCES, "the lemmas are past the limit of 2,000 instances")

    def known(step: SymbolicStep) -> list[Clause]:
        return step.known + invariant if step.continues else step.known

    if lemmas:
        for step, (number, lemma) in product(steps(model), enumerate(lemmas, 1)):
            for clause in instances(lemma, step.after):
                yield f"lemma {number} after {step.name}", denial(clause) + known(step)
    if isinstance(upper, Fraction):
        for step in endings(model):
            yield "the bound", [worse(model.welfare, step.after, upper), *known(step)]
