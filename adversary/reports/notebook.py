"""HTML for Jupyter. Every piece of text passes through ``_escaped``."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields
from functools import singledispatch

from adversary.evidence.certificate import Certificate
from adversary.paper.checking import ClaimResult
from adversary.paper.experiments import Average, Experiment
from adversary.proofs.result import ProofResult
from adversary.questions.prices import QUANTITIES, PriceResult
from adversary.records.comparing import Comparison
from adversary.reports import contests, invariants, summaries, words
from adversary.reports.story import Story
from adversary.search.result import HuntResult


def _escaped(text: str) -> str:
    # In its own element a dollar sign cannot pair up, so MathJax leaves it alone.
    return html.escape(words.printable(text)).replace("$", "<span>$</span>")


def _paragraph(text: str) -> str:
    return f"<p>{_escaped(text)}</p>"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_escaped(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{line('th', header) if header else ''}{''.join(line('td', row) for row in rows)}</table>"


def _matrix(certificate: Certificate) -> str:
    instance = certificate.instance
    rows = words.marked_rows(certificate)
    tables = "" if instance.additive else _table(["bundle", *instance.agents], words.table_rows(instance))
    return (
        _table(["", *instance.goods], rows)
        + f"<p><small>{_escaped(words.marks_text(certificate))}</small></p>"
        + tables
    )


def _numbered(lines: Iterable[str]) -> str:
    return "<ol>" + "".join(f"<li>{_escaped(line)}</li>" for line in lines) + "</ol>"


@singledispatch
def as_html(result: object) -> str:
    return _paragraph(repr(result))


@as_html.register
def _certificate(certificate: Certificate) -> str:
    rounds = "" if certificate.by_algorithm else _numbered(words.round_texts(certificate, certificate.runs))
    grievance = words.grievance_text(certificate)
    return (
        _paragraph(words.claim_text(certificate))
        + _matrix(certificate)
        + rounds
        + _paragraph(grievance) * bool(grievance)
    )


@as_html.register
def _hunt(result: HuntResult) -> str:
    return _certificate(result.certificate) + _table([], summaries.hunt_facts(result))


@as_html.register
def _proof(result: ProofResult) -> str:
    return (
        _paragraph(result.problem.title)
        + _table([], summaries.proof_facts(result))
        + _matrix(result.certificate)
        + "".join(_paragraph(x.text) + _table(x.header, x.rows) for x in invariants.sections(result))
    )


@as_html.register
def _story(story: Story) -> str:
    rounds = _numbered(" ".join(lines) for lines in story.rounds)
    return _matrix(story.certificate) + rounds + "".join(map(_paragraph, story.conclusion + story.invariant))


@as_html.register
def _claim(result: ClaimResult) -> str:
    facts = [("Claim", f"{result.id}, {result.statement}: {result.bound}"), ("Verdict", result.status)]
    facts += [("Source", result.source)]
    facts += [("Construction", line) for line in summaries.constructed_lines(result)]
    facts += [("Upper bound", line) for line in summaries.proved_lines(result)]
    facts += [("Hunt", line) for line in summaries.hunted_lines(result)]
    return _table([], facts + [("Note", result.note)] * bool(result.note))


@as_html.register
def _prices(result: PriceResult) -> str:
    row = [result.heuristic, result.welfare, *map(result.describe, QUANTITIES)]
    return _table(["heuristic", "welfare", *QUANTITIES], [row])


@as_html.register
def _averages(study: Experiment) -> str:
    cells = [[f"{x:.4f}" if isinstance(x, float) else str(x) for x in astuple(row)] for row in study.rows]
    return _table([column.name for column in fields(Average)], cells)


@as_html.register
def _comparison(result: Comparison) -> str:
    return _table(*contests.comparison_table(result)) + "".join(
        map(_paragraph, contests.comparison_notes(result))
    )
