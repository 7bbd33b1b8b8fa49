"""The mutations of a plan. Each leaves it well formed, though seldom such that utilities can follow it."""

from typing import NamedTuple

from adversary.search.annealing.randomness import draw, random_fraction
from adversary.search.plans.layout import (
    BLOCKED,
    COPIES,
    JOINED,
    LOW,
    MOST_TURNS,
    ORDER,
    OWNER,
    PARTS,
    PAYER,
    REASON,
    SOURCE,
    copy_step,
    length_of,
    move_to,
    place_of,
)
from solvers.kernels.board import OPEN_GOOD, Spec, opening_rounds
from solvers.kernels.jit import Ints, called, pasted

TAKE, REORDER, EXPLAIN, OWN, RECOUNT, INSERT, INSERT_SWAP, DELETE, EXCHANGE, ROTATE, RENAME, JOIN = range(12)
BLOCK, PAY, LOWER = range(JOIN + 1, JOIN + 4)  # for matchings
ANY_NUMBER = 0  # of goods
_MOST_DOUBLED = 1 << 18
_LONGEST_STRETCH = 5  # of steps that one mutation changes alike


class PlanLimits(NamedTuple):
    steps: int
    goods: int
    counts: Ints  # the numbers of copies to draw from, each as often as it should be drawn


@called
def _coin(rng: Ints) -> bool:
    return draw(rng, 2) > 0


@called
def _rival(plan: Ints, step: int, rng: Ints) -> int:
    return plan[step, ORDER, 1 + draw(rng, plan.shape[2] - 1)]


@called
def _set_swap(plan: Ints, step: int, one: int, other: int) -> None:
    """After the step these two swap, and nobody else. So no cycle rotates if they are the same."""
    for agent in range(plan.shape[2]):
        plan[step, SOURCE, agent] = agent
    plan[step, SOURCE, one], plan[step, SOURCE, other] = other, one


@called
def _rename(plan: Ints, first: int, end: int, one: int, other: int, rng: Ints) -> None:
    """Two agents change parts in some steps, and half of the time in the benchmark too."""
    owners = _coin(rng)
    for step in range(first, end):
        for part in (ORDER, REASON, SOURCE, OWNER):
            for k in range(plan.shape[2]):
                if part != OWNER or (owners and k == 0):
                    agent = plan[step, part, k]
                    plan[step, part, k] = other if agent == one else one if agent == other else agent
        for part in (REASON, SOURCE):
            plan[step, part, one], plan[step, part, other] = plan[step, part, other], plan[step, part, one]


@called
def _stretch_end(plan: Ints, step: int, rng: Ints) -> int:
    return min(length_of(plan) + 1, step + 1 + _coin(rng) * draw(rng, _LONGEST_STRETCH))


@called
def _explain(plan: Ints, first: int, end: int, agent: int, keys: int, rng: Ints) -> None:
    """Give an agent another reason for being passed over."""
    n, old = plan.shape[2], plan[first, REASON, agent]
    if old < n and place_of(plan, first, old) > place_of(plan, first, agent):
        old = agent
    reason = draw(rng, n + max(0, keys - 1) - 1)
    reason += reason >= (old if old < n else old - 1)
    for step in range(first, end):
        plan[step, REASON, agent] = reason + (reason >= n)  # her own name already stands for the first key
        if reason < n and 0 < place_of(plan, step, agent) < place_of(plan, step, reason):
            move_to(plan, step, agent, place_of(plan, step, reason))


@pasted
def _recount(plan: Ints, steps: int, step: int, limits: PlanLimits, sees_sizes: int, rng: Ints) -> None:
    """A fresh number. Where the very number matters, also a nearby one, or copies from another step."""
    old, style = plan[step, COPIES, 0], draw(rng, 4) if limits.goods or sees_sizes else 0
    new, other = limits.counts[draw(rng, len(limits.counts))], draw(rng, steps)
    if style == 1:
        new = plan[other, COPIES, 0]
    elif style and limits.goods:
        moved = int(plan[other, COPIES, 0] ** random_fraction(rng))
        plan[other, COPIES, 0] = max(1, plan[other, COPIES, 0] - moved * (style == 2))
        new = old + moved
    elif style:
        new = min(old * 2, _MOST_DOUBLED) if style == 2 else max(1, old // 2)
    new = new if new != old else 1 if old > 1 else limits.counts[-1]
    while plan[step, COPIES, 0] == old:  # those that take turns with it keep doing so
        plan[step, COPIES, 0], step = new, step + 1
        if not (old > 1 and plan[step, JOINED, 0]):
            break


@pasted
def _insert(plan: Ints, steps: int, swaps: bool, limits: PlanLimits, rng: Ints) -> None:
    """A step like its neighbour. If a swap follows it, the earlier steps may be renamed so as to suit the later."""
    n, new = plan.shape[2], draw(rng, steps + 1)
    for step in range(steps, new - 1, -1):
        copy_step(plan, step, plan, step + 1)
    like_earlier = new > 0 and _coin(rng)
    if like_earlier:
        copy_step(plan, new - 1, plan, new)
    _set_swap(plan, new - (like_earlier and _coin(rng)), 0, 0)
    if not draw(rng, 3):
        move_to(plan, new, draw(rng, n), 0)
    plan[new, OWNER, 0], plan[new, JOINED, 0] = draw(rng, n), 0
    plan[new, COPIES, 0] = limits.counts[draw(rng, len(limits.counts))]
    if swaps:
        taker, rival = plan[new, ORDER, 0], _rival(plan, new, rng)
        _set_swap(plan, new, taker, rival)
        _rename(plan, 0, (new + 1) * _coin(rng), taker, rival, rng)


@pasted
def _delete(plan: Ints, steps: int, gone: int, rng: Ints) -> None:
    taker = plan[gone, ORDER, 0]
    if gone and plan[gone, SOURCE, taker] != taker and _coin(rng):  # its cycle stays
        for agent in range(plan.shape[2]):
            plan[gone - 1, SOURCE, agent] = plan[gone, SOURCE, agent]
    for step in range(gone, steps):
        copy_step(plan, step + 1, plan, step)


@pasted
def _exchange(plan: Ints, one: int, other: int, rng: Ints) -> None:
    """Two steps change their goods; or also their takers; or also their cycles."""
    takers = _coin(rng)
    cycles = takers and _coin(rng)
    for part in range(PARTS):
        if part > SOURCE or (cycles if part == SOURCE else takers):
            for k in range(plan.shape[2]):
                plan[one, part, k], plan[other, part, k] = plan[other, part, k], plan[one, part, k]


@pasted
def _rotate(plan: Ints, steps: int, step: int, rng: Ints) -> None:
    """Drop the step's cycle, or give it one through its taker. The later steps may be renamed to suit."""
    taker, other = plan[step, ORDER, 0], _rival(plan, step, rng)
    if plan[step, SOURCE, taker] != taker and draw(rng, 3):
        other = plan[step, SOURCE, taker]
        _set_swap(plan, step, taker, taker)
    else:
        _set_swap(plan, step, taker, other)
        while _coin(rng):
            more = draw(rng, plan.shape[2])
            if plan[step, SOURCE, more] == more:
                plan[step, SOURCE, more], plan[step, SOURCE, other] = plan[step, SOURCE, other], more
    _rename(plan, step + 1, (steps + 1) * _coin(rng), taker, other, rng)


@pasted
def _join(plan: Ints, first: int, end: int, limits: PlanLimits) -> None:
    """Let some steps take turns, or let one stop doing so."""
    if plan[first, JOINED, 0]:
        plan[first, JOINED, 0] = 0
        return
    copies = max(plan[first, COPIES, 0], plan[end - 1, COPIES, 0])
    copies = copies if copies > 1 else 2 if limits.goods else limits.counts[-1]
    for step in range(first, end):
        plan[step, COPIES, 0], plan[step, JOINED, 0] = copies, step > first


@pasted
def mutate_plan(plan: Ints, mutation: int, spec: Spec, limits: PlanLimits, rng: Ints) -> None:
    n, steps = plan.shape[2], length_of(plan)
    step, agent = draw(rng, steps + (mutation in (TAKE, REORDER, OWN))), draw(rng, n)
    rival = _rival(plan, step, rng)
    end, keys = _stretch_end(plan, step, rng), len(spec.keys) - 1
    if mutation in (TAKE, REORDER):
        place = 0 if mutation == TAKE else 1 + draw(rng, n - 1)
        for later in range(step, end):
            if plan[later, ORDER, 0] != rival:
                move_to(plan, later, rival, place)
    elif mutation == EXPLAIN:
        # With several keys the taker needs a reason too, for not taking a later good now.
        _explain(plan, step, end, agent if keys > 1 else rival, keys, rng)
    elif mutation == OWN:
        plan[step, OWNER, 0] = (plan[step, OWNER, 0] + 1 + draw(rng, n - 1)) % n
    elif mutation == RECOUNT:
        _recount(plan, steps, step, limits, spec.sees_sizes, rng)
    elif mutation in (INSERT, INSERT_SWAP) and steps < limits.steps:
        _insert(plan, steps, mutation == INSERT_SWAP, limits, rng)
    elif mutation == DELETE and steps > max(1, opening_rounds(spec, n)):
        _delete(plan, steps, step, rng)
    elif mutation == EXCHANGE:
        _exchange(plan, step, min(step + 1, steps - 1) if _coin(rng) else draw(rng, steps), rng)
    elif mutation == ROTATE:
        _rotate(plan, steps, step, rng)
    elif mutation == RENAME:
        _rename(plan, step, end if _coin(rng) else steps + 1, agent, (agent + 1 + draw(rng, n - 1)) % n, rng)
    elif mutation == JOIN:
        _join(plan, step, min(steps, end + 1), limits)
    elif mutation == BLOCK:
        plan[agent, BLOCKED, 0] = draw(rng, 3)
    elif mutation == PAY:
        plan[agent, PAYER, 0] = draw(rng, n)
    elif mutation == LOWER:
        plan[step, LOW, agent] ^= 1


@pasted
def choose_otherwise(plan: Ints, cause: Ints, spec: Spec, rng: Ints) -> None:
    """Take the other side of the choice that a row is there for."""
    first, agent, other = cause[0], cause[1], cause[2]
    end = _stretch_end(plan, first, rng)
    if agent == other:
        _explain(plan, first, end, agent, len(spec.keys) - 1, rng)
    for step in range(first, end):
        place = place_of(plan, step, other)
        if (place or not plan[step, COPIES, 0]) and place_of(plan, step, agent) > place:
            move_to(plan, step, agent, place)


@pasted
def _keep_to_the_goods(plan: Ints, steps: int, most: int) -> bool:
    """Take what is too much from the steps with the most copies, alike."""
    goods, largest, how_many = 0, 0, 0
    for step in range(steps):
        copies = plan[step, COPIES, 0]
        plan[step, JOINED, 0] &= copies <= MOST_TURNS
        how_many = 1 if copies > largest else how_many + (copies == largest)
        goods, largest = goods + copies, max(largest, copies)
    fewer = (max(0, goods - most) + how_many - 1) // how_many
    if fewer >= largest:
        return False
    for step in range(steps):
        plan[step, COPIES, 0] -= fewer * (plan[step, COPIES, 0] == largest)
    return True


@pasted
def apply_forced_choices(plan: Ints, spec: Spec, limits: PlanLimits) -> bool:
    """Set what the heuristic leaves no choice about. False if the plan has too many goods."""
    n, steps = plan.shape[2], length_of(plan)
    opening = opening_rounds(spec, n)
    for step in range(steps):
        if spec.round_robin or (step < opening and spec.opening >= OPEN_GOOD):
            move_to(plan, step, step % n, 0)
        if step < opening:
            plan[step, COPIES, 0] = 1
        takes_turns = plan[step + 1, JOINED, 0] and plan[step + 1, COPIES, 0] == plan[step, COPIES, 0] > 1
        if spec.round_robin or takes_turns or (spec.original and step == steps - 1):
            _set_swap(plan, step, 0, 0)
    return limits.goods == ANY_NUMBER or _keep_to_the_goods(plan, steps, limits.goods)
