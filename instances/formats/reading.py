"""Reading instances from any source: the format is told by content, and by suffix where content cannot tell."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from instances.errors import InputError, require_count
from instances.formats.cells import split_text, split_workbook
from instances.formats.documents import document_instance, frame_instance, parse_json
from instances.formats.options import ReadOptions
from instances.formats.spliddit import looks_like_spliddit, spliddit_instance
from instances.formats.table import table_instance
from instances.formats.text import decode, read_bytes
from instances.instance import Instance

SUFFIXES = (".json", ".csv", ".tsv", ".xlsx", ".instance", ".alt")
_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[][{]|\[[\d\s.,"]*\]\s*$)')
_BATCH = re.compile(r'^\s*"?instances"?[\s,;]*\n\s*"?\[\s*\[', re.MULTILINE | re.IGNORECASE)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _batch(text: str, start: int, options: ReadOptions) -> list[Instance]:
    """The paper's ``n-m.csv``: a column ``instances`` with one JSON matrix per line."""
    found = []
    first = text.count("\n", 0, start) + 1
    for number, line in enumerate(text[start:].split("\n"), first):
        if matrix := line.strip(' \t",;'):
            with located(f"line {number}"):
                found.append(document_instance(parse_json(matrix), options))
    return found


def _parse(data: bytes, suffix: str, options: ReadOptions) -> list[Instance]:
    if data.startswith(b"PK\x03\x04"):
        return [table_instance(split_workbook(data, options.sheet), ",", options)]
    text = decode(data, options.encoding)
    if not text.strip():
        raise InputError("the file is empty")
    if suffix == ".json" or _JSON_START.match(text[:10_000]):
        return [document_instance(parse_json(text), options)]
    if suffix in (".instance", ".alt") or (suffix not in SUFFIXES and looks_like_spliddit(text, options)):
        return [spliddit_instance(text, options)]
    if batch := _BATCH.search(text[:2000]):
        return _batch(text, text.rindex("\n", 0, text.index("[", batch.start())) + 1, options)
    return [table_instance(*split_text(text), options)]


def read_instances(source: Any, **options: Any) -> list[Instance]:
    """Every instance in a source. Only the paper's ``n-m.csv`` form holds more than one."""
    settings = ReadOptions(**options)
    if isinstance(getattr(source, "instance", source), Instance):
        return [getattr(source, "instance", source)]
    if isinstance(source, str | os.PathLike):
        path = os.fspath(source)
        with located("standard input" if path == "-" else path):
            return _parse(read_bytes(path), os.path.splitext(path)[1].lower(), settings)
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return [frame_instance(source, settings)]
    if getattr(source, "ndim", None) is not None:
        if source.ndim != 2:
            raise InputError(f"an array of utilities needs 2 dimensions, and this has {source.ndim}")
        source = [list(row) for row in source]
    return [document_instance(source, settings)]


def read_instance(source: Any, *, index: int | None = None, **options: Any) -> Instance:
    """Read an instance from a path (``-`` is standard input), a matrix, a dict, an array or a DataFrame.

    The options settle ambiguous files, as the flags of the same names do: ``transpose``, ``header``,
    ``row_names``, ``totals``, ``empty``, ``decimal``, ``encoding``, ``sheet`` and ``valuations_only``.
    ``index`` (from 0) picks from a file of several instances.

    >>> read_instance({"Ann": {"car": 3, "boat": 1}, "Bo": {"boat": 1}}).goods
    ('car', 'boat')
    """
    found = read_instances(source, **options)
    if index is None and len(found) > 1:
        raise InputError(f"{source}: the file holds {len(found)} instances: pass --index 0 to {len(found) - 1}")
    require_count("the index", index or 0, 0, len(found) - 1)
    return found[index or 0]
