"""What a hunt, a proof or a record is about."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from instances.allocation import ANY, KINDS
from instances.errors import InputError, require_choice, require_count
from instances.instance import Instance
from instances.limits import MAX_TABLE_GOODS
from instances.restrictions import RESTRICTIONS
from instances.valuations import TABLE_CLASSES, UTILITY_CLASSES
from solvers.measures.known import MEASURES, as_measure
from solvers.measures.measure import Measure
from solvers.rules.heuristics import Heuristic

MAX_AGENTS, MAX_GOODS = 50, 10**9
MAX_PLAIN_GOODS = 500  # up to here a result has a column for each good
_MAX_NAME = 100


def _file_name(heuristic: str) -> str:
    """A heuristic's name with nothing that a shell or a file system minds. Different rules stay different."""
    head, bracket, modifiers = heuristic.rpartition("]")
    name = head.replace("/", "_over_") + bracket + modifiers
    name = name.translate(str.maketrans({"/": "_", ":": "_", "[": "_", ",": "_", "*": "x", "]": "", " ": ""}))
    if len(name) <= _MAX_NAME:
        return name
    return f"{name[:_MAX_NAME]}_{hashlib.sha256(heuristic.encode()).hexdigest()[:10]}"


def in_order(goods: Iterable[Any]) -> list[Any]:
    """Numbers of goods, from the least to ``ANY``."""
    return sorted(goods, key=lambda m: math.inf if isinstance(m, str) else m)


@dataclass(frozen=True)
class Problem:
    heuristic: Heuristic
    welfare: str
    n: int
    m: Any  # a whole number, or ANY
    kind: str = "strong"
    utility_class: str = "additive"

    def __post_init__(self) -> None:
        require_choice("welfare", self.welfare, MEASURES)
        require_choice("kind", self.kind, KINDS)
        require_choice("utility class", self.utility_class, (*UTILITY_CLASSES, *RESTRICTIONS))
        require_count("the number of agents", self.n, 2, MAX_AGENTS)
        if not self.any_goods:
            require_count("the number of goods", self.m, 1, MAX_GOODS)
        if not self.additive and self.most_goods > MAX_TABLE_GOODS:
            raise InputError(f"{self.utility_class} utilities are past their limit of {MAX_TABLE_GOODS} goods")
        vars(self).update(n=int(self.n), m=ANY if self.any_goods else int(self.m))

    @property
    def any_goods(self) -> bool:
        return isinstance(self.m, str) and self.m == ANY

    @property
    def most_goods(self) -> float:
        return math.inf if self.any_goods else int(self.m)

    @property
    def measure(self) -> Measure:
        return as_measure(self.welfare)

    @property
    def egalitarian(self) -> bool:
        """For users' programs. Our own code asks ``measure``."""
        return self.welfare == "egalitarian"

    @property
    def additive(self) -> bool:
        return self.utility_class not in TABLE_CLASSES

    @property
    def restriction(self) -> str | None:
        return self.utility_class if self.utility_class in RESTRICTIONS else None

    def admits(self, instance: Instance) -> bool:
        """Whether the instance keeps to the restriction, if there is one."""
        return not self.restriction or (instance.additive and RESTRICTIONS[self.restriction](instance))

    @property
    def linear(self) -> bool:
        """Whether the conditions on an execution can be linear in the utilities of single goods."""
        return self.additive and self.restriction != "binary"

    @property
    def allows_padding(self) -> bool:
        """Whether adding goods that nobody values is sure not to lower a price, or to leave the class.

        Under a rule that makes agents take goods, one more good can allow a better outcome, and so lower a weak price.
        """
        rule = self.heuristic
        keeps_price = self.kind == "strong" or rule.opening == rule.rule == "none"
        return rule.ignores_worthless_goods and keeps_price and self.restriction != "ordered"

    def bounded_by(self, instance: Instance) -> "Problem":
        """The problem of which the instance's price is a lower bound: this one, or else that of its own size."""
        fits = self.any_goods or (self.allows_padding and instance.size <= self.m)
        return self if fits else self.resized(self.n, instance.size)

    @property
    def may_drop_goods(self) -> bool:
        """Whether a search for a bound at this very size may end with fewer goods. A large size is seldom filled."""
        return self.allows_padding or self.most_goods > MAX_PLAIN_GOODS

    @property
    def takes_copies(self) -> bool:
        return self.measure.takes_copies and self.utility_class == "additive"

    def require_copies(self) -> None:
        """Refuse, by name, what does not work with many goods or any number."""
        if not self.takes_copies:
            what = (
                f"the measure {self.welfare} does"
                if self.utility_class == "additive"
                else f"{self.utility_class} utilities do"
            )
            raise InputError(f"{what} not work with -m any, or with more than {MAX_PLAIN_GOODS} goods")

    @property
    def title(self) -> str:
        suffix = "" if self.utility_class == "additive" else f", {self.utility_class}"
        goods = "any number of" if self.any_goods else self.m
        kind = "" if self.heuristic.algorithm else f"{self.kind} "
        return f"{kind}{self.welfare} price of {self.heuristic.name}, {self.n} agents, {goods} goods{suffix}"

    @property
    def slug(self) -> str:
        """A name for files and studies."""
        name = _file_name(self.heuristic.name)
        suffix = "" if self.utility_class == "additive" else f"-{self.utility_class}"
        return f"{name}-{self.welfare}-{self.kind}{suffix}-{self.n}x{self.m}"

    def resized(self, n: int, m: int | str) -> "Problem":
        return replace(self, n=n, m=m)

    def to_json(self) -> dict[str, Any]:
        return {
            "heuristic": self.heuristic.name,
            "welfare": self.welfare,
            "kind": self.kind,
            "agents": self.n,
            "goods": self.m,
            "utility_class": self.utility_class,
        }
