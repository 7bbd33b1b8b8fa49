"""Which cells of a table are titles, labels and values.

A guess that two signs support is made, and its reason noted. One strong sign is a ``Doubt``, which stops the
reading. One weak sign leaves the cells as they are, with a note.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from instances.errors import InputError, located, quoted
from instances.exact import parse_number
from instances.formats import labels
from instances.formats.doubts import Doubt, Reading, UnknownFormat, either
from instances.formats.entries import is_damaged, is_number, is_word, require_no_gap, starts_like_number
from instances.formats.table import Aside, Grid, Name, Spanned, Table, as_remarks, require_few

_TITLE_ROWS = 20  # at most, between a first number and the header
_LEAST_CODE, _CODE_RATIO = 100, 3  # numbers like 101 and 205 are codes if they tower over all the others


@dataclass(frozen=True)
class Matrix:
    """Values with their labels. ``captions`` stand over the names of the rows, and over those of the columns."""

    cells: Sequence[Sequence[str]]
    names: list[str] | None
    titles: list[str] | None
    place: Callable[[int, int], str]
    remarks: list[Aside]
    captions: tuple[str, str] = ("", "")
    left_out: Sequence[str] = ()


def _numbers(cells: Sequence[str]) -> list[Fraction]:
    """The values of cells that are all plain numbers; else none."""
    try:
        return [parse_number(cell.replace(",", ".")) for cell in cells]
    except InputError:
        return []


def _counts_up(cells: Sequence[str], from_code: bool = False) -> bool:
    """Whether the cells count up by one, from 0 or 1, or maybe from a code such as 101."""
    if len(start := _numbers(cells[:2])) < 2 or start[0].denominator > 1 or start[1] != start[0] + 1:
        return False
    values = _numbers(cells) if start[0] <= 1 or (from_code and start[0] >= _LEAST_CODE) else []
    return bool(values) and all(b - a == 1 for a, b in pairwise(values))


def _is_numbering(cells: Sequence[str]) -> bool:
    """Whether they count up as labels may: 1, 2-4, 5, Total."""
    numbered = [cell for cell in cells[:_TITLE_ROWS] if cell[:1].isdigit()]
    listed = [str(one.number) for cell in numbered for one in labels.members(cell)]
    return _counts_up(cells) or (_counts_up(listed) and len(cells) - 2 <= len(numbered) <= len(listed))


def _look_like_ids(cells: Sequence[str], rest: Sequence[Sequence[str]]) -> bool:
    """They count up, or are distinct whole numbers far above every other value."""
    distinct = len(set(cells)) == len(cells) > 1 and all(cell.isdigit() for cell in cells)
    least = min(_numbers(cells), default=0) if distinct else 0
    others = (_numbers([cell]) for row in rest for cell in row if is_number(cell))
    are_codes = least >= _LEAST_CODE and all(x and _CODE_RATIO * x[0] < least for x in others)
    return are_codes or _counts_up(cells, True)


def _equal_sums(grid: Grid) -> bool:
    sums = {sum(_numbers([cell for cell in row if is_number(cell)]), Fraction(0)) for _, row in grid}
    return len(sums) == 1 and sums != {0}


def _is_text(column: Sequence[str]) -> bool:
    return any(map(is_word, column)) and not any(map(is_number, column))


def _require_names(cells: Sequence[str], what: str, option: str, reading: Reading) -> None:
    """A cell that is or may be a value never becomes a name in silence, and no flag is advised for a damaged one."""
    words, doubtful = list(filter(is_word, cells)), list(filter(starts_like_number, cells))
    numbers, damaged = sum(map(is_number, cells)), [x for x in words if is_damaged(x) and not labels.members(x)]
    if numbers or len({*doubtful, *damaged}) == len(set(words)):
        if damaged or numbers >= len(words):
            raise InputError(f"{what}: {quoted((damaged or words)[0])} is not a number")
        raise Doubt(f"{what}: {quoted(words[0])} is not a number, and may be a name", {option: True})
    if doubtful:
        reading.note(f"{what}: {quoted(doubtful[0])} starts like a number, and is read as a name")


def _without_caption_above(table: Table) -> tuple[Table, str]:
    """Take off an entry that stretches over the labels of the columns."""
    grid, remarks, caption = list(table.grid), list(table.remarks), ""
    for _ in range(min(_TITLE_ROWS, len(grid) - 1)):
        (line, row), (next_line, below) = grid[:2]
        spans = {a for a, b in pairwise(row) if isinstance(a, Spanned) and a and a == b}
        if not spans or any(map(is_number, row)) or (spans == {row[0]} and row[-1] != row[0]):
            break
        spans = spans - {row[0]} or spans
        if len(spans) > 1:
            raise InputError(f"line {line}: the columns are in groups, such as {quoted(min(spans))}")
        caption = spans.pop()
        lowered = [low or (high if high != caption else "") for high, low in zip(row, below)]
        remarks += [Aside(line, cell) for cell in sorted(set(row) - set(lowered))]
        grid[:2] = [(next_line, lowered + below[len(row) :])]
    return replace(table, grid=grid, remarks=remarks), caption


def _without_caption_beside(table: Table) -> tuple[Table, str]:
    """Take off a first column that has just one word, such as Agents, for all the rows."""
    first = [row[0] for _, row in table.grid]
    words = set(first[1:] if any(first[1:]) else first) - {""}
    if len(first) < 3 or len(words) > 1 or any(len(row) < 3 for _, row in table.grid):
        return table, ""
    caption = min(words, default="")
    stretched = isinstance(caption, Spanned) or sum(map(bool, first[1:])) < 2
    if not (stretched and labels.is_corner(caption)) or any(map(is_number, first)):
        return table, ""
    grid = [(line, row[1:]) for line, row in table.grid]
    numbered = _is_numbering([row[0] for _, row in grid if row[0]])
    return replace(table, grid=grid, row_names=numbered or None), caption


def _first_row(grid: Grid) -> int:
    rows = [row for _, row in grid]
    first = next((k for k, row in enumerate(rows) if any(map(is_number, row))), None)
    if first is None:
        raise InputError("the file has no utilities, or is in no format that we read: save it as CSV or JSON")
    filled = [sum(bool(cell) or isinstance(cell, Name) for cell in row) for row in rows]
    width = max(filled[first:])
    for k in range(min(first + _TITLE_ROWS, len(rows) - 1)):
        full = filled[k] + (not rows[k][0]) >= width
        # A title may have a year in it, but it is narrower than the header.
        if full and not any(map(is_number, rows[k])) and (k < first or max(filled[:k]) < filled[k]):
            return k
    return first - 1 if first and filled[first - 1] > 1 and len(rows[first - 1]) >= width - 1 else first


def _without_titles(table: Table, reading: Reading) -> Table:
    start = _first_row(table.grid)
    above, grid = table.grid[:start], table.grid[start:]
    no_header = any(map(is_number, grid[0][1])) and not any(is_number(row[0]) for _, row in grid)
    for line, row in above:
        reading.because(f"line {line} is narrower than the table, so it is a title")
        if starts_like_number(row[0]) or (no_header and line == above[-1][0] and len(row) > 1):
            reading.note(f"line {line}: {quoted(row[0])} has no values, and is read as a title")
    # pandas prints the name of an index on a line of its own, below the header.
    if len(grid) > 2 and not any(grid[1][1][1:]) and labels.is_corner(grid[1][1][0]):
        (line, header), (_, index), (_, first) = grid[:3]
        grid[:2] = [(line, [index[0], *header[1 - len(first) :]])]
    used = [k for _, row in grid for k, cell in enumerate(row) if cell or isinstance(cell, Name)]
    within_margins = slice(min(used), max(used) + 1)
    grid = [(line, row[within_margins]) for line, row in grid]
    return replace(table, grid=grid, remarks=table.remarks + as_remarks(above))


def _has_header(table: Table, reading: Reading) -> bool:
    (line, row), below = table.grid[0], [row for _, row in table.grid[1:]]
    if not any(map(is_number, row)):
        _require_names(row, f"line {line}", "header", reading)
        reading.because(f"line {line} has no numbers, so it is the header")
        return True
    if not below:
        return False
    short, first_column = len(row) == len(below[0]) - 1, [other[0] for other in below]
    corner = not short and (not row[0] or labels.is_corner(row[0]))
    numbers = row[1:] if corner or is_word(row[0]) else row
    if (corner or short) and _is_numbering(numbers) and (_is_text(first_column) or _is_numbering(first_column)):
        reading.because(f"line {line} numbers the columns, and column 1 names the rows, so it is the header")
        return True
    words = {k for k, cell in enumerate(row) if k >= corner and is_word(cell)}
    if words and any(k in words and is_number(cell) for other in below for k, cell in enumerate(other)):
        _require_names(row, f"line {line}", "header", reading)
    cause = f"line {line} may hold numeric names or utilities"
    if corner or table.ruled or (short and _is_text(first_column)):
        raise Doubt(cause, *either("header"))
    if len(below) > 1 and _look_like_ids(numbers, below) and not _equal_sums(table.grid):
        if len(numbers) > 2 or not _counts_up(numbers):
            raise Doubt(cause, *either("header"))
        reading.note(f"line {line} counts up, and is read as utilities", {"header": True})
    return False


class _Columns:
    """The columns below the header, each with its title; ``None`` where there is no header."""

    def __init__(self, table: Table, header: list[str] | None, body: Grid, reading: Reading) -> None:
        self.table, self.body, self.reading, self.options = table, body, reading, reading.options
        summaries = labels.SUMMARIES.values()
        rows = [row for _, row in body if row[0].isdigit() or not any(fits(row[0]) for fits in summaries)]
        self.cells: list[tuple[str, ...]] = list(zip(*rows or [body[0][1]]))
        self.summed = len(rows) < len(body)
        self.short = header is not None and len(header) < len(self.cells)
        corner = [""] if self.short else []
        self.titles: list[str | None] = [*corner, *header] if header else [None] * len(self.cells)
        spacers = {k for k, title in enumerate(self.titles) if k and title == "" and not any(self.cells[k])}
        self.open = [k for k in range(len(self.cells)) if k not in spacers]  # those with no role yet

    def called(self, k: int) -> str:
        return f"column {quoted(self.titles[k])}" if self.titles[k] else f"column {k + 1}"

    def titled(self, k: int, label: Callable[[str], bool]) -> bool:
        return (title := self.titles[k]) is not None and label(title)

    def drop_index(self) -> None:
        """The row numbers that pandas and R write in front of a column of names."""
        beside_names = len(self.cells) > 2 and (_is_text(self.cells[1]) or self.titled(1, labels.is_id))
        untitled = self.titles[0] is None or self.titled(0, labels.is_index)
        free = self.options.row_names is None and self.options.id_columns != "keep"
        if beside_names and untitled and free and _counts_up(self.cells[0]):
            self.reading.because("column 1 numbers the rows and column 2 names them, so column 1 is left out")
            self.open.remove(0)

    def long(self) -> tuple[int, int, int] | None:
        """The columns of the agent, the good and the value, if each row holds one utility."""
        if self.options.long and len(self.open) != 3:
            raise InputError(f"a long table has 3 columns (agent, good, value), and this has {len(self.open)}")
        if self.options.long is False or len(self.open) != 3:
            return None
        roles = (labels.is_agent_label, labels.is_good_label, labels.is_value_label)
        titled = [next((k for k in self.open if self.titled(k, label)), None) for label in roles]
        rest = sorted((k for k in self.open if k not in titled), key=lambda k: not _is_text(self.cells[k]))
        agent, good, value = (rest.pop(0) if k is None else k for k in titled)
        agents, goods = set(self.cells[agent]), set(self.cells[good])
        pairs = set(zip(self.cells[agent], self.cells[good]))
        repeats = len(agents) < len(pairs) and len(goods) < len(pairs) == len(self.cells[agent])
        wordy = _is_text(self.cells[agent]) or _is_text(self.cells[good])
        titled_in_words = None not in titled and len(self.titles[agent] or "") > 1
        if self.options.long or (repeats and wordy) or titled_in_words:
            self.reading.because("each row has an agent, a good and a value, so this is a long table")
            return agent, good, value
        numbered = all(_counts_up(sorted(keys, key=lambda x: (len(x), x))) for keys in (agents, goods))
        if None not in titled or (repeats and numbered and len(pairs) == len(agents) * len(goods)):
            raise Doubt("each row may be an agent, a good and a value, or a row of utilities", *either("long"))
        return None

    def names(self) -> int | None:
        first = self.open[0]
        known = self.table.row_names if self.options.row_names is None else self.options.row_names
        if known is False:
            if self.short:
                raise InputError("ragged rows: the header is one cell short")
            return None
        first_is_names = _is_text(self.cells[first]) and not self.titled(first, labels.is_bookkeeping)
        if not (first_is_names or self.table.row_names or self.short):
            for k in self.open:
                if self.titled(k, labels.is_corner) and all(map(is_word, self.cells[k])):
                    self.reading.because(f"{self.called(k)} has a label and words, so it holds the names")
                    return k
        return first if known or self._first_holds_names(first) else None

    def _first_holds_names(self, k: int) -> bool:
        column, called, reading = self.cells[k], self.called(k), self.reading
        is_subscript = self.titles[k] == "i" and "j" not in self.titles
        if self.titles[k] == "" and (not self.short or _counts_up(column)) and not _is_text(column):
            reading.because(f"{called} has no title in the header, so it holds the names")
        elif (self.titled(k, labels.is_corner) or is_subscript) and _is_numbering(column):
            reading.because(f"{called} has a label and counts up, so it holds the names")
        elif self.titled(k, labels.is_person_id) and len(set(filter(str.isdigit, column))) == len(column):
            reading.because(f"{called} has a label and distinct whole numbers, so it holds the names")
        elif (word := next(filter(is_word, column), None)) is not None:
            line = next(line for line, row in self.body if row[k] == word)
            _require_names(column, f"{self.table.place(line)}, {called}", "row_names", reading)
            reading.because(f"{called} has words and no numbers, so it holds the names")
        elif self.short:
            raise Doubt("ragged rows: the header is one cell short", {"row_names": True})
        else:
            self._require_no_ids(k)
            return False
        return True

    def _require_no_ids(self, k: int) -> None:
        column, rest = self.cells[k], self.cells[k + 1 :]
        cause = f"{self.called(k)} may hold numeric ids or utilities"
        heads_names = labels.is_good_label if self.options.transpose else labels.is_index
        if self.titled(k, labels.is_id) or self.titled(k, heads_names):
            raise Doubt(cause, *either("row_names"))
        if not rest or not (_look_like_ids(column, rest) or self.titled(k, labels.is_corner)):
            return
        if _equal_sums(self.body):
            self.reading.because(f"every row has the same sum with {self.called(k)}, so it holds utilities")
        elif _counts_up(column, True) and not self.table.typed and (len(column) > 2 or not column[0].isdigit()):
            raise Doubt(cause, *either("row_names"))
        else:
            self.reading.note(f"{self.called(k)} looks like ids, and is read as utilities", {"row_names": True})

    def require_no_counter(self, k: int) -> None:
        """A column that numbers the rows, maybe afresh in each run, is the sign of a program's log."""
        column, title = self.cells[k], self.titles[k] or ""
        count = len(set(column))
        from_start = _counts_up(column[:count]) and column[count : count + 2] in ((), column[:2])
        from_any = count > 2 and {b - a for a, b in pairwise(_numbers(column[:_TITLE_ROWS]))} == {1}
        is_good = labels.symbol(title) and not labels.is_good_label(title)
        if not (from_start or from_any) or is_good or _equal_sums(self.body):
            return
        is_sign, has_constant = from_start and count > 2, any(len(set(other)) == 1 for other in self.cells)
        if sum((is_sign, len(column) > count + 2, has_constant, labels.is_corner(title))) > 1:
            raise Doubt(f"{self.called(k)} numbers the rows, so some columns may be no goods", labels.AS_IS)
        if is_sign:
            self.reading.note(f"{self.called(k)} counts up, and is read as utilities")

    def _text_may_be_values(self, k: int) -> bool:
        """Whether a column of text from the k-th on has an unknown such as M, or a value that we cannot read."""
        texts = (self.cells[other] for other in self.open if other >= k and _is_text(self.cells[other]))
        unknowns = not self.titles[k] and all(len(cell) == 1 for cell in self.cells[k])
        return unknowns or any(starts_like_number(cell) for column in texts for cell in column)

    def holds_values(self, k: int) -> bool:
        column, called, is_text = self.cells[k], self.called(k), _is_text(self.cells[k])
        if is_text and self.titled(k, labels.is_bookkeeping):
            return False
        if is_text and not any(starts_like_number(x) or is_damaged(x) for x in column):
            if self.options.text_columns is None:
                remedies = [] if self._text_may_be_values(k) else [{"text_columns": "drop"}]
                raise Doubt(f"{called} holds text, such as {quoted(next(filter(is_word, column)))}", *remedies)
            return False
        if self.titled(k, labels.is_id) and not (k == 0 and self.options.row_names is False):
            if self.options.id_columns is None:
                raise Doubt(f"{called} may hold ids or utilities", *either("id_columns", "drop", "keep"))
            return self.options.id_columns == "keep"
        return not (is_text and self.options.text_columns)


def _pivoted(table: Table, body: Grid, agent: int, good: int, value: int) -> Matrix:
    given: dict[tuple[str, str], str] = {}
    for line, row in body:
        if (pair := (row[agent], row[good])) in given:
            who, what = map(quoted, pair)
            raise InputError(f"{table.place(line)}: agent {who} has a second value for {what}")
        given[pair] = row[value]
    agents, goods = (list(dict.fromkeys(names)) for names in zip(*given))
    require_few(len(agents) * len(goods))
    cells = [[given.get((a, g), "") for g in goods] for a in agents]
    return Matrix(cells, agents, goods, lambda i, g: f"agent {quoted(agents[i])}, good {quoted(goods[g])}", [])


def _require_rectangle(table: Table, header: list[str] | None, body: Grid) -> None:
    if not body:
        raise InputError("there are no utilities below the header")
    first, width = body[0][0], len(body[0][1])
    rows = body if header is None or len(header) == width - 1 else [*body, table.grid[0]]
    for line, row in rows:
        if len(row) != width:
            with located(table.place(line)):
                require_no_gap(row)
            cause = f"{table.place(line)} has {len(row)} cells, {table.place(first)} has {width}"
            is_table = table.typed or table.ruled or table.delimiter in ",;\t"
            is_row = table.delimiter == "&" if row is header else any(map(is_number, row))
            raise InputError(f"ragged rows: {cause}") if is_table or is_row else UnknownFormat(cause)


def laid_out(table: Table, reading: Reading) -> Matrix:
    above, beside, has_header = "", "", table.header
    if has_header is None:
        table, above = _without_caption_above(table)
        table, beside = _without_caption_beside(table)
        table = _without_titles(table, reading)
        has_header = _has_header(table, reading) if reading.options.header is None else reading.options.header
    header, body = (table.grid[0][1], table.grid[1:]) if has_header else (None, table.grid)
    _require_rectangle(table, header, body)
    if table.header is False and table.row_names is False:
        lines, cells = zip(*body)
        return Matrix(cells, None, None, lambda i, g: f"{table.place(lines[i])}, column {g + 1}", table.remarks)
    columns = _Columns(table, header, body, reading)
    columns.drop_index()
    if long := columns.long():
        title = Aside(table.grid[0][0], " ".join(header or ()))
        captions = columns.titles[long[0]] or "", columns.titles[long[1]] or ""
        return replace(_pivoted(table, body, *long), remarks=[*table.remarks, title], captions=captions)
    names = columns.names()
    if names is not None and len({row[names] for _, row in body}) == 1 < len(body) and table.delimiter == " ":
        raise UnknownFormat(f"each row has {quoted(body[0][1][names])} in place of a name")
    values = [k for k in columns.open if k != names and columns.holds_values(k)]
    if not values:
        raise InputError("there are no utilities beside the names")
    if header and names is None and not (reading.options.as_is or reading.options.id_columns):
        for k in values[_counts_up(columns.cells[0]) :]:  # such a first column has been judged as ids
            columns.require_no_counter(k)
    corner = "" if names is None else columns.titles[names] or ""
    titled = labels.symbol(corner)
    if titled and titled.stem in ("g", "good", "item") and not reading.options.row_names:
        raise InputError(f"column {quoted(corner)} is titled as a good, and holds no values")
    # Without a column of names, a row of totals has its label in place of a value.
    unnamed = ["" if is_number(row[0]) else row[0] for _, row in body] if columns.summed else None
    corners = [Aside(table.grid[0][0], corner)] if corner and not labels.is_id(corner) else []
    return Matrix(
        [[row[k] for k in values] for _, row in body],
        unnamed if names is None else [row[names] for _, row in body],
        header and [header[k - columns.short] for k in values],
        lambda i, g: f"{table.place(body[i][0])}, column {values[g] + 1}",
        table.remarks + corners,
        (beside or corner, above),
        [columns.called(k) for k in sorted(set(columns.open) - {names, *values})],
    )
