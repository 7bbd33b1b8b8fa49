import io
import json
import re
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pytest

from adversary import InputError, InputWarning, Instance, read_instance, read_instances

NAMED = Instance([["0.5", "0.25", "0.25"], ["0.1", "0.2", "0.7"]], ["Zoë", "Bo"], ["car", "café", "boat"])
CLEAN = "agent,car,café,boat\nZoë,0.5,0.25,0.25\nBo,0.1,0.2,0.7\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, name="file.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_instance(path, **options)

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-32"),
        ("\ufeff" + CLEAN).encode("utf-32-be"),
        CLEAN + "\x1a",
        "# coding: latin-1\n" + CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", "\n\n,,,\n"),
        CLEAN.replace("agent", ""),
        CLEAN.replace("0.25", "25%").replace("0.5", "1/2"),
        "Our survey\n\n" + CLEAN,
        "Our survey,,,\n" + CLEAN,
        "Survey, second wave\n" + CLEAN,
        "Survey 2024\n" + CLEAN,
        "Exported on,2024\n\n" + CLEAN,
        "# a comment\n" + CLEAN,
        '# "a" comment\n' + CLEAN,
        CLEAN.replace("Zoë", '"Zoë" ').replace("0.7", '"0.7" '),
        "car,café,boat,name\n2,1,1,Zoë\n1,2,7,Bo",
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        CLEAN.replace("0.25", '"0,25"').replace("0.5", '"0,5"').replace("0.1,0.2,0.7", "10,20,70"),
    ],
)
def test_messy_copies_read_as_the_clean_file(read, content):
    assert read(content) == NAMED


def test_code_pages(read):
    with pytest.warns(InputWarning, match="--encoding"):
        assert read(CLEAN.encode("cp1252")) == NAMED
    assert read("я,3,1\nты,1,1".encode("cp1251"), encoding="cp1251").agents == ("я", "ты")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("2,1,1\n1,2,7", "a.csv"),
        ("car,café,boat\n2,1,1\n1,2,7", "a.csv"),
        ('Points from "Our survey", second wave\n2 1 1\n1 2 7', "a.txt"),
        ("Zoë\t2\t1\t1\nBo\t1\t2\t7", "a.tsv"),
        ("[[2, 1, 1], [0.1, 0.2, 0.7]]", "a.json"),
        ('{"utilities": [["1/2", "1/4", "1/4"], [1, 2, 7]]}', "a"),
        ('{"valuations": {"a": [2, 1, 1], "b": [1, 2, 7]}, "item_capacities": {"0": 1}}', "a.json"),
        ("2 3\r\n\r\n 500\t250\t250\r\n100\t200\t700\r\n\r\n1 1 1", "a.instance"),
        ("2 3\n\n2 1 1\n1 2 7\n\n1 1 1", "piped"),
        ("# made by mapof\n2 3\n1/2 1/4 1/4\n1/10 1/5 7/10 # last\n", "a.alt"),
        ("valuations = [[2_001.0, 1_000.5, 1_000.5], [1_0, 2e0_1, 70]]", "a.toml"),
        ("<table><tr><td>2<td>1<td>1<tr><td>1<td>2<td>7</table>From R&D", "a.html"),
        ('instances\n"[[2, 1, 1], [0.1, 0.2, 0.7]]"', "2-3.csv"),
    ],
)
def test_each_format(read, content, name):
    assert read(content, name).rows == NAMED.rows


def test_a_missing_fairpyx_entry_is_zero(read):
    assert read('{"a": {"x": 1}, "b": {"y": 2, "x": 1}}').rows == ((1, 0), (1, 2))


def test_transpose(read):
    assert read("good,Zoë,Bo\ncar,2,1\ncafé,1,2\nboat,1,7", transpose=True) == NAMED


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Survey"], [], ["agent", *NAMED.goods], ["Zoë", 50, 25, 25], ["Bo", 0.1, 0.2, 0.1 * 7]):
        book.active.append(row)
    book.create_sheet("Read me", 0).append(["Points from our survey"])
    book.save(tmp_path / "a.xlsx")
    assert read_instance(tmp_path / "a.xlsx") == NAMED
    book.create_sheet("other").append([1, 2])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        read_instance(tmp_path / "a.xlsx")
    assert read_instance(tmp_path / "a.xlsx", sheet="Sheet") == NAMED


def test_several_instances_in_one_file(tmp_path):
    path = tmp_path / "2-2.csv"
    path.write_text('instances\n"[[1, 0], [1, 1]]"\n"[[1, 2], [3, 1]]"')
    assert [x.rows for x in read_instances(path)] == [((1, 0), (1, 1)), ((1, 2), (3, 1))]
    assert read_instance(path, index=1).rows == ((1, 2), (3, 1))
    with pytest.raises(InputError, match="--index"):
        read_instance(path)


@pytest.mark.parametrize(
    ("content", "flag", "options", "rows"),
    [
        ("1.0,5,3\n2.0,1,1\n3.0,0,1", "--row-names", {"row_names": True}, ((5, 3), (1, 1), (0, 1))),
        ("id,a,b\n17,5,3\n4,1,1", "--row-names", {"row_names": True}, ((5, 3), (1, 1))),
        ("1,5,3\n2,1,1\n3,0,1", "--no-row-names", {"row_names": False}, ((1, 5, 3), (2, 1, 1), (3, 0, 1))),
        ("agent,101,205\nA,5,3\nB,1,1", "--header", {"header": True}, ((5, 3), (1, 1))),
        ("1,2,3\n5,3,1\n9,1,1", "--header", {"header": True}, ((5, 3, 1), (9, 1, 1))),
        ("a,2020,b\n5,3,1\n9,1,1", "--header", {"header": True}, ((5, 3, 1), (9, 1, 1))),
        ("a,b,Total\n5,3,9\n1,1,2", "--totals", {"totals": "drop"}, ((5, 3), (1, 1))),
        ("a,b,Total\n5,3,9\n1,1,2", "--totals", {"totals": "keep"}, ((5, 3, 9), (1, 1, 2))),
        ("A,5,3\nB,1,1\nTOTAL,6,5", "--totals", {"totals": "drop"}, ((5, 3), (1, 1))),
        ("a,b\n5,3\n1,1\nTotal,4", "--totals", {"totals": "drop"}, ((5, 3), (1, 1))),
        ("a,b,c\n5,,3\n1,1,1", "--empty", {"empty": "zero"}, ((5, 0, 3), (1, 1, 1))),
        ("5,2,\n9,1,1", "--empty", {"empty": "zero"}, ((5, 2, 0), (9, 1, 1))),
        ("1,500;3\n7;1", "--decimal", {"decimal": "comma"}, ((1, 2), (7, 1))),
        ("1,500;3\n7;1", "--decimal", {"decimal": "point"}, ((500, 1), (7, 1))),
        (
            '{"valuations": [[5, 3], [1, 1]], "agent_capacities": [1, 1]}',
            "--valuations-only",
            {"valuations_only": True},
            ((5, 3), (1, 1)),
        ),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, content, flag, options, rows):
    with pytest.raises(InputError, match=flag):
        read(content)
    assert read(content, **options).rows == rows


@pytest.mark.parametrize(("totals", "row"), [(None, (5, 3)), ("drop", (5, 3)), ("keep", (5, 3, 8))])
def test_a_total_that_adds_up_is_left_out_unless_it_is_kept(read, totals, row):
    assert read("a,b,Total\n5,3,8\n1,1,2", totals=totals).rows[0] == row


def test_small_matrices_are_not_mistaken_for_names(read):
    with warnings.catch_warnings(action="error"):
        assert read("1,2,3\n2,3,1\n3,1,2").n == 3
        assert read("1,2,3\n5,5,10").rows == ((1, 2, 3), (1, 1, 2))
    with pytest.warns(InputWarning, match="--row-names"):
        assert read("1,5,3\n2,1,1").m == 3


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("a,b\n5,-3\n1,1", "a.csv", "line 2, column 2: '-3' is negative"),
        ("5,3\n1,NaN", "a.csv", "line 2, column 2: 'NaN' is not a finite"),
        ("nan,inf\n5,3\n1,1", "a.csv", "line 1, column 1"),
        ("5,3,1\n1,1\n1,1,1", "a.csv", "line 2 has 2 cells"),
        ("agent,a,b\nA,,\nB,1,1\nC,1,2", "a.csv", "line 2, column 2: the cell is empty"),
        ("agent,a,b\nA,x,y\nB,1,1\nC,1,2", "a.csv", "line 2, column 2: 'x' is not a number"),
        ("n/a,3\n5,3\n1,1", "a.csv", "line 1: 'n/a' is not a number"),
        ("A,5,3\nA,1,1", "a.csv", "duplicate agent name 'A'"),
        ('{"a": {"x": 1, "x": 2}, "b": {"x": 1}}', "a.json", "duplicate name 'x'"),
        ("[[1, NaN], [1, 1]]", "a.json", "not a finite"),
        ("[[1, 1e999999999], [1, 1]]", "a.json", "exponents"),
        ("[[1, 1],\n [1, ]]", "a.json", "line 2"),
        ("[" * 5000, "a.json", "nesting"),
        ("2 2\n1 1\n1 1\n1 0", "a.instance", "line 4: the copies of 'g2': '0' is no whole number"),
        ("3 2\n1 1\n1 1", "a.instance", "announces 3 agents"),
        ("3 2\n\n4 1\n1 4\n\n1 1", "a.instance", "announces 3 agents"),
        ('a: [1, 2]\n"\\U00110000": [2, 1]', "a.yaml", "line 2: invalid YAML"),
        ('a: [1, 2]\n"\\UFFFFFFFF": [2, 1]', "a.yaml", "line 2: invalid YAML"),
        ("a: [1, 2]\nb\x1b: [2, 1]", "a.yaml", "invalid YAML.*position"),
        pytest.param(f"a = [1, 2]\nb = [1, {'7' * 5000}]", "a.toml", "line 2: .*2000 digits", id="decimal"),
        pytest.param(f"v = [[1], [2]]\nid = 0x{'f' * 5000}", "a.toml", "line 2: .*2000 digits", id="hex"),
        pytest.param(f"<tr><td>&#{'7' * 5000};</td>", "a.html", "line 1: this is not HTML", id="reference"),
        ("<tr><td>1<td>2<tr><td>2<td", "a.html", "has no end"),
        ('a,b,c\n"1"2,3,4\n5,6,7\n', "a.csv", "line 2: invalid CSV"),
        ('Ann Lee;5;3\nBo Li;"1".5;1\n', "a.csv", "line 2: invalid CSV"),
        ('5\t3\n1\t"1" 2', "a.tsv", "line 2: invalid CSV"),
        ('5 3\n"1"2 1', "a.txt", "line 2: invalid CSV"),
        ('5,3\n1,"1', "a.csv", "line 2: invalid CSV"),
        ("", "a.csv", "empty"),
        (b"\x89PNG\0\0\0\1\2\3\4\5\6\7", "a.csv", "binary"),
        (b"PK\3\4 broken", "a.xlsx", "not a readable xlsx"),
    ],
)
def test_bad_files_are_refused_by_place(read, content, name, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(content, name)


def test_json_decimals_are_not_rounded(read):
    assert read(json.dumps([[1, 1], [1, 1]]).replace("1", "1.00000000000000000001", 1)).rows[0] == (
        10**20 + 1,
        10**20,
    )


def test_no_pattern_repeats_a_group_possessively():
    """Python 3.11.0 to 3.11.4 match such a group wrongly. An atomic group around the repeat does the same job."""
    root, possessive = Path(__file__).parents[3], re.compile(r"(?<!\\)\)([*+?]|\{+[\d,]+\}+)\+")
    sources = [
        path for package in ("adversary", "solvers", "instances") for path in (root / package).rglob("*.py")
    ]
    assert sources and not [path for path in sources if possessive.search(path.read_text(encoding="utf-8"))]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("name", ["Zoë", "É", "piñata", "O’Neil", "Straße", "BMW", "\x1b[1mBo\x1b[0m"])
def test_the_encoding_of_a_tiny_file_is_found(read, encoding, name):
    with warnings.catch_warnings(record=True, action="always") as notes:
        assert read(f"{name},5,3\nAnn,1,1".encode(encoding)).agents == (name, "Ann")
    assert len(notes) == (encoding == "cp1252" and not name.isascii())


def test_another_code_page_spoils_only_the_names(read):
    with pytest.warns(InputWarning, match="--encoding"):
        assert read("agent,a,b\nHélène,5,3\nFrançois,1,1".encode("mac_roman")).rows == ((5, 3), (1, 1))


def workbook(rows, replaced=b"", by=b""):
    """The bytes of an xlsx file, with a change to its XML."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(first := io.BytesIO())
    with zipfile.ZipFile(first) as source, zipfile.ZipFile(second := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(replaced, by, source.read(name)))
    return second.getvalue()


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([[5, 3], [1, 1], ["=A1", "=B2"]], "A3"),
        ([[5, 3, "=A1"], [1, 1, "=A2"]], "C1"),
        ([["=1", "=2"], ["=2", "=1"]], "A1"),
    ],
)
def test_a_formula_with_no_saved_value_is_refused(read, rows, cell):
    with pytest.raises(InputError, match=f"cell {cell}: the formula has no saved value"):
        read(workbook(rows), "a.xlsx")


def test_a_formula_gives_its_saved_value(read):
    rows = [[5, 3, "=A1"], [1, 1, "=A2"]]
    assert read(workbook(rows, rb"<v ?/>|<v></v>", b"<v>7</v>"), "a.xlsx").rows == ((5, 3, 7), (1, 1, 7))
    assert read(workbook(rows, rb"><f>", b' t="str"><f>'), "a.xlsx").rows == ((5, 3), (1, 1))


def test_a_workbook_with_too_many_values_is_not_loaded(read, monkeypatch):
    content = workbook([[1] * 6] * 2)
    monkeypatch.setattr("instances.formats.table.MAX_CELLS", 11)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(InputError, match="limit of 11 utilities"):
        read(content, "a.xlsx")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_names_in_other_scripts(read, encoding):
    assert read("agent,🚗,дом\nИван,5,3\n田中,1,1".encode(encoding)).goods == ("🚗", "дом")
