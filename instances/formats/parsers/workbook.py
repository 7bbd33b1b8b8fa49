"""xlsx workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from instances.errors import InputError, quoted
from instances.formats.doubts import Doubt
from instances.formats.entries import is_number
from instances.formats.table import Table, bounded, require_few
from instances.limits import MAX_FILE_BYTES


def _sheet_rows(saved: Any, written: Any, unsaved: dict[str, str]) -> Iterator[tuple[int, list[str]]]:
    """The saved values of a sheet. Its first formula that has none goes into ``unsaved``."""
    saved.reset_dimensions()
    written.reset_dimensions()
    for line, (row, sources) in enumerate(zip(saved.rows, written.rows), 1):
        for cell, source in zip(row, sources):
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":  # "str": it gave ""
                unsaved.setdefault(saved.title, source.coordinate)
        # A spreadsheet keeps 15 digits: a cell that shows 0.3 may hold 0.30000000000000004.
        values = (f"{cell.value:.15g}" if isinstance(cell.value, float) else cell.value for cell in row)
        yield line, ["" if value is None else str(value).strip() for value in values]


def table(data: bytes, sheet: str | None) -> Table:
    """The non-blank rows of an xlsx sheet. Formulas give their saved values and are never run."""
    import openpyxl

    unsaved: dict[str, str] = {}
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > 4 * MAX_FILE_BYTES:
            raise InputError(f"the workbook unpacks past the limit of {4 * MAX_FILE_BYTES >> 20} MB")
        if sheet is None:
            for xml in map(archive.read, archive.namelist()):
                require_few(xml.count(b"<v>") - xml.count(b't="s"'))  # the cells with a value other than text
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            pages = (page for page in book.worksheets if sheet in (None, page.title))
            grids = {page.title: bounded(_sheet_rows(page, formulas[page.title], unsaved)) for page in pages}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"this is not a readable xlsx workbook ({quoted(error, 80)})") from None
    filled = [x for x in grids if x in unsaved or any(is_number(cell) for _, row in grids[x] for cell in row)]
    if not grids:
        raise InputError(f"there is no sheet {quoted(sheet)}; it has {', '.join(map(quoted, book.sheetnames))}")
    if len(filled) > 1:
        cause = f"several sheets hold data ({', '.join(map(quoted, filled))})"
        raise Doubt(cause, *({"sheet": title} for title in filled))
    if unsaved:
        place = f"sheet {quoted(filled[0])}, cell {unsaved[filled[0]]}"
        raise InputError(f"{place}: the formula has no saved value; open the file in a spreadsheet and save it")
    grid = grids[filled[0]] if filled else []
    width = max((len(row) for _, row in grid), default=0)
    return Table(bounded((line, row + [""] * (width - len(row))) for line, row in grid))
