"""The search for a strong price: follow every outcome, and show that no complaint about it is above the bound."""

import itertools
from fractions import Fraction
from functools import lru_cache

from adversary.checker.clauses.cases import BETWEEN, CALLING, ENDED, JUDGED, Case
from adversary.checker.clauses.complaints import Bundles
from adversary.checker.clauses.reading import Forks, steps_text
from adversary.checker.clauses.steps import CALL, State, Step
from adversary.evidence.following import Unprovable, follow, instance_at, position_at
from adversary.evidence.problem import Problem
from adversary.proofs.clauses.prover import ClauseProver, Point, point_text
from adversary.proofs.simplex import Counterexample
from solvers.rules.functions import FunctionFault, NeverReturned
from solvers.runtime import budget

_MOST_CLOSING_NODES = 3000  # in one go. A longer search is left to the jobs, which can share it
_MOST_KNOWN_NODES = 200_000
MAX_FORKS = 1000  # in one call


class StrongProver(ClauseProver):
    def __init__(self, problem: Problem, bound: Fraction) -> None:
        super().__init__(problem, bound)
        self._next_nodes: dict[tuple[Bundles, Forks], str] = {}  # of the code, as earlier runs have shown
        self.never_fails = lru_cache(None)(self._never_fails)

    def _of_code(self, case: Case, point: Point) -> str:
        """The code's next fork, or its answer. One run shows all the nodes of its path."""
        bundles, known = case.state.bundles, self._next_nodes
        if (bundles, case.forks) not in known:
            if len(known) > _MOST_KNOWN_NODES:
                known.clear()
            position = position_at(instance_at(point, self.n), bundles)
            forks, answer, _ = follow(self.problem.subject, position, [taken for _, taken in case.forks])
            if forks[: len(case.forks)] != case.forks:
                raise Unprovable(
                    self.problem.subject.name,
                    "takes two paths on the same comparisons: it is random, or keeps state",
                )
            if len(forks) > MAX_FORKS:
                raise Unprovable(
                    self.problem.subject.name,
                    f"makes more than {MAX_FORKS:,} comparisons and choices in one call",
                )
            for passed in range(len(case.forks), len(forks)):
                known[bundles, forks[:passed]] = f"f {forks[passed][0]}"
            known[bundles, forks] = f"r {steps_text(answer)}/{point_text(point)}"
        return known[bundles, case.forks]

    def _explore_call(self, case: Case, first: int, level: int) -> None:
        budget.checkpoint()
        if not isinstance(point := self.solve(case, first, level), str):
            node = self.ordering(point) or self.denial(case, point) or self._of_code(case, point)
            for child in self.children(case, node) if node[0] != "r" else ():
                self._explore_call(child, len(case.constraints), level + 1)

    def _never_fails(self) -> bool:
        """Whether a heuristic's function works on every path from all bundles. If not, no execution is cut short."""
        if not (self.cases.rules and self.problem.subject.function):
            return True
        explorer = StrongProver(self.problem, self.bound)
        explorer._next_nodes = self._next_nodes
        try:
            for owners in itertools.product(range(self.n + 1), repeat=self.m):
                bundles = tuple(sum(1 << g for g, x in enumerate(owners) if x == i) for i in range(self.n))
                start = self.root()._replace(state=State(bundles))
                is_asked = Step(CALL) in self.cases.rules.possible(start.state)
                for case in self.cases.stepping(start, [Step(CALL)] if is_asked else []):
                    explorer._explore_call(case, 0, 1)
        except NeverReturned:
            raise
        except (FunctionFault, Unprovable):  # perhaps where no execution leads
            return False
        return True

    def _against(self, case: Case, point: Point) -> str | None:
        """A node that may exclude a point at which a complaint is above the bound."""
        return (
            self.denial(case, point)
            or self.placing(case, point, range(len(case.goals)))
            or self.ordering(point)
        )

    def _closes(self, case: Case, node: str, level: int, nodes: list[str]) -> bool:
        """Append the node and the subtrees of its cases, unless a point stays above the bound or they are long."""
        nodes.append(node)
        for child in self.children(case, node):
            if isinstance(point := self.solve(child, len(case.constraints), level + 1), str):
                nodes.append(point)
                continue
            further = len(nodes) < _MOST_CLOSING_NODES and self._against(child, point)
            if not (further and self._closes(child, further, level + 1, nodes)):
                return False
        return True

    def nodes(self, case: Case, point: Point, level: int) -> str:
        if case.stage == JUDGED:
            if node := self._against(case, point):
                return node
            raise Counterexample(case, point)
        may_stop = self.cases.may_end(case) and (case.stage == ENDED or self.never_fails())
        if may_stop and self._closes(case, "w", level, nodes := list[str]()):
            return ";".join(nodes)
        if case.stage == ENDED:
            return "w"
        if node := self.denial(case, point):
            return node
        if case.stage == CALLING:
            return self.ordering(point) or self._of_code(case, point)
        assert case.stage == BETWEEN
        return "s" if self.cases.rules else "a"
