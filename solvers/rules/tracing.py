"""Numbers that remember which utilities they are made of, for a user's function or algorithm.

The function sees the usual values. A *tape* records each comparison that it makes as a linear condition. On any
instance that meets them all, the function takes the same path to the same answer.

A linear form is packed into one integer, so that adding such integers adds forms. Its digits have 32 bits, or more
if long constants are wanted. Digit 0 is the constant, and digit 1 + i * m + g is the coefficient of agent i's
utility for good g.
"""

import math
import operator
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from instances.instance import Instance
from solvers.rules.functions import Caller, FunctionFault, NeverReturned, Untraceable, is_users
from solvers.rules.stand_ins import for_built_in, for_floats, printing_lines, replacing

CONSTANT = -1  # stands for the number 1 among the cells; agent i and good g have cell i * m + g
MAX_CELLS = 3000  # the packed forms of the single utilities take room by the square of this
NARROW, WIDE = 32, 256  # bits in a digit
_SPARE_BITS = 3  # above a form's norm, so that the difference of two forms keeps within its digits
LONG_CONSTANT = "uses a constant with too many digits"
_LONGEST_DENOMINATOR = 1000  # of the fraction that stands for a float
_INFINITESIMAL = Fraction(
    1, 2**60
)  # times what is left of the float, which so decides only ties, as a tolerance does
_TEXT = "turns a utility into text"
_ADVICE = {  # on what would keep the code traced
    "mixes a utility with a float": "write 0 for 0.0, and Fraction(1, 2) for 0.5",
    "turns a utility into a float": "leave out the conversion, or use an array with dtype=object",
    _TEXT: "do that within the call of print",
    "rounds a utility": "compare it as it is",
    "hashes a utility": "use the indices of goods as keys",
    "multiplies two utilities": "only sums and constant factors can be traced",
    "divides by a utility": "only sums and constant factors can be traced",
    LONG_CONSTANT: "use a shorter one, or inf",
}
_SIZES_AND_NAMES = ("n", "m", "size", "agents", "goods", "additive", "utility_class", "copies", "has_copies")
_Result = TypeVar("_Result")


class Condition(NamedTuple):
    """The sum of the terms is at least 0, or above it if strict."""

    terms: tuple[tuple[int, int], ...]
    strict: bool


class Fork(NamedTuple):
    """A place where the code's path depends on which of some forms is greatest, and the one that was.

    A tie goes to the earlier of the ``groups``, and within a group to any form. ``case`` counts through all groups.
    """

    groups: tuple[tuple[int, ...], ...]
    case: int


def _plain(number: Any) -> Any:
    return Fraction(number._value, number._unit * number._tape.total) if type(number) is Traced else number


def _opaque(operation: Callable[..., Any], fault: str) -> Callable[..., Any]:
    def method(self: "Traced", *others: Any) -> Any:
        self._tape.mark_untraceable(fault)
        return operation(_plain(self), *map(_plain, others))

    return method


def _comparison(holds: Callable[[Any, Any], bool]) -> Callable[["Traced", Any], Any]:
    """It records the weakest conditions that give the same answer: stay off each side that would change it."""
    above, level, below = holds(1, 0), holds(0, 0), holds(-1, 0)

    def method(self: "Traced", other: Any) -> Any:
        if type(other) is not Traced or other._unit != self._unit:
            if isinstance(other, int | float) and not abs(other) <= self._norm // self._unit + 1:
                return holds(0, other)  # it is out of reach, as no utility is above 1
            if not (
                pair := self._alike(
                    Fraction(other) if isinstance(other, float) and self._tape.is_strict else other
                )
            ):
                return NotImplemented
            self, other = pair
        form, value, tape = self._form - other._form, self._value - other._value, self._tape
        if below != level and tape.is_positive(-form, -value):
            return below
        if above != level and tape.is_positive(form, value):
            return above
        return level

    return method


@lru_cache
def _near(number: float) -> Fraction:
    return Fraction(number).limit_denominator(_LONGEST_DENOMINATOR)


def is_exact(number: Any) -> bool:
    return type(number) is not Traced and isinstance(number, int | Fraction | np.integer)


class Traced(Fraction):
    """A utility, or a linear form in utilities, times ``_unit``. ``_value`` is on the scale of the tape's total.

    ``_norm`` is at least the sum of the sizes of the form's coefficients. Every method that it inherits reads the
    numerator or the denominator, which makes the function untraceable.
    """

    __slots__ = ("_form", "_norm", "_tape", "_unit", "_value")
    _value: int
    _form: int
    _norm: int
    _unit: int
    _tape: "Tape"

    def __new__(cls, value: int, form: int, norm: int, unit: int, tape: "Tape") -> "Traced":
        self = object.__new__(cls)
        self._value, self._form, self._norm, self._unit, self._tape = value, form, norm, unit, tape
        if norm > tape.most_norm:
            tape.mark_untraceable(LONG_CONSTANT)
        return self

    def _times(self, factor: int, unit: int) -> "Traced":
        return Traced(self._value * factor, self._form * factor, self._norm * abs(factor), unit, self._tape)

    def _alike(self, other: Any) -> "tuple[Traced, Traced] | None":
        """Both with one unit; ``None`` if the other is no exact number."""
        if isinstance(other, float) and math.isfinite(other) and not self._tape.is_strict:
            near = _near(other)
            error = (Fraction(other) - near) * _INFINITESIMAL
            value: Any = near.numerator * self._tape.total + (error or 0)
            other = Traced(value, near.numerator, abs(near.numerator), near.denominator, self._tape)
        elif is_exact(other):
            top, bottom = int(other.numerator), int(other.denominator)
            other = Traced(top * self._tape.total, top, abs(top), bottom, self._tape)
        if type(other) is not Traced:
            return None
        if other._unit == self._unit:
            return self, other
        unit = math.lcm(self._unit, other._unit)
        return self._times(unit // self._unit, unit), other._times(unit // other._unit, unit)

    def _mixed(self, operation: Callable[[Any, Any], Any], other: Any, fault: str) -> Any:
        """An operation that is not linear. An array is left to do it entry by entry."""
        if isinstance(other, np.ndarray):
            return NotImplemented
        if operation is operator.add and isinstance(other, float) and other in (math.inf, -math.inf):
            return other
        self._tape.mark_untraceable(fault if type(other) is Traced else "mixes a utility with a float")
        return operation(_plain(self), _plain(other))

    def __add__(self, other: Any) -> Any:
        if type(other) is int and not other:  # where `sum` starts
            return self
        if type(other) is not Traced or other._unit != self._unit:
            if not (pair := self._alike(other)):
                return self._mixed(operator.add, other, "")
            self, other = pair
        value, form, norm = self._value + other._value, self._form + other._form, self._norm + other._norm
        return Traced(value, form, norm, self._unit, self._tape)

    def __sub__(self, other: Any) -> Any:
        return self + (-int(other) if isinstance(other, np.integer) else -other)

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __neg__(self) -> "Traced":
        return self._times(-1, self._unit)

    def __pos__(self) -> "Traced":
        return self

    def __abs__(self) -> "Traced":
        return self if self >= 0 else -self

    def __bool__(self) -> bool:
        return bool(self != 0)

    def _factor(self, other: Any) -> Any:
        is_float = isinstance(other, float) and math.isfinite(other) and not self._tape.is_strict
        return (_near(other) or other) if is_float else _fixed(other)

    def __mul__(self, other: Any) -> Any:
        if is_exact(factor := self._factor(other)):
            return self._times(int(factor.numerator), self._unit * int(factor.denominator))
        if type(other) is Traced and type(own := _fixed(self)) is not Traced:
            return other * own
        return self._mixed(operator.mul, other, "multiplies two utilities")

    def __truediv__(self, other: Any) -> Any:
        if is_exact(divisor := self._factor(other)):
            return self * Fraction(int(divisor.denominator), int(divisor.numerator))
        return self._mixed(operator.truediv, other, "divides by a utility")

    def __rtruediv__(self, other: Any) -> Any:
        if type(divisor := _fixed(self)) is Traced:
            self._tape.mark_untraceable("divides by a utility")
        return other / _plain(divisor)

    def __copy__(self, memo: object = None) -> "Traced":
        return self

    __class__ = property(lambda self: Fraction)
    __deepcopy__ = __copy__
    __radd__, __rmul__ = __add__, __mul__
    __lt__, __le__, __gt__, __ge__ = map(_comparison, (operator.lt, operator.le, operator.gt, operator.ge))
    __eq__, __ne__ = map(_comparison, (operator.eq, operator.ne))
    numerator = _numerator = property(_opaque(lambda x: x.numerator, "reads the numerator of a utility"))
    denominator = _denominator = property(
        _opaque(lambda x: x.denominator, "reads the denominator of a utility")
    )
    __reduce__ = _opaque(lambda x: (Fraction, x.as_integer_ratio()), "pickles a utility")
    __round__ = _opaque(round, "rounds a utility")
    __pow__ = _opaque(operator.pow, "raises a utility to a power")
    __hash__ = _opaque(hash, "hashes a utility")
    __float__ = _opaque(float, "turns a utility into a float")
    __str__, __repr__, __format__ = (_opaque(method, _TEXT) for method in (str, repr, format))


_FLOAT = for_built_in(float, lambda number=0.0: number if type(number) is Traced else float(number))
_CALLING = Caller.__call__.__code__  # the user's frames lie within its frame


def _fixed(number: Any) -> Any:
    """A multiple of an agent's utility for all the goods is the same on every instance, and so a plain number."""
    is_fixed = type(number) is Traced and (not number._form or number._tape.is_a_total(number._form))
    return _plain(number) if is_fixed else number


def terms_of(form: int, digit_bits: int) -> Iterator[tuple[int, int]]:
    """The cells of a packed form, each with its coefficient."""
    half = 1 << digit_bits - 1
    while form:
        digit = ((form & -form).bit_length() - 1) // digit_bits
        coefficient = ((form >> digit * digit_bits) + half) % (2 * half) - half
        yield digit + CONSTANT, coefficient
        form -= coefficient << digit * digit_bits


class Tape:
    """An additive instance as a function sees it while it is traced, with the conditions recorded so far.

    A wide tape is for checks and proofs, and ``is_strict``. A narrow one only guides a hunt, so it follows floats as if
    they were exact, and lets the code have utilities as text.
    """

    def __init__(self, instance: Instance, digit_bits: int = NARROW) -> None:
        if (cells := instance.n * instance.m) > MAX_CELLS:
            raise Untraceable(f"gets more than {MAX_CELLS:,} utilities")
        self._instance, self._cells, self.fault = instance, cells, ""
        self._bits, self.most_norm = digit_bits, 1 << digit_bits - _SPARE_BITS
        self.is_strict = digit_bits == WIDE
        self.total = math.lcm(*instance.totals)
        self.strictness: dict[int, bool] = {}  # of each form that is at least 0
        self.forks: list[Fork] = []  # in their order, without comparisons that were made before
        self.utilities = tuple(
            tuple([Traced(x, 1 << digit_bits * digit, 1, 1, self) for digit, x in enumerate(row, first)])
            for row, first in zip(instance.on_one_scale(), range(1, cells + 1, instance.m))
        )

    def value(self, agent: int, goods: Iterable[int]) -> Any:
        return sum([self.utilities[agent][good] for good in goods], Traced(0, 0, 0, 1, self))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in _SIZES_AND_NAMES:
            self.mark_untraceable(f"reads instance.{name}")
        return getattr(self._instance, name)

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return Instance

    def __copy__(self, memo: object = None) -> "Tape":
        return self

    __deepcopy__ = __copy__

    def __hash__(self) -> int:
        self.mark_untraceable("hashes the instance")
        return hash(self._instance)

    def __reduce_ex__(self, protocol: Any) -> Any:
        self.mark_untraceable("pickles the utilities")
        return self._instance.__reduce_ex__(protocol)

    def is_positive(self, form: int, value: int | Fraction) -> bool:
        """Record on which side of 0 a form with this value lies."""
        if not isinstance(value, int):  # it has an infinitesimal part, which decides where the form is 0
            side, is_raised = (form if value > 0 else -form), value > round(value)
            self.strictness[side] = (value > 0) != is_raised or self.strictness.get(side, False)
            return value > 0
        if value > 0:
            if not self.strictness.get(form):
                self.strictness[form] = True
                self.forks.append(Fork(((0,), (form,)), 1))
            return True
        if -form not in self.strictness:
            self.strictness[-form] = False
            self.forks.append(Fork(((0,), (form,)), 0))
        return False

    def on_one_unit(self, numbers: Sequence[Any]) -> tuple[list[int], list[int]]:
        """The values and the forms of some exact or traced numbers, all times one factor."""
        traced = [x if type(x) is Traced else Traced(0, 0, 0, 1, self) + x for x in numbers]
        if len(units := {x._unit for x in traced}) > 1:
            unit = math.lcm(*units)
            traced = [x._times(unit // x._unit, unit) for x in traced]
        return [x._value for x in traced], [x._form for x in traced]

    def keep_greatest(self, fork: Fork) -> None:
        """Record that the form of the fork's case beats those of earlier groups, and that no other beats it."""
        own = [form for group in fork.groups for form in group][fork.case]
        passed, strictness = 0, self.strictness
        for group in fork.groups:
            passed += len(group)
            for form in group:
                if passed <= fork.case:
                    strictness[own - form] = True
                else:
                    strictness.setdefault(own - form, False)
        self.forks.append(fork)

    def is_a_total(self, form: int) -> bool:
        row_sums = (sum(x._form for x in row) for row in self.utilities)
        return any(form % one == 0 and abs(form // one) <= self.most_norm for one in row_sums)

    def mark_untraceable(self, fault: str) -> None:
        """The fault is raised later, as the function might catch it now. What a statement only prints is none."""
        if self.fault or (fault == _TEXT and not self.is_strict):
            return
        frames = (frame for frame, _ in traceback.walk_stack(sys._getframe()))
        frame = next((x for x in frames if is_users(x.f_code.co_filename) or x.f_code is _CALLING), None)
        if frame and frame.f_code is not _CALLING:
            if frame.f_lineno in printing_lines(file := frame.f_code.co_filename):
                return
            place = f" at {os.path.basename(file)}, line {frame.f_lineno}"
        else:
            place = ""
        self.fault = fault + place + (f" ({_ADVICE[fault]})" if fault in _ADVICE else "")

    def following(self, call: Callable[[], _Result]) -> _Result:
        """Make a call that uses these utilities. Raises ``Untraceable``, also if the call itself is at fault."""
        try:
            with replacing([] if self.is_strict else for_floats(_FLOAT)):
                answer = call()
        except NeverReturned:
            raise
        except FunctionFault as fault:
            if isinstance(fault.__cause__, Untraceable):
                raise fault.__cause__ from None
            cause = f"raises {fault.kind}" if fault.__cause__ else "fails"
            raise Untraceable(self.fault or f"{cause} unless utilities are Fractions") from None
        if self.fault:
            raise Untraceable(self.fault)
        return answer

    def matrix(self) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """Of a narrow tape: a row for each condition, with the constant first; and which of them are strict."""
        digits, half = self._cells + 1, 1 << NARROW - 1
        # Half a digit is added to each, so that none is negative and borrows from the next.
        halves = half * ((1 << NARROW * digits) // ((1 << NARROW) - 1))
        data = b"".join([(form + halves).to_bytes(digits * NARROW // 8, "little") for form in self.strictness])
        rows = np.frombuffer(data, "<u4").reshape(-1, digits).astype(np.int64) - half
        return rows, np.fromiter(self.strictness.values(), bool, len(rows))

    def conditions(self) -> set[Condition]:
        return {
            Condition(tuple(terms_of(form, self._bits)), strict) for form, strict in self.strictness.items()
        }
