"""From lemmas, given and learned, to the least bound that they prove, with its tree."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from adversary import checker
from adversary.checker.any_size.lemmas import BIDS, LETTERS, instances, names, parse_lemma
from adversary.checker.any_size.refutations import MAX_LEMMAS
from adversary.checker.any_size.steps import MAX_INSTANCES, Model, obligations
from adversary.evidence.problem import Problem
from adversary.proofs.any_size.examples import Breach, Obstacle
from adversary.proofs.any_size.induction import Claim, Example, Induction, unknown_count
from adversary.proofs.any_size.learning.schedule import Scheduler
from adversary.proofs.any_size.learning.worker import ASSIGNMENT_WORK
from adversary.proofs.any_size.lemmas import stored_lemmas
from adversary.proofs.any_size.pruning import needed, simpler
from adversary.proofs.any_size.refuting import Refuter
from adversary.proofs.tree_storage import Piece, packed
from instances.exact import INF, Price, exact_text
from solvers.rules.heuristics import Heuristic
from solvers.runtime import budget
from solvers.runtime.commands import stoppable

_LEARNING_PER_WRITING = 4  # learning gets at least this many times the work of writing out trees
_WORK_PER_NODE = 30  # to write and check a node of a tree
# Version 2 does not sort the agents at the end, so with more than these its tree is many times as large.
_UNSORTED_AGENTS = 3
_SIMPLIFYING_SHARE = 0.4  # of the time that is left


@dataclass(frozen=True)
class Invariant:
    """``lemmas`` hold between rounds once the opening is over, and imply the bound ``upper``.

    ``broken`` has the user's lemmas that are not inductive, and ``obstacle`` the final state that keeps the
    bound above the witness. If time ran out, it is not ``complete``, and a lower bound may be provable.
    ``supplied`` has those of the atlas's lemmas that held at once, from which the learning then began.
    """

    upper: Price = INF
    lemmas: tuple[str, ...] = ()
    tree: list[Piece] = field(default_factory=list, repr=False)
    broken: tuple[Breach, ...] = ()
    obstacle: Obstacle | None = None
    complete: bool = False
    supplied: tuple[str, ...] = ()
    version: int = 2  # of the format

    def to_json(self) -> dict[str, Any]:
        return {
            "lemmas": list(self.lemmas),
            "broken": [breach.to_json() for breach in self.broken],
            "obstacle": self.obstacle and self.obstacle.to_json(),
            "complete": self.complete,
            "supplied": list(self.supplied),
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
    }
    return [note for note, applies in notes.items() if applies]


def _is_within_limits(model: Model, lemmas: Sequence[str]) -> bool:
    clauses = (clause for text in lemmas for clause in instances(parse_lemma(text), model.state))
    return len(lemmas) <= MAX_LEMMAS and sum(1 for _ in clauses) <= MAX_INSTANCES


def model_of(problem: Problem) -> Model:
    return Model(checker.parse_heuristic(problem.subject.name), problem.welfare, problem.n)


class InvariantProver:
    """``proved`` are inductive together, and imply ``upper``. ``best`` is the last invariant that was written out."""

    def __init__(
        self, problem: Problem, lower: Price, user_lemmas: Sequence[str], say: Callable[[str], None]
    ) -> None:
        self.model = model_of(problem)
        self._problem, self._user_lemmas, self._say = problem, user_lemmas, say
        self._induction = Induction(self.model)
        self.proved: list[str] = []
        self.upper: Price = INF
        self.obstacle: Example | None = None
        self.best, self._writing_work = Invariant(), 0
        self._set_proved([], lower)

    def recall(self, earlier: Invariant, lower: Price) -> None:
        """Go on from the lemmas of an earlier search, as far as they hold."""
        self.best = replace(self.best, supplied=earlier.supplied)
        self._set_proved(self._induction.inductive([*self._user_lemmas, *earlier.lemmas]), lower)

    def _set_proved(self, proved: Sequence[str], lower: Price) -> None:
        """Short lemmas come first, so that proofs tend to rest on those."""
        now_inductive = self._induction.inductive(self._user_lemmas, dict.fromkeys(proved))
        proved = sorted([*proved, *now_inductive], key=len)
        self.upper, self.obstacle = self._induction.least_bound(dict.fromkeys(proved), lower)
        self.proved = proved

    @property
    def _claims(self) -> list[Claim]:
        bound = [self.upper] if isinstance(self.upper, Fraction) else []
        return [*bound, *(text for text in self._user_lemmas if text in self.proved)]

    def _breach(self, text: str) -> Breach:
        example = self._induction.counterexample(text, dict.fromkeys([*self.proved, text]))
        assert example
        return Breach.of(text, example, self.model)

    def _oldest_model(self, lemmas: Sequence[str]) -> Model:
        """That of version 2 of the format if it suffices, so that older checkers can read the proof."""
        older = self.model._replace(version=2)
        too_large = lemmas and self.model.n > _UNSORTED_AGENTS
        if too_large or any(BIDS & names(parse_lemma(text)) for text in lemmas):
            return self.model
        return self.model if needed(Induction(older), lemmas, [*self._claims, *lemmas]) is None else older

    def _write(self, lemmas: Sequence[str], model: Model) -> None:
        self._say(f"writing out the proof of {len(lemmas)} lemmas")
        refuter = Refuter(unknown_count(model))
        to_refute = obligations(model, list(map(parse_lemma, lemmas)), self.upper)
        tree = [packed(refuter.refutation(clauses)) for _, clauses in to_refute]
        self.best = replace(self.best, upper=self.upper, lemmas=tuple(lemmas), tree=tree, version=model.version)
        self._writing_work = _WORK_PER_NODE * sum(nodes for _, nodes in tree)

    def invariant(self, simplest: bool = False) -> Invariant:
        """The best so far. Its tree is written anew if more has been proved, or if the ``simplest`` is wanted."""
        claims = self._claims
        has_new_lemma = any(isinstance(claim, str) and claim not in self.best.lemmas for claim in claims)
        says_more = has_new_lemma or self.upper < self.best.upper
        if claims and (says_more or simplest):
            lemmas = needed(self._induction, self.proved, claims) if says_more else list(self.best.lemmas)
            assert lemmas is not None
            with stoppable(), budget.share(_SIMPLIFYING_SHARE):
                if simplest or not _is_within_limits(self.model, lemmas):
                    self._say(f"simplifying {len(lemmas)} lemmas")
                    for fewer in simpler(self._induction, lemmas, claims):
                        lemmas = fewer
            may_be_older = simplest and not self.model.heuristic.lazy
            model = self._oldest_model(lemmas) if may_be_older else self.model
            is_new = says_more or (tuple(lemmas), model.version) != (self.best.lemmas, self.best.version)
            if is_new and _is_within_limits(model, lemmas):
                self._write(lemmas, model)
        obstacle = self.obstacle if self.upper == self.best.upper else None
        return replace(
            self.best,
            broken=tuple(self._breach(text) for text in self._user_lemmas if text not in self.proved),
            obstacle=obstacle and Obstacle.of(self.model.welfare, obstacle),
        )

    def supply(self, lower: Price) -> Iterator[Invariant]:
        """Add the lemmas of the atlas that hold. Those with more letters cost more, and wait until they are needed."""
        for letters in range(2, min(self.model.n, len(LETTERS)) + 1):
            if not self.is_done(lower):
                self._say("trying the lemmas of the atlas")
                stored = stored_lemmas(letters, with_bids=bool(self.model.state.favourite))
                new = self._induction.inductive([*self._user_lemmas, *stored], dict.fromkeys(self.proved))
                supplied = (*self.best.supplied, *(text for text in new if text not in self._user_lemmas))
                self.best = replace(self.best, supplied=tuple(dict.fromkeys(supplied)))
                self._set_proved(self.proved + new, lower)
                yield self.invariant()

    def is_done(self, enough: Price) -> bool:
        return self.upper <= enough and all(text in self.proved for text in self._user_lemmas)

    def scheduler(self, jobs: int, seed: int) -> Scheduler:
        return Scheduler(self._problem.heuristic, self.model, jobs, seed, self.proved, self.upper)

    def take_lemmas(self, scheduler: Scheduler, lower: Price) -> None:
        self._set_proved(list(scheduler.proved), lower)

    def learn(self, scheduler: Scheduler, lower: Price, work: int, for_user: bool) -> Iterator[Invariant]:
        """Each better invariant in so much work, as long as writing them out takes the smaller part of it."""
        end, wanted = scheduler.work + work, self._user_lemmas if for_user else ()
        while scheduler.work < end and scheduler.has_work(lower, wanted):
            count, bound = len(scheduler.proved), exact_text(scheduler.upper)
            self._say(f"learning lemmas: {count} so far, which give {bound}")
            scheduler.learn(lower, wanted, max(ASSIGNMENT_WORK, _LEARNING_PER_WRITING * self._writing_work))
            if lower < scheduler.upper < self.upper:
                self.take_lemmas(scheduler, lower)
                yield self.invariant()
