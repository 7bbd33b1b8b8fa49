"""A compiled dual simplex method in floats, for very many small programs.

It minimizes ``cost @ x`` over x >= 0, with costs that are not negative, so it can start at x = 0. Each pivot makes
the most violated row hold with equality. The cost only rises, so a program that is too dear is given up early.
"""

from typing import NamedTuple

import numpy as np

from solvers.kernels.jit import Floats, Ints, inner, pasted

ROWS, BLAMED, WORK = range(3)  # the entries of ``FloatProgram.counts``
_FEASIBLE, _LEAST_PIVOT, _NOISE = 1e-12, 1e-9, 1e-14
_PIVOTS_PER_UNKNOWN = 10
_TELLING = 1e-4  # a row with a lower price than this is not to blame for a high cost
_LANES = 8  # rows are padded to a multiple of this, for the processor's vector instructions
_index = np.uint64  # a signed index is tested for being negative, which keeps loops from being vectorized


class FloatProgram(NamedTuple):
    columns: Floats  # for each unknown, its coefficient in each row
    slack: Floats  # of each row at the point. At first, minus its least value
    cost: Floats  # at first of the unknowns, and then of the edges
    point: Floats
    edges: Floats  # row by row: how each unknown changes as one of the tight rows is let go
    rates: Floats  # how the violated row changes along each edge
    tight: Ints  # for each edge, the row that it lets go; negative for an unknown that it lets leave 0
    chosen: Ints  # some unknowns; and after a failure, the rows that are to blame
    counts: Ints


def new_program(unknowns: int, rows: int) -> FloatProgram:
    width = unknowns + _LANES
    return FloatProgram(
        np.zeros((unknowns, rows)),
        np.zeros(rows),
        np.zeros(width),
        np.zeros(unknowns),
        np.zeros(unknowns * width),
        np.zeros(width),
        np.zeros(unknowns, np.int64),
        np.zeros(width, np.int64),
        np.zeros(WORK + 1, np.int64),
    )


@inner
def _lowest(values: Floats, count: int) -> tuple[float, int]:
    least, place = -_FEASIBLE, -1
    for k in range(_index(count)):
        if values[k] < least:
            least, place = values[k], np.int64(k)  # type: ignore[assignment]
    return least, place


@pasted
def _rates_of_row(program: FloatProgram, unknowns: int, width: int, row: int) -> None:
    rates, edges, count = program.rates, program.edges, 0
    for k in range(_index(width)):
        rates[k] = 0.0
    for unknown in range(unknowns):
        program.chosen[_index(count)] = unknown
        count += program.columns[_index(unknown), _index(row)] != 0
    for unknown in program.chosen[:count]:
        weight, start = program.columns[_index(unknown), _index(row)], _index(unknown * width)
        for k in range(_index(width)):
            rates[k] += weight * edges[start + k]


@pasted
def _cheapest_edge(program: FloatProgram, unknowns: int) -> int:
    """The edge that mends the violated row at the least cost; -1 if none mends it."""
    top, bottom, edge = 0.0, 1.0, -1
    for k in range(_index(unknowns)):
        rate, cost = program.rates[k] * (program.rates[k] > _LEAST_PIVOT), abs(program.cost[k]) + _NOISE
        if rate * bottom > top * cost:
            top, bottom, edge = rate, cost, np.int64(k)  # type: ignore[assignment]
    return edge


@pasted
def _pivot(program: FloatProgram, unknowns: int, width: int, edge: int, lack: float) -> None:
    """Go along the edge until the row holds. From then on, letting go of that row is the edge."""
    rates, edges, slack, rows, count = program.rates, program.edges, program.slack, program.counts[ROWS], 0
    inverse = 1 / rates[edge]
    price = max(program.cost[edge], 0.0) * inverse
    for k in range(_index(width)):
        program.cost[k] -= price * rates[k]
    program.cost[edge] = price
    for unknown in range(unknowns):
        program.chosen[_index(count)] = unknown
        count += abs(edges[_index(unknown * width + edge)]) > _NOISE
    for unknown in program.chosen[:count]:
        start = _index(unknown * width)
        rate = edges[start + _index(edge)] * inverse
        program.point[unknown] += rate * lack
        for k in range(_index(width)):
            edges[start + k] -= rate * rates[k]
        edges[start + _index(edge)] = rate
        for row in range(_index(rows)):
            slack[row] += rate * lack * program.columns[_index(unknown), row]
    program.counts[WORK] += (count + _LANES) * (width + rows)


@pasted
def _blame(program: FloatProgram, unknowns: int, row: int, price: float) -> None:
    """List the rows that cannot hold together with this one; or only at too high a cost, if it has a price."""
    count, program.chosen[0] = int(row >= 0), row
    for edge in range(unknowns):
        rate = program.rates[edge]
        guilty = rate < -_LEAST_PIVOT if price == np.inf else program.cost[edge] - price * rate > _TELLING
        if guilty and program.tight[edge] >= 0:
            program.chosen[count] = program.tight[edge]
            count += 1
    program.counts[BLAMED] = count


@inner
def minimize(program: FloatProgram, unknowns: int, most: float, stop: Ints) -> float:
    """The least cost, with its ``point``. Infinity if it is above ``most``, or if none was found."""
    width, total = (unknowns + _LANES - 1) // _LANES * _LANES, 0.0
    for k in range(_index(unknowns * width)):
        program.edges[k] = 0.0
    for unknown in range(unknowns):
        program.edges[unknown * width + unknown], program.point[unknown], program.tight[unknown] = 1.0, 0.0, -1
    for _ in range(_PIVOTS_PER_UNKNOWN * unknowns):
        negative, unknown = _lowest(program.point, unknowns)
        violated, row = _lowest(program.slack, program.counts[ROWS])
        if unknown < 0 and row < 0:
            return total
        if violated < negative:
            _rates_of_row(program, unknowns, width, row)
        else:
            row = -1
            for k in range(_index(width)):
                program.rates[k] = program.edges[_index(unknown * width) + k]
        edge, lack = _cheapest_edge(program, unknowns), -min(violated, negative)
        price = max(program.cost[edge], 0.0) / program.rates[edge] if edge >= 0 else np.inf
        total += lack * price
        if edge < 0 or total > most or stop[0]:
            _blame(program, unknowns, row, price)
            break
        _pivot(program, unknowns, width, edge, lack)
        program.tight[edge] = row
    return np.inf
