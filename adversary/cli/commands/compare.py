"""``compare`` and ``design``."""

from argparse import Namespace
from dataclasses import replace
from functools import partial
from typing import Any

import adversary
from adversary.cli.inputs import study_options, subjects_of
from adversary.cli.screen import Screen, live_progress
from adversary.cli.work import Work
from adversary.evidence.files import require_writable
from adversary.records.comparing import Comparison
from adversary.reports.contests import comparison_notes, comparison_table
from adversary.reports.exporting import require_picture
from instances.allocation import ANY, WELFARES


def _begin(options: Namespace, work: Work) -> dict[str, Any]:
    """Refuse bad options before any work, and return the settings that both commands take."""
    if options.agents is None:
        raise adversary.InputError(f"{options.command} needs -n")
    if options.figure:
        require_picture(options.figure)
        require_writable(options.figure)
    if options.out:
        require_writable(f"{options.out}/certificate.json")
    work.begin(options.time)
    size = {"n": options.agents, "m": ANY if options.goods is None else options.goods}
    effort = {"time": options.time, "seed": options.seed, "jobs": options.jobs}
    return size | effort | {"supplied": not options.no_supplied}


def _report(result: Comparison, options: Namespace, screen: Screen, work: Work) -> int:
    if options.out:
        work.save(lambda: result.save(options.out))
    if options.figure:
        work.save(lambda: adversary.export(result, options.figure))
    timed = replace(result, seconds=work.seconds)
    if options.json:
        screen.json(timed.to_json())
    else:
        screen.table(*comparison_table(timed))
        screen.line()
        for note in comparison_notes(timed):
            screen.line(note, "dim")
    return 130 if result.interrupted else int(any(entry.lower > entry.upper for entry in result.entries))


def compare(options: Namespace, screen: Screen, work: Work) -> int:
    settings, welfares = _begin(options, work), options.welfare or WELFARES
    subjects = work.run(partial(subjects_of, options))
    with live_progress() as say:
        result = work.run(partial(adversary.compare, subjects, welfares=welfares, progress=say, **settings))
    return _report(result, options, screen, work)


def design(options: Namespace, screen: Screen, work: Work) -> int:
    settings = _begin(options, work) | study_options(options)
    aims = {"welfares": options.welfare or ["utilitarian"], "average": options.average}
    with live_progress() as say:
        result = work.run(partial(adversary.design, trials=options.trials, progress=say, **aims, **settings))
    return _report(result, options, screen, work)
