import ast
import gzip
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import adversary
from adversary.cli.main import _MODULES

ROOT = Path(__file__).parents[3]
MINE = """
def mine(state):
    print("thinking")
    return [(state.unenvied[0], state.remaining[0])]
"""


@pytest.fixture(autouse=True)
def files(cli):
    Path("small.json").write_text('{"utilities": [["1/2", "1/2"], [1, 0]]}')
    Path("hard.json").write_text(
        json.dumps([[(7 * i + 3) * (g + 1) % 23 for g in range(12)] for i in range(4)])
    )
    Path("mine.py").write_text(MINE)


@pytest.mark.compiles
def test_the_json_contract(cli):
    results = cli("price small.json --json").json["results"]
    assert len(results) == 12
    expected = {
        "heuristic": "max-good",
        "welfare": "utilitarian",
        "optimum": "3/2",
        "worst": "1/2",
        "best": "3/2",
    }
    assert (expected | {"strong_price": "3", "weak_price": "1", "exact": True}).items() <= results[4].items()
    assert results[5]["strong_price"] == "inf"
    assert cli("outcomes small.json -H max-good --json").json["outcomes"] == [[[0], [1]], [[1], [0]]]
    run = cli("run small.json -H max-good --json").json
    assert run["allocation"] == [[0], [1]] and run["trace"][1] == {"agent": 1, "good": 1, "cycles": []}
    assert cli("optimum small.json --ef1 --json").json["optimum"] == "3/2"
    assert cli("reach small.json [[1],[0]] --json").json["reachable"] is True
    assert {"lower": "3/2", "upper": "3/2"}.items() <= cli("prove -H max-pair -n 2 -m 3 --json").json.items()
    assert len(cli("construct --json").json["constructions"]) == 16


@pytest.mark.compiles
def test_from_a_hunt_to_a_paper(cli):
    hunted = cli("hunt -H max-good -w utilitarian -n 4 -m 4 --trials 40 --seed 0 --out found/a.json")
    assert hunted.status == 0 and hunted.err == ""
    assert re.search(r"Price +13: exact", hunted.out) and re.search(r"Paper +13 \(4.2\)", hunted.out)
    assert "at least 13" in cli("verify found/a.json").out
    assert (
        cli("price found/a.json -H max-good -w utilitarian --json").json["results"][0]["strong_price"] == "13"
    )
    assert r"\begin{tabular}" in cli("export found/a.json --format tex").out
    assert os.listdir("found") == ["a.json"]


@pytest.mark.slow
def test_sweeps_claims_and_experiments(cli):
    swept = cli("hunt -H max-good -n 2-3 -m 2-3 --trials 20 --seed 0 --out folder --no-study")
    assert swept.status == 0 and len(os.listdir("folder")) == 4 and "tight" in swept.out
    refuted = cli("hunt -H max-good -n 3 -m 3 --trials 20 --seed 0 --out c.json --claim", "n^2 - n")
    assert refuted.status == 1 and "REFUTED" in refuted.out and cli("verify c.json").status == 0
    assert "not public" in cli("experiment --samples 10 --distribution uniform --out e.csv --figure e.svg").out
    assert (
        Path("e.csv").read_text().startswith("distribution,agents,goods,heuristic,welfare,harmonic_mean_price,")
    )


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"5;5\n9;0")))
    assert cli("run - -H max-pair --json").json["allocation"] == [[1], [0]]


@pytest.mark.parametrize(
    "line", ["price hard.json --states 100", "outcomes hard.json --states 100", "run hard.json --time 1e-9"]
)
@pytest.mark.compiles
def test_a_spent_budget_exits_3(cli, clock, line):
    clock.step = 1e-6
    assert cli(line).status == 3
    result = cli(line + " --json")
    assert result.status == 3 and "budget ran out" in result.err and '"exact": false' in result.out


def test_an_own_heuristic(cli):
    priced = cli("price small.json -H mine.py:mine -w utilitarian --json --out c.json")
    assert priced.json["results"][0]["strong_price"] == "3"
    assert "plain ECE only" in cli("verify c.json").out
    assert "price of custom:mine" in cli("verify c.json -H mine.py:mine").out
    assert "plain ECE allows" in cli("show c.json").out
    assert cli("outcomes small.json -H max-pair+mine.py:mine/shortest --json").json["outcomes"] == [[[1], [0]]]


def test_a_certificate_loads_no_code(cli):
    Path("evil.py").write_text("open('ran', 'w')")
    document = adversary.construct("4.2").to_json()
    Path("c.json").write_text(json.dumps(document | {"heuristic": "evil.py:f"}))
    assert {cli(f"{command} c.json").status for command in ("verify", "show", "export")} == {2}
    assert not Path("ran").exists()


@pytest.mark.compiles
def test_a_better_certificate_is_moved_aside_aloud(cli):
    cli("construct 4.2 -n 2 --out c.json")
    Path("even.json").write_text("[[1, 1], [1, 1]]")
    assert "c.better-1.json" in cli("price even.json -H max-good -w utilitarian --out c.json").err
    assert adversary.read_certificate("c.better-1.json").price == 3


def test_a_failed_write_keeps_the_old_file(cli, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    before = set(os.listdir()), Path("small.json").read_text()
    monkeypatch.setattr("os.fsync", full_disk)
    assert "No space left" in cli("construct 4.2 --out small.json").err
    assert (set(os.listdir()), Path("small.json").read_text()) == before


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("price missing.csv", "missing.csv: cannot be read"),
        ("price .", "cannot be read"),
        ("price small.json -H greedy", "unknown heuristic 'greedy'"),
        ("price small.json -H none/longest", "unknown cycle rule"),
        ("price small.json -H mine.py:other", "no function 'other'"),
        ("price small.json -H absent.py:f", "no such file"),
        ("price small.json --time nan", "positive number"),
        ("price small.json --out small.json/x", "cannot be written"),
        ("reach small.json [[0],[0]]", "twice"),
        ("hunt", "-n and -m"),
        ("hunt -n 1 -m 3", "number of agents"),
        ("hunt -n 4-2 -m 3", "rising range"),
        ("hunt -n 2 -m 3 --trials 0", "trials"),
        ("hunt -n 2 -m 3 --jobs 0", "jobs"),
        ("hunt -n 2 -m 3 --seed -1", "seed"),
        ("hunt -n 2 -m 3 --target high", "the target"),
        ("hunt -n 2 -m 3 --out .", "it is a folder"),
        ("hunt -n 2 -m 11 --utilities monotone", "10 goods"),
        ("verify small.json", '"format" is missing'),
        ("show small.json", "not a valid certificate"),
        ("export small.json --out a.docx", "does not tell the format"),
        ("theorems 7", "unknown claim"),
        ("experiment --distribution normal", "unknown distribution"),
        ("atlas -n 40", "no such record"),
    ],
)
def test_bad_input_gets_one_line(cli, line, cause):
    result = cli(line)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1) and cause in result.err


@pytest.mark.parametrize("command", _MODULES)
def test_every_command_has_help_and_docs(cli, command):
    with pytest.raises(SystemExit, match="0"):
        cli(f"{command} --help")
    assert f"`{command}" in (ROOT / "docs/commands.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("arguments", [["--help"], ["verify", ROOT / "tests/data/version-1/proof.json"]])
def test_help_and_verify_import_no_solver(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "adversary", *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0 and "argparse" in done.stderr
    assert not re.search(r"\b(numba|optuna|numpy|networkx|pulp)\b", done.stderr)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="sets a Linux memory limit")
@pytest.mark.parametrize(
    ("command", "content"),
    [
        ("run", lambda: b"1," * 20_000_000),
        ("run", lambda: b"1," * 15_000_000),
        ("run", lambda: b"1\n" * 15_000_000),
        ("run", lambda: b"[" + b"[]," * 9_000_000 + b"[]]"),
        ("run", lambda: b"[[1e999999999, 1], [1, 1]]"),
        ("verify", lambda: b"[" * 100_000),
        ("verify", lambda: gzip.compress(b" " * 2**24) * 64),
        ("verify", lambda: gzip.compress(b"0," * 2**23) * 20),
    ],
)
def test_huge_input_is_refused_under_a_memory_cap(command, content):
    import resource

    Path("huge").write_bytes(content())
    done = subprocess.run(
        [sys.executable, "-m", "adversary", command, "huge"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (300 << 20, 300 << 20)),
    )
    assert done.returncode == 2 and "limit" in done.stderr and done.stderr.count("\n") == 1


def test_imports_point_one_way():
    for package, above in (("instances", {"solvers", "adversary"}), ("solvers", {"adversary"})):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    assert (getattr(node, "module", None) or node.names[0].name).split(".")[0] not in above, (
                        path
                    )


def test_the_public_names_load_and_are_documented():
    manual = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert sorted(adversary.__all__) == sorted(name for names in adversary._EXPORTS.values() for name in names)
    for name in adversary.__all__:
        assert getattr(adversary, name) and f"\n| `{name}` |" in manual
