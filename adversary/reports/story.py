"""``show``: a certificate explained round by round."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from adversary.evidence.certificate import Certificate, by_runs, read_certificate
from adversary.evidence.display import Displayed
from adversary.evidence.saving import proof_for_any_goods
from adversary.reports.invariants import proof_lines
from adversary.reports.words import (
    agent_name,
    amount,
    brief,
    bundle_text,
    claim_text,
    cycle_text,
    grievance_text,
    in_family,
    left_out_lines,
    partners,
    printable,
    round_texts,
    worth_text,
)
from instances.allocation import Action, Move, allocation_of
from solvers.executions.envy import Position
from solvers.executions.moves import Rules, after
from solvers.executions.run import positions_along
from solvers.optima.optimum import yardstick
from solvers.rules.heuristics import HeuristicLike, named_in_file

_MAX_WORK = 400_000  # positions times agents, in looking ahead
_MAX_DEPTH = 60  # goods left
_RATIO_COST = 8  # how much dearer a ratio of fairness is than a welfare
_SHARE_STATES = 1_000_000  # and its budget


@dataclass(frozen=True, repr=False)
class Story(Displayed):
    """Sentences about each round, and then about the result, and about the invariant of a proof for all m."""

    certificate: Certificate
    rounds: tuple[tuple[str, ...], ...]
    conclusion: tuple[str, ...]
    invariant: tuple[str, ...] = ()

    @property
    def unit(self) -> str:
        return "Run" if self.certificate.instance.has_copies else "Round"

    def __repr__(self) -> str:
        rounds = [f"{self.unit} {r}. " + "\n    ".join(lines) for r, lines in enumerate(self.rounds, 1)]
        return "\n".join([*rounds, "", *self.conclusion, *self.invariant])


class _Outlook:
    """The worst and best value that each position can still end with, while the work lasts."""

    def __init__(self, rules: Rules, certificate: Certificate) -> None:
        self.rules, self.certificate, self.measure, self.work = (
            rules,
            certificate,
            certificate.measure,
            _MAX_WORK,
        )
        self.known: dict[object, tuple[Fraction, Fraction]] = {}
        self.linear = certificate.agent is None  # whether values are sums of utilities, and so forms in epsilon
        self.top = self.measure.amounts(rules.instance, certificate.allocation, certificate.against)[0]
        if not self.linear:
            stick = yardstick(rules.instance, self.measure, _SHARE_STATES, ask_cbc=False)
            self.measure, self.top, self.work = (
                stick.measure,
                stick.optimum.value,
                _MAX_WORK // _RATIO_COST * stick.exact,
            )

    def limit(self, value: Fraction) -> Fraction:
        return in_family(self.certificate, value)[0] if self.linear else value

    def text(self, value: Fraction) -> str:
        return amount(self.certificate, value) if self.linear else brief(value)

    def __call__(self, position: Position) -> tuple[Fraction, Fraction] | None:
        key = position.bundles, position.order if self.rules.heuristic.round_robin else ()
        if key not in self.known:
            if not self.work:
                return None
            spans = []
            for action in self.rules.actions(position):
                self.work -= position.instance.n
                if (
                    self.work < 0
                    or position.left.bit_count() > _MAX_DEPTH
                    or not (span := self(after(position, action)))
                ):
                    self.work = 0
                    return None
                spans.append(span)
            spans = spans or [(self.measure.value(position.instance, allocation_of(position.bundles)),) * 2]
            self.known[key] = min(low for low, _ in spans), max(high for _, high in spans)
        return self.known[key]


def _action_text(position: Position, action: Action) -> str:
    instance = position.instance
    if isinstance(action, Move):
        return f"{printable(instance.goods[action.good])} to {agent_name(instance, action.agent)}"
    return f"the cycle {cycle_text(instance, action)}"


def _choice(outlook: _Outlook, position: Position, action: Action) -> list[str]:
    """Whether the choice of this action mattered."""
    here, taken = outlook(position), outlook(after(position, action))
    if not here or not taken:
        return []
    others = [
        (outlook(after(position, other)), other) for other in outlook.rules.actions(position) if other != action
    ]
    if not others:
        return ["There was no other choice."] if isinstance(action, Move) else []
    spans = [(span, other) for span, other in others if span]
    (_, best), better = max(spans, key=lambda pair: pair[0][::-1])
    (floor, _), safer = max(spans, key=lambda pair: pair[0])
    count = f"one of {len(others) + 1} allowed"

    def above(high: Fraction, low: Fraction) -> bool:
        """Multiples of epsilon count only where they are all there is."""
        limits = outlook.limit(high), outlook.limit(low)
        return limits[0] > limits[1] if any(limits) else high > low

    if above(best, taken[1]):
        return [
            f"This choice, {count}, loses {outlook.measure.noun}: the best within reach falls from "
            f"{outlook.text(here[1])} to {outlook.text(taken[1])}. "
            f"With {_action_text(position, better)} it would not."
        ]
    if above(floor, taken[0]):
        return [
            f"This choice, {count}, mattered: {_action_text(position, safer)} would ensure {outlook.text(floor)}."
        ]
    if best > taken[1] or floor > taken[0]:
        return [f"This choice, {count}, mattered only by a multiple of ε."]
    return [f"This choice, {count}, did not matter: no other has a better worst or best case."]


def _unenvied_text(position: Position) -> str:
    names = [printable(position.instance.agents[agent]) for agent in position.unenvied()]
    return "everyone" if len(names) == position.instance.n else ", ".join(names) or "nobody"


def _sentences(outlook: _Outlook, position: Position, action: Action) -> list[str]:
    instance = position.instance
    if not isinstance(action, Move):
        turn = f"The envy cycle {cycle_text(instance, action)} rotates: each takes the bundle she envies."
        return [turn, *_choice(outlook, position, action)]
    who = _unenvied_text(position)
    grown = position.give(*action)
    gain = Fraction(grown.worth[action.agent][action.agent] - position.worth[action.agent][action.agent])
    gain /= instance.totals[action.agent]
    line = f"Unenvied: {who}. {_action_text(position, action)}, who gains {amount(outlook.certificate, gain)}."
    if enviers := grown.enviers(action.agent):
        line += f" She is now envied by {', '.join(agent_name(instance, agent) for agent in enviers[:8])}"
        line += " and others." if len(enviers) > 8 else "."
    return [line, *_choice(outlook, position, action)]


def _holdings(certificate: Certificate) -> list[str]:
    instance, welfare = certificate.instance, certificate.welfare
    if grievance := grievance_text(certificate):
        ends = (
            f"{agent_name(instance, i)} ends with {bundle_text(certificate, x)}."
            for i, x in enumerate(certificate.allocation)
        )
        return [*ends, grievance]
    allocations = certificate.allocation, certificate.benchmark
    lines = []
    for agent in range(instance.n):
        held, best = (
            f"{bundle_text(certificate, x[agent])}, worth {worth_text(certificate, x, [agent], welfare)}"
            for x in allocations
        )
        lines.append(f"{agent_name(instance, agent)} ends with {held}; the benchmark gives her {best}.")
    final, top = (worth_text(certificate, x, range(instance.n), welfare) for x in allocations)
    return [*lines, f"The {welfare} welfare is {final}, against the benchmark's {top}."]


def _run_by_run(certificate: Certificate) -> Story:
    """A line for each run. There are too many rounds to weigh each choice."""
    instance, trace = by_runs(certificate)
    position, lines = Position.start(instance), []
    for step, run, text in zip(certificate.runs, trace, round_texts(certificate, certificate.runs)):
        line = f"{text}." if partners(certificate, step) else f"Unenvied: {_unenvied_text(position)}. {text}."
        position = position.give(run.agent, run.good)
        for cycle in step.cycles:
            position = position.rotate(cycle)
        lines.append((line,))
    return Story(certificate, tuple(lines), (*_holdings(certificate), claim_text(certificate)))


def _conclusion(outlook: _Outlook, start: tuple[Fraction, Fraction] | None) -> list[str]:
    lines = _holdings(certificate := outlook.certificate)
    if start is None:
        lines.append("Rounds with no verdict on their choice have too many continuations to compare.")
    elif outlook.limit(start[1]) < outlook.limit(outlook.top):
        lines.append(
            f"No choice could avoid all of the loss: the best execution ends with {outlook.text(start[1])}."
        )
    return [*lines, claim_text(certificate)]


def show(certificate: Any, heuristic: HeuristicLike | None = None, *, algorithm: Any = None) -> Story:
    """Explain a certificate: who was unenvied, which choices mattered, and where the welfare was lost.

    The choices of a heuristic written in Python are compared as plain ECE's unless it is passed here.
    An algorithm has no rounds. That it returns the allocation is checked if it is passed here.
    """
    story = _told(read_certificate(certificate, heuristic, algorithm=algorithm))
    proof = proof_for_any_goods(certificate)
    return replace(story, invariant=tuple(proof_lines(proof))) if proof else story


def _told(found: Certificate) -> Story:
    if found.by_algorithm:
        return Story(
            found, (), (*_holdings(found), *left_out_lines(found.instance, found.allocation), claim_text(found))
        )
    if found.instance.has_copies:
        return _run_by_run(found)
    rule = named_in_file(found.heuristic, found.function)
    outlook = _Outlook(Rules(found.instance, rule), found)
    path = [(position, action) for position, action in positions_along(found.instance, found.trace) if action]
    # From the end backwards, so that if the work runs out, it is the early rounds that go without.
    sentences = [_sentences(outlook, position, action) for position, action in reversed(path)][::-1]
    rounds: list[tuple[str, ...]] = []
    for (_, action), lines in zip(path, sentences):
        rounds.append((*(() if isinstance(action, Move) else rounds.pop()), *lines))
    notes = []
    if found.verdict.heuristic != found.heuristic:
        wider = "plain ECE" if rule.name == "none" else rule.name
        notes.append(
            f"Choices are compared with all that {wider} allows, as the heuristic's function was not given."
        )
    return Story(found, tuple(rounds), (*notes, *_conclusion(outlook, outlook(path[0][0]))))
