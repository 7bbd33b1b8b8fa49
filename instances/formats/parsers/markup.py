"""The text behind a short piece of LaTeX. No macro that a user's text defines is ever expanded."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from instances.errors import InputError, quoted
from instances.formats.table import Typeset
from instances.limits import MAX_DIGITS

_LONGEST, _MOST_MARKS = 5 * MAX_DIGITS, 200  # a mark is a macro, a brace or a power
_REWRITES = {
    r"(\\[^()\[\]])|\$|\\.": r"\1",  # the signs around a formula
    r"\^(\{(\\star|\\ast|\\dagger|\*)\}|\\star|\\ast|\\dagger|\*)|(?<=\\alert)<[-\d,]+>": "",  # on a chosen entry
    r"\{([^{}]{1,80})\\over(?![a-z])([^{}]{1,80})\}": r"\\frac{\1}{\2}",
    r"(?<![\d.^_])(\d{1,9})(?:\s|\\,)?\\[tdsc]?frac ?(?:(\d)(\d)|\{(\d+)\}\{(\d+)\})": r"\1\\,\2\4/\3\5",  # mixed
    r"(?<!\\)\^": r"\\power ",
    r"\\char34": '"',
    r"(?<=[-'`])(?=[-'`])": "{}",  # no ligatures
}
_DECORATION = re.compile(
    r"(math|text)(bf|it|rm|sf|tt|sc|cal|normal)|text|[fm]box|boxed|under(line|bar)|emph|bm|bold\w*|\w*[cC]ircled?"
    r"|left|right|[bB]igg?[lr]?|\w+style|bf(series)?|it|rm|small|(footnote|script)size|num|ensuremath|item"
    r"|alert|hl|highlight|red|blue|green|centering|noindent|q?quad|!"
)


def _fraction(top: str, bottom: str) -> str:
    """In brackets, so that a digit before it does not join the numerator."""
    return "({}/{})".format(*(part if part.isdigit() else f"({part})" for part in (top, bottom)))


_MACROS: dict[str, tuple[str, Callable[..., str]]] = {  # the arguments, and the text that they give
    "frac tfrac dfrac nicefrac sfrac cfrac": ("{{", _fraction),
    "textcolor color cellcolor rowcolor colorbox phantom hspace vspace label": ("[{", lambda *_: ""),
    "diagbox backslashbox": ("[{{", lambda _, rows, columns: f"{rows}\\{columns}"),
    "power": ("{", lambda exponent: f"^{exponent}" if exponent.isalnum() else f"^({exponent})"),
}
_SYMBOLS = {
    **dict.fromkeys(("dots", "ldots", "cdots", "vdots", "ddots"), "..."),
    **{"cdot": "*", "times": "*", "top": "T", "intercal": "T", "langle": "(", "rangle": ")"},
    **{"textasciitilde": "~", "textasciicircum": "^", "textless": "<", "textgreater": ">", "textbar": "|"},
}


@cache
def _converter() -> Callable[[str], str]:
    """pylatexenc, set up so that a macro is never dropped for being unknown."""
    from pylatexenc import latex2text, latexwalker, macrospec

    parsing, known = latexwalker.get_default_latex_context_db(), latex2text.get_default_latex_context_db()
    macros = {name: entry for names, entry in _MACROS.items() for name in names.split()}
    specs = [macrospec.MacroSpec(name, arguments) for name, (arguments, _) in macros.items()]
    parsing.add_context_category("ours", macros=specs, prepend=True)

    class Converter(latex2text.LatexNodes2Text):  # type: ignore[misc]
        def macro_node_to_text(self, node: Any) -> str:
            name, nodes = node.macroname, node.nodeargd.argnlist if node.nodeargd else []
            if (nodes and len(name) == 1) or (not nodes and name not in _SYMBOLS):  # an accent, or a symbol
                symbol = known.get_macro_spec(name) and super().macro_node_to_text(node)
                return "" if _DECORATION.fullmatch(name) else symbol or f"\\{name} "
            arguments = [self.nodelist_to_text([x]) if x else "" for x in nodes]
            if name in macros:
                return macros[name][1](*map(str.strip, arguments))
            kept = "" if _DECORATION.fullmatch(name) else f"\\{name} "
            return _SYMBOLS.get(name) or kept + "".join(arguments)

    converter = Converter(known, strict_latex_spaces=True)
    return lambda text: str(converter.latex_to_text(text, latex_context=parsing, tolerant_parsing=False))


@lru_cache(maxsize=1 << 12)
def plain(source: str) -> str:
    r"""The text without its markup.

    >>> plain(r"$\mathbf{\frac{1}{2}} - 3\varepsilon$"), plain(r"$g_{12}$")
    ('(1/2) - 3ε', 'g_12')
    """
    if simple := re.fullmatch(r"\$?(?:([^\W_]*+)|\\frac\{(\d+)\}\{(\d+)\})\$?", source := source.strip()):
        return f"{simple[2]}/{simple[3]}" if simple[2] else simple[1]
    if len(source) > _LONGEST or sum(map(source.count, "\\{^")) > _MOST_MARKS:
        raise InputError(f"{quoted(source)} is past the limits on the length and nesting of LaTeX")
    text = source
    for pattern, replacement in _REWRITES.items():
        text = re.sub(pattern, replacement, text)
    try:
        text = " ".join((_converter()(text) if re.search(r"[\\{}~]", text) else text).split())
    except Exception:  # pylatexenc raises errors of many types
        raise InputError(f"{quoted(source)} is broken LaTeX, or past the limit on nesting") from None
    text = text[1:-1] if re.fullmatch(r"\(\d+/\d+\)", text) and "(" not in source else text
    return Typeset(text) if re.search(r"(?<!\\)_", source) else text
