"""No input is written over, and no result or argument is dropped in silence."""

import json
import shutil
import time
from dataclasses import replace
from pathlib import Path

import optuna
import pytest

import adversary
from adversary import InputError, InputWarning, verify
from adversary.evidence.files import NotSaved
from adversary.records import index

U = "utilitarian"
FEW = "-n 2 -m 3 --trials 2 --seed 0 --jobs 1"
FILES = {
    "j.csv": "1,1,0\n1,0,0\n",
    "data/k.csv": "1,2\n3,4\n",
    "a.py": "import near\ndef f(rows): return [[0], [1]]\ndef g(s): return [(s.unenvied[0], s.remaining[0])]\n",
    "near.py": "",
    "lemmas.txt": "",
}


@pytest.fixture
def files(cli):
    Path("data").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)
    Path("link.csv").symlink_to("j.csv")
    cli("price j.csv -H none -w utilitarian --out c.json")
    Path("none-utilitarian-strong-2x3.json").write_bytes(Path("c.json").read_bytes())
    return cli


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*.*") if "__pycache__" not in path.parts}


@pytest.mark.parametrize(
    "line",
    [
        "price j.csv --out j.csv",
        "price link.csv --out ./data/../j.csv",
        "price j.csv -A a.py:f --out near.py",
        f"hunt -A a.py:f {FEW} --out a.py",
        f"hunt -H a.py:g {FEW} --out a.py",
        f"hunt {FEW} --start j.csv --out link.csv",
        f"hunt {FEW} --storage s.db --out s.db",
        f"hunt {FEW} --out ece-studies.db",
        "hunt -n 2 -m 3-4 --trials 1 --start none-utilitarian-strong-2x3.json --out .",
        "prove -n 2 -m 3 --start c.json --out c.json",
        "prove -n 2 -m any --lemmas lemmas.txt --out lemmas.txt",
        "export j.csv --out j.csv",
        "export c.json --format tex --out c.json",
        "experiment data --out data/k.csv",
        "experiment j.csv --out x.svg --figure x.svg",
    ],
)
def test_no_command_replaces_its_input(files, line):
    before, result = contents(), files(line)
    assert result.status == 2 and "does not write over it" in result.err and contents() == before


def test_nor_does_a_call_in_python(files):
    before = contents()
    for call in (
        lambda: adversary.export("j.csv", "j.csv"),
        lambda: adversary.hunt(start="j.csv", out="j.csv", trials=1),
        lambda: adversary.prove("none", U, 2, 3, start="j.csv", out="j.csv"),
    ):
        with pytest.raises(InputError, match="does not write over it"):
            call()
    assert contents() == before


@pytest.fixture
def comparison(clock):
    clock.step = 1e-3
    return adversary.compare(["max-pair"], 2, 3, welfares=[U], time=30, jobs=1)


def test_a_comparison_that_cannot_be_saved_is_rescued(comparison, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "file").touch()
    with pytest.raises(NotSaved, match="the result is in") as error:
        comparison.save(tmp_path / "file/folder")
    saved = list(tmp_path.glob("ece-rescued-*/*.json"))
    assert error.value.result is comparison and len(saved) == 2 and all(map(verify, saved))


def test_a_weaker_result_leaves_the_files_of_a_better_one(comparison, cli):
    comparison.save(".")
    before, [entry] = contents(), comparison.entries
    weak = adversary.price([[1, 1, 1]] * 2, "max-pair").certify()
    proof = replace(entry.proof, certificate=weak)
    with pytest.warns(InputWarning, match="holds a better result") as notes:
        replace(comparison, entries=(replace(entry, certificate=weak, proof=proof),)).save(".")
    assert contents() == before and len(notes) == 2


@pytest.mark.slow
def test_a_slow_storage_gets_every_trial(cli, clock, monkeypatch):
    """The time runs out while trials are waiting to be written."""
    write, begun = optuna.storages.RDBStorage.create_new_trial, []

    def slowly(*arguments):
        time.sleep(0.1)
        return write(*arguments)

    monkeypatch.setattr(optuna.storages.RDBStorage, "create_new_trial", slowly)
    add = adversary.search.study.recording.Study.add

    def add_and_run_out(study, trial):
        begun.append(add(study, trial))
        clock.advance(1000 * (len(begun) == 12))

    monkeypatch.setattr(adversary.search.study.recording.Study, "add", add_and_run_out)
    result = cli("design -n 2 -m 3 --time 100 --jobs 1 --study s")
    stored = optuna.load_study(study_name="s", storage="sqlite:///ece-studies.db").trials
    assert "lacks" not in result.err and len(stored) == len(begun) >= 12


def test_two_functions_of_one_name_are_not_merged(files):
    shutil.copy("a.py", "b.py")
    result = files("experiment j.csv -A a.py:f -A b.py:f")
    assert result.status == 2 and "the same name, algorithm:f" in result.err


@pytest.mark.parametrize(
    ("flags", "dropped"), [("-H none -H max-good", "none"), ("-w mms -H max-good -w efx", "mms")]
)
def test_a_repeated_flag_gets_a_note(cli, flags, dropped):
    result = cli(f"hunt {flags} {FEW} --no-study --json")
    assert result.json["heuristic"] == "max-good" and f"'{dropped}' is dropped" in result.err
    assert not cli(f"hunt -H max-good -H max-good {FEW} --no-study").err


def test_export_ignores_no_keyword():
    found = adversary.construct("4.2")
    pictures = [adversary.export(found, format="svg", **x) for x in ({}, {"kind": "envy"}, {"figure": "envy"})]
    assert pictures[0] != pictures[1] == pictures[2]
    with pytest.raises(TypeError, match="figur"):
        adversary.export(found, format="svg", figur="envy")
    with pytest.warns(InputWarning, match="no picture"):
        adversary.export(found, format="tex", figure="envy")


@pytest.mark.slow
def test_a_hunt_says_what_the_atlas_has_proved_but_does_not_read_it(cli, monkeypatch):
    line = "hunt -H max-pair -n 2 -m 4 --trials 20 --seed 0 --jobs 1 --no-study"
    out = cli(line).out
    assert "14/9" in out and "the atlas has proved" in out and "Next" not in out
    command = out.partition("See: adversary ")[2].splitlines()[0]
    assert "14/9" in cli(command).out and "Next" in cli(line.replace("-m 4 --trials 20", "-m 9 --trials 1")).out
    monkeypatch.setattr(index, "_read_index", None)
    assert cli(line, "--json").json["limit"] == "14/9"


def test_a_false_record_fails_the_check_of_an_atlas(cli):
    assert cli("atlas --build mine -H max-good -w utilitarian --kind strong -n 2 -m 2 --jobs 1").status == 0
    assert cli("atlas --folder mine --verify").status == 0
    document = json.loads(Path("mine/index.json").read_text())
    document["records"][0]["lower"] = "7"
    Path("mine/index.json").write_text(json.dumps(document))
    result = cli("atlas --folder mine --verify")
    assert result.status == 1 and "INVALID" in result.out and cli("atlas --folder mine").status == 2
