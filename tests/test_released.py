"""Whatever a release offered to programs is still there."""

from pathlib import Path

import pytest

from adversary import Heuristic
from tests import public_surface as surface

RELEASES = sorted((Path(__file__).parent / "data/released").glob("*.txt"))


def requirements(line):
    function, _, names = line.removesuffix(")").partition(" requires (")
    return function, set(names.split(", ")) - {""}


def test_every_release_is_still_offered(tmp_path, monkeypatch, clock):
    clock.step = 1e-5
    monkeypatch.chdir(tmp_path)
    offered = {*surface.names(), *surface.results(), *surface.flags(), *surface.json_fields()}
    required = dict(map(requirements, (x for x in offered if " requires (" in x)))

    def is_kept(line):
        """A function may come to require fewer arguments, but no others."""
        if " requires (" not in line:
            return line in offered
        function, names = requirements(line)
        return function in required and required[function] <= names

    lost = {path.stem: [x for x in path.read_text().splitlines() if not is_kept(x)] for path in RELEASES}
    assert len(lost) >= 2 and not any(lost.values()), lost


@pytest.mark.parametrize(
    ("heuristic", "parts"),
    [
        (Heuristic("max-good", "max-good"), ["serial", "serial", "max-good"]),
        (Heuristic("max-pair"), ["max-pair", "none", "none"]),
        (Heuristic("max-min-matching", print), ["max-min-matching", "max-min-matching", "custom"]),
        (Heuristic(rule="round-robin"), ["round-robin"] * 3),
    ],
)
def test_a_heuristic_names_the_part_that_governs_a_round(heuristic, parts):
    assert [heuristic.part(handed_out, 2) for handed_out in range(3)] == parts
