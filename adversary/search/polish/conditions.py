"""The linear conditions under which a certificate's execution stays legal.

Where a condition is a disjunction, one branch that holds now is drawn at random. The instance only guides
those draws: if the execution is not quite legal on it, the conditions still say what would make it so.
"""

import itertools
import random
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from adversary.evidence.certificate import Certificate
from adversary.search import tuning
from adversary.search.polish.cell import Cell
from adversary.search.polish.matchings import keep_every_weight, keep_heaviest, keep_max_min
from instances.allocation import Action, Cycle, Move, members
from solvers.executions.applying import traced
from solvers.executions.bids import Bids
from solvers.executions.envy import Position
from solvers.executions.moves import Rules, after
from solvers.executions.run import positions_along
from solvers.executions.walks import state_key, twins
from solvers.measures.complaints import Appraiser
from solvers.measures.welfare import Welfare
from solvers.rules.forms import Lead, bid_of, cached_lead, negated
from solvers.rules.heuristics import Heuristic, Turn
from solvers.runtime import budget

_EVEN = 0.5  # the chance of each of two branches that both hold


def unenvied_first(
    agents: Iterable[int], envies: Callable[[int, int], object], rng: random.Random
) -> list[int]:
    """A random topological order: again and again, someone whom none of the rest envy."""
    rest, order = list(agents), []
    while rest:
        order.append(rng.choice([j for j in rest if not any(envies(i, j) for i in rest)] or rest))
        rest.remove(order[-1])
    return order


def _acyclic(cell: Cell, position: Position, rng: random.Random) -> None:
    order = unenvied_first(range(cell.n), lambda i, j: position.envies[i] >> j & 1, rng)
    for earlier, later in itertools.combinations(order, 2):
        cell.envy(position, later, earlier, False)


def _rotation(cell: Cell, rules: Rules, position: Position, cycle: Cycle, rng: random.Random) -> None:
    if rules.heuristic.lazy and position.left:
        for agent in range(cell.n):
            if agent not in cycle:
                cell.envy(position, rng.choice(position.enviers(agent) or cycle), agent, True)
    if rules.heuristic.cycles != "any":
        cell.envy_graph(position, rules.heuristic.cycles == "top-trading")
    for agent, envied in zip(cycle, cycle[1:] + cycle[:1]):
        cell.envy(position, agent, envied, True)


def _lead(cell: Cell, bids: Bids, position: Position, move: Move, rival: Move) -> Lead:
    rule, bundles = bids.rule, position.bundles
    mine, hers = bid_of(rule, *move, bundles[move.agent]), bid_of(rule, *rival, bundles[rival.agent])
    return cached_lead(rule, mine, hers, cell.n, cell.m)


def _margins(bids: Bids, position: Position, move: Move, rival: Move, lead: Lead) -> list[int]:
    """What each form of the lead is now, up to a positive factor."""
    mine, hers = bids.score(position, *move), bids.score(position, *rival)
    return [mine[key] - hers[key] for key in lead.keys]


def _outbid(
    cell: Cell, bids: Bids, position: Position, move: Move, rival: Move, lead: Lead, rng: random.Random
) -> None:
    """Keep the keys of a move at least a rival's: level or ahead on all of them, or strictly ahead on one."""
    if len(lead.forms) == 1:
        cell.keep(lead.forms[0], not lead.wins_ties)
        return
    margins = _margins(bids, position, move, rival, lead)
    for place, (form, margin) in enumerate(zip(lead.forms, margins)):
        rest = margins[place + 1 :]
        rest_holds = min(rest, default=0) >= 0 and (lead.wins_ties or any(rest))
        decides = margin > 0 and (not rest_holds or (bool(rest) and rng.random() < _EVEN))
        cell.keep(form, decides)
        if decides:
            return


def _traced(cell: Cell, rules: Rules, position: Position) -> None:
    """Keep what a function sees and what it compares as they are."""
    for agent in range(cell.n):
        if enviers := position.enviers(agent):
            cell.envy(position, max(enviers, key=lambda i: position.worth[agent][i]), agent, True)
        else:
            for other in range(cell.n):
                cell.envy(position, other, agent, False)
    if not rules.tape:  # which has recorded the comparisons already
        cell.tapes.append(traced(rules.heuristic, position))


def _move(cell: Cell, rules: Rules, position: Position, move: Move, rng: random.Random) -> None:
    turn, rule = rules.heuristic.round(position.handed_out, cell.n)
    if turn is not Turn.PICKING:
        for other in range(cell.n):
            cell.envy(position, other, move.agent, False)
    if turn is Turn.CUSTOM:
        _traced(cell, rules, position)
    if not rule.keys:
        return
    bids = rules.bids(rule)
    score = bids.score(position, *move)
    bidders = range(cell.n) if turn is Turn.UNENVIED else [move.agent]
    for other in bidders:
        enviers = position.enviers(other) if other != move.agent else []
        if enviers and bids.offer(position, other) > score:
            cell.envy(position, rng.choice(enviers), other, True)
            continue
        rivals = [Move(other, good) for good in members(position.left)]
        leads = [(rival, lead) for rival in rivals if (lead := _lead(cell, bids, position, move, rival)).forms]
        if enviers and leads and rng.random() < _EVEN:
            cell.envy(position, rng.choice(enviers), other, True)
            continue
        for rival, lead in leads:
            _outbid(cell, bids, position, move, rival, lead, rng)


def _same_choices(cell: Cell, rules: Rules, position: Position, move: Move) -> None:
    """Keep each pair as far level with an allowed move, or behind it, as it is now."""
    turn, rule = rules.heuristic.round(position.handed_out, cell.n)
    if turn is Turn.CUSTOM:
        _traced(cell, rules, position)
    if turn is not Turn.UNENVIED or not rule.needs_scale:
        return
    bids = rules.bids(rule)
    for rival in itertools.starmap(Move, itertools.product(position.unenvied(), members(position.left))):
        lead = _lead(cell, bids, position, move, rival)
        for form, margin in zip(lead.forms, _margins(bids, position, move, rival, lead)):
            cell.keep(form, margin > 0)
            if margin:
                break
            cell.keep(negated(form))


def _losses(cell: Cell, position: Position, groups: Sequence[Sequence[int]]) -> list[int]:
    """Per group of agents, the cells whose sum it has. The group that has least comes first."""
    own = [sum(position.bundles[agent] << agent * cell.m for agent in group) for group in groups]
    if len(own) == 1:
        return own
    shares = [Fraction(position.worth[i][i], total) for i, total in enumerate(position.instance.totals)]
    values = [sum(shares[agent] for agent in group) for group in groups]
    return [cells for _, cells in sorted(zip(values, own))]


def _every_execution(cell: Cell, rules: Rules, groups: Sequence[Sequence[int]]) -> bool:
    """Keep every reachable envy graph as it is, and every outcome at most the loss. False if that is too hard."""
    heuristic = rules.heuristic
    rule = heuristic.later.rule
    if heuristic.weighs_matchings and not keep_every_weight(cell, rules, tuning.MOST_POLISHED_WEAK_STATES):
        return False
    if heuristic.opening_rounds(cell.n) or ("gain" in rule.terms and not rule.needs_scale):
        # These choices look only at the order of the entries.
        order = sorted(
            (rank, cell.entry(i, g)) for i, row in enumerate(rules.rank) for g, rank in enumerate(row)
        )
        for (low, less), (high, more) in itertools.pairwise(order):
            cell.compare(more, less, high > low)
            if high == low:
                cell.compare(less, more)
    stand_ins = twins(rules)
    # Twins stay twins, so only their counts matter.
    for agent, good in itertools.product(range(cell.n), range(cell.m)):
        for twin in itertools.islice(members(stand_ins[good]), 1):
            cell.keep_equal(cell.entry(agent, good), cell.entry(agent, twin))
    stack, seen = [Position.start(rules.instance)], set[object]()
    while stack and len(seen) <= tuning.MOST_POLISHED_WEAK_STATES:
        budget.checkpoint()
        position = stack.pop()
        if (key := state_key(rules, position, stand_ins)) not in seen:
            seen.add(key)
            if not heuristic.round_robin:
                cell.envy_graph(position, heuristic.cycles == "top-trading")
            actions = list(rules.actions(position))
            if actions and isinstance(actions[0], Move):
                _same_choices(cell, rules, position, actions[0])
            in_order = (x for x in actions if not (isinstance(x, Move) and stand_ins[x.good] & position.left))
            children = [after(position, action) for action in in_order]
            stack += children
            if not children:
                cell.compare(cell.loss, _losses(cell, position, groups)[0])
    return not stack


def keep_path(
    cell: Cell, rules: Rules, path: Iterable[tuple[Position, Action | None]], rng: random.Random
) -> Position:
    """Keep one execution legal, and return its end."""
    moves = []
    for position, action in path:
        budget.checkpoint()
        if action is not None and not isinstance(action, Move):
            _rotation(cell, rules, position, action, rng)
            continue
        if rules.eliminates(position):
            _acyclic(cell, position, rng)
        if action:
            _move(cell, rules, position, action, rng)
            moves.append(action)
    goods = [move.good for move in moves]
    if rules.heuristic.matches and len(goods) >= cell.n:
        keep_max_min(cell, rules, goods[: cell.n], goods, rng)
    if rules.heuristic.weighs_matchings:
        keep_heaviest(cell, rules, dict(moves[: cell.n]), goods, rng)
    return position


def cell_for(certificate: Certificate) -> Cell | None:
    """The instances of its domain, with its complaint as the goal. The bottom that is greatest now stays so."""
    instance, complaint = certificate.instance, certificate.complaint
    if not complaint:
        return None
    cell, greatest = Cell(instance.n, instance.m), max(complaint.bottoms, key=Appraiser(instance).value)
    cell.keep_within(certificate.domain, certificate.domain.ranking(instance.rows[0]))
    cell.gains = [complaint.cells(top, cell.m) for top in complaint.tops]
    cell.loss, cell.divisor = complaint.cells(greatest, cell.m), complaint.divisor
    for more, less in (*complaint.conditions, *((greatest, bottom) for bottom in complaint.bottoms)):
        cell.compare(complaint.cells(more, cell.m), complaint.cells(less, cell.m))
    return cell


def cell_around(certificate: Certificate, heuristic: Heuristic, rng: random.Random) -> Cell | None:
    """``None`` where the conditions of a weak price are too many, or not linear."""
    instance, measure, rules = certificate.instance, certificate.measure, Rules(certificate.instance, heuristic)
    if not (cell := cell_for(certificate)):
        return None
    *_, (final, _) = path = list(positions_along(instance, certificate.trace))
    if certificate.kind == "strong":
        keep_path(cell, rules, path, rng)
        return cell
    if not isinstance(measure, Welfare):
        return None
    cell.loss, *others = _losses(cell, final, groups := measure.groups(instance.n))
    for own in others:
        cell.compare(own, cell.loss)
    return cell if _every_execution(cell, rules, groups) else None
