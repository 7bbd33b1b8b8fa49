"""The bound and the lemmas of a proof for any number of goods, as mathematics."""

from collections.abc import Mapping
from typing import Any

from adversary import checker
from adversary.checker.any_size.lemmas import Lemma, LemmaComparison, LemmaTerm, names, parse_lemma, symbols
from adversary.reports.invariants import AT_THE_END, offer_texts, when_lemmas_hold
from adversary.reports.latex.fitting import PAGE_WIDTH, width
from adversary.reports.latex.markup import escaped
from instances.exact import INF, exact_text
from solvers.rules.heuristics import as_heuristic

_MEANINGS = (
    r"Here $A_j$ is the bundle of agent $j$, $O_i$ that of agent $i$ in an optimal allocation, and $c_i$ her "
    "greatest value for a remaining good."
)
_WHOLE_LOSS, _WHOLE_LOSS_MEANING = "L", r" The whole loss is $L = \sum_{p,q} u_p(A_q \setminus O_p)$."
_INDENT = 25  # points, of an item
_BIDS = {
    "bid": r" Her greatest \texttt{{{0}}} for a remaining good is $b_i$.",
    "tiebid": r" Among the goods with her greatest \texttt{{{0}}}, her greatest \texttt{{{1}}} is $t_i$.",
}
_TERMS = {
    "bid": "b_{0}",
    "tiebid": "t_{0}",
    "own": "u_{0}(A_{0})",
    "cap": "c_{0}",
    "worth": "u_{0}(A_{1})",
    "envy": "(u_{0}(A_{1}) - u_{0}(A_{0}))",
    "lost": r"u_{0}(A_{1} \setminus O_{0})",
    "kept": r"u_{0}(A_{1} \cap O_{0})",
}
_RELATIONS = {"<=": r"\le", ">=": r"\ge"}
_SUMMED, _SOMEONE = "pq", "s"


def _is_whole_loss(term: LemmaTerm) -> bool:
    return (term.name, term.agents) == ("lost", "**")


def _term(term: LemmaTerm) -> str:
    summed = [_SUMMED[place] for place, symbol in enumerate(term.agents) if symbol == "*"]
    agents = [{"*": _SUMMED[place], "?": _SOMEONE}.get(x, x) for place, x in enumerate(term.agents)]
    top, bottom = abs(term.coefficient).as_integer_ratio()
    factor = rf"\frac{{{top}}}{{{bottom}}}" if bottom > 1 else str(top) if top > 1 else ""
    sums = rf"\sum_{{{','.join(summed)}}} " if summed else ""
    quantity = _WHOLE_LOSS if _is_whole_loss(term) else sums + _TERMS[term.name].format(*agents)
    return f" {'+-'[term.coefficient < 0]} {factor}{quantity}"


def _comparison(comparison: LemmaComparison) -> str:
    left, right = ("".join(map(_term, x)).removeprefix(" + ") or "0" for x in comparison[::2])
    return f"${left} {_RELATIONS.get(comparison.relation, comparison.relation)} {right}$"


def _lemma(lemma: Lemma) -> str:
    """Where it needs several lines, each option begins one."""
    options = []
    for option in lemma:
        text = " and ".join(map(_comparison, option))
        options.append(f"{text} for some agent ${_SOMEONE}$" if "?" in symbols(option) else text)
    line = "; or ".join(options)
    return line if width(line) < PAGE_WIDTH - _INDENT else "; or\\\\\n  ".join(options)


def _meanings(lemmas: list[Lemma], heuristic: str) -> str:
    used = set().union(*map(names, lemmas))
    bids = "".join(text for name, text in _BIDS.items() if name in used).format(*offer_texts(heuristic))
    terms = (term for lemma in lemmas for option in lemma for x in option for term in x.left + x.right)
    loss = _WHOLE_LOSS_MEANING if any(map(_is_whole_loss, terms)) else ""
    return _MEANINGS + loss + (bids + AT_THE_END if bids else "")


def proof_latex(proof: Mapping[str, Any]) -> str:
    upper = checker.claimed(proof, "upper")
    topic = rf"the strong {proof['welfare']} price of \texttt{{{escaped(proof['heuristic'])}}}"
    claim = f"With {proof['agents']} agents and any number of goods, {topic} is at most ${exact_text(upper)}$."
    lines = [claim] if upper != INF else []
    if lemmas := list(map(parse_lemma, proof["lemmas"])):
        lines.append(when_lemmas_hold(as_heuristic(proof["heuristic"]), proof["agents"], proof["version"]))
        lines += [r"\begin{enumerate}\raggedright", *(rf"\item {_lemma(lemma)}." for lemma in lemmas)]
        lines += [r"\end{enumerate}", _meanings(lemmas, proof["heuristic"])]
    return "\n".join([r"{\sloppy", *lines, r"\par}", "", ""])
