"""From delimited text or a workbook to a grid of cells, with numbers spelled one way."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator

from instances.errors import InputError, quoted
from instances.exact import looks_numeric
from instances.formats.options import ReadOptions
from instances.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_LINES

Grid = list[tuple[int, list[str]]]  # each row with its line number

_SPACES = " \xa0\u202f'’"
_COMMA = re.compile(rf"[-+]?(\d{{1,3}}([.{_SPACES}]\d{{3}})+|\d*)(,\d+)?([eE][-+]?\d+)?\s*%?")
_POINT = re.compile(rf"[-+]?(\d{{1,3}}([,{_SPACES}]\d{{3}})+|\d*)(\.\d+)?([eE][-+]?\d+)?\s*%?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}\s*%?")


def is_number(cell: str) -> bool:
    """Whether the cell is meant as a number under either decimal mark."""
    return looks_numeric(cell) or (cell[-1:] in tuple("0123456789%") and _marks(cell) != (False, False))


def _marks(cell: str) -> tuple[bool, bool]:
    return looks_numeric(cell) or bool(_POINT.fullmatch(cell)), bool(_COMMA.fullmatch(cell))


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = (line.strip() if delimiter == " " else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _fit(text: str, delimiter: str) -> int:
    """How well a delimiter cuts the text into numbers."""
    try:
        rows = [row for _, row in itertools.islice(_split(text[:200_000], delimiter), 60)]
    except InputError:
        return -MAX_CELLS
    numbers = [sum(map(is_number, row)) for row in rows]
    data = [(row, count) for row, count in zip(rows, numbers) if count]
    return sum(2 * count - sum(map(bool, row)) + (not is_number(row[0])) for row, count in data)


def _bounded(rows: Iterable[tuple[int, list[str]]]) -> Grid:
    grid: Grid = []
    cells = 0
    for line, row in rows:
        cells += len(row) + 1
        if len(grid) >= MAX_LINES:
            raise InputError(f"line {line}: the table is past the limit of {MAX_LINES:,} rows")
        if cells > 2 * MAX_CELLS:
            raise InputError(f"line {line}: the table is past the limit of {MAX_CELLS:,} utilities")
        if any(row):
            grid.append((line, row))
    return grid


def split_text(text: str) -> tuple[Grid, str]:
    """The non-blank rows of a delimited text, and its delimiter."""
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = max((mark for mark in "\t;,| " if mark in text), key=lambda d: _fit(text, d), default=",")
    if text.count("\n") > 10 * MAX_LINES:  # blank ones too, so that this needs no parsing
        raise InputError(f"the table is past the limit of {MAX_LINES:,} rows")
    if text.count(delimiter) > (8 if delimiter == " " else 2) * MAX_CELLS:
        raise InputError(f"the table is past the limit of {MAX_CELLS:,} utilities")
    return _bounded(_split(text, delimiter)), delimiter


def decimal_mark(cells: Iterable[str], delimiter: str, options: ReadOptions) -> str:
    """``"point"`` or ``"comma"``, from the cells that only one of them can read."""
    if options.decimal:
        return options.decimal
    evidence: dict[str, str] = {}
    for cell in cells:
        if "," not in cell and "." not in cell:
            continue
        point, comma = _marks(cell)
        if _EITHER.fullmatch(cell):
            if "," in cell or delimiter == ";":
                evidence.setdefault("either", cell)
        elif point != comma:
            evidence.setdefault("point" if point else "comma", cell)
    if "point" in evidence and "comma" in evidence:
        raise InputError(f"{quoted(evidence['point'])} and {quoted(evidence['comma'])} mix two decimal marks")
    if list(evidence) == ["either"]:
        raise InputError(
            f"the mark in {quoted(evidence['either'])} may be a decimal mark or group thousands: "
            "pass --decimal point or --decimal comma"
        )
    return "comma" if "comma" in evidence else "point"


def respelled(cell: str, mark: str) -> str:
    """The cell with a decimal point and no grouping, if it is a number under the given mark."""
    if cell.isdigit() or not (_COMMA if mark == "comma" else _POINT).fullmatch(cell):
        return cell
    bare = re.sub(f"[{_SPACES}{'.' if mark == 'comma' else ','}]", "", cell)
    return bare.replace(",", ".")


def _sheet_rows(values: Iterable[tuple[object, ...]]) -> Iterator[tuple[int, list[str]]]:
    for line, row in enumerate(values, 1):
        # A spreadsheet keeps 15 digits: a cell that shows 0.3 may hold 0.30000000000000004.
        yield line, ["" if x is None else f"{x:.15g}" if isinstance(x, float) else str(x).strip() for x in row]


def split_workbook(data: bytes, sheet: str | None) -> Grid:
    """The non-blank rows of an xlsx sheet. Formulas give their saved values and are never run."""
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 4 * MAX_FILE_BYTES:
            raise InputError(f"the workbook unpacks past the limit of {4 * MAX_FILE_BYTES >> 20} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            grids = {}
            for page in book.worksheets:
                if sheet in (None, page.title):
                    page.reset_dimensions()
                    grids[page.title] = _bounded(_sheet_rows(page.iter_rows(values_only=True)))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"this is not a readable xlsx workbook ({quoted(error, 80)})") from None
    filled = [title for title, grid in grids.items() if any(is_number(x) for _, row in grid for x in row)]
    if not grids:
        raise InputError(f"there is no sheet {quoted(sheet)}; it has {', '.join(map(quoted, book.sheetnames))}")
    if len(filled) > 1:
        raise InputError(f"several sheets hold data ({', '.join(map(quoted, filled))}): pass --sheet NAME")
    grid = grids[filled[0]] if filled else []
    width = max((len(row) for _, row in grid), default=0)
    return _bounded((line, row + [""] * (width - len(row))) for line, row in grid)
