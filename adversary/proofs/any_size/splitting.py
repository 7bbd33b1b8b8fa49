"""Do some clauses have a common solution? Split on one that the simplex's point breaks, until none does.

The learner asks this hundreds of times a second, each time of other clauses. z3 decides every comparison in them, and
took about 40 times as long; this search looks only at the few clauses that get in its way. All numbers are exact.
"""

from typing import NamedTuple

from adversary.proofs.simplex import FEASIBLE, OVERFLOW, SAFE, Tableau, solve
from solvers.kernels.jit import Ints, inner, kernel, pasted

SOLVED, REFUTED, TOO_LARGE, UNDECIDED = range(4)
MAX_DEPTH = 128
DEPTH, NODES = range(2)  # the entries of ``SplitMemory.counts``
_FIRST_NODES = 200  # before a restart, which prefers the clauses that have helped, and doubles this


class Formulas(NamedTuple):
    """Each entry is where an item's parts begin in the next array, so the entry after it is where they end."""

    formulas: Ints
    clauses: Ints
    options: Ints
    facts: Ints
    unknowns: Ints  # of each term
    weights: Ints
    strict: Ints  # of each fact


class SplitMemory(NamedTuple):
    """The working memory. A *conflict* has a bit for each depth and each formula that a refutation rests on."""

    tableau: Tableau
    blame: Ints  # for each row of the simplex, its bit in a conflict
    conflicts: Ints  # by depth
    path: Ints  # by depth: the place of the clause that is split, its present option, and the rows before that
    asked: Ints  # for each clause with a choice: its number, its formula's bit, and how often it has helped
    counts: Ints


@pasted
def _is_broken(given: Formulas, clause: int, point: Ints) -> bool:
    for option in range(given.clauses[clause], given.clauses[clause + 1]):
        true = True
        for fact in range(given.options[option], given.options[option + 1]):
            value = 0
            for term in range(given.facts[fact], given.facts[fact + 1]):
                value += given.weights[term] * point[given.unknowns[term]]
            if value < given.strict[fact]:
                true = False
                break
        if true:
            return False
    return True


@kernel
def mark_broken(given: Formulas, formulas: Ints, point: Ints, broken: Ints) -> None:
    for place in range(len(formulas)):
        for clause in range(given.formulas[formulas[place]], given.formulas[formulas[place] + 1]):
            if _is_broken(given, clause, point):
                broken[place] = 1
                break


@inner
def _add_option(given: Formulas, search: SplitMemory, option: int, sign: int, row: int, blame: int) -> int:
    """Make its facts the simplex's rows from ``row`` on, each negated if the sign is -1. Return the next row."""
    columns = search.tableau.columns
    for fact in range(given.options[option], given.options[option + 1]):
        if row < len(search.blame):
            for unknown in range(len(columns)):
                columns[unknown, row] = 0
            for term in range(given.facts[fact], given.facts[fact + 1]):
                columns[given.unknowns[term], row] = sign * given.weights[term]
            search.tableau.packed[row, 0], search.blame[row] = given.strict[fact] ^ (sign < 0), blame
        row += 1
    return row


@pasted
def _mark(conflict: Ints, bit: int) -> None:
    conflict[bit >> 6] |= 1 << (bit & 63)


@pasted
def _blame_rows(search: SplitMemory, depth: int) -> None:
    """Those that the simplex has just added up to a contradiction."""
    tableau, d = search.tableau, len(search.tableau.columns)
    for j in range(d + 1):
        row = tableau.states[depth, d + 1, j] if j < d else tableau.entering[0]
        if row >= 0 and tableau.rates[j]:
            _mark(search.conflicts[depth], search.blame[row])


@pasted
def _next_split(given: Formulas, search: SplitMemory, clauses: int, depth: int) -> int:
    """The place of a broken clause with few options that has often helped; or -1."""
    d, best, helped, effort = len(search.tableau.columns), -1, 0, 1
    point = search.tableau.states[depth, :, d]
    for place in range(clauses):
        clause = search.asked[place, 0]
        options = given.clauses[clause + 1] - given.clauses[clause]
        if search.asked[place, 2] * effort > helped * options * options and _is_broken(given, clause, point):
            best, helped, effort = place, search.asked[place, 2], options * options
    return best


@pasted
def _back_up(given: Formulas, search: SplitMemory, depth: int) -> int:
    """From a refuted case to the depth that has another; or 0. A split that the conflict does not need is skipped."""
    conflicts, path = search.conflicts, search.path
    for above in range(depth - 1, 0, -1):
        needed = conflicts[above + 1, above >> 6] >> (above & 63) & 1
        for word in range(conflicts.shape[1]):
            conflicts[above, word] = conflicts[above + 1, word] | conflicts[above, word] * needed
        if needed:
            place = path[above, 0]
            conflicts[above, above >> 6] ^= 1 << (above & 63)
            path[above, 1] += 1
            if path[above, 1] < given.clauses[search.asked[place, 0] + 1]:
                return above
            _mark(conflicts[above], search.asked[place, 1])
            search.asked[place, 2] += 1
    return 0


@pasted
def _explore(given: Formulas, search: SplitMemory, clauses: int, rows: int, nodes: int, stop: Ints) -> int:
    depth, path = 1, search.path
    for _ in range(nodes):
        if rows > len(search.blame) or depth == MAX_DEPTH:
            return TOO_LARGE
        search.counts[DEPTH], search.counts[NODES] = depth, search.counts[NODES] + 1
        status = solve(search.tableau, rows, rows, depth, depth - 1, SAFE)
        if status == OVERFLOW or stop[0]:
            return TOO_LARGE
        for word in range(search.conflicts.shape[1]):
            search.conflicts[depth, word] = 0
        if status == FEASIBLE:
            place = _next_split(given, search, clauses, depth)
            if place < 0:
                return SOLVED
            path[depth, 0], path[depth, 1], path[depth, 2] = place, given.clauses[search.asked[place, 0]], rows
        else:
            _blame_rows(search, depth)
            depth = _back_up(given, search, depth)
            if not depth:
                return REFUTED
        clause, option, rows = search.asked[path[depth, 0], 0], path[depth, 1], path[depth, 2]
        for earlier in range(given.clauses[clause], option):
            if given.options[earlier + 1] == given.options[earlier] + 1:
                rows = _add_option(given, search, earlier, -1, rows, depth)
        rows = _add_option(given, search, option, 1, rows, depth)
        depth += 1
    return UNDECIDED


@kernel
def decide(given: Formulas, search: SplitMemory, formulas: Ints, goals: Ints, used: Ints, stop: Ints) -> int:
    """Whether the formulas hold together with one of the goals. If not, mark those that were ``used`` to show it."""
    for goal in goals:
        clauses, rows = 0, 0
        for place in range(-1, len(formulas)):
            formula, bit = formulas[place] if place >= 0 else goal, MAX_DEPTH + 1 + place
            for clause in range(given.formulas[formula], given.formulas[formula + 1]):
                if given.clauses[clause + 1] == given.clauses[clause] + 1:
                    rows = _add_option(given, search, given.clauses[clause], 1, rows, bit)
                else:
                    search.asked[clauses, 0], search.asked[clauses, 1] = clause, bit
                    search.asked[clauses, 2] = 1
                    clauses += 1
        status, nodes = UNDECIDED, _FIRST_NODES
        while status == UNDECIDED:
            status, nodes = _explore(given, search, clauses, rows, nodes, stop), 2 * nodes
        if status != REFUTED:
            return status
        for place in range(len(formulas)):
            bit = MAX_DEPTH + 1 + place
            used[place] |= search.conflicts[1, bit >> 6] >> (bit & 63) & 1
    return REFUTED
