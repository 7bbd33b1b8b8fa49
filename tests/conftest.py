import gc
import json
import shutil
import signal
from pathlib import Path
from typing import NamedTuple

import pytest

from adversary.cli.main import main
from solvers.runtime import budget
from tests import algorithms
from tests.clocks import CountingClock
from tests.thrift import shorten_trials

pytest.register_assert_rewrite("tests.walks", "tests.instances.formats.advice")

QUICK_SUBJECTS = {"atlas", "budget", "checker", "claims", "cli", "copies", "functions", "turns", "workers"}


class Output(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def pytest_configure():
    """A shell that runs the tests in the background makes them ignore Ctrl-C, for which some of them wait."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def subject(item):
    return item.path.stem.removeprefix("test_")


def is_quick(item):
    listed = "instances" in item.nodeid.split("/")[:2] or subject(item) in QUICK_SUBJECTS
    return listed and not any(map(item.get_closest_marker, ("compiles", "slow")))


def ordered_for_two_workers(items):
    """xdist gives each worker one half of the list, and the halves begin with different kernels.

    Most hunts and proofs need the annealers, so the first worker begins with the largest and goes on to those tests.
    The second compiles the walks and the regions. It then runs the quick tests, until the annealers are in the cache.
    """
    first = [item for item in items if subject(item) == "plans"]
    second = [item for name in ("against_brute_force", "algorithms") for item in items if subject(item) == name]
    placed = {*first, *second}
    for item in items:
        if item not in placed:
            (second if is_quick(item) else first).append(item)
    half = len(items) // 2
    other_half = len(items) - half
    return first[:half] + second[other_half:] + second[:other_half] + first[half:]


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    """Mark the tests before ``-m`` selects among them, and order those that it keeps."""
    for item in filter(is_quick, items):
        item.add_marker("quick")
    yield
    items[:] = ordered_for_two_workers(items)


def pytest_collection_finish():
    """Collecting garbage among all that has been imported is slow, and finds none."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """No time passes in a test, unless it gives this clock a step or advances it."""
    monkeypatch.setattr(budget.clock, "source", counting := CountingClock())
    monkeypatch.setattr(budget.clock, "_state", (None, 0.0))
    return counting


@pytest.fixture(autouse=True)
def short_trials(request, monkeypatch):
    if not request.node.get_closest_marker("full_trials"):
        shorten_trials(monkeypatch)


@pytest.fixture
def without_cbc(monkeypatch):
    """The exact search finds small optima alone, sooner than CBC's process starts."""
    monkeypatch.setattr("solvers.optima.milp.MAX_VARIABLES", 0)


@pytest.fixture
def data():
    return Path(__file__).parent / "data"


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder. Text is split at spaces; other arguments are passed whole."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        return Output(status, *capsys.readouterr())

    return run


@pytest.fixture
def mine(cli):
    """``cli``, in a folder that has the sample algorithms as mine.py and an instance as i.json."""
    shutil.copy(algorithms.__file__, "mine.py")
    Path("i.json").write_text('{"utilities": [[1, 1, 0], [1, 0, 0]]}')
    return cli
