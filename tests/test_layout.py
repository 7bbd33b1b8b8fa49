"""The tests mirror the source, and share code only through helper modules."""

import ast
from pathlib import Path

TESTS = Path(__file__).parent


def imported_names(path):
    """Each part of each dotted name that the file imports."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name in (getattr(node, "module", None) or "", *(alias.name for alias in node.names)):
                yield from name.split(".")


def test_no_module_imports_a_test_module():
    modules = {path.stem for path in TESTS.rglob("test_*.py")}
    imports = [(path.name, name) for path in TESTS.rglob("*.py") for name in imported_names(path)]
    assert [(importer, name) for importer, name in imports if name in modules] == []


def test_each_folder_of_tests_is_named_after_a_package():
    folders = {path.parent.relative_to(TESTS) for path in TESTS.glob("*/**/test_*.py")}
    assert [folder for folder in folders if not (TESTS.parent / folder / "__init__.py").exists()] == []
