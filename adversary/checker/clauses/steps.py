"""The steps of a heuristic on unknown utilities. A step is legal just if none of its *objections* holds."""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import chain, permutations, product
from typing import NamedTuple

from adversary.checker.clauses.complaints import Bundles, Option
from adversary.checker.clauses.constraints import (
    WEAK,
    Constraints,
    collected,
    exceeds,
    is_impossible,
    limited,
    negation,
)
from adversary.checker.fixed_size.constraints import Constraint as Lead, Unknowns, outbids
from adversary.checker.graphs import cycles, rotate
from adversary.checker.heuristics import MATCHINGS, Heuristic, Keys, require_terms
from adversary.checker.reading import bits, heartbeat

MOVE, CYCLE, CALL, END = "move", "cycle", "call", "end"  # at a CALL, the user's function is asked for the moves


class Step(NamedTuple):
    kind: str
    numbers: tuple[int, ...] = ()  # an agent and a good, or a cycle from its lowest agent


class State(NamedTuple):
    bundles: Bundles
    first: tuple[tuple[int, ...], ...] = ()  # the first moves, for as long as the heuristic depends on them

    @property
    def done(self) -> int:
        return sum(self.bundles).bit_count()


def edges(cycle: tuple[int, ...]) -> Iterable[tuple[int, int]]:
    return zip(cycle, cycle[1:] + cycle[:1])


class Steps:
    def __init__(self, heuristic: Heuristic, n: int, m: int) -> None:
        require_terms(heuristic.keys, "gain own others size agent good")
        self.heuristic, self.n, self.m = heuristic, n, m
        self.start = State((0,) * n)
        self.objections, self.cycles = lru_cache(1 << 17)(self._objections), cache(self._cycles)

    def left(self, state: State) -> int:
        return (1 << self.m) - 1 - sum(state.bundles)

    def _cycles(self, state: State) -> list[tuple[int, ...]]:
        """Nobody envies an empty bundle."""
        holders = {i for i, bundle in enumerate(state.bundles) if bundle}
        return list(cycles([holders - {i} if i in holders else set() for i in range(self.n)]))

    def turn(self, state: State) -> str:
        return self.heuristic.round(state.done, self.n)[0]

    def moves(self, state: State) -> list[Step]:
        turn, done, order = self.turn(state), state.done, [move[0] for move in state.first]
        agents: Iterable[int] = range(self.n)
        if turn == "matched" and self.m < self.n:  # the rounds of dummies are skipped
            agents = range(max(order, default=-1) + 1, self.n - (self.m - done) + 1)
        elif turn in ("matched", "serial"):
            agents = [done]
        elif turn == "picking":
            agents = [i for i in agents if i not in order] or [order[done % self.n]]
        return [Step(MOVE, move) for move in product(agents, bits(self.left(state)))]

    def possible(self, state: State) -> list[Step]:
        """Every step that some instance may allow here."""
        may_rotate = self.heuristic.eliminates(left := self.left(state), someone_unenvied=False)
        rotations = [Step(CYCLE, cycle) for cycle in self.cycles(state) if may_rotate]
        if not left:
            return [*rotations, Step(END)]
        return rotations + ([Step(CALL)] if self.turn(state) == "custom" else self.moves(state))

    def after(self, state: State, step: Step) -> State:
        if step.kind != MOVE:
            return State(rotate(state.bundles, step.numbers), state.first) if step.kind == CYCLE else state
        (agent, good), first = step.numbers, state.first
        if self.heuristic.turn == "picking":
            first = (*first, (agent,))[: self.n]
        elif self.heuristic.opening in MATCHINGS:
            first = (*first, step.numbers) if state.done + 1 < min(self.n, self.m) else ()
        return State(tuple(x | 1 << good if i == agent else x for i, x in enumerate(state.bundles)), first)

    # What the agents think of the bundles

    def prefers(self, state: State, i: int, j: int, k: int) -> Constraints:
        """Agent i values j's bundle more than k's."""
        return (exceeds(state.bundles[j] << i * self.m, state.bundles[k] << i * self.m),)

    def envy_along(self, state: State, pairs: Iterable[tuple[int, int]]) -> Constraints:
        return sum((self.prefers(state, i, j, i) for i, j in pairs), ())

    def unenvied(self, state: State, j: int) -> Constraints:
        return tuple(map(negation, self.envy_along(state, ((i, j) for i in range(self.n) if i != j))))

    def better_bundles(self, state: State, cycle: tuple[int, ...]) -> Constraints:
        """Each says that an agent of the cycle prefers a third bundle to the one that she gets."""
        triples = ((i, k, j) for i, j in edges(cycle) for k in range(self.n) if k not in (i, j))
        return sum((self.prefers(state, *triple) for triple in triples), ())

    # Objections

    def to_a_cycle(self, state: State, cycle: tuple[int, ...]) -> Iterator[Constraints]:
        yield from ((negation(envy),) for envy in self.envy_along(state, edges(cycle)))
        if self.heuristic.lazy and self.left(state):
            yield from (self.unenvied(state, j) for j in range(self.n) if j not in cycle)
        for other in self.cycles(state):
            exists = self.envy_along(state, edges(other))
            if self.heuristic.cycles == "shortest" and len(other) < len(cycle):
                yield exists
            if self.heuristic.cycles == "top-trading" and other != cycle:
                is_top = exists + tuple(map(negation, self.better_bundles(state, other)))
                yield from ((*is_top, better) for better in self.better_bundles(state, cycle))

    def to_no_cycle(self, state: State, step: Step) -> Iterator[Constraints]:
        """A cycle must rotate first. Under /lazy that is so if all are envied, which a receiver is not."""
        if self.heuristic.eliminates(self.left(state), someone_unenvied=True):
            yield from (self.envy_along(state, edges(cycle)) for cycle in self.cycles(state))
        elif step.kind == CALL:
            enviers = product(range(self.n), repeat=self.n)
            yield from (self.envy_along(state, zip(who, range(self.n))) for who in enviers)

    def outbid(
        self, state: State, keys: Keys, move: tuple[int, ...], rival: tuple[int, int]
    ) -> Iterator[Constraints]:
        """The rival is ahead on some key, and behind on none before it."""
        lead: Lead | bool | None = outbids(keys, Unknowns(self.n, self.m, state.bundles, 1), move, rival)
        not_ahead: Constraints = ()
        if lead is False:
            yield ()
        while isinstance(lead, Lead):
            yield *not_ahead, negation(collected(int(lead.strict), lead.terms))
            not_ahead += (collected(WEAK, ((-weight, cells) for weight, cells in lead.terms)),)
            lead = lead.tiebreak

    def to_a_matching(self, matching: tuple[tuple[int, ...], ...]) -> Iterator[Constraints]:
        """A rival has a greater least utility; or, for a heavy one, one that is no less, and a greater sum."""
        n, m, own = self.n, self.m, [1 << agent * self.m + good for agent, good in matching]
        for places in permutations(range(max(n, m)), min(n, m)):
            rival = [1 << i * m + g for i, g in (enumerate(places) if m >= n else zip(places, range(m)))]
            if m >= n:
                yield from (tuple(exceeds(cell, least) for cell in rival) for least in own)
            if self.heuristic.opening == "heavy-matching":
                heavier = exceeds(sum(rival), sum(own))
                for least in own if m >= n else [0]:  # with dummies, the least utility is 0
                    yield heavier, *(exceeds(cell, least, WEAK) for cell in rival)

    def to_a_move(self, state: State, move: tuple[int, ...]) -> Iterator[Constraints]:
        (turn, keys), agent = self.heuristic.round(state.done, self.n), move[0]
        if turn != "picking":
            yield from ((negation(content),) for content in self.unenvied(state, agent))
        if turn == "matched" and state.done + 1 == min(self.n, self.m):
            yield from self.to_a_matching((*state.first, move))
        for rival in product(range(self.n) if turn == "unenvied" else [agent], bits(self.left(state))):
            may_bid = () if rival[0] == agent else self.unenvied(state, rival[0])
            yield from (may_bid + ahead for ahead in self.outbid(state, keys, move, rival))

    def _objections(self, state: State, step: Step) -> list[Option]:
        """Without constraints that always hold, and without objections that never do."""
        heartbeat()
        if step.kind == CYCLE:
            found = self.to_a_cycle(state, step.numbers)
        else:
            to_the_move = self.to_a_move(state, step.numbers) if step.kind == MOVE else ()
            found = chain(to_the_move, self.to_no_cycle(state, step))
        possible = (option for option in limited(found, "objections") if not any(map(is_impossible, option)))
        needed = (tuple(x for x in option if not is_impossible(negation(x))) for option in possible)
        return list(map(Option, dict.fromkeys(needed)))
