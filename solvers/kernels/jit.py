"""The decorator that compiles a kernel, and the array types that kernels take."""

import contextlib
import hashlib
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from solvers.runtime.budget import clock
from solvers.runtime.commands import watched
from solvers.runtime.compiling import compiling

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")
_LONGEST_WAIT = 180  # seconds, for another process that compiles the same kernel: it may have been suspended

lowest: Callable[[int], int] = trailing_zeros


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

    def has(self, signature: Any, context: Any) -> bool:
        with contextlib.suppress(Exception):
            return self._index_key(signature, context.codegen()) in self._cache_file._load_index()
        return False

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Wait until no other process compiles this kernel. The system drops the lock of one that dies."""
        end = time.monotonic() + _LONGEST_WAIT
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):  # not every file system has locks
                file = stack.enter_context(open(f"{self._cache_file._index_path}.lock", "w"))
                while hasattr(os, "lockf") and time.monotonic() < end:
                    with contextlib.suppress(BlockingIOError, PermissionError):  # another process has it
                        os.lockf(file.fileno(), os.F_TLOCK, 0)
                        break
                    time.sleep(0.02)
            yield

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
if hasattr(os, "register_at_fork"):  # a fork made while another thread compiles could never compile
    _held = global_compiler_lock._lock
    os.register_at_fork(before=_held.acquire, after_in_parent=_held.release, after_in_child=_held.release)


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


def _compile_once(compiled: Any, signature: Any) -> Any:
    """numba looks in the cache first. So under the lock, it finds what another process has just compiled."""
    signature = tuple(map(numba.types.unliteral, signature))  # or each literal argument gets code of its own
    cache, is_loaded = compiled._cache, signature in compiled.overloads
    if is_loaded or not isinstance(cache, _ForgivingCache) or cache.has(signature, compiled.targetctx):
        return Dispatcher.compile(compiled, signature)
    with compiling(compiled.__name__), global_compiler_lock, cache.locked():
        return Dispatcher.compile(compiled, signature)


def _compiled(function: _Function, cached: bool, **options: bool) -> _Function:
    if numba.config.DISABLE_JIT:
        return function
    compiled = numba.njit(**_OPTIONS | options)(function)
    compiled.compile = partial(_compile_once, compiled)
    if cached and _CACHE:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _with_callees(_CACHE, function)
        try:
            compiled._cache = _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = previous
    return cast(_Function, compiled)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL, and its machine code is cached."""
    return _compiled(function, cached=True)


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call. Calling it from Python crashes the interpreter.

    Many kernels call those of this package, so those are cached, for processes that compile side by side.
    """
    is_shared = function.__module__.startswith("solvers.kernels.")
    return _compiled(function, cached=is_shared, no_cpython_wrapper=True)


def called(function: _Function) -> _Function:
    """Like ``inner``, for a function off the hottest path. It is not copied into each caller, which saves compiling."""
    return _compiled(function, cached=False, no_cpython_wrapper=True, forceinline=False)


def pasted(function: _Function) -> _Function:
    """Like ``inner``, for a function with one or two callers. It is not compiled by itself, which saves time."""
    return cast(_Function, numba.njit(inline="always", no_cpython_wrapper=True, **_OPTIONS)(function))


def uncompiled(function: _Function) -> _Function:
    """The same kernel as Python, for arrays of big integers. It must call no other kernel."""
    return cast(_Function, getattr(function, "py_func", function))


def with_stop_flag(action: Callable[[Ints], _Result]) -> _Result:
    """For a kernel that runs long: it gets an array whose one entry is set once the budget is spent."""
    flag = np.zeros(1, np.int64)
    return watched(lambda: action(flag), lambda: flag.fill(1))
