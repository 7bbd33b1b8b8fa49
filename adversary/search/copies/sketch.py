"""*Sketches*: idealized instances, in which each good has a real value for at most one agent, its *owner*.

High prices need such goods, and tiny values for the others that decide who takes them and who envies. Annealing
real values seldom lines those up, so here they are single bits. An agent values all the goods that she owns equally.
Each of her tiny values outweighs those in all later columns together. A *divided* good comes in many copies, and
the heuristic ranks one copy just above a tiny value in that column, also for its owner.
A sketch only proposes an execution. A linear program then looks for real utilities that allow it.
"""

from adversary.search.annealing.compiled import log_price
from adversary.search.annealing.mutations import reorder
from adversary.search.annealing.randomness import draw
from solvers.kernels.codes import LEAST
from solvers.kernels.jit import Ints, kernel, pasted
from solvers.kernels.runs import Runs

# The rows of a sketch. OWNER is an agent, n for a good of tiny values only, or n + 1 for no good at all.
# TINY has a bit for each agent with a tiny value for the good, and RAISED a bit if that value outweighs all her
# tiny values that are not raised. TAKER and CYCLE break ties among agents and among cycles.
OWNER, DIVIDED, TINY, RAISED, TAKER, CYCLE = range(6)
ROWS = CYCLE + 1
FLIP_TINY, FLIP_RAISED, REORDER, SET_TAKER, REMOVE, ADD, FLIP_DIVIDED, SET_CYCLE = range(8)
VALUE_MUTATIONS = [FLIP_RAISED, SET_CYCLE] + [FLIP_TINY] * 7 + [REORDER] * 6 + [SET_TAKER] * 3
COLUMN_MUTATIONS = [REMOVE, ADD, ADD, FLIP_DIVIDED]
MAX_COLUMNS = 48  # tiny values are distinct powers of 2, which must stay below PIECE
DIVIDED_INTO, PIECE = 1 << 6, 1 << 56  # the copies of a divided good; and the value of a good to its owner
_RAISED_RANK, _SINGLE_RANK = 200, 1000
_MIX = 2654435761


@pasted
def mutate_sketch(sketch: Ints, n: int, mutation: int, rng: Ints) -> None:
    column, other, agent = draw(rng, sketch.shape[1]), draw(rng, sketch.shape[1]), draw(rng, n)
    if mutation == FLIP_TINY:
        sketch[TINY, column] ^= 1 << agent
    elif mutation == FLIP_RAISED:
        sketch[RAISED, column] ^= 1 << agent
        sketch[TINY, column] |= 1 << agent
    elif mutation == REORDER:
        reorder(sketch, column, other, draw(rng, 4) > 0)
    elif mutation == SET_TAKER:
        sketch[TAKER, column] = agent
        sketch[TINY, column] |= 1 << agent
    elif mutation == REMOVE:
        sketch[OWNER, column] = n + 1
    elif mutation == ADD:  # a good like another owned one, or else a single good
        like = sketch[OWNER, other] < n
        sketch[OWNER, column] = sketch[OWNER, other] if like else draw(rng, n + 1)
        sketch[DIVIDED, column], sketch[RAISED, column] = sketch[DIVIDED, other] * like, 0
    elif mutation == FLIP_DIVIDED:  # for one good, or for all those of its owner
        owner, divided, whole = sketch[OWNER, column], 1 - sketch[DIVIDED, column], draw(rng, 2)
        for k in range(sketch.shape[1]):
            if owner < n and (k == column or (whole and sketch[OWNER, k] == owner)):
                sketch[DIVIDED, k] = divided
    else:
        sketch[CYCLE, column] = draw(rng, 4)


@pasted
def _is_raised(sketch: Ints, column: int, agent: int, n: int) -> int:
    """Never for a divided good that another owns: its copies would rank so high that their sum is not tiny."""
    return 0 if sketch[DIVIDED, column] and sketch[OWNER, column] < n else sketch[RAISED, column] >> agent & 1


@kernel
def lay_out_sketch(sketch: Ints, each: Ints, rank: Ints, copies: Ints) -> int:
    """Fill in what ``play_runs`` takes. Return the fewest goods that it needs; 0 if an agent values nothing.

    Each agent's row is on her own scale, and ``rank[n]`` is left with the number of goods that each owns.
    """
    n, columns, goods = len(each) - 2, sketch.shape[1], 0
    for i in range(n):
        rank[n, i] = 0
    for k in range(columns):
        owner = sketch[OWNER, k]
        copies[k] = 0 if owner > n else DIVIDED_INTO if sketch[DIVIDED, k] else 1
        each[n, k], each[n + 1, k], goods = sketch[TAKER, k], sketch[CYCLE, k], goods + (owner <= n)
        if owner < n:
            rank[n, owner] += 1
    for i in range(n):
        if not rank[n, i]:
            return 0
        tiny = DIVIDED_INTO
        for raised in range(2):
            for k in range(columns - 1, -1, -1):
                order, value = 2 * (columns - k), 0
                if sketch[OWNER, k] == i:
                    value, order = PIECE, order + 1 if sketch[DIVIDED, k] else _SINGLE_RANK - rank[n, i]
                elif not (copies[k] and sketch[TINY, k] >> i & 1):
                    order = 0
                elif _is_raised(sketch, k, i, n) == raised:
                    value, tiny, order = tiny, 2 * tiny, order + raised * _RAISED_RANK
                else:
                    continue
                each[i, k], rank[i, k] = value // DIVIDED_INTO if sketch[DIVIDED, k] else value, order
    return goods


@pasted
def cell_of_sketch(sketch: Ints, runs: Runs, actions: int, cells: int) -> int:
    """Its behaviour: how many single goods the agents own, in any order, and the number of rotations."""
    n, code, rotations = runs.board.shape[1], 0, 0
    for i in range(n):
        singles, has_divided = 0, 0
        for k in range(sketch.shape[1]):
            singles += sketch[OWNER, k] == i
            has_divided |= sketch[OWNER, k] == i and sketch[DIVIDED, k] > 0
        mixed = (1 if has_divided else singles + 1) ** 3 * _MIX
        code += mixed ^ mixed >> 13
    for k in range(actions):
        rotations += runs.actions[k] < 0
    return (code + min(rotations, n) * _MIX) % cells


@pasted
def score_of_sketch(rank: Ints, board: Ints, measure: int) -> float:
    """In the benchmark every agent has all the goods that she owns."""
    n, total, least = board.shape[1], 0.0, 1.0
    for i in range(n):
        share = board[i, i] // (PIECE // DIVIDED_INTO) / (DIVIDED_INTO * rank[n, i])
        total, least = total + share, min(least, share)
    return log_price(1.0, least if measure == LEAST else total / n)
