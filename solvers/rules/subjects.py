"""The subject of a problem says which allocations are outcomes. It is a heuristic, an algorithm or a notion."""

from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable


@runtime_checkable
class Subject(Protocol):
    """What can be said without an instance. ``executions.applying`` gives its outcomes on one."""

    @property
    def name(self) -> str:
        """In files and on the screen."""

    @property
    def function(self) -> Callable[..., Any] | None:
        """The user's code, if it has any."""

    @property
    def has_rounds(self) -> bool:
        """Whether an outcome comes from rounds of ECE or round-robin, which a certificate lists."""

    @property
    def leaves_choices(self) -> bool:
        """Whether it is known to have several outcomes. An algorithm has them only where it calls ``any_of``."""

    @property
    def takes_any_size(self) -> bool:
        """Whether it may be asked about other numbers of agents and goods than the problem has."""

    @property
    def ignores_agent_order(self) -> bool: ...

    @property
    def ignores_good_order(self) -> bool: ...

    @property
    def ignores_worthless_goods(self) -> bool:
        """Whether adding goods that nobody values keeps every outcome within reach."""
