"""Figures over many instances: the average-case study and the atlas."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from adversary.records.index import Record
from adversary.reports.words import printable
from instances.allocation import WELFARES
from instances.errors import InputError
from instances.exact import INF

if TYPE_CHECKING:
    from adversary.paper.experiments import Experiment

COLORS = ("#000000", "#E69F00", "#56B4E9", "#009E73", "#D55E00", "#0072B2", "#CC79A7")  # Okabe and Ito
_MARKERS = "os^vDPX*<>ph"
_COLUMNS, _DODGE = 4, 0.16


def _styles(names: Sequence[str]) -> dict[str, tuple[str, str]]:
    return dict(zip(dict.fromkeys(names), zip(cycle(COLORS), cycle(_MARKERS))))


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
