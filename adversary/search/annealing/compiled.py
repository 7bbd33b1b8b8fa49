"""The compiled loops of a burst, for a strong and for a weak price, and the scores that they use."""

import math
from typing import NamedTuple

from adversary.search.annealing.kinds import REVALUE, help_the_poorest, mutate_kinds, twins_of
from adversary.search.annealing.layout import EXTRA_ROWS, OWNER_ROW
from adversary.search.annealing.mutations import mutate
from adversary.search.annealing.randomness import draw
from adversary.search.annealing.restricting import BINARY, SORTED, flip, restrict
from solvers.kernels import walk
from solvers.kernels.board import Spec
from solvers.kernels.codes import LEAST, SHARE
from solvers.kernels.jit import Floats, Ints, inner, kernel, pasted
from solvers.kernels.play import Workspace, play

CURRENT, PROPOSAL, BEST, RESTRICTED = range(4)  # the genomes of a burst
INFINITE = 1e6  # the score of an infinite price
NO_COMPLAINT = -3.0  # the score where nothing is owed. It is low, so that prices below 1 still have a slope


class EntryBurst(NamedTuple):
    """The settings of a burst, and its state between two calls."""

    genomes: Ints  # the current one, the proposal, the best, and the proposal within its restriction
    scores: Floats  # of the current one and of the best
    mutations: Ints  # to draw from. Each is listed as often as it should be drawn
    rng: Ints
    grid: int
    measure: int
    restriction: int
    hot: float  # the first temperature
    cold: float  # the last temperature
    length: int  # in steps


@pasted
def benchmark_welfare(genome: Ints, measure: int) -> int:
    """The utilitarian optimum, or the egalitarian welfare of the allocation in the genome's OWNER_ROW."""
    n, m, result = len(genome) - EXTRA_ROWS, genome.shape[1], 0
    if measure != LEAST:
        for g in range(m):
            top = 0
            for i in range(n):
                top = max(top, genome[i, g])
            result += top
        return result
    for i in range(n):
        own = 0
        for g in range(m):
            own += genome[i, g] * (genome[OWNER_ROW, g] == i)
        result = own if i == 0 else min(result, own)
    return result


@pasted
def outcome_welfare(board: Ints, measure: int) -> int:
    total, least = 0, board[0, 0]
    for i in range(board.shape[1]):
        total, least = total + board[i, i], min(least, board[i, i])
    return least if measure == LEAST else total


@inner
def log_price(top: float, bottom: float) -> float:
    """The log of the price; below 0 where nothing is to be had, so that 0/0 is no trap."""
    if top == 0:
        return -1.0
    return math.log(top / bottom) if bottom else INFINITE


@pasted
def _least_part(genome: Ints, agent: int) -> int:
    """Her value for the worst part of the partition in OWNER_ROW. Her maximin share is at least this."""
    n, least = len(genome) - EXTRA_ROWS, 1 << 62
    for k in range(n):
        part = 0
        for g in range(genome.shape[1]):
            part += genome[agent, g] * (genome[OWNER_ROW, g] == k)
        least = min(least, part)
    return least


@pasted
def _log_worst_ratio(genome: Ints, measure: int, board: Ints) -> float:
    """The log of the greatest ratio of what an agent is owed to what she has. It may be below 0, to guide a burst."""
    score = NO_COMPLAINT
    for i in range(board.shape[1]):
        top = _least_part(genome, i) if measure == SHARE else walk.strongest_envy(genome, board, i, measure)
        score = max(score, log_price(float(top), float(board[i, i]))) if top else score
    return score


@inner
def _needed(burst: EntryBurst, step: int) -> float:
    """The score that a proposal needs to be accepted."""
    temperature = burst.hot * math.exp(math.log(burst.cold / burst.hot) * step / burst.length)
    return burst.scores[0] + temperature * math.log((draw(burst.rng, 1 << 30) + 1) / (1 << 30))


@pasted
def _begin_proposal(burst: EntryBurst, step: int) -> int:
    """Copy the current genome for a proposal, and say how often to mutate it. Step 0 scores it as it is."""
    _copy(burst.genomes, CURRENT, PROPOSAL)
    return 1 + (draw(burst.rng, 4) == 0) if step else 0


@inner
def _copy(genomes: Ints, source: int, target: int) -> None:
    for row in range(genomes.shape[1]):
        for g in range(genomes.shape[2]):
            genomes[target, row, g] = genomes[source, row, g]


@pasted
def _accept(burst: EntryBurst, score: float) -> None:
    _copy(burst.genomes, PROPOSAL, CURRENT)
    burst.scores[0] = score
    if score > burst.scores[1]:
        _copy(burst.genomes, PROPOSAL, BEST)
        burst.scores[1] = score


@pasted
def _propose(burst: EntryBurst, proposal: Ints, restricted: Ints, step: int) -> float:
    """Make a proposal, and return the score that it needs. Callers index the genomes once, outside their loops."""
    for _ in range(_begin_proposal(burst, step)):
        if burst.restriction % SORTED == BINARY and draw(burst.rng, 2):
            flip(proposal, draw(burst.rng, len(proposal) - EXTRA_ROWS), draw(burst.rng, proposal.shape[1]))
        else:
            mutate(proposal, burst.mutations[draw(burst.rng, len(burst.mutations))], burst.measure, burst.rng)
    if burst.restriction:
        restrict(proposal, burst.restriction, restricted)
    return _needed(burst, step)


@pasted
def _score(genome: Ints, measure: int, board: Ints) -> float:
    """The log of the price of the outcome on the board."""
    if measure > LEAST:
        return _log_worst_ratio(genome, measure, board)
    return log_price(float(benchmark_welfare(genome, measure)), float(outcome_welfare(board, measure)))


@kernel
def anneal_strong(burst: EntryBurst, spec: Spec, workspace: Workspace, first: int, last: int) -> None:
    """Steps ``first`` to ``last`` of a burst that scores a genome by its one execution."""
    proposal, board = burst.genomes[PROPOSAL], workspace.board
    genome = burst.genomes[RESTRICTED if burst.restriction else PROPOSAL]
    for step in range(first, last):
        needed = _propose(burst, proposal, genome, step)
        play(genome, spec, workspace)
        score = _score(genome, burst.measure, board)
        if score >= needed:
            _accept(burst, score)
            if score == INFINITE:
                return


@kernel
def judge_and_propose(burst: EntryBurst, score: float, needed: float, step: int) -> float:
    """For scores that come from Python: judge the last proposal, then make the next step's."""
    if score >= needed:
        _accept(burst, score)
    return _propose(burst, burst.genomes[PROPOSAL], burst.genomes[RESTRICTED], step)


@pasted
def _ef1_margin(genome: Ints, measure: int, board: Ints) -> int:
    """The greatest envy up to one good in the benchmark, or 0 if that is positive. It overwrites the board."""
    n, m, worst = len(genome) - EXTRA_ROWS, genome.shape[1], -(1 << 62)
    for i in range(n):
        for j in range(n):
            board[0, j] = board[1, j] = 0
        for g in range(m):
            owner = genome[OWNER_ROW, g]
            if measure != LEAST:
                for k in range(n):
                    owner = k if genome[k, g] > genome[owner, g] else owner
            board[0, owner] += genome[i, g]
            board[1, owner] = max(board[1, owner], genome[i, g])
        for j in range(n):
            worst = max(worst, board[0, j] - board[1, j] - board[0, i]) if j != i else worst
    return min(worst, 0)


@pasted
def _propose_for_weak(burst: EntryBurst, proposal: Ints, restricted: Ints, board: Ints, step: int) -> float:
    if burst.mutations[0] < REVALUE:
        return _propose(burst, proposal, restricted, step)
    for _ in range(_begin_proposal(burst, step)):
        mutate_kinds(proposal, burst.mutations[draw(burst.rng, len(burst.mutations))], burst.grid, burst.rng)
    if burst.measure == LEAST:
        help_the_poorest(proposal, board[0])
    return _needed(burst, step)


@kernel
def anneal_weak(
    burst: EntryBurst,
    spec: Spec,
    workspace: Workspace,
    goal: walk.WalkGoal,
    memory: walk.Memory,
    seen: Ints,
    first: int,
    last: int,
) -> int:
    """Anneal on the best outcome until step ``last``, and return the step reached. A long walk counts as several.

    Most instances have weak price 1, so a small bonus for a nearly unfair benchmark gives the score a slope.
    This is not a branch of ``anneal_strong``, or every first hunt would wait for the walk to compile in it.
    """
    proposal = burst.genomes[PROPOSAL]
    genome = burst.genomes[RESTRICTED if burst.restriction else PROPOSAL]
    m, step = genome.shape[1], first
    while step < last and burst.scores[0] < INFINITE:
        needed = _propose_for_weak(burst, proposal, genome, workspace.board, step)
        top = float(benchmark_welfare(genome, burst.measure))
        bonus = 0.2 * _ef1_margin(genome, burst.measure, workspace.board) / burst.grid
        play(genome, spec, workspace)
        best, step = walk.welfare(workspace.board, goal), step + 2
        if log_price(top, best) + bonus < needed:
            continue
        for g in range(m):
            goal.twins[g] = 0 if spec.sees_order else twins_of(genome, g) & ((1 << g) - 1)
        walk.begin(genome, genome, spec, goal, memory)
        status = walk.FOUND
        while status == walk.FOUND and log_price(top, best) + bonus >= needed:
            status = walk.advance(genome, genome, spec, goal, memory, seen, best, 8 * len(seen))
            if status == walk.FOUND:
                best = walk.welfare(memory.boards[memory.counters[walk.DEPTH]], goal)
        if memory.counters[walk.STORED]:
            for slot in range(len(seen)):
                seen[slot, 0] = 0
        step += memory.counters[walk.STEPS] // m + len(seen) // 512
        if status == walk.DONE:
            _accept(burst, log_price(top, best) + bonus)
    return step
