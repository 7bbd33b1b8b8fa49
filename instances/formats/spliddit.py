"""Spliddit ``.instance`` and mapof ``.alt`` files: a line ``n m``, n rows, then maybe the multiplicities."""

from itertools import pairwise

from instances.errors import InputError, quoted
from instances.formats.options import ReadOptions
from instances.formats.table import oriented
from instances.instance import Instance
from instances.limits import MAX_CELLS


def _lines(text: str) -> list[tuple[int, list[str]]]:
    if sum(map(text.count, " \t\n")) > 8 * MAX_CELLS:
        raise InputError(f"the file is past the limit of {MAX_CELLS:,} utilities")
    split = ((number, line.partition("#")[0].split()) for number, line in enumerate(text.split("\n"), 1))
    return [(number, cells) for number, cells in split if cells]


def _size(cells: list[str]) -> tuple[int, int] | None:
    if len(cells) == 2 and all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in cells):
        return int(cells[0]), int(cells[1])
    return None


def looks_like_spliddit(text: str, options: ReadOptions) -> bool:
    """Whether a text without a telling file name starts with its own size."""
    if options.header is False or not (start := _lines(text[:10_000])) or not (size := _size(start[0][1])):
        return False
    (agents, goods), lines = size, _lines(text)
    if len(lines) - 1 not in (agents, agents + 1) or any(len(cells) != goods for _, cells in lines[1:]):
        return False
    if goods == 2 and lines[1][0] == lines[0][0] + 1 and not options.header:
        raise InputError(
            f"line {lines[0][0]} may give the size or hold utilities: pass --header or --no-header"
        )
    return True


def spliddit_instance(text: str, options: ReadOptions) -> Instance:
    lines = _lines(text)
    if not lines or not (size := _size(lines[0][1])):
        raise InputError(f"line {lines[0][0] if lines else 1} must give the numbers of agents and goods")
    agents, goods = size
    rows, gaps = len(lines) - 1, [b - a > 1 for (a, _), (b, _) in pairwise(lines[1:])]
    # A line of ones set apart from a block of rows gives the multiplicities, whatever the header says.
    set_apart = len(gaps) > 1 and gaps[-1] and not any(gaps[:-1]) and set(lines[-1][1]) == {"1"}
    if rows not in (agents, agents + 1) or (set_apart and rows == agents):
        raise InputError(f"line {lines[0][0]} announces {agents} agents, and {rows - set_apart} rows follow")
    for number, cells in lines[1:]:
        if len(cells) != goods:
            raise InputError(f"ragged rows: line {number} has {len(cells)} values for {goods} goods")
    for number, cells in lines[agents + 1 :]:
        for good, copies in enumerate(cells, 1):
            if copies != "1" and not options.valuations_only:
                raise InputError(
                    f"line {number}: good {good} has multiplicity {quoted(copies)}, which is not modelled here: "
                    "pass --valuations-only to use the valuations alone"
                )
    return oriented([cells for _, cells in lines[1 : agents + 1]], None, None, options)
