"""What a design is asked for."""

from dataclasses import dataclass
from typing import Any

from adversary.evidence.problem import Problem
from solvers.rules.heuristics import Heuristic


@dataclass(frozen=True)
class Request:
    """Its *aims* are the strong price under each measure, and with ``average`` also each average price."""

    n: int
    m: int | str
    welfares: tuple[str, ...]
    average: bool

    @property
    def aims(self) -> int:
        return len(self.welfares) * (2 if self.average else 1)

    def problems(self, rule: Heuristic) -> list[Problem]:
        return [Problem(rule, welfare, self.n, self.m) for welfare in self.welfares]

    @property
    def title(self) -> str:
        return f"design for {self.n} agents"

    @property
    def slug(self) -> str:
        return "-".join(
            ["design", *self.welfares, *(["average"] if self.average else []), f"{self.n}x{self.m}"]
        )

    def to_json(self) -> dict[str, Any]:
        """With a heuristic, so that a hunt and a design refuse each other's studies."""
        size = {"agents": self.n, "goods": self.m}
        return {"heuristic": "to be designed", "welfares": list(self.welfares), "average": self.average, **size}
