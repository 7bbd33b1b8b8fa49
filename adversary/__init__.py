"""Worst-case instances for envy cycle elimination: find them, certify them, and prove them worst.

The public names are listed in ``__init__.pyi``, which type checkers read too. Each loads on first use, so
that ``verify`` needs no solver.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any

import adversary._siblings  # noqa: F401
from adversary.evidence.display import Displayed
from adversary.evidence.version import __version__ as __version__

_EXPORTS = {
    str(statement.module): [alias.name for alias in statement.names]
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(statement, ast.ImportFrom)
}
__all__ = sorted(name for names in _EXPORTS.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _EXPORTS.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'adversary' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _as_html(result: Any) -> str:
    from adversary.reports.pages.document import as_html

    return as_html(result)


Displayed.as_html = _as_html
