"""The tree of splits and multipliers that shows some clauses to contradict each other."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from adversary.checker.any_size.refutations import cases
from adversary.checker.any_size.states import Clause, Fact, Option
from adversary.proofs.any_size.oracle import Oracle
from adversary.proofs.any_size.smt import holds
from adversary.proofs.simplex import MAX_CELLS, Constraint, Simplex
from solvers.runtime import budget


class _Node(NamedTuple):
    """A split on a clause, or a leaf. Facts go by value, so that a needless split above can be cut out."""

    used: frozenset[Fact]
    clause: int = -1
    children: Sequence["_Node"] = ()
    multipliers: Sequence[tuple[Fact, str]] = ()


def _row(fact: Fact) -> Constraint:
    return (int(fact.strict), *(x for unknown, weight in fact.terms for x in (weight, 1 << unknown)))


class _Search:
    def __init__(self, clauses: Sequence[Clause], needed: list[int], unknowns: int) -> None:
        self.clauses = clauses
        self.places = sorted(needed, key=lambda k: len(clauses[k]))
        facts = [fact for k in self.places for option in clauses[k] for fact in option]
        largest = max((abs(weight) for fact in facts for _, weight in fact.terms), default=1)
        terms = max(1, *(len(fact.terms) for fact in facts))
        wide = unknowns > MAX_CELLS
        self.simplex = Simplex(unknowns, terms, dtype=object) if wide else Simplex(unknowns, terms, largest)

    def refutation(self, facts: Option, known: int, level: int) -> _Node:
        """Split on a short clause that the simplex's point breaks. The first ``known`` facts are the parent's."""
        budget.checkpoint()
        answer = self.simplex.solve(list(map(_row, facts)), known, level)
        if isinstance(answer, str):
            terms = [(facts[int(k)], y) for k, y in (term.split(":") for term in answer.split()[1:])]
            return _Node(frozenset(fact for fact, _ in terms), multipliers=terms)
        place = next(k for k in self.places if not holds(self.clauses[k], answer))
        children = []
        for case in cases(self.clauses[place]):
            children.append(self.refutation(facts + case, len(facts), level + 1))
            if children[-1].used.issubset(facts):
                return children[-1]
        return _Node(frozenset(facts) & frozenset().union(*(x.used for x in children)), place, children)

    def written(self, node: _Node, facts: Option) -> Iterator[str]:
        if not node.children:
            yield "x " + " ".join(f"{facts.index(fact)}:{y}" for fact, y in node.multipliers)
            return
        yield f"c {node.clause}"
        for child, case in zip(node.children, cases(self.clauses[node.clause])):
            yield from self.written(child, facts + case)


class Refuter:
    """For the obligations of one proof, which share most of their clauses."""

    def __init__(self, unknowns: int) -> None:
        self._oracle = Oracle(unknowns)
        self._nothing = self._oracle.define([])
        self._formulas: dict[int, tuple[int, Clause]] = {}  # by id, which is safe while the clause is kept here

    def _formula(self, clause: Clause) -> int:
        if id(clause) not in self._formulas:
            self._formulas[id(clause)] = self._oracle.define([clause]), clause
        return self._formulas[id(clause)][0]

    def _needed(self, clauses: Sequence[Clause]) -> list[int]:
        """The places of a few clauses that contradict each other."""
        formulas = list(map(self._formula, clauses))

        def enough_of(places: Sequence[int]) -> list[int]:
            point = self._oracle.example([formulas[k] for k in places], [self._nothing])
            return [places[k] for k in self._oracle.used] if point is None else []

        if not (places := enough_of(range(len(clauses)))):
            raise AssertionError("an obligation has a counterexample, which is a bug")
        for place in sorted(places, key=lambda k: -len(clauses[k])):
            if place in places and len(clauses[place]) > 1:
                places = enough_of([k for k in places if k != place]) or places
        return places

    def refutation(self, clauses: Sequence[Clause]) -> list[str]:
        """The nodes, in preorder."""
        search = _Search(clauses, self._needed(clauses), self._oracle.unknowns)
        return list(search.written(search.refutation((), 0, 1), ()))
