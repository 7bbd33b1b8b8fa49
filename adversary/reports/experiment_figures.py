"""The figure of the average-case study, and the styles that tell its lines apart."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from adversary.reports.words import printable
from instances.allocation import WELFARES

if TYPE_CHECKING:
    from adversary.paper.experiments import Experiment

COLORS = ("#000000", "#E69F00", "#56B4E9", "#009E73", "#D55E00", "#0072B2", "#CC79A7")  # Okabe and Ito
_MARKERS = "os^vDPX*<>ph"


def line_styles(names: Sequence[str]) -> dict[str, tuple[str, str]]:
    return dict(zip(dict.fromkeys(names), zip(cycle(COLORS), cycle(_MARKERS))))


def add_legend(figure: Figure, styles: dict[str, tuple[str, str]], columns: int) -> None:
    handles = [
        Line2D([], [], color=color, marker=marker, label=name) for name, (color, marker) in styles.items()
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)


def experiment_figure(result: "Experiment") -> Figure:
    """A row per distribution, and a panel per number of agents and welfare: four with the paper's sizes."""
    labels = list(dict.fromkeys(row.distribution for row in result.rows))
    panels = [(n, welfare) for n in sorted({row.agents for row in result.rows}) for welfare in WELFARES]
    styles = line_styles([row.heuristic for row in result.rows])
    figure = Figure(figsize=(3 * len(panels), 2.7 * len(labels) + 0.7), layout="constrained")
    for label, line in zip(labels, figure.subplots(len(labels), len(panels), squeeze=False)):
        for (n, welfare), axes in zip(panels, line):
            for name, (color, marker) in styles.items():
                wanted = label, n, welfare, name
                rows = [r for r in result.rows if (r.distribution, r.agents, r.welfare, r.heuristic) == wanted]
                goods, means = [r.goods for r in rows], [r.harmonic_mean_price for r in rows]
                axes.plot(goods, means, color=color, marker=marker, markersize=4, linewidth=1)
                low = [r.ci_low or r.harmonic_mean_price for r in rows]
                high = [r.ci_high or r.harmonic_mean_price for r in rows]
                axes.fill_between(goods, low, high, color=color, alpha=0.15, linewidth=0)
            axes.set_title(f"{printable(label)}, {n} agents", fontsize=10, parse_math=False)
            axes.set(xlabel="Number of goods", ylabel=f"{welfare.capitalize()} price")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    add_legend(figure, styles, min(6, len(panels) * 3 // 2))
    return figure
