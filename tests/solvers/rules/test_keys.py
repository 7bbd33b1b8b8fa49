"""Rules of keys, from their spelling to their proofs."""

import random
import re
from fractions import Fraction

import pytest

import adversary
from adversary import Heuristic, InputError, checker, prove, verify
from adversary.evidence.problem import Problem
from adversary.proofs import proving
from adversary.search.finds.scoring import polish
from solvers.executions.moves import Rules
from solvers.executions.walks import Walk, fits_kernel
from solvers.rules.forms import Bid, lead
from solvers.rules.heuristics import as_heuristic
from solvers.rules.keys import parse_rule
from solvers.rules.terms import TERMS, KeyTerm
from tests.brute_force import Naive, random_rule, tie_heavy
from tests.climbing import climb

U, E = "utilitarian", "egalitarian"

pytestmark = pytest.mark.usefixtures("without_cbc")


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("best[]", "none"),
        ("best[ gain ]", "max-pair"),
        ("best[-good,gain]", "max-agent"),
        ("max-good+best[-agent, +gain]", "max-good"),
        ("best[-agent, gain]", "none+max-good"),
        ("none+best[-own+2gain]", "best[2*gain - own]"),
        ("max-min-matching+best[(2*gain - own)/2]/shortest", "max-min-matching+best[gain - own/2]/shortest"),
        ("best[1.5*others + own, -size]/original", "best[own + 3*others/2, -size]/original"),
    ],
)
def test_a_rule_has_one_name(typed, name):
    heuristic = as_heuristic(typed)
    assert heuristic.name == name and as_heuristic(name) == heuristic == Heuristic(
        **{part: getattr(heuristic, part) for part in ("opening", "rule", "cycles", "original")}
    )
    assert [dict(key) for key in checker.parse_heuristic(name).keys] == list(heuristic.later.rule.keys)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("best[gain, -onw]", "key 2: 'onw' is no term"),
        ("best[gain*own]", "key 1: 'gain*own' is not a sum"),
        ("best[gain/0]", "not a sum"),
        ("best[gain - size]", "size must stand alone"),
        ("best[2*good]", "good must stand alone"),
        ("best[gain + 1]", "constant"),
        ("best[gain - gain]", "it is 0"),
        ("best[gain,]", "key 2"),
        ("best[gain", "not of the form"),
        ("best[1e99*gain + own]", "past the limit"),
        ("best[__import__('os').getpid()]", "key 1"),
    ],
)
def test_a_bad_key_is_named_and_the_terms_are_listed(cli, rule, cause):
    result = cli("hunt -n 2 -m 2 -H", rule)
    assert result.status == 2 and cause in result.err and "gain, own, others" in result.err


def test_garbled_rules_are_read_alike_by_the_checker_or_refused():
    rng, read = random.Random(0), 0
    for seed in range(3000):
        text = random_rule(seed)
        place = rng.randrange(len(text))
        text = text[:place] + rng.choice(["", *"[]()+-*/,. 02\0é", "own"]) + text[place + rng.randint(0, 2) :]
        try:
            theirs = checker.parse_heuristic(text)
        except checker.Unreadable:
            theirs = None
        try:
            ours = checker.parse_heuristic(as_heuristic(text).name)
        except InputError:
            continue
        assert theirs in (None, ours), text
        read += 1
    assert read > 100


def test_file_names_are_safe_and_distinct():
    names = {as_heuristic(random_rule(seed)).name for seed in range(500)}
    names.add(f"best[{', '.join(['999983*gain/7 - 999979*own/11 + others/13'] * 8)}]")
    slugs = {Problem(as_heuristic(name), U, 2, 3).slug for name in names}
    assert len(slugs) == len(names) and all(re.fullmatch(r"[\w+-]{1,150}", slug) for slug in slugs)


@pytest.mark.parametrize(
    ("rule", "m", "value"),
    [("best[gain - others]", 3, "6/5"), ("best[gain - others]", 4, "9/7"), ("best[-own, gain]", 4, "14/9")],
)
def test_prices_that_z3_gives(rule, m, value):
    assert adversary.hunt(rule, U, 2, m, trials=15, seed=0, jobs=1).certificate.limit == Fraction(value)
    assert f"is exactly {value} " in verify(prove(rule, U, 2, m, jobs=1)).message


def test_the_polish_and_the_checker_agree_on_random_rules():
    for seed in range(120):
        name = random_rule(f"polish{seed}")
        result = adversary.price(tie_heavy(seed, 4), name, (U, E)[seed % 2])
        assert bool(verify(result.certify().to_json() | {"kind": "weak"})) == (result.worst == result.best)
        for before in map(result.certify, ("strong", "weak")):
            after = (
                polish(Problem(as_heuristic(name), before.welfare, 2, 2), before, random.Random(seed)) or before
            )
            assert verify(after) and after.limit >= before.price, before.to_json()


@pytest.mark.parametrize("seed", range(24))
def test_the_tree_search_is_sound_and_exact_for_random_rules(seed):
    """Its counterexamples are legal, its proof passes, and the brute force finds nothing above the bound."""
    name, (n, m) = random_rule(f"proof{seed}"), (2, 4) if seed % 2 else (3, 3)
    problem = Problem(as_heuristic(name), U, n, m)
    _, witness, tree = climb(problem)
    witness = witness or adversary.price([[1] * m] * n, name).certify()
    assert verify(proving.ProofResult(problem, witness, witness.limit, "proof", 0, tree))
    assert (
        adversary.hunt(name, U, n, m, trials=6, seed=0, jobs=1, shrink=False).certificate.limit <= witness.limit
    )
    rng = random.Random(seed)
    for _ in range(15):
        naive = Naive([[rng.randint(0, 3) + (g == k) for g in range(m)] for k in rng.choices(range(m), k=n)])
        assert naive.optimum(U) <= witness.limit * min(naive.welfare(a, U) for a in naive.outcomes(name))


def test_a_proof_does_not_carry_over_to_other_keys():
    proof = prove("best[-own, gain]", U, 2, 4, jobs=1).document()
    assert any(node.startswith("t ") for node in ";".join(proof["tree"]).split(";"))
    for other in ("best[-own]", "best[-own, -gain]", "best[-own, -agent, gain]", "best[-own, -good, gain]"):
        witness = adversary.price([[1] * 4] * 2, other).certify().to_json()
        assert verify(proof | {"heuristic": other, "witness": witness, "lower": "1"}).status == "invalid"


def test_every_command_takes_keys(cli):
    rule = "max-pair+best[gain - own/2, -size]"
    assert cli("hunt -n 2 -m 3-4 --trials 3 --out found -H", rule).status == 0
    path = "found/max-pair+best_gain-own_over_2_-size-utilitarian-strong-2x4.json"
    for line in (f"price {path}", f"outcomes {path}", f"run {path}", "experiment --samples 9 -n 2 -m 3"):
        assert rule in cli(f"{line} -H", rule).out
    assert rule in cli("show", path).out and rule in cli("verify", path).out
    found = adversary.read_certificate(path)
    assert adversary.reach(found, found.allocation, rule).reachable


def test_one_entry_in_the_table_gives_a_term_its_outcomes_and_its_linear_forms(monkeypatch):
    monkeypatch.setitem(TERMS, "total", KeyTerm(lambda view, i, g: view.all_gains(g), adds_up=True))
    new, known = parse_rule("best[total - own, gain]"), parse_rule("best[gain + others - own, gain]")
    for rows in (tie_heavy(f"total{seed}", 5) for seed in range(10)):
        ours, theirs = (Rules(adversary.Instance(rows), as_heuristic(rule.text)) for rule in (new, known))
        assert not fits_kernel(ours) and set(Walk(ours, 10**6)) == set(Walk(theirs, 10**6))
    bids = Bid(0, 2, 2, 0b01), Bid(1, 3, 3, 0b10)
    assert lead(new, *bids, 3, 4) == lead(known, *bids, 3, 4)
