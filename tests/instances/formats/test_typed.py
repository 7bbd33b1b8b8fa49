"""Matrices as researchers type them, paste them and hold them in Python."""

import json
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import adversary
from adversary import InputError, Instance, read_instance
from tests.instances.formats.advice import advice_in, rows_of, written
from tests.instances.formats.samples import DOUBTFUL, SPELLINGS, TYPED, WITH_EPSILON

PLAIN = ((9, 1, 2), (1, 4, 3))
IN_EPSILON = Instance([["0.49", "0.51"], ["0.02", "0.98"]]).rows
AFTER_ADVICE = {
    "eps_row.txt": Instance([["0.51", "0.49"], [1, 2], [1, 0]]).rows,
    "eps_column.csv": Instance([["0.99", 0, "0.25"], ["0.51", "0.25", "0.25"]]).rows,
}


@pytest.mark.parametrize("case", TYPED, ids=[case["file"] for case in TYPED])
def test_the_typed_cases(cli, case):
    result = cli("export", name := written(case["text"], case["file"]))
    if isinstance(case["expect"], list):
        assert rows_of(result) == Instance(case["expect"]).rows
    elif name.endswith(".soc"):
        assert result.status == 2 and "PrefLib" in result.err and not advice_in(result.err)
    else:
        assert result.status == 2 or "refuse, and" not in case["expect"]
        advised = cli("export", name, *advice_in(result.err)[0]) if result.status else result
        assert rows_of(advised) == AFTER_ADVICE.get(name, ((9, 1), (1, 4)))


@pytest.mark.parametrize("text", SPELLINGS)
def test_each_spelling_reads_without_a_word(cli, text):
    result = cli("export", written(text))
    assert rows_of(result) == PLAIN
    assert result.err == cli("export typed.txt --out ours.json").out  # the reading, and no note


@pytest.mark.parametrize("text", WITH_EPSILON)
def test_epsilon_takes_a_value(cli, text):
    assert advice_in(cli("export", written(text)).err) == [["--epsilon", "0.01"]]
    assert rows_of(cli("export typed.txt --epsilon 1/100")) == IN_EPSILON


def test_code_may_set_epsilon_itself(cli):
    name = written("eps = 10**-2\nU = [[0.5 - eps, 0.5 + eps], [2*eps, 1 - 2*eps]]")
    assert rows_of(cli("export", name)) == IN_EPSILON != rows_of(cli("export --epsilon 0.1", name))


@pytest.mark.parametrize("text", DOUBTFUL)
def test_a_doubt_stops_the_reading_and_every_flag_that_it_names_works(cli, text):
    result = cli("export", written(text))
    assert result.status == 2 and advice_in(result.err)
    assert all(cli("export typed.txt", *way).status == 0 for way in advice_in(result.err))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Ann,9,1\n2nd,1,4", "starts like a number"),
        ("1017,9,1\n1042,1,4", "--row-names"),
        ("Ann,9,1\n# Cy,2,2\nBo,1,4", "read as a comment"),
        (",P1,P2\ncar,9,1\nboat,1,4", "--transpose"),
        ("9 1\n1 4\n\n2 2", "stands apart"),
    ],
)
def test_a_weak_sign_gives_a_note(cli, text, note):
    result = cli("export", written(text))
    assert result.status == 0 and note in result.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9,1\n2024-01-05,4", "'2024-01-05' is not a number"),
        ("9,1\n4,1/2ε", "not a number"),
        ("9,1\n4,1 3/2", "not a number"),
        (r"\begin{matrix} 9 & 2\frac32 \\ 1 & 4 \end{matrix}", "not a number"),
        ("1-δ,0,1\n1/2+δ,1,1", "'1-δ' is not a number\n"),
        ("1-δ δ/2\n1 2\n3 4", "'1-δ' is not a number\n"),
        (r"\begin{matrix} 9 & \cdots & 1 \\ 1 & \cdots & 4 \end{matrix}", "left out"),
        ("[[9 1 ... 2]\n [1 4 ... 3]]", "left out"),
        ("[[9 1]\n ...\n [1 4]]", "stands between the rows"),
        ("[[9, 1], [1, __import__('os').getpid()]]", "not a number"),
        ("[[9, 1], [1, 9**9**9]]", "exponent"),
        ("Ann,$9,€1\nBo,1,4", "currencies"),
        ("agent,good,value\nA,x,1\nA,x,2\nB,x,1", "second value"),
        ("U = " + "(" * 50 + ")" * 50, "nesting"),
        (r"\begin{matrix} 1 & " + "{" * 5000 + r"\end{matrix}", "nesting"),
    ],
)
def test_what_cannot_be_read_is_refused(cli, text, cause):
    result = cli("export", written(text))
    assert result.status == 2 and cause in result.err


def test_a_reading_can_say_why(cli):
    told = cli("export --explain", written("Survey\n,agent,car,boat\n0,Ann,9,1\n1,Bo,1,4")).err
    assert all(
        reason in told for reason in ("the comma", "is a title", "is the header", "left out", "the names")
    )


NAMES = [
    *(
        "Ann",
        "g1",
        "g2",
        "1",
        "2",
        "007",
        "1/2",
        "eps",
        "ε",
        "2nd",
        "$5",
        "nan",
        "...",
        "",
        " ",
        " a",
        "a ",
        "a  b",
    ),
    *("id", "agent", "Agent", "good", "value", "Total", "Round", "Bundle", "Agent 1", "utilities", "instances"),
    *("# 3", "#", "% x", "// y", "=1+1", "-", "---", "'", "'a'", "'=x", "a'", '"', "a,b", "a;b", "a|b", "a\tb"),
    *(
        "a\nb",
        "a\rb",
        "\0",
        "\x1a",
        "\ufeff",
        "a: 1",
        "[[1]]",
        "{",
        "a & b",
        "\\\\",
        r"\u000a",
        "x_1",
        "e\u0301",
        "я",
    ),
    *(r"\begin{matrix}", "sep=;", "# DATA TYPE: soc", "~^<>", "(1/2)", "```", "\u2028"),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("format", ["json", "csv", "fairpyx", "tex"])
@pytest.mark.compiles
def test_every_text_export_reads_back(tmp_path, data, format):
    rng, path = random.Random(format), tmp_path / f"out.{format}"
    sources = [adversary.read_certificate(data / "version-1/family.json"), adversary.construct("4.5", n=4)]
    sources += [adversary.construct(id) for id in ("A.1", "A.2", "A.3") if format in ("json", "tex")]
    for _ in range(400):
        n, m = rng.randint(2, 4), rng.choice([1, 2, 2, 3, 4, 13])
        rows = [
            [rng.choice([0, 1, 2, 3, 100, Fraction(1, 7)]) + (g == i % m) for g in range(m)] for i in range(n)
        ]
        names = [rng.sample(NAMES, count) if rng.random() < 0.8 else None for count in (n, m)]
        instance = Instance(rows, *names)
        sources.append(
            adversary.price(instance, "max-pair", states=9).certify() if rng.random() < 0.02 else instance
        )
    for source in sources:
        path.write_bytes(adversary.export(source, format=format, standalone=rng.random() < 0.5))
        assert read_instance(path) == getattr(source, "instance", source), path.read_text()


def test_series_are_read_by_label():
    rows = {"Ann": pd.Series({"car": 9, "boat": 1}), "Bo": pd.Series({"boat": 4, "car": 1})}
    for source in (rows, list(rows.values()), {"valuations": rows}):
        assert read_instance(source).rows == ((9, 1), (1, 4))
    assert adversary.optimum(rows).value == Fraction(17, 10)
    with pytest.raises(InputError, match="other labels"):
        Instance(rows.values())
    with pytest.raises(InputError, match="row 2 has none"):
        read_instance([rows["Ann"], [1, 4]])


def test_a_frames_ids_are_no_goods():
    goods = {"car": [9, 1], "boat": [1, 4]}
    for more in ({"id": [1, 2]}, {"Unnamed: 0": [0, 1], "name": ["Ann", "Bo"]}):
        assert read_instance(pd.DataFrame(more | goods)).goods == ("car", "boat")
    with pytest.raises(InputError, match="row_names=True"):
        read_instance(frame := pd.DataFrame({"id": [17, 42]} | goods))
    assert read_instance(frame, row_names=np.True_).agents == ("17", "42")
    assert read_instance(frame.set_index("id")) == read_instance(frame.melt("id", var_name="good"), long=True)


@pytest.mark.compiles
def test_numpy_values_go_wherever_plain_ones_do():
    rows, two = [np.array([9, 1]), range(1, 3)], np.int64(2)
    (result,) = adversary.prices(rows, "max-pair", "utilitarian", time=np.float32(9), states=np.int32(99))
    assert result.strong_price == 1
    for bundles in (np.array([[0], [1]]), [np.array([0]), range(1, 2)], (b for b in ([np.int8(0)], {1}))):
        assert adversary.reach(rows, bundles).reachable
    assert adversary.Heuristic(original=np.True_).name == "none/original"
    options = {"trials": two, "seed": two, "jobs": np.int64(1), "time": np.int64(9), "shrink": np.False_}
    swept = adversary.sweep("max-good", "utilitarian", two, np.arange(2, 4), **options)
    averages = adversary.experiment(np.array(["uniform"]), n=np.arange(2, 3), m=np.arange(2, 4), samples=two)
    proof = adversary.prove("max-pair", "utilitarian", two, two, jobs=np.int64(1), time=np.int64(99))
    documents = json.loads(json.dumps([found.to_json() for found in (*swept, averages, proof)]))
    assert documents[1]["goods"] == 3 and len(documents[2]["rows"]) == 24
    assert len(adversary.atlas("max-pair", "utilitarian", two, np.arange(2, 4))) == 2
