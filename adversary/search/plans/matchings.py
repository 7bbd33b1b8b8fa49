"""The conditions under which a plan's first n steps are a max-min matching, and the heaviest such."""

from adversary.search.plans.builder import IMPOSSIBLE, MARGIN, ProgramBuilder, add_copy, close_row
from adversary.search.plans.layout import BLOCKED, LOW, PAYER
from solvers.kernels.jit import Ints, inner, pasted


@inner
def _copy_above(
    builder: ProgramBuilder, agent: int, step: int, other: int, other_step: int, least: float
) -> None:
    add_copy(builder, agent, step, builder.scale[other_step])
    add_copy(builder, other, other_step, -builder.scale[other_step])
    close_row(builder, least)


@pasted
def _max_min(builder: ProgramBuilder, plan: Ints, steps: int, poorest: int) -> None:
    """By Hall's theorem: the blocked agents have too few goods above the poorest one's, as hers is not among them."""
    n = plan.shape[2]
    for agent in range(n):
        if agent != poorest:
            _copy_above(builder, agent, agent, poorest, poorest, 0.0)
            if not plan[agent, BLOCKED, 0]:
                continue
        for step in range(steps):
            shared = step < n and plan[step, BLOCKED, 0] and step != poorest
            if not shared and not agent == step == poorest:
                _copy_above(builder, poorest, poorest, agent, step, 0.0)


@inner
def _add_price(builder: ProgramBuilder, plan: Ints, step: int, weight: float) -> None:
    """What its payer would give for the good: what she gains by it, and the price of her own. Later goods are free."""
    good = step
    for _ in range(plan.shape[2]):
        payer = plan[good, PAYER, 0]
        if good >= plan.shape[2] or payer == good:
            return
        add_copy(builder, payer, good, weight)
        add_copy(builder, payer, payer, -weight)
        good = payer
    builder.marks[IMPOSSIBLE] = 1  # the payers go round in a circle


@pasted
def _heaviest(builder: ProgramBuilder, plan: Ints, steps: int, poorest: int) -> None:
    """At the prices, each agent likes her own good best, of those that a max-min matching could give her."""
    for agent in range(plan.shape[2]):
        _add_price(builder, plan, agent, 1.0)
        close_row(builder, 0.0)
        for step in range(steps):
            if step != agent and plan[step, LOW, agent]:
                _copy_above(builder, poorest, poorest, agent, step, MARGIN)
            elif step != agent:
                for good, sign in ((agent, 1.0), (step, -1.0)):
                    add_copy(builder, agent, good, sign)
                    _add_price(builder, plan, good, -sign)
                close_row(builder, 0.0)


@pasted
def write_matching(builder: ProgramBuilder, plan: Ints, steps: int, heavy: bool) -> None:
    poorest = 0
    for agent in range(plan.shape[2]):
        poorest = agent if plan[agent, BLOCKED, 0] > plan[poorest, BLOCKED, 0] else poorest
    _max_min(builder, plan, steps, poorest)
    if heavy:
        _heaviest(builder, plan, steps, poorest)
