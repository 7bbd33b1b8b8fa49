"""Single executions: the deterministic run, and traces as sequences of actions."""

from collections.abc import Callable, Iterable, Iterator

from instances.allocation import Action, Move, Trace, trace_of
from instances.instance import Instance
from solvers.executions.envy import Position
from solvers.executions.moves import Rules, after
from solvers.runtime import budget
from solvers.runtime.budget import Stopped

Choice = Callable[[Position], Action | None]


def play(instance: Instance, choose: Choice) -> Iterator[tuple[Position, Action | None]]:
    """Each position with the action that is chosen there, until that is ``None``."""
    position = Position.start(instance)
    while action := choose(position):
        yield position, action
        position = after(position, action)
    yield position, None


def execute(instance: Instance, choose: Choice) -> Trace:
    return trace_of(action for _, action in play(instance, choose) if action)


def positions_along(instance: Instance, trace: Trace) -> Iterator[tuple[Position, Action | None]]:
    actions = (action for step in trace for action in (Move(step.agent, step.good), *step.cycles))
    return play(instance, lambda position: next(actions, None))


def deterministic_run(rules: Rules) -> Trace:
    """It takes the first allowed action each time."""
    return execute(rules.instance, lambda position: next(rules.actions(position), None))


def run_within(rules: Rules) -> tuple[Trace, bool]:
    """As much of the deterministic run as the budget allows, and whether that is all of it."""
    if budget.spent():
        return (), False
    cut_short = False

    def first(position: Position) -> Action | None:
        nonlocal cut_short
        try:
            action = next(rules.actions(position), None)
            cut_short = action is not None and budget.spent()
        except Stopped:
            cut_short = True
        return None if cut_short else action

    return execute(rules.instance, first), not cut_short


def guided(rules: Rules, moves: Iterable[tuple[int, int]]) -> Trace:
    """The trace that makes the given moves and rotates as the deterministic run does. It may be illegal."""
    planned = (Move(*move) for move in moves)
    return execute(rules.instance, lambda position: next(rules.cycles(position), None) or next(planned, None))
