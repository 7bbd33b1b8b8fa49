"""EFX: an agent is owed as much as any other bundle less any one good, even a good worth 0 to her."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from instances.allocation import Allocation, Bundles, members
from instances.instance import Instance
from solvers.kernels.codes import EFX_ENVY
from solvers.measures.fairness import FAIR, Fairness, slack_for
from solvers.measures.measure import Aim, Benchmark, Gauge, Solver, Yardstick


def without(bundle: Sequence[int], good: int) -> tuple[int, ...]:
    return tuple(other for other in bundle if other != good)


def _less_one(outcome: Sequence[Sequence[int]]) -> dict[int, tuple[int, ...]]:
    """For each good, the rest of its bundle."""
    return {good: without(bundle, good) for bundle in outcome for good in bundle}


class Efx(Fairness):
    name, code = "efx", EFX_ENVY
    starred = "the envied bundle, less one good"
    grievance = "values {bundles}, which is a bundle less one good, at {value}"

    def fitted(self, instance: Instance, solve: Solver, known: Benchmark | None) -> Yardstick:
        return Yardstick(self, FAIR)

    def owed(self, instance: Instance, outcome: Allocation, agent: int) -> Allocation:
        if instance.additive:  # then a bundle is worth most without its least good
            least = (min(bundle, key=instance.rows[agent].__getitem__) for bundle in outcome if bundle)
            rests = [without(bundle, good) for bundle, good in zip(filter(None, outcome), least)]
        else:
            rests = list(_less_one(outcome).values())
        return (max(rests, key=lambda rest: instance.value(agent, rest), default=()),)

    def annealed(self, instance: Instance, outcome: Allocation, owners: Sequence[int]) -> Benchmark:
        return self.benchmark(instance, outcome)

    def no_worse(self, outcome: Allocation, richest: int) -> Benchmark:
        return Benchmark((outcome[richest][1:],), richest)

    def outlook(self, utilities: Sequence[Fraction], kind: str) -> Fraction:
        return Fraction(kind == "weak")

    def gauge(self, totals: Sequence[int]) -> Gauge:
        return Gauge([0.0] * len(totals), 1, slack_for(totals))

    def to_json(self, outcome: Allocation, benchmark: Benchmark) -> dict[str, Any]:
        good = next((g for g, rest in _less_one(outcome).items() if (rest,) == benchmark.bundles), 0)
        return {"witness": {"agent": benchmark.agent, "good": good}}

    def from_json(self, document: Mapping[str, Any]) -> Benchmark:
        witness, outcome = document["witness"], [sorted(bundle) for bundle in document["allocation"]]
        return Benchmark((_less_one(outcome).get(witness["good"], ()),), witness["agent"])

    def aims(self, bundles: Bundles, m: int) -> list[Aim]:
        """While goods are left, any bundle may get them all."""
        left, aims = (1 << m) - 1 - sum(bundles), []
        for i, own in enumerate(bundles):
            smaller = [bundle ^ 1 << g for j, bundle in enumerate(bundles) if j != i for g in members(bundle)]
            sets = [bundle | left for bundle in bundles] if left else smaller
            aims += [Aim(own << i * m, (goods,), i) for goods in sets]
        return aims

    def contested(self, aim: Aim, point: list[int], m: int) -> tuple[int | None, int]:
        return None, 0


EFX = Efx()
