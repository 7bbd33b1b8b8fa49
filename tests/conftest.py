import json
from pathlib import Path
from typing import NamedTuple

import pytest

from adversary.cli.main import main


class Output(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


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
