"""Splitting a proof tree into many small jobs, and running them on all cores."""

import multiprocessing
import signal
import sys
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from typing import Any

from adversary.problem import Problem
from adversary.proofs.tree import Case, Prover

_JOBS = 400  # at least this many, so that the cores finish together
_FLUSH = 50_000  # nodes in one packed piece
Piece = tuple[bytes, int]  # nodes joined by ";" and deflated, and their number


def _packed(nodes: list[str]) -> Piece:
    return zlib.compress(";".join(nodes).encode(), 1), len(nodes)


def _subtree(
    problem: Problem, upper: Fraction, deadline: float, job: tuple[int, Case]
) -> tuple[int, list[Piece]]:
    prover, pieces, nodes = Prover(problem, upper, deadline), [], list[str]()
    stack = [(job[1], 0, 1)]
    while stack:
        case, first, level = stack.pop()
        found, children = prover.expand(case, first, level)
        nodes += found
        stack += [(child, len(case.constraints), level + 1) for child in reversed(children)]
        if len(nodes) >= _FLUSH or not stack:
            pieces.append(_packed(nodes))
            nodes = []
    return job[0], pieces


def _results(pending: Any) -> Iterator[Any]:
    """A pool's results, with ``None`` now and then while waiting."""
    while True:
        try:
            yield pending.next(0.25)
        except multiprocessing.TimeoutError:
            yield None
        except StopIteration:
            return


@contextmanager
def _mapper(workers: int) -> Iterator[Callable[..., Iterator[Any]]]:
    if workers == 1:
        yield map
        return
    # Forking shares the loaded kernels, and needs no `if __name__ == "__main__"` in the caller's script.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        pool = context.Pool(workers, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    with pool:
        yield lambda function, jobs: _results(pool.imap_unordered(function, jobs))


def build_tree(
    problem: Problem, upper: Fraction, deadline: float, workers: int, report: Callable[[float, int], None]
) -> list[Piece]:
    """The whole tree in preorder. Raises ``Counterexample`` or ``OutOfTime``."""
    prover = Prover(problem, upper, deadline)
    parts: list[Case | list[str]] = [prover.root()]
    while 0 < sum(isinstance(part, Case) for part in parts) < _JOBS:
        expanded: list[Case | list[str]] = []
        for part in parts:
            nodes, children = prover.expand(part, 0, 1) if isinstance(part, Case) else (part, [])
            expanded += [nodes, *children]
        parts = expanded
    jobs = [(place, part) for place, part in enumerate(parts) if isinstance(part, Case)]
    pieces = [[] if isinstance(part, Case) else [_packed(part)] for part in parts]
    done, count = 0, 0
    with _mapper(workers if jobs else 1) as run:
        for result in run(partial(_subtree, problem, upper, deadline), jobs):
            if result:
                place, pieces[place] = result
                done, count = done + 1, count + sum(nodes for _, nodes in result[1])
            report(done / len(jobs), count)
    return [piece for group in pieces for piece in group]
