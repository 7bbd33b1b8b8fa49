"""An exact dual simplex for the prover's small systems: u >= 0, each form >= 0, and each strict form >= 1.

The systems are homogeneous, so ">= 1" loses nothing against "> 0". Pivots are fraction-free (Bareiss), so
the multipliers of an infeasible system come out as exact integers. A proof has millions of these
systems, each a few pivots from its parent's, where a library solver spends longer being called.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.kernels.jit import Ints, kernel, uncompiled

Constraint = tuple[int, ...]  # WEAK, STRICT or GOAL; then a form, as in ``solvers.rules.forms``
WEAK, STRICT, GOAL = range(3)  # the form is at least 0; above 0; above 0 and depends on the bound
GOAL_MARK = "!"  # in a leaf, in place of the colon
MAX_CELLS = 62  # a cell is one unknown, and a set of them is a mask of 64 bits
FEASIBLE, INFEASIBLE, OVERFLOW = range(3)
SAFE = 2**30  # products of two entries below this fit 64 bits
_GREEDY_PIVOTS = 60  # after these, Bland's rule, which cannot cycle
_NEWTON_STEPS = 5  # each doubles the correct bits of an inverse, from 3
_LARGEST_SMALL = 2**16  # a coefficient from this on needs big integers
_MOST_REMEMBERED = 1 << 18
_LANES = 8  # rows are padded to whole vectors


class Counterexample(Exception):
    """A system has a point whose price is truly above the bound. The arguments are for the prover that found it."""


class Tableau(NamedTuple):
    """The working memory for d unknowns.

    A state has a column for each of the d edge directions of the basis, and one for the point, all times the
    determinant. Its rows are the d unknowns; their sum, which is the cost; and the constraints in the basis
    (-1 - c for u[c] >= 0), followed by the determinant.
    """

    states: Ints  # one per level, which is a depth in the tree
    packed: Ints  # a row per constraint, as it is given
    columns: Ints  # a row per unknown, with its coefficient in each constraint
    slacks: Ints
    rates: Ints  # how the entering constraint changes along each direction; after a refutation, the multipliers
    entering: Ints
    reduces: bool  # whether a state is kept in lowest terms. Its determinant is then only a common denominator


@kernel
def solve(tableau: Tableau, first: int, count: int, level: int, start: int, safe: int) -> int:
    """Solve at ``level``, from the basis of the level ``start``. Rows ``first`` to ``count`` are new.

    With ``safe`` 0 the arrays hold big integers.
    """
    states, packed, columns, slacks, rates, _, reduces = tableau
    d, width = len(columns), len(rates)
    for k in range(first, count):
        for c in range(d):
            coefficient = 0
            for term in range(1, packed.shape[1], 2):
                coefficient += (packed[k, term + 1] >> c & 1) * packed[k, term]
            columns[c, k] = coefficient
    state, before = states[level], states[start]
    for c in range(d + 2):
        for j in range(width):
            state[c, j] = before[c, j]
    pivots = 0
    while True:
        det, entering, deepest = state[d + 1, d], count, 0
        for k in range(count):
            slacks[k] = -det if packed[k, 0] else 0
        for c in range(d - 1, -1, -1):
            x = state[c, d]
            if x:
                for k in range(count):
                    slacks[k] += x * columns[c, k]
            if x < deepest and (pivots < _GREEDY_PIVOTS or entering == count):
                entering, deepest = -1 - c, x
        for k in range(count):
            if slacks[k] < deepest and (pivots < _GREEDY_PIVOTS or entering == count):
                entering, deepest = k, slacks[k]
        if entering == count:
            return FEASIBLE
        for j in range(width):
            rates[j] = 0
        for c in range(d):
            weight = columns[c, entering] if entering >= 0 else int(c == -1 - entering)
            if weight:
                for j in range(width):
                    rates[j] += weight * state[c, j]
        rates[d], leaving, largest = deepest, -1, 0
        for j in range(width):
            largest |= abs(rates[j])
        if safe and largest >= safe:
            return OVERFLOW
        for j in range(d):
            if rates[j] > 0:
                gap = state[d, j] * rates[leaving] - state[d, leaving] * rates[j] if leaving >= 0 else -1
                if gap < 0 or (gap == 0 and state[d + 1, j] < state[d + 1, leaving]):
                    leaving = j
        if leaving < 0:
            tableau.entering[0] = entering
            return INFEASIBLE
        pivot, divisor, shift = rates[leaving], det, 0
        if (
            reduces
        ):  # the greatest number that divides the new state, where Bareiss would take the old determinant
            divisor *= pivot
            for c in range(d + 1):
                kept = state[c, leaving]
                for j in range(d + 1):
                    entry = kept * det if j == leaving else pivot * state[c, j] - kept * rates[j]
                    if entry and entry % divisor:
                        divisor = math.gcd(divisor, entry)
        # The division is exact. So in 64 bits it is a shift, and a product with the odd part's inverse.
        while not divisor >> shift & 1:
            shift += 1
        inverse = odd = divisor >> shift
        if safe:
            for _ in range(_NEWTON_STEPS):
                inverse *= 2 - odd * inverse
        for c in range(d + 1):
            kept = state[c, leaving]
            if kept == 0 and pivot == divisor:
                continue
            if safe:
                for j in range(width):
                    state[c, j] = ((pivot * state[c, j] - kept * rates[j]) >> shift) * inverse
                    largest |= abs(state[c, j])
            else:
                for j in range(width):
                    state[c, j] = (pivot * state[c, j] - kept * rates[j]) // divisor
            state[c, leaving] = kept * det // divisor if reduces else kept
            largest |= abs(state[c, leaving])
        det = pivot * det // divisor if reduces else pivot
        if safe and largest | det >= safe:
            return OVERFLOW
        state[d + 1, leaving], state[d + 1, d] = entering, det
        pivots += 1


def new_tableau(cells: int, terms: int, rows: int, levels: int, dtype: type, reduces: bool = False) -> Tableau:
    width = (cells // _LANES + 1) * _LANES
    states: Ints = np.zeros((levels, cells + 2, width), dtype)
    states[0, :cells, :cells] = np.eye(cells, dtype=int).astype(dtype)
    states[0, cells, :cells], states[0, cells + 1, : cells + 1] = 1, [*range(-1, -1 - cells, -1), 1]
    shapes = (rows, 1 + 2 * terms), (cells, rows), rows, width, 1
    arrays: list[Ints] = [np.zeros(shape, dtype) for shape in shapes]
    packed, columns, slacks, rates, entering = arrays
    return Tableau(states, packed, columns, slacks, rates, entering, reduces)


class Simplex:
    """Solves a stack of systems, each of which extends the one a level below.

    No form has more than ``terms`` terms, or a coefficient past ``largest``. There is one spare unknown
    after the ``cells``, which ``optimum_splits`` uses. Where many constraints hold the bound, its powers grow in the
    determinant, and a simplex that ``reduces`` stays within 64 bits.
    """

    def __init__(
        self,
        cells: int,
        terms: int,
        largest: int = 1,
        levels: int = 64,
        dtype: type = np.int64,
        reduces: bool = False,
    ) -> None:
        self.terms, self._padding = terms, (0,) * (1 + 2 * terms)
        self.cells, self.small = cells, dtype is np.int64 and largest < _LARGEST_SMALL
        self.tableau = new_tableau(cells + 1, terms, 256, levels, np.int64 if self.small else object, reduces)
        self._admitted: set[Constraint] = set()

    @property
    def safe(self) -> int:
        return SAFE if self.small else 0

    def admit(self, constraints: Sequence[Constraint]) -> None:
        """Take these too, whatever their terms and coefficients. A wider tableau keeps the rows and the bases."""
        if self._admitted.issuperset(constraints):
            return
        if len(self._admitted) > _MOST_REMEMBERED:
            self._admitted.clear()
        self._admitted.update(constraints)
        terms = max(len(constraint) // 2 for constraint in constraints)
        if terms > self.terms:
            packed = np.pad(self.tableau.packed, ((0, 0), (0, 2 * (terms - self.terms))))
            self.tableau, self.terms = self.tableau._replace(packed=packed), terms
            self._padding = (0,) * (1 + 2 * terms)
        if self.small and any(sum(map(abs, x[1::2])) >= _LARGEST_SMALL for x in constraints):
            arrays = {name: x.astype(object) for name, x in self.tableau._asdict().items() if name != "reduces"}
            self.tableau, self.small = self.tableau._replace(**arrays), False

    def make_room(self, rows: int, level: int) -> None:
        old = self.tableau
        if rows > len(old.slacks) or level >= len(old.states):
            sizes = max(2 * rows, len(old.slacks)), max(2 * level, len(old.states))
            self.tableau = new = new_tableau(
                self.cells + 1, self.terms, *sizes, old.states.dtype.type, old.reduces
            )
            new.packed[: len(old.packed)], new.states[: len(old.states)] = old.packed, old.states
            new.columns[:, : len(old.packed)] = old.columns

    def point(self, level: int) -> list[int]:
        return self.tableau.states[level, : self.cells, self.cells + 1].tolist()  # type: ignore[no-any-return]

    def solve(self, constraints: Sequence[Constraint], first: int, level: int) -> list[int] | str:
        """A point, or the leaf that refutes the system. The constraints before ``first`` are the parent's."""
        count, d = len(constraints), self.cells + 1
        self.make_room(count, level)
        tableau = self.tableau
        if first < count:
            tableau.packed[first:count] = [row + self._padding[len(row) :] for row in constraints[first:]]
        solver = solve if self.small else uncompiled(solve)
        status = solver(tableau, first, count, level, level - 1, self.safe)
        if status == OVERFLOW:  # a basis that is built afresh often has smaller numbers
            status = solver(tableau, count, count, level, 0, self.safe)
        if status == OVERFLOW:
            tableau.states[level] = tableau.states[0]
            return Simplex(self.cells, self.terms, levels=2, dtype=object).solve(constraints, 0, 1)
        if status == FEASIBLE:
            return self.point(level)
        *basis, det = tableau.states[level, d + 1, : d + 1].tolist()
        pairs = [*zip(basis, (-tableau.rates[:d]).tolist()), (int(tableau.entering[0]), det)]
        terms = [(k, y) for k, y in pairs if y and k >= 0]
        common = math.gcd(*[y for _, y in terms])
        texts = [f"{k}{GOAL_MARK if constraints[k][0] == GOAL else ':'}{y // common}" for k, y in terms]
        return "x " + " ".join(texts)
