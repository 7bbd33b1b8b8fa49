"""From the library and a user's lemmas to the least bound that they prove, with its tree."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate
from typing import Any

from adversary import checker
from adversary.checker.any_size.lemmas import parse_lemma
from adversary.checker.any_size.steps import Model, obligations
from adversary.evidence.problem import Problem
from adversary.proofs.any_size.examples import Breach, Obstacle
from adversary.proofs.any_size.induction import Induction, unknown_count
from adversary.proofs.any_size.refuting import refutation
from adversary.proofs.any_size.shapes import SHELVES
from adversary.proofs.tree_storage import Piece, packed
from instances.exact import INF, Price
from solvers.rules.heuristics import Heuristic


@dataclass(frozen=True)
class Invariant:
    """``lemmas`` hold between rounds once the opening is over, and imply the bound ``upper``.

    ``broken`` has the user's lemmas that are not inductive, and ``obstacle`` the final state that keeps the
    bound above the witness. If time ran out, it is not ``complete``, and a lower bound may be provable.
    """

    upper: Price = INF
    lemmas: tuple[str, ...] = ()
    tree: list[Piece] = field(default_factory=list, repr=False)
    broken: tuple[Breach, ...] = ()
    obstacle: Obstacle | None = None
    complete: bool = False

    def to_json(self) -> dict[str, Any]:
        return {
            "lemmas": list(self.lemmas),
            "broken": [breach.to_json() for breach in self.broken],
            "obstacle": self.obstacle and self.obstacle.to_json(),
            "complete": self.complete,
        }


def relaxations(heuristic: Heuristic) -> list[str]:
    """Where the checker's steps allow more executions than the heuristic does."""
    terms = heuristic.later.rule.terms
    notes = {
        "the matching is compared only with those one chain away, which take at most one new good": heuristic.matches,
        f"any cycle may rotate, not only by {heuristic.cycles}": heuristic.cycles != "any",
        "agents are not compared from the key agent on": "agent" in terms,
        "agents are not compared from the key size on": "size" in terms,
        "different goods are not compared from the key good on": "good" in terms,
        "a key with others is only bounded for another good, and ends that comparison": "others" in terms,
        "the good is compared only with each agent's favourite": any(
            key.get("gain", 0) < 0 for key in heuristic.later.rule.keys
        ),
    }
    return [note for note, applies in notes.items() if applies]


def _tree(problem: Problem, lemmas: Sequence[str], upper: Price) -> list[Piece]:
    heuristic, parsed = (
        checker.parse_heuristic(problem.heuristic.name),
        list(map(parse_lemma, lemmas)),
    )
    duties = obligations(Model(heuristic, problem.welfare, problem.n, 2), parsed, upper)
    return [packed(refutation(clauses, unknown_count(problem.n))) for _, clauses in duties]


def invariants(
    problem: Problem, lower: Price, users: Sequence[str], say: Callable[[str], None]
) -> Iterator[Invariant]:
    """The best so far after each shelf of the library, so that the caller has one when the budget ends.

    A user's lemmas get the help of the whole library, and those that hold stay in the proof.
    """
    best, induction, libraries = Invariant(), Induction(problem), list(accumulate(SHELVES))
    for library in libraries[-1:] if users else libraries:
        say(f"trying {len(library) + len(users)} lemmas")
        lemmas = induction.inductive([*users, *library])
        upper, example = induction.least_bound(lemmas, max(lower, Fraction(1)))
        if upper < best.upper or users:
            kept = induction.fewest(lemmas, upper, [text for text in users if text in lemmas])
            say(f"writing out the proof of {len(kept)} lemmas")
            broken = tuple(Breach.of(x, induction.broken[x]) for x in users if x not in lemmas)
            best = Invariant(upper, tuple(kept), _tree(problem, kept, upper), broken)
        complete = not example or library is libraries[-1]
        yield replace(best, obstacle=example and Obstacle.of(problem.welfare, example), complete=complete)
        if complete:
            return
