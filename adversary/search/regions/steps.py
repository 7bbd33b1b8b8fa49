"""The two compiled steps of the walk.

*Lifting* moves a genome to the point of its region that has the highest price. *Crossing* moves it out of the region,
to where one comparison comes out the other way.
"""

import math

from adversary.search.annealing.layout import EXTRA_ROWS, OWNER_ROW
from adversary.search.annealing.mutations import copy_genome
from adversary.search.annealing.randomness import draw
from adversary.search.polish.simplex import BLAMED, ROWS, FloatProgram
from adversary.search.regions.complaints import worst_complaint
from adversary.search.regions.programs import (
    MARGIN,
    CompiledRegion,
    close,
    is_inside,
    solved,
    write_goal,
    write_region,
)
from solvers.kernels.jit import Ints, kernel, pasted

_DROPPED = 1e9  # a slack that no point uses up
_BINDING = 1e-4  # a row with a lower price than this does not keep the cost up


@kernel
def lift(region: CompiledRegion, program: FloatProgram, genome: Ints, needed: float, aims: int) -> float:
    """Return the genome's score afterwards. It aims at the worst complaint as things are, and then at ones near it."""
    complaints, rng, candidate = region.complaints, region.rng, region.candidate
    n, m = len(genome) - EXTRA_ROWS, genome.shape[1]
    write_region(region, program, n, m)
    best = -math.inf
    for aim in range(aims):
        complaint, _ = worst_complaint(complaints, genome, rng)
        copy_genome(genome, candidate)
        if aim:
            if not len(complaints.parts) or draw(rng, 2):
                complaint = draw(rng, len(complaints.starts) - 1)
            for _ in range(draw(rng, 3)):
                candidate[OWNER_ROW, draw(rng, m)] = draw(rng, n)
        write_goal(region, program, candidate, complaint)
        if solved(region, program, candidate, max(needed, best)) and is_inside(region, candidate):
            _, lifted = worst_complaint(complaints, candidate, rng)
            if lifted > best:
                best = lifted
                copy_genome(candidate, genome)
    return best if best > -math.inf else worst_complaint(complaints, genome, rng)[1]


@pasted
def _binding_border(region: CompiledRegion, program: FloatProgram, otherwise: int) -> int:
    """A random border of those that keep the price down, in a program that is solved."""
    border, seen = otherwise, 0
    for edge in range(len(program.point)):
        if 0 <= program.tight[edge] < region.borders and program.cost[edge] > _BINDING:
            seen += 1
            border = border if draw(region.rng, seen) else program.tight[edge]
    return border


@pasted
def _blamed_border(region: CompiledRegion, program: FloatProgram, crossed: int) -> int:
    """A random border, other than the crossed one, of those that made the program fail; or -1."""
    border, seen = -1, 0
    for row in program.chosen[: program.counts[BLAMED]]:
        if row < region.borders and row != crossed:
            seen += 1
            border = border if draw(region.rng, seen) else row
    return border


@kernel
def cross(
    region: CompiledRegion, program: FloatProgram, genome: Ints, needed: float, binding: bool, dropped: Ints
) -> bool:
    """Aim high, as if the outcome stayed. False, and no change, if no point was found.

    A ``binding`` border keeps the price down, and beyond it the point must have the score ``needed``. Any other is
    crossed to see what happens.
    Conditions that are in the way are dropped one by one, at most ``len(dropped)`` of them. Half of the time
    a strict condition becomes an equality, which tests for ties need.
    """
    candidate, n, m = region.candidate, len(genome) - EXTRA_ROWS, genome.shape[1]
    write_region(region, program, n, m)
    complaint, _ = worst_complaint(region.complaints, genome, region.rng)
    copy_genome(genome, candidate)
    border = draw(region.rng, region.borders)
    write_goal(region, program, genome, complaint)
    if binding and solved(region, program, candidate, -math.inf):
        border = _binding_border(region, program, border)
    level = region.strict[border] > 0 and draw(region.rng, 2) > 0
    for repairs in range(len(dropped)):
        write_goal(region, program, genome, complaint)
        for row in dropped[:repairs]:
            program.slack[row] = _DROPPED
        program.slack[border] = 0.0 if level else _DROPPED
        for unknown in range(n * m):
            program.columns[unknown, program.counts[ROWS]] = -region.rows[border, unknown]
        close(program, 0.0 if level else MARGIN)
        if solved(region, program, candidate, needed if binding else -math.inf):
            copy_genome(candidate, genome)
            return True
        dropped[repairs] = _blamed_border(region, program, border)
        if dropped[repairs] < 0:
            break
    return False
