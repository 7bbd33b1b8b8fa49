"""Matrices as researchers type them, paste them and hold them in Python."""

import json
import random
import re
import shlex
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import adversary
from adversary import InputError, Instance, read_instance

TYPED = json.loads((Path(__file__).parents[2] / "data/typed.json").read_text(encoding="utf-8"))
PLAIN = ((9, 1, 2), (1, 4, 3))
IN_EPSILON = Instance([["0.49", "0.51"], ["0.02", "0.98"]]).rows
AFTER_ADVICE = {
    "eps_row.txt": Instance([["0.51", "0.49"], [1, 2], [1, 0]]).rows,
    "eps_column.csv": Instance([["0.99", 0, "0.25"], ["0.51", "0.25", "0.25"]]).rows,
}
SPELLINGS = [
    "Agent 1: 9 1 2\nAgent 2: 1 4 3",
    "Agent 1 9 1 2\nAgent 2 1 4 3",
    "Ann Lee 9 1 2\nBo 1 4 3",
    "1: 9, 1, 2\n2: 1, 4, 3",
    "goods: a, b, c\nAnn: 9, 1, 2\nBo: 1, 4, 3",
    "Ann: [9, 1, 2]\nBo: [1, 4, 3]",
    "- Ann: 9; 1; 2\n- Bo: 1; 4; 3",
    "u_1 = (9, 1, 2)\nu_2 = (1, 4, 3)",
    "u1 = 9 1 2\nu2 = 1 4 3",
    "9 1 2  # Ann\n1 4 3  # Bo",
    "% from the paper\n9 1 2\n// and\n1 4 3",
    "9 1 2; 1 4 3",
    "9, 1, 2;\n1, 4, 3;",
    "2,3\n9,1,2\n1,4,3",
    "   a  b  c\n0  9  1  2\n1  1  4  3",
    "   0  1  2\n0  9  1  2\n1  1  4  3",
    ",0,1,2\n0,9,1,2\n1,1,4,3",
    "1,Ann,9,1,2\n2,Bo,1,4,3",
    "agent,a,b,c\n1,9,1,2\n2,1,4,3",
    "Ann;9,00 €;1,00 €;2,00 €\nBo;1,00 €;4,00 €;3,00 €",
    "9,1,2\n1/2,2,1 1/2",
    r"\begin{matrix} 9 & 1 & 2 \\ \frac12 & 2 & 1\frac12 \end{matrix}",
    "Ann,$9,1,2\nBo,$1,4,3",
    "good,agent,value\na,A,9\nb,A,1\nc,A,2\na,B,1\nb,B,4\nc,B,3",
    "Ann a 9\nAnn b 1\nAnn c 2\nBo a 1\nBo b 4\nBo c 3",
    ",agent,item,value\n0,1,1,9\n1,1,2,1\n2,1,3,2\n3,2,1,1\n4,2,2,4\n5,2,3,3",
    "## Example 2\n\nSome words.\n\n"
    "| Agent | $g_1$ | $g_2$ | $g_3$ |\n|:-:|--:|---|---|\n| 1 | **9** | 1 | 2 |\n| 2 | 1 | 4 | 3 |",
    "a | b | c\n--- | --- | ---\n9 | 1 | 2\n1 | 4 | 3",
    "+---+---+---+\n| a | b | c |\n+===+===+===+\n| 9 | 1 | 2 |\n| 1 | 4 | 3 |\n+---+---+---+",
    "import numpy as np\n# tight\nU = np.array([[9., 1., 2.],\n  [1., 4., 3.]], dtype=np.float64)",
    "[[Fraction(3, 4), Fraction(1, 12), Fraction(1, 6)], [np.int64(1), np.float64(4.0), F(3)]]",
    "((9, 1, 2), (1, 4, 3))",
    "[[9, 1, 2], [1, 4, 3],]",
    "[9, 1, 2]\n[1, 4, 3]",
    "[9, 1, 2],\n[1, 4, 3]",
    "{'Ann': [9, 1, 2], 'Bo': [1, 4, 3]}",
    "valuations = {'Ann': {'a': 9, 'b': 1, 'c': 2}, 'Bo': {'c': 3, 'b': 4, 'a': 1}}",
    "[[9.e+00 1.e+00\n  2.e+00]\n [1.e+00 4.e+00\n  3.e+00]]",
    "U = [9, 1, 2  % Ann\n     1, 4, 3];",
    "U = [9 1 ...\n 2; 1 4 3];",
    "(* tight *)\nu = {{3/4, 1/12, Rational[1, 6]}, {1, 4, 3}};",
    "Matrix([[9, 1, 2], [1, 4, 3]])",
    '[{"name": "Ann", "a": 9, "b": 1, "c": 2}, {"name": "Bo", "a": 1, "b": 4, "c": 3}]',
    '{"agents": 2, "goods": 3, "utilities": [[9, 1, 2], [1, 4, 3]]}',
    r"9 & 1 & 2 \\" "\n" r"1 & 4 & 3 \\",
    r"\[ U = \left(\begin{array}{c@{\,}cc} \frac34 &"
    r" \tfrac{1}{12} & {1 \over 6} \\[2pt] 1 & 4 & 3 \end{array}\right) \]",
    r"\begin{tabular}{c|ccc}\toprule & 1 & 2 & 3 \\ \midrule $u_1$ & \textbf{9} & $1^*$ & 2 \\ % 5 & 5"
    "\n"
    r"$u_2$ & \cellcolor{red} 1 & $\boxed{4}$ & 3 \\ \bottomrule \end{tabular}",
    r"\begin{tabular}{lccc} & \multicolumn{3}{c}{Goods} \\ Agent & $g_1$ & $g_2$ & $g_3$ \\ \hline"
    r" 1 & 9 & 1 & 2 \\ 2 & 1 & 4 & 3 \end{tabular}",
]
WITH_EPSILON = [
    "1/2 - ε  1/2 + ε\n2ε  1 - 2ε",
    "1/2-eps,1/2+eps\n2*eps,1-2 eps",
    "[[1/2 - epsilon, (1 + 2*epsilon)/2], [2*epsilon, 1 - 2*epsilon]]",
    "[1/2-eps 1/2+eps; 2*eps 1-2*eps]",
    r"{{1/2 - \[Epsilon], 1/2 + \[Epsilon]}, {2 \[Epsilon], 1 - 2 \[Epsilon]}}",
    '{"utilities": [["1/2 − ϵ", "1/2 + ϵ"], ["2ϵ", "1 − 2ϵ"]]}',
    r"\begin{pmatrix} \frac12 - \epsilon & \frac{1+2\epsilon}{2} \\ 2\varepsilon & 1-200\varepsilon^2 \end{pmatrix}",
]
DOUBTFUL = [
    "5kg,3kg\n1,2\n3,4",
    "name,id,a,b\nAnn,17,9,1\nBo,42,1,4",
    "a,b,user_id\n9,1,17\n1,4,42",
    "2019,2021,2024\n9,1,2\n1,4,3",
    "1,1,9\n1,2,1\n2,1,1\n2,2,4",
    "agent,good,value\nAnn,car,9\nBo,car,1\nBo,boat,4",
    "9\t1 200\n1 400\t3\n5\t7 100",
    '{"id": [17, 42], "a": [9, 1], "b": [1, 4]}',
    '{"id": {"0": 17, "1": 42}, "a": {"0": 9, "1": 1}, "b": {"0": 1, "1": 4}}',
    '{"Ann": {"id": 17, "a": 9}, "Bo": {"id": 42, "a": 1}}',
    "| 9 | 1 |\n|---|---|\n| 1 | 4 |\n| 2 | 2 |",
    "[[1, 2], [0, 0], [3, 1]]",
]


def written(text, name="typed.txt"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def advice_in(message):
    """The sets of flags that a message offers."""
    found = re.search(r"pass (--.*)", message)
    assert "--" not in (message[: found.start()] if found else message)
    return (
        [
            shlex.split(way.replace("VALUE", "0.01"))
            for way in re.sub(r" \(reads [^)]*\)", "", found[1]).split(" or ")
        ]
        if found
        else []
    )


def rows_of(result):
    assert result.status == 0, result.err
    return read_instance(result.json).rows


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
