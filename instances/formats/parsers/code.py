"""Matrices in code, and rows in brackets as programs print them: which statements hold the utilities."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from instances.errors import InputError, located, quoted
from instances.formats.asides import TRANSPOSE, is_result
from instances.formats.doubts import Reading, UnknownFormat
from instances.formats.entries import is_number, require_no_gap
from instances.formats.parsers import blocks, shapes
from instances.formats.parsers.brackets import Items, Value, is_blank, is_list, text, tree
from instances.formats.table import FRAME_OF_DICT, Aside, Table

_NO_CODE = re.compile(r"(?m)^ *[#%].*|^ *\|.*\| *$|\x1b\[|(?i:agent|player) \d+|^ *\w+:(?= )")
_NO_LIST = re.compile(r"\[,\d+\]|\[\d+,\]|\((?:[^(),;\s]{0,80}|[^(),;]{0,40}[-+*][^(),;]{0,40})\)")
_FILLER = re.compile(r"(?i)\b(let|and|the|ha(s|ve)|is|are|of|for|with|valu\w+|utilit\w+|vector)\b|'s\b")
_PROSE = re.compile(r"(?!.*\b(agents?|players?|each|times|twice|cop\w+|neg\w+|trans\w+)\b)[a-z]+( [a-z]+)+\.?")
_USE = re.compile(r"(-|\bt\(|[tT]ranspose[(\[])? ?\b(\w++)(\.T\b|'(?!\w)|\.transpose)?")


@dataclass
class _Statement:
    """``label = value``. Its value is a list or a dictionary, or else mere text."""

    line: int
    text: str
    label: str
    value: Any
    around: Value


def is_code(source: str) -> bool:
    """Whether brackets nest, or hold most of the numbers. Those of a formula, a label or Markdown do not count."""
    source = _NO_CODE.sub("", source[:100_000])
    source = _NO_LIST.sub(lambda found: " 0" if found[0].startswith("(") else "", source)
    depth, inside, outside = 0, 0, 0
    for token in re.findall(r"[][(){}]|(?<![\w.])\.?\d[\d./]*+", source):
        if token in "()[]{}":
            depth = max(0, depth + (1 if token in "([{" else -1))
        else:
            inside, outside = inside + (depth > 0), outside + (depth == 0)
    return inside > outside or bool(re.search(r"[\[{(]\s*+[\[{]|\({3}", source))


def _parts(items: Items) -> Iterator[Items]:
    """A statement ends with its line. After a list, a comma, an "and" or a further list also ends it."""
    part: Items = []
    last, has_list = "", False
    for item in items:
        ends_line = item == "\n" and last not in ("=", ":", "-")
        ends = item == ";" or ends_line or (has_list and item in (",", "and"))
        if ends or (last == "list" and is_list(item)):
            yield part
            part, last, has_list = [], "", False
        if not ends:
            part.append(item)
            last, has_list = "list" if is_list(item) else text([item])[-1:] or last, has_list or is_list(item)
    yield part


def _statement(part: Items, alone: bool, remarks: list[Aside]) -> _Statement:
    first = next((k for k, item in enumerate(part) if is_list(item)), len(part) - 1)
    line, whole = part[first].line, text(part)
    signs = [k for k in range(first) if part[k] in ("=", ":")]
    start = signs[-1] + 1 if signs else first if re.search(r"[\w).]$", text(part[:first])) else 0
    *titles, label = re.split(r":\s+", text(part[:start]).rstrip(":= \n"))
    if len(words := label.split()) > 4 and signs and re.search(r"\d$", label) and "=" not in label:
        titles, label = [*titles, " ".join(words[:-1])], words[-1]  # a sentence that ends in "v_1 ="
    if is_list(part[first]) and _PROSE.fullmatch(after := text(part[first + 1 :])[:200]):
        part, titles = part[: first + 1], [*titles, after]
    around = Value(by_line=alone or not re.search(r", *+\n", whole))
    value = around.shaped(around.read(part[start:], inner=False))
    remarks += [Aside(line - 1, f"{title}:") for title in titles if not isinstance(value, str)]
    return _Statement(line, whole, label, value, around)


def _require_unchanged(data: list[_Statement], others: list[_Statement]) -> None:
    """No other statement may assign to a matrix or a row, negate it, transpose it, or pick among the rows."""
    names = [x.label.split()[-1] for x in data if re.search(r"\b[^\W\d]\w*+$", x.label[-80:])]
    known, in_rows = set(names), shapes.depth(data[0].value) == 1
    for other in others:
        uses = [use for use in _USE.finditer(other.text) if use[2] in known]
        assigned = uses and uses[0].start() == 0 and re.search(r"=|\.(?!sum|mean|max|min)\w++\(", other.text)
        right = other.text.partition("=")[2]
        picked = uses and in_rows and right and ([use[2] for use in uses] != names or re.search(r"[*+]", right))
        if assigned or picked or any(use[1] or use[3] for use in uses):
            raise InputError(f"line {other.line}: {quoted(other.text)} may change the matrix, and is not run")


def _of_rows(rows: list[_Statement], base: Table, reading: Reading) -> list[Table]:
    """A label is a title if rows without one follow it."""
    named = all(row.label for row in rows)
    for row, following in zip(rows, [*rows[1:], None]):
        with located(f"line {row.line}"):
            require_no_gap(row.value)
            if not named and row.label and (not following or following.label):
                raise InputError(f"{quoted(row.label)} labels one row, and others have no label")
            if not named and len(row.value) < 2:
                raise UnknownFormat("a value has brackets of its own")
    names = [" ".join(_FILLER.sub("", x.label).split()) or x.label for x in rows]
    marks = [Aside(line, TRANSPOSE.sub("", mark)) for row in rows for line, mark in row.around.marks]
    titles = [Aside(row.line - 1, f"{row.label}:") for row in rows if row.label and not named]
    fields = base.fields | {key: value for row in rows for key, value in row.around.fields.items()}
    base = replace(base, marks=marks, remarks=base.remarks + titles, fields=fields)
    table = shapes.of_rows([row.value for row in rows], names if named else None, base)
    if table.header:
        return [table]
    grid = [(row.line, cells) for row, (_, cells) in zip(rows, table.grid)]
    return blocks.matrices(replace(table, grid=grid, typed=False, options={"decimal": "point"}), reading, None)


def _of_matrix(matrix: _Statement, base: Table, reading: Reading) -> list[Table]:
    """The name of a class, such as ``Chores(...)``, is a remark. The keys in a DataFrame's dict are columns."""
    marks, fields = matrix.around.marks, base.fields | matrix.around.fields
    classes = [mark for mark in marks if re.match("(?!Transpose)[A-Z]", mark.text)]
    remarks = [*base.remarks, Aside(matrix.line, matrix.label), *classes]
    if isinstance(matrix.value, dict) and any("frame(" in mark.text.lower() for mark in marks):
        fields[FRAME_OF_DICT] = True
    return shapes.tables(matrix.value, reading, Table([], remarks, marks, fields))


def _has_numbers(value: Any) -> bool:
    if isinstance(value, str):
        return is_number(value)
    return any(map(_has_numbers, value.values() if isinstance(value, dict) else value))


def tables(source: str, suffix: str, reading: Reading) -> list[Table]:
    ratios = re.findall(r"(?<!\d)(\d{1,99})//(\d{1,99})", source)
    if suffix == ".jl" or (suffix != ".py" and any(int(a) < int(b) for a, b in ratios)):
        # These are Julia's rationals, and not Python's whole division.
        source = re.sub(r"(?<=\d) ?// ?(?=\d)", "/", source)
    items, remarks = tree(source)
    parts = [part for part in _parts(items) if not is_blank(part)]
    alone = sum(any(map(is_list, part)) for part in parts) == 1
    numeric, others, fields = [], [], {}
    for x in (_statement(part, alone, remarks) for part in parts):
        if (name := shapes.field_name(x.label, x.value)) in shapes.FIELDS and shapes.depth(x.value) == 1:
            fields[name] = x.value
        elif shapes.depth(x.value) and _has_numbers(x.value) and not is_result(x.label):
            numeric.append(x)
        else:
            others.append(x)
    matrices = [x.value for x in numeric if type(x.value) is list and shapes.depth(x.value) == 2]
    if len(matrices) == len(numeric) > 1 and all(len(row) == 1 for rows in matrices for row in rows):
        numeric = [replace(x, value=[entry for row in x.value for entry in row]) for x in numeric]  # columns
    whole = [x for x in numeric if shapes.depth(x.value) > 1]
    whole = [x for x in whole if shapes.holds_values(x.label) or not x.label] or whole
    if not (data := whole or numeric):
        raise UnknownFormat("it has no matrix written out in numbers")
    taken = set(map(id, data))
    further = [x for x in numeric if id(x) not in taken]
    _require_unchanged(data, others + further)
    fields |= {x.label or f"line {x.line}": x.value for x in further}
    remarks += [Aside(x.line, x.label if is_result(x.label) else x.text) for x in others]
    reading.because("the brackets make this a matrix written as code")
    base = Table([], remarks, fields=fields)
    if not whole:
        return _of_rows(data, base, reading)
    if len(whole) == 2 and whole[0].value == whole[1].value and whole[0].label and not whole[1].label:
        whole.pop()  # a console has echoed it
    if len(whole) > 1 and all(isinstance(x.value, dict) and x.text[0] + x.text[-1] == "{}" for x in whole):
        whole = [replace(whole[0], value=[x.value for x in whole])]  # a JSON object on each line
    return [table for x in whole for table in _of_matrix(x, base, reading)]
