"""``compare``."""

from argparse import Namespace
from dataclasses import replace
from functools import partial

import adversary
from adversary.cli.inputs import rules_of
from adversary.cli.screen import Screen, live_progress
from adversary.cli.work import Work
from adversary.evidence.files import require_writable
from adversary.reports.exporting import require_picture
from adversary.reports.summaries import COMPARISON_HEADER, comparison_note, comparison_rows
from instances.allocation import ANY, WELFARES


def compare(options: Namespace, screen: Screen, work: Work) -> int:
    if options.agents is None:
        raise adversary.InputError("compare needs -n")
    if options.figure:
        require_picture(options.figure)
        require_writable(options.figure)
    if options.out:
        require_writable(f"{options.out}/certificate.json")
    work.begin(options.time)
    rules, goods = (
        work.doing(partial(rules_of, options)),
        ANY if options.goods is None else options.goods,
    )
    settings = {
        "welfares": options.welfare or WELFARES,
        "time": options.time,
        "seed": options.seed,
        "jobs": options.jobs,
        "supplied": not options.no_supplied,
    }
    with live_progress() as say:
        result = work.doing(partial(adversary.compare, rules, options.agents, goods, progress=say, **settings))
    if options.out:
        work.saving(lambda: result.save(options.out))
    if options.figure:
        work.saving(lambda: adversary.export(result, options.figure))
    result = replace(result, seconds=work.seconds)
    if options.json:
        screen.json(result.to_json())
    else:
        screen.table(COMPARISON_HEADER, comparison_rows(result))
        screen.line()
        screen.line(comparison_note(result), "dim")
    return 130 if result.interrupted else int(any(entry.lower > entry.upper for entry in result.entries))
