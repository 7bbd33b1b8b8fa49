"""Loading a user's Python file, as Python would. This is the only place that does so."""

import ast
import builtins
import importlib
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager, nullcontext
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from adversary.evidence.files import protect
from instances.errors import InputError, quoted
from solvers.rules.functions import Loaded, is_users
from solvers.rules.stand_ins import replacing
from solvers.runtime.budget import clock
from solvers.runtime.commands import Stuck, foreign, handling

_OURS = "adversary", "solvers", "instances"
_folders: set[str] = set()  # in which this command looks for the user's modules


def _is_users(file: str, package: str) -> bool:
    packages = tuple(os.path.join(folder, package, "") for folder in _folders)
    return os.path.dirname(file) in _folders or file.startswith(packages)


def _users_modules() -> Iterator[tuple[str, str]]:
    """The names and files of the loaded modules that come from the user's folders."""
    if not _folders:
        return
    for name, module in list(sys.modules.items()):
        package, file = name.partition(".")[0], getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and package not in _OURS and _is_users(file, package):
            yield name, file


@contextmanager
def unloading() -> Iterator[None]:
    """Around a command, so that a later one in this process reads the user's files anew."""
    path, modules = list(sys.path), set(sys.modules)
    try:
        yield
    finally:
        packages = {name.partition(".")[0] for name, _ in _users_modules()} - modules
        for name in list(sys.modules):
            if name.partition(".")[0] in packages:
                del sys.modules[name]
        sys.path[:] = path
        _folders.clear()


@contextmanager
def _as_a_script() -> Iterator[None]:
    """While a user's file loads: processes that it starts get the default SIGTERM, and print to standard error."""
    output = os.dup(1)
    os.dup2(2, 1)
    try:
        with handling([signal.SIGTERM], signal.SIG_DFL, signal.getsignal(signal.SIGTERM)):
            yield
    finally:
        if sys.__stdout__:
            sys.__stdout__.flush()
        os.dup2(output, 1)
        os.close(output)


@contextmanager
def _libraries_in_no_time() -> Iterator[None]:
    """The clock stands still while an installed package is imported."""
    plain = builtins.__import__

    def importing(name: str, *arguments: Any, **options: Any) -> ModuleType:
        package = name.partition(".")[0]
        spec = (
            find_spec(package) if package and name not in sys.modules and package not in sys.modules else None
        )
        file = spec.origin if spec else getattr(sys.modules.get(package), "__file__", None)
        with clock.paused() if name not in sys.modules and file and not is_users(file) else nullcontext():
            return plain(name, *arguments, **options)

    with replacing([(vars(builtins), {"__import__": importing})]):
        yield


def _imports(code: ast.Module) -> Iterator[tuple[int, str]]:
    """For each import, its number of leading dots and its first name."""
    for node in ast.walk(code):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name.partition(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.level, (node.module or "").partition(".")[0]


def _origin(name: str) -> str | None:
    """The file that ``import name`` gives."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None) or "another module"
    return spec.origin if (spec := find_spec(name)) else None


def _require_unhidden(name: str, folder: Path) -> None:
    """Refuse if ``import name`` would give another module than the user's own of that name."""
    own, found = PathFinder.find_spec(name, [str(folder)]), _origin(name)
    if own and own.origin and found and os.path.realpath(found) != os.path.realpath(own.origin):
        raise InputError(f"it needs {own.origin}, but the name {name} is taken by {found}: rename yours")


def _script(path: Path, code: ast.Module) -> ModuleType:
    """Run the file as a module in ``sys.modules``, under a free name, so that its classes can be pickled."""
    name = path.stem.replace(".", "_")
    while _origin(name) not in (None, str(path)):
        name += "_"
    if name not in sys.modules:
        spec = spec_from_file_location(name, path)
        assert spec
        sys.modules[name] = module = module_from_spec(spec)
        exec(compile(code, path, "exec"), vars(module))
    return sys.modules[name]


def _module(path: Path) -> ModuleType:
    """Load the file so that it can import its neighbours, its package, and what is in the current folder."""
    imports = set(_imports(code := ast.parse(path.read_bytes(), path)))
    root, names = path.parent, [path.stem]
    dots = max((dots for dots, _ in imports), default=0)
    while root.name and ((root / "__init__.py").is_file() or len(names) <= dots):
        root, names = root.parent, [root.name, *names]
    home = root if dots else path.parent  # the folder that Python would search first
    _folders.update(folders := (str(home), str(root), os.getcwd()))
    sys.path += [folder for folder in dict.fromkeys(folders) if folder not in sys.path]
    importlib.invalidate_caches()
    needed = {name for level, name in imports if not level} - {"adversary", path.stem}
    if dots:
        needed.add(names[0])
    for name in sorted(needed):
        _require_unhidden(name, home)
    return importlib.import_module(".".join(names)) if dots else _script(path, code)


def load_function(file: str, name: str | None) -> Loaded:
    if not name:
        raise InputError(f"name the function too: {file}:FUNCTION")
    if not (path := Path(file).resolve()).is_file():
        raise InputError(f"{file}: there is no such file")
    try:
        with chdir("."), _as_a_script(), _libraries_in_no_time():
            function, folder = getattr(foreign(lambda: _module(path)), name, None), os.getcwd()
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{file}: loading it raised {type(error).__name__}: {quoted(error, 200)}") from None
    except Stuck as error:
        raise InputError(f"{file}: loading it had not ended after {error.args[0]:.1f} s") from None
    if not callable(function):
        raise InputError(f"{file} has no function {quoted(name)}")
    protect([file, *dict(_users_modules()).values()])
    return Loaded(function, folder)
