"""The plain and the compiled walk over all outcomes, held against the brute force."""

from fractions import Fraction

from instances.allocation import WELFARES, allocation_after, allocation_of
from instances.instance import Instance
from solvers.executions.moves import Rules
from solvers.executions.run import deterministic_run
from solvers.executions.walks import CompiledWalk, Walk, fits_kernel
from solvers.measures.known import as_measure
from solvers.optima.optimum import yardstick
from solvers.rules.heuristics import as_heuristic
from solvers.runtime.budget import DEFAULT_STATES
from tests.brute_force import Naive


def extreme_of(walker):
    values = []
    walker.best = Fraction(99 if walker.kind == "strong" else -1)
    for bundles in walker:
        assert allocation_after(walker.trace(), len(bundles)) == allocation_of(bundles)
        values.append(walker.yardstick.value(allocation_of(bundles)))
        walker.best = (min if walker.kind == "strong" else max)(values)
    assert walker.complete
    return walker.best


def assert_walks_agree(rows, name, tables=False):
    naive = Naive(rows, tables)
    rules = Rules(Instance(rows, utility_class="monotone" if tables else "additive"), as_heuristic(name))
    expected = naive.outcomes(name)
    for walk in (Walk, CompiledWalk) if fits_kernel(rules) else (Walk,):
        assert set(map(allocation_of, walk(rules, DEFAULT_STATES))) == expected, rows
        for welfare in WELFARES:
            values = [naive.welfare(outcome, welfare) for outcome in expected]
            stick = yardstick(rules.instance, as_measure(welfare), ask_cbc=False)
            assert extreme_of(walk(rules, DEFAULT_STATES, "strong", stick)) == min(values), rows
            assert extreme_of(walk(rules, DEFAULT_STATES, "weak", stick)) == max(values), rows
    assert allocation_after(deterministic_run(rules), naive.n) in expected
    for outcome in expected if name != "round-robin" else ():
        assert naive.is_ef1(outcome)
        assert "original" in name or not naive.cycles(outcome)
