"""No input makes a reader crash, and its work grows no faster than the input.

Work is counted in calls, which do not depend on the machine. They miss the work inside a regular expression:
an exponential one never ends here, and the benchmark ``reading`` finds a quadratic one.
"""

import random
import sys

import pytest

from adversary import InputError, Instance
from instances.formats import table
from tests.instances.formats.hostile import garbled, outcome, swelling, swollen

SMALL, GROWTH = 1100, 4  # past the lengths at which a quote or a label is given up
FIXED_CALLS = 20_000  # for the parts of a sample that do not grow


def with_calls(text, folder):
    calls = 0

    def count(*_):
        nonlocal calls
        calls += 1

    sys.setprofile(count)
    try:
        return outcome(text, folder), calls
    finally:
        sys.setprofile(None)


def test_garbled_input_gives_an_instance_or_one_line(tmp_path):
    rng, read = random.Random(0), 0
    for text in (garbled(rng) for _ in range(4000)):
        found = outcome(text, tmp_path)
        read += isinstance(found, Instance) and found.n > 1
        assert isinstance(found, Instance) or "\n" not in str(found), text
    assert read > 200


def test_work_grows_with_the_input_and_no_faster(tmp_path):
    rng = random.Random(0)
    for parts in (swelling(rng) for _ in range(30)):
        outcome(swollen(parts, 20), tmp_path)  # imports what the format needs
        small, large = (with_calls(swollen(parts, size), tmp_path)[1] for size in (SMALL, GROWTH * SMALL))
        assert large < 2 * GROWTH * small + FIXED_CALLS, parts


@pytest.mark.parametrize("length", [40, 100_000])
def test_a_line_of_hashes_is_a_comment(tmp_path, length):
    found = outcome(f"V = [[1 - eps, eps], [1, 4]]\n{'#' * length}\neps = 0.01\n", tmp_path)
    assert found.rows == ((99, 1), (1, 4))


@pytest.mark.parametrize(
    "cell",
    ["{" * 500_000, r"\frac{1}{2}+" * 50_000, "7" * 1_000_000, r"\multicolumn{999999999}{c}{1}"],
    ids=["braces", "fractions", "digits", "span"],
)
def test_a_huge_latex_cell_is_refused_at_once(tmp_path, cell):
    error, calls = with_calls(r"\begin{tabular}{cc} 9 & 1 \\ 1 & " + cell + r"\end{tabular}", tmp_path)
    assert isinstance(error, InputError) and "limit" in str(error) and calls < FIXED_CALLS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "gap", "row_gap", "end"),
    [
        ("", ",", "\n", ""),
        ("", " ", "\n", ""),
        ("", ",5;", "\n", ""),
        ("|a|\n|-|\n| ", " | ", " |\n| ", " |"),
        ("V = [[", ", ", "],\n[", "]]"),
        ("V = [", " ", ";\n", "]"),
        ("- - [", ", ", "]\n  - [", "]"),
        (r"\begin{matrix}", " & ", "\\\\\n", r"\end{matrix}"),
        ("<tr><td>", "<td>", "<tr><td>", ""),
    ],
)
@pytest.mark.parametrize(("agents", "goods"), [(2, 1_000_001), (2001, 1000)])
def test_too_many_values_are_refused_before_parsing(tmp_path, start, gap, row_gap, end, agents, goods):
    error, calls = with_calls(start + row_gap.join([gap.join("7" * goods)] * agents) + end, tmp_path)
    assert "limit of 2,000,000 utilities" in str(error) and calls < FIXED_CALLS


@pytest.mark.parametrize("cell", ["7", "1/7", "0.5", "1e-5", '"0,5"'])
def test_labels_and_the_parts_of_a_number_do_not_count_as_values(monkeypatch, cell):
    monkeypatch.setattr(table, "MAX_CELLS", 100)
    rows = [f"{agent}," + ",".join([cell] * 10) for agent in range(10)]
    table.require_small("\n".join([",0,1,2,3,4,5,6,7,8,9", *rows]))
