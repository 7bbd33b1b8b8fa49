"""The report of an instance on which a user's code fails. That is a result, so the exit status is 1, and not 2."""

import shlex
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from adversary.cli.screen import Screen, note
from adversary.cli.work import Work, fault_text


def report_fault(
    name: str,
    replay: str,
    options: Namespace,
    screen: Screen,
    work: Work,
    document: dict[str, Any],
    more_facts: Sequence[tuple[str, str]] = (),
) -> int:
    """``replay`` is the command that meets the fault again. ``document`` has the rest of the JSON."""
    fault, work.fault = work.fault, None
    assert fault and fault.instance
    path = work.save_fault(fault.instance, options)
    if options.json:
        screen.json(document | {"fault": {"message": str(fault), "file": path, **fault.instance.to_json()}})
    else:
        screen.line(f"{name} FAILS on this instance", "bold")
        screen.line()
        screen.utilities(fault.instance)
        screen.line()
        facts = [("Fault", str(fault))]
        if path:
            subject = ["-A", options.algorithm] if options.algorithm else ["-H", options.heuristic]
            facts += [("Saved", path), ("Replay", shlex.join(["adversary", replay, path, *subject]))]
        screen.table([], [*facts, *more_facts])
    note(fault_text(fault, path))
    return 1
