"""A heuristic written in Python as a target. In a burst, each proposal takes one execution.

Where that is not traced, it is on floats. Equal utilities are equal floats, so most ties survive. The floats only
propose: the best genome is played again with fractions.
"""

import random
from dataclasses import replace
from itertools import islice

from adversary.evidence.certificate import Certificate
from adversary.evidence.problem import Problem
from adversary.search.annealing.layout import CYCLE_ROW, TAKER_ROW, instance_of
from adversary.search.polish.conditions import keep_path, region_around
from adversary.search.polish.region import Region
from adversary.search.targets.proposals import Proposal
from adversary.search.targets.resemblance import Resemblance, resemblance
from adversary.search.targets.target import Target
from instances.allocation import Action, Bundles, Trace
from instances.instance import Instance
from solvers.executions.envy import Position
from solvers.executions.moves import Rules
from solvers.executions.run import Choice, execute, play
from solvers.kernels.jit import Ints
from solvers.rules.functions import FunctionFault, NeverReturned, State, apart
from solvers.rules.heuristics import Heuristic
from solvers.rules.tracing import Tape
from solvers.runtime.commands import bounded


def _as_the_kernel(rules: Rules, genome: Ints) -> Choice:
    """Ties are broken by the genome's rows, as the compiled execution breaks them."""
    takers, choices = genome[TAKER_ROW].tolist(), genome[CYCLE_ROW].tolist()
    n, choice = rules.instance.n, 0

    def choose(position: Position) -> Action | None:
        nonlocal choice
        if cycles := list(islice(rules.cycles(position), choice + 1)):
            return cycles[choice % len(cycles)]
        if not position.left:
            return None
        move = min(rules.moves(position), key=lambda x: (x.good, (x.agent - takers[x.good]) % n))
        choice = choices[move.good]
        return move

    return choose


def _first_move(state: State) -> list[tuple[int, int]]:
    return [(state.unenvied[0], state.remaining[0])]


class FunctionTarget(Target):
    @property
    def plays_genomes(self) -> bool:
        return super().plays_genomes and self.problem.kind == "strong"

    def trace(self, genome: Ints) -> Trace:
        rules = Rules(instance_of(genome), self.problem.heuristic)
        return execute(rules.instance, _as_the_kernel(rules, genome))

    def _end(self, instance: Instance, genome: Ints) -> Bundles:
        *_, (end, _) = play(instance, _as_the_kernel(Rules(instance, self.problem.heuristic), genome))
        return end.bundles

    def outcome(self, genome: Ints) -> Bundles:
        try:
            return self._end(Proposal(genome), genome)
        except NeverReturned:
            raise
        except FunctionFault:
            # The function needs fractions; or it is at fault, and then it fails with those too.
            return self._end(instance_of(genome), genome)

    def region(self, genome: Ints, rng: random.Random) -> tuple[Region, Bundles]:
        tape = Tape(proposal := Proposal(genome))
        region = Region(proposal.n, proposal.m, tapes=[tape])
        rules = Rules(proposal, self.problem.heuristic, tape)
        path = list(play(proposal, _as_the_kernel(rules, genome)))
        return region, keep_path(region, rules, path, rng).bundles

    def conditions(self, found: Certificate, rng: random.Random) -> Region | None:
        return region_around(found, self.problem.heuristic, rng)

    def resemblance(self) -> Resemblance | None:
        seen: Resemblance | None = apart(bounded, resemblance, self.problem)
        return seen and replace(seen, walk=self.walks)

    def stand_in(self) -> Problem | None:
        """The user's function may not take a small size."""
        return replace(self.problem, subject=Heuristic(rule=_first_move)) if self.plays_genomes else None
