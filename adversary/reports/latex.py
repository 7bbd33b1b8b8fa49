"""A certificate as LaTeX tables that need no package."""

import re
import unicodedata
from urllib.parse import quote

from adversary.evidence.certificate import Certificate
from adversary.evidence.growth import Polynomial
from adversary.reports import words
from instances.exact import exact_text
from instances.formats.parsers.latex import MARK
from instances.formats.parsers.markup import plain
from instances.instance import Instance
from solvers.rules.heuristics import ALGORITHM

_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*-`'"},  # these would join what precedes them
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
}
_COLUMNS, _WIDE_COLUMNS = 12, 6  # goods in one tabular; and with entries in k


def escaped(text: str) -> str:
    return "".join(_SPECIAL.get(c, c) for c in unicodedata.normalize("NFC", words.printable(text)))


def _math(text: str) -> str:
    """One of our own exact numbers, or a form in epsilon."""
    text = (
        re.sub(r"(\d+)/(\d+)", r"\\frac{\1}{\2}", text).replace("ε", r"\varepsilon ").replace("inf", r"\infty")
    )
    return f"${text}$"


def _good(instance: Instance, good: int) -> str:
    name = instance.goods[good]
    return f"$g_{{{good + 1}}}$" if name == f"g{good + 1}" else escaped(name)


def _tabular(columns: str, header: list[str], rows: list[list[str]]) -> str:
    first, *rest = ("  " + " & ".join(cells) + r" \\" for cells in (header, *rows))
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}", first, r"  \hline", *rest, r"\end{tabular}"])


def _polynomial(terms: Polynomial) -> str:
    text = words.polynomial_text(terms, lambda top, bottom: rf"\frac{{{top}}}{{{bottom}}}")
    return _math(re.sub(r"\^(\d\d+)", r"^{\1}", text))


def _matrices(instance: Instance, cells: list[list[str]], copies: list[str]) -> list[str]:
    blocks, columns = [], _WIDE_COLUMNS if any("k" in count for count in copies) else _COLUMNS
    for start in range(0, instance.m, columns):
        goods = range(start, min(start + columns, instance.m))
        rows = [[escaped(name), *row[start : start + columns]] for name, row in zip(instance.agents, cells)]
        rows += [[r"\hline Copies", *copies[start : start + columns]]] if copies else []
        blocks.append(_tabular("l|" + "c" * len(goods), ["Agent", *(_good(instance, g) for g in goods)], rows))
    if not instance.additive:
        rows = [[escaped(name), *map(_math, values)] for name, *values in words.table_rows(instance)]
        blocks.append(_tabular("l|" + "c" * instance.n, ["Bundle", *map(escaped, instance.agents)], rows))
    return blocks


def _caption(found: Certificate) -> str:
    price = f"is at least {_math(exact_text(found.price))}"
    if found.family:
        price = (
            rf"is at least a value that tends to {_math(exact_text(found.family.limit))} as $\varepsilon \to 0$"
        )
    if growth := found.growth:
        tending = r"$\varepsilon \to 0$ and then " * growth.has_epsilon + r"$k \to \infty$"
        price = f"is at least a value that tends to {_math(exact_text(growth.limit))} as {tending}"
    heuristic, ends = escaped(found.verdict.heuristic), "returns" if found.by_algorithm else "ends with"
    names_no_algorithm = found.by_algorithm and not found.verdict.heuristic.startswith(ALGORITHM)
    subject = heuristic if names_no_algorithm else rf"\texttt{{{heuristic}}}"
    sentences = [
        f"The {words.price_name(found)} of {subject} on this instance {price}"
        f"{found.measure.that_is(found.limit)}.",
        escaped(words.caveat_text(found)),
        "Entries are the utilities of one copy." if found.instance.has_copies else "",
        f"The utilities are {found.restriction}." if found.restriction else "",
        f"Boxes mark the allocation that the {words.maker(found)} {ends}, and stars {found.measure.starred}.",
        escaped(words.grievance_text(found)).replace("ε", r"$\varepsilon$"),
    ]
    return " ".join(filter(None, sentences))


def _facts(source: Certificate | Instance) -> str:
    """Comments with what the tables do not show exactly, so that the file reads back as this instance."""
    instance = source.instance if isinstance(source, Certificate) else source
    facts = {"utility_class": instance.utility_class}
    if isinstance(source, Certificate) and source.family:
        facts["epsilon"] = exact_text(source.family.epsilon)
    if isinstance(source, Certificate) and source.growth:
        facts |= {"epsilon": exact_text(source.growth.epsilon), "k": str(source.growth.k)}
    if words.copies_texts(source):
        facts["copies"] = "last-row"
    for noun, names in (("agent", instance.agents), ("good", instance.goods)):
        facts |= {f"{noun} {k}": quote(name) for k, name in enumerate(names, 1) if plain(escaped(name)) != name}
    return "".join(f"{MARK} {name} = {value}\n" for name, value in facts.items())


def _rounds(found: Certificate) -> str:
    instance, copies, rows = found.instance, words.copies_texts(found), []
    for number, step in enumerate(found.runs, 1):
        turns = (
            r" $\to$ ".join(escaped(instance.agents[i]) for i in (*cycle, cycle[0])) for cycle in step.cycles
        )
        count = copies[step.good] if found.growth else str(step.count)
        good = (f"{_math(count)} of " if count != "1" else "") + _good(instance, step.good)
        others = " and ".join(_good(instance, other) for other in words.partners(found, step))
        good += f", in turns with {others}" * bool(others)
        rows.append([str(number), good, escaped(instance.agents[step.agent]), "; ".join(turns)])
    return _tabular("rlll", ["Run" if copies else "Round", "Good", "Agent", "Cycles rotated"], rows)


def _cells(source: Certificate | Instance) -> list[list[str]]:
    if isinstance(source, Certificate) and source.growth:
        cells = [list(map(_polynomial, row)) for row in source.growth.utilities]
    else:
        cells = [list(map(_math, row)) for row in words.entries(source)]
    for row, (held, best) in zip(cells, words.columns_held(source) if isinstance(source, Certificate) else ()):
        for good in held:
            row[good] = rf"\fbox{{{row[good]}}}"
        for good in best:
            row[good] += r"$^{\star}$"
    return cells


def latex(source: Certificate | Instance, standalone: bool, preface: str = "") -> str:
    blocks = _matrices(words.instance_of(source), _cells(source), list(map(_math, words.copies_texts(source))))
    caption = "Normalized utilities."
    if isinstance(source, Certificate):
        blocks, caption = blocks if source.by_algorithm else [*blocks, _rounds(source)], _caption(source)
    body = "\n\\par\\bigskip\n".join(blocks)
    head = "\\begin{table}[htbp]\n\\centering\n\\renewcommand{\\arraystretch}{1.5}\n"
    table = f"{_facts(source)}{preface}{head}{body}\n\\caption{{{caption}}}\n\\end{{table}}\n"
    return (
        f"\\documentclass{{article}}\n\\begin{{document}}\n{table}\\end{{document}}\n" if standalone else table
    )
