import random
from fractions import Fraction

import pytest

import adversary
from adversary.evidence.growth import collected, difference, value_at
from adversary.reports.replay import Replay
from solvers.executions.run import positions_along

pytestmark = pytest.mark.usefixtures("without_cbc")


def number(terms):
    return value_at(terms, 1, Fraction(1))


@pytest.mark.parametrize("welfare", ["utilitarian", "egalitarian"])
def test_a_replay_has_the_envy_of_the_execution_and_accounts_for_the_whole_loss(welfare):
    rng, rotations = random.Random(0), 0
    for _ in range(25):
        rows = [[rng.randint(0, 4) for _ in range(4)] + [1] for _ in range(3)]
        found = adversary.price(rows, "none", welfare).certify()
        replay, positions = Replay(found), [x for x, _ in positions_along(found.instance, found.trace)]
        assert len(replay.frames) == len(positions)
        for step, position in enumerate(positions):
            assert set(replay.envy(step)) == {(i, j) for j in range(3) for i in position.enviers(j)}
        outcome, best = (found.instance.welfare(x, welfare) for x in (found.allocation, found.benchmark))
        assert sum(number(replay.change(step)) for step in range(len(positions))) == outcome - best
        rotations += sum(bool(frame.cycle) for frame in replay.frames)
    assert rotations


def test_the_losses_of_a_family_sum_to_those_of_its_limit():
    replay = Replay(adversary.atlas("max-pair", "utilitarian", 3, "any")[0].certificate)
    changes = collected(term for step in range(len(replay.frames)) for term in replay.change(step))
    assert changes[0] == (Fraction(13, 15) - 3, 0, False)
    assert difference(replay.prospect(0), replay.prospect(len(replay.frames) - 1))[0][0] == Fraction(32, 15)


def test_columns_that_take_turns_are_one_step(data):
    replay = Replay(adversary.read_certificate(data / "version-3/turns.json"))
    assert replay.caption(2) == "k × g2 to agent 2 and k × g3 to agent 1, in turns"
    phrases = [replay.change_phrase(step) for step in range(len(replay.frames))]
    assert phrases == ["", "", "loses about 1/2", "", "loses about 1"]


def test_a_column_that_the_benchmark_splits():
    certificate = {
        **{"format": "ece-certificate", "version": 2, "heuristic": "none", "welfare": "egalitarian"},
        **{"kind": "strong", "copies": [3, 1], "utilities": [["1/3", "0"], ["1/6", "1/2"]], "price": "4/3"},
        "trace": [
            {"agent": 0, "good": 0, "cycles": []},
            {"agent": 1, "good": 1, "cycles": []},
            {"agent": 0, "good": 0, "count": 2, "cycles": []},
        ],
        "allocation": [[0], [1]],
        "benchmark": [[[0, 2]], [[0, 1], 1]],
    }
    story = adversary.show(certificate)
    assert [lines[1:] for lines in story.rounds] == [(), (), ("Against the benchmark, this move loses 1/6.",)]


def test_show_says_what_a_rotation_wins_back():
    found = adversary.price([[1, 2], [2, 1]], "best[-gain, -agent]").certify()
    assert "the rotation wins back 2/3" in repr(adversary.show(found))
