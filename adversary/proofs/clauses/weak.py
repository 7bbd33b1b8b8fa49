"""The search for a weak price: at each point, name an outcome that is good there, and split on why it may not be.

The choice of outcome decides the size of the tree. We try several, and take the one that leaves the fewest cases.
"""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from adversary.checker.clauses.cases import BETWEEN, Case, one_of
from adversary.checker.clauses.complaints import Bundles, Division
from adversary.checker.clauses.constraints import MAX_LISTED, PRICED, STRICT, Constraints, negation
from adversary.checker.clauses.reading import forks_text, form_text, steps_text
from adversary.checker.clauses.renaming import allocations
from adversary.checker.clauses.steps import CYCLE, MOVE, Step, Steps
from adversary.checker.heuristics import Heuristic
from adversary.evidence.certificate import Certificate
from adversary.evidence.following import follow, instance_at, one_call
from adversary.evidence.problem import Problem
from adversary.proofs.clauses.prover import ClauseProver, Point, holds, point_text
from adversary.proofs.clauses.tables import ClauseTable, Flags, StepGraph
from adversary.proofs.simplex import Counterexample
from adversary.search.finds.scoring import THOROUGH, score
from instances.allocation import Move, members
from solvers.executions.envy import Position
from solvers.executions.run import positions_along
from solvers.rules.choices import every_execution
from solvers.runtime import budget

_TRIES = 30  # outcomes whose cases are solved, for one node
_STEP_COST = 0.01  # against 1 for a case
_MOST_STATES = 20_000  # of a heuristic, for its graph


@lru_cache(maxsize=1)
def _graph(heuristic: Heuristic, n: int, m: int) -> StepGraph:
    return StepGraph(Steps(heuristic, n, m))


def _handing_out(bundles: Bundles) -> list[Step]:
    return [Step(MOVE, (agent, good)) for agent, bundle in enumerate(bundles) for good in members(bundle)]


def _without_overlap(options: list[Constraints], point: Point) -> str | None:
    """Later cases cannot deny an option of several constraints, and would overlap with it. So first split on one."""
    if len(options) < 2 or len(options[0]) < 2 or any(x[0] == PRICED for x in options[0]):
        return None
    broken = next(x for x in options[0] if not holds((x,), point))
    return f"f 0:0|{form_text(broken if broken[0] == STRICT else negation(broken))}"


class WeakProver(ClauseProver):
    def __init__(self, problem: Problem, bound: Fraction) -> None:
        super().__init__(problem, bound)
        heuristic, n, m = self.cases.question.heuristic, self.n, self.m
        self._graph, self._outcomes = None, list[Bundles]()
        if heuristic and not problem.subject.function and (n + 1) ** m <= _MOST_STATES:
            self._graph = _graph(heuristic, n, m)
            self._outcomes = self._graph.outcomes
        elif self.cases.question.notion and n**m <= MAX_LISTED:
            self._outcomes = allocations(n, m)
        self._table = lru_cache(1 << 10)(self._outcome_table)

    def _outcome_table(self, placed: frozenset[tuple[Division, Bundles]]) -> ClauseTable:
        cases, parts = self.cases, dict(placed)
        clauses = [
            cases.unfair(bundles, parts) + cases.too_costly(bundles, parts) for bundles in self._outcomes
        ]
        return ClauseTable(clauses, self.n * self.m)

    def _proposals(self, case: Case, point: Point, seen: list[Point]) -> Iterator[tuple[str, float]]:
        """Nodes whose clauses the point breaks, each with its number of options that hold at some point ``seen``.

        That number is the least there is. The caller adds points of the case as it goes.
        """
        tables = [self._table(frozenset(case.parts.items())), *([self._graph.table] if self._graph else [])]
        flags: list[Flags] = [table.holding(point) for table in tables]
        barred = [np.where(table.counts(x), np.inf, _STEP_COST) for table, x in zip(tables, flags)]
        while True:
            for other, (table, known) in itertools.product(seen, zip(tables, flags)):
                known |= table.holding(other)
            seen.clear()
            of_outcomes, *of_steps = (
                np.add(bar, table.counts(x)) for table, x, bar in zip(tables, flags, barred)
            )
            if self._graph:
                steps, cost = self._graph.cheapest(of_steps[0], of_outcomes)
            else:
                steps, cost = _handing_out(self._outcomes[of_outcomes.argmin()]), float(of_outcomes.min())
            if cost == np.inf:
                return
            yield f"e {steps_text(steps)}", cost

    def _open_options(
        self, case: Case, node: str, point: Point, level: int
    ) -> list[tuple[Constraints, Point]] | None:
        """A node's options that hold in the case, each with such a point. ``None`` if one holds at the given point."""
        options, known, found = self.cases.clause(node[2:], case.parts), set(case.constraints), []
        for (constraints, _), child in zip(options, one_of(case, options)):
            if holds(constraints, point):
                return None
            is_denied = any(x[0] != PRICED and negation(x) in known for x in constraints)
            if not (is_denied or isinstance(other := self.solve(child, len(case.constraints), level + 1), str)):
                found.append((constraints, other))
        return found

    def _narrowest(self, case: Case, point: Point, level: int) -> str | None:
        """Of the proposals that are tried, the one with the fewest open options."""
        seen, tried = list[Point](), dict[str, list[Constraints]]()
        for node, least in itertools.islice(self._proposals(case, point, seen), _TRIES):
            if node in tried or any(len(options) <= int(least) for options in tried.values()):
                break
            if (found := self._open_options(case, node, point, level)) is None:
                break  # the floats were wrong
            tried[node] = [constraints for constraints, _ in found]
            seen += [other for _, other in found]
        best = min(tried, key=lambda node: len(tried[node]), default=None)
        return best and (_without_overlap(tried[best], point) or best)

    def _calls(self, found: Certificate, position: Position, move: Move | None) -> str:
        """The forks of a call of the user's code that gives the certificate's allocation, or allows the move."""
        subject = self.problem.subject
        plans: list[Sequence[int]] = [found.choices]
        if move:
            answers = every_execution(lambda: one_call(subject, position))
            plans = [choices.taken for choices, moves in answers if move in moves]
        return forks_text(follow(subject, position, planned=plans[0]).forks)

    def node_for(self, found: Certificate) -> str:
        """The node about a certificate's outcome."""
        instance, rules = found.instance, self.cases.rules
        if rules:
            path = [(position, action) for position, action in positions_along(instance, found.trace) if action]
            steps = [Step(MOVE if isinstance(action, Move) else CYCLE, tuple(action)) for _, action in path]
            asked: list[tuple[Position, Move | None]] = [
                (position, action)
                for position, action in path
                if isinstance(action, Move)
                and rules.heuristic.round(position.handed_out, self.n)[0] == "custom"
            ]
        else:
            steps = sorted(Step(MOVE, (step.agent, step.good)) for step in found.trace)
            asked = [(Position.start(instance), None)]
        if not self.problem.subject.function:
            return f"e {steps_text(steps)}"
        point = point_text([x for row in instance.on_one_scale() for x in row])
        return "/".join([f"e {steps_text(steps)}", point, *(self._calls(found, *call) for call in asked)])

    def nodes(self, case: Case, point: Point, level: int) -> str:
        if node := self.denial(case, point) or (self._outcomes and self._narrowest(case, point, level)):
            return node
        if node := self.ordering(point):
            return node
        found = best_outcome(self.problem, point)
        if not found:
            assert case.stage == BETWEEN
            return "a"
        if found.price > self.bound:
            raise Counterexample(case, point)
        # If an option of its clause seems to hold, that is because some goods count for all parts of a division.
        node = self.node_for(found)
        seeming = [x.goal for x in self.cases.clause(node[2:], case.parts) if holds(x.constraints, point)]
        return self.placing(case, point, [k for k, goal in enumerate(case.goals) if goal in seeming]) or node


def best_outcome(problem: Problem, point: Point) -> Certificate | None:
    """``None`` if the instance has no outcome."""
    found = score(problem, instance_at(point, problem.n), THOROUGH - 1)
    budget.checkpoint()  # or the score may be cut short
    return found
