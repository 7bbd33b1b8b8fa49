"""From a path to bytes, and from bytes to text without what pasting adds."""

import re
import sys
import warnings
from contextlib import nullcontext
from functools import partial

import chardet

from instances.errors import InputError, InputWarning, quoted
from instances.formats.doubts import Doubt, either
from instances.limits import MAX_FILE_BYTES

_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_detect = partial(chardet.detect, include_encodings=_ENCODINGS, max_bytes=MAX_FILE_BYTES, compat_names=False)
# chardet takes these for a sign of a binary file, but a terminal's colours and the end of a DOS file have them.
_CONTROLS_AS_SPACES = bytes.maketrans(b"\x1b\x1a", b"  ")
_NOT_UTF_8 = "the file is not UTF-8, so names are read as Windows-1252; --encoding selects another code page"
_PROMPT = re.compile(
    r"""(?mx)^( >{1,3}\  | julia>\  | In\ ?\[\d+\]:=?\ ? | Out\[\d+\][:=]\ ? | \ {3,9}\.\.\.:\  | ```.*
    | [][\d\ :,.TZ-]{0,40}(INFO|DEBUG)\b(:[\w.]+:)?[]:\ -]*+ )"""
)
_FRAMES = str.maketrans(dict.fromkeys("│┃║", "|") | dict.fromkeys("⎛⎜⎝⎞⎟⎠⎡⎢⎣⎤⎥⎦", " "))
_BULLET = re.compile(r"(?m)^ *+[-*•] (?=[^\d\s]|\d+[:.] )")
_LIST = re.compile(r"[\[({][\d\s,;./$€£]*+[])}]")
_GROUPED = re.compile(r"(?<![\w.,])[1-9]\d{0,2}(,\d{3})+(?!,?\d)")


def read_bytes(path: str) -> bytes:
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is past the limit of {MAX_FILE_BYTES >> 20} MB")
    return data


def decode(data: bytes, given: str | None) -> str:
    encoding = given or _detect(data.translate(_CONTROLS_AS_SPACES))["encoding"]
    is_guess = encoding == "cp1252" and not given
    try:
        text = encoding and data.decode(encoding, "backslashreplace" if is_guess else "strict")
    except LookupError:
        raise InputError(f"unknown encoding {quoted(encoding)}") from None
    except UnicodeError as error:
        raise InputError(f"this is not {encoding} text (byte {getattr(error, 'start', 0)})") from None
    if text is None or "\0" in text:
        raise InputError("this is a binary file, not a text or an xlsx workbook")
    if is_guess:
        warnings.warn(_NOT_UTF_8, InputWarning, stacklevel=2)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def as_pasted(text: str) -> str:
    """Without the prompts of a console, the stamps of a log, and the fences and bullets of Markdown.

    The frame of a drawn table or a wiki's becomes that of Markdown, and R's ``[,1]`` a plain label.
    """
    text = re.sub(r"(?m)^(\.\.\.|\+) ", "", text) if re.search(r"(?m)^>+ ", text) else text
    text = re.sub(r"\[,(\d+)\]|\[(\d+),\]", r"\1\2", _PROMPT.sub("", text).translate(_FRAMES))
    if "{|" in text and "\n|}" in text:
        text = re.sub(r"(?m)^\|\+|^\|\}.*", "", re.sub(r"(?m)^(\{\||\|-).*", "---", text))
        text = re.sub(r"(?<=[^-\n])\n[|!]|\|\||!!|(?<=\n)!", "|", text)
    return _BULLET.sub("", text) if len(_BULLET.findall(text)) > 1 else text


def ungrouped(text: str, delimiter: str | None) -> str:
    """In a list that is parted by a comma and a space, a bare comma may group thousands: ``[4,200, 90]``."""
    if delimiter == "comma-space":
        return _GROUPED.sub(lambda number: number[0].replace(",", ""), text)
    lists = (x[0] for x in _LIST.finditer(text) if ", " in x[0])
    if delimiter is None and _GROUPED.search(text) and (number := _GROUPED.search("".join(lists))):
        raise Doubt(f"{quoted(number[0])} may be a single value", *either("delimiter", "comma-space", "comma"))
    return text
