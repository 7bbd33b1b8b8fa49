"""An execution as a list of runs, each with a column of its own. A plan is drawn up from that."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from adversary.evidence.certificate import Certificate
from adversary.evidence.problem import Problem
from instances.allocation import Cycle, Step, allocation_by_owner, portions
from instances.instance import Instance

_NEARLY_EQUAL = 50  # two goods are taken as copies if no utility differs by over this part of their greatest


class ScriptRun(NamedTuple):
    """An agent takes copies, and then cycles rotate. The utilities are on one scale for all agents."""

    agent: int
    copies: int
    cycles: tuple[Cycle, ...]
    owner: int  # in the benchmark
    total: tuple[int, ...]  # of all the copies, to each agent
    last: tuple[int, ...]  # of the last copy
    joined: bool = False  # whether it takes turns with the run before

    def followed_by(self, later: "ScriptRun") -> "ScriptRun":
        total = tuple(a + b for a, b in zip(self.total, later.total))
        return later._replace(copies=self.copies + later.copies, total=total)


Script = tuple[ScriptRun, ...]


def columns_of(problem: Problem, count: int) -> range:
    """The column of each run. Numbered so, a run's column wins the key ``good``."""
    return range(count - 1, -1, -1) if problem.heuristic.later.rule.last_good_first else range(count)


def _single_rounds(problem: Problem, script: Sequence[ScriptRun]) -> int:
    """How many runs at the start must stay single goods."""
    return len(script) if problem.heuristic.round_robin else problem.heuristic.opening_rounds(problem.n)


def _alike(first: ScriptRun, second: ScriptRun, exactly: bool) -> bool:
    gap = max(abs(a - b) for a, b in zip(first.last, second.last))
    near = gap == 0 if exactly else gap * _NEARLY_EQUAL <= max(*first.last, *second.last)
    return near and (first.agent, first.owner, first.cycles) == (second.agent, second.owner, ())


def gathered(problem: Problem, runs: Sequence[ScriptRun], exactly: bool = False) -> Script:
    """Join neighbouring runs of equal or nearly equal goods, and split those that reach into the opening."""
    fixed, script = _single_rounds(problem, runs), list[ScriptRun]()
    for run in runs:
        while len(script) < fixed and run.copies > 1:
            script.append(run._replace(copies=1, cycles=(), total=run.last))
            run = run._replace(copies=run.copies - 1, total=tuple(a - b for a, b in zip(run.total, run.last)))
        if len(script) > fixed and _alike(script[-1], run, exactly):
            run = script.pop().followed_by(run)
        script.append(run)
    return tuple(script)


def script_of(problem: Problem, found: Certificate, exactly: bool = False) -> Script:
    """The runs of a certificate. A column that the benchmark divides goes whole to the holder of most."""
    columns, copies = list(zip(*found.instance.on_one_scale())), found.instance.copies
    shares = sorted(
        (count, agent, g) for agent, held in enumerate(found.benchmark) for g, count in portions(held, copies)
    )
    owners = {good: agent for _, agent, good in shares}
    joined = {good for group in found.turns for good in group[1:]}
    runs = []
    for s in found.runs:
        each = columns[s.good]
        total = tuple(s.count * x for x in each)
        runs.append(ScriptRun(s.agent, s.count, s.cycles, owners[s.good], total, each, s.good in joined))
    return tuple(runs) if found.growth else gathered(problem, runs, exactly)


def certificate_of(problem: Problem, script: Script) -> Certificate:
    """With every copy worth what the last of its run is. This is not checked."""
    columns = columns_of(problem, len(script))
    in_columns = [script[place] for place in columns]
    instance = Instance(zip(*(run.last for run in in_columns)), copies=[run.copies for run in in_columns])
    trace = tuple(Step(run.agent, good, run.cycles, run.copies) for run, good in zip(script, columns))
    benchmark = allocation_by_owner([run.owner for run in in_columns], problem.n)
    return Certificate(instance, problem.subject.name, problem.welfare, "strong", trace, benchmark)


def expanded(problem: Problem, found: Certificate) -> Certificate:
    """The certificate with a column for each copy."""
    copies = found.instance.copies
    if not found.instance.has_copies:
        return replace(found, growth=None)
    columns = [good for good, count in enumerate(copies) for _ in range(count)]
    places = [range(start := sum(copies[:good]), start + count) for good, count in enumerate(copies)]
    # The key `good` takes the copies of one column from one end.
    backwards = problem.heuristic.later.rule.last_good_first
    for_trace = [iter(goods[::-1] if backwards else goods) for goods in places]
    trace = [
        Step(step.agent, next(for_trace[step.good]), step.cycles if done == step.count else ())
        for step in found.trace
        for done in range(1, step.count + 1)
    ]
    for_benchmark = list(map(iter, places))
    benchmark = [
        [next(for_benchmark[g]) for g, count in portions(held, copies) for _ in range(count)]
        for held in found.benchmark
    ]
    family = found.family
    if family:
        base, slope = (tuple(tuple(row[g] for g in columns) for row in x) for x in (family.base, family.slope))
        family = replace(family, base=base, slope=slope)
    return replace(
        found,
        instance=Instance([[row[good] for good in columns] for row in found.instance.rows]),
        trace=tuple(trace),
        benchmark=tuple(map(tuple, benchmark)),
        family=family,
        growth=None,
    )
