"""Making a certificate small enough for a paper, while its price does not fall."""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from adversary.evidence.certificate import Certificate, Matrix
from adversary.evidence.problem import Problem
from adversary.search import tuning
from adversary.search.entries import bursts, genomes
from adversary.search.finds.scoring import polish, score
from adversary.search.targets.known import target_of
from instances.allocation import Step, from_lowest, members
from instances.distributions import on_grid
from instances.errors import InputError
from instances.exact import approximate
from instances.instance import Instance
from solvers.kernels.board import largest_total
from solvers.runtime import budget

Rows = Sequence[Sequence[Fraction | int]]


def _size(certificate: Certificate) -> tuple[int, int, int]:
    """Goods, then denominators, then entries."""
    instance, family = certificate.instance, certificate.family
    totals = Instance(family.base).totals if family else instance.totals
    entries = [*family.base, *family.slope] if family else instance.rows
    return instance.m, sum(totals), sum(x != 0 for row in entries for x in row)


def _rougher(row: Sequence[int]) -> Iterator[list[int]]:
    """Rows with smaller numbers in which equal entries stay equal, and tiny ones stay positive."""
    least = min(filter(None, row))
    units = [round(Fraction(x, least)) for x in row]
    for most in tuning.LARGEST_ENTRIES:
        yield [min(x, most) for x in units]
    yield [round(x, 1 - len(str(x))) for x in units]  # to one digit
    yield [(x + 1) // 2 for x in row]


def _candidates(certificate: Certificate, fewer_goods: bool) -> Iterator[tuple[Rows, list[int]]]:
    """Simpler utilities, each with the old goods that its columns stand for."""
    instance = certificate.instance
    goods, u = list(range(instance.m)), instance.utilities
    for gone in reversed(goods) if fewer_goods and instance.m > 1 else ():
        kept = [good for good in goods if good != gone]
        if instance.additive:
            yield [[row[good] for good in kept] for row in u], kept
        else:
            yield [[x for bundle, x in enumerate(row) if not bundle >> gone & 1] for row in instance.rows], kept
    for gone, into in itertools.permutations(goods, 2) if fewer_goods and instance.additive else ():
        if any(
            gone in bundle and into in bundle for bundle in (*certificate.allocation, *certificate.benchmark)
        ):
            kept = [good for good in goods if good != gone]
            yield [[row[good] + row[gone] * (good == into) for good in kept] for row in u], kept
    if certificate.family:
        return
    for agent, row in enumerate(instance.rows):
        for rougher in _rougher(row) if instance.additive and sum(row) > max(tuning.SMALL_TOTALS) else ():
            if sum(rougher) < sum(row):
                yield [*instance.rows[:agent], rougher, *instance.rows[agent + 1 :]], goods
    shares = np.array([[x / total for x in row] for row, total in zip(instance.rows, instance.totals)])
    for total in tuning.SMALL_TOTALS:
        rounded = (
            on_grid(shares, total) if instance.additive else np.ceil(shares * total - 0.5).astype(int)
        ).tolist()
        if total * instance.n < sum(instance.totals):
            yield rounded, goods
        for agent in (agent for agent in range(instance.n) if total < instance.totals[agent]):
            yield [*instance.rows[:agent], rounded[agent], *instance.rows[agent + 1 :]], goods


def _scored(problem: Problem, old: Certificate, rows: Rows, kept: Sequence[int]) -> Certificate | None:
    """Score changed utilities, breaking ties as the old execution did."""
    try:
        instance = Instance(rows, utility_class=old.instance.utility_class)
    except InputError:  # an agent now values nothing, or a table left its class
        return None
    if not problem.admits(instance):
        return None
    if not target_of(problem).compiled or math.lcm(*instance.totals) >= largest_total(
        problem.heuristic, instance.n
    ):
        return score(problem, instance)
    tie_breaks = genomes.genome_of(old, 1, False, False)[-3:, kept]
    return bursts.certified(problem, np.ascontiguousarray(np.vstack([instance.on_one_scale(), tie_breaks])))


def relabelled(certificate: Certificate, agents: Sequence[int], goods: Sequence[int]) -> Certificate:
    """List the agents and the goods in the given orders."""
    instance, family = certificate.instance, certificate.family
    agent_to, good_to = ({old: new for new, old in enumerate(order)} for order in (agents, goods))

    def moved(matrix: Matrix) -> Matrix:
        return tuple(tuple(matrix[i][g] for g in goods) for i in agents)

    def cycle_of(old: Sequence[int]) -> tuple[int, ...]:
        return from_lowest([agent_to[agent] for agent in old])

    bundles, agent = certificate.against
    bundles = tuple(bundles[i] for i in agents) if agent is None else bundles
    columns = (
        goods if instance.additive else [sum(1 << goods[g] for g in members(s)) for s in range(1 << instance.m)]
    )
    return replace(
        certificate,
        instance=Instance(
            [[instance.rows[i][c] for c in columns] for i in agents], utility_class=instance.utility_class
        ),
        trace=tuple(
            Step(agent_to[s.agent], good_to[s.good], tuple(map(cycle_of, s.cycles))) for s in certificate.trace
        ),
        benchmark=tuple(tuple(sorted(good_to[good] for good in bundle)) for bundle in bundles),
        agent=None if agent is None else agent_to[agent],
        family=family and replace(family, base=moved(family.base), slope=moved(family.slope)),
    )


def canonical(problem: Problem, certificate: Certificate) -> Certificate:
    """Goods in the order they are handed out, and agents in the order they are first served.

    Either keeps its order where the heuristic depends on it.
    """
    heuristic, trace, instance = problem.heuristic, certificate.trace, certificate.instance
    alike = heuristic.ignores_agent_order
    agents = list(dict.fromkeys([*(step.agent for step in trace if alike), *range(instance.n)]))
    goods = [step.good for step in trace] if heuristic.ignores_good_order else list(range(instance.m))
    return relabelled(certificate, agents, goods)


def _worth_polishing_near(problem: Problem, certificate: Certificate) -> bool:
    """A weak polish walks every execution, and takes longest where it gives up because there are too many."""
    if problem.kind == "strong" or not target_of(problem).compiled:  # a function's cell may be untraceable
        return problem.linear
    return problem.linear and target_of(problem).conditions(certificate, random.Random(0)) is not None


def shrink(problem: Problem, certificate: Certificate, fewer_goods: bool) -> Iterator[Certificate]:
    """Ever smaller certificates, so that the caller has the latest when the budget ends."""
    rng = random.Random(0)
    yield (best := canonical(problem, certificate))

    def simpler(found: Certificate | None, polishing: bool) -> Certificate | None:
        """The find, or a polish of it, if that is as good as the best and smaller."""
        close = found and approximate(found.price) >= min(approximate(best.price), 1e5) * (1 - 1e-4)
        options = [found]
        if found and close and polishing:
            options += [polish(problem, found, rng, approximate(best.limit))]
        good = [
            x
            for x in options
            if x and (x.merit > best.merit or (x.merit == best.merit and _size(x) < _size(best)))
        ]
        return max(good, key=lambda x: (x.merit, [-part for part in _size(x)]), default=None)

    # Python scores are slow, and so are those of large instances.
    allowance = (
        tuning.SHRINKING_CANDIDATES
        * 60
        // max(60, problem.n * problem.m)
        // (1 if target_of(problem).compiled else 8)
    )
    while True:
        polishing = _worth_polishing_near(problem, best)
        same = (best.instance.rows, list(range(best.instance.m)))
        for rows, kept in itertools.chain(_candidates(best, fewer_goods), [same] * 4):
            allowance -= 1
            if allowance < 0 or budget.spent():
                return
            if found := simpler(_scored(problem, best, rows, kept), polishing):
                yield (best := canonical(problem, found))
                break
        else:
            return
