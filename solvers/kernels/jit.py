"""The decorator that compiles a kernel, and the array types that kernels take."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from solvers.runtime.budget import clock
from solvers.runtime.commands import watched

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")

lowest: Callable[[int], int] = trailing_zeros
# numba compiles a callee once more for each literal passed to it; this makes the literal a plain integer.
as_int = cast(Callable[[int], int], np.int64)


def _cache_folder() -> str | None:
    """A private folder for compiled code, named after the sources that kernels share.

    numba notices a change only in a kernel's own file, not in the kernels that it calls.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    name = hashlib.sha256(sources).hexdigest()[:16]
    user = os.getuid() if hasattr(os, "getuid") else 0
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    bases = [os.path.join(place, "ece-adversary") for place in (numba.config.CACHE_DIR, home) if place]
    with contextlib.suppress(OSError):  # there may be no temporary folder
        bases.append(os.path.join(tempfile.gettempdir(), f"ece-adversary-{user}"))
    for base in bases:
        try:
            os.makedirs(base, 0o700, exist_ok=True)
            # The cache holds machine code, so a folder that someone else made is not used.
            if os.lstat(base).st_uid == user:
                tempfile.TemporaryFile(dir=base).close()
                return os.path.join(base, name)
        except OSError:
            continue
    return None


_CACHE = _cache_folder()


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A damaged cache file is compiled anew, and a full disk only costs the next run its head start."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            with contextlib.suppress(OSError):  # the index was written first, and may now name other code
                os.unlink(self._cache_file._index_path)


class _StopsTheClock(event.Listener):  # type: ignore[misc]
    def on_start(self, happening: Any) -> None:
        clock.pause()

    def on_end(self, happening: Any) -> None:
        clock.resume()


event.register("numba:compiler_lock", _StopsTheClock())


# Kernels allocate nothing, so they skip reference counting; inlining spares them passing arrays around.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "forceinline": True, "no_cfunc_wrapper": True}


def _with_callees(folder: str, function: Callable[..., Any]) -> str:
    """The folder for one kernel, named after its file and those of the compiled functions that it may reach."""
    files, waiting = {function.__code__.co_filename}, [function]
    for caller in waiting:
        for callee in (x.py_func for x in caller.__globals__.values() if isinstance(x, Dispatcher)):
            if callee.__code__.co_filename not in files:
                files.add(callee.__code__.co_filename)
                waiting.append(callee)
    sources = b"".join(Path(file).read_bytes() for file in sorted(files))
    return os.path.join(folder, hashlib.sha256(sources).hexdigest()[:16])


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL, and its machine code is cached."""
    compiled = numba.njit(**_OPTIONS)(function)
    if _CACHE and not numba.config.DISABLE_JIT:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _with_callees(_CACHE, function)
        try:
            compiled._cache = _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = previous
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call. Calling it from Python crashes the interpreter."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def pasted(function: _Function) -> _Function:
    """Like ``inner``, for a short function with few callers. It is not compiled by itself, which saves time."""
    return cast(_Function, numba.njit(inline="always", no_cpython_wrapper=True, **_OPTIONS)(function))


def uncompiled(function: _Function) -> _Function:
    """The same kernel as Python, for arrays of big integers. It must call no other kernel."""
    return cast(_Function, getattr(function, "py_func", function))


def with_stop_flag(action: Callable[[Ints], _Result]) -> _Result:
    """For a kernel that runs long: it gets an array whose one entry is set once the budget is spent."""
    flag = np.zeros(1, np.int64)
    return watched(lambda: action(flag), lambda: flag.fill(1))
