"""No finished work is lost, and nothing hangs."""

import json
import multiprocessing
import os
import signal
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import adversary
from adversary import InputError, InputWarning, hunt, verify
from adversary.search import hunting
from solvers.kernels import jit
from solvers.runtime import budget

U = "utilitarian"
QUICK = "hunt -H max-good -n 2 -m 3 --trials 10 --seed 0"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")

pytestmark = pytest.mark.usefixtures("without_cbc")


def full_disk(descriptor):
    raise OSError(28, "No space left on device")


@pytest.mark.parametrize(
    "line", [QUICK, "construct 4.2", "price copy.json", "export copy.json", "prove -H none -n 2 -m 2"]
)
def test_a_proof_is_never_replaced_in_silence(cli, data, line):
    proof = (data / "version-1/proof.json").read_bytes()
    for name in ("proof.json", "copy.json"):
        Path(name).write_bytes(proof)
    result = cli(f"{line} --out proof.json")
    assert result.status == 0 and "it is now proof.proof-1.json" in result.err
    assert Path("proof.proof-1.json").read_bytes() == proof and verify("proof.json")


@pytest.mark.slow
def test_a_hunt_leaves_the_proof_of_its_own_problem(cli, data):
    Path("proof.json").write_bytes(proof := (data / "version-1/proof.json").read_bytes())
    assert "unchanged" in cli("hunt -H max-pair -n 2 -m 4 --trials 20 --seed 0 --out proof.json").err
    assert Path("proof.json").read_bytes() == proof
    assert cli("prove -H max-pair -n 2 -m 4 --out proof.json").err == ""


@pytest.mark.slow
def test_a_kept_certificate_must_pass_under_the_current_function(cli):
    line = "hunt -H h.py:rule -n 2 -m 2-3 --trials 12 --seed 0 --no-study --json"
    pairs = "def rule(s):\n    pairs = [(i, g) for i in s.unenvied for g in s.remaining]\n"
    Path("h.py").write_text(pairs + "    return [min(pairs, key=lambda p: s.gain(*p))]\n")
    cli(line)
    Path("h.py").write_text(pairs + "    return [max(pairs, key=lambda p: s.gain(*p))]\n")
    result = cli(line)
    assert [entry["kept"] for entry in result.json["results"]] == [None, None] and ".old-1" in result.err
    assert cli("verify -H h.py:rule", *(entry["out"] for entry in result.json["results"])).status == 0


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        (f"{QUICK} --no-study", "3: exact"),
        ("hunt -H max-good -n 2 -m 2-3 --trials 10 --seed 0 --no-study", "tight"),
        ("prove -H max-pair -n 2 -m 3", "exactly 3/2"),
        ("construct 4.2", "at least 7"),
        ("theorems 4.4 --time 0.01", "attained"),
        ("experiment --samples 5 -n 2 -m 2", "Harmonic mean"),
    ],
)
def test_a_failed_save_prints_the_result_all_the_same(cli, monkeypatch, clock, line, shown):
    clock.step = 1e-4 * ("--time" in line)
    monkeypatch.setattr("os.fsync", full_disk)
    result = cli(f"{line} --out saved")
    assert result.status == 2 and shown in result.out and "No space left" in result.err


def test_a_failed_save_leaves_a_copy_elsewhere(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    out = tmp_path / "gone/best.json"
    monkeypatch.setattr(hunting, "compile_ahead", lambda *given: out.parent.write_text("a file in the way"))
    with pytest.raises(InputError, match="the result is in") as error:
        hunt("max-good", U, 2, 2, trials=10, seed=0, out=out)
    assert adversary.read_certificate(*tmp_path.glob("ece-rescued-*")) == error.value.result.certificate


def test_a_writable_file_in_a_read_only_folder(tmp_path, monkeypatch):
    (path := tmp_path / "best.json").write_text("x" * 5000)
    monkeypatch.setattr("os.access", lambda place, mode: Path(place) != tmp_path)
    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space"):
        patch.setattr("os.fsync", full_disk)
        adversary.construct("4.2").save(path)
    assert path.read_text() == "x" * 5000
    adversary.construct("4.2").save(path)
    assert verify(path)


@pytest.mark.slow
@posix
@pytest.mark.parametrize(
    ("line", "status"),
    [("price x.json --out p.json", 0), ("verify false.json", 1), (f"{QUICK} --claim 2 --out p.json", 1)],
)
def test_a_closed_pipe_changes_neither_the_file_nor_the_status(tmp_path, line, status):
    (tmp_path / "x.json").write_text("[[1, 1], [1, 0]]")
    (tmp_path / "false.json").write_text(json.dumps(adversary.construct("4.2").to_json() | {"price": "8"}))
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-u", "-m", "adversary", *line.split()]
    done = subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (status, b"")
    assert "--out" not in line or verify(tmp_path / "p.json")


@posix
@pytest.mark.parametrize("step", ["finish", "in_final_form", "verdict_in_time", "save_with_backup"])
def test_more_interrupts_at_any_step_still_save(cli, monkeypatch, step):
    def interrupted(function):
        def wrapper(*arguments):
            signal.raise_signal(signal.SIGTERM)
            signal.raise_signal(signal.SIGTERM)
            return function(*arguments)

        return wrapper

    monkeypatch.setattr(hunting, step, interrupted(getattr(hunting, step)))
    result = cli(f"{QUICK} --target 2 --out best.json")
    assert result.status == (0 if step == "save_with_backup" else 130) and verify("best.json")
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.mark.slow
def test_a_reader_of_the_study_does_not_hold_up_a_hunt(cli, monkeypatch):
    for patience in ("database._OPENING_SECONDS", "database._LOCK_SECONDS", "recording._FILE_PATIENCE"):
        monkeypatch.setattr(f"adversary.search.study.{patience}", 0.05)
    cli(QUICK)
    with closing(sqlite3.connect("ece-studies.db")) as reader:

        def lock(engine):
            reader.execute("begin")
            reader.execute("select * from trials").fetchone()

        with monkeypatch.context() as patch:
            patch.setattr(hunting.Engine, "resume", lock)
            during = cli("hunt -H max-pair -n 2 -m 4 --trials 5 --json")
        assert during.json["trials"] == 5 and "lacks the last 5 trials" in during.err
        before = cli(f"{QUICK} --json")
        assert before.json["price"] == "3" and "is not recorded" in before.err


@pytest.mark.parametrize("more", ["", "--study typo", "--storage other.db"])
def test_resuming_nothing_is_said_aloud(cli, more):
    assert "nothing to resume" in cli(f"{QUICK} --resume {more}").err
    assert cli(f"{QUICK} --resume {more}").err == ""


@pytest.mark.parametrize("folder", ["run{a}", "what?", "100%", "a#b"])
def test_a_study_lies_where_it_is_told(tmp_path, folder):
    (tmp_path / folder).mkdir()
    hunt("max-good", U, 2, 2, trials=1, storage=tmp_path / folder / "s.db")
    assert [path.relative_to(tmp_path).parts for path in tmp_path.rglob("*")] == [(folder,), (folder, "s.db")]


@pytest.mark.parametrize("table", ["notes", "trials"])
def test_a_foreign_database_is_left_alone(tmp_path, table):
    with closing(sqlite3.connect(path := tmp_path / "mine.db")) as database:
        database.execute(f"create table {table} (patient text)")
    before = path.read_bytes()
    with pytest.raises(InputError, match="another program's database"):
        hunt("max-good", U, 2, 2, trials=1, storage=path)
    assert path.read_bytes() == before


@pytest.mark.slow
@posix
def test_a_proof_outlasts_a_killed_worker():
    killed = []

    def kill_one(text):
        if not killed and (workers := multiprocessing.active_children()):
            killed.append(workers[0].kill())

    with pytest.warns(InputWarning, match="worker process was killed"):
        result = adversary.prove("max-pair", U, 2, 9, jobs=2, progress=kill_one)
    assert result.upper == 2 and result.upper_source == "proof" and not multiprocessing.active_children()


def test_an_interrupted_experiment_leaves_no_thread_computing():
    def interrupt(done, total):
        raise KeyboardInterrupt

    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):  # the second size takes hours
        adversary.experiment(["uniform"], n=[10], m=[2, 30], samples=1, jobs=2, progress=interrupt)
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()


def test_compiling_costs_no_budget(clock):
    with budget.limit(5):
        with jit.numba.core.compiler_lock.global_compiler_lock:
            clock.advance(100)
            assert not budget.spent()
        assert budget.seconds_left() == 5
        clock.advance(5)
        assert budget.spent()


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch, suffix):
    def double(x):
        return 2 * x

    monkeypatch.setattr(jit, "_CACHE", str(tmp_path))
    assert jit.kernel(double)(1) == 2
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(b"")
    assert jit.kernel(double)(2) == 4 and path.stat().st_size


def test_a_price_with_no_time_for_one_run_is_a_true_range(clock):
    clock.step = 1e-6
    rows = np.random.default_rng(0).integers(1, 9, (3, 6))
    for cut, whole in zip(
        adversary.prices(rows, ["max-pair"], time=1e-9), adversary.prices(rows, ["max-pair"])
    ):
        assert cut.to_json()["worst_trace"] is None and not cut.exact
        assert all(low <= getattr(whole, name) <= high for name, (low, high) in cut.bounds.items())
        with pytest.raises(InputError, match="needs an outcome"):
            cut.certify()
    assert adversary.is_ef1(rows, adversary.optimum(rows, ef1=True, time=1e-9).allocation)


@pytest.mark.parametrize("content", [b"x", b"\n", b"xy", b"SQLite format 3\0"])
@pytest.mark.parametrize(
    "line", ["prove -n 2 -m 2 --record", "prove -n 2 -m 2 --resume --record", f"{QUICK} --storage"]
)
def test_a_tiny_file_is_not_taken_for_an_empty_database(cli, line, content):
    Path("mine").write_bytes(content)
    result = cli(line, "mine")
    assert (result.status, result.err.count("\n"), Path("mine").read_bytes()) == (2, 1, content)


def test_sqlite_gets_its_options_by_name(cli, monkeypatch):
    """Python 3.15 takes only the path by position."""
    connect, paths = sqlite3.connect, []
    monkeypatch.setattr(
        "sqlite3.connect", lambda path, **options: paths.append(path) or connect(path, **options)
    )
    assert cli(QUICK).status == cli("prove -n 2 -m 2").status == 0 and len(set(paths)) >= 2
