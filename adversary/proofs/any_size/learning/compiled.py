"""Compiled executions of small instances, seen as the states of a proof.

A *sample* is such a state in whole numbers: ``worth`` row by row, then n losses, n caps and n bids. A loss is
``lost[i][*]`` if each agent's own counts, and else ``lost[*][j]``. Caps and bids are as high as the rounds allow.
A *genome* has a column for each kind of good: n utilities, the two tie-breaks of ``play``, its owner in the
benchmark, and its copies. Its rows need not have one sum, as it stands for the first goods of an instance.
"""

import math
from typing import NamedTuple

from adversary.search.annealing.randomness import draw, random_fraction
from solvers.kernels.board import AGENT, GAIN, GOOD, OTHERS, SIZE, Spec, apply, find_envy
from solvers.kernels.jit import Ints, called, kernel, pasted
from solvers.kernels.moves import agent_value, good_value
from solvers.kernels.play import CYCLE_CHOICES
from solvers.kernels.runs import Runs, play_runs

TAKER, TURN, OWNER, COPIES = range(4)  # the rows of a genome after the utilities
ROWS = COPIES + 1
UNIT = 2**8 * 3**2 * 5 * 7  # of the large utilities, so that halves and thirds of them stay whole
MOST_VALUE, MOST_COPIES = 1 << 24, 1 << 10
UNBOUNDED = 1 << 38  # a cap that no round has lowered
_SCALE = 200  # the factor between two scales


class SamplingMemory(NamedTuple):
    """What an execution needs, and where it leaves its samples."""

    spec: Spec
    runs: Runs
    opening: int  # its number of rounds
    by_agent: int  # whether each agent's own loss counts
    offer: Ints  # the weights of gain and others in a bid
    losses: Ints  # by agent and column
    lost: Ints  # by bundle and agent, as the board has the utilities
    bounds: Ints  # the caps, and the bids
    samples: Ints


@pasted
def _set_losses(genome: Ints, memory: SamplingMemory, n: int) -> None:
    for column in range(genome.shape[1]):
        owner = genome[n + OWNER, column]
        if not memory.by_agent:  # a utilitarian benchmark gives a good to whoever values it most
            for i in range(n):
                owner = i if genome[i, column] > genome[owner, column] else owner
        for i in range(n):
            memory.losses[i, column] = genome[i, column] * (i != owner)


@pasted
def _set_bounds(genome: Ints, memory: SamplingMemory, n: int) -> None:
    """The caps and bids as they are just after the opening."""
    caps = 0
    for i in range(n):
        cap = 0 if memory.opening else UNBOUNDED
        for column in range(genome.shape[1]):
            cap = max(cap, genome[i, column] * (memory.runs.copies[column] > 0))
        memory.bounds[0, i], caps = cap, caps + cap
    for i in range(n):
        cap = memory.bounds[0, i]
        memory.bounds[1, i] = max(memory.offer[0], 0) * cap + max(memory.offer[1], 0) * (caps - cap)


@called
def _lower_bids(genome: Ints, memory: SamplingMemory, action: int) -> None:
    """Whoever could have had a good, and ties with the receiver on the earlier keys, bids no more than she does."""
    board, keys = memory.runs.board, memory.spec.keys
    n, receiver, envied = board.shape[1], action >> 6, find_envy(board, memory.runs.scratch)
    for i in range(n):
        if envied >> i & 1:
            continue
        for k in range(1, len(keys)):
            lead = agent_value(board, keys, k, receiver) - agent_value(board, keys, k, i)
            if keys[k, GAIN] or keys[k, OTHERS]:
                most = lead + good_value(genome, n, keys, k, receiver, action & 63)
                memory.bounds[1, i] = min(memory.bounds[1, i], most // math.gcd(keys[k, GAIN], keys[k, OTHERS]))
                break
            if lead or keys[k, GOOD] or (i != receiver and (keys[k, SIZE] or keys[k, AGENT])):
                break


@pasted
def _record(memory: SamplingMemory, sample: Ints, n: int) -> None:
    for i in range(n):
        loss = 0
        for j in range(n):
            sample[i * n + j] = memory.runs.board[j, i]
            loss += memory.lost[j, i] if memory.by_agent else memory.lost[i, j]
        sample[n * n + i] = loss
        sample[n * n + n + i], sample[n * n + 2 * n + i] = memory.bounds[0, i], memory.bounds[1, i]


@called
def _apply(genome: Ints, memory: SamplingMemory, action: int, copies: int) -> None:
    apply(genome, memory.runs.board, action, copies, 0, memory.spec)
    apply(memory.losses, memory.lost, action, copies, 0, memory.spec)


@pasted
def _execute(genome: Ints, memory: SamplingMemory) -> int:
    """Execute, leave a sample for each run of copies from the end of the opening on, and return their number."""
    runs, n = memory.runs, memory.runs.board.shape[1]
    for column in range(genome.shape[1]):
        runs.copies[column] = genome[n + COPIES, column]
    actions = play_runs(genome, genome, memory.spec, runs)
    _set_losses(genome, memory, n)
    for column in range(genome.shape[1]):
        runs.copies[column] = genome[n + COPIES, column]
    for j in range(n):
        for i in range(n):
            runs.board[j, i] = memory.lost[j, i] = 0
    _set_bounds(genome, memory, n)
    done, found = 0, 0
    for k in range(actions):
        action, copies = runs.actions[k], runs.counts[k]
        if action >= 0 and done >= memory.opening:
            _lower_bids(genome, memory, action)
            if copies > 1:
                _apply(genome, memory, action, copies - 1)
                _lower_bids(genome, memory, action)
        _apply(genome, memory, action, 1)
        if action >= 0:
            done += copies
            runs.copies[action & 63] -= copies
            if done == memory.opening:
                _set_bounds(genome, memory, n)
        if done >= memory.opening and (k + 1 == actions or runs.actions[k + 1] >= 0):
            _record(memory, memory.samples[found], n)
            found += 1
    return found


@called
def _some_copies(n: int, rng: Ints) -> int:
    """Never between 2 and n - 1, which a matching cannot take."""
    style = draw(rng, 8)
    return 1 if style < 5 else n + draw(rng, 4) if style < 7 else n + draw(rng, MOST_COPIES - n)


@called
def _some_value(genome: Ints, n: int, i: int, column: int, rng: Ints) -> int:
    """Zero, tiny, round, or about the same as another entry or as a few of them."""
    style, columns = draw(rng, 12), genome.shape[1]
    other, old = int(genome[draw(rng, n), draw(rng, columns)]), int(genome[i, column])
    if style < 2:
        return style * (1 + draw(rng, 6))
    if style == 2:
        return UNIT * (1 + draw(rng, 12))
    if style < 6:
        return (other if style < 5 else int(genome[draw(rng, n), column])) + (draw(rng, 4) + 1) % 3 - 1
    if style == 6:
        return other * (1 + draw(rng, 3)) // (1 + draw(rng, 3))
    if style == 7:
        return other + old * (2 * draw(rng, 2) - 1) + draw(rng, 3) - 1
    if style == 8:
        return other // max(1, int(genome[n + COPIES, column])) + draw(rng, 2)
    return old + int(old * (random_fraction(rng) - 0.5) / 4 ** draw(rng, 4))


@called
def _mutate(genome: Ints, n: int, rng: Ints) -> None:
    columns = genome.shape[1]
    style, column, other = draw(rng, 16), draw(rng, columns), draw(rng, columns)
    i, before = draw(rng, n), genome[n + COPIES, column]
    if style < 9:
        old, new = genome[i, column], min(MOST_VALUE, max(0, _some_value(genome, n, i, column, rng)))
        genome[i, column] = new
        if style < 2 and old:  # keep its ties and near ties
            for k in range(n * columns):
                entry = genome[k // columns, k % columns]
                if abs(entry - old) <= old >> 10 and k != i * columns + column:
                    genome[k // columns, k % columns] = min(MOST_VALUE, max(0, entry + new - old))
    elif style < 11:
        genome[n + COPIES, column] = copies = _some_copies(n, rng)
        if style == 9:  # keep the total of the copies
            for k in range(n):
                genome[k, column] = min(MOST_VALUE, genome[k, column] * max(before, 1) // copies)
    elif style == 11:
        genome[n + COPIES, column] = 0
    elif style < 14:
        for row in range(len(genome)):
            kept, genome[row, column] = genome[row, column], genome[row, other]
            genome[row, other] = kept if style == 12 else genome[row, other]
    else:
        row = draw(rng, 3)
        genome[n + row, column] = draw(rng, CYCLE_CHOICES if row == TURN else n)


@called
def _fresh(genome: Ints, n: int, rng: Ints) -> None:
    """Round values on up to three scales, with many zeros, and perhaps with a little noise that breaks their ties."""
    columns, top = genome.shape[1], 2 + draw(rng, 1 << draw(rng, 6))
    used, zeros = 1 + draw(rng, columns), draw(rng, 6)
    scales, noise = 1 + draw(rng, 3), 1 + 2 * draw(rng, 3)
    for column in range(columns):
        copies = _some_copies(n, rng)
        genome[n + COPIES, column] = copies * (column < used)
        genome[n + TAKER, column], genome[n + OWNER, column] = draw(rng, n), draw(rng, n)
        genome[n + TURN, column] = draw(rng, CYCLE_CHOICES)
        for i in range(n):
            value = UNIT * (1 + draw(rng, top)) // (copies if copies > 2 * n else 1)
            value //= _SCALE ** draw(rng, scales)
            genome[i, column] = value * (draw(rng, 8) >= zeros) + draw(rng, noise)


@kernel
def breed(
    genomes: Ints, inherited: int, memory: SamplingMemory, samples: Ints, origins: Ints, rng: Ints
) -> int:
    """Change the first ``inherited`` genomes a little, and draw the others afresh.

    Fill the columns of ``samples`` from their executions, note which genome gave each, and return their number.
    """
    n, count = memory.runs.board.shape[1], 0
    for number in range(len(genomes)):
        genome = genomes[number]
        if number >= inherited:
            _fresh(genome, n, rng)
        mutations = 1 + draw(rng, 4) if number < inherited else draw(rng, 2 * genome.shape[1])
        for _ in range(mutations):
            _mutate(genome, n, rng)
        for k in range(min(_execute(genome, memory), len(origins) - count)):
            for place in range(len(samples)):
                samples[place, count] = memory.samples[k, place]
            origins[count], count = number, count + 1
    return count
