"""Proofs that resume, that are streamed, and that run on other executors."""

import gzip
import json
import logging
import os
import pickle
import random
import re
import sqlite3
import subprocess
import sys
import time
import zlib
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from fractions import Fraction
from math import inf

import pytest

import adversary
from adversary import InputError, InputWarning, checker, prove, verify
from adversary.checker.fixed_size.cases import Cases
from adversary.checker.fixed_size.constraints import at_least
from adversary.checker.fixed_size.trees import check_tree
from adversary.evidence.problem import Problem
from adversary.proofs import tree_storage
from adversary.proofs.fixed_size import optimum_splits as compiled
from adversary.proofs.jobs import dispatch, journal as records
from adversary.proofs.jobs.executors import local
from adversary.proofs.jobs.journal import Journal
from adversary.proofs.result import ProofResult
from adversary.proofs.simplex import Counterexample
from solvers.rules.heuristics import as_heuristic
from solvers.runtime import budget
from tests.clocks import CountingClock
from tests.launching import free_port, launched, wait_for
from tests.thrift import shorten_trials

U = "utilitarian"
SMALL = ("max-pair", U, 2, 7)
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")


class Jobs(list):
    """The routes of the jobs so far. The job after ``stop_at`` of them is interrupted."""

    def __init__(self, monkeypatch, stop_at=inf):
        self.stop_at, self.work = stop_at, dispatch.work
        monkeypatch.setattr(dispatch, "work", self)

    def __call__(self, problem, bound, start, *times):
        if len(self) >= self.stop_at:
            raise KeyboardInterrupt
        self.append(start.route)
        return self.work(problem, bound, start, *times)


@pytest.fixture(scope="module")
def first_jobs(tmp_path_factory):
    """The record of an interrupted proof, and the jobs that it holds."""
    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(budget.clock, "source", CountingClock())
        shorten_trials(patch)
        routes = Jobs(patch, stop_at=50)
        prove(*SMALL, jobs=1, record=(path := tmp_path_factory.mktemp("record") / "r.db"))
    return path.read_bytes(), list(routes)


@pytest.fixture
def jobs_done(monkeypatch, first_jobs):
    (routes := Jobs(monkeypatch)).extend(first_jobs[1])
    return routes


@pytest.fixture
def unfinished(tmp_path, first_jobs):
    (path := tmp_path / "r.db").write_bytes(first_jobs[0])
    return path


def test_a_check_that_runs_out_of_time_leaves_the_record_to_resume(cli, monkeypatch, clock):
    line, check = "prove -H max-pair -n 2 -m 5 --jobs 1 --time 9 --out p.json --json", check_tree
    with monkeypatch.context() as patch:
        patch.setattr(
            "adversary.checker.fixed_size.trees.check_tree",
            lambda *arguments: clock.advance(10) or check(*arguments),
        )
        cut = cli(line)
    assert (cut.status, cut.json["upper_source"], cut.json["awaits_check"]) == (3, "paper", True)
    assert "and inf" in verify("p.json").message and "longer --time" in cut.err
    jobs, done = Jobs(monkeypatch), cli(f"{line} --resume")
    assert (done.status, done.json["upper_source"], jobs) == (0, "proof", []) and os.listdir() == ["p.json"]


def test_a_resumed_proof_repeats_no_job(unfinished, jobs_done):
    result = prove(*SMALL, jobs=1, record=unfinished, resume=True)
    assert len(set(jobs_done)) == len(jobs_done) > 50 and not unfinished.exists()
    assert result.upper == 2 and result.nodes == prove(*SMALL, jobs=1).nodes and verify(result)


@pytest.mark.slow
def test_a_fresh_proof_moves_an_unfinished_one_aside(unfinished):
    with pytest.warns(InputWarning, match="r.old-1.db"):
        prove(*SMALL, jobs=1, record=unfinished)
    assert prove(*SMALL, jobs=1, record=unfinished.with_name("r.old-1.db"), resume=True).upper == 2
    with pytest.warns(InputWarning, match="nothing to resume"):
        prove(*SMALL, jobs=1, record=unfinished, resume=True)


@pytest.mark.parametrize(
    ("name", "measure", "low"), [("max-pair", U, "13/7"), ("max-min-matching", "mms", "13/7")]
)
def test_parts_closed_under_a_lower_bound_are_kept(name, measure, low):
    problem, witness = (
        Problem(as_heuristic(name), measure, 2, 6),
        prove(name, measure, 2, 6, jobs=1).certificate,
    )
    with closing(Journal(problem)) as record:
        with pytest.raises(Counterexample):
            dispatch.build_tree(problem, Fraction(low), local(1), lambda progress: None, record)
        assert record.progress(Fraction(low))[1] > 10
        tree = dispatch.build_tree(problem, witness.limit, local(1), lambda progress: None, record)
    assert verify(ProofResult(problem, witness, witness.limit, "proof", 0, tree))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("UPDATE parts SET text = x'00' WHERE id = 3", "damaged in its part 3"),
        ("UPDATE parts SET route = 's#9;' WHERE text IS NULL", "damaged in its part"),
        ("DELETE FROM parts WHERE id = 9", "parts are missing"),
        ("UPDATE facts SET value = replace(value, '\"trace\": [', '\"trace\": [7, ')", "witness does not hold"),
        ("UPDATE facts SET value = '[' WHERE name = 'problem'", "damaged"),
        ("DROP TABLE facts", "damaged"),
        ("PRAGMA user_version = 99", "another version"),
        ("PRAGMA application_id = 0", "no record of a proof"),
    ],
)
def test_a_damaged_record_is_refused_by_name(unfinished, change, cause):
    with closing(sqlite3.connect(unfinished)) as database, database:
        database.execute(change)
    with pytest.raises(InputError, match=f"r.db: .*{cause}"):
        prove(*SMALL, jobs=1, record=unfinished, resume=True)
    assert unfinished.exists()


def test_a_foreign_file_is_refused_and_left_alone(unfinished, tmp_path):
    (notes := tmp_path / "notes.txt").write_text("not a database, but somebody's notes\n" * 9)
    for path, cause in ((unfinished, "has goods .?7"), (notes, "no record of a proof")):
        before = path.read_bytes()
        for resume in (True, False):
            with pytest.raises(InputError, match=cause):
                prove("max-pair", U, 2, 5, jobs=1, record=path, resume=resume)
        assert path.read_bytes() == before


def test_a_record_in_use_is_refused(unfinished):
    problem = Problem(as_heuristic("max-pair"), U, 2, 7)
    with closing(Journal(problem, unfinished, resume=True)), pytest.raises(InputError, match="another prove"):
        prove(*SMALL, jobs=1, record=unfinished)


@pytest.mark.parametrize("forged", ["text", "route"])
def test_a_forged_record_proves_nothing(unfinished, forged):
    with closing(sqlite3.connect(unfinished)) as database, database:
        for key, route in database.execute("SELECT id, route FROM parts WHERE text IS NULL").fetchall():
            text = zlib.compress(b"x 0:1\n")
            row = (route, "2", text, 0, records._checksum(route, "2", 0, text), key)
            row = (
                row if forged == "text" else ("e 9 9#0;", None, None, None, records._checksum("e 9 9#0;"), key)
            )
            database.execute(
                "UPDATE parts SET route=?, bound=?, text=?, children=?, checksum=? WHERE id=?", row
            )
    with pytest.raises(InputError, match=r"r.db: this record is damaged"):
        prove(*SMALL, jobs=1, record=unfinished, resume=True)


def test_a_garbled_record_gives_a_true_proof_or_one_line(unfinished):
    rng, whole = random.Random(0), unfinished.read_bytes()
    for _ in range(10):
        data = bytearray(whole[: rng.choice([len(whole)] * 4 + [rng.randrange(200, len(whole))])])
        for _ in range(rng.choice([1, 20])):
            data[rng.randrange(len(data))] = rng.randrange(256)
        unfinished.write_bytes(data)
        try:
            assert prove(*SMALL, jobs=1, record=unfinished, resume=True).upper == 2
        except InputError as error:
            assert "r.db" in str(error) and "\n" not in str(error)


@pytest.mark.slow
@posix
def test_a_killed_proof_resumes(cli, tmp_path):
    line, record = (
        "prove -H max-pair -n 3 -m 7 --jobs 1",
        tmp_path / "ece-proof-max-pair-utilitarian-strong-3x7.db",
    )
    process = launched(line.split(), tmp_path)
    wait_for(lambda: record.exists() and record.stat().st_size > 500_000)
    process.kill()
    process.join()
    with closing(sqlite3.connect(record)) as database:
        assert database.execute("SELECT sum(nodes) FROM parts").fetchone()[0] > 10_000
    result = cli(f"{line} --resume --json --out p.json")
    assert (result.status, result.json["upper"], result.err) == (0, "7/3", "")
    assert [path.name for path in tmp_path.iterdir()] == ["p.json"]


def test_a_time_limit_leaves_a_record(cli, clock):
    clock.step = 1e-3
    result = cli("prove -H max-pair -n 4 -m 8 --time 0.3 --jobs 1 --json")
    assert result.status == 3 and os.path.exists(result.json["record"]) and "--resume" in result.err
    assert "nothing to resume" not in cli("prove -H max-pair -n 4 -m 8 --time 0.1 --jobs 1 --resume").err


def test_progress_rises_and_guesses_the_time_left(monkeypatch, clock):
    clock.step = 1e-5
    monkeypatch.setattr(dispatch, "_POLL_SECONDS", 0)
    prove(*SMALL, jobs=1, progress=(texts := []).append)
    shares = [float(x) for text in texts for x in re.findall(r"([0-9.]+)% of the tree closed", text)]
    assert shares == sorted(shares) and shares[0] < 1 and shares[-1] > 90 and " s left" in texts[-2]


def test_any_executor_serves_and_stays_open():
    with ThreadPoolExecutor(3) as executor:
        assert prove(*SMALL, executor=executor).upper == 2 and executor.submit(int).result() == 0
    with pytest.warns(InputWarning, match="cannot schedule"):
        assert prove(*SMALL, executor=executor).upper_source == "paper"


def test_a_case_too_large_for_the_kernel_is_split_or_closed_in_python(monkeypatch):
    monkeypatch.setattr(compiled, "_TEXT_BYTES", 2 * compiled._LONGEST_NODE + 30)
    assert prove("max-pair", "egalitarian", 2, 5, jobs=1).upper_source == "proof"


@pytest.fixture
def streamed(monkeypatch, tmp_path):
    monkeypatch.setattr(tree_storage, "LARGE", 1000)
    return prove("max-pair", U, 2, 6, jobs=2, out=tmp_path / "p.json"), tmp_path / "p.json"


def test_a_large_proof_is_streamed_and_is_still_json(streamed):
    result, path = streamed
    whole = json.loads(gzip.decompress(path.read_bytes()))
    assert isinstance(checker.load(str(path))["tree"], checker.Lines) and whole["version"] == 1
    assert verify(path) == verify(whole) == verify(result.document()) == result.verdict and result.verdict
    assert pickle.loads(pickle.dumps(result)).nodes == result.nodes
    assert adversary.read_certificate(path).limit == 2 and adversary.read_instance(whole).m == 6


def test_no_damage_to_a_streamed_proof_gets_past_the_shares(streamed):
    _, path = streamed
    head, *lines, end = gzip.decompress(path.read_bytes()).splitlines(keepends=True)
    closed = [k for k, line in enumerate(lines[:-1]) if line.startswith(b'"w;b')][:4]
    changes = [lambda line: b'"w",\n', lambda line: line.rpartition(b";")[0] + b'",\n', lambda line: b""]
    files = [[*lines[:k], change(lines[k]), *lines[k + 1 :], end] for k in closed for change in changes]
    for rest in [
        *files,
        lines,
        [*lines, end, b"{}"],
        [*lines, b'], "upper": "1"}\n'],
        [b'"s;;;",\n', *lines, end],
    ]:
        path.write_bytes(gzip.compress(head + b"".join(rest)))
        assert not verify(path)
    path.write_bytes(gzip.compress(head + b"".join([*lines, end]))[:-30])
    assert verify(path).status == "unreadable"


def test_a_leaf_is_decided_as_plain_sums_would_decide_it():
    rng, cases = random.Random(0), Cases(checker.parse_heuristic("none"), U, 2, 2, Fraction(3))
    verdicts = []
    for _ in range(3000):
        facts = [at_least(rng.choice([0, 0, 1, 4, 9]), rng.randrange(16), rng.random() < 0.5) for _ in range(3)]
        unit = 1 << rng.choice([0, 0, 58, 61, 62, 63, 64, 300])
        multipliers = [rng.randrange(3) * unit + rng.randrange(2) for _ in facts]
        sums = [
            sum(y * w * (x >> c & 1) for y, f in zip(multipliers, facts) for w, x in f.terms) for c in range(4)
        ]
        verdicts.append(max(sums) <= 0 and any(y and fact.strict for y, fact in zip(multipliers, facts)))
        try:
            case = cases.root._replace(constraints=tuple(facts))
            assert (
                cases.leaf(case, *(x for pair in enumerate(multipliers) for x in pair)) == [] and verdicts[-1]
            )
        except checker.Invalid:
            assert not verdicts[-1]
    assert 300 < sum(verdicts) < 2700


@pytest.mark.slow
def test_an_unreachable_scheduler_is_one_line(cli, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("adversary.proofs.jobs.executors._CONNECT_SECONDS", 0.2)
    result = cli(f"prove -n 2 -m 3 --cluster tcp://127.0.0.1:{free_port()}")
    assert result.status == 2 and result.err.count("\n") == 1 and "does not answer" in result.err
    assert not list(tmp_path.iterdir())


class Scheduler(ThreadPoolExecutor):
    """Stands for a Dask client whose jobs are never done. While it is waited for, time passes."""

    def __init__(self, clock, frozen):
        super().__init__()
        self.clock, self.frozen = clock, frozen

    def get_executor(self, pure):
        return self

    def submit(self, *job):
        self.clock.advance(100)
        return Future()

    def nthreads(self):
        self.clock.advance(4 * self.frozen)
        time.sleep(1000 * self.frozen)
        return {}


@pytest.mark.slow
@posix
@pytest.mark.parametrize(("frozen", "said"), [(False, "has no workers"), (True, "does not answer")])
def test_a_scheduler_that_does_no_work_is_named_and_left_on_time(clock, frozen, said):
    with pytest.warns(InputWarning, match=said):
        result = prove(*SMALL, time=60, jobs=1, executor=Scheduler(clock, frozen))
    assert result.upper_source == "paper" and 1 < result.lower < result.upper and verify(result.certificate)


@pytest.mark.slow
@posix
def test_a_cluster_outlasts_a_killed_worker_and_a_record_its_scheduler(tmp_path, monkeypatch, caplog):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(dispatch, "_POLL_SECONDS", 0.01)
    monkeypatch.setattr(dispatch, "clock", time.monotonic)  # for the reports alone
    address, here = (
        f"tcp://127.0.0.1:{free_port()}",
        ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"],
    )
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *here, "--no-dashboard"]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", address.rpartition(":")[2])
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(address, timeout=100, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=100)

        def killing(process):
            def progress(text):
                if re.search(r"[3-9][0-9]\.[0-9]% of", text) and process.poll() is None:
                    process.kill()
                    process.wait()

            return progress

        out = tmp_path / "p.json"
        result = prove("max-pair", U, 3, 7, cluster=address, progress=killing(workers[0]), out=out)
        assert workers[0].returncode == -9 and result.upper == Fraction(7, 3) and verify(out)

        monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [caplog.handler])
        with pytest.warns(InputWarning):
            result = prove(*SMALL, cluster=address, progress=killing(scheduler), record=tmp_path / "r.db")
        assert result.upper_source == "paper" and not caplog.records
        assert prove(*SMALL, jobs=1, record=result.record, resume=True).upper == 2


def test_frozen_samples_open(data, tmp_path):
    (record := tmp_path / "r.db").write_bytes((data / "record-1.db").read_bytes())
    assert prove("max-pair", U, 2, 6, jobs=1, record=record, resume=True).upper == 2
    assert "is exactly 14/9" in verify(data / "streamed-proof.json.gz").message
    for name in ("efx", "mms", "ordered-proof", "identical-proof", "mms-proof"):
        assert verify(data / f"version-2/{name}.json")
