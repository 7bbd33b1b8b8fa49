"""What every measure knows."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from instances.allocation import Allocation, Bundles
from instances.exact import Price, ratio
from instances.instance import Instance

FLOAT_SLACK = 1e-12  # a value in floats, at most 15, is off by less than this
Side = list[list[tuple[int, Sequence[Any]]]]  # the least of some sums of agents' utilities for bundles


@dataclass(frozen=True)
class Optimum:
    """An allocation, and a bound that none passes. They meet when the allocation is optimal."""

    allocation: Allocation
    value: Fraction
    bound: Fraction

    @property
    def exact(self) -> bool:
        return self.value == self.bound


Solver = Callable[[Instance, Any, Allocation | None], Optimum]  # of a welfare, from a known allocation


class Benchmark(NamedTuple):
    """What an outcome is held against: an allocation; or bundles, the least of which one ``agent`` is owed."""

    bundles: Allocation
    agent: int | None = None


class Yardstick(NamedTuple):
    """A measure fitted to one instance. The price of an outcome is the optimum over its value.

    If a budget ran out, a true value may be lower than the measure's by the factor ``doubt``.
    """

    measure: "Measure"
    optimum: Optimum
    doubt: Fraction = Fraction(1)

    @property
    def exact(self) -> bool:
        return self.optimum.exact and self.doubt == 1


class Gauge(NamedTuple):
    """For the compiled walk: a number per agent, what a value of 1 becomes, and the error of the floats."""

    scale: list[float]
    unit: int
    slack: float


class Aim(NamedTuple):
    """One way for a price to be high, in the prover. ``open_to`` has the goods that each bundle may still get."""

    loss: int  # unknowns whose sum is at most the bottom of the price
    open_to: tuple[int, ...]
    judge: int = 0


class Measure(ABC):
    """Turns an outcome into a price. As text, a measure is its name."""

    name: str
    code: int
    noun: str  # what its value is called
    starred: str  # what the stars in a matrix mark
    takes_copies: bool  # and so any number of goods
    provable = True  # whether the prover has cases for it

    def __str__(self) -> str:
        return self.name

    @property
    def title(self) -> str:
        return self.name.capitalize()

    # One instance

    @abstractmethod
    def fitted(self, instance: Instance, solve: Solver, known: Benchmark | None) -> Yardstick: ...

    @abstractmethod
    def value(self, instance: Instance, allocation: Allocation) -> Fraction: ...

    @abstractmethod
    def outlook(self, utilities: Sequence[Fraction], kind: str) -> Fraction:
        """The least value if agents get at least these utilities (strong); the most, if at most these (weak)."""

    def floor(self, shares: Sequence[Fraction], total: Fraction) -> Fraction:
        """The least value if each agent has at least her share, and all together at least ``total``."""
        return self.outlook(shares, "strong")

    @abstractmethod
    def gauge(self, totals: Sequence[int]) -> Gauge: ...

    @abstractmethod
    def benchmark(self, instance: Instance, outcome: Allocation, optimum: Optimum) -> Benchmark:
        """The one that gives the outcome its whole price."""

    @abstractmethod
    def annealed(self, instance: Instance, outcome: Allocation, owners: Sequence[int]) -> Benchmark:
        """A good benchmark without a solver, from the owner that a genome has for each good."""

    def no_worse(self, outcome: Allocation, richest: int) -> Benchmark:
        """A benchmark that gives the price 1, where the agent ``richest`` has all that she values."""
        return Benchmark(outcome)

    # Certificates

    @abstractmethod
    def sides(self, outcome: Allocation, benchmark: Benchmark) -> tuple[Side, Side]:
        """The top and the bottom of the price. Every linear program takes its goal from these."""

    def amounts(self, instance: Instance, outcome: Allocation, benchmark: Benchmark) -> list[Fraction]:
        sides = self.sides(outcome, benchmark)
        return [min(sum((instance.value(*x) for x in pairs), Fraction(0)) for pairs in side) for side in sides]

    def price(self, instance: Instance, outcome: Allocation, benchmark: Benchmark) -> Price:
        return ratio(*self.amounts(instance, outcome, benchmark))

    @abstractmethod
    def to_json(self, outcome: Allocation, benchmark: Benchmark) -> dict[str, Any]: ...

    @abstractmethod
    def from_json(self, document: Mapping[str, Any]) -> Benchmark: ...

    def own_form(self, price: Price) -> str:
        """The price as the field writes it, if that differs."""
        return ""

    def that_is(self, price: Price) -> str:
        return f", that is {form}" if (form := self.own_form(price)) else ""

    def own_form_json(self, price: Price | None, name: str = "ratio") -> dict[str, str]:
        return {name: form} if price and (form := self.own_form(price)) else {}

    # Proofs. The checker defines these cases and constraints.

    @abstractmethod
    def aims(self, bundles: Bundles, m: int) -> list[Aim]: ...

    @abstractmethod
    def gains(self, aim: Aim, m: int) -> list[tuple[int, int]]:
        """Unknowns whose sum passes the bound times the loss, each with a further factor."""

    @abstractmethod
    def contested(self, aim: Aim, point: list[int], m: int) -> tuple[int | None, int]:
        """The open good that matters most at a point, if any; and a top that the price really has there."""

    @abstractmethod
    def owners(self, aim: Aim, first: int) -> list[tuple[int, list[tuple[int, bool]]]]:
        """Who may get an open good. Beside each are the agents who then value it no more, or strictly less."""
