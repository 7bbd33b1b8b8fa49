"""Stand-ins for some names in the user's files, which keep traced numbers traced. Real calls never see them."""

import ast
import linecache
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from types import ModuleType
from typing import Any

from solvers.rules.functions import users_modules

Namespace = dict[str, Any]
Replacements = list[tuple[Namespace, Namespace]]  # each has the stand-ins for one namespace
_ABSENT = object()
_PRINTING = ("print", "pprint", "debug", "info", "warning", "error")
_MAKING_ARRAYS = ("zeros", "ones", "empty", "full", "zeros_like", "ones_like", "empty_like", "full_like")
_FLOAT_TYPES = ("float64", "float32", "double")


@contextmanager
def replacing(replacements: Replacements) -> Iterator[None]:
    before = [
        (names, name, names.get(name, _ABSENT)) for names, stand_ins in replacements for name in stand_ins
    ]
    try:
        for names, stand_ins in replacements:
            names.update(stand_ins)
        yield
    finally:
        for names, name, value in before:
            if value is _ABSENT:
                names.pop(name, None)
            else:
                names[name] = value


def for_built_in(plain: type, call: Callable[..., Any]) -> type:
    """A class that is called as ``call``, and has the instances of ``plain``. As a numpy type it means objects."""
    methods = {
        "__call__": lambda cls, *arguments, **options: call(*arguments, **options),
        "__instancecheck__": lambda cls, value: isinstance(value, plain),
    }
    return type("StandIn", (type,), methods)(plain.__name__, (), {})  # type: ignore[no-any-return]


def naming(built_in: str) -> list[Namespace]:
    """The namespaces of the user's files that may name this built-in."""
    sources = ((vars(x), "".join(linecache.getlines(str(x.__file__)))) for x in users_modules())
    return [names for names, source in sources if built_in in (source or built_in) and built_in not in names]


def _of_objects(make: Callable[..., Any]) -> Callable[..., Any]:
    def made(*arguments: Any, **options: Any) -> Any:
        array = make(*arguments, **options)
        return array.astype(object) if array.dtype.kind == "f" else array

    return made


@lru_cache(maxsize=1)
def _for_floats(keeping: type, modules: int) -> Replacements:
    import numpy as np

    numpy = ModuleType("numpy")
    own = {name: _of_objects(getattr(np, name)) for name in _MAKING_ARRAYS} | dict.fromkeys(
        _FLOAT_TYPES, keeping
    )
    vars(numpy).update(own, __getattr__=lambda name: getattr(np, name))
    by_id = {id(np): numpy} | {id(getattr(np, name)): value for name, value in own.items()}
    imports = [
        (names, {name: by_id[id(value)] for name, value in names.items() if id(value) in by_id})
        for names in map(vars, users_modules())
    ]
    return [(names, {"float": keeping}) for names in naming("float")] + [x for x in imports if x[1]]


def for_floats(keeping: type) -> Replacements:
    """``keeping`` stands for ``float``, and numpy makes arrays of objects where it would make ones of floats."""
    return _for_floats(keeping, len(sys.modules))


@cache
def printing_lines(file: str) -> frozenset[int]:
    """The lines that hold nothing but a statement that prints or logs."""
    try:
        statements = [
            x for x in ast.walk(ast.parse("".join(linecache.getlines(file)))) if isinstance(x, ast.stmt)
        ]
    except SyntaxError:  # the file has changed
        return frozenset()
    printing, others = set[int](), set[int]()
    for statement in statements:
        called = getattr(statement.value, "func", None) if isinstance(statement, ast.Expr) else None
        last = (getattr(statement, "body", None) and statement.lineno) or statement.end_lineno or 0
        is_printing = getattr(called, "id", getattr(called, "attr", "")) in _PRINTING
        (printing if is_printing else others).update(range(statement.lineno, last + 1))
    return frozenset(printing - others)
