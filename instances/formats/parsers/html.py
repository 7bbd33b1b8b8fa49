"""HTML tables."""

import re
from html.parser import HTMLParser

from instances.errors import InputError, quoted
from instances.formats.table import Aside, Grid, Spanned, Table, Typeset, bounded, require_few

_SEPARATORS = {"sup": "\N{DAGGER}", "sub": "_", "br": " ", "p": " ", "div": " ", "s": "~", "del": "~"}


def is_html(text: str) -> bool:
    return bool(re.search(r"(?i)<tr[\s>]", text) and re.search(r"(?i)<t[dh][\s>]", text))


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.grids: list[Grid] = [[]]
        self.remarks: list[Aside] = []
        self.above: dict[tuple[int, int], str] = {}  # by row and column, the entries that stretch down to there
        self.cell: tuple[list[str], int, int] | None = None  # its texts so far, its columns and its rows
        self.cells = 0

    def end_cell(self) -> None:
        rows = self.grids[-1]
        if self.cell and rows:
            parts, wide, high = self.cell
            text = " ".join("".join(parts).split())
            text = Spanned(text) if text and wide * high > 1 else Typeset(text) if "_" in parts else text
            spans = ((len(rows) + down, len(rows[-1][1]) + k) for down in range(high) for k in range(wide))
            self.above |= dict.fromkeys(spans, text)
        while rows and (place := (len(rows), len(rows[-1][1]))) in self.above:
            rows[-1][1].append(self.above.pop(place))
        self.cell = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_endtag(tag)  # HTML may leave out the tag that closes a cell
        if tag == "table":
            self.grids.append([])
            self.above = {}
        elif tag == "tr":
            self.grids[-1].append((self.getpos()[0], []))
        elif tag in ("td", "th"):
            wide, high = (dict(attrs).get(name) or "1" for name in ("colspan", "rowspan"))
            if not re.fullmatch(r"[1-9]\d{0,3} [1-9]\d{0,3}", f"{wide} {high}"):
                raise InputError(f"line {self.getpos()[0]}: a cell must span 1 to 9,999 columns and rows")
            self.cell, self.cells = ([], int(wide), int(high)), self.cells + int(wide) * int(high)
            require_few(self.cells)
        elif self.cell:
            self.cell[0].append(_SEPARATORS.get(tag, ""))  # so that 1<sup>2 is not read as 12

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th"):
            self.end_cell()

    def handle_data(self, data: str) -> None:
        if self.cell:
            self.cell[0].append(data)
        elif data.strip() and self.lasttag not in self.CDATA_CONTENT_ELEMENTS:
            self.remarks.append(Aside(self.getpos()[0], " ".join(data.split())))


def tables(text: str) -> list[Table]:
    parser = _Tables()
    try:
        parser.feed(text + "\n")  # that ends a last word such as R&D; close() is quadratic on broken tags
    except InputError:
        raise
    except Exception as error:  # the parser asserts, and passes on what int() raises
        raise InputError(f"line {parser.getpos()[0]}: this is not HTML ({quoted(error, 80)})") from None
    if parser.rawdata.strip():
        raise InputError(f"line {parser.getpos()[0]}: this HTML has no end")
    parser.end_cell()
    return [Table(grid, parser.remarks) for grid in map(bounded, parser.grids) if grid]
