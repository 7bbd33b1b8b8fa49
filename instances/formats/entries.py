"""One cell: whether it is a number or a word, and its exact value."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

from instances import formula
from instances.errors import InputError, located, quoted
from instances.exact import looks_numeric, parse_number
from instances.formats.doubts import Doubt, Reading, either
from instances.formats.table import Name
from instances.limits import MAX_DIGITS

EPSILON = re.compile(r"\\\[(?:Curly)?Epsilon\]|(?<![a-z])(?:\\?(?:var)?epsilon|\\?eps)(?![a-z])|[εϵ𝜀𝜖]", re.I)
_ELLIPSES = ("...", "..", "…", "⋯", "⋮", "⋱")
_MISSING = ("n/a", "na", "none", "null", "-", "--", "–", "—", "?", ".", *_ELLIPSES)
_LONGEST = 3 * MAX_DIGITS  # no pattern is tried on a longer cell
_TRIAL_EPSILON = Fraction(1, 10**9 + 7)

_SPACES = " \xa0\u202f'’"
_COMMA = re.compile(rf"[-+]?(\d{{1,3}}([.{_SPACES}]\d{{3}})+|\d*)(,\d+)?([eE][-+]?\d+)?\s*%?")
_POINT = re.compile(rf"[-+]?(\d{{1,3}}([,{_SPACES}]\d{{3}})+|\d*)(\.\d+)?([eE][-+]?\d+)?\s*%?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}\s*%?")
_MONEY = re.compile(r"([$€£¥₹₪₩])\s?([-+.\d].*)|(.*\d)\s?([$€£¥₹₪₩])")
_ARITHMETIC = re.compile(r"(?:[-+*/^()\s\d.ε]|(?<=\d)e(?=[-+\d]))+", re.ASCII)
# A date or a range; a number before a bracket, which may be a mixed number; and 1/2ε, which has two readings.
_NO_FORMULA = re.compile(r"^\d+(-\d+)+$|^\d+(/\d+){2,}$|[\d)]\s*\([^ε]*\)|/\s*[\d.]+\s*ε|^\([\d.]+\)$")
_SIGNS = str.maketrans({"−": "-", "–": "-", "·": "*", "×": "*", "⁄": "/", "²": "^2", "³": "^3"})
_MIXED = re.compile(r"([1-9]\d{0,8}) (\d{1,9})/(\d{1,9})")
_FOOTNOTE = re.compile(r"[\d.]+([²³]|\^1)|(?!2\^|10\^)[\d.]+\^\d")  # or a power


def _bare(cell: str) -> tuple[str, str]:
    """The cell in plain digits without its currency sign, and that sign."""
    if re.fullmatch(r"\d{0,9} ?[¼-¾⅐-⅞]|[①-⑳⓪]", cell):
        cell = f"{cell[:-1].strip()} {unicodedata.normalize('NFKC', cell[-1])}".strip().translate(_SIGNS)
    if (mixed := _MIXED.fullmatch(cell)) and int(mixed[2]) < int(mixed[3]):
        return str(int(mixed[1]) + Fraction(int(mixed[2]), int(mixed[3]))), ""
    money = _MONEY.fullmatch(cell)
    return (money[2] or money[3], money[1] or money[4]) if money else (cell, "")


def currency(cell: str) -> str:
    return "" if cell.isdigit() else _bare(cell)[1]


def _marks(cell: str) -> tuple[bool, bool]:
    """Whether the cell is a number with a decimal point, and with a decimal comma."""
    return looks_numeric(cell) or bool(_POINT.fullmatch(cell)), bool(_COMMA.fullmatch(cell))


def _formula_value(cell: str, epsilon: Fraction) -> Fraction:
    if _FOOTNOTE.fullmatch(cell):
        raise InputError(f"{quoted(cell)} may be a power or have a footnote mark")
    if len(text := EPSILON.sub("ε", cell).translate(_SIGNS)) > formula.MAX_LENGTH:
        raise InputError(f"{quoted(cell)} is not a number: it is longer than {formula.MAX_LENGTH} characters")
    if _ARITHMETIC.fullmatch(text) and re.search(r"[\dε]", text) and not _NO_FORMULA.search(text):
        with located(f"{quoted(cell)} is not a number"):
            low, high = formula.evaluate(text.replace("ε", "x"), {"x": epsilon})
        if low == high:
            return low
    raise InputError(f"{quoted(cell)} is not a number")


@lru_cache(maxsize=1 << 12)
def _is_spelled_number(cell: str) -> bool:
    bare = _bare(cell[:_LONGEST])[0]
    if looks_numeric(bare) or (bare[-1:] in tuple("0123456789%") and bare != "%" and any(_marks(bare))):
        return True
    try:
        _formula_value(cell, _TRIAL_EPSILON)
    except InputError:
        return False
    return True


def is_number(cell: str) -> bool:
    """Whether the cell is meant as a number, under either decimal mark and with any ε."""
    return not isinstance(cell, Name) and ((cell.isascii() and cell.isdigit()) or _is_spelled_number(cell))


def is_word(cell: str) -> bool:
    return isinstance(cell, Name) or (bool(cell) and not is_number(cell))


def starts_like_number(cell: str) -> bool:
    """Whether a word may be a number that we cannot read, such as ``1 - δ`` or ``5 kg``."""
    start = re.match(r"[-+([{*~≈<>√$€£¥₹₪₩\s]*(\.?\d|[εϵ¼-¾⅐-⅞]|[α-ω] ?[-+*/^])", EPSILON.sub("ε", cell))
    return bool(start) and is_word(cell) and not isinstance(cell, Name)


def is_damaged(cell: str) -> bool:
    """Whether a word is surely no name, but a value that is missing or that we cannot read."""
    may_be_name = re.fullmatch(r"[\d.]{1,20}[ -]?[A-Za-z]{2}[\w ]*", cell)  # 2nd, 3 chairs
    is_no_name = cell.lower() in _MISSING or bool(re.fullmatch(r"[<>=≻≥≤~*+/&]+", cell))
    return type(cell) is not Name and (is_no_name or (starts_like_number(cell) and not may_be_name))


def require_no_gap(cells: Iterable[str]) -> None:
    if gap := next((cell for cell in cells if cell in _ELLIPSES), None):
        raise InputError(f"{quoted(gap)} stands for values that are left out")


def decimal_mark(cells: Iterable[str], delimiter: str, reading: Reading) -> str:
    """``"point"`` or ``"comma"``, from the cells that only one of them can read."""
    if reading.options.decimal:
        return reading.options.decimal
    evidence: dict[str, str] = {}
    for cell, money in (_bare(cell[:_LONGEST]) for cell in cells if "," in cell or "." in cell):
        point, comma = _marks(cell)
        if _EITHER.fullmatch(cell):
            if "," in cell and (money in ("$", "£") or delimiter == ", "):
                evidence.setdefault("point", cell)
            elif "," in cell or delimiter == ";" or money == "€":
                evidence.setdefault("either", cell)
        elif point != comma:
            evidence.setdefault("point" if point else "comma", cell)
    if "point" in evidence and "comma" in evidence:
        raise InputError(f"{quoted(evidence['point'])} and {quoted(evidence['comma'])} mix two decimal marks")
    if list(evidence) == ["either"]:
        cause = f"the mark in {quoted(evidence['either'])} may be a decimal mark or group thousands"
        raise Doubt(cause, *either("decimal", "point", "comma"))
    if "comma" in evidence:
        reading.because(f"the decimal mark is a comma, as in {quoted(evidence['comma'])}")
    return "comma" if "comma" in evidence else "point"


def formula_value(cell: str, reading: Reading) -> Fraction:
    """The value of a plain number, or of arithmetic that may use ε."""
    if looks_numeric(cell):
        return parse_number(cell)
    epsilon = reading.options.epsilon
    value = _formula_value(cell, _TRIAL_EPSILON if epsilon is None else epsilon)
    if epsilon is None and EPSILON.search(cell):
        raise Doubt(f"{quoted(cell)} needs a value for ε", {"epsilon": _TRIAL_EPSILON})
    return value


def cell_value(cell: str, mark: str, reading: Reading) -> Fraction:
    """The value of a cell that may also have a currency sign, grouped thousands and the given decimal mark."""
    if len(cell) > _LONGEST:
        raise InputError(f"{quoted(cell)} is past the limit of {MAX_DIGITS} digits")
    require_no_gap([cell])
    cell = _bare(cell)[0]
    if (_COMMA if mark == "comma" else _POINT).fullmatch(cell):
        cell = re.sub(f"[{_SPACES}{'.' if mark == 'comma' else ','}]", "", cell).replace(",", ".")
    return formula_value(cell, reading)
