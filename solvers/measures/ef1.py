"""EF1: an agent is owed as much as any other bundle less the good that she would most like to see go."""

from collections.abc import Mapping, Sequence
from typing import Any

from instances.allocation import Allocation
from instances.instance import Instance
from solvers.kernels.codes import EF1_ENVY
from solvers.measures.efx import Efx, without
from solvers.measures.measure import Benchmark


def _rests(bundle: Sequence[int]) -> Allocation:
    """The bundle less each one of its goods."""
    return tuple(without(bundle, good) for good in bundle) or ((),)


class Ef1(Efx):
    name, code, provable = "ef1", EF1_ENVY, False
    starred = "the envied bundle, less the envier's best good in it"
    grievance = "values {least}, which is a bundle less her best good in it, at {value}"

    def owed(self, instance: Instance, outcome: Allocation, agent: int) -> Allocation:
        def less_her_best(bundle: Sequence[int]) -> int:
            if instance.additive:
                values = [instance.rows[agent][good] for good in bundle]
                return sum(values) - max(values, default=0)
            return min(instance.rows[agent][sum(1 << good for good in rest)] for rest in _rests(bundle))

        return _rests(max(outcome[:agent] + outcome[agent + 1 :], key=less_her_best))

    def no_worse(self, outcome: Allocation, richest: int) -> Benchmark:
        return Benchmark(_rests(outcome[richest]), richest)

    def to_json(self, outcome: Allocation, benchmark: Benchmark) -> dict[str, Any]:
        holders = [j for j, bundle in enumerate(outcome) if set(_rests(bundle)) == set(benchmark.bundles)]
        envied = next((j for j in holders if j != benchmark.agent), benchmark.agent)
        return {"witness": {"agent": benchmark.agent, "envied": envied}}

    def from_json(self, document: Mapping[str, Any]) -> Benchmark:
        witness = document["witness"]
        return Benchmark(_rests(sorted(document["allocation"][witness["envied"]])), witness["agent"])


EF1 = Ef1()
