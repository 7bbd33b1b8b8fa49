"""Lemmas that are given: a user's, in a file or a list, and the atlas's. They are parsed, never evaluated."""

import os
import warnings
from collections.abc import Iterable
from functools import cache
from itertools import chain

from adversary import checker
from adversary.checker.any_size.lemmas import (
    BIDS,
    LETTERS,
    QUANTITIES,
    Lemma,
    instances,
    names,
    parse_lemma,
    symbols,
)
from adversary.checker.any_size.states import any_state
from adversary.evidence.files import SHIPPED, PathLike
from instances.errors import InputError, InputWarning, located

MAX_BYTES, MAX_LEMMAS = 1 << 16, 50
_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "−": "-"})
_HELP = f"terms are {', '.join(name + '[i][j]'[: 3 * count] for name, count in QUANTITIES)}"


def _lines(path: PathLike) -> list[str]:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise InputError("the file is past the limit of 64 kB")
        return data.decode("utf-8-sig").splitlines()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError("this is no text in UTF-8") from None


def _applies(text: str, n: int) -> bool:
    """Whether it says anything about n agents. Raises ``InputError`` if it is no lemma."""
    try:
        lemma = parse_lemma(text)
    except checker.Invalid as error:
        raise InputError(f"{error}; {_HELP}, with the indices i, j, k, l, * and ?") from None
    return next(instances(lemma, any_state(n)), None) is not None


def read_lemmas(source: PathLike | Iterable[str], n: int) -> tuple[str, ...]:
    name, found = os.fspath(source) if isinstance(source, str | os.PathLike) else "the lemmas", []
    with located(name):
        lines = _lines(name) if isinstance(source, str | os.PathLike) else list(source)
        for number, line in enumerate(lines, 1):
            text = " ".join(str(line).partition("#")[0].translate(_SIGNS).split())
            with located(f"line {number}"):
                if text and _applies(text, n):
                    found.append(text)
                elif text:
                    note = f"{name}: line {number} has more letters than there are agents, and says nothing"
                    warnings.warn(note, InputWarning, stacklevel=2)
            if len(found) > MAX_LEMMAS:
                raise InputError(f"there are more than the limit of {MAX_LEMMAS} lemmas")
    if not found:
        warnings.warn(f"{name}: there is no lemma to use", InputWarning, stacklevel=2)
    return tuple(dict.fromkeys(found))


@cache
def _stored() -> dict[str, Lemma]:
    proofs = (checker.load(str(path)) for path in sorted(SHIPPED.glob("proofs/*xany.json.gz")))
    return {text: parse_lemma(text) for proof in proofs for text in proof["lemmas"]}


def stored_lemmas(letters: int, with_bids: bool) -> list[str]:
    """Those of the atlas's proofs that have at most so many letters."""
    return [
        text
        for text, lemma in _stored().items()
        if len(symbols(chain(*lemma)) & set(LETTERS)) <= letters and (with_bids or not BIDS & names(lemma))
    ]
