import ast
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import jsonschema
import pytest

import adversary
from adversary import checker, verify
from adversary.checker.certificates.executions import Game
from adversary.checker.graphs import cycles
from adversary.checker.reading import bits
from tests.brute_force import LAZY, NAMED, OTHERS, Naive, tie_heavy
from tests.certificates import SCHEMA, altered

pytestmark = pytest.mark.usefixtures("without_cbc")


def certificate(rows, heuristic, moves, allocation, benchmark, price, **more):
    trace = [{"agent": agent, "good": good, "cycles": cycles} for agent, good, *cycles in moves]
    head = {
        "format": "ece-certificate",
        "version": 1,
        "heuristic": heuristic,
        "welfare": "utilitarian",
        "kind": "strong",
    }
    utilities = [list(map(str, row)) for row in rows]
    return (
        head
        | {
            "utilities": utilities,
            "trace": trace,
            "allocation": allocation,
            "benchmark": benchmark,
            "price": price,
        }
        | more
    )


GREEDY = certificate([[1, 1], [1, 0]], "max-good", [(0, 0), (1, 1)], [[0], [1]], [[1], [0]], "3")
SWAP = certificate([[1, 2], [2, 1]], "none", [(0, 0), (1, 1, [0, 1])], [[1], [0]], [[1], [0]], "1")
THREE = certificate(
    [[2, 3, 1], [1, 2, 3], [3, 1, 2]],
    "none",
    [(0, 0), (1, 1), (2, 2, [0, 1, 2])],
    [[1], [2], [0]],
    [[1], [2], [0]],
    "1",
)


@pytest.mark.parametrize(
    ("document", "path", "value", "message"),
    [
        (GREEDY, ["price"], "4", "the price is 3"),
        (GREEDY, ["price"], "inf", "the price is 3"),
        (GREEDY, ["utilities", 1, 1], "1/10", "the price is"),
        (GREEDY, ["utilities", 0, 1], "2", "round 1 .* the heuristic forbids"),
        (GREEDY, ["utilities", 1, 1], "-1/10", "negative"),
        (GREEDY, ["heuristic"], "max-pair", "round 1 .* the heuristic forbids"),
        (GREEDY, ["heuristic"], "max-min-matching", "round 1 .* max-min matching"),
        (GREEDY, ["welfare"], "egalitarian", "the price is inf"),
        (GREEDY, ["kind"], "weak", "is better than the claimed best"),
        (GREEDY, ["trace", 1, "good"], 0, "round 2 .* given twice"),
        (GREEDY, ["trace", 1, "good"], -1, "no such agent or good"),
        (GREEDY, ["trace", 1, "cycles"], [[0, 1]], "round 2 .* not an envy cycle"),
        (GREEDY, ["trace"], GREEDY["trace"][:1], "ends after 1 of 2"),
        (GREEDY, ["allocation"], [[1], [0]], "not where the trace ends"),
        (GREEDY, ["benchmark"], [[0, 1], [0]], "each good to one agent"),
        (GREEDY, ["benchmark"], [[1], []], "each good to one agent"),
        (SWAP, ["trace", 1, "agent"], 0, "round 2 .* envied by agent 1"),
        (SWAP, ["trace", 1, "cycles"], [], "round 2 .* left unrotated"),
        (SWAP, ["trace", 1, "cycles"], [[0, 1, 0, 1]], "not an envy cycle"),
        (SWAP, ["heuristic"], "none/original", "not an envy cycle"),
        (THREE, ["trace", 2, "cycles"], [[0, 2, 1]], "round 3 .* not an envy cycle"),
    ],
)
def test_one_altered_claim_is_rejected(document, path, value, message):
    assert verify(document)
    with pytest.raises(checker.Invalid, match=message) as error:
        checker.check(altered(document, path, value))
    assert error.value.status == 1


def checker_outcomes(rows, name):
    """Every outcome that the checker's own rules allow."""
    game = Game([list(map(Fraction, row)) for row in rows], False, checker.parse_heuristic(name), None)
    found, stack, seen = set(), [game.start], set()
    while stack:
        state = stack.pop()
        if (key := (state.bundles, state.order)) in seen:
            continue
        seen.add(key)
        if allowed := game.heuristic.allowed(cycles(state.cycle_graph())):
            stack += map(state.rotated, allowed)
        elif state.left:
            stack += [state.give(i, g) for i, goods in state.moves().items() for g in bits(goods)]
        else:
            found.add(tuple(tuple(bits(bundle.goods)) for bundle in state.bundles))
    return found


@pytest.mark.parametrize("name", NAMED + OTHERS + LAZY)
@pytest.mark.compiles
def test_the_checker_allows_exactly_what_the_definitions_allow(name):
    for seed in range(15):
        rows = tie_heavy(f"checker{name}{seed}", 4)
        assert checker_outcomes(rows, name) == Naive(rows).outcomes(name)
        for result in adversary.prices(rows, [name]):
            worst_as_best = result.certify().to_json() | {"kind": "weak"}
            assert bool(verify(worst_as_best)) == (result.worst == result.best)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["family", "limit"], "3", "approaches 2"),
        (["family", "epsilon"], "1/7", "not the family's"),
        (["family", "slope", 0, 0], "5", "do not sum"),
    ],
)
def test_a_false_family_is_rejected(data, path, value, message):
    document = json.loads((data / "version-1/family.json").read_text())
    assert message in verify(altered(document, path, value)).message


def test_a_family_must_hold_for_small_epsilon_too():
    family = {
        "base": [["0", "1"], ["1", "0"]],
        "slope": [["1", "-1"], ["0", "0"]],
        "epsilon": "1/2",
        "limit": "inf",
    }
    assert "for small epsilon" in verify(GREEDY | {"family": family}).message


def test_a_false_utility_class_is_rejected():
    document = adversary.construct("A.1").to_json()
    assert "leaves its class" in verify(document | {"utility_class": "subadditive"}).message


def test_other_claims_are_labelled_unchecked():
    assert "unchecked: 'optimal'" in verify(GREEDY | {"optimal": True}).message


@pytest.mark.parametrize("junk", [None, True, -1, 1.5, "x", [], {}, [[]], [None], [[None], [{}]]])
def test_malformed_fields_never_crash(data, junk):
    for name in ("family.json", "tables.json", "proof.json"):
        document = json.loads((data / "version-1" / name).read_text())
        for key in document.keys() - {"provenance"}:
            assert not verify(document | {key: junk}), key


def test_a_custom_heuristic_is_checked_only_with_its_function():
    document = GREEDY | {"heuristic": "custom:mine"}
    assert "plain ECE only" in verify(document).message
    assert "of custom:lambda" in verify(document, lambda state: [(state.round, state.round)]).message
    assert not verify(document, lambda state: [(state.unenvied[-1], state.remaining[0])])


def test_the_checker_imports_only_itself_and_the_standard_library():
    nodes = [
        x
        for path in Path(checker.__file__).parent.rglob("*.py")
        for x in ast.walk(ast.parse(path.read_bytes()))
    ]
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert {
        x.split(".")[0] for x in imported if not x.startswith("adversary.checker.")
    } <= sys.stdlib_module_names


def test_the_written_checker_runs_alone(cli, data):
    def alone(*files):
        return subprocess.run([sys.executable, "-I", "-S", "c.pyz", *files], capture_output=True, text=True)

    assert cli("checker --out c.pyz").status == cli("checker --out again.pyz").status == 0
    assert Path("c.pyz").read_bytes() == Path("again.pyz").read_bytes()
    samples = sorted(data.glob("version-*/*.json*"))
    assert (result := alone(*samples)).returncode == 0 and result.stdout.count(": VALID") == len(samples) > 10
    Path("false.json").write_text(json.dumps(GREEDY | {"price": "4"}))
    assert [alone(file).returncode for file in ("false.json", "missing.json")] == [1, 2]


@pytest.mark.parametrize("module", ["adversary.checker", "adversary.checker_any"])
def test_the_checker_runs_as_a_module(data, module):
    command = [sys.executable, "-m", module, data / "version-1/strong.json"]
    assert ": VALID" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    ("name", "limit"), [("strong", "13"), ("weak", "8/7"), ("family", "2"), ("tables", "inf"), ("named", "3")]
)
def test_version_1_certificates_open_whole(data, name, limit):
    path = data / f"version-1/{name}.json"
    document, found = json.loads(path.read_text()), adversary.read_certificate(path)
    jsonschema.validate(document, SCHEMA)
    assert verify(path) and str(found.limit) == limit and found.to_json() == document


def test_the_schema_rejects_a_float_price():
    jsonschema.validate(GREEDY, SCHEMA)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(GREEDY | {"price": 3.0}, SCHEMA)
