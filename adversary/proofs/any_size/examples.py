"""States in plain numbers: one that breaks a lemma, and one that is in the way of a better bound."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from adversary.checker.any_size.states import ZERO, SymbolicState, any_round, total
from adversary.checker.any_size.steps import Model, welfares
from adversary.checker.proofs import Form
from adversary.proofs.any_size.induction import Example
from adversary.proofs.any_size.smt import Point, value_at
from instances.exact import Price, exact_text, ratio

Row = tuple[Fraction, ...]


def _row(forms: Iterable[Form], point: Point, unit: int = 1) -> Row:
    return tuple(Fraction(value_at(form.items(), point), unit) for form in forms)


def _texts(row: Row) -> list[str]:
    return list(map(exact_text, row))


@dataclass(frozen=True)
class Snapshot:
    """A state that the lemmas allow. No instance need reach it. ``bid`` is empty if the caps say as much."""

    worth: tuple[Row, ...]
    lost: tuple[Row, ...]
    cap: Row
    bid: Row = ()

    @classmethod
    def of(cls, state: SymbolicState, point: Point, unit: int = 1) -> "Snapshot":
        worth, lost = (tuple(_row(forms, point, unit) for forms in rows) for rows in (state.worth, state.lost))
        bids = map(state.bid, range(len(state.favourite)))
        return cls(worth, lost, _row(state.cap, point, unit), _row(bids, point, unit))

    def to_json(self) -> dict[str, Any]:
        worth, lost = (list(map(_texts, rows)) for rows in (self.worth, self.lost))
        return {"worth": worth, "lost": lost, "cap": _texts(self.cap), "bid": _texts(self.bid)}


@dataclass(frozen=True)
class Breach:
    """``lemma`` fails in ``after``. In ``before``, the bundles were empty or every lemma held.

    Agent 0 then received a good with these ``values``, of which the benchmark denies the agents ``losses``,
    and the agents of ``cycle`` rotated. An opening of n rounds has only ``after``.
    """

    lemma: str
    step: str
    after: Snapshot
    before: Snapshot | None = None
    values: Row = ()
    losses: Row = ()
    cycle: tuple[int, ...] = ()

    @classmethod
    def of(cls, lemma: str, example: Example, model: Model) -> "Breach":
        (step, point), before, n = example, model.state, model.n
        after = Snapshot.of(step.after, point)
        if not step.continues and model.heuristic.round(0, n)[0] != "unenvied":
            return cls(lemma, step.name, after)
        if not step.continues:
            before = before._replace(worth=[[ZERO] * n] * n, lost=[[ZERO] * n] * n)
        values, losses, _ = (_row(forms, point) for forms in any_round(n))
        cycle = tuple(range(step.cycle_length)) if step.cycle_length > 1 else ()
        return cls(lemma, step.name, after, Snapshot.of(before, point), values, losses, cycle)

    def to_json(self) -> dict[str, Any]:
        move = {"agent": 0, "values": _texts(self.values), "losses": _texts(self.losses), "cycle": self.cycle}
        return {
            "lemma": self.lemma,
            "before": self.before and self.before.to_json(),
            "round": self.before and move,
            "after": self.after.to_json(),
        }


@dataclass(frozen=True)
class Obstacle:
    """A final state, with rows that sum to 1, and its price. The lemmas may allow only states next to it."""

    state: Snapshot
    price: Price

    @classmethod
    def of(cls, welfare: str, example: Example) -> "Obstacle":
        state, point = example.step.after, example.point
        whole = value_at(total(state.worth[0]).items(), point)
        best, held = (min(_row(forms, point)) for forms in welfares(welfare, state))
        return cls(Snapshot.of(state, point, whole), ratio(best, held))

    def to_json(self) -> dict[str, Any]:
        return {**self.state.to_json(), "price": exact_text(self.price)}
