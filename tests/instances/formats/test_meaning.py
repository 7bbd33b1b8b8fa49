"""Everything in an input gets a meaning, or the reading is refused. The reading is shown, and advice is safe."""

import json
import re
from pathlib import Path

import pytest

from adversary import InputError, Instance, read_instance, read_instances

DATA = Path(__file__).parents[2] / "data"
PASTED = json.loads((DATA / "pasted.json").read_text(encoding="utf-8"))
PLAIN = [[9, 1, 2], [1, 4, 3]]


def tabular(*rows, after=""):
    return "\\begin{tabular}{c|ccc}\n" + " \\\\\n".join(rows) + "\n\\end{tabular}\n" + after


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(text, name="pasted.txt"):
    Path(name).write_text(text, encoding="utf-8")
    return name


SAME_MATRIX = [
    # sums, means and transposes
    "a,b,c,Total\n9,1,2,12\n1,4,3,8",
    "Ann,9,1,2\nBo,1,4,3\nTOTAL,10,5,5",
    ",a,b,c,Sum\nAnn,9,1,2,12\nBo,1,4,3,8\nMean,5,2.5,2.5,10",
    ",Agent 1,Agent 2\ncar,9,1\nboat,1,4\nbike,2,3",
    "# rows are goods\n9 1\n1 4\n2 3",
    "[9 1; 1 4; 2 3]'",
    "np.array([[9, 1], [1, 4], [2, 3]]).T",
    "Transpose[{{9, 1}, {1, 4}, {2, 3}}]",
    "v1 = (9, 1, 2)^T\nv2 = (1, 4, 3)^T",
    "v1 = [9; 1; 2];\nv2 = [1; 4; 3];",
    r"\[ V^T = \begin{bmatrix} 9 & 1 \\ 1 & 4 \\ 2 & 3 \end{bmatrix}. \]",
    r"$V = \frac{1}{12}\left(\begin{array}{ccc} 9 & 1 & 2 \\ 1 & 4 & 3 \end{array}\right)$",
    # code
    "V <- matrix(c(9, 1, 2,\n  1, 4, 3), nrow = 2, byrow = TRUE)",
    "matrix(c(9, 1, 1, 4, 2, 3), ncol = 3)",
    "V <- rbind(Ann = c(9, 1, 2), Bo = c(1, 4, 3))",
    "np.array([9, 1, 2, 1, 4, 3]).reshape(2, 3)",
    "n = 2;\nm = 3;\nv = [| 9, 1, 2\n     | 1, 4, 3 |];",
    "const int N = 2, M = 3;\nint v[2][3] = {\n  {9, 1, 2},  // Ann\n  {1, 4, 3}\n};",
    'Dict("Ann" => [9, 1, 2], "Bo" => [1, 4, 3])',
    "pd.DataFrame([[9, 1, 2], [1, 4, 3]], index=['Ann', 'Bo'], columns=['a', 'b', 'c'])",
    "pd.DataFrame({'a': [9, 1], 'b': [1, 4], 'c': [2, 3]}, index=['Ann', 'Bo'])",
    "{(1, 'a'): 9, (1, 'b'): 1, (1, 'c'): 2, (2, 'a'): 1, (2, 'b'): 4, (2, 'c'): 3}",
    "v1 = [9, 1, 2]\nv2 = [1, 4, 3]\nV = [v1, v2]",
    "agents = ['Ann', 'Bo']\nV = [[9, 1, 2], [1, 4, 3]]\nallocation = ece(V)\nprint(allocation)",
    ">>> V = np.array([[9, 1, 2],\n...   [1, 4, 3]])\n>>> V\narray([[9, 1, 2],\n       [1, 4, 3]])",
    "```python\ninstance = Instance(valuations={'Ann': [9, 1, 2], 'Bo': [1, 4, 3]})\n```",
    "v = [9, 1, 2; ...  % Ann\n     1, 4, 3];",
    "const v = Float64[\n 9 1 2\n 1 4 3\n]",
    # what programs print
    "     [,1] [,2] [,3]\n[1,]    9    1    2\n[2,]    1    4    3",
    "julia> V\n2×3 Matrix{Int64}:\n 9  1  2\n 1  4  3",
    "V =\n\n  Columns 1 through 2\n\n   9   1\n   1   4\n\n  Column 3\n\n   2\n   3",
    "     a  b  c\nAnn  9  1  2\nBo   1  4  3\n\n[2 rows x 3 columns]",
    "       town house  lake cabin  boat\nAnn Lee         9           1     2\nBo              1           4     3",
    "┌─────┬───┬───┬───┐\n│     │ a │ b │ c │\n├─────┼───┼───┼───┤\n│ Ann │ 9 │ 1 │ 2 │\n│ Bo  │ 1 │ 4 │ 3 │\n└─────┘",
    " name | a | b | c\n------+---+---+---\n Ann  | 9 | 1 | 2\n Bo   | 1 | 4 | 3\n(2 rows)",
    "INFO:root:Agent 0 valuations: [9, 1, 2]\nINFO:root:Agent 1 valuations: [1, 4, 3]",
    "Values:\nAgent 1: [9, 1, 2]\nAgent 2: [1, 4, 3]\n\nAllocation:\nAgent 1: [0]\nAgent 2: [1, 2]",
    # notes
    "Example 3, with 2 agents and 3 goods\n9 1 2\n1 4 3\n\nSource: our survey of 2024",
    "Ann:\n9 1 2\nBo:\n1 4 3",
    "Ann: car=9, boat=1, bike=2\nBo: bike=3, car=1, boat=4",
    "v1(a) = 9, v1(b) = 1, v1(c) = 2\nv2(a) = 1, v2(b) = 4, v2(c) = 3",
    "Ann: 900, 100, 200\nBo: 1,000, 4,000, 3,000",
    "Ann\t4½\t½\t1\nBo\t1\t4\t3",
    "Consider two agents with $v_1 = (9, 1, 2)$ and $v_2 = (1, 4, 3)$ over three goods.",
    "\\begin{align*}\nv_1 &= (9, 1, 2), \\\\\nv_2 &= (1, 4, 3).\n\\end{align*}",
    "Ann values the car at 9, the boat at 1 and the bike at 2.\n"
    "Bo values the bike at 3, the car at 1 and the boat at 4.",
    "Agent 1 values them at 9, 1 and 2, respectively.\nAgent 2 values them at 1, 4 and 3, respectively.",
    "Date: Tue, 14 May 2024 09:12:03 +0200\n\nThe values are:\nAgent 1: 9, 1, 2\nAgent 2: 1, 4, 3",
    "U =\n⎛ 9 1 2 ⎞\n⎝ 1 4 3 ⎠",
    "Rows are agents and columns are goods.\n9 1 2\n1 4 3",
    "# rows: agents columns: goods\n9 1 2\n1 4 3",
    "# header row: goods\na b c\n9 1 2\n1 4 3",
    "# row = good, column = agent\n9 1\n1 4\n2 3",
    "# the first column is the agent\nAnn 9 1 2\nBo 1 4 3",
    # documents
    "item;agent;value\na;Eva;4,5\na;Max;1\nb;Eva;0,5\nb;Max;4\nc;Eva;1\nc;Max;3",
    "| | a | b | c |\n|-|-|-|-|\n"
    r"| Ann | $\frac{9}{12}$ | $\frac{1}{12}$ | $\frac{2}{12}$ |"
    "\n| Bo | 1 | 4 | 3 |",
    tabular(" & a & b & c", "$i=1$ & 9 & 1 & 2", "$i=2$ & 1 & 4 & 3"),
    "Bene;Agente 1;Agente 2\nCasa;9;1\nAuto;1;4\nBarca;2;3",
    tabular("$i$ & $u_i(x)$ & $u_i(y)$ & $u_i(z)$", "1 & 9 & 1 & 2", "2 & 1 & 4 & 3"),
    '{"instance": {"n": 2, "m": 3, "values": [[9, 1, 2], [1, 4, 3]]}, "seed": 7}',
    '{"agents": [{"name": "Ann", "values": [9, 1, 2]}, {"name": "Bo", "values": [1, 4, 3]}]}',
    '{"agent": ["Ann", "Bo"], "a": [9, 1], "b": [1, 4], "c": [2, 3]}',
    '{"columns": ["a", "b", "c"], "index": ["Ann", "Bo"], "data": [[9, 1, 2], [1, 4, 3]]}',
    '{"agent": 0, "values": [9, 1, 2]}\n{"agent": 1, "values": [1, 4, 3]}',
    '[["", "a", "b", "c"], ["Ann", 9, 1, 2], ["Bo", 1, 4, 3]]',
    "Ann:\n  a: 9\n  b: 1\n  c: 2\nBo:\n  a: 1\n  b: 4\n  c: 3",
    "valuations:\n  - [9, 1, 2]\n  - [1, 4, 3]",
    '{| class="wikitable"\n! !! a !! b !! c\n|-\n| Ann || 9 || 1 || 2\n|-\n| Bo || 1 || 4 || 3\n|}',
    "<table><tr><th colspan=2><th colspan=3>Goods<tr><th><th><th>a<th>b<th>c"
    "<tr><th rowspan=2>Agents<td>1<td><b>9</b><td>1<td>2<tr><td>2<td>1<td>4<td>3</table>",
    "Timestamp,Name,a,b,c\n2024/03/05 10:12,Ann,9,1,2\n2024/03/05 11:40,Bo,1,4,3",
    "student_id,a,b,c\n17,9,1,2\n42,1,4,3",
    tabular(r"\diagbox{Goods}{Agents} & 1 & 2", "1 & 9 & 1", "2 & 1 & 4", "3 & 2 & 3"),
    r"$\bordermatrix{ & a & b & c \cr 1 & 9 & 1 & 2 \cr 2 & 1 & 4 & 3}$",
    "Let $\\epsilon = 1$.\n" + tabular(r"9 & $\epsilon$ & 2", r"1 & $5-\epsilon$ & 3"),
]
SHARED = [
    ("v1 = v3 = (9, 1)\nv2 = (1, 4)", [[9, 1], [1, 4], [9, 1]]),
    (",a,b\nAgent 1,9,1\nAgents 2-3,1,4", [[9, 1], [1, 4], [1, 4]]),
    (tabular(" & 1 & 2--4", "1 & 9 & 1", "2 & 1 & 4"), [[9, 1, 1, 1], [1, 4, 4, 4]]),
    (tabular(" & a & b & c", r"1 & 9 & \multicolumn{2}{c}{1 each}", "2 & 1 & 4 & 3"), [[9, 1, 1], [1, 4, 3]]),
    ("V = [[9] + [1] * 2, [4] * 3]", [[9, 1, 1], [4, 4, 4]]),
    ("V = [[9, 1]] * 3", [[9, 1]] * 3),
]
DOUBTS = [  # with the text that the refusal must name
    ("V = -np.array([[9, 1], [1, 4]])", "-"),
    ("V = 10 - np.array([[9, 1], [1, 4]])", "10 -"),
    ("V = np.exp([[9, 1], [1, 4]])", "exp"),
    ("V = [[9, 1], [1, 4]][::-1]", "line 1"),
    ("V = [[9, 1], [1, 4]]\nV[0][1] = 5", "line 2"),
    ("V = np.array([[9, 1], [1, 4]])\nU = V.T", "line 2"),
    ("v1 = [9, 1]\nv2 = [1, 4]\nV = [v1, v2, v2]", "line 3"),
    ("v1 = [9, 1]\nv2 = [1, 4]\nv3 = np.ones(2)", "line 3"),
    ("v1 = [9, 1]\nv2 = [1, 4]  # agents 2 and 3", "line 2"),
    ("v1 = [9, 1]\nv2 = [1, 4]\nweights = [2, 1]", "weights"),
    ("costs = [[9, 1], [1, 4]]", "costs"),
    ("V = Chores([9 1; 1 4])", "Chores"),
    ("V = [[x, 9, 1], [y, 1, 4]]", "'x'"),
    ("V = [[9 // 2, 1], [1, 4]]", "//"),
    ("preferences = [[1, 2, 3], [3, 1, 2]]", "preferences"),
    ('{"type": "chores", "valuations": [[9, 1], [1, 4]]}', "chores"),
    ('{"valuations": [[9, 1], [1, 4]], "weights": [2, 1]}', "weights"),
    ('{"valuations": [[9, 1], [1, 4]], "frobs": {"1": 2}}', "frobs"),
    ('[{"name": "Ann", "values": [9, 1], "share": 2}, {"name": "Bo", "values": [1, 4], "share": 1}]', "share"),
    (",a,b,c,MMS\nAnn,9,1,2,3\nBo,1,4,3,4", "MMS"),
    (',a,b,"{a,b}"\nAnn,9,1,7\nBo,1,4,4', "{a,b}"),
    (",a,b,ab\nAnn,9,1,7\nBo,1,4,4", "ab"),
    (",g1,g2,g3,frob\nAnn,9,1,7,5\nBo,1,4,4,2", "frob"),
    (",car,pens (x3)\nAnn,9,1\nBo,1,4", "pens"),
    (",car,boat\nAnn,9,1\nAll others,1,4", "All others"),
    (",car,boat,bike\nAnn,9,1,7*\nBo,1,4,4", "7*"),
    (",car,boat,bike\nAnn,9,1,7²\nBo,1,4,4", "7²"),
    ("<table><tr><td>9<sup>1</sup><td>1<tr><td>1<td>4</table>", "9"),
    ("Ann,$1,200,$450\nBo,$2,150,$250", "$1,200"),
    ("Ann: 0,5, 0,25\nBo: 0,1, 0,9", "0,5"),
    ("Ann: 9 1\n 2 3\nBo: 1 4\n 3 3", "line 2"),
    ("Agent 1: 3 > 1 > 2\nAgent 2: 1 > 2 > 3", ">"),
    ("9 1 2\n1 4 3\n# shares\n1 1 2", "line 4"),
    ("9 1 2\n1 4 3\n\n5 5 1\n7 2 9", "2 matrices"),
    ("3 agents and 3 goods\n9 1 2\n1 4 3", "3 agents"),
    ("Each column lists the values of one agent.\n9 1 2\n1 4 3", "goods are in rows"),
    ("Agent 1: M, 3, 1\nAgent 2: M, 2, 2", ": M"),
    ("g1 g2 g3\nAnn M 3 1\nBo M 2 2", "'g1'"),
    ("v1 M 3 1\nv2 M 2 2", "v1 M"),
    ("Ann,M,3,1\nBo,M,2,2", "'M'"),
    ("Ann puts the goods at 9, 1, 2\nBo puts the goods at 1, 4, 3", "at 9"),
    (",a,b,c,d\nAnn,9,1,so,3 or 2\nBo,1,4,so,1 or 2", "'so'"),
    ("Allocation:\n1 0 0\n0 1 1", "no utilities"),
    ("param v : a b :=\n 1 9 1\n 2 1 4 ;\nparam w := 1 2 2 1;", "line 4"),
    (tabular(" & a & b & c", r"1 & 9 & \multicolumn{2}{c}{1}", "2 & 1 & 4 & 3"), "line 3"),
    (tabular(" & a & b", "$v_1$ & 9 & 1", r"$v_2, \dots, v_n$ & 1 & 4"), "v_n"),
    (tabular(" & a & b", "$v_1$ & 9 & 1", "$v_1'$ & 1 & 9", "$v_2$ & 1 & 4"), "v_1"),
    (tabular("9 & 1", r"1 & \mystery{4}"), "mystery"),
    (tabular("9 & 1", r"1 & \sqrt{4}"), "sqrt"),
    (tabular("9 & 1", "1 & 4", after=r"\caption{The disutilities.}"), "disutilities"),
    (r"\begin{tabular}{r@{.}l} 9 & 1 \\ 1 & 4 \end{tabular}", "@{.}"),
    (r"\[ \begin{pmatrix} 9 & 1 \\ 1 & 4 \end{pmatrix}^{-1} \]", "-1"),
]
NO_ADVICE = (
    "All others",
    "v_n",
    "line 3",
    "chores",
    "costs",
    "7*",
    "$1,200",
    ">",
    ": M",
    "'M'",
    "at 9",
    "'so'",
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", PASTED, ids=[case["name"] for case in PASTED])
def test_the_pasted_cases(case):
    name = written(case["text"], case["name"])
    if case["expect"] == "refuse":
        with pytest.raises(InputError):
            read_instance(name)
    else:
        assert read_instance(name).rows == Instance(case["expect"]).rows


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("text", "rows"), [*((text, PLAIN) for text in SAME_MATRIX), *SHARED])
def test_what_is_understood_needs_no_flag(text, rows):
    assert read_instance(written(text)).rows == Instance(rows).rows


@pytest.mark.parametrize(("text", "named"), DOUBTS)
def test_a_doubt_is_refused_by_name_and_advice_says_what_it_reads(cli, text, named):
    result = cli("export", written(text))
    assert result.status == 2 and named in result.err.partition("pasted.txt")[2]
    ways = re.findall(r"(?:pass|or) (--[^()]*) \(reads (\d+) agents and (\d+) goods?\)", result.err)
    assert bool(ways) == ("--" in result.err) and not (ways and named in NO_ADVICE)
    for flags, n, m in ways:
        found = read_instance(cli(f"export pasted.txt {flags}").json)
        assert (found.n, found.size) == (int(n), int(m))


def test_a_user_may_overrule_the_labels():
    name = written("Costs\n,car,weights\nAnn,9,1\nAll others,1,4")
    assert read_instance(name, as_is=True) == Instance(
        [[9, 1], [1, 4]], ["Ann", "All others"], ["car", "weights"]
    )


def test_each_of_several_matrices_is_an_instance():
    name = written("# instance 1\n9 1\n1 4\n\n# instance 2\n5 1 1\n7 2 9\n1 1 1")
    assert [(x.n, x.m) for x in read_instances(name)] == [(2, 2), (3, 3)]


def test_the_output_begins_with_the_reading(cli):
    name = written("Our survey\n,car,[red]boat,Total\nAnn,1/2,1.5,2\nBo,1,4,5")
    lines = [line.split() for line in cli("reach", name, "[[0],[1]]").out.splitlines()]
    assert lines[0] == ["Read", "2", "agents", "and", "2", "goods"] and lines[1] == [
        "agent",
        "car",
        "[red]boat",
    ]
    assert lines[3:5] == [["Ann", "1/2", "3/2"], ["Bo", "1", "4"]]
    assert " ".join(lines[5]) == "Left out: the column 'Total', 'Our survey'"
    assert cli("export --out ours.json", name).out.startswith("Read 2 agents")
    assert cli("export --out again.csv ours.json").out == ""
    assert cli("run --json", name).json["read"]["goods"] == ["car", "[red]boat"]
    assert "read" not in cli("run --json ours.json").json and "Read" not in cli("run ours.json").out


def test_a_large_reading_shows_its_first_names(cli):
    shown = cli("export --out ours.json", written("\n".join([",".join("7" * 99)] * 2))).out
    assert shown.startswith("Read 2 agents and 99 goods\nAgents: 1, 2\nGoods: g1, g2") and "75 more" in shown


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", sorted(DATA.glob("version-*/*.json")), ids=lambda path: path.name)
def test_each_released_certificate_and_proof_is_an_instance(path):
    saved = json.loads(path.read_text(encoding="utf-8"))
    if not (held := saved["witness"] if saved["format"] == "ece-proof" else saved):
        with pytest.raises(InputError):
            read_instance(path)
    else:
        assert read_instance(path).n == len(held.get("tables") or held["utilities"])


@pytest.mark.parametrize(
    "name",
    [
        "<b>Ann</b>&nbsp;",
        "<script>alert(1)</script>",
        "\x1b[31mAnn\x1b[0m",
        "=SUM(A1)",
        "a<b",
        "a_b^c",
        "[red]",
    ],
)
def test_markup_in_a_name_is_part_of_the_name(name):
    found = read_instance(written(f"agent,{name},boat,van\n{name},9,1,2\nBo,1,4,3", "names.csv"))
    assert found == Instance(PLAIN, [name, "Bo"], [name, "boat", "van"])


@pytest.mark.parametrize("label", ["i > 1", "<b>weights</b>", "<i>v_2 - v_1 = 0</i>", "A&B"])
def test_markup_hides_no_doubt(label):
    with pytest.raises(InputError, match="column 2"):
        read_instance(written(f"agent,{label},boat,van\nAnn,9,1,2\nBo,1,4,3", "names.csv"))


def test_letters_share_a_column_only_among_letters():
    assert read_instance(written("agent,A&B,C\nAnn,9,1\nBo,1,4")).goods == ("A", "B", "C")
    assert read_instance(written("agent,A&B,van\nAnn,9,1\nBo,1,4"), as_is=True).goods == ("A&B", "van")


def test_an_export_to_standard_output_shows_the_reading_on_standard_error(cli):
    result = cli("export", written(",car,boat\nAnn,9,1\nBo,1,4"))
    assert result.err.startswith("Read 2 agents and 2 goods") and result.json["agents"] == ["Ann", "Bo"]
    assert cli("export", written(result.out, "ours.json")).err == ""
