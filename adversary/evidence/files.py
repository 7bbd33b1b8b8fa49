"""Writing files so that a crash leaves the old one or the new one, never a part."""

import contextlib
import csv
import errno
import io
import json
import os
import uuid
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import instances
from instances.errors import InputError

PathLike = str | os.PathLike[str]
Content = str | bytes | Iterable[bytes]
SHIPPED = Path(instances.__file__).parent / "records"  # the folder of the installed atlas
_LEAST_SQLITE_BYTES = 512


class NotSaved(InputError):
    """A file could not be written. ``result`` is the finished work, if the call would have returned it."""

    result: Any = None


_inputs = ContextVar[frozenset[str]]("the files that the command reads", default=frozenset())


def protect(sources: Iterable[object]) -> None:
    """Refuse to write over those of the sources that are paths, until ``protecting`` ends."""
    paths = ("/dev/stdin" if x == "-" else x for x in sources if isinstance(x, str | os.PathLike))
    _inputs.set(_inputs.get() | set(map(os.path.realpath, paths)))


@contextlib.contextmanager
def protecting(*sources: object) -> Iterator[None]:
    token = _inputs.set(_inputs.get())
    try:
        protect(sources)
        yield
    finally:
        _inputs.reset(token)


def require_no_input(path: PathLike) -> None:
    """Refuse a path that is a protected input, under any of its names. A terminal may be both read and written."""
    if os.path.isfile(path):
        is_input = any(os.path.exists(name) and os.path.samefile(name, path) for name in _inputs.get())
    else:
        is_input = not os.path.exists(path) and os.path.realpath(path) in _inputs.get()
    if is_input:
        raise InputError(f"{path}: the command also uses this file, and does not write over it: name another")


def require_writable(path: PathLike) -> None:
    """Fail before a long computation, not after it."""
    require_no_input(path)
    target = Path(path).absolute()
    try:
        folder = next(parent for parent in target.parents if parent.exists())
        cause = (
            "it is a folder" if target.is_dir() else f"{folder} is not a folder" if not folder.is_dir() else ""
        )
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    if cause or not os.access(target if target.exists() else folder, os.W_OK):
        raise InputError(f"{path}: cannot be written: {cause or 'permission denied'}")


def cannot_be_sqlite(path: PathLike) -> bool:
    """SQLite refuses other files itself, but it takes a device or a file of one byte for an empty database."""
    if not os.path.exists(path):
        return False
    return not os.path.isfile(path) or 0 < os.path.getsize(path) < _LEAST_SQLITE_BYTES


def _overwrite(target: Path, data: bytes) -> None:
    """For a writable file in a read-only folder. If the write fails, the old content is put back."""
    with open(target, "r+b", buffering=0) as file:
        old = file.read()
        try:
            file.seek(0)
            if file.write(data) != len(data):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            os.fsync(file.fileno())
        except OSError:
            file.seek(0)
            file.write(old)
            raise
        finally:
            file.truncate()


def write_atomically(path: PathLike, content: Content) -> None:
    require_no_input(path)
    data = content.encode() if isinstance(content, str) else content
    blocks = [data] if isinstance(data, bytes) else data
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or a device must not be replaced
            with open(path, "wb") as stream:
                stream.writelines(blocks)
            return
        if target.is_file() and not os.access(target.parent, os.W_OK):
            _overwrite(target, b"".join(blocks))
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "xb") as file:
            file.writelines(blocks)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise NotSaved(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def json_text(value: Any, indent: str = "") -> str:
    """JSON with one matrix row or one round on each line."""
    inner = indent + " "
    if isinstance(value, dict) and value and (not indent or len(json.dumps(value)) > 100):
        lines = (f"{inner}{json.dumps(key)}: {json_text(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], list | dict) and len(json.dumps(value)) > 70:
        return "[\n" + ",\n".join(inner + json_text(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """The caller passes users' names through ``guarded``, so that a spreadsheet runs none of them."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
