"""The table that every parser gives: its cells, and all else that stood in the input."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from instances.errors import InputError, quoted
from instances.limits import MAX_CELLS, MAX_LINES

Grid = list[tuple[int, list[str]]]  # each row with its line number
SAMPLE_ROWS = 60  # from which the form of a table is judged
FRAME_OF_DICT = "DataFrame of a dict"  # a field: the keys were meant as columns
_NUMBER_START = re.compile(r'"\d[^"\n]*+"|(?<![\w./+-])(?<!\}\{)\d')  # one in a fraction or in a quoted cell
_NUMBERED_ROWS = re.compile(r"(.*\n){0,3}\W{0,9}1\W.*\n\W{0,9}2\W")  # from 0 or 1, maybe below a header


class Name(str):
    """A cell that is a name, whatever it looks like."""


class Typeset(str):
    """A cell from LaTeX or HTML that has a subscript, such as ``g_1``."""


class Spanned(str):
    """Each of the cells that one entry stretches over."""


class Variable(str):
    """A word in code that has no quotes, and so is no name."""


class Aside(NamedTuple):
    """Text outside the cells. Line 0 is no particular line."""

    line: int
    text: str

    @property
    def is_comment(self) -> bool:
        return self.text.startswith(("#", "%", "//"))

    @property
    def content(self) -> str:
        return self.text.lstrip("#%/ ") if self.is_comment else self.text

    @property
    def cited(self) -> str:
        return (f"line {self.line}: " if self.line else "") + quoted(self.content)


@dataclass(frozen=True)
class Table:
    """``header`` and ``row_names`` say whether the first row and column hold labels, if the syntax tells."""

    grid: Grid
    remarks: list[Aside] = field(default_factory=list)  # titles, comments, captions and names of variables
    marks: list[Aside] = field(default_factory=list)  # what is applied to the matrix, such as - or .T
    fields: dict[str, Any] = field(default_factory=dict)  # named values beside it
    options: dict[str, Any] = field(default_factory=dict)  # those that the syntax itself settles
    delimiter: str = ","
    utility_class: str = "additive"
    header: bool | None = None
    row_names: bool | None = None
    typed: bool = False  # from an object, so its rows have no lines and its decimal mark is a point
    ruled: bool = False  # a line sets the first row apart
    is_ours: bool = False  # it came in our own JSON

    def place(self, number: int) -> str:
        return f"{'row' if self.typed else 'line'} {number}"


def as_remarks(rows: Grid) -> list[Aside]:
    return [Aside(line, " ".join(filter(None, row))) for line, row in rows]


def require_few(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"the table is past the limit of {MAX_CELLS:,} utilities")


def bounded(rows: Iterable[tuple[int, list[str]]]) -> Grid:
    """The rows that are not blank."""
    grid: Grid = []
    cells = 0
    for line, row in rows:
        cells += len(row) + 1
        require_few(cells // 2)
        if len(grid) >= MAX_LINES:
            raise InputError(f"line {line}: the table is past the limit of {MAX_LINES:,} rows")
        if any(row):
            grid.append((line, row))
    return grid


def require_small(text: str) -> None:
    """Refuse a text with too many lines or cells, before any of it is parsed."""
    if (lines := text.count("\n") + 1) > 10 * MAX_LINES:  # blank ones too
        raise InputError(f"the table is past the limit of {MAX_LINES:,} rows")
    require_few(max(sum(map(text.count, "\t;,|&[({<")) // 3, text.count(" ") // 8))
    if (cells := max(map(text.count, "\t;,|&< ")) + lines) > MAX_CELLS:
        numbers = min(cells, _NUMBER_START.subn("", text)[1])
        labels = lines + numbers // max(1, lines - 2) if _NUMBERED_ROWS.match(text) else 0
        require_few(numbers - labels)


def continued(first: Grid, second: Grid) -> Grid | None:
    """One table, if the second has more columns for the same rows."""
    if len(first) != len(second) or any(a[0] != b[0] for (_, a), (_, b) in zip(first[1:], second[1:])):
        return None
    added = len(second[-1][1]) - 1
    titles = second[0][1][-added:]
    if set(titles) & set(first[0][1][1 - len(first[-1][1]) :]):
        return None
    rows = [titles, *(row[1:] for _, row in second[1:])]
    return [(line, row + more) for (line, row), more in zip(first, rows)]
