"""Instances and certificates with copies, held against their expanded forms."""

import json
import random
from fractions import Fraction
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import adversary
from adversary import InputError, Instance, read_certificate, verify
from adversary.evidence.problem import Problem
from adversary.search.copies.genomes import Values
from adversary.search.plans.script import certificate_of
from solvers.rules.heuristics import as_heuristic
from tests.brute_force import LAZY, NAMED, OTHERS, random_rule
from tests.certificates import SCHEMA, altered, one_by_one

SAMPLES = Path(__file__).parents[2] / "data/version-2"
GROWTH, COPIES = (json.loads((SAMPLES / name).read_text()) for name in ("growth.json", "copies.json"))


def random_execution(name, seed):
    """What the compiled runs do on a few kinds with many ties."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 5))
    problem = Problem(as_heuristic(name), "utilitarian", n, 48)
    sort = Values(problem)
    genome = sort.fresh({"kinds": int(rng.integers(n, n + 3)) / sort.columns}, rng)
    kinds = np.flatnonzero(genome[:n].any(axis=0))
    for row in genome[:n]:
        row[kinds] = rng.multinomial(12, np.ones(len(kinds)) / len(kinds)) * (sort.grid // 12)
        row[kinds[0]] += sort.grid - row.sum()
    script = sort.script(genome)
    return script and certificate_of(problem, script)


@pytest.mark.parametrize("name", [*NAMED, *OTHERS, *map(random_rule, range(8)), *LAZY])
@pytest.mark.compiles
def test_compiled_runs_are_legal_round_by_round(name):
    found = [certificate for seed in range(12) if (certificate := random_execution(name, seed))]
    assert len(found) >= 3
    for certificate in found:
        assert certificate.verdict, certificate.verdict.message
        assert verify(one_by_one(certificate.to_json()))


def test_the_checker_decides_a_run_as_it_decides_its_rounds():
    verdicts = []
    for seed in range(1500):
        rng = random.Random(seed)
        n, kinds = rng.randint(2, 3), rng.randint(2, 4)
        copies = [rng.choice([1, 1, 3, 7]) for _ in range(kinds)]
        rows = [
            [str(rng.choice([0, 0, 1, 1, 2, 5]) + (g == i % kinds)) for g in range(kinds)] for i in range(n)
        ]
        order = rng.sample(range(kinds), kinds)
        trace = [{"agent": rng.randrange(n), "good": g, "count": copies[g], "cycles": []} for g in order]
        bundles = [[step["good"] for step in trace if step["agent"] == i] for i in range(n)]
        name = rng.choice(["none", "max-pair", "max-agent", "best[own]", "best[-own]", random_rule(seed)])
        document = COPIES | {"heuristic": name, "copies": copies, "utilities": rows, "trace": trace}
        document |= {"allocation": bundles, "benchmark": bundles, "price": "1"}
        verdicts.append(verify(document).status)
        assert verdicts[-1] == verify(one_by_one(document)).status, document
    assert min(verdicts.count("valid"), verdicts.count("invalid")) > 50


def test_a_certificate_with_a_googol_of_copies_is_checked():
    many = 10**100
    document = COPIES | {
        "copies": [1, many],
        "utilities": [[1, 0], [0, 1]],
        "benchmark": [[0], [1]],
        "price": "1",
    }
    assert verify(altered(document, ("trace", 1, "count"), many))
    assert not verify(altered(document, ("trace", 1, "count"), many - 1))


@pytest.mark.parametrize("document", [GROWTH, COPIES])
def test_frozen_samples_open_whole(document):
    jsonschema.validate(document, SCHEMA)
    assert verify(document) and read_certificate(document).to_json() == document


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("growth", "limit"), "7/2"),
        (("growth", "k"), 99999),
        (("growth", "copies", 5), "2*k"),
        (("growth", "copies", 5), "100000"),
        (("growth", "utilities", 0, 1), "20000*k^-1"),
        (("growth", "utilities", 0, 1), "__import__('os')"),
        (("copies", 5), 100001),
        (("trace", 5, "count"), 99999),
        (("trace", 7, "cycles"), []),
        (("version",), 1),
    ],
)
def test_a_false_family_is_rejected(path, value):
    assert verify(altered(GROWTH, path, value)).status in ("invalid", "unreadable")


def test_a_family_must_hold_for_all_large_k_and_not_only_the_one_shown():
    """Agent 1 may take her k copies only while agent 0 does not envy them, which ends at k = 10."""
    document = COPIES | {
        "heuristic": "none",
        "copies": [1, 4, 1],
        "utilities": [["1/4", "0", "3/4"], ["0", "1/4", "0"]],
        "trace": [
            {"agent": 0, "good": 0, "cycles": []},
            {"agent": 1, "good": 1, "count": 4, "cycles": []},
            {"agent": 0, "good": 2, "cycles": []},
        ],
        "allocation": [[0, 2], [1]],
        "benchmark": [[0, 2], [1]],
        "price": "1",
    }
    rows = [["1*k^-1", "1/10*k^-1", "9/10 - 1*k^-1"], ["0", "1*k^-1", "0"]]
    growth = {"copies": ["1", "1*k", "1"], "utilities": rows, "k": 4, "epsilon": "0", "limit": "1"}
    document["utilities"][0] = ["1/4", "1/40", "13/20"]
    assert verify(document)
    assert "for large k" in verify(document | {"growth": growth}).message


def test_members_of_a_checked_family_are_certificates():
    found = read_certificate(GROWTH)
    for k in (40, 41, 1000):
        growth = found.growth.__class__(found.growth.copies, found.growth.utilities, k, Fraction(1, k**4), 0)
        member = growth.member()
        trace = [step | {"count": member.copies[step["good"]]} for step in GROWTH["trace"]]
        document = {key: GROWTH[key] for key in COPIES} | member.to_json() | {"trace": trace}
        assert verify(one_by_one(document))


def test_garbled_families_never_crash():
    text = json.dumps(GROWTH["growth"])
    for seed in range(300):
        rng = random.Random(seed)
        place = rng.randrange(len(text))
        try:
            growth = json.loads(
                text[:place] + rng.choice(["", "k", "-", "9", "^", "*eps", "/0"]) + text[place + 1 :]
            )
        except ValueError:
            continue
        verdict = verify(GROWTH | {"growth": growth})
        assert not verdict or growth["limit"] == "45/13"


@pytest.mark.parametrize("suffix", ["json", "csv", "tex"])
def test_copies_survive_export(tmp_path, suffix):
    instance = Instance([[3, 1, 0], [1, 1, 2]], copies=[1, 5, 2])
    adversary.export(instance, tmp_path / f"a.{suffix}")
    again = adversary.read_instance(tmp_path / f"a.{suffix}")
    assert (again.copies, again.utilities) == (instance.copies, instance.utilities)


@pytest.mark.compiles
def test_commands_about_one_instance_expand_copies_or_refuse(cli, tmp_path):
    (tmp_path / "few.json").write_text('{"utilities": [[3, 1], [1, 1]], "copies": [1, 3]}')
    (tmp_path / "plain.json").write_text('{"utilities": [[3, 1, 1, 1], [1, 1, 1, 1]]}')
    prices = [cli(f"price {name}.json --json").json["results"] for name in ("few", "plain")]
    assert [x["strong_price"] for x in prices[0]] == [x["strong_price"] for x in prices[1]]
    for command in ("price", "run -H none", "outcomes -H none"):
        refused = cli(command, SAMPLES / "growth.json")
        assert refused.status == 2 and "300,008" in refused.err and refused.err.count("\n") == 1


def test_reports_show_a_column_per_kind_and_a_line_per_run(cli):
    shown = cli("show", SAMPLES / "growth.json").out
    assert "45/13" in shown and "k × g6" in shown and "Run 11" in shown and "Run 12" not in shown
    assert r"\frac{1}{3k}" in cli("export --format latex", SAMPLES / "growth.json").out
    assert b"45/13" in adversary.export(GROWTH, format="svg")


@pytest.mark.parametrize("copies", [[0, 1], [1], [1.5, 1], [-1, 2]])
def test_bad_copies_are_refused(copies):
    with pytest.raises(InputError, match="cop"):
        Instance([[1, 1], [1, 2]], copies=copies)
