"""A compiled burst on goods with copies, which files whatever it meets under its behaviour."""

import math
from typing import NamedTuple

from adversary.search.annealing.elites import Elites
from adversary.search.annealing.mutations import copy_genome
from adversary.search.annealing.randomness import draw, random_fraction
from adversary.search.copies.sketch import cell_of_sketch, lay_out_sketch, mutate_sketch, score_of_sketch
from adversary.search.copies.values import SCALE, cell_of_values, lay_out, mutate_values, score_of_values
from solvers.kernels.board import Spec
from solvers.kernels.jit import Ints, kernel, pasted
from solvers.kernels.runs import GAVE_UP, Runs, play_runs

CURRENT, PROPOSAL = range(2)


class CopiesBurst(NamedTuple):
    genomes: Ints  # the current one and the proposal
    each: Ints  # the proposal as `play_runs` takes it: the utilities of one copy of each column
    rank: Ints  # numbers that order those utilities, for the heuristic to choose by
    is_sketch: int
    counts: Ints  # the numbers of copies that a column may have, rising
    mutations: Ints
    rng: Ints
    grid: int
    measure: int
    goods: int  # the most in all
    columns: int  # the most that may be present
    cap: int  # on each count that tells behaviours apart
    hot: float
    cold: float
    action_cost: float  # in log price, so that of two equal instances the shorter one stays
    length: int
    stays: int  # whether the burst keeps to the cell in which it starts
    stop: Ints  # another thread sets its one entry to end the burst


@pasted
def _mutate(burst: CopiesBurst, genome: Ints, n: int) -> None:
    """Mutate one to three times. A sketch's mutations change single bits, so it gets several more often."""
    rng = burst.rng
    second, third = (2, 4) if burst.is_sketch else (3, 8)  # one chance in so many
    for _ in range(1 + (draw(rng, second) == 0) + (draw(rng, third) == 0)):
        mutation = burst.mutations[draw(rng, len(burst.mutations))]
        if burst.is_sketch:
            mutate_sketch(genome, n, mutation, rng)
        else:
            mutate_values(genome, mutation, burst.counts, burst.grid, burst.measure, rng)


@pasted
def _fits(burst: CopiesBurst, genome: Ints, copies: Ints) -> bool:
    """Lay the proposal out, and say whether it keeps to the numbers of goods and columns."""
    if burst.is_sketch:
        return 0 < lay_out_sketch(genome, burst.each, burst.rank, copies) <= min(burst.columns, burst.goods)
    goods, present = lay_out(genome, burst.each, copies), 0
    for column in range(len(copies)):
        present += copies[column] > 0
    return goods <= burst.goods and present <= burst.columns


@kernel
def anneal_copies(burst: CopiesBurst, spec: Spec, runs: Runs, elites: Elites) -> None:
    """Anneal from the current genome. Every proposal that beats the elite of its cell takes its place."""
    current, genome, board = burst.genomes[CURRENT], burst.genomes[PROPOSAL], runs.board
    first_cell, current_score = -1, -math.inf
    temperature, cooling = burst.hot, (burst.cold / burst.hot) ** (1 / burst.length)
    for step in range(burst.length):
        if step and burst.stop[0]:
            return
        copy_genome(current, genome)
        if step:
            _mutate(burst, genome, board.shape[1])
        temperature *= cooling
        if not _fits(burst, genome, runs.copies):
            continue
        actions = play_runs(burst.each, burst.rank, spec, runs)
        if actions == GAVE_UP:
            continue
        if burst.is_sketch:
            score = score_of_sketch(burst.rank, board, burst.measure)
            cell = cell_of_sketch(genome, runs, actions, len(elites.scores))
        else:
            score = score_of_values(genome, board, burst.measure)
            cell = cell_of_values(runs, actions, burst.grid * SCALE, burst.cap) % len(elites.scores)
        score -= burst.action_cost * actions
        if score > elites.scores[cell]:
            elites.scores[cell] = score
            copy_genome(genome, elites.genomes[cell])
        first_cell = cell if first_cell < 0 else first_cell
        allowed = cell == first_cell or not burst.stays
        if allowed and score >= current_score + temperature * math.log(random_fraction(burst.rng)):
            current_score = score
            copy_genome(genome, current)
