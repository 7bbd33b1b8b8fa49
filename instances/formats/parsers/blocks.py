"""Where the matrices of a text or a sheet start and end: titles, footers, gaps, and a line with the size."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

from instances.errors import InputError, located
from instances.formats.asides import is_result
from instances.formats.doubts import Doubt, Reading
from instances.formats.entries import is_number, is_word
from instances.formats.labels import AS_IS
from instances.formats.table import SAMPLE_ROWS, Aside, Grid, Table, as_remarks, continued
from instances.instance import Instance

_NEXT_INSTANCE = re.compile(r"(?i)instance|example|case|matrix|table|profile|run\b|round|trial|test")
_TITLE = re.compile(r"(?i)valu|utilit|matrix|example|instance")
_INPUT = re.compile(r"(?i)valu|utilit|instance|input")
_SENTENCE = re.compile(r":|\w \w+ \w")


@dataclass
class _Block:
    """Rows of values on adjacent lines, with the rows of text and the remarks since the block before."""

    lead: Grid = field(default_factory=list)
    values: Grid = field(default_factory=list)
    remarks: list[Aside] = field(default_factory=list)

    @property
    def names(self) -> set[tuple[str, ...]]:
        return {tuple(filter(is_word, row)) for _, row in self.values[:SAMPLE_ROWS]} - {()}

    @property
    def title(self) -> str:
        """The last text above the values."""
        above = [x for x in self.remarks + as_remarks(self.lead[-1:]) if x.line < self.values[0][0]]
        return max(above).text if above else ""


def _blocks(table: Table) -> list[_Block]:
    """The last one has no values: it holds what follows them all."""
    sample = [row for _, row in table.grid[:SAMPLE_ROWS]]
    fullest = max(sample, key=lambda row: sum(map(is_number, row)), default=[])
    blocks, last_line, pending = [_Block()], 0, sorted(table.remarks, reverse=True)
    for line, row in table.grid:
        numbers, block, apart = sum(map(is_number, row)), blocks[-1], line > last_line + 1
        as_wide = len(row) == len(fullest)
        goes_on = as_wide and block.values and not apart and all(row != x for _, x in block.lead[-1:])
        alike = as_wide and numbers and list(map(is_word, row[1:])) == list(map(is_word, fullest[1:]))
        has_values = goes_on or alike or 2 * numbers + bool(table.row_names) > sum(map(bool, row))
        if block.values and (apart or not has_values):
            blocks.append(block := _Block())
        (block.values if has_values else block.lead).append((last_line := line, row))
        while pending and pending[-1].line <= line:
            block.remarks.append(pending.pop())
    blocks += [_Block()] if blocks[-1].values else []
    blocks[-1].remarks += reversed(pending)
    return blocks


def _is_next_instance(first: _Block, second: _Block) -> bool:
    if min(len(first.values), len(second.values)) < 2:
        return False
    if second.lead or any(_NEXT_INSTANCE.search(remark.text) for remark in second.remarks):
        return True
    has_header = first.lead and len(first.lead[-1][1]) == len(first.values[0][1]) > 2
    return bool(first.names & second.names or not (second.names or has_header))


def _widened(first: _Block, second: _Block) -> bool:
    """Join further columns of the same rows, as pandas, R and MATLAB print them."""
    if re.match(r"Columns? \d", second.title) and len(first.values) == len(second.values) and not second.lead:
        first.values = [(line, row + more) for (line, row), (_, more) in zip(first.values, second.values)]
        return True
    rest = second.lead + second.values
    no_corner = len(rest) > 1 and len(rest[0][1]) == len(rest[1][1]) - 1
    whole = (first.lead + first.values)[-len(rest) :] if len(first.values) in (len(rest), len(rest) - 1) else []
    if not (no_corner and (wide := continued(whole, rest))):
        return False
    first.lead, first.values = (first.lead + first.values)[: -len(rest)] + wide[:1], wide[1:]
    return True


def _merged(blocks: list[_Block], reading: Reading) -> list[_Block]:
    if len(blocks) > 1 and all(len(x.values) == 1 and x.lead and not x.names for x in blocks):
        for block in blocks:  # each name has a line of its own
            block.values[0][1].insert(0, " ".join(block.lead.pop()[1]).rstrip(":= "))
    merged: list[_Block] = []
    for block in blocks:
        title, line = block.title, block.values[0][0]
        of_result = is_result(title) and title.endswith(":") and not _INPUT.search(title)
        if of_result and not reading.options.as_is:
            reading.because(f"the rows from line {line} are titled as a result, so they are left out")
            if merged:
                merged[-1].remarks.append(Aside(line, title))
        elif merged and _widened(merged[-1], block):
            reading.because(f"line {line} has further columns of the same rows")
        elif not merged or (_is_next_instance(merged[-1], block) and not reading.options.as_is):
            merged.append(block)
        else:
            merged[-1].values += block.lead + block.values
            merged[-1].remarks += block.remarks
    return merged


def _own_table(block: _Block, table: Table) -> Table:
    """A title that has a number in it, or more words than the table has columns, could pass for a row."""
    width, titles = max(len(row) for _, row in block.values[:SAMPLE_ROWS]), 0
    for k, (_, row) in enumerate(block.lead, 1):
        says_what = len(row) > width or (len(row) < width and _TITLE.search(" ".join(row)))
        is_prose = row[-1].endswith(".") and row[0].count(" ") > 3
        is_sentence = is_prose or row[-1].endswith((":", "=")) or (table.delimiter == " " and says_what)
        may_be_header = k == len(block.lead) and len(row) == width - 1
        if is_sentence or (any(map(is_number, row)) and len(row) != width and not may_be_header):
            titles = k
    remarks = block.remarks + as_remarks(block.lead[:titles])
    return replace(table, grid=block.lead[titles:] + block.values, remarks=remarks)


def _require_together(table: Table, reading: Reading) -> None:
    """A row without a name that stands apart from a matrix may be anything."""
    lines = [line for line, row in table.grid if not any(map(is_word, row))]
    gaps = [b - a > 1 for a, b in pairwise(lines)]
    if len(lines) == len(table.grid) and len(set(gaps)) > 1 and (gaps[0] or gaps[-1]) and not table.ruled:
        above, below = lines[-2:] if gaps[-1] else lines[:2]
        cause = f"line {below if gaps[-1] else above} stands apart from the other rows"
        if any(above < line < below for line, _ in table.remarks) and not reading.options.as_is:
            raise Doubt(f"{cause}, and may be no agent", AS_IS)
        reading.note(f"{cause}, and is read as an agent")


def _without_size(table: Table, reading: Reading, required: bool) -> Table:
    """A line ``n m`` becomes a remark, and is checked as one. A row after the n gives Spliddit's multiplicities."""
    start = next((k for k, (_, row) in enumerate(table.grid) if any(map(is_number, row))), 0)
    titles, ((line, first), *rest) = table.grid[:start], table.grid[start:]
    size = [int(cell) for cell in first if cell.isascii() and cell.isdigit() and len(cell) < 10]
    is_size = len(size) == len(list(filter(None, first))) == 2 and rest and reading.options.header is not False
    if not is_size and required:
        raise InputError(f"line {line} must give the numbers of agents and goods")
    if not is_size or any(len(row) == len(rest[-1][1]) for _, row in titles):
        return table
    (agents, goods), numeric = size, all(is_number(row[0]) for _, row in rest)
    fits = numeric and len(rest) in (agents, agents + 1) and goods == len(rest[0][1]) and agents > 1
    stands_out = rest[0][0] > line + 1 or any(row == ["additive"] for _, row in titles)
    is_sure = required or reading.options.header or (stands_out and fits)
    if len(rest[-1][1]) == len(first) and not is_sure:
        if numeric and (fits or size == [2, len(rest)]):  # with two columns that line has the shape of a row
            ways = {"header": True} | ({} if fits else {"transpose": True}), {"header": False}
            if table.delimiter == " " or len(rest) > 3:
                raise Doubt(f"line {line} may give the size or hold utilities", *ways)
            reading.note(f"line {line} fits the size of the rest, and is read as utilities", ways[0])
        return table
    if len(rest[-1][1]) < len(first) and not required:
        return table
    reading.because(f"line {line} has just two whole numbers, so it gives the size")
    remarks = [*as_remarks(titles), Aside(line, f"{agents} agents, {goods} goods")]
    table = replace(table, grid=rest, remarks=table.remarks + remarks)
    if not numeric:
        return table
    gaps = [b - a > 1 for (a, _), (b, _) in pairwise(rest)]
    ones_apart = len(gaps) > 1 and gaps[-1] and not any(gaps[:-1]) and set(rest[-1][1]) == {"1"}
    if ones_apart or (fits and len(rest) > agents):
        with located(f"line {rest[-1][0]}"):
            Instance([["1"] * len(rest[-1][1])] * 2, copies=rest[-1][1])  # for its error, with this place
        table = replace(table, grid=rest[:-1], fields={"copies": rest[-1][1]})
    return replace(table, header=False, row_names=False)


def matrices(table: Table, reading: Reading, sized: bool | None = False) -> list[Table]:
    """A table for each matrix. ``sized`` says that a line with the size must come first; ``None``, that none does."""
    *blocks, footer = _blocks(table)
    if not blocks:
        return [table]
    for line, text in as_remarks(footer.lead[:1]):
        if line == blocks[-1].values[-1][0] + 1 and not _SENTENCE.search(text):
            blocks[-1].values.append(footer.lead.pop(0))  # it may be a row without its values
    found = []
    for block in (blocks := _merged(blocks, reading)):
        block.remarks += footer.remarks + as_remarks(footer.lead) if block is blocks[-1] else []
        own = _own_table(block, table)
        found.append(own if sized is None else _without_size(own, reading, sized))
        _require_together(found[-1], reading)
    return found
