"""Keeping what a user's code prints off the screen, while a search calls it thousands of times."""

import atexit
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TextIO

from solvers.runtime import workers

_is_muted = ContextVar("whether calls of a user's code are muted", default=False)
_DESCRIPTORS = 1, 2


@contextmanager
def muted(is_muted: bool = True) -> Iterator[None]:
    """Workers that are forked meanwhile keep this setting."""
    token = _is_muted.set(is_muted)
    try:
        yield
    finally:
        _is_muted.reset(token)


@cache
def _nowhere() -> TextIO:
    file = open(os.devnull, "w", errors="replace")  # noqa: SIM115
    atexit.register(file.close)
    return file


@contextmanager
def during_a_call() -> Iterator[None]:
    """A worker has the process to itself, so there logs, solvers and other programs are muted too."""
    if not _is_muted.get():
        yield
        return
    streams, saved = (sys.stdout, sys.stderr), {x: os.dup(x) for x in _DESCRIPTORS if workers.logbook}
    try:
        sys.stdout = sys.stderr = _nowhere()
        for descriptor in saved:
            os.dup2(_nowhere().fileno(), descriptor)
        yield
    finally:
        sys.stdout, sys.stderr = streams
        for descriptor, copy in saved.items():
            os.dup2(copy, descriptor)
            os.close(copy)
