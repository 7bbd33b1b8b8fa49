"""The invariant of a proof for any number of goods, and the states that get in its way, in words and LaTeX."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from adversary import checker
from adversary.checker.any_size.lemmas import BIDS, Comparison, Lemma, Term, names, parse_lemma, symbols
from adversary.checker.any_size.states import offers_of
from adversary.proofs.any_size.examples import Breach, Snapshot
from adversary.proofs.result import ProofResult
from adversary.reports.latex import escaped
from adversary.reports.words import number
from instances.exact import INF, exact_text
from solvers.rules.heuristics import Heuristic, as_heuristic
from solvers.rules.keys import parse_rule

_NO_LEMMA = "It takes no lemma: it follows from what the heuristic allows, and from how cycles rotate."
_MEANINGS = {
    "own": "own[i] is agent i's value for her bundle",
    "cap": "cap[i] is i's greatest value for a remaining good",
    "bid": "bid[i] is the greatest {0} of i for a remaining good",
    "tiebid": "tiebid[i] is her greatest {1} among the goods that attain her greatest {0}",
    "worth": "worth[i][j] is i's value for j's bundle",
    "envy": "envy[i][j] is how far i's value for j's bundle exceeds that for her own",
    "lost": "lost[i][j] is i's value for the goods in j's bundle that the benchmark gives to others",
    "kept": "kept[i][j] is i's value for the goods in j's bundle that the benchmark gives to her",
    "*": "* sums over all agents",
    "?": "? is some agent",
}
_AT_THE_END = (
    " At the end, what speaks of a remaining good is as it was before the last round;"
    " or 0, if an opening of n rounds left no good."
)
_LATEX_MEANINGS = (
    r"Here $A_j$ is the bundle of agent $j$, $O_i$ that of agent $i$ in an optimal allocation, and $c_i$ her "
    "greatest value for a remaining good."
)
_LATEX_BIDS = {
    "bid": r" Her greatest \texttt{{{0}}} for a remaining good is $b_i$.",
    "tiebid": r" Among the goods with her greatest \texttt{{{0}}}, her greatest \texttt{{{1}}} is $t_i$.",
}
_LATEX_TERMS = {
    "bid": "b_{0}",
    "tiebid": "t_{0}",
    "own": "u_{0}(A_{0})",
    "cap": "c_{0}",
    "worth": "u_{0}(A_{1})",
    "envy": "(u_{0}(A_{1}) - u_{0}(A_{0}))",
    "lost": r"u_{0}(A_{1} \setminus O_{0})",
    "kept": r"u_{0}(A_{1} \cap O_{0})",
}
_LATEX_RELATIONS = {"<=": r"\le", ">=": r"\ge"}
_SUMMED, _SOMEONE = "pq", "s"


class Section(NamedTuple):
    text: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Lemmas(NamedTuple):
    """In words: when they hold, each with its mark if it was supplied, and what their terms mean."""

    when: str
    texts: list[str]
    legend: str


def _when_lemmas_hold(heuristic: Heuristic, n: int, version: int) -> str:
    """They need not hold during the opening, nor after a last round in which no cycle rotates."""
    opening = max(heuristic.opening_rounds(n), version > 2)
    rounds = f"Before each round from round {opening + 1} on" if opening else "Before each round"
    end = "" if heuristic.original else ", and at the end"
    return f"{rounds}{end}, for all distinct agents that the letters stand for:"


def _offers(heuristic: str) -> list[str]:
    """What ``bid`` and ``tiebid`` are the greatest of."""
    offers = offers_of(checker.parse_heuristic(heuristic).keys)
    keys = (
        parse_rule(f"best[{gain}*gain + {others}*others]").text[len("best[") : -1] for gain, others in offers
    )
    return [*keys, "0", "0"]


def _legend(lemmas: Sequence[str], heuristic: str) -> str:
    used = {
        part
        for text in lemmas
        for option in parse_lemma(text)
        for left, _, right in option
        for term in left + right
        for part in (term.name, *term.agents)
    }
    meanings = "; ".join(meaning for part, meaning in _MEANINGS.items() if part in used)
    return f"Here {meanings.format(*_offers(heuristic))}." + _AT_THE_END * bool(used & BIDS)


def _states(text: str, states: Mapping[str, Snapshot]) -> Section:
    some = next(iter(states.values()))
    agents = [str(i + 1) for i in range(len(some.cap))]
    header = ["", "i", *(f"{name}[i][{j}]" for name in ("worth", "lost") for j in agents), "cap[i]"]
    header += ["bid[i]"] * bool(some.bid)
    rows = [
        [
            label * (not i),
            agent,
            *map(exact_text, (*state.worth[i], *state.lost[i], state.cap[i], *state.bid[i : i + 1])),
        ]
        for label, state in states.items()
        for i, agent in enumerate(agents)
    ]
    return Section(text, header, rows)


def _breach(breach: Breach) -> Section:
    text = f"Not inductive: {breach.lemma}. It fails after {breach.step}."
    if not breach.before:
        return _states(text, {"": breach.after})
    values, losses = (", ".join(map(exact_text, row)) for row in (breach.values, breach.losses))
    text += f" Agent 1 receives a good with the values {values}, of which {losses} are lost."
    if breach.cycle:
        text += f" The cycle {' → '.join(str(i + 1) for i in (*breach.cycle, 0))} rotates."
    if any(map(any, breach.before.worth)):
        text += " If no execution reaches the state before, add a lemma that excludes it."
    return _states(text, {"before": breach.before, "after": breach.after})


def _lemmas(
    texts: Sequence[str], supplied: Sequence[object], heuristic: Heuristic, n: int, version: int
) -> Lemmas | None:
    if not texts:
        return None
    marked = [text + "  (supplied)" * (text in supplied) for text in texts]
    return Lemmas(_when_lemmas_hold(heuristic, n, version), marked, _legend(texts, heuristic.name))


def lemmas_found(result: ProofResult) -> Lemmas | None:
    invariant, problem = result.invariant, result.problem
    if not invariant:
        return None
    return _lemmas(invariant.lemmas, invariant.supplied, problem.heuristic, problem.n, invariant.version)


def lemmas_saved(proof: Mapping[str, Any]) -> Lemmas | None:
    """Of a checked proof. Only its provenance, which may hold anything, says which were supplied."""
    if not checker.is_for_any_goods(proof):
        return None
    provenance = proof.get("provenance")
    listed = provenance.get("supplied") if isinstance(provenance, dict) else None
    supplied = listed if isinstance(listed, list) else []
    heuristic = as_heuristic(proof["heuristic"])
    return _lemmas(proof["lemmas"], supplied, heuristic, proof["agents"], proof["version"])


def obstacles(result: ProofResult) -> list[Section]:
    """The states that break a user's lemmas, and the one that keeps the bound up."""
    if not (invariant := result.invariant):
        return []
    found = list(map(_breach, invariant.broken))
    if obstacle := invariant.obstacle:
        text = (
            f"In the way of a smaller upper bound: the inductive lemmas allow this final state, of price "
            f"{number(obstacle.price)}, or states as near to it as you like. No instance need reach it."
        )
        found.append(_states(text, {"": obstacle.state}))
    return found


def sections(result: ProofResult) -> list[Section]:
    if not (lemmas := lemmas_found(result)):
        return obstacles(result)
    numbered = [[f"{k}.", text] for k, text in enumerate(lemmas.texts, 1)]
    return [Section(lemmas.when, [], [*numbered, ["", lemmas.legend]]), *obstacles(result)]


def proof_lines(proof: Mapping[str, Any]) -> list[str]:
    """Of a checked proof."""
    upper, lemmas = checker.claimed(proof, "upper"), lemmas_saved(proof)
    subject = f"the strong {proof['welfare']} price of {proof['heuristic']}"
    claim = (
        f"Proved: with {proof['agents']} agents and any number of goods, {subject} is at most {number(upper)}."
    )
    head = claim if upper != INF else "The proof gives no finite upper bound."
    if not lemmas:
        return [head, _NO_LEMMA] if upper != INF else [head]
    return [head, lemmas.when, *(f"  {k}. {text}" for k, text in enumerate(lemmas.texts, 1)), lemmas.legend]


def _latex_term(term: Term) -> str:
    summed = [_SUMMED[place] for place, symbol in enumerate(term.agents) if symbol == "*"]
    agents = [{"*": _SUMMED[place], "?": _SOMEONE}.get(x, x) for place, x in enumerate(term.agents)]
    top, bottom = abs(term.coefficient).as_integer_ratio()
    factor = rf"\frac{{{top}}}{{{bottom}}}" if bottom > 1 else str(top) * (top > 1)
    sums = rf"\sum_{{{','.join(summed)}}} " * bool(summed)
    return f" {'+-'[term.coefficient < 0]} {factor}{sums}{_LATEX_TERMS[term.name].format(*agents)}"


def _latex_comparison(comparison: Comparison) -> str:
    left, right = ("".join(map(_latex_term, x)).removeprefix(" + ") or "0" for x in comparison[::2])
    return f"${left} {_LATEX_RELATIONS.get(comparison.relation, comparison.relation)} {right}$"


def _latex_lemma(lemma: Lemma) -> str:
    return "; or ".join(
        " and ".join(map(_latex_comparison, option))
        + f" for some agent ${_SOMEONE}$" * ("?" in symbols(option))
        for option in lemma
    )


def proof_latex(proof: Mapping[str, Any]) -> str:
    upper = checker.claimed(proof, "upper")
    subject = rf"the strong {proof['welfare']} price of \texttt{{{escaped(proof['heuristic'])}}}"
    claim = (
        f"With {proof['agents']} agents and any number of goods, {subject} is at most ${exact_text(upper)}$."
    )
    lines = [claim] if upper != INF else []
    if items := [rf"\item {_latex_lemma(parse_lemma(text))}." for text in proof["lemmas"]]:
        when = _when_lemmas_hold(as_heuristic(proof["heuristic"]), proof["agents"], proof["version"])
        used = set().union(*(names(parse_lemma(text)) for text in proof["lemmas"]))
        bids = "".join(text for name, text in _LATEX_BIDS.items() if name in used)
        meanings = _LATEX_MEANINGS + bids.format(*_offers(proof["heuristic"])) + _AT_THE_END * bool(bids)
        lines += [when, r"\begin{enumerate}", *items, r"\end{enumerate}", meanings]
    return "\n".join([*lines, "", ""])
