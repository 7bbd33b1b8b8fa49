"""*Sketches*: instances in the limit, in which a good matters to at most one agent.

High prices need goods that the benchmark does not waste, while tiny values decide who bids and who envies.
Annealing real values seldom lines those up. In a sketch they are single bits, and each agent's pieces are
equal. A tiny value outweighs all those in later columns. A crowd is so fine that its copies rank with the
tiny values of its column. A sketch only proposes an execution: the polish looks for real utilities for it.
"""

from adversary.search.annealing.compiled import log_price
from adversary.search.annealing.dice import draw
from adversary.search.annealing.mutations import reorder
from solvers.kernels.codes import LEAST
from solvers.kernels.jit import Ints, as_int, kernel, pasted
from solvers.kernels.runs import Runs

# The rows of a sketch. OWNER is an agent, n for a good of tiny values only, or n + 1 for no good at all.
# NOTICED has a bit for each agent with a tiny value for the good, and LOUD for each whose value outweighs
# the quiet ones. TAKER and TURN break ties among agents and among cycles.
OWNER, CROWD, NOTICED, LOUD, TAKER, TURN = range(6)
ROWS = TURN + 1
NOTICE, SHOUT, MOVE, OFFER, REMOVE, ADD, GRIND, TURN_OTHER = range(8)
VALUE_MUTATIONS = [SHOUT, TURN_OTHER] + [NOTICE] * 7 + [MOVE] * 6 + [OFFER] * 3
COLUMN_MUTATIONS = [REMOVE, ADD, ADD, GRIND]
MAX_COLUMNS = 48  # each takes a bit below PIECE
CROWD_COPIES, PIECE = 1 << 6, 1 << 56
_LOUD_RANK, _SINGLE_RANK = 200, 1000
_MIX = 2654435761


@pasted
def mutate_sketch(sketch: Ints, n: int, move: int, rng: Ints) -> None:
    column, other, agent = draw(rng, sketch.shape[1]), draw(rng, sketch.shape[1]), draw(rng, n)
    if move == NOTICE:
        sketch[NOTICED, column] ^= 1 << agent
    elif move == SHOUT:
        sketch[LOUD, column] ^= 1 << agent
        sketch[NOTICED, column] |= 1 << agent
    elif move == MOVE:
        reorder(sketch, column, other, draw(rng, as_int(4)) > 0)
    elif move == OFFER:
        sketch[TAKER, column] = agent
        sketch[NOTICED, column] |= 1 << agent
    elif move == REMOVE:
        sketch[OWNER, column] = n + 1
    elif move == ADD:  # a piece like another, or else a single good
        like = sketch[OWNER, other] < n
        sketch[OWNER, column] = sketch[OWNER, other] if like else draw(rng, n + 1)
        sketch[CROWD, column], sketch[LOUD, column] = sketch[CROWD, other] * like, 0
    elif move == GRIND:  # one piece, or all of its owner's, between single good and crowd
        owner, crowd, whole = sketch[OWNER, column], 1 - sketch[CROWD, column], draw(rng, as_int(2))
        for k in range(sketch.shape[1]):
            if owner < n and (k == column or (whole and sketch[OWNER, k] == owner)):
                sketch[CROWD, k] = crowd
    else:
        sketch[TURN, column] = draw(rng, as_int(4))


@pasted
def _is_loud(sketch: Ints, column: int, agent: int, n: int) -> int:
    """Never for another's crowd: a copy worth more to her than to its owner would make the whole not tiny."""
    return 0 if sketch[CROWD, column] and sketch[OWNER, column] < n else sketch[LOUD, column] >> agent & 1


@kernel
def lay_out_sketch(sketch: Ints, each: Ints, rank: Ints, copies: Ints) -> int:
    """Fill in what ``play_runs`` takes. Return the fewest goods that it needs; 0 if an agent values nothing.

    Each agent's row is on her own scale, and ends up with her number of pieces in ``rank[n]``.
    """
    n, columns, goods = len(each) - 2, sketch.shape[1], 0
    for i in range(n):
        rank[n, i] = 0
    for k in range(columns):
        owner = sketch[OWNER, k]
        copies[k] = 0 if owner > n else CROWD_COPIES if sketch[CROWD, k] else 1
        each[n, k], each[n + 1, k], goods = sketch[TAKER, k], sketch[TURN, k], goods + (owner <= n)
        if owner < n:
            rank[n, owner] += 1
    for i in range(n):
        if not rank[n, i]:
            return 0
        tiny = CROWD_COPIES
        for loud in range(2):
            for k in range(columns - 1, -1, -1):
                order, value = 2 * (columns - k), 0
                if sketch[OWNER, k] == i:
                    value, order = PIECE, order + 1 if sketch[CROWD, k] else _SINGLE_RANK - rank[n, i]
                elif not (copies[k] and sketch[NOTICED, k] >> i & 1):
                    order = 0
                elif _is_loud(sketch, k, i, n) == loud:
                    value, tiny, order = tiny, 2 * tiny, order + loud * _LOUD_RANK
                else:
                    continue
                each[i, k], rank[i, k] = value // CROWD_COPIES if sketch[CROWD, k] else value, order
    return goods


@pasted
def cell_of_sketch(sketch: Ints, runs: Runs, actions: int, cells: int) -> int:
    """By how many single goods the agents have, in any order, and by the number of rotations."""
    n, code, rotations = runs.board.shape[1], 0, 0
    for i in range(n):
        singles, crowded = 0, 0
        for k in range(sketch.shape[1]):
            singles += sketch[OWNER, k] == i
            crowded |= sketch[OWNER, k] == i and sketch[CROWD, k] > 0
        mixed = (1 if crowded else singles + 1) ** 3 * _MIX
        code += mixed ^ mixed >> 13
    for k in range(actions):
        rotations += runs.actions[k] < 0
    return (code + min(rotations, n) * _MIX) % cells


@pasted
def score_of_sketch(rank: Ints, board: Ints, measure: int) -> float:
    """In the benchmark every agent has all her pieces."""
    n, total, least = board.shape[1], 0.0, 1.0
    for i in range(n):
        share = board[i, i] // (PIECE // CROWD_COPIES) / (CROWD_COPIES * rank[n, i])
        total, least = total + share, min(least, share)
    return log_price(1.0, least if measure == LEAST else total / n)
