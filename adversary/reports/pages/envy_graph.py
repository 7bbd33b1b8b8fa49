"""An envy graph as SVG. Points are complex numbers, and the agents stand on a circle."""

import cmath
from collections.abc import Collection, Sequence

from adversary.reports.pages.markup import Html, tag
from adversary.reports.replay import Edge
from adversary.reports.words import shortened

_NODE, _ARROW, _BEND = 15, 9, 0.14  # a node's radius; an arrowhead's length; a curve's height over its width
_LEAST_RING, _RING_PER_AGENT, _UNCROWDED = 62, 11, 4
_INSIDE, _OUTSIDE, _LETTER = 3, 12, 7.5  # characters of a name in a node, and beside it; the width of one


def _xy(*points: complex) -> str:
    return " ".join(f"{point.real:.0f},{point.imag:.0f}" for point in points)


def _unit(vector: complex) -> complex:
    return vector / abs(vector)


def _arrow(start: complex, end: complex, mutual: bool, turning: bool) -> Html:
    """Two arrows between the same agents bend apart."""
    middle = (start + end) / 2 + 2j * _BEND * (end - start) * mutual
    heading = _unit(end - middle)
    tail, tip = start + _NODE * _unit(middle - start), end - (_NODE + 1) * heading
    neck = tip - _ARROW * heading
    wing = 0.5j * _ARROW * heading
    line = tag("path", d=f"M{_xy(tail)} Q{_xy(middle, neck)}")
    head = tag("polygon", points=_xy(tip, neck + wing, neck - wing))
    return tag("g", line, head, class_="edge turning" if turning else "edge")


def _label_spot(place: complex, inside: bool, crowded: bool) -> tuple[complex, int]:
    """In the node, or above or below it; where those would collide, to its side. The number is that direction."""
    if inside:
        return place, 0
    if crowded and abs(place.real) > _NODE:
        side = 1 if place.real > 0 else -1
        return place + (_NODE + 4) * side, side
    return place + (_NODE + 10) * (-1j if place.imag < -1 else 1j), 0


def _node(name: str, place: complex, served: bool, spot: complex, side: int) -> Html:
    anchor = ("middle", "start", "end")[side]
    label = tag(
        "text", shortened(name, _OUTSIDE), x=f"{spot.real:.0f}", y=f"{spot.imag:.0f}", text_anchor=anchor
    )
    circle = tag("circle", cx=f"{place.real:.0f}", cy=f"{place.imag:.0f}", r=_NODE)
    return tag("g", circle, label, class_="node served" if served else "node")


def envy_graph(
    names: Sequence[str], edges: Collection[Edge], turning: Collection[Edge], served: Collection[int]
) -> Html:
    n, longest = len(names), max(len(shortened(name, _OUTSIDE)) for name in names)
    ring, inside = max(_LEAST_RING, _RING_PER_AGENT * n), longest <= _INSIDE
    first = -1 if n == 2 else -1j  # two agents stand side by side, and else the first is on top
    points = [ring * first * cmath.exp(2j * cmath.pi * i / n) for i in range(n)]
    crowded = n > _UNCROWDED
    beside = _LETTER * longest if crowded else max(0, _LETTER * longest / 2 - _NODE)
    margin = complex(_NODE + 4, _NODE + 4) + (0 if inside else complex(beside, _NODE))
    low = complex(min(x.real for x in points), min(x.imag for x in points)) - margin
    size = complex(max(x.real for x in points), max(x.imag for x in points)) + margin - low
    spots = [_label_spot(point, inside, crowded) for point in points]
    return tag(
        "svg",
        *(_arrow(points[i], points[j], (j, i) in edges, (i, j) in turning) for i, j in edges),
        *(_node(name, points[i], i in served, *spots[i]) for i, name in enumerate(names)),
        viewBox=_xy(low, size),
        width=round(size.real),
        height=round(size.imag),
        aria_hidden="true",  # the text below it says the same
    )
