"""The cases into which each node of a tree splits."""

import operator
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from adversary.checker.fixed_size.constraints import (
    DIGIT_BITS,
    Constraint,
    Unknowns,
    as_digits,
    at_least,
    outbids,
    top_bits,
)
from adversary.checker.graphs import Graph, cycles, rotate, unenvied
from adversary.checker.heuristics import MATCHINGS, Heuristic, Keys, heaviest, require_terms
from adversary.checker.measures import WELFARES, group_sums
from adversary.checker.reading import Invalid, bits, indices, require


class Case(NamedTuple):
    constraints: tuple[Constraint, ...]
    bundles: tuple[int, ...]
    envious: frozenset[tuple[int, int, int]]  # (agent, her bundle, a bundle she envies)
    content: frozenset[tuple[int, int]]  # (agent, a bundle she does not envy, and so never will)
    loss: int | None = None  # unknowns whose sum is at most the final welfare, since utilities never fall
    gains: tuple[int, ...] = ()  # for each goal, the unknowns that may count for it
    placed: int = 0  # the goods that have an owner in the optimum

    def adding(self, *facts: Constraint) -> "Case":
        return self._replace(constraints=self.constraints + facts)


class Cases:
    """How each node splits a case."""

    def __init__(
        self, heuristic: Heuristic, welfare: str, n: int, m: int, upper: Fraction, among: str = "additive"
    ) -> None:
        require_terms(heuristic.keys, "gain own others size agent good")
        self.heuristic, self.welfare, self.n, self.m, self.among = heuristic, welfare, n, m, among
        self.p, self.q = upper.as_integer_ratio()
        self.largest = self.q + n * self.p + 6 * heaviest(heuristic)  # no constraint has a larger coefficient
        self.owners = cache(self._owners)
        self.factors = [1] * n + [n] if welfare == "mms" else [1] * n  # of the goals
        self.sees_bundles = heuristic.sees("own") or heuristic.sees("size")
        self.agents_alike = not heuristic.sees("agent")
        self.direction = -next((dict(key)["good"] for key in heuristic.keys if "good" in dict(key)), -1)
        everything = ((1 << m) - 1,) * n
        first, *rows = self.cells(everything)
        pairs = [(first, row) for row in rows]
        if among == "identical":
            pairs += [(self.cell(0, good), self.cell(i, good)) for i in range(1, n) for good in range(m)]
        equalities = tuple(
            fact for one, other in pairs for fact in (at_least(one, other), at_least(other, one))
        )
        self.root = Case(equalities, (0,) * n, frozenset(), frozenset())

    def cell(self, agent: int, good: int) -> int:
        return 1 << agent * self.m + good

    def cells(self, bundles: Sequence[int]) -> list[int]:
        return [bundle << agent * self.m for agent, bundle in enumerate(bundles)]

    def knowing(self, case: Case, i: int, j: int, envies: bool) -> Case:
        own, other, shift = case.bundles[i], case.bundles[j], i * self.m
        if envies:
            case = case.adding(at_least(other << shift, own << shift, strict=True))
            return case._replace(envious=case.envious | {(i, own, other)})
        case = case.adding(at_least(own << shift, other << shift))
        return case._replace(content=case.content | {(i, other)})

    def envy(self, case: Case, i: int, j: int) -> list[Case]:
        """``e i j``: agent i now envies agent j, or she does not."""
        require(i < self.n > j, "no such agent")
        return [self.knowing(case, i, j, True), self.knowing(case, i, j, False)]

    def step(self, case: Case) -> list[Case]:
        """``s``: one case per cycle that may rotate; with no cycle, one per possible receiver."""
        agents, bundles = range(self.n), case.bundles
        done = sum(bundles).bit_count()
        sure = [{j for j in agents if (i, bundles[i], bundles[j]) in case.envious} for i in agents]
        maybe = [
            {j for j in agents if bundles[j] and (i, bundles[j]) not in case.content} - {i} for i in agents
        ]
        if self.heuristic.eliminates(done < self.m, unenvied(maybe)):
            found = list(cycles(maybe))
            known = found == list(cycles(sure)) and self.heuristic.eliminates(done < self.m, unenvied(sure))
            require(known, "a step is taken before the envy cycles are known")
            if found:
                # If everyone envies someone, everyone points to a best bundle, so a top-trading cycle exists.
                top = self.heuristic.cycles == "top-trading" and all(sure)
                allowed = self.heuristic.allowed(found)
                return [self.rotation(self.top_trade(case, cycle) if top else case, cycle) for cycle in allowed]
        require(done < self.m, "a step is taken after the end")
        turn, keys = self.heuristic.round(done, self.n)
        receivers, rivals = [done], []  # with m < n, rename the agents so that the matching's dummies come last
        if turn == "unenvied":
            receivers, rivals = unenvied(sure), unenvied(maybe)
        if turn == "unenvied" and self.agents_alike:  # name them in the order of their first goods
            receivers = [j for j in receivers if bundles[j] or j == bundles.index(0)]
        children = (self.hand_out(case, keys, j, done, rivals, maybe) for j in receivers)
        return [child for child in children if child]

    def top_trade(self, case: Case, cycle: Sequence[int]) -> Case:
        """Each agent of the cycle values the bundle that she takes at least as much as any third one."""
        for i, j in zip(cycle, [*cycle[1:], cycle[0]]):
            thirds = [bundle for k, bundle in enumerate(case.bundles) if bundle and k not in (i, j)]
            case = case.adding(*(at_least(case.bundles[j] << i * self.m, x << i * self.m) for x in thirds))
        return case

    def rotation(self, case: Case, cycle: Sequence[int]) -> Case:
        given_up = {(agent, case.bundles[agent]) for agent in cycle}
        return case._replace(bundles=rotate(case.bundles, cycle), content=case.content | given_up)

    def hand_out(
        self, case: Case, keys: Keys, j: int, good: int, rivals: list[int], maybe: Graph
    ) -> Case | None:
        """Agent j is unenvied, and no pair with her or a surely unenvied rival has a higher score."""
        bundles = case.bundles
        view = Unknowns(self.n, self.m, bundles if self.sees_bundles else (), self.direction)
        pairs = [(i, g) for i in sorted({j, *rivals}) for g in range(good, self.m)] if keys else []
        facts = [outbids(keys, view, (j, good), rival) for rival in pairs]
        if any(fact is False for fact in facts):
            return None
        for i in range(self.n):
            case = self.knowing(case, i, j, False) if j in maybe[i] else case
        case = case.adding(*(fact for fact in facts if isinstance(fact, Constraint)))
        return case._replace(bundles=(*bundles[:j], bundles[j] | 1 << good, *bundles[j + 1 :]))

    def tie(self, case: Case, k: int) -> list[Case]:
        """``t k``: constraint k is strict; or it is an equality, and the next key decides."""
        if k >= len(case.constraints) or not (tiebreak := case.constraints[k].tiebreak):
            raise Invalid("this constraint has no tie to break")
        terms = case.constraints[k].terms
        at_most = Constraint(tuple((-weight, cells) for weight, cells in terms))
        return [case.adding(Constraint(terms, strict=True)), case.adding(at_most, tiebreak)]

    def order(self, case: Case, good: int, other: int) -> list[Case]:
        """``o g h``: with ordered utilities, all agents prefer good g; or all prefer h; or all are indifferent."""
        require(self.among == "ordered" and good < self.m > other, "these goods have no common order")

        def prefer(more: int, less: int, strict: bool) -> list[Constraint]:
            return [at_least(self.cell(i, more), self.cell(i, less), strict) for i in range(self.n)]

        level = prefer(good, other, False) + prefer(other, good, False)
        return [case.adding(*facts) for facts in (prefer(good, other, True), prefer(other, good, True), level)]

    def goals(self, gains: Iterable[int], loss: int) -> tuple[Constraint, ...]:
        """Each sum is over p/q times the loss. Under mms the last is of all n parts, and so n times that."""
        p, q = self.p, self.q
        return tuple([Constraint(((q, gain), (-p * k, loss)), True) for gain, k in zip(gains, self.factors)])

    def envied(self, bundles: tuple[int, ...], agent: int) -> list[int]:
        """Sets of goods such that any final bundle, less any good, lies in one of them or in her bundle now."""
        if left := (1 << self.m) - 1 - sum(bundles):
            return [bundle | left for bundle in bundles]
        return [bundle ^ 1 << good for j, bundle in enumerate(bundles) if j != agent for good in bits(bundle)]

    def worse(self, case: Case) -> list[Case]:
        """``w``: the price is above p/q. One case per group or agent who may be the worst off, and set she envies."""
        require(case.loss is None, "the price is stated twice")
        own, rows = self.cells(case.bundles), self.cells([(1 << self.m) - 1] * self.n)
        if self.welfare in WELFARES:  # at first, every good counts for every agent
            aims = [(loss, group_sums(self.welfare, rows)) for loss in group_sums(self.welfare, own)]
        elif self.welfare == "mms":  # and for every part of her partition
            aims = [(loss, [row] * (self.n + 1)) for loss, row in zip(own, rows)]
        else:
            aims = [
                (own[i], [goods << i * self.m]) for i in range(self.n) for goods in self.envied(case.bundles, i)
            ]
        return [
            case._replace(loss=loss, gains=tuple(gains)).adding(*self.goals(gains, loss))
            for loss, gains in aims
        ]

    def _owners(self, good: int, first: int) -> list[tuple[int, tuple[Constraint, ...], list[int]]]:
        """Each owner of a good; what that says of the utilities; and the unknowns that each goal may keep."""
        require(good < self.m and self.welfare != "efx", "this good is not open")
        order = [(first + k) % self.n for k in range(self.n)]
        found: list[tuple[int, tuple[Constraint, ...], list[int]]] = []
        column = sum(self.cell(i, good) for i in order)
        for place, owner in enumerate(order):
            if self.welfare == "mms":
                found.append((owner, (), [-1 if k in (owner, self.n) else ~column for k in range(self.n + 1)]))
                continue
            # Within a group, an optimum may give each good to the first of those who value it most.
            group = next(group for group in WELFARES[self.welfare](self.n) if owner in group)
            peers = [(i, k < place) for k, i in enumerate(order) if i != owner and i in group]
            facts = tuple(at_least(self.cell(owner, good), self.cell(i, good), strict) for i, strict in peers)
            found.append((owner, facts, [~column | self.cell(owner, good)] * self.n))
        return found

    def benchmark(self, case: Case, good: int, first: int) -> list[Case]:
        """``b g f``: one case per owner of good g in the optimum, counting round from agent f.

        Under mms the owners are the parts of a partition, and of those that are alike only the first counts.
        """
        known, bundles, envious, content, loss, gains, placed = case
        if loss is None or placed >> good & 1:
            raise Invalid(
                "the optimum is split before the price is stated" if loss is None else "this good is not open"
            )
        children, placed = [], placed | 1 << good
        for owner, facts, kept in self.owners(good, first):
            if self.welfare != "mms" or gains[owner] not in gains[:owner]:
                narrower = tuple(map(operator.and_, gains, kept))
                added = facts + self.goals(narrower, loss)
                children.append(Case(known + added, bundles, envious, content, loss, narrower, placed))
        return children

    def rival(self, case: Case, *goods: int) -> list[Case]:
        """``r g0 g1 ...``: this matching is no better than the opening's. One case per holder of its least good."""
        matching = len(goods) == self.n and indices(list(goods), self.m)
        require(matching and self.heuristic.opening in MATCHINGS, "this is no rival to a max-min matching")
        return self.below_the_opening(case, goods, strict=False)

    def below_the_opening(self, case: Case, goods: Sequence[int], strict: bool) -> list[Case]:
        opening = [self.cell(k, k) for k in range(self.n)]
        return [
            case.adding(*(at_least(x, self.cell(*pair), strict) for x in opening)) for pair in enumerate(goods)
        ]

    def heavier(self, case: Case, *goods: int) -> list[Case]:
        """``h g0 g1 ...``: this matching is no heavier than the opening's; or it is not max-min, as for ``r``."""
        matching = len(goods) == self.n and indices(list(goods), max(self.m, self.n))  # dummies come from m on
        require(matching and self.heuristic.opening == "heavy-matching", "this is no rival to a heavy matching")
        ours, theirs = (
            sum(self.cell(i, g) for i, g in enumerate(x) if g < self.m) for x in (range(self.n), goods)
        )
        not_max_min = self.below_the_opening(case, goods, strict=True) if self.m >= self.n else []
        return [case.adding(at_least(ours, theirs)), *not_max_min]

    def leaf(self, case: Case, *terms: int) -> list[Case]:
        """``x k:y ...``: y times constraint k, summed, says ``sum(c * u) > 0`` with every c <= 0."""
        known, multipliers = case.constraints, terms[1::2]
        if max(terms[::2]) >= len(known):
            raise Invalid("the leaf uses a constraint that does not hold here")
        # The digits are wide enough that no coefficient of the sum reaches the top bit of its own.
        width, slack = max(DIGIT_BITS, (sum(multipliers) * self.largest).bit_length() + 2), -1
        for k, multiplier in zip(terms[::2], multipliers):
            constraint = known[k]
            if width > DIGIT_BITS:
                slack -= multiplier * as_digits(constraint.terms, constraint.strict, width)
                continue
            if not constraint.digits:
                constraint.digits = as_digits(constraint.terms, constraint.strict, width)
            slack -= multiplier * constraint.digits
        # Every digit must now be at least 0. The lowest negative one would borrow, and so set its top bit.
        if slack & top_bits(self.n * self.m + 1, width):
            raise Invalid("the multipliers give no contradiction")
        return []
