"""A finished tree: in memory while it is small, and else in a temporary file that the checker streams."""

import gzip
import itertools
import json
import os
import tempfile
import weakref
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from adversary import checker
from adversary.checker.reading import TREE_FOLLOWS
from adversary.evidence.files import Content, PathLike, json_text
from instances.errors import InputError

Piece = tuple[bytes, int]  # nodes joined by ";" and deflated, and their number
LARGE = 1 << 20  # bytes of a tree's text
_FIRST_LINE = gzip.compress(b"\n", mtime=0)  # stands in for the head of the proof


def packed(nodes: list[str]) -> Piece:
    text = ";".join(nodes)
    return zlib.compress(text.encode(), 1), text.count(";") + 1


class TreeFile:
    """The file is laid out as a saved proof is. Gzipped pieces may be joined, so saving only adds the head."""

    def __init__(self, texts: Iterable[bytes]) -> None:
        """Each text is whole lines of nodes."""
        self.nodes, before = 0, b'"'
        try:
            handle, self.path = tempfile.mkstemp(".gz", "ece-tree-")
            weakref.finalize(self, Path(self.path).unlink, missing_ok=True)  # a forked worker may come first
            with open(handle, "wb") as file:
                file.write(_FIRST_LINE)
                with gzip.GzipFile("", "wb", 1, file, mtime=0) as stream:
                    for text in texts:
                        stream.write(before + text[:-1].replace(b"\n", b'",\n"'))
                        self.nodes, before = self.nodes + text.count(b";") + text.count(b"\n"), b'",\n"'
                    stream.write(b'"\n]}\n')
        except OSError as error:
            raise InputError(f"the temporary folder cannot hold the proof: {error.strerror}") from None

    def __iter__(self) -> Iterator[Piece]:
        yield from (packed([line]) for line in checker.Lines(self.path))  # holds self, and so its file

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def saved(self, head: dict[str, Any]) -> Iterator[bytes]:
        """The blocks of a proof file, from all its fields but the tree."""
        yield gzip.compress(f"{json.dumps(head)[:-1]}, ".encode() + TREE_FOLLOWS, mtime=0)
        with open(self.path, "rb") as file:
            file.seek(len(_FIRST_LINE))
            yield from iter(lambda: file.read(LARGE), b"")


Tree = list[Piece] | TreeFile


def tree_of(texts: Iterator[bytes]) -> Tree:
    first, size = [], 0
    for text in texts:
        first.append(text)
        if (size := size + len(text)) > LARGE:
            return TreeFile(itertools.chain(first, texts))
    return [packed(text.decode().splitlines()) for text in first]


def content_of(proof: dict[str, Any], path: PathLike) -> Content:
    """The file for a proof whose tree is in memory. It is gzipped if large or named ``.gz``."""
    if os.fspath(path).endswith(".gz") or sum(map(len, proof["tree"])) > LARGE:
        return gzip.compress(json.dumps(proof).encode(), 6, mtime=0)
    return json_text(proof) + "\n"
