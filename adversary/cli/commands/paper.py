"""Commands that check the paper."""

from argparse import Namespace
from functools import partial
from typing import TYPE_CHECKING

import adversary
from adversary.cli.inputs import read_options, subjects_of
from adversary.cli.screen import Screen, live_progress
from adversary.cli.work import Work
from adversary.evidence.files import require_writable
from adversary.evidence.saving import save_with_backup
from adversary.paper.claims import PAPER
from adversary.reports import summaries, words
from adversary.reports.exporting import require_picture
from instances.errors import InputError

if TYPE_CHECKING:
    from adversary.paper.checking import ClaimResult


def _list_constructions(options: Namespace, screen: Screen) -> None:
    names = ("id", "heuristic", "welfares", "kind", "parameters", "summary")
    found = adversary.constructions()
    if options.json:
        screen.json({"constructions": [{name: getattr(c, name) for name in names} for c in found]})
    else:
        rows = [[c.id, c.heuristic, ", ".join(c.welfares), ", ".join(c.parameters), c.summary] for c in found]
        screen.table(["id", "heuristic", "welfare", "parameters", "instance"], rows)


def construct(options: Namespace, screen: Screen, work: Work) -> int:
    size = {"n": options.agents, "m": options.goods}
    parameters = size | {"epsilon": options.epsilon, "x": options.x, "k": options.k}
    if options.id is None:
        if options.out or any(value is not None for value in parameters.values()):
            raise InputError("name a construction, such as 4.2; without arguments this lists them")
        _list_constructions(options, screen)
        return 0
    found = adversary.construct(options.id, options.welfare, **parameters)
    if options.out and options.instance:
        work.save(lambda: adversary.export(found.instance, options.out))
    elif options.out:
        work.save(lambda: save_with_backup(found, options.out))
    if options.json:
        screen.json((found.instance if options.instance else found).to_json())
    else:
        screen.certificate(found)
        screen.line(words.claim_text(found))
    return 0


def _claim_row(result: "ClaimResult") -> list[str]:
    source = "" if result.source == PAPER else f"({result.source})"
    cells = (
        [result.id],
        [result.statement, result.bound, source],
        [*summaries.constructed_lines(result), result.note],
        summaries.hunted_lines(result),
        [result.status, *summaries.proved_lines(result)],
    )
    return ["\n".join(filter(None, lines)) for lines in cells]


def theorems(options: Namespace, screen: Screen, work: Work) -> int:
    with live_progress() as say:
        check = partial(
            adversary.theorems,
            options.ids,
            time=options.time,
            seed=options.seed,
            jobs=options.jobs,
            folder=options.out,
            progress=lambda done, total: say(f"{done} of {total} claims", done, total),
        )
        work.begin()
        results = work.run(check)
    if options.json:
        screen.json({"claims": [result.to_json() for result in results], "interrupted": work.interrupted})
    else:
        header = ["id", "claim and bound", "construction, or check", "hunt from nothing", "verdict"]
        screen.table(header, map(_claim_row, results), ruled=True)
        screen.line()
        screen.line("Several values show the trend as epsilon shrinks, or as k, x or m grows.", "dim")
        screen.line(
            "A proof covers every number of goods, unless it names a size. Other upper bounds were only attacked.",
            "dim",
        )
        ending = "It was interrupted, so later claims are missing, after" if work.interrupted else "It took"
        screen.line(f"{ending} {work.seconds:.1f} s.", "dim")
    return int(any(result.status == "REFUTED" for result in results))


def experiment(options: Namespace, screen: Screen, work: Work) -> int:
    if options.figure:
        require_picture(options.figure)
    for path in filter(None, (options.out, options.figure)):
        require_writable(path)
    with live_progress() as say:
        run = partial(
            adversary.experiment,
            options.distribution,
            files=options.files,
            n=options.agents or (2, 3),
            m=options.goods,
            samples=options.samples,
            seed=options.seed,
            heuristics=subjects_of(options),
            jobs=options.jobs,
            progress=lambda done, total: say(f"{done:,} of {total:,} instances", done, total),
            **read_options(options),
        )
        result = work.run(run)
    if not result.rows:
        return 0
    if options.out:
        work.save(lambda: result.save(options.out))
    if options.figure:
        work.save(lambda: adversary.export(result, options.figure))
    if options.json:
        screen.json(result.to_json())
        return 0
    names = list(dict.fromkeys(row.heuristic for row in result.rows))
    for label, welfare in dict.fromkeys((row.distribution, row.welfare) for row in result.rows):
        lines: dict[str, list[str]] = {}
        for row in (row for row in result.rows if (row.distribution, row.welfare) == (label, welfare)):
            text = f"{row.harmonic_mean_price:.{8 if options.files else 3}f}"
            lines.setdefault(f"{row.agents}x{row.goods}", [str(row.samples)]).append(f" {text}")
        screen.line(f"Harmonic mean of the {welfare} price: {label}", "bold")
        screen.grid(["size", "samples", *names], [[size, *cells] for size, cells in lines.items()])
        screen.line()
    screen.line("Means are rounded estimates; --out and --json add 95% confidence intervals.", "dim")
    if not options.files:
        screen.line(
            "The paper's fourth data set, from Spliddit, is not public. Pass your own files instead.", "dim"
        )
    return 0
