"""Figures over many instances: the average-case study, the atlas, and comparisons."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from adversary.records.index import Record
from adversary.reports.words import brief, printable
from instances.allocation import WELFARES
from instances.errors import InputError
from instances.exact import INF

if TYPE_CHECKING:
    from adversary.paper.experiments import Experiment
    from adversary.records.comparing import Comparison
    from adversary.records.contest import Entry

_COLORS = ("#000000", "#E69F00", "#56B4E9", "#009E73", "#D55E00", "#0072B2", "#CC79A7")  # Okabe and Ito
_MARKERS = "os^vDPX*<>ph"
_COLUMNS, _DODGE = 4, 0.16
_BEYOND = 1.25  # times the greatest finite price: where infinity is drawn


def _styles(names: Sequence[str]) -> dict[str, tuple[str, str]]:
    return dict(zip(dict.fromkeys(names), zip(cycle(_COLORS), cycle(_MARKERS))))


def _legend(figure: Figure, styles: dict[str, tuple[str, str]], columns: int) -> None:
    handles = [
        Line2D([], [], color=color, marker=marker, label=name) for name, (color, marker) in styles.items()
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)


def experiment_figure(study: "Experiment") -> Figure:
    """A row per distribution, and a panel per number of agents and welfare: four with the paper's sizes."""
    labels = list(dict.fromkeys(row.distribution for row in study.rows))
    panels = [(n, welfare) for n in sorted({row.agents for row in study.rows}) for welfare in WELFARES]
    styles = _styles([row.heuristic for row in study.rows])
    figure = Figure(figsize=(3 * len(panels), 2.7 * len(labels) + 0.7), layout="constrained")
    for label, line in zip(labels, figure.subplots(len(labels), len(panels), squeeze=False)):
        for (n, welfare), axes in zip(panels, line):
            for name, (color, marker) in styles.items():
                rows = [
                    r
                    for r in study.rows
                    if (r.distribution, r.agents, r.welfare, r.heuristic) == (label, n, welfare, name)
                ]
                goods, means = [r.goods for r in rows], [r.harmonic_mean_price for r in rows]
                axes.plot(goods, means, color=color, marker=marker, markersize=4, linewidth=1)
                low, high = (
                    [getattr(r, end) or r.harmonic_mean_price for r in rows] for end in ("ci_low", "ci_high")
                )
                axes.fill_between(goods, low, high, color=color, alpha=0.15, linewidth=0)
            axes.set_title(f"{printable(label)}, {n} agents", fontsize=10, parse_math=False)
            axes.set(xlabel="Number of goods", ylabel=f"{welfare.capitalize()} price")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _legend(figure, styles, min(6, len(panels) * 3 // 2))
    return figure


def _atlas_panel(
    axes: Axes, records: Sequence[Record], goods: list[Any], styles: dict[str, tuple[str, str]]
) -> None:
    """One heuristic and one price. Sizes stand at even distances, as the last ones are far apart."""
    for place, (label, (color, marker)) in enumerate(styles.items()):
        row = sorted((r for r in records if _agents(r) == label), key=lambda r: r.problem.most_goods)
        shift = _DODGE * (place - (len(styles) - 1) / 2)  # so that equal prices stay visible
        points = [(goods.index(r.problem.m) + shift, float(r.lower), r) for r in row]
        joined = [(x, y) for x, y, r in points if not r.problem.any_goods]
        axes.plot([x for x, _ in joined], [y for _, y in joined], color=color, linewidth=1)
        for x, y, record in points:
            fill = color if record.exact else "white"
            axes.plot(x, y, marker, color=color, markerfacecolor=fill, markersize=4.5)
    problem = records[0].problem
    axes.set_title(f"{problem.heuristic.name}\n{problem.kind} {problem.welfare} price", fontsize=9)
    axes.set_xticks(range(len(goods)), map(str, goods), fontsize=7)
    axes.set_xlim(-0.7, len(goods) - 0.3)


def _agents(record: Record) -> str:
    return f"{record.problem.n} agents"


def atlas_figure(records: Sequence[Record]) -> Figure:
    """A panel per heuristic and price, with a line per number of agents."""
    finite = [record for record in records if record.lower != INF]
    if not finite:
        raise InputError("these records have no finite price to plot")
    groups: dict[tuple[str, str, str], list[Record]] = {}
    for r in finite:
        groups.setdefault((r.problem.kind, r.problem.welfare, r.problem.heuristic.name), []).append(r)
    panels = [group for group in groups.values() if any(r.lower > 1 for r in group)] or list(groups.values())
    goods = list(dict.fromkeys(r.problem.m for r in sorted(finite, key=lambda r: r.problem.most_goods)))
    styles = _styles([_agents(r) for r in sorted(finite, key=lambda r: r.problem.n)])
    columns = min(len(panels), _COLUMNS)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(max(7, 3.2 * columns), 2.3 * rows + 1.2), layout="constrained")
    for place, panel in enumerate(panels):
        _atlas_panel(figure.add_subplot(rows, columns, place + 1), panel, goods, styles)
    figure.suptitle(
        "Price by number of goods. Filled: settled. Hollow: lower bound. Infinite prices are left out.",
        fontsize=10,
    )
    _legend(figure, styles, len(styles))
    return figure


def _brackets(axes: Axes, entries: Sequence["Entry"]) -> None:
    finite = [float(x) for entry in entries for x in (entry.lower, entry.upper, entry.average or 1) if x != INF]
    edge = max(2, *finite) * _BEYOND
    for place, entry in enumerate(entries):
        low, high = (min(float(x), edge) for x in (entry.lower, entry.upper))
        axes.plot([low, high], [place] * 2, color=_COLORS[2], linewidth=4, solid_capstyle="butt")
        axes.plot(low, place, "o" if entry.lower != INF else ">", color=_COLORS[0], markersize=5)
        axes.plot(min(entry.average or math.nan, edge), place, "x", color=_COLORS[4])
        label = brief(entry.lower) if entry.exact else f"{brief(entry.lower)} to {brief(entry.upper)}"
        axes.annotate(label, (low, place), (0, 6), textcoords="offset points", ha="center", fontsize=8)
    axes.set_yticks(
        range(len(entries)), [printable(x.problem.heuristic.name) for x in entries], parse_math=False
    )
    axes.set(xlim=(0.8, edge * 1.05), ylim=(len(entries) - 0.5, -0.7))
    axes.set_xlabel(f"{entries[0].problem.measure.title} price")
    axes.spines[["top", "right"]].set_visible(False)


def comparison_figure(result: "Comparison") -> Figure:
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
