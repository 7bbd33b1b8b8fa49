"""Imports our ``instances`` and ``solvers`` from beside this package, as a user's folder may have those names too."""

import sys
import warnings
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path


def _import_ours(name: str) -> None:
    ours = PathFinder.find_spec(name, [str(Path(__file__).parent.parent)])
    assert ours and ours.loader and ours.origin
    found = find_spec(name)
    if found and found.origin and Path(found.origin).samefile(ours.origin):
        return
    clash = (
        f"ece-adversary has a package {name}, and {(found and found.origin) or 'a folder'} has that name too"
    )
    if name in sys.modules:
        raise ImportError(f"{clash}: rename yours")
    if found and found.origin:  # and is no mere folder of data
        warnings.warn(f"{clash}. Rename yours to import it", stacklevel=1)
    sys.modules[name] = module_from_spec(ours)
    ours.loader.exec_module(sys.modules[name])


_import_ours("instances")
_import_ours("solvers")
