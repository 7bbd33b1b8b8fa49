from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from adversary import InputError, Instance, read_instance
from instances.exact import exact_text, parse_number


@pytest.mark.parametrize(
    "tenth", [0.1, "0.1", ".1", "1/10", "10%", "1e-1", Decimal("0.1"), np.float32(0.1), "0.1 pts"]
)
def test_a_tenth_is_a_tenth(tenth):
    assert parse_number(tenth) == Fraction(1, 10)


def test_numbers_of_any_length_can_be_written():
    assert exact_text(Fraction(10**5000, 3)) == "1" + "0" * 5000 + "/3"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[1, -1], [1, 1]], "agent '1', good 'g2': '-1' is negative"),
        ([[1, 1], [float("nan"), 1]], "agent '2', good 'g1': 'nan' is not a finite number"),
        ([[1, 1], [1, float("inf")]], "not a finite number"),
        ([[1, True], [1, 1]], "not a number"),
        ([[1, None], [1, 1]], "missing"),
        ([[1, "1/0"], [1, 1]], "divides by zero"),
        ([[1, 1], [1]], "row 2 has 1 values"),
        ([[1, 1], [0, 0]], "agent '2' values nothing"),
        ([[1, 1]], "at least 2 agents"),
        ([[], []], "at least 1 good"),
        ([1, 2], "row 1"),
        ([[1, "1e999999999"], [1, 1]], "limit of 1000 on exponents"),
        ([[1, "9" * 2001], [1, 1]], "limit of 2000 digits"),
        ([[f"1/{10**900 + k}" for k in (1, 2, 3)]] * 2, "common denominator"),
    ],
)
def test_bad_values_are_refused_by_place(rows, message):
    with pytest.raises(InputError, match=message):
        Instance(rows)


def test_duplicate_names_are_refused():
    with pytest.raises(InputError, match="duplicate good name 'a': goods 1 and 3"):
        Instance([[1, 1, 1]] * 2, goods=["a", "b", "a"])


def test_python_objects():
    expected = Instance([[1, 2, 7], [0, 1, 1]])
    rows = [[0.1, 0.2, 0.7], [0, 0.5, 0.5]]
    for source in (rows, np.array(rows), np.array(rows, np.float32), pd.DataFrame(rows)):
        assert read_instance(source) == expected
    assert read_instance(np.array(rows).T, transpose=True) == expected
    named = read_instance(pd.DataFrame(rows, index=["a", "b"], columns=["x", "y", "z"]))
    assert named == read_instance({"a": {"x": 1, "y": 2, "z": 7}, "b": {"y": 1, "z": 1}})


def test_a_frame_keeps_large_integers_beside_floats():
    frame = pd.DataFrame({"x": [2**60 + 1, 1], "y": [1.0, 1.0]})
    assert read_instance(frame).rows[0] == (2**60 + 1, 1)


@pytest.mark.parametrize(
    ("table", "utility_class", "message"),
    [
        ([0, 3, 1, 2], "monotone", r"not monotone: she values '\{a\}' above '\{a, b\}'"),
        ([0, 1, 1, 3], "subadditive", r"not subadditive: she values '\{a, b\}' above '\{a\}' plus '\{b\}'"),
        ([1, 1, 1, 1], "monotone", "empty bundle"),
    ],
)
def test_tables_are_validated(table, utility_class, message):
    with pytest.raises(InputError, match=message):
        Instance([[0, 1, 1, 2], table], goods=["a", "b"], utility_class=utility_class)


def test_tables_keyed_by_bundle():
    document = {"goods": ["a", "b"], "tables": [{"a": 1, "b": 2, "b, a": 4}, [0, 1, 1, 1]]}
    assert read_instance(document).rows == ((0, 1, 2, 4), (0, 1, 1, 1))
    del document["tables"][0]["b"]
    with pytest.raises(InputError, match="no value for the bundle 'b'"):
        read_instance(document)
