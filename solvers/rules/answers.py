"""The ways in which an algorithm may return its allocation, and how each is read as a list of goods for each agent."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

SHAPES = {
    "bundles": "the goods of each agent",
    "matrix": "a 0/1 matrix with a row for each agent",
    "columns": "a 0/1 matrix with a row for each good",
    "owners": "the agent who gets each good",
}
_MOST_ITEMS, _MOST_PARTS = 10_000, 6  # of an iterator, and of an answer that holds more than the allocation
_SOLVER_NOISE = 1e-6
_OF_AN_ALLOCATION = "alloc|assign|bundle"  # in the key of that part of an answer


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def unpacked(answer: Any, depth: int = 3) -> Any:
    """Arrays and iterators as lists. The order of a set says nothing, so one of sets stays as it is."""
    if depth and isinstance(answer, Mapping):
        return {key: unpacked(value, depth - 1) for key, value in answer.items()}
    if not (depth and is_collection(answer)) or isinstance(answer, set | frozenset):
        return answer
    return [unpacked(item, depth - 1) for item in itertools.islice(answer, _MOST_ITEMS)]


def _whole(number: Any) -> int:
    if not (isinstance(number, Real) or hasattr(number, "dtype")):
        raise ValueError(number)
    if not math.isclose(value := float(number), round(value), abs_tol=_SOLVER_NOISE):
        raise ValueError(number)
    return round(value)


def _index(label: Any, first: int, count: int) -> int:
    """Of a number, a name that has one, such as "Agent 2", or a letter."""
    if not isinstance(label, str):
        index = _whole(label) - first
    elif len(numbers := re.findall("[0-9]{1,9}", label)) == 1:
        index = int(numbers[0]) - first
    else:
        index = ord(label.lower()) - ord("a") if len(label) == 1 else -1
    if not 0 <= index < count:
        raise ValueError(label)
    return index


class Reading(NamedTuple):
    """``part`` is the place of the allocation within the answer, if that holds more.

    Agents and goods are numbered from ``first_agent`` and ``first_good``, unless the agents have ``names``.
    """

    part: Any = None
    shape: str = "bundles"
    first_agent: int = 0
    first_good: int = 0
    names: tuple[Any, ...] = ()

    def _pairs(self, found: Any, n: int, m: int) -> Iterator[tuple[int, int]]:
        def agent(label: Any) -> int:
            return self.names.index(label) if self.names else _index(label, self.first_agent, n)

        def good(label: Any) -> int:
            return _index(label, self.first_good, m)

        by_agent = self.shape in ("bundles", "matrix")
        if isinstance(found, dict):
            items = [((agent if by_agent else good)(key), value) for key, value in found.items()]
        elif isinstance(found, list) and len(found) == (n if by_agent else m):
            items = list(enumerate(found))
        else:
            raise ValueError(found)
        for place, value in items:
            if self.shape == "owners":
                yield from [] if value in (None, -1) else [(agent(value), place)]
            elif not is_collection(value) and not isinstance(value, dict):
                raise ValueError(value)
            elif self.shape == "bundles":
                if any(isinstance(label, float) for label in value):  # it may be a utility
                    raise ValueError(value)
                yield from ((place, good(label)) for label in value)
            else:
                flags = list(map(_whole, value))
                if len(flags) != (m if by_agent else n) or not set(flags) <= {0, 1} or isinstance(value, dict):
                    raise ValueError(value)
                yield from ((place, k) if by_agent else (k, place) for k, flag in enumerate(flags) if flag)

    def bundles(self, answer: Any, n: int, m: int) -> Any:
        """Of an ``unpacked`` answer. What does not fit this reading comes back unread, for the caller to report."""
        try:
            answer = answer if self.part is None else answer[self.part]
            pairs = list(self._pairs(answer, n, m))
        except (ValueError, TypeError, LookupError, OverflowError):
            is_plain = self._replace(part=None) == Reading()
            return answer if is_plain else Unread(answer, self.text)
        return [[good for holder, good in pairs if holder == agent] for agent in range(n)]

    @property
    def text(self) -> str:
        part = (
            f"part {self.part + 1} of its answer"
            if isinstance(self.part, int)
            else f"its answer's {self.part!r}"
        )
        details = [f"the agents being {', '.join(map(repr, self.names))}"] * bool(self.names)
        details += ["agents counted from 1"] * self.first_agent + ["goods counted from 1"] * self.first_good
        return ", with ".join(
            [f"{'its answer' if self.part is None else part} as {SHAPES[self.shape]}", *details]
        )


class Unread:
    """An answer that does not fit the reading which others of the same function did."""

    def __init__(self, answer: Any, reading: str) -> None:
        self.answer, self.reading = answer, reading


def readings_of(answer: Any, n: int, m: int) -> Iterator[Reading]:
    """Those under which an ``unpacked`` answer is an allocation that gives out some good, the plainest first."""
    parts = (
        answer.keys() if isinstance(answer, dict) else range(len(answer)) if isinstance(answer, list) else ()
    )
    # With as many goods as agents, the other shapes might be about either.
    shapes = list(SHAPES) if n != m else ["bundles", "matrix"]
    for part, shape in itertools.product([None, *itertools.islice(parts, _MOST_PARTS)], shapes):
        found = answer if part is None else answer[part]
        if shape == "owners" and isinstance(found, dict) and len(found) <= n:
            continue  # it may as well give each agent's one good
        named = shape == "bundles" and isinstance(found, dict) and len(found) == n
        numbered = (Reading(part, shape, i, g) for i, g in itertools.product((0, 1), repeat=2))
        by_names = (Reading(part, shape, 0, first, tuple(found)) for first in (0, 1) if named)
        for reading in itertools.chain(numbered, by_names):
            try:
                goods = [good for _, good in reading._pairs(found, n, m)]
            except (ValueError, TypeError, OverflowError):
                continue
            if goods and len(set(goods)) == len(goods):
                yield reading


def likeliest(readings: list[Reading], answer: Any, n: int, m: int) -> list[Reading]:
    """Of readings that fit, the one to take. If there are several, it is in doubt which part is the allocation.

    A list of owners may be an order of turns, and bundles that leave goods out may be an envy graph.
    """
    if readings[0].part is None:
        return readings[:1]
    firsts = [next(same_part) for _, same_part in itertools.groupby(readings, lambda x: x.part)]
    firsts = [x for x in firsts if re.search(_OF_AN_ALLOCATION, str(x.part).lower())] or firsts
    bundles = {x: list(map(sorted, x.bundles(answer, n, m))) for x in firsts}
    surest = [x for x in firsts if x.shape != "owners" and sum(map(len, bundles[x])) == m] or firsts
    first, *others = surest
    return [first, *(x for x in others if x.shape == first.shape or bundles[x] != bundles[first])]
