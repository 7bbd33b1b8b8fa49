"""The linear conditions under which a plan is a legal execution.

Bundles grow linearly while the copies of a step go out, so what holds for its first copy and its last holds for all.
"""

from adversary.search.plans.builder import (
    ALL_BUT_ONE,
    FIRST_COPY,
    IMPOSSIBLE,
    MARGIN,
    NO_CHOICE,
    ProgramBuilder,
    add_bundle,
    add_copy,
    because,
    clear,
    close_row,
    compare,
    size_of,
)
from adversary.search.plans.layout import COPIES, ORDER, REASON, SOURCE, end_of_turns, length_of, place_of
from adversary.search.plans.matchings import write_matching
from solvers.kernels.board import (
    AGENT,
    GAIN,
    GOOD,
    OPEN_GOOD,
    OPEN_HEAVY,
    OPEN_MATCHING,
    OTHERS,
    OWN,
    SHORTEST,
    SIZE,
    TOP_TRADING,
    Spec,
    opening_rounds,
)
from solvers.kernels.jit import Ints, inner, kernel, pasted


@pasted
def _write_lead(builder: ProgramBuilder, key: Ints, taker: int, step: int, rival: int, other: int) -> bool:
    """Add the taker's key for her good, less the rival's for another. False if neither has a term."""
    bundles = key[OWN] != 0 and taker != rival and (builder.held[taker] | builder.held[rival]) != 0
    scale = 1.0 if bundles else builder.scale[step] * builder.scale[other]
    for agent, good, weight in ((taker, step, scale), (rival, other, -scale)):
        for valuer in range(len(builder.held)):
            factor = key[GAIN] if valuer == agent else key[OTHERS]
            if factor:
                add_copy(builder, valuer, good, weight * factor)
        if bundles:
            add_bundle(builder, agent, agent, weight * key[OWN])
    return bundles or key[GAIN] != 0 or key[OTHERS] != 0


@pasted
def _outbid(builder: ProgramBuilder, plan: Ints, keys: Ints, step: int, rival: int, other: int) -> None:
    """The taker is level or ahead on each key, up to the one at which the rival's reason has her strictly ahead."""
    taker, decisive = plan[step, ORDER, 0], plan[step, REASON, rival] - plan.shape[2]
    for k in range(len(keys)):
        # Goods are numbered so that an earlier step wins the key `good`.
        lead = keys[k, AGENT] * (taker - rival) + abs(keys[k, GOOD]) * (other - step)
        if keys[k, SIZE]:
            lead = keys[k, SIZE] * (size_of(builder, plan, taker) - size_of(builder, plan, rival))
        if lead:
            builder.marks[IMPOSSIBLE] |= lead < 0
            return
        if _write_lead(builder, keys[k], taker, step, rival, other):
            strict = decisive <= k < len(keys) - 1
            close_row(builder, MARGIN * strict)
            if strict:
                return


@pasted
def _may_envy(plan: Ints, spec: Spec, step: int, envier: int, place: int) -> bool:
    """Whether a reason names someone who may envy the agent at this place. Where cycles stay, any other may."""
    if envier >= plan.shape[2] or not place:
        return False
    return envier != plan[step, ORDER, place] if spec.lazy else place_of(plan, step, envier) < place


@pasted
def _write_move(builder: ProgramBuilder, plan: Ints, spec: Spec, step: int, first: int) -> None:
    """Each agent is envied, or outbid on all the goods from step ``first`` on."""
    n, taker = plan.shape[2], plan[step, ORDER, 0]
    opens = step < opening_rounds(spec, n)
    if opens and spec.opening >= OPEN_MATCHING:
        return  # `write_matching` writes these conditions
    keys = spec.keys[:1] if opens else spec.keys[1:]
    bidders = 1 if spec.round_robin or (opens and spec.opening == OPEN_GOOD) else n
    for place in range(bidders):
        rival = plan[step, ORDER, place]
        envier = plan[step, REASON, rival]
        because(builder, step if place or len(keys) > 1 else NO_CHOICE, rival, rival)
        if builder.held[rival] and _may_envy(plan, spec, step, envier, place):
            compare(builder, envier, rival, envier, MARGIN)
            continue
        other = first
        while plan[other, COPIES, 0]:
            if rival != taker or other != step:
                _outbid(builder, plan, keys, step, rival, other)
            if other > step and plan[other, ORDER, 0] == rival and not opens:
                break  # she takes this good herself, so she bids no more for a later one
            other += 1


@inner
def _write_order(builder: ProgramBuilder, plan: Ints, step: int, places: int) -> None:
    """Nobody envies someone earlier in the order, as far as its first ``places`` go."""
    for later in range(plan.shape[2]):
        agent = plan[step, ORDER, later]
        for earlier in range(min(later, places)):
            other, is_taker = plan[step, ORDER, earlier], earlier == 0 and plan[step, COPIES, 0] > 0
            because(builder, NO_CHOICE if is_taker else step, agent, other)
            compare(builder, agent, agent, other, 0.0)
    because(builder, NO_CHOICE, 0, 0)


@pasted
def _write_turns(
    builder: ProgramBuilder, plan: Ints, spec: Spec, first: int, end: int, last_turn: bool
) -> None:
    """The first or the last copy of the steps that take turns. A step by itself is the usual case."""
    steps = (1 << end) - (1 << first)
    for agent in range(plan.shape[2]):
        builder.held[agent] = builder.before[agent]
    if last_turn and plan[first, COPIES, 0] > 1:
        for step in range(first, end):
            builder.held[plan[step, ORDER, 0]] |= 1 << step
    builder.marks[FIRST_COPY] = 0 if last_turn else steps
    for step in range(first, end):
        builder.marks[ALL_BUT_ONE] = steps >> step << step if last_turn else 0
        if not spec.round_robin:
            _write_order(builder, plan, step, 1 if spec.lazy else plan.shape[2])
        _write_move(builder, plan, spec, step, first)
        builder.held[plan[step, ORDER, 0]] |= 1 << step
    builder.marks[FIRST_COPY] = builder.marks[ALL_BUT_ONE] = 0


@pasted
def _is_behind_the_cycle(plan: Ints, step: int, other: int) -> bool:
    """Whether the next order has her after all who rotate. No envy then leads from her back to them."""
    for place in range(place_of(plan, step + 1, other), plan.shape[2]):
        agent = plan[step + 1, ORDER, place]
        if plan[step, SOURCE, agent] != agent:
            return False
    return True


@pasted
def _write_top_trade(
    builder: ProgramBuilder, plan: Ints, spec: Spec, step: int, agent: int, other: int
) -> None:
    """She likes her new bundle as much as another. Or no cycle leads through that one, so that any may rotate."""
    stays = plan[step, SOURCE, other] == other and not spec.lazy
    if not (stays and _is_behind_the_cycle(plan, step, other)):
        because(builder, step + 1 if stays else NO_CHOICE, agent, other)
        compare(builder, agent, plan[step, SOURCE, agent], other, 0.0)
        because(builder, NO_CHOICE, 0, 0)


@pasted
def _write_rotation(builder: ProgramBuilder, plan: Ints, spec: Spec, step: int) -> None:
    """One cycle is enough: several in a row end as one cycle of the first graph would."""
    n = plan.shape[2]
    because(builder, NO_CHOICE, 0, 0)
    for agent in range(n):
        source = plan[step, SOURCE, agent]
        builder.before[agent] = builder.held[source]
        if source == agent:
            continue
        for other in range(n):
            if other == agent:
                compare(builder, agent, source, agent, MARGIN)
            elif other != source and spec.cycles == TOP_TRADING:
                _write_top_trade(builder, plan, spec, step, agent, other)
            elif other != source and spec.cycles == SHORTEST and plan[step, SOURCE, source] != agent:
                compare(builder, agent, agent, other, 0.0)


@pasted
def _write_all_envied(builder: ProgramBuilder, plan: Ints, step: int) -> None:
    """A lazy cycle needs those outside it to be envied too, each as her reason says."""
    n, taker, staying = plan.shape[2], plan[step, ORDER, 0], 0
    for agent in range(n):
        staying += plan[step, SOURCE, agent] == agent
    for agent in range(n):
        if staying < n and plan[step, SOURCE, agent] == agent:
            envier = plan[step, REASON, agent]
            envier = envier if envier < n and envier != agent else taker if agent != taker else (agent + 1) % n
            because(builder, step, agent, agent)
            compare(builder, envier, agent, envier, MARGIN)


@kernel
def write_conditions(builder: ProgramBuilder, plan: Ints, spec: Spec) -> bool:
    """False if no utilities can follow the plan. ``builder.held`` is left with the outcome."""
    n, steps, first = plan.shape[2], length_of(plan), 0
    clear(builder)
    for agent in range(n):
        builder.before[agent] = 0
    while first < steps and not builder.marks[IMPOSSIBLE]:
        end, several = end_of_turns(plan, first), plan[first, COPIES, 0] > 1
        builder.marks[IMPOSSIBLE] |= spec.round_robin and several and (end - first) % n != 0
        # For one taker and a rule that sees no bundles, the last copy is the hardest.
        for last_turn in range(2):
            if last_turn or (several and (end > first + 1 or spec.sees_bundles)):
                _write_turns(builder, plan, spec, first, end, last_turn > 0)
        if spec.lazy and end < steps:
            _write_all_envied(builder, plan, end - 1)
        _write_rotation(builder, plan, spec, end - 1)
        first = end
    for agent in range(n):
        builder.held[agent] = builder.before[agent]
    if not (spec.round_robin or spec.original):
        _write_order(builder, plan, steps, n)
    if spec.opening >= OPEN_MATCHING:
        write_matching(builder, plan, steps, spec.opening == OPEN_HEAVY)
    return not builder.marks[IMPOSSIBLE]
