import glob
import os
import shutil
import signal
import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing
from fractions import Fraction

import pytest

from adversary import InputError, hunt, read_certificate, verify
from tests.launching import free_port, launched, wait_for

PROBLEM = ("max-pair", "utilitarian", 3, 8)
COMMAND = ["hunt", "-H", "max-pair", "-n", "3", "-m", "8", "--jobs", "1", "--trials", "1000000"]
PASSWORD = "s3cret-horse"
posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def trials_in(path):
    try:
        with closing(sqlite3.connect(path)) as database:
            return database.execute("select count(*) from trials where state = 'COMPLETE'").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


@pytest.fixture
def launch(tmp_path):
    started = []

    def launch(*arguments):
        started.append(launched([*COMMAND, *arguments], tmp_path, tmp_path / f"output-{len(started)}.txt"))
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        process.join()


def interrupted(process):
    """Its exit status."""
    os.kill(process.pid, signal.SIGINT)
    process.join()
    return process.exitcode


def test_resuming_adds_trials_and_keeps_the_best(tmp_path):
    storage = tmp_path / "a?b c.db"
    first = hunt(*PROBLEM, trials=8, seed=0, storage=storage, study="mine")
    second = hunt(*PROBLEM, trials=1, seed=0, storage=storage, study="mine")
    assert trials_in(storage) == 9 and second.certificate.limit >= first.certificate.limit
    with pytest.raises(InputError, match="has goods '8', not '9'"):
        hunt("max-pair", "utilitarian", 3, 9, trials=1, storage=storage, study="mine")
    assert trials_in(storage) == 9


def test_a_hunt_resumes_only_when_asked(cli):
    line = "hunt -H max-pair -n 2 -m 5 --trials 2 --json"
    runs = [cli(line + more).json for more in ("", "", " --resume")]
    assert [run["certificate"]["provenance"]["earlier_trials"] for run in runs] == [0, 0, 2]
    assert runs[0]["study"] != runs[1]["study"] == runs[2]["study"]


def test_a_version_1_study_opens_whole(tmp_path, data):
    with closing(sqlite3.connect(tmp_path / "old.db")) as database:
        database.executescript((data / "version-1/study.sql").read_text())
    result = hunt("max-pair", "utilitarian", 2, 4, target="3/2", storage=tmp_path / "old.db", study="frozen")
    assert result.trials == 0 and result.certificate.limit == Fraction(14, 9)
    assert result.certificate.provenance["earlier_trials"] == 6


def test_a_file_that_is_no_database_is_left_alone(tmp_path):
    (path := tmp_path / "notes.db").write_text("my notes " * 50)
    with pytest.raises(InputError, match="not a database"):
        hunt(*PROBLEM, trials=1, storage=path)
    assert path.read_text() == "my notes " * 50


@pytest.mark.slow
@posix
def test_ctrl_c_saves_the_best(tmp_path, launch):
    process = launch("--out", "best.json")
    wait_for(lambda: trials_in(tmp_path / "ece-studies.db") >= 3)
    assert interrupted(process) == 130 and verify(tmp_path / "best.json")


@pytest.mark.slow
@posix
@pytest.mark.parametrize("m", [8, "any"])
def test_a_killed_hunt_keeps_its_finished_trials(tmp_path, launch, m):
    process, storage = launch("--study", "mine", "-m", str(m)), tmp_path / "ece-studies.db"
    wait_for(lambda: trials_in(storage) >= 5)
    process.kill()
    process.join()
    finished = trials_in(storage)
    result = hunt(*PROBLEM[:3], m, trials=1, storage=storage, study="mine")
    assert result.certificate.provenance["earlier_trials"] == finished >= 5


class Postgres:
    """A throwaway server on loopback."""

    def __init__(self, programs, folder):
        self.programs, self.folder = programs, folder
        self.user = "postgres" if os.geteuid() == 0 else None  # the server refuses to run as root
        self.port = free_port()
        self.url = f"postgresql://hunter:{PASSWORD}@127.0.0.1:{self.port}/postgres"
        with open(f"{folder}/password", "w") as file:
            file.write(PASSWORD)
        if self.user:
            shutil.chown(folder, self.user)
        self.call(
            "initdb", "-U", "hunter", "-A", "scram-sha-256", "--pwfile", "password", "--no-sync", "-E", "UTF8"
        )

    def call(self, program, *arguments):
        command = [f"{self.programs}/{program}", "-D", "data", *arguments]
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        self.call("pg_ctl", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {self.port} -k ''", "start")

    def stop(self):
        self.call("pg_ctl", "-w", "-m", "fast", "stop")

    def column(self, query):
        import psycopg

        try:
            with psycopg.connect(self.url) as connection:
                return [row[0] for row in connection.execute(query)]
        except psycopg.errors.UndefinedTable:
            return []

    def trials(self):
        return len(self.column("select number from trials"))


@pytest.fixture
def postgres():
    found = sorted(glob.glob("/usr/lib/postgresql/*/bin/initdb")) or list(
        filter(None, [shutil.which("initdb")])
    )
    if not found and not os.environ.get("CI"):
        pytest.skip("PostgreSQL is not installed")
    with tempfile.TemporaryDirectory() as folder:
        server = Postgres(os.path.dirname(found[-1]), folder)
        server.start()
        yield server
        server.stop()


@pytest.mark.slow
@posix
def test_two_workers_outlast_a_kill_and_a_restart(tmp_path, postgres, launch, cli, monkeypatch):
    doomed, survivor = (launch("--storage", postgres.url, "--seed", "1", "--out", f"{k}.json") for k in (1, 2))
    wait_for(lambda: postgres.trials() >= 16)
    assert doomed.is_alive()
    doomed.kill()
    postgres.stop()
    time.sleep(1.5)
    postgres.start()
    before = postgres.trials()
    wait_for(lambda: postgres.trials() >= before + 4)
    assert interrupted(survivor) == 130
    output = "".join(path.read_text() for path in tmp_path.glob("output-*.txt"))
    assert len(postgres.column("select study_name from studies")) == 1
    assert sorted(postgres.column("select number from trials")) == list(range(postgres.trials()))
    best = read_certificate(tmp_path / "2.json")
    assert float(best.limit) >= max(postgres.column("select value from trial_values"))
    assert postgres.trials() > best.provenance["trials"]
    line = "hunt -H max-pair -n 2 -m any --trials 4 --json --storage"
    earlier = [cli(line, postgres.url).json["certificate"]["provenance"]["earlier_trials"] for _ in range(2)]
    assert earlier == [0, 4]
    monkeypatch.setattr("adversary.search.study.database._OPENING_SECONDS", 0)
    refused = cli("hunt -n 2 -m 2 --storage", postgres.url.replace(PASSWORD, PASSWORD + "x"))
    assert refused.status == 2 and "authentication failed" in refused.err
    assert PASSWORD not in output + refused.err + (tmp_path / "2.json").read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        f"--storge postgresql://a:{PASSWORD}@127.0.0.1/x",
        f"--storage postgresql://a:{PASSWORD}@127.0.0.1:port/x",
        f"--storage postgresql://a:x@{PASSWORD}@127.0.0.1/x",
        f"--storage mysql://a:{PASSWORD}@127.0.0.1/x",
        f"--storage postgresql:/a:{PASSWORD}@127.0.0.1/x",
    ],
)
def test_a_mistyped_storage_shows_no_password(cli, monkeypatch, arguments):
    monkeypatch.setattr("adversary.search.study.database._OPENING_SECONDS", 0)
    result = cli(f"hunt -n 2 -m 2 {arguments}")
    assert result.status == 2 and PASSWORD not in result.err
