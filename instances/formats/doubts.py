"""Doubts about how to read an input, and the advice that ends them."""

import shlex
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, TypeVar

from instances.errors import InputError, InputWarning
from instances.formats.options import ReadOptions

Remedy = dict[str, Any]  # values for some of the ReadOptions
_Result = TypeVar("_Result")
_MAX_ATTEMPTS, _MAX_SHOWN = 24, 4


class Doubt(InputError):
    def __init__(self, cause: str, *remedies: Remedy) -> None:
        super().__init__(cause)
        self.remedies = remedies


class UnknownFormat(InputError):
    def __init__(self, sign: str) -> None:
        super().__init__(f"this text is in no format that we read ({sign}): save the table as CSV or JSON")


def either(option: str, one: object = True, other: object = False) -> tuple[Remedy, Remedy]:
    return {option: one}, {option: other}


@dataclass
class Reading:
    """One attempt to read an input: its options, the reasons for its guesses, and its lesser doubts."""

    options: ReadOptions
    reasons: list[str] = field(default_factory=list)
    notes: list[Doubt] = field(default_factory=list)

    def because(self, reason: str) -> None:
        self.reasons.append(reason)

    def using(self, **options: Any) -> "Reading":
        """The same attempt, with options that the notation itself settles."""
        return replace(self, options=replace(self.options, **options))

    def note(self, likeliest: str, *remedies: Remedy) -> None:
        """Go on with the likeliest sense. The user is told, unless no other sense gives an instance."""
        self.notes.append(Doubt(likeliest, *remedies))


def _flag(name: str, value: object) -> str:
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{flag}" if value else f"--no-{flag}"
    return f"--{flag} {'VALUE' if name == 'epsilon' else shlex.quote(str(value))}"


def _spelled(remedy: Remedy, as_flags: bool) -> str:
    if as_flags:
        return " ".join(_flag(name, value) for name, value in remedy.items())
    keywords = (f"{name}={'VALUE' if name == 'epsilon' else repr(value)}" for name, value in remedy.items())
    return f"read_instance(..., {', '.join(keywords)})"


@dataclass
class _Adviser:
    outcome: Callable[[ReadOptions], str]  # what is read with these options
    as_flags: bool
    attempts: int = _MAX_ATTEMPTS
    further: list[InputError] = field(default_factory=list)  # other doubts on the ways that work
    obstacles: list[InputError] = field(default_factory=list)  # the errors on those that do not

    def _ways_out(self, doubt: Doubt, options: ReadOptions) -> Iterator[tuple[Remedy, str]]:
        for remedy in doubt.remedies:
            if self.attempts <= 0 or (changed := replace(options, **remedy)) == options:
                continue
            self.attempts -= 1
            try:
                yield remedy, self.outcome(changed)
            except Doubt as deeper:
                onward = list(self._ways_out(deeper, changed))
                (self.further if onward else self.obstacles).append(deeper)
                yield from ((remedy | more, outcome) for more, outcome in onward)
            except InputError as error:
                self.obstacles.append(error)

    def advice(self, doubt: Doubt, options: ReadOptions) -> str:
        ways = islice(self._ways_out(doubt, options), _MAX_SHOWN)
        shown = " or ".join(f"{_spelled(way, self.as_flags)} (reads {outcome})" for way, outcome in ways)
        return shown and f"{'pass' if self.as_flags else 'use'} {shown}"


def read_with_advice(
    read: Callable[[Reading], _Result], describe: Callable[[_Result], str], options: ReadOptions, as_flags: bool
) -> _Result:
    """Read, and turn every doubt into an error or a warning with advice that has been tried."""
    reading, adviser = Reading(options), _Adviser(lambda tried: describe(read(Reading(tried))), as_flags)
    try:
        result = read(reading)
    except Doubt as doubt:
        advice = adviser.advice(doubt, options)
        errors = [doubt, *(adviser.further if advice else adviser.obstacles[:1])]
        if isinstance(errors[-1], UnknownFormat):
            raise errors[-1] from None
        causes = "; ".join(dict.fromkeys(map(str, errors)))
        raise InputError(f"{causes}: {advice}" if advice else causes) from None
    finally:
        if options.explain:
            for reason in dict.fromkeys(reading.reasons):
                warnings.warn(reason, InputWarning, stacklevel=2)
    for note in reading.notes[:_MAX_ATTEMPTS]:
        advice = adviser.advice(note, options)
        if advice or not note.remedies or adviser.attempts <= 0:
            warnings.warn(f"{note}; if not, {advice}" if advice else str(note), InputWarning, stacklevel=2)
    return result
