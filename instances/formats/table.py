"""From a grid of cells to an instance: which cells are titles, names, totals and utilities."""

import re
import warnings
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from instances.errors import InputError, InputWarning, quoted
from instances.exact import parse_number
from instances.formats.cells import Grid, decimal_mark, is_number, respelled
from instances.formats.options import ReadOptions
from instances.instance import Instance

_TOTAL = re.compile(
    r"((grand|row|column)[ _])?(totals?|sums?|summe|gesamt|somme|totale|σ)\b[ :]*(points|\(.*\))?", re.I
)
_LABEL = re.compile(
    r"(.*[ _])?(id|agents?|names?|index|no\.?|nr\.?|#|persons?|players?|respondents?|participants?|students?"
    r"|users?|goods?|items?|unnamed: 0)([ _]?(id|name))?|.*\\.*",
    re.I,
)
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")  # a name like this is exported behind an apostrophe


def oriented(
    rows: Sequence[Sequence[Any]], row_names: Any, column_names: Any, options: ReadOptions
) -> Instance:
    """The instance of a rectangle of values, with goods in its columns unless ``options.transpose``."""
    if not options.transpose:
        return Instance(rows, row_names, column_names)
    if not isinstance(rows, Sequence) or not all(isinstance(row, list | tuple) for row in rows):
        raise InputError("the utilities must be a list of rows")
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(f"ragged rows: row {number} has {len(row)} values, row 1 has {len(rows[0])}")
    return Instance(zip(*rows), column_names, row_names)


def _start(grid: Grid) -> int:
    """The row where the table starts, below any titles."""
    rows = [row for _, row in grid]
    first = next((k for k, row in enumerate(rows) if any(map(is_number, row))), None)
    if first is None:
        raise InputError("there are no utilities in this file")
    filled = [sum(map(bool, row)) for row in rows]
    width = max(filled[first:])
    for k in range(min(first + 20, len(rows) - 1)):
        full = filled[k] + (not rows[k][0]) >= width
        # A title may have a year in it, but it is narrower than the header.
        if full and not any(map(is_number, rows[k])) and (k < first or max(filled[:k]) < filled[k]):
            return k
    if first and filled[first - 1] > 1 and len(rows[first - 1]) >= width - 1:
        return first - 1
    if first and len(rows[first - 1]) > 1 and not any(is_number(row[0]) for row in rows[first:]):
        line, name = grid[first - 1][0], quoted(rows[first - 1][0])
        warnings.warn(f"line {line}: {name} has no values, and is read as a title", InputWarning, stacklevel=2)
    return first


def _trimmed(grid: Grid) -> Grid:
    """The grid without comments, titles and empty margins, and with its one column of words first."""
    grid = [(line, row) for line, row in grid if not re.match(r"#\s", row[0])]
    grid = grid[_start(grid) :]
    used = [k for _, row in grid for k, cell in enumerate(row) if cell]
    start, end = min(used), max(used) + 1
    grid = [(line, row[start:end]) for line, row in grid]
    columns = list(zip(*(row for _, row in grid))) if len({len(row) for _, row in grid}) == 1 else []
    wordy = [k for k, column in enumerate(columns) if all(cell and not is_number(cell) for cell in column[1:])]
    if len(wordy) == 1 and wordy[0] and len(grid) > 2 and _LABEL.fullmatch(columns[wordy[0]][0]):
        return [(line, [row[wordy[0]], *row[: wordy[0]], *row[wordy[0] + 1 :]]) for line, row in grid]
    return grid


def _counts_up(cells: Sequence[str]) -> bool:
    try:
        values = [parse_number(cell.replace(",", ".")) for cell in cells]
    except InputError:
        return False
    starts_like_ids = values[0].denominator == 1 and (values[0] <= 1 or values[0] >= 100)
    return len(values) > 1 and starts_like_ids and all(b - a == 1 for a, b in pairwise(values))


def _equal_sums(grid: Grid) -> bool:
    try:
        return len({sum(parse_number(cell) for cell in row if is_number(cell)) for _, row in grid}) == 1
    except InputError:
        return False


def _doubt(message: str, refuse: bool) -> None:
    if refuse:
        raise InputError(message)
    warnings.warn(f"{message} (read as utilities)", InputWarning, stacklevel=2)


def _has_header(grid: Grid, options: ReadOptions) -> bool:
    if options.header is not None:
        return options.header
    line, row = grid[0]
    if not any(map(is_number, row)):
        return True
    labelled = not is_number(row[0])
    numbers = row[1:] if labelled else row
    message = f"line {line} may hold numeric names or utilities: pass --header or --no-header"
    below = [other[0] for _, other in grid[1:]]
    stray = row if all(map(is_number, below)) and not _LABEL.fullmatch(row[0]) else numbers
    if word := next((cell for cell in stray if cell and not is_number(cell)), None):
        raise InputError(
            f"line {line}: {quoted(word)} is not a number; if this line holds names, pass --header"
        )
    if not labelled and below and not any(map(is_number, below)) and len(grid[1][1]) == len(row) + 1:
        _doubt(message, True)
    if labelled and (not row[0] or _LABEL.fullmatch(row[0]) or all(map(is_number, below))):
        _doubt(f"{message}; an empty cell takes --empty zero" if not row[0] else message, True)
    if len(grid) > 2 and len(numbers) > 1 and _counts_up(numbers) and not _equal_sums(grid):
        _doubt(message, len(numbers) > 2)
    return False


def _has_row_names(header: list[str] | None, body: Grid, options: ReadOptions) -> bool:
    if options.row_names is not None:
        return options.row_names
    column = [row[0] for _, row in body if not _TOTAL.fullmatch(row[0])]
    words = [cell for cell in column if cell and not is_number(cell)]
    if words and not any(map(is_number, column)):
        return True
    if words:
        line = next(line for line, row in body if row[0] == words[0])
        raise InputError(
            f"line {line}: {quoted(words[0])} is not a number; if column 1 holds names, pass --row-names"
        )
    if header and (not header[0] or len(header) == len(body[0][1]) - 1 == len(body[-1][1]) - 1):
        if not header[0]:
            return True
        raise InputError("ragged rows: the header is one cell short; if column 1 holds names, pass --row-names")
    message = "column 1 may hold numeric ids or utilities: pass --row-names or --no-row-names"
    if header and _LABEL.fullmatch(header[0]):
        _doubt(message, True)
    if len(body[0][1]) > 1 and column and _counts_up(column) and not _equal_sums(body):
        _doubt(message, len(column) > 2 or not column[0].isdigit())
    return False


def _without_totals(names: list[str] | None, count: int, what: str, options: ReadOptions) -> list[int]:
    totals = [k for k, name in enumerate(names or []) if _TOTAL.fullmatch(name)]
    if names and totals and options.totals is None:
        raise InputError(
            f"the {what} {quoted(names[totals[0]])} may hold totals or utilities: pass --totals drop or --totals keep"
        )
    return [k for k in range(count) if k not in totals or options.totals == "keep"]


def _utility(cell: str, mark: str, place: str, options: ReadOptions) -> Fraction:
    if not cell:
        if options.empty is None:
            raise InputError(f"{place}: the cell is empty; pass --empty zero to read it as 0")
        return Fraction(0)
    try:
        value = parse_number(respelled(cell, mark))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if value < 0:
        raise InputError(f"{place}: {quoted(cell)} is negative")
    return value


def _name(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


def table_instance(grid: Grid, delimiter: str, options: ReadOptions) -> Instance:
    grid = _trimmed(grid)
    header = grid[0][1] if _has_header(grid, options) else None
    body = grid[1:] if header else grid
    if not body:
        raise InputError("there are no utilities below the header")
    width = len(body[0][1])
    for line, row in body:
        if len(row) != width:
            raise InputError(f"ragged rows: line {line} has {len(row)} cells, line {body[0][0]} has {width}")
    skip = int(_has_row_names(header, body, options))
    if header and len(header) not in (width, width - skip):
        raise InputError(
            f"ragged rows: line {grid[0][0]} has {len(header)} cells, line {body[0][0]} has {width}"
        )
    column_names = [_name(cell) for cell in header[len(header) - width + skip :]] if header else None
    row_names = [_name(row[0]) for _, row in body] if skip else None
    columns = _without_totals(column_names, width - skip, "column", options)
    kept = _without_totals([row[0] for _, row in body], len(body), "row", options)
    mark = decimal_mark((cell for k in kept for cell in body[k][1][skip:]), delimiter, options)
    rows = [
        [
            _utility(body[k][1][c + skip], mark, f"line {body[k][0]}, column {c + skip + 1}", options)
            for c in columns
        ]
        for k in kept
    ]
    if not header and len(columns) > 3 and options.totals != "keep" and all(2 * r[-1] == sum(r) for r in rows):
        if options.totals is None:
            _doubt("the last column is the sum of the others: pass --totals drop or --totals keep", False)
        else:
            rows = [row[:-1] for row in rows]
    return oriented(
        rows,
        row_names and [row_names[k] or str(k + 1) for k in kept],
        column_names and [column_names[c] or f"g{c + 1}" for c in columns],
        options,
    )
