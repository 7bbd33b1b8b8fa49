"""Building HTML in which text stays text."""

import html
from collections.abc import Iterable, Sequence

from adversary.reports.words import printable

_VOID = ("input", "link", "meta")


class Html(str):
    """Markup. Any other string is text, and is escaped wherever it is put."""


def _escaped(text: str, inline: str) -> str:
    # In its own element a dollar sign cannot pair up, so a notebook's MathJax leaves it alone.
    return html.escape(printable(text)).replace("$", f"<{inline}>$</{inline}>")


def joined(parts: Iterable[str], inline: str = "span") -> Html:
    return Html("".join(part if isinstance(part, Html) else _escaped(part, inline) for part in parts))


def tag(name: str, /, *content: str, **attributes: object) -> Html:
    """``class_`` and ``data_steps`` stand for ``class`` and ``data-steps``. Empty or false ones are left out.

    A true one gets its name as its value, as Jupyter strips an empty one from a notebook that is not trusted.
    """
    values = {key.rstrip("_").replace("_", "-"): key if x is True else x for key, x in attributes.items() if x}
    written = "".join(f' {key}="{html.escape(printable(str(value)))}"' for key, value in values.items())
    inside = joined(content, "tspan" if name == "text" else "span")
    return Html(f"<{name}{written}>" if name in _VOID else f"<{name}{written}>{inside}</{name}>")


def paragraphs(lines: Iterable[str], **attributes: object) -> Html:
    return joined(tag("p", line, **attributes) for line in lines if line)


def scrolling(content: Html) -> Html:
    """What may be wider than the window."""
    return tag("div", content, class_="wide")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    head = [tag("tr", *(tag("th", cell, scope="col") for cell in header))] if header else []
    return scrolling(tag("table", *head, *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows)))


def places(indices: Iterable[int]) -> str:
    """For an attribute that the script reads."""
    return " ".join(map(str, indices))


def switch(axis: str, states: Sequence[Html], name: str = "div") -> Html:
    """Shows the state for the reader's chosen step or member, as ``axis`` says. Without the script, the last."""
    where: dict[Html, list[int]] = {}
    for place, state in enumerate(states):
        where.setdefault(state, []).append(place)
    if len(where) == 1:
        return states[0]
    options = (
        tag(name, state, hidden=state != states[-1], **{f"data_{axis}": places(at)})
        for state, at in where.items()
    )
    return tag(name, *options, class_=f"by-{axis}")
