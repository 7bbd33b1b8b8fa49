"""Figures of a comparison or a design: the brackets, and the Pareto front."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from adversary.records.comparing import Comparison
from adversary.records.contest import Entry
from adversary.records.designing.result import Design, Row
from adversary.reports.experiment_figures import COLORS
from adversary.reports.words import brief, printable
from instances.exact import INF, Price, approximate

_BEYOND = 1.25  # times the greatest finite price: where infinity is drawn
_LAST_TICK = 0.85  # of the way to there
_DOT, _BAR, _CROSS = COLORS[0], COLORS[2], COLORS[4]


def _brackets(axes: Axes, entries: Sequence[Entry]) -> None:
    finite = [float(x) for entry in entries for x in (entry.lower, entry.upper, entry.average or 1) if x != INF]
    edge = max(2, *finite) * _BEYOND
    for place, entry in enumerate(entries):
        low, high = (min(float(x), edge) for x in (entry.lower, entry.upper))
        axes.plot([low, high], [place] * 2, color=_BAR, linewidth=4, solid_capstyle="butt")
        axes.plot(low, place, "o" if entry.lower != INF else ">", color=_DOT, markersize=5)
        axes.plot(min(entry.average or math.nan, edge), place, "x", color=_CROSS)
        label = brief(entry.lower) if entry.exact else f"{brief(entry.lower)} to {brief(entry.upper)}"
        axes.annotate(label, (low, place), (0, 6), textcoords="offset points", ha="center", fontsize=8)
    axes.set_yticks(range(len(entries)), [printable(x.problem.subject.name) for x in entries], parse_math=False)
    axes.set(xlim=(0.8, edge * 1.05), ylim=(len(entries) - 0.5, -0.7))
    axes.set_xlabel(f"{entries[0].problem.measure.title} price")
    axes.spines[["top", "right"]].set_visible(False)


def _brackets_figure(result: Comparison) -> Figure:
    """A panel per welfare, with a bar from each lower bound to its upper bound."""
    welfares = list(dict.fromkeys(entry.problem.welfare for entry in result.entries))
    height = 0.5 * len(result.entries) / len(welfares) + 1.3
    figure = Figure(figsize=(max(7, 5.5 * len(welfares)), height), layout="constrained")
    for welfare, axes in zip(welfares, figure.subplots(1, len(welfares), squeeze=False)[0]):
        _brackets(axes, [entry for entry in result.entries if entry.problem.welfare == welfare])
    figure.suptitle(
        "Dot: hunted lower bound on the strong price. Bar: up to the upper bound. Cross: average.", fontsize=10
    )
    return figure


class _Aim(NamedTuple):
    """The axis of one objective. For each rule it has a lower and an upper end, and ``edge`` stands for infinity."""

    label: str
    lower: list[float]
    upper: list[float]
    edge: float | None

    @classmethod
    def of(cls, label: str, ends: Iterable[tuple[Price, Price]]) -> "_Aim":
        lower, upper = ([approximate(x) for x in side] for side in zip(*ends))
        edge = _BEYOND * max(x for x in (1.0, *lower, *upper) if x != INF)
        lower, upper = ([min(x, edge) for x in side] for side in (lower, upper))
        return cls(label, lower, upper, edge if edge in upper else None)

    def mark(self, axis: Axis) -> None:
        axis.set_label_text(self.label)
        if self.edge:
            low = axis.get_view_interval()[0]
            ticks = [x for x in axis.get_majorticklocs() if low <= x < self.edge * _LAST_TICK]
            axis.set_ticks([*ticks, self.edge], [*(f"{x:g}" for x in ticks), "∞"])


def _aims(rows: Sequence[Row], average: bool) -> list[_Aim]:
    worst, averages = [], []
    for entries in zip(*rows):
        title = entries[0].problem.measure.title
        worst.append(_Aim.of(f"{title} price, worst case", ((x.lower, x.upper) for x in entries)))
        averages.append(_Aim.of(f"{title} price, average", ((x.average or INF,) * 2 for x in entries)))
    return worst + averages if average else worst


def _front_panel(axes: Axes, across: _Aim, up: _Aim, on_front: Sequence[bool]) -> None:
    """Rules at one point share a label."""
    numbers: dict[tuple[float, float], list[str]] = {}
    for place, point in enumerate(zip(across.upper, up.upper)):
        hunted = across.lower[place], up.lower[place]
        axes.plot(*zip(hunted, point), color=_BAR, linewidth=1.5, marker="|", markevery=[0], zorder=1)
        axes.plot(*point, "o", color=_DOT, markerfacecolor=_DOT if on_front[place] else "white", markersize=6)
        numbers.setdefault(point, []).append(str(place + 1))
    for point, together in numbers.items():
        axes.annotate(", ".join(together), point, (5, 5), textcoords="offset points", fontsize=9)
    axes.margins(0.12)
    across.mark(axes.xaxis)
    up.mark(axes.yaxis)
    axes.spines[["top", "right"]].set_visible(False)


def _front_figure(result: Design) -> Figure:
    """A panel for the first aim against each other one."""
    first, *others = _aims(result.rows, result.request.average)
    names, front = [row[0].problem.subject.name for row in result.rows], result.front
    figure = Figure(figsize=(max(8, 4.5 * len(others)), 4.6 + 0.12 * len(names)), layout="constrained")
    for aim, axes in zip(others, figure.subplots(1, len(others), squeeze=False)[0]):
        _front_panel(axes, first, aim, [name in front for name in names])
    handles = [Line2D([], [], linestyle="", label=f"{k}  {name}") for k, name in enumerate(names, 1)]
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    figure.suptitle(
        "Dot: upper bound, filled on the Pareto front. Line: down to the hunted lower bound.", fontsize=10
    )
    return figure


def comparison_figure(result: Comparison) -> Figure:
    if isinstance(result, Design) and result.request.aims > 1:
        return _front_figure(result)
    return _brackets_figure(result)
