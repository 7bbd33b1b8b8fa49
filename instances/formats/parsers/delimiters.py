"""Cutting lines into cells, and choosing the mark at which to cut."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise, takewhile

from instances.errors import InputError, quoted
from instances.formats.doubts import Doubt, Reading, either
from instances.formats.entries import currency, is_number, is_word
from instances.formats.labels import is_corner
from instances.formats.options import DELIMITERS
from instances.formats.table import SAMPLE_ROWS, Grid, bounded

_SAMPLE_CHARACTERS = 200_000
_OPERATORS = ("+", "-", "−", "*", "/")
_Rows = list[list[str]]


def words(line: str) -> list[str]:
    """Split at white space, but not around an operator that stands alone, as in ``1/2 - ε``."""
    cells: _Rows = []
    parts = line.split()
    for k, part in enumerate(parts):
        inner = 0 < k < len(parts) - 1 and part in _OPERATORS and is_number(parts[k - 1])
        if inner or (cells and len(cells[-1]) > 1 and parts[k - 1] in _OPERATORS):
            cells[-1].append(part)
        else:
            cells.append([part])
    return list(map(" ".join, cells))


def split(text: str, delimiter: str, strict: bool = False) -> Iterator[tuple[int, list[str]]]:
    """``strict`` refuses a quote that is never closed, and anything but spaces after a closing one."""
    text = re.sub(rf'(?m)("[^"]*+")(?: ++(?={re.escape(delimiter)}|$))?', r"\1", text)
    lines = (line.strip().replace("\t", " ") if delimiter == " " else line for line in io.StringIO(text))
    if len(delimiter) > 1 or (delimiter == " " and '"' not in text):
        for number, line in enumerate(lines, 1):
            row = words(line) if delimiter == " " else re.split(f"{delimiter} *", line.strip())
            yield number, [cell.strip() for cell in row]
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        yield from ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: invalid CSV ({error})") from None


def _with_whole_name(cells: list[str]) -> list[str]:
    """Words before the numbers of a row are one name."""
    count = sum(1 for _ in takewhile(is_word, cells))
    whole = 1 < count < len(cells) - 1 and not any(map(is_word, cells[count:]))
    return [" ".join(cells[:count]), *cells[count:]] if whole else cells


def with_whole_names(grid: Grid, lines: list[str]) -> Grid:
    """Names with spaces: ``Ann Lee``, ``Agent 1`` where that word recurs, and titles with wider gaps between."""
    pairs = (pair for _, row in grid[:SAMPLE_ROWS] for pair in pairwise(row))
    counts = Counter(word for word, after in pairs if after.isdigit() and is_corner(word))
    rows = []
    for line, row in grid:
        cells = row[:1]
        for cell in row[1:]:
            cells.append(f"{cells.pop()} {cell}" if counts[cells[-1]] > 1 and cell.isdigit() else cell)
        rows.append((line, _with_whole_name(cells)))
    width = next((len(row) for _, row in reversed(rows) if _fit(row) > 1), 0)
    for line, row in rows[:SAMPLE_ROWS]:
        titles = re.split(r"\s{2,}|\t", lines[line - 1].strip())
        if len(row) > width >= len(titles) >= max(2, width - 1) and not any(map(is_number, titles)):
            row[:] = titles
    return rows


def _sample(text: str, delimiter: str) -> _Rows:
    """The first rows that have numbers."""
    try:
        rows = [row for _, row in islice(split(text[:_SAMPLE_CHARACTERS], delimiter), SAMPLE_ROWS)]
    except InputError:
        return []
    return [_with_whole_name(row) if delimiter == " " else row for row in rows if any(map(is_number, row))]


def _fit(*rows: list[str]) -> int:
    """How well the rows are cut into numbers: those count for, and words other than a name against."""
    unnamed = (row if row and ";" in row[0] else row[1:] for row in rows)
    return sum(max(-1, sum(map(is_number, row)) - sum(map(is_word, rest))) for row, rest in zip(rows, unnamed))


def _is_even(rows: _Rows) -> bool:
    return len({len(row) for row in rows if _fit(row) > 1 or all(map(is_number, row))}) == 1


def _rival_wins(best: str, rival: str, samples: dict[str, _Rows]) -> bool:
    """Whether a space or a comma stands within numbers, so that a rival is the delimiter."""
    cells = (cell for row in samples[rival] for cell in row[is_word(row[0]) :])
    parts = ((cell, words(cell) if best == "space" else cell.split(",")) for cell in cells)
    joined = [cell for cell, pieces in parts if len(pieces) > 1 and all(map(is_number, pieces))]
    are_numbers, mixed = all(map(is_number, joined)), any("/" in cell for cell in joined)
    explains = bool(joined) and are_numbers and _is_even(samples[rival])
    if (rival == "gap" and not (explains and mixed)) or (rival == "comma-space" and not explains):
        return False
    if sum(_fit(row) > 1 for row in samples[best]) > len(samples[rival]) and not joined:
        return False  # some rows of values do not have the rival
    if not (_is_even(samples[best]) and joined):
        return True
    if are_numbers and (rival == "gap" or not (mixed or any(map(currency, joined)))):
        raise Doubt(f"{quoted(joined[0])} may be one value or two", *either("delimiter", rival, best))
    return explains


def chosen(text: str, reading: Reading) -> str:
    if reading.options.delimiter:
        return DELIMITERS[reading.options.delimiter]
    samples = {name: _sample(text, mark) for name, mark in DELIMITERS.items() if mark in text}
    best = max(samples, key=lambda name: _fit(*samples[name]), default="comma")
    rivals = {"space": [name for name in samples if name != "space"], "comma": ["comma-space"]}.get(best, [])
    rivals = [name for name in rivals if any(_fit(row) > 1 for row in samples.get(name, ()))]
    rival = max(rivals, key=lambda name: (name != "gap", _fit(*samples[name])), default=None)
    best = rival if rival and _rival_wins(best, rival, samples) else best
    reading.because(f"the delimiter is the {best}, which cuts the most numbers out of the text")
    return DELIMITERS[best]


def cut(lines: list[str], delimiter: str, reading: Reading) -> Grid:
    """A delimiter that the user has not named may not cut a number such as $1,200 or 1 000."""
    strict = delimiter != " " or any(re.search(r'"\.?\d', line) for line in lines)  # a title may quote a word
    grid = bounded(split("\n".join(lines), delimiter, strict))
    if delimiter not in (",", " ") or reading.options.delimiter:
        return grid
    for line, row in grid:
        for start, end in (pair for pair in pairwise(row) if len(pair[1]) == 3 and pair[1].isdigit()):
            padded = end[0] == "0" and len(start) < 3 and start.isdigit()
            is_money = currency(start) and sum(map(bool, map(currency, row[:99]))) > 1
            if (padded or is_money) and start + delimiter + end in lines[line - 1]:
                raise InputError(f"line {line}: {quoted(start + delimiter + end)} may be one value or two")
    return grid
