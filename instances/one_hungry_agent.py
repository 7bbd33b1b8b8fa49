"""Our lower bound for ``max-pair``: all agents but one end with 1/n, and that one with 1/(2n - 1).

Each good matters to at most one agent, so the optimum is nearly n. Tiny values steer the envy:

- the *hungry* agent has 2n - 1 equal pieces. From her first pick on she is envied, and cannot bid;
- the *dealer* has very many small goods. She starts by putting one piece of everyone's into n - 1 bundles;
- the *last* agent then does so for her own bundle, and spreads the dealer's small goods over n - 1 bundles;
- she and the n - 3 *other* agents have n equal pieces each.

Every bundle ends with 1/n for all but the hungry agent, and all bundles but hers with two of her pieces.
"""

from collections.abc import Mapping
from typing import NamedTuple

from instances.allocation import Allocation, Cycle, Step, Trace, allocation_by_owner
from instances.instance import Instance

HUNGRY, DEALER, LAST = range(3)


class _Run(NamedTuple):
    taker: int
    owner: int  # in the benchmark
    values: Mapping[int, int]  # of one copy, each on its agent's own scale
    copies: int = 1
    cycle: Cycle = ()


def _runs(n: int, k: int) -> list[_Run]:
    """In units of her least value, the dealer sees k in each bundle."""
    # Multiples of a stair put the bundles in order for the dealer, and multiples of a rung for the last agent.
    others, stair, rung = list(range(LAST + 1, n)), n + 1, 2 * k
    piece = (n * k) ** 3  # so that the others' tiny values are below even the dealer's unit

    def pieces(taker: int, but: int) -> list[_Run]:
        owners = [i for i in (HUNGRY, LAST, *others) if i != but]
        return [_Run(taker, i, {taker: 1, i: piece}) for i in owners]

    # Everyone else picks a piece. The dealer envies them all, in the order in which she will take their bundles.
    holders = [HUNGRY, *others]
    runs = [_Run(i, i, {i: piece, DEALER: stair * place}) for place, i in enumerate([*holders, LAST], 1)]
    seen = []  # by the dealer, in the bundles that she leaves
    for place, (holder, earlier) in enumerate(zip(holders, [DEALER, *holders])):
        filling = pieces(DEALER, but=earlier)
        swap = {DEALER: 1, holder: 1, LAST: rung * (place + 1)}
        runs += [*filling, _Run(DEALER, DEALER, swap, cycle=(DEALER, holder))]
        seen.append(stair * place + len(filling) + 1)
    # The dealer keeps this bundle. The last agent's envy of it lasts until she has spread the small goods.
    filling = pieces(DEALER, but=holders[-1])
    small_goods = k - stair * len(holders) - len(filling) - 1
    summit = rung * len(holders) + k - seen[-1] + 1
    runs += [
        *filling,
        _Run(DEALER, DEALER, {DEALER: 1}, small_goods),
        _Run(DEALER, DEALER, {DEALER: 1, LAST: summit}),
    ]
    # The hungry agent moves to a bundle in which the dealer sees k + 1, and so stays envied.
    runs += [*pieces(LAST, but=LAST), _Run(LAST, DEALER, {DEALER: 1, LAST: 1}, k - stair * (n - 1))]
    runs.append(_Run(LAST, DEALER, {DEALER: 1, LAST: 1, HUNGRY: 2}, cycle=(HUNGRY, LAST)))
    for before, other in zip(seen, [*others, None]):
        runs.append(_Run(LAST, DEALER, {DEALER: 1, LAST: 1}, k - before))
        swap, cycle = ({other: 2}, (LAST, other)) if other else ({}, ())
        runs.append(_Run(LAST, HUNGRY, {HUNGRY: piece, LAST: 1, **swap}, cycle=cycle))
    return [*runs, _Run(DEALER, HUNGRY, {HUNGRY: piece, DEALER: 1})]


def least_k(n: int) -> int:
    """Below this k the dealer's tiny values would outbid a piece."""
    return 2 * n * n


def one_hungry_agent(n: int, k: int) -> tuple[Instance, Allocation, Trace]:
    """The instance, its benchmark, and the execution."""
    runs = _runs(n, k)
    totals = [sum(run.values.get(agent, 0) * run.copies for run in runs) for agent in range(n)]
    runs[: n - 1] = sorted(runs[: n - 1], key=lambda run: totals[run.taker])  # the highest bid goes first
    rows = [[run.values.get(agent, 0) for run in runs] for agent in range(n)]
    trace = tuple(
        Step(run.taker, g, (run.cycle,) if run.cycle else (), run.copies) for g, run in enumerate(runs)
    )
    benchmark = allocation_by_owner([run.owner for run in runs], n)
    return Instance(rows, copies=[run.copies for run in runs]), benchmark, trace
