"""A table that is easy to misread gets a note or a refusal, and a text in no known format is told so."""

import json
from pathlib import Path

import pytest

from tests.instances.test_typed import written

CASES = {
    case["name"]: case
    for case in json.loads((Path(__file__).parents[1] / "data/tables.json").read_text(encoding="utf-8"))
}


def text_of(name):
    return CASES[name]["text"]


@pytest.mark.parametrize(
    "text",
    [
        *map(text_of, ["quoted.md", "spaced_names.txt", "table.typ"]),
        "<agent><v>8</v><v>3</v></agent>\n<agent><v>2</v><v>9</v></agent>",
        "(instance\n (agent ann (values 8 3 5))\n (agent bo (values 2 9 4)))",
        "INSERT INTO v VALUES ('Ann', 8, 3);\nINSERT INTO v VALUES ('Bo', 2, 9);",
        "||agent||a||b||\n|Ann|8|3|\n|Bo|2|9|",
        "car boat\nSpieler 1 8 3\nSpieler 2 2 9",
    ],
)
def test_a_text_in_no_format_is_told_so(cli, text):
    result = cli("export", written(text))
    assert result.status == 2 and "in no format that we read" in result.err and "CSV or JSON" in result.err
    assert "ragged" not in result.err and "may hold" not in result.err and result.err.count("\n") == 1


@pytest.mark.parametrize(
    "text",
    [
        "agent,a,b\nAnn,8,3\nBo,2\nCy,1,1",
        "agent;a;b\nAnn;8;3\nBo\nCy;1;1",
        "a b c\n8 3 5\n2 9",
        "\\begin{matrix}\n8 & 3 & 5 \\\\\n2 & 9 \\end{matrix}",
    ],
)
def test_a_short_row_is_named_by_its_line(cli, text):
    assert "ragged rows: line 3" in cli("export", written(text)).err


@pytest.mark.parametrize("name", ["comment_word.py", "preferred.md"])
def test_the_first_flag_that_is_advised_gives_the_right_reading(cli, name):
    result = cli("export", written(text_of(name), name))
    assert result.status == 2
    assert rows_of(cli("export", name, *advice_in(result.err)[0])) == Instance(CASES[name]["expect"]).rows


def test_a_word_in_a_comment_can_be_overruled(cli):
    assert advice_in(cli("export", written("V = [[8, 3], [2, 9]]\n# a run costs little")).err) == [["--as-is"]]
