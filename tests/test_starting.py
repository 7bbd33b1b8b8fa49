"""It starts in any folder, and on any machine that the manual names."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from solvers.kernels import jit

ROOT = Path(__file__).parent.parent
USE = "import adversary; print(adversary.Instance([[1, 1], [1, 0]]).n, adversary.Heuristic().name)"


def python(folder, code):
    """With our packages after the current folder on the path, as they are when they are installed."""
    line = [sys.executable, "-c", f"import sys; sys.path.append({str(ROOT)!r}); {code}"]
    return subprocess.run(line, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("own", ["instances/a.csv", "instances/__init__.py", "solvers.py", "solvers/lp.py"])
def test_a_users_folder_may_have_our_names(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).touch()
    done, is_hidden = python(tmp_path, USE), own in ("solvers.py", "instances/__init__.py")
    assert done.stdout == "2 none\n" and ("Rename yours" in done.stderr) == is_hidden


def test_a_users_module_that_was_imported_first_gets_one_clear_line(tmp_path):
    (tmp_path / "solvers.py").touch()
    last = python(tmp_path, f"import solvers; {USE}").stderr.splitlines()[-1]
    assert "has a package solvers" in last and "solvers.py" in last


def test_a_kernels_cache_is_named_after_its_own_file(tmp_path):
    folders = set()
    for value in (1, 2):
        (file := tmp_path / "k.py").write_text(f"def k(): return {value}")
        exec(compile(file.read_text(), file, "exec"), names := {})
        folders.add(jit._with_callees("cache", names["k"]))
    assert len(folders) == 2


def test_a_failed_write_leaves_no_index_over_other_code(tmp_path, monkeypatch):
    def refuse(*arguments):
        raise OSError("the disk is full")

    def double(x):
        return 2 * x

    monkeypatch.setattr(jit, "_CACHE", str(tmp_path))
    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile._save_data", refuse)
    assert jit.kernel(double)(2) == 4 and not list(tmp_path.rglob("*.nbi"))


def test_it_needs_no_temporary_folder(cli, monkeypatch):
    def none():
        raise FileNotFoundError(2, "No usable temporary directory found")

    monkeypatch.setattr(tempfile, "gettempdir", none)
    Path("f.py").write_text("def f(rows): return 1 / 0")
    assert jit._cache_folder() and cli("hunt -H max-good -w egalitarian -n 2 -m 3 --trials 2").status == 0
    assert "ece-fault-1.json" in cli("hunt -A f.py:f -n 2 -m 3 --trials 2").err


@pytest.mark.parametrize("command", ["hunt -m 2", "design"])
def test_a_studys_name_must_be_text(cli, command):
    result = cli(f"{command} -n 2 --trials 1 --study", os.fsdecode(b"caf\xe9"))
    assert (result.status, result.err.count("\n")) == (2, 1) and "UTF-8" in result.err


@pytest.mark.parametrize("command", ["hunt", "prove"])
def test_the_refusal_of_a_huge_coefficient_names_its_limit(cli, command):
    result = cli(f"{command} -H best[5000*gain-own] -n 2 -m any")
    assert result.status == 2 and "4,096" in result.err
