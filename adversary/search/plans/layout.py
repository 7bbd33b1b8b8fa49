"""A *plan* as an array: who takes goods in which order, and why the rule lets her.

``plan[step, part]`` has an entry for each agent, or uses only its entry 0. Each step has a kind of good to itself.
Wherever the definitions say "or", the plan names one side. So the utilities that follow it form a convex set.
"""

import numpy as np

from solvers.kernels.jit import Ints, called

# Parts with an entry for each agent
ORDER = 0  # the agents, the taker first. Nobody envies someone earlier; under /lazy, nobody envies the taker
REASON = 1  # why she is passed over: an earlier agent who envies her, or n + the key that outbids her
SOURCE = 2  # whose bundle she holds after the step
LOW = 3  # under heavy-matching, whether she values the good below the whole matching
# Parts with one entry
COPIES = 4  # 0 marks the end. The end has an order too, and its owner is the agent who counts as worst off
OWNER = 5  # in the benchmark
JOINED = 6  # whether its copies go out in turns with those of the step before, if they are as many
BLOCKED = 7  # in a matching: positive for the agents who cannot all do better, and greatest for the poorest
PAYER = 8  # under heavy-matching, the agent whose bid sets the good's price. The taker stands for no price
PARTS = PAYER + 1

MOST_STEPS = 62  # a bundle is a bit mask of steps
MOST_TURNS = 1000  # at a fixed number of goods, where a trace lists each turn


def blank(n: int, most_steps: int) -> Ints:
    """A plan of no steps, in an array for ``most_steps``. Each step that gets copies is a round without envy."""
    plan = np.zeros((most_steps + 1, PARTS, n), np.int64)
    plan[:, ORDER] = plan[:, REASON] = plan[:, SOURCE] = np.arange(n)
    plan[:, PAYER, 0] = np.arange(most_steps + 1) % n
    return plan


def length_of_plan(plan: Ints) -> int:
    """``length_of`` for Python."""
    return int(plan[:, COPIES, 0].argmin())


@called
def length_of(plan: Ints) -> int:
    steps = 0
    while plan[steps, COPIES, 0]:
        steps += 1
    return steps


@called
def end_of_turns(plan: Ints, first: int) -> int:
    """The step after those that take turns with this one."""
    end, copies = first + 1, plan[first, COPIES, 0]
    while copies > 1 and plan[end, JOINED, 0] and plan[end, COPIES, 0] == copies:
        end += 1
    return end


@called
def place_of(plan: Ints, step: int, agent: int) -> int:
    place = 0
    while plan[step, ORDER, place] != agent:
        place += 1
    return place


@called
def move_to(plan: Ints, step: int, agent: int, place: int) -> None:
    """Put an agent at a place in a step's order. The others keep theirs among themselves."""
    now = place_of(plan, step, agent)
    while now != place:
        beside = now + 1 if place > now else now - 1
        plan[step, ORDER, now], now = plan[step, ORDER, beside], beside
    plan[step, ORDER, place] = agent


@called
def copy_step(source: Ints, step: int, target: Ints, to: int) -> None:
    for part in range(PARTS):
        for agent in range(source.shape[2]):
            target[to, part, agent] = source[step, part, agent]


@called
def copy_plan(source: Ints, target: Ints) -> None:
    for step in range(length_of(source) + 1):
        copy_step(source, step, target, step)
