"""Correct code is never accused, and no bound is stated that does not hold."""

import shutil
from fractions import Fraction
from pathlib import Path

import pytest

from adversary import InputWarning, hunt
from tests import algorithms

U = "utilitarian"
ONE = {"seed": 0, "jobs": 1}
FEW = "--trials 4 --seed 0 --jobs 1 --no-study"
pytestmark = pytest.mark.usefixtures("without_cbc")


@pytest.fixture
def mine(cli):
    shutil.copy(algorithms.__file__, "mine.py")
    Path("i.json").write_text('{"utilities": [[1, 1, 0], [1, 0, 0]]}')
    return cli


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("-w mms --claim 1/2", "--claim 2, or --claim 1/2-MMS"),
        ("-w efx --claim 0.618", "--claim 500/309, or --claim 0.618-EFX"),
        ("-w mms --claim 1/n", '--claim "1/(1/n)", or --claim "(1/n)-MMS"'),
        ("-w utilitarian --claim 1/2", "--claim 2\n"),
        ("-w mms --claim n-2", "max(1, n-2)"),
        ("-w efx --claim 1/2-MMS", "pass -w mms"),
        ("-w mms --claim 3/2-MMS", "at most 1"),
    ],
)
def test_a_share_is_not_taken_for_a_price(cli, options, advice):
    result = cli(f"hunt -n 2 -m 4 {options} {FEW}")
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1) and advice in result.err


@pytest.mark.parametrize(
    ("claim", "refuted"), [("1/2-MMS", False), ("1/n-mms", False), ("0.51-MMS", True), ("MMS", True)]
)
def test_a_claim_in_the_notation_of_the_field(claim, refuted):
    result = hunt("round-robin", "mms", 2, 4, claim=claim, start=[[1, 1, 2, 0], [1, 1, 2, 0]], trials=4, **ONE)
    assert result.refutes_claim == refuted and result.certificate.limit == 2


def test_a_target_takes_the_same_notation():
    assert hunt("none", "mms", 2, 4, target="2/3-MMS", trials=9, **ONE).certificate.limit >= Fraction(3, 2)
    with pytest.warns(InputWarning, match="below 1"):
        hunt("none", "mms", 2, 4, target="2/3", trials=1, **ONE)
