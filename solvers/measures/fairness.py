"""What the ratios of fairness have in common."""

from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from instances.allocation import Allocation
from instances.exact import INF, Price, exact_text, ratio
from instances.instance import Instance
from solvers.measures.measure import FLOAT_SLACK, Aim, Benchmark, Measure, Optimum, Side

FAIR = Optimum((), Fraction(1), Fraction(1))
_DISTINCT_FLOATS = 2**25  # different ratios of integers below this are different floats


def slack_for(totals: Sequence[int]) -> float:
    return 0.0 if max(totals) < _DISTINCT_FLOATS else FLOAT_SLACK


class Fairness(Measure):
    """The price is what the worst treated agent is owed over what she has, and at least 1.

    The value of an outcome is one over that: the fraction in "1/2-EFX".
    """

    noun, takes_copies = "fairness", False
    grievance: str  # a sentence about the agent, with places for her bundles, the least of them, and its value

    @property
    def title(self) -> str:
        return self.name.upper()

    @abstractmethod
    def owed(self, instance: Instance, outcome: Allocation, agent: int) -> Allocation:
        """The bundles whose least value is greatest for her."""

    def benchmark(self, instance: Instance, outcome: Allocation, optimum: Optimum = FAIR) -> Benchmark:
        return self.worst(instance, outcome, [self.owed(instance, outcome, i) for i in range(instance.n)])

    def worst(self, instance: Instance, outcome: Allocation, owed: Sequence[Allocation]) -> Benchmark:
        claims = map(Benchmark, owed, range(instance.n))
        return max(claims, key=lambda claim: ratio(*self.amounts(instance, outcome, claim)))

    def value(self, instance: Instance, allocation: Allocation) -> Fraction:
        price = self.price(instance, allocation, self.benchmark(instance, allocation))
        return Fraction(0) if price == INF else 1 / Fraction(price)

    def sides(self, outcome: Allocation, benchmark: Benchmark) -> tuple[Side, Side]:
        agent = benchmark.agent or 0
        return [[(agent, bundle)] for bundle in dict.fromkeys(benchmark.bundles)], [[(agent, outcome[agent])]]

    def price(self, instance: Instance, outcome: Allocation, benchmark: Benchmark) -> Price:
        return max(Fraction(1), super().price(instance, outcome, benchmark))

    def own_form(self, price: Price) -> str:
        return f"{0 if price == INF else exact_text(1 / price)}-{self.title}"

    def gains(self, aim: Aim, m: int) -> list[tuple[int, int]]:
        """Each bundle; and if there are several, all the goods, which must be worth as many times as much."""
        together = [((1 << m) - 1, len(aim.open_to))] * (len(aim.open_to) > 1)
        return [(goods << aim.judge * m, k) for goods, k in [*((x, 1) for x in aim.open_to), *together]]

    def owners(self, aim: Aim, first: int) -> list[tuple[int, list[tuple[int, bool]]]]:
        """Of bundles that are alike, only the first counts."""
        order = [*range(first, len(aim.open_to)), *range(first)]
        return [(k, []) for k in order if aim.open_to[k] not in aim.open_to[:k]]
