"""The measures efx, ef1 and mms."""

import json
import random
from fractions import Fraction
from math import inf

import jsonschema
import pytest

import adversary
from adversary import InputError, export, hunt, prove, verify
from instances.valuations import repaired
from tests.brute_force import NAMED, OTHERS, Naive, naive_prices, tie_heavy
from tests.certificates import SCHEMA
from tests.z3_encoding import Encoding

MEASURES = ("efx", "mms")


def assert_prices_agree(instance, naive, name):
    expected = naive_prices(naive, name)
    for result in adversary.prices(instance, name, expected.keys()):
        prices = expected[result.welfare]
        assert (result.strong_price, result.weak_price) == (max(prices), min(prices))
        strong, weak = result.certify("strong"), result.certify("weak")
        assert (strong.price, weak.price) == (max(prices), min(prices)) and verify(strong) and verify(weak)
        assert bool(verify(strong.to_json() | {"kind": "weak"})) == (max(prices) == min(prices))
        assert adversary.read_certificate(strong.to_json()) == strong


@pytest.fixture
def no_cbc(monkeypatch):
    monkeypatch.setattr("solvers.optima.milp.MAX_VARIABLES", 0)


@pytest.mark.parametrize("name", NAMED + OTHERS[:3] + OTHERS[-2:])
def test_prices_agree_with_the_brute_force(name, no_cbc):
    for seed in range(12):
        rows = [[*row, 0][: len(row) + seed % 2] for row in tie_heavy(f"{name}{seed}", 4)]
        assert_prices_agree(rows, Naive(rows), name)


@pytest.mark.parametrize("bits", [24, 30, 58, 70])
def test_near_ties_are_decided_exactly(bits):
    rng = random.Random(bits)
    for _ in range(4):
        rows = [[(rng.randint(1, 3) << bits - 4) + rng.randint(0, 2) for _ in range(5)] for _ in range(2)]
        assert_prices_agree(rows, Naive(rows), "none")


def test_tables_have_prices_too():
    rng = random.Random(0)
    for _ in range(6):
        tables = [repaired([rng.randint(1, 6) for _ in range(16)], "monotone") for _ in range(2)]
        assert_prices_agree(adversary.Instance(tables, utility_class="monotone"), Naive(tables, True), "none")


def test_a_share_out_of_reach_gives_a_true_range(no_cbc):
    rng = random.Random(1)
    rows = [[rng.randint(1, 10**6) for _ in range(11)] for _ in range(3)]
    exact, rough = (adversary.price(rows, "max-pair", "mms", states=states) for states in (10**7, 1))
    assert exact.exact and not rough.exact
    assert all(low <= exact.bounds[name][0] <= high for name, (low, high) in rough.bounds.items())


@pytest.mark.parametrize(
    ("measure", "m", "value"),
    [("efx", 3, 1), ("efx", 4, 2), ("mms", 4, Fraction(3, 2)), ("mms", 5, Fraction(3, 2))],
)
def test_max_good_has_the_prices_that_z3_gives(measure, m, value):
    result = prove("max-good", measure, 2, m, jobs=1)
    assert result.lower == result.upper == value and result.upper_source == "proof"


@pytest.mark.parametrize("heuristic", NAMED)
@pytest.mark.parametrize("measure", MEASURES)
def test_z3_agrees(heuristic, measure):
    result, encoding = prove(heuristic, measure, 2, 4, jobs=1), Encoding(heuristic, measure, 2, 4)
    assert result.exact and encoding.exceeds(min(result.upper - Fraction(1, 10**4), 10**6))
    assert result.upper == inf or not encoding.exceeds(result.upper)


@pytest.mark.parametrize("measure", MEASURES)
def test_a_proof_of_too_little_is_rejected(measure):
    proof, witness = (prove("max-good", measure, 2, m, jobs=1).document() for m in (4, 1))
    level = adversary.price([[1] * 4] * 2, "max-good", measure).certify().to_json()
    assert verify(proof | {"lower": "1", "witness": level}) and witness["upper"] == "1"
    assert "no contradiction" in verify(proof | {"lower": "1", "witness": level, "upper": "7/5"}).message
    assert verify(proof | {"version": 1}).status == "unreadable"


@pytest.fixture(scope="module", params=MEASURES)
def found(request):
    return hunt("max-good", request.param, 2, 4, seed=0, trials=10, jobs=1).certificate


def test_a_witness_is_checked(found):
    document = found.to_json()
    jsonschema.validate(document, SCHEMA)
    wrong = [{"agent": 1 - found.agent}, {"agent": 2}, {"agent": -1}, {"agent": None}]
    wrong += [{"good": 4}, {"good": found.allocation[found.agent][0]}] * (found.welfare == "efx")
    wrong += [{"partition": x} for x in ([[0, 1, 2, 3]], [[0, 1, 2]] * 2) if found.welfare == "mms"]
    assert not any(verify(document | {"witness": document["witness"] | change}) for change in wrong)
    assert not any(verify(document | x) for x in ({"price": "5"}, {"copies": [1] * 4}, {"version": 1}))
    extra = document | {"benchmark": [], "witness": document["witness"] | {"share": "9"}}
    assert verify(extra).unchecked == ("'benchmark', 'witness.share'",)


def test_every_report_gives_the_ratio_in_its_own_form(found, cli):
    form = {"efx": "2, that is 1/2-EFX", "mms": "that is 2/3-MMS"}[found.welfare]
    found.save("c.json")
    size = f"-H max-good --measure {found.welfare} -n 2 -m 4"
    lines = [
        "verify c.json",
        "show c.json",
        f"price c.json -w {found.welfare}",
        f"prove {size}",
        f"atlas {size}",
    ]
    lines += [f"hunt {size} --trials 10 --seed 0 --jobs 1", f"compare {size} --jobs 1"]
    for line in lines:
        assert (result := cli(line)).status == 0 and form.split()[-1] in result.out, line
    assert all(form.split()[-1].encode() in export(found, format=format) for format in ("tex", "svg"))
    assert adversary.read_instance("c.json") == found.instance


def test_the_run_has_prices_only_when_asked(cli, tmp_path):
    (tmp_path / "x.json").write_text(json.dumps({"utilities": [[3, 3, 2, 2, 2]] * 2}))
    assert "prices" not in cli("run x.json --json").json
    result = cli("run x.json -H max-good -w mms -w efx -w egalitarian --json").json
    assert result["prices"] == {"mms": "6/5", "efx": "1", "egalitarian": "6/5"}
    assert result["ratios"] == {"mms": "5/6-MMS", "efx": "1-EFX"}


@pytest.mark.parametrize("measure", MEASURES)
def test_what_does_not_work_is_named(cli, measure):
    for command in ("hunt", "prove"):
        result = cli(f"{command} -w {measure} -n 2 -m any")
        assert result.status == 2 and f"the measure {measure} does not work with -m any" in result.err
    with pytest.raises(InputError, match=f"{measure} is no welfare"):
        adversary.optimum([[1], [1]], measure)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("options", [{"kind": "weak"}, {"utility_class": "subadditive"}, {"shrink": False}])
def test_other_hunts_take_the_measures(measure, options):
    start = hunt("max-pair", "utilitarian", 2, 3, trials=3, seed=0, jobs=1)
    result = hunt("max-pair", measure, 2, 4, trials=4, seed=0, jobs=1, start=start, **options)
    assert verify(result) and result.certificate.agent is not None


def test_an_infinite_weak_price_with_huge_numbers_is_checked():
    result = adversary.price([[10**400, 1, 0], [1, 0, 0]], "round-robin", "efx")
    assert result.strong_price == inf
    assert bool(verify(result.certify().to_json() | {"kind": "weak"})) == (result.weak_price == inf)
