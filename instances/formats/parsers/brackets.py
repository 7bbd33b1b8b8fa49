"""Code as a tree of brackets, and the lists in it. Nothing is evaluated.

One grammar serves Python, numpy's output, MATLAB, Julia, R, Mathematica, C and MiniZinc.
"""

import re
from dataclasses import dataclass, field
from typing import Any

from instances.errors import InputError, located, quoted
from instances.formats.asides import TRANSPOSE
from instances.formats.entries import is_word
from instances.formats.parsers.delimiters import words
from instances.formats.parsers.documents import unique
from instances.formats.table import Aside, Variable, require_few
from instances.limits import MAX_NESTING

_TOKEN = re.compile(
    r"""(?mx)(?P<comment>\#.* | (?<![\d)])(?<![\d)]\ )//.* | //(?!\ ?\d).* | \(\*[^*]*+\*\) | /\*[^*]*+\*/
        | (?<!\d)(?<!\d\ )%.* | (?<=\d\ )%\ ?[A-Za-z].*)
    | (?P<skip>^(?:import|from)\ .* | \.\.\.\ *+(?:%.*)?\n(?!\s*+\[))
    | (?P<equals>:= | <- | => | -> | →)
    | "[^"\n]{0,999}" | (?<![])\w])'[^'\n]{0,999}' | \\\[\w++\]
    | (?P<name>\.?[A-Za-z_][\w.]{0,80}+!?)?(?P<opener>[(\[{])
    | // | [\w.]++ | \ ++ | [\s\S]"""
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_RATIO = re.compile(r"frac(tion)?|rat(ional)?|fr?|q+|r|(u?int|float)\d*|decimal|str_?")
_LISTS = ("c", "list", "of", "aslist", "dict")  # calls whose arguments are the entries


class Token(str):
    line = 0


@dataclass
class Group:
    """Brackets with their content, and the name that stands before them."""

    name: str
    opener: str
    line: int
    items: list["Token | Group"] = field(default_factory=list)
    is_list: bool = False  # and no index, formula, call or remark

    @property
    def callee(self) -> str:
        return self.name.rpartition(".")[2].lower()

    @property
    def is_ratio(self) -> bool:
        """``Fraction(1, 2)``, ``float64(x)`` or Mathematica's ``Rational[1, 2]``. Julia's ``Float64[…]`` is a list."""
        return bool(_RATIO.fullmatch(self.callee)) and (self.opener == "(" or self.name == "Rational")

    def holds_entries(self, is_index: bool) -> bool:
        if any(map(is_list, self.items)):
            return True
        if self.is_ratio or (self.name and self.opener == "(" and self.callee not in _LISTS):
            return False
        parts = [words(text(part)) for part in cut(self.items, ",", ";")]
        several = len(parts) > 1 or any(len(part) > 1 for part in parts)
        if self.opener != "(" or self.name:
            return several or not (self.name or is_index)
        is_prose = any(len(part) > 1 and any(map(is_word, part)) for part in parts)
        return several and not (is_prose and not any(map(_is_quoted, self.items)))


Items = list[Token | Group]


def is_list(item: Token | Group) -> bool:
    return isinstance(item, Group) and item.is_list


def _is_quoted(item: Token | Group) -> bool:
    return isinstance(item, Token) and len(item) > 1 and item[0] in "\"'"


def tree(source: str) -> tuple[Items, list[Aside]]:
    """The items outside all brackets, and the comments."""
    stack, line, comments = [Group("", "", 1)], 1, []
    for found in _TOKEN.finditer(source):
        piece, group = found[0], stack[-1]
        if found["opener"]:
            stack.append(Group(found["name"] or "", found["opener"], line))
            if len(stack) > MAX_NESTING:
                raise InputError(f"line {line}: the text is past the limit of {MAX_NESTING} levels of nesting")
        elif piece in _CLOSERS.values() and (group.opener or piece != ")"):
            if _CLOSERS.get(stack.pop().opener) != piece:
                raise InputError(f"line {line}: {piece} closes nothing")
            beside = stack[-1].items
            group.is_list = group.holds_entries(is_index=bool(beside) and isinstance(beside[-1], Group))
            beside.append(group)
        elif found["comment"]:
            comments.append(Aside(line, "# " + piece.strip("#%/(*) ")))
        elif not found["skip"]:
            ends_row = piece == "|" and group.opener == "["
            group.items.append(token := Token("=" if found["equals"] else ";" if ends_row else piece))
            token.line = line
        line += piece.count("\n")
    if len(stack) > 1:
        raise InputError(f"line {stack[-1].line}: {stack[-1].opener} is never closed")
    return stack[0].items, comments


def is_blank(items: Items) -> bool:
    return not any(isinstance(item, Group) or item.strip() for item in items)


def cut(items: Items, *marks: str) -> list[Items]:
    """The parts between marks. A blank one counts only before a comma."""
    parts: list[Items] = [[]]
    for item in items:
        if isinstance(item, Token) and item in marks:
            parts.append([])
        else:
            parts[-1].append(item)
    return [part for part in parts if not is_blank(part) or (marks == (",",) and part is not parts[-1])]


def text(items: Items) -> str:
    """Without quotes, with ``Fraction(1, 2)`` as ``(1/2)``, and with ``float64(x)`` as ``x``."""
    parts: list[str] = []
    for item in items:
        if isinstance(item, Token):
            parts.append(item[1:-1] if _is_quoted(item) else item)
        elif item.is_ratio and len(arguments := cut(item.items, ",")) in (1, 2):
            terms = (x if x.isdigit() or len(arguments) == 1 else f"({x})" for x in map(text, arguments))
            value = "/".join(terms)
            parts.append(value if re.fullmatch(r"[\d.e]+", value) else f"({value})")
        else:
            parts.append(item.name + item.opener + text(item.items) + _CLOSERS[item.opener])
    return "".join(parts).strip()


def _entry(written: str) -> str:
    entry = re.sub(r"^\(([\d.e-]+(/\d+)?)\)$", r"\1", written).replace("^", "**")
    return Variable(written) if is_word(entry) else entry


@dataclass
class Value:
    """Reads items as lists and dictionaries, and keeps the marks and the keyword arguments that it meets."""

    by_line: bool  # whether a line break in the outermost list ends a row
    marks: list[Aside] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)
    repeated: int = 0  # characters that repetitions stand for

    def read(self, items: Items, inner: bool = True) -> Any:
        places = [k for k, item in enumerate(items) if is_list(item)]
        if places and (joined := self._joined(items)) is not None:
            return joined
        if len(places) != 1 or not isinstance(group := items[places[0]], Group):
            return text(items) if any(map(_is_quoted, items)) else _entry(text(items))
        before, after = text(items[: places[0]]), text(items[places[0] + 1 :])
        if shape := re.match(r"\.reshape\(+(\d+), ?(\d+)\)+", after):
            self.fields |= {"nrow": shape[1], "ncol": shape[2], "byrow": "T"}
            after = after[shape.end() :]
        mark = f"{before} {group.name.rpartition('.')[2]}{group.opener}{_CLOSERS[group.opener]}{after}".strip()
        self.marks.append(Aside(group.line, TRANSPOSE.sub(" transposed", mark) if inner else mark))
        return self._content(group, inner)

    def _joined(self, items: Items) -> list[Any] | None:
        """Python's ``[9, 2] + [1] * 4``. Only Python repeats a list of one entry."""
        terms = []
        for factors in (cut(term, "*") for term in cut(items, "+")):
            factors.sort(key=lambda factor: text(factor).isdigit())
            lists = [item for factor in factors[:1] for item in factor if not is_blank([item])]
            times = "*".join(map(text, factors[1:])) or "1"
            if len(lists) != 1 or not isinstance(lists[0], Group) or not re.fullmatch(r"[0-9]{1,9}", times):
                return None
            terms.append((lists[0], int(times)))
        repeats = any(count > 1 and len(cut(group.items, ",", " ")) == 1 for group, count in terms)
        if not repeats or any(group.name or group.opener != "[" for group, _ in terms):
            return None
        joined: list[Any] = []
        for group, count in terms:
            before, entries = self.repeated, self._content(group, True)
            self.repeated = before + count * (self.repeated - before + len(text([group])))
            require_few(self.repeated)
            joined += entries * count
        return joined

    def _content(self, group: Group, inner: bool) -> Any:
        parts = cut(group.items, ",")
        sides = [cut(part, ":", "=") if group.name or group.opener == "{" else [part] for part in parts]
        with located(f"line {group.line}"):
            named = unique([(self._key(side[0]), side[1]) for side in sides if len(side) == 2])
        keyed = {key: self.read(value) for key, value in named.items()}
        given = [part for part, side in zip(parts, sides) if len(side) != 2]
        if keyed and not given:
            return keyed
        self.fields |= {str(key): value for key, value in keyed.items()}
        if group.name and len(given) == 1 and any(map(is_list, given[0])):
            self.by_line &= not {"nrow", "ncol"} & set(self.fields)
            return self.read(given[0], inner)
        by_line = self.by_line and not inner and not any(map(is_list, group.items))
        rows = cut(group.items, ";", "\n") if by_line else cut(group.items, ";")
        if keyed or len(rows) < 2:
            return [self.read(part) for part in given] if keyed else self._row(rows[0] if rows else [])
        return [row[0] if len(row) == 1 and isinstance(row[0], list) else row for row in map(self._row, rows)]

    def _key(self, items: Items) -> Any:
        key = self.read(items)
        return key if isinstance(key, str) else tuple(map(str, key))

    def _row(self, items: Items) -> list[Any]:
        lists = list(filter(is_list, items))
        if "," in items or len(lists) == 1 or (lists and "+" in items):
            return [self.read(part) for part in cut(items, ",")]
        if lists and (rest := text([item for item in items if not is_list(item)])):
            raise InputError(f"line {lists[0].line}: {quoted(rest)} stands between the rows")
        if lists or any(map(_is_quoted, items)):
            return [self.read(part) for part in ([[x] for x in lists] or cut(items, " ", "\n"))]
        return list(map(_entry, words(text(items))))

    def shaped(self, values: Any) -> Any:
        """A flat list with a number of rows or columns. R fills it column by column, unless told otherwise."""
        sizes = [str(self.fields.pop(key, "")) for key in ("nrow", "ncol")]
        n, m = (int(size) if re.fullmatch(r"[0-9]{1,9}", size) else 0 for size in sizes)
        if not (n or m):
            return values
        n, m = n or len(values) // m, m or len(values) // n
        if n * m != len(values) or not isinstance(values, list) or not all(isinstance(x, str) for x in values):
            raise InputError(f"line {self.marks[0].line}: the values do not fill {n} rows and {m} columns")
        by_row = self.fields.pop("byrow", None) in ("T", "TRUE")
        return [values[i * m : (i + 1) * m] if by_row else values[i::n] for i in range(n)]
