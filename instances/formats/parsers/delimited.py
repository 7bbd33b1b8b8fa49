"""Text with a row on each line: CSV and its kin, Markdown, printed tables, AMPL data and ``Name: values``."""

import re
from itertools import pairwise

from instances.errors import InputError, quoted
from instances.formats.doubts import Reading
from instances.formats.entries import EPSILON, is_number, is_word
from instances.formats.guards import unguarded
from instances.formats.labels import SUMMARIES, is_corner, is_id
from instances.formats.parsers import delimiters, markup
from instances.formats.table import Aside, Grid, Table, bounded

_COMMENT = re.compile(
    rf"""(?x)\s*+( (\#++|%++|//)(\ |$)
    | (set|param|data|end)\b[^;]*+;\s*+$                                                     # AMPL
    | Columns?\ \d+(\ \w+\ \d+)?:?\s*+$ | \d\.0e[-+]\d+\ \*\s*+$                             # MATLAB
    | ([nm]|(n_?|num_)?(agents|goods|items)|{EPSILON.pattern})\ ?:?[=:]\ ?[^\s,;]++([,;]?\ +[nm]\ ?=\ ?\d+)?;?\s*+$
    )"""
)
_TRAILING_COMMENT = re.compile(r"(?<=[\d;)\]])[ \t]{1,80}((#|//)[^\t]*+)")
_RULE = re.compile(r"[-=+|:\u2500-\u257f \t]*")
_LABEL = re.compile(r"\s*+([^:\t;|]{1,200})(?::?=|->|→|:(?=\s)|(?<!\d):)\s*+(?=[^\s,;|=])")
_PAIR = re.compile(r"(?:(\w++)[(\[](\w++)[)\]]|(?:([\w ]++): ?)?([^\W\d][\w ]*?)) ?[=: ] ?(\S+?)\.?")
_VERB = r" values(?: (?:them|the goods|the items) at)?| has (?:values|utilities)|'s (?:values|utilities) are"
_SENTENCE = re.compile(rf"([\w ]{{1,40}}?)(?:{_VERB}) ([^:]{{1,999}}?)(?:,? respectively)?\.?")


def _numbers_in(line: str) -> int:
    return sum(map(is_number, re.split(r"[\s,;|]+", line)))


def _starts_with_number(line: str) -> bool:
    return is_number(re.split(r"[\s;|]|,(?!\d)", line.strip(), maxsplit=1)[0].split(",")[0])


def _without_ends(lines: list[str], comments: dict[int, str]) -> list[str]:
    """What follows the values: a comment, the semicolon of MATLAB, the ``:=`` of AMPL, the backslash of pandas."""
    for k, line in enumerate(lines):
        found = _TRAILING_COMMENT.search(line)
        if found and found.end() == len(line) and _numbers_in(line[: found.start()]) > 1:
            line, comments[k + 1] = line[: found.start()], found[1]
        if found := re.match(r"\s*+(param [^:]*+):(?!=)", line):
            line, comments[k + 1] = line[found.end() :], found[1]
        lines[k] = line.rstrip(" ").removesuffix(":=").removesuffix(" \\")
    filled = [line for line in lines if line.strip()]
    if len(filled) == 1 and re.search(r"\d[ ,]++\d", filled[0]):  # MATLAB may put all rows on one line
        return filled[0].split(";")
    ends_only = all(";" not in line.removesuffix(";") for line in filled)
    return [line.removesuffix(";") for line in lines] if ends_only else lines


def _as_labelled(line: str) -> str:
    """``Ann values the car at 3 and the boat at 1.`` becomes ``Ann: car = 3, boat = 1``."""
    if not (found := _SENTENCE.fullmatch(line)):
        return line
    parts = [part.removeprefix("the ").replace(" at ", " = ") for part in re.split(",? and |, ", found[2])]
    is_row = len(parts) > 1 and all(is_number(part.rpartition(" = ")[2]) for part in parts)
    return f"{found[1]}: {', '.join(parts)}" if is_row else line


def _long_table(lines: list[str], comments: dict[int, str]) -> Grid:
    """If each value has its good beside it: ``Ann: car=3, boat=1`` or ``v1(a) = 3``."""
    grid: Grid = [(0, ["agent", "good", "value"])]
    titles = {}
    for number, line in enumerate(lines, 1):
        agent = None
        if not re.search(r"\d", line):
            titles[number] = line.strip()
            continue
        for piece in filter(None, map(str.strip, re.split("[,;]", line))):
            found = _PAIR.fullmatch(piece) if len(piece) < 200 else None
            if not found or not (agent := found[1] or found[3] or agent) or not is_number(found[5]):
                return []
            grid.append((number, [agent, found[2] or found[4].strip(), found[5]]))
    if len({good for _, (_, good, _) in grid}) in (1, 2, len(grid)):  # no good recurs, or one is all there is
        return []
    comments |= titles
    return grid


def _without_labels(lines: list[str]) -> dict[int, str]:
    """Take the label off each line, if the rows have the form ``Name: values``."""
    found = {k: match for k, line in enumerate(lines) if (match := _LABEL.match(line))}
    rests = {k: lines[k][match.end() :].rstrip(" ,;").removesuffix(".") for k, match in found.items()}
    rows = [k for k, rest in rests.items() if _starts_with_number(rest)]
    widest = max((_numbers_in(rests[k]) for k in rows), default=0)
    if len(rows) < 2 or any(_numbers_in(x) > max(2, widest) for k, x in enumerate(lines) if k not in found):
        return {}
    if bare := [k for k in range(rows[0], len(lines)) if k not in found and _starts_with_number(lines[k])]:
        raise InputError(f"line {bare[0] + 1} has values and no label, unlike line {rows[0] + 1}")
    for k, rest in rests.items():
        lines[k] = rest
    return {k + 1: match[1].strip("\"'* ") for k, match in found.items()}


def _with_commented_rows(grid: Grid, comments: dict[int, str], delimiter: str, reading: Reading) -> Grid:
    """Take back a comment that is the header, as numpy writes it, or a row whose name starts with #."""
    data, rows = [(line, row) for line, row in grid if any(map(is_number, row))], list(grid)
    if not data:
        return grid
    for line, comment in list(comments.items()):
        cells = next(delimiters.split(comment.lstrip("#%/ "), delimiter), (0, []))[1]
        if len(cells) != len(data[-1][1]) or comment[:1] not in "#%/":
            continue
        if line == grid[0][0] - 1 == data[0][0] - 1 and all(map(is_word, cells)):
            if any(is_corner(x) or is_id(x) or SUMMARIES["sum"](x) for x in (cells[0], cells[-1])):
                reading.because(f"line {line} is a comment with a label for each column, so it is the header")
                rows.append((line, cells))
                del comments[line]
        elif cells[1:] and all(map(is_number, cells[1:])) and line > grid[0][0] and is_word(data[-1][1][0]):
            name = comment[: comment.find(cells[0]) + len(cells[0])].strip() or "#"
            if is_number(cells[0]) or not grid[0][1][0]:
                reading.note(f"line {line}: {quoted(name)} is read as an agent's name, and not as a comment")
                rows.append((line, [name, *cells[1:]]))
                del comments[line]
    return sorted(rows)


def _is_rule(line: str) -> bool:
    return bool(_RULE.fullmatch(line) and re.search(r"--|==|:-|-:|\|-\||[\u2500-\u257f]", line))


def _remarks(comments: dict[int, str]) -> list[Aside]:
    return [Aside(line, text) for line, text in comments.items() if text]


def _markdown_cells(line: str) -> list[str]:
    inner = line.strip().removeprefix("|").removesuffix("|")
    found = [cell.strip().replace(r"\|", "|") for cell in re.split(r"(?<!\\)\|", inner)]
    found = [re.sub(r"^(\*\*|__|'''|[*_`])(.+)\1$", r"\2", cell) for cell in found]
    return [markup.plain(cell) if re.match(r"[^$]*+\$[^$]++\$(?!\d)", cell) else cell for cell in found]


def _markdown(lines: list[str], reading: Reading) -> Table:
    reading.because("a row of dashes and bars makes this a table as in Markdown")
    filled = {k: line for k, line in enumerate(lines, 1) if not _is_rule(line)}
    grid = bounded((k, _markdown_cells(line)) for k, line in filled.items() if "|" in line)
    ruled = bool(grid) and grid[0][0] + 1 not in filled and grid[-1][0] - grid[0][0] == len(grid)
    prose = {k: line.strip() for k, line in filled.items() if "|" not in line}
    return Table(grid, _remarks(prose), delimiter="|", ruled=ruled)


def is_our_export(text: str) -> bool:
    """An empty corner and then names, in which anything may stand."""
    return text.startswith(",") and not any(map(is_number, text.partition("\n")[0].split(",")))


def table(text: str, reading: Reading) -> Table:
    if sep := re.match(r'"?sep=(.)"?\n', text):
        return Table(bounded(delimiters.split(text[sep.end() - 1 :], sep[1], strict=True)), delimiter=sep[1])
    lines, ours = text.split("\n"), is_our_export(text)
    if not ours and any(_is_rule(line) and "|" in below for line, below in pairwise(lines)):
        return _markdown(lines, reading)
    comments = {k: line.strip() for k, line in enumerate(lines, 1) if _COMMENT.match(line)}
    lines = ["" if k in comments or _is_rule(line) else line for k, line in enumerate(lines, 1)]
    lines = lines if ours else _without_ends(list(map(_as_labelled, lines)), comments)
    if not ours and (grid := _long_table(lines, comments)):
        return Table(grid, _remarks(comments), header=True)
    labels = {} if ours else _without_labels(lines)
    delimiter = "," if ours and not reading.options.delimiter else delimiters.chosen("\n".join(lines), reading)
    grid = _with_commented_rows(delimiters.cut(lines, delimiter, reading), comments, delimiter, reading)
    if labels:
        reading.because("each row starts with a label and a colon or an equals sign, so that label is its name")
    elif delimiter == " ":
        grid = delimiters.with_whole_names(grid, lines)
    grid = [(k, [labels[k], *row] if k in labels else list(map(unguarded, row))) for k, row in grid]
    return Table(grid, _remarks(comments), delimiter=delimiter, row_names=bool(labels) or None)
