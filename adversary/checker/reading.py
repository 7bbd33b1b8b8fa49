"""JSON within limits, exact numbers, and the three ways in which a file can fail."""

import contextlib
import gzip
import io
import json
import math
import os
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

MAX_BYTES, MAX_UNPACKED_BYTES = 64 << 20, 400 << 20
MAX_VALUES, MAX_NESTING = 4_000_000, 20
MAX_DIGITS, MAX_PRICE_DIGITS = 2000, 200_000
MAX_COPIES = 10**200
MAX_STATES = 3_000_000
TREE_FOLLOWS = b'"tree": [\n'

Matrix = list[list[Fraction]]
Price = Fraction | float  # the only float is infinity


class Invalid(Exception):
    """A claim is false."""

    status = 1


class Unreadable(Invalid):
    """The file is no certificate or proof."""

    status = 2


class Undecided(Invalid):
    """Checking would take too many states."""

    status = 3


def require(condition: object, message: str, error: type[Invalid] = Invalid) -> None:
    if not condition:
        raise error(message)


listeners: list[Callable[[], None]] = []


def heartbeat() -> None:
    """Long loops call this. A caller can stop the checker, with no verdict, by raising in a listener."""
    for listener in listeners:
        listener()


def unpacked(data: bytes) -> bytes:
    """The content of a file, gzipped or not. A first pass checks the limits without keeping it in memory."""
    require(len(data) <= MAX_BYTES, "the file is past the limit of 64 MB", Unreadable)
    packed, size, values = data.startswith(b"\x1f\x8b"), 0, 0
    with gzip.open(io.BytesIO(data)) if packed else io.BytesIO(data) as stream:
        while block := stream.read(1 << 20):
            size += len(block)
            values += sum(map(block.count, b",[{"))
            require(size <= MAX_UNPACKED_BYTES, "the file unpacks past the limit of 400 MB", Unreadable)
            require(values <= MAX_VALUES, "the file is past the limit of 4,000,000 values", Unreadable)
    return gzip.decompress(data) if packed else data


def parsed(source: str) -> Any:
    """JSON in which decimals stay text."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "a JSON object has the same key twice", Unreadable)
        return dict(pairs)

    depth, without_strings = 0, re.sub(r'"[^"\\]*+(?>(?:\\.[^"\\]*+)*)"?', "", source)
    for bracket in re.finditer(r"[][{}]", without_strings):
        depth += 1 if bracket[0] in "[{" else -1
        require(depth <= MAX_NESTING, "the file is past the limit of 20 levels of nesting", Unreadable)
    return json.loads(source, parse_float=str, parse_constant=str, object_pairs_hook=unique)


class Lines:
    """The strings of a tree, one on each line of a gzipped file after the first. They are read as they are needed."""

    def __init__(self, path: str) -> None:
        self.path = path

    def __iter__(self) -> Iterator[str]:
        try:
            with gzip.open(self.path) as file:
                file.readline(MAX_BYTES)
                while found := re.fullmatch(rb'"([a-z][-a-z0-9 :;,|/&=]*+)"(,?)\n', file.readline(MAX_BYTES)):
                    require(b";;" not in found[1], "the tree has an empty node", Unreadable)
                    yield found[1].decode()
                    if not found[2]:
                        break
                require(found and file.read(4) == b"]}\n", "the tree's lines are malformed", Unreadable)
        except (OSError, EOFError, zlib.error) as error:
            raise Unreadable(f"cannot be read: {error}") from None


def streamed(path: str) -> Any:
    """A gzipped proof whose first line holds all but its tree may have any size. ``None`` for any other file."""
    with contextlib.suppress(gzip.BadGzipFile), gzip.open(path) as file:
        if (head := file.readline(MAX_BYTES)).endswith(TREE_FOLLOWS):
            return parsed(unpacked(head).decode() + "]}") | {"tree": Lines(path)}
    return None


def load(path: str) -> Any:
    try:
        if path != "-" and os.path.isfile(path) and (document := streamed(path)):
            return document
        with open(0 if path == "-" else path, "rb", closefd=path != "-") as file:
            data = unpacked(file.read(MAX_BYTES + 1))
        source = data.decode(json.detect_encoding(data))
        del data
        return parsed(source)
    except (OSError, EOFError, zlib.error) as error:
        raise Unreadable(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    except ValueError as error:
        raise Unreadable(f"invalid JSON: {str(error).partition(';')[0]}") from None


def field(document: Any, name: str, types: Any, choices: Sequence[object] = ()) -> Any:
    value = document.get(name) if isinstance(document, dict) else None
    if not isinstance(value, types) or isinstance(value, bool):
        raise Unreadable(f'"{name}" is missing or malformed')
    if choices and value not in choices:
        raise Unreadable(f'"{name}" is {value!r:.40}, not one of {choices}')
    return value


def number(value: Any, place: str, digits: int = MAX_DIGITS) -> Fraction:
    match = re.fullmatch(r"(-?[0-9]+(?:\.[0-9]+)?)(?:/(0*[1-9][0-9]*))?", str(value))
    if not match or max(len(match[1]), len(match[2] or "")) > digits:
        raise Unreadable(f"{place}: {value!r:.40} is no exact number within the limit of {digits} digits")
    return Fraction(Decimal(match[1])) / Fraction(Decimal(match[2] or 1))


def positive(value: Any, place: str) -> int:
    count = value if type(value) is int else number(value, place)
    if count != int(count) or not 0 < count <= MAX_COPIES:
        raise Unreadable(f"{place}: this is no whole number from 1 to the limit of 10^200")
    return int(count)


def claimed(document: Any, name: str) -> Price:
    value = field(document, name, str | int)
    return math.inf if value == "inf" else number(value, f'"{name}"', MAX_PRICE_DIGITS)


def matrix(document: Any, name: str, entry: Callable[[Any, str], Any] = number) -> list[list[Any]]:
    rows = field(document, name, list)
    shaped = all(isinstance(row, list) and 0 < len(row) == len(rows[0]) for row in rows)
    require(shaped and len(rows) > 1, f'"{name}" must be two or more rows of one length', Unreadable)
    return [[entry(x, f"{name}[{i}][{g}]") for g, x in enumerate(row)] for i, row in enumerate(rows)]


def indices(values: Any, count: int) -> bool:
    """Is this a list of distinct indices below ``count``?"""
    typed = isinstance(values, list) and all(type(x) is int and 0 <= x < count for x in values)
    return typed and len(set(values)) == len(values)


def denominator(values: Iterable[Fraction], place: str) -> int:
    common = 1
    for value in values:
        common = math.lcm(common, value.denominator)
        require(common.bit_length() < 14 * MAX_DIGITS, f"{place} is past the limit on digits", Unreadable)
    return common


def text(value: Price) -> str:
    if value == math.inf:
        return "inf"
    return "/".join(f"{Decimal(part):f}" for part in value.as_integer_ratio()).removesuffix("/1")


def bits(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
