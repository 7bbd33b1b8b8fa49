"""How a result shows itself in Jupyter without knowing the reports, which it may not import."""

from collections.abc import Callable
from typing import Any, ClassVar


class Displayed:
    as_html: ClassVar[Callable[[Any], str]]  # supplied by the package's root

    def _repr_html_(self) -> str:
        return Displayed.as_html(self)
