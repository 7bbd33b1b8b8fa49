"""The search over rules. The pool prices each proposal, and only the leaders are hunted, again and again."""

import secrets
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from optuna.trial import FrozenTrial

from adversary.evidence.certificate import Certificate
from adversary.records.contest import Contest, averages_of
from adversary.records.designing import recording
from adversary.records.designing.candidates import DIGITS, Candidate
from adversary.records.designing.language import Parameters, complexity, rule_of, simplified, suits_the_prover
from adversary.records.designing.leaders import leading_rows
from adversary.records.designing.proposing import Proposer
from adversary.records.designing.request import Request
from adversary.search.study.recording import Study
from instances.exact import INF, approximate
from solvers.rules.heuristics import Heuristic
from solvers.runtime import budget

_PROPOSALS_IN_A_ROW = 50  # before the leaders are attacked
_FIRST_TRIALS, _MOST_TRIALS = 8, 128  # of a leader's hunt. They double from one hunt to the next,
_FIRST_WAIT = 100  # and so do the proposals between the two
_SAMPLING_SEED = 2**32  # the same for all rules. The contest draws anew, as these samples flatter the winners


class Screening:
    """``learns`` is false only in a benchmark, whose proposals are then random."""

    def __init__(
        self, request: Request, contest: Contest, study: Study | None = None, learns: bool = True
    ) -> None:
        self.request, self.contest, self._study, self._learns = request, contest, study, learns
        self.candidates: dict[Heuristic, Candidate] = {}
        self.proposals = 0
        self._stored = study.news() if study else []
        self._reseed(contest.seed + len(self._stored))  # the earlier seeds would only repeat their hunts

    @property
    def leaders(self) -> list[Candidate]:
        if not (rules := list(self.candidates)):
            return []
        values = np.array([candidate.values for candidate in self.candidates.values()])
        places = leading_rows(values, list(map(complexity, rules)), list(map(suits_the_prover, rules)))
        return [self.candidates[rules[place]] for place in places]

    @property
    def finalists(self) -> list[Candidate]:
        """The leaders, and the rule with the best proof in the study, which may no longer be one."""
        proved = sorted((x for x in self.candidates.values() if x.proved < INF), key=lambda x: x.proved)
        return list({candidate.rule: candidate for candidate in (*self.leaders, *proved[:1])}.values())

    def _reseed(self, seed: int) -> None:
        self.contest.reseed(seed)
        self._rng = np.random.default_rng(seed)

    def _absorb(self, trials: Sequence[FrozenTrial]) -> None:
        for trial in trials:
            budget.checkpoint()
            stored = recording.read(trial, self.request, self.contest)
            candidate = self.candidates.setdefault(stored.rule, stored)
            candidate.raise_to(stored.prices)
            candidate.proved = min(candidate.proved, stored.proved)

    def _record(self, candidate: Candidate, finds: Sequence[Certificate] = ()) -> None:
        if self._study:
            self._study.add(recording.written(candidate, finds, self.request, self.contest))

    def record_bounds(self, finalists: Sequence[Candidate]) -> None:
        for finalist in finalists:
            self._take_certificates(finalist)
            entries = self.contest.entries(self.request.problems(finalist.rule))
            self._record(finalist, [entry.certificate for entry in entries])

    # The work on one rule, from the cheapest

    def _averages(self, rule: Heuristic) -> list[float]:
        found: dict[str, float] = {}
        for problem in self.request.problems(rule):
            if problem.welfare not in found:
                found |= averages_of(problem, _SAMPLING_SEED, jobs=1)
        return [round(found[welfare], DIGITS) for welfare in self.request.welfares]

    def _enter(self, settings: Parameters) -> Candidate | None:
        """Add and estimate a new candidate. Return ``None`` if its rule is already one."""
        if (rule := rule_of(settings, self.request.n)) in self.candidates:
            return None
        averages = self._averages(rule) if self.request.average else []
        self._estimate(candidate := Candidate(rule, settings, [1.0] * len(self.request.welfares), averages))
        self.candidates[rule] = candidate
        self._record(candidate)
        return candidate

    def _estimate(self, candidate: Candidate) -> None:
        prices = [self.contest.estimate(x, candidate.pooled) for x in self.request.problems(candidate.rule)]
        budget.checkpoint()  # or they may be cut short
        if candidate.raise_to(prices):
            candidate.certified = False
        candidate.pooled = len(self.contest.pool)

    def _take_certificates(self, candidate: Candidate) -> None:
        found = (self.contest.bracket(problem).certificate for problem in self.request.problems(candidate.rule))
        candidate.raise_to([approximate(x.limit) if x else 1 for x in found])

    def _certify(self, candidate: Candidate) -> None:
        """A simpler rule that does as well takes its place, so those are tried too."""
        for problem in self.request.problems(candidate.rule):
            self.contest.try_pool(problem)
        budget.checkpoint()
        candidate.certified = True
        self._take_certificates(candidate)
        for settings in simplified(candidate.settings):
            self._enter(settings)

    def _hunt(self, candidate: Candidate) -> None:
        """Hunts under a cycle rule miss much. So the rule is first hunted without it, which feeds the pool."""
        if candidate.rule.cycles != "any":
            self._enter({**candidate.settings, "cycles": "any"})
            if (wider := self.candidates[replace(candidate.rule, cycles="any")]).hunts <= candidate.hunts:
                self._certify(wider)
                self._hunt(wider)
        brackets = {x: self.contest.bracket(x) for x in self.request.problems(candidate.rule)}
        trials = min(_FIRST_TRIALS << candidate.hunts, _MOST_TRIALS)
        finds = [
            self.contest.hunt(x, trials, b.certificate, tidy=False) for x, b in brackets.items() if not b.closed
        ]
        candidate.due = self.proposals + (_FIRST_WAIT << candidate.hunts)
        candidate.hunts += 1
        self._take_certificates(candidate)
        self._record(candidate, list(filter(None, finds)))

    def attack_the_leaders(self, hunts: bool = True) -> None:
        """Estimate, certify and hunt the leaders until none is due. Each step may change which rules lead."""
        while not budget.spent() and (leading := self.leaders):
            if stale := next((x for x in leading if x.pooled < len(self.contest.pool)), None):
                self._estimate(stale)
            elif doubtful := next((x for x in leading if not x.certified), None):
                self._certify(doubtful)
            elif hunts and (due := next((x for x in leading if x.due <= self.proposals), None)):
                best = ", ".join(f"{value:g}" for value in leading[0].values)
                leader = f"{leading[0].rule.name} leads, near {best}"
                self.contest.say(f"{len(self.candidates)} rules so far: {leader}")
                self._hunt(due)
            else:
                return

    def _propose(self, count: int) -> None:
        seed = int(self._rng.integers(2**32))
        proposer = Proposer(list(self.candidates.values()), self.leaders, self.request.aims, seed, self._learns)
        for _ in range(count):
            proposer.tell(self._enter(proposer.ask()))
            self.proposals += 1
            budget.checkpoint()

    def run(self, trials: float) -> None:
        """Until so many rules are proposed, or the budget ends."""
        self._absorb(self._stored)
        while self.proposals < trials:
            self._propose(int(min(_PROPOSALS_IN_A_ROW, trials - self.proposals)))
            if self._study and (news := self._study.news()):
                self._reseed(secrets.randbits(31))  # another worker may have the same seed
                self._absorb(news)
            self.attack_the_leaders()
