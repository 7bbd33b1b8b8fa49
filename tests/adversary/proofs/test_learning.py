"""Learning an invariant, and the searches that it stands on."""

import random
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import inf

import numpy as np
import pytest

import adversary
from adversary import checker, prove, verify
from adversary.checker.any_size.lemmas import instances, parse_lemma
from adversary.checker.any_size.states import Fact
from adversary.checker.any_size.steps import Model
from adversary.evidence.problem import Problem
from adversary.paper.bounds import NO_BOUNDS
from adversary.proofs import every_size
from adversary.proofs.any_size import smt
from adversary.proofs.any_size.finding import InvariantProver
from adversary.proofs.any_size.induction import Induction, matrix_of
from adversary.proofs.any_size.learning import covering
from adversary.proofs.any_size.learning.languages import Grammar, Kind, Language
from adversary.proofs.any_size.learning.samples import Sampler, coordinates, renamings
from adversary.proofs.any_size.oracle import Oracle
from adversary.proofs.any_size.pruning import needed
from adversary.proofs.any_size.spelling import lemma_text
from adversary.proofs.task import Task
from solvers.rules.heuristics import as_heuristic
from solvers.runtime import budget
from solvers.runtime.workers import WorkerLost

U, E = "utilitarian", "egalitarian"

pytestmark = pytest.mark.usefixtures("without_cbc")


def model_of(name, welfare, n):
    return Model(checker.parse_heuristic(name), welfare, n)


def begun(name, welfare, n, lower, supplied):
    prover = InvariantProver(Problem(as_heuristic(name), welfare, n, "any"), lower, (), lambda text: None)
    if supplied:
        list(prover.supply(lower))
    return prover


@cache
def learned(name, welfare, n, price):
    """From nothing, with a seed and a limit on the work."""
    prover = begun(name, welfare, n, price, supplied=False)
    with prover.scheduler(1, 0) as scheduler:
        scheduler.learn(price, (), 600_000)
    prover.take_lemmas(scheduler, price)
    return prover.invariant(simplest=True)


@pytest.mark.parametrize("largest", [3, 10**4, 10**12])
def test_the_oracle_agrees_with_z3(largest):
    rng, answers = random.Random(largest), []

    def clause():
        def fact():
            terms = sorted((k, rng.choice([-largest, -2, -1, -1, 1, 2])) for k in rng.sample(range(5), 3))
            return Fact(tuple(terms), rng.random() < 0.5)

        return tuple(tuple(fact() for _ in range(rng.randint(1, 2))) for _ in range(rng.randint(1, 3)))

    for _ in range(40 if largest == 3 else 16):
        oracle, formulas, goals = (
            Oracle(5),
            [[clause()] for _ in range(rng.randint(1, 12 if largest == 3 else 4))],
            [[clause()], [clause()]],
        )
        numbers = list(map(oracle.define, formulas))
        point = oracle.example(numbers, list(map(oracle.define, goals)))
        answers.append(point is None)
        if point is None:
            assert smt.example(5, [formulas[k][0] for k in oracle.used], goals) is None
        else:
            assert all(smt.holds(x, point) for (x,) in formulas) and any(smt.holds(x, point) for (x,) in goals)
            assert not any(oracle.broken(numbers, point))
    assert 2 <= sum(answers) <= len(answers) - 2


def test_a_cover_is_found_whenever_one_is_within_the_budget():
    rng, found, triples = np.random.default_rng(0), [], np.array(list(combinations(range(72), 3)))
    for _ in range(40):
        true, costs = rng.random((8, 70)) < 0.15, np.sort(rng.integers(2, 6, 70))
        states = np.packbits(np.pad(true, ((0, 0), (0, 58))), axis=1, bitorder="little").view(np.int64)
        scratch, most = covering.new_scratch(3, 2), int(rng.integers(4, 11))
        scratch.allowed[0] = -1
        within = np.searchsorted(costs, np.arange(most + 1), "right")
        chosen = scratch.chosen[: covering.cover(states, np.arange(8), costs, within, most, scratch, 10**9)]
        padded, prices = np.pad(true, ((0, 0), (0, 2))), np.pad(costs, (0, 2))
        exists = (padded[:, triples].any(2).all(0) & (prices[triples].sum(1) <= most)).any()
        assert exists == bool(len(chosen))
        assert not exists or (true[:, chosen].any(1).all() and costs[chosen].sum() <= most)
        found.append(exists)
    assert 5 <= sum(found) <= 35


@pytest.mark.parametrize(
    ("name", "welfare", "n"),
    [("max-pair", E, 2), ("best[2*gain - own - others]", U, 2), ("max-good+best[gain - others/3]", U, 3)],
)
@pytest.mark.parametrize("kind", Kind)
def test_a_literal_means_to_the_checker_what_it_means_on_a_sample(name, welfare, n, kind):
    model, rng = model_of(name, welfare, n), np.random.default_rng(0)
    language, unknowns = Language(model, Grammar(kind, 2, 3, 9)), 2 * n * n + 8 * n
    to_sample = matrix_of(coordinates(model, model.state), unknowns)
    for _ in range(40):
        point, literal = rng.integers(0, 4, unknowns), int(rng.integers(len(language.costs)))
        truths = language.truth((to_sample @ point)[renamings(n)])[:, literal // 64] >> literal % 64 & 1
        clauses = instances(parse_lemma(language.text([literal])), model.state)
        assert {smt.holds(clause, point.tolist()) for clause in clauses} == set(map(bool, truths))


def test_samples_satisfy_a_proved_lemma_and_have_bids_as_high_as_a_round_allows():
    name = "best[gain - others]"
    samples = Sampler(as_heuristic(name), model_of(name, U, 2), 0).batch(2000).samples
    (own, worth, seen, _), bids = samples[:4], samples[8:]
    assert Induction(model_of(name, U, 2)).inductive(["bid[i] <= 0 or worth[j][i] <= own[i]"])
    assert ((bids[0] <= 0) | (seen <= own)).all() and (bids[0] < 0).any() and (worth > own).any()
    assert ((bids[0] == own - seen) & (bids[0] > 0)).any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "welfare", "n", "price"),
    [
        ("max-pair", U, 2, 2),
        ("max-pair", E, 2, 2),
        ("best[gain - others]", U, 2, Fraction(3, 2)),
        ("best[gain - others]", E, 2, 2),
        ("best[gain + others]", U, 2, 3),
        ("best[own, gain]", U, 2, Fraction(12, 5)),
        ("best[-own, gain - others]", U, 2, Fraction(3, 2)),
        ("max-pair+best[gain - others]", U, 2, Fraction(3, 2)),
        ("heavy-matching", U, 2, 3),
        ("max-pair-first", U, 3, 4),
    ],
)
def test_the_true_bound_is_learned_from_nothing(name, welfare, n, price):
    found = learned(name, welfare, n, Fraction(price))
    assert found.upper == price and not found.supplied


def test_no_learned_lemma_or_option_can_go():
    found, induction = (
        learned("best[gain - others]", U, 2, Fraction(3, 2)),
        Induction(model_of("best[gain - others]", U, 2)),
    )
    assert found.version == 3 and 2 <= len(found.lemmas) <= 4
    for text in found.lemmas:
        others = [x for x in found.lemmas if x != text]
        for instead in ([], *([x] for x in text.split(" or ") if x != text)):
            assert needed(induction, others + instead, [found.upper]) is None


@pytest.mark.parametrize(
    ("name", "welfare", "n", "bound"),
    [
        ("max-pair", U, 2, 2),
        ("max-pair", E, 2, 2),
        ("max-pair", U, 3, Fraction(45, 13)),
        ("none", U, 3, 9),
        ("none", E, 2, inf),
        ("none/original", U, 2, inf),
        ("max-good", U, 3, 7),
        ("max-pair-first", U, 2, Fraction(8, 3)),
        ("max-pair-first", U, 3, 4),
        ("max-min-matching", E, 2, inf),
        ("heavy-matching", U, 2, 3),
        ("heavy-matching", U, 3, 5),
    ],
)
def test_the_lemmas_of_the_atlas_give_the_true_bounds(name, welfare, n, bound):
    found = begun(name, welfare, n, Fraction(1), supplied=True).invariant()
    assert found.upper == bound == found.obstacle.price or bound == found.upper == inf


@pytest.mark.slow
def test_the_output_says_what_was_supplied(cli):
    line = "prove -H max-pair -w egalitarian -n 2 -m any --jobs 1"
    helped, alone = cli(line).out, cli(line + " --no-supplied --json").json
    assert "lemmas of the atlas held" in helped and "(supplied)" in helped
    assert alone["exact"] and alone["supplied"] == []


@pytest.mark.slow
def test_two_workers_learn_together_and_the_oldest_format_is_written():
    with_bids = prove("best[gain - others]", U, 2, "any", jobs=2, supplied=False).document()
    plain = prove("max-good", U, 2, "any", jobs=1, supplied=False).document()
    assert (with_bids["upper"], with_bids["version"], plain["upper"], plain["version"]) == ("3/2", 3, "3", 2)
    assert verify(with_bids) and verify(plain)


def test_a_true_lemma_that_is_not_inductive_gets_the_helpers_that_it_needs():
    lemma = "envy[i][j] <= own[?]"
    assert Induction(model_of("max-pair-first", E, 2)).inductive([lemma]) == []
    result = prove("max-pair-first", E, 2, "any", jobs=1, lemmas=[lemma], supplied=False)
    assert lemma in result.invariant.lemmas and not result.invariant.broken and verify(result.document())


def test_a_rule_whose_weights_outgrow_the_kernels_is_still_proved():
    witness = adversary.price([[1, 0], [0, 1]], name := "best[1000000*gain - others]", U).certify()
    task = Task(Problem(as_heuristic(name), U, 2, "any"), 1, NO_BOUNDS)
    assert every_size.prove_above(task, witness, enough=Fraction(4)).upper <= 4


@pytest.mark.slow
def test_reaching_for_the_obstacle_raises_the_lower_end(monkeypatch):
    monkeypatch.setattr(every_size, "hunted_witness", lambda task, start, *limits: start)
    weak = adversary.price([[1, 0], [0, 1]], "best[-others]", U).certify()
    task = Task(Problem(as_heuristic("best[-others]"), U, 2, "any"), 1, NO_BOUNDS, supplied=False)
    monkeypatch.setattr(every_size, "count", lambda: range(2))
    result = every_size.prove_above(task, weak, hunts=True)
    assert weak.price == 1 and 3 < result.lower <= result.upper == 4


@pytest.mark.slow
@pytest.mark.parametrize("mishap", [budget.Stopped(), WorkerLost(-9, None, False)])
def test_a_search_that_is_cut_short_keeps_a_checked_bound(monkeypatch, mishap):
    learn = InvariantProver.learn

    def cut_short(prover, *given, **options):
        yield next(learn(prover, *given, **options))
        raise mishap

    monkeypatch.setattr(InvariantProver, "learn", cut_short)
    monkeypatch.setattr(every_size, "_PATIENCE", 10**6)
    weak = adversary.price([[1, 0], [0, 1]], "max-pair", U).certify()
    result = every_size.prove_above(
        Task(Problem(as_heuristic("max-pair"), U, 2, "any"), 1, NO_BOUNDS, supplied=False), weak
    )
    assert 2 <= result.upper < 4 and verify(result.document()) and not result.invariant.complete
    assert result.invariant.obstacle.price == result.upper


def test_lemmas_have_one_spelling():
    lemma = parse_lemma("own[k]/2 - worth[k][i] >= own[?] + own[k] and 0 < cap[i] or 4*lost[*][l] = 6*own[i]")
    assert (
        lemma_text(lemma) == "2*own[?] + own[i] + 2*worth[i][j] <= 0 and 0 < cap[j] or 2*lost[*][k] = 3*own[j]"
    )
