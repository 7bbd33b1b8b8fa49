"""The search over rules. The pool prices each proposal, and only the leaders are hunted, again and again."""

import secrets
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from optuna.trial import FrozenTrial

from adversary.evidence.certificate import Certificate
from adversary.records.contest import Contest, averages_of
from adversary.records.designing import recording
from adversary.records.designing.brief import Brief
from adversary.records.designing.candidates import DIGITS, Candidate
from adversary.records.designing.language import Settings, complexity, rule_of, simplified, suits_the_prover
from adversary.records.designing.leaders import leaders
from adversary.records.designing.proposing import Proposer
from adversary.search.study.recording import Study
from instances.exact import approximate
from solvers.rules.heuristics import Heuristic
from solvers.runtime import budget

_PROPOSALS_IN_A_ROW = 50  # before the leaders are attacked
_FIRST_TRIALS, _MOST_TRIALS = 8, 128  # of a leader's hunt. They double from one hunt to the next,
_FIRST_WAIT = 100  # and so do the proposals between the two


class Screening:
    """``learns`` is false only in a benchmark, whose proposals are then random."""

    def __init__(self, brief: Brief, contest: Contest, study: Study | None = None, learns: bool = True) -> None:
        self.brief, self.contest, self._study, self._learns = brief, contest, study, learns
        self.candidates: dict[Heuristic, Candidate] = {}
        self.proposals = 0
        self._stored = study.news() if study else []
        contest.seed += len(self._stored)  # the earlier seeds would only repeat their hunts
        self._rng = np.random.default_rng(contest.seed)

    @property
    def leaders(self) -> list[Candidate]:
        if not (rules := list(self.candidates)):
            return []
        values = np.array([candidate.values for candidate in self.candidates.values()])
        places = leaders(values, list(map(complexity, rules)), list(map(suits_the_prover, rules)))
        return [self.candidates[rules[place]] for place in places]

    def _absorb(self, trials: Sequence[FrozenTrial]) -> None:
        for trial in trials:
            budget.checkpoint()
            stored = recording.read(trial, self.brief, self.contest)
            self.candidates.setdefault(stored.rule, stored).raise_to(stored.prices)

    def record(self, candidate: Candidate, finds: Sequence[Certificate] = ()) -> None:
        if self._study:
            self._study.add(recording.written(candidate, finds, self.brief, self.contest))

    # The work on one rule, from the cheapest

    def _averages(self, rule: Heuristic) -> list[float]:
        """On other samples than those of the contest, which would flatter the winners."""
        found: dict[str, float] = {}
        for problem in self.brief.problems(rule):
            if problem.welfare not in found:
                found |= averages_of(problem, self.contest.seed + 1, jobs=1)
        return [round(found[welfare], DIGITS) for welfare in self.brief.welfares]

    def _enter(self, settings: Settings) -> Candidate | None:
        """``None`` if its rule came before."""
        if (rule := rule_of(settings, self.brief.n)) in self.candidates:
            return None
        averages = self._averages(rule) if self.brief.average else []
        self._estimate(candidate := Candidate(rule, settings, [1.0] * len(self.brief.welfares), averages))
        self.candidates[rule] = candidate
        self.record(candidate)
        return candidate

    def _estimate(self, candidate: Candidate) -> None:
        prices = [self.contest.estimate(x, candidate.pooled) for x in self.brief.problems(candidate.rule)]
        candidate.certified &= not candidate.raise_to(prices)
        candidate.pooled = len(self.contest.pool)

    def _take_certificates(self, candidate: Candidate) -> None:
        found = (self.contest.bracket(problem).certificate for problem in self.brief.problems(candidate.rule))
        candidate.raise_to([approximate(x.limit) if x else 1 for x in found])

    def _certify(self, candidate: Candidate) -> None:
        """A simpler rule that does as well takes its place, so those are tried too."""
        for problem in self.brief.problems(candidate.rule):
            self.contest.try_pool(problem)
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
        unsettled = (x for x in self.brief.problems(candidate.rule) if not self.contest.bracket(x).closed)
        trials = min(_FIRST_TRIALS << candidate.hunts, _MOST_TRIALS)
        finds = [self.contest.hunt(problem, trials, tidy=False) for problem in unsettled]
        candidate.due = self.proposals + (_FIRST_WAIT << candidate.hunts)
        candidate.hunts += 1
        self._take_certificates(candidate)
        self.record(candidate, list(filter(None, finds)))

    def attack_the_leaders(self, hunts: bool = True) -> None:
        """Until none has work due. Any work may change who leads."""
        while not budget.spent() and (leading := self.leaders):
            if stale := next((x for x in leading if x.pooled < len(self.contest.pool)), None):
                self._estimate(stale)
            elif doubtful := next((x for x in leading if not x.certified), None):
                self._certify(doubtful)
            elif hunts and (due := next((x for x in leading if x.due <= self.proposals), None)):
                best = ", ".join(f"{value:g}" for value in leading[0].values)
                self.contest.say(
                    f"{len(self.candidates)} rules so far: {leading[0].rule.name} leads, near {best}"
                )
                self._hunt(due)
            else:
                return

    def _propose(self, count: int) -> None:
        seed = int(self._rng.integers(2**32))
        proposer = Proposer(list(self.candidates.values()), self.leaders, self.brief.aims, seed, self._learns)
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
                self._rng = np.random.default_rng(secrets.randbits(64))  # another worker may have the same seed
                self._absorb(news)
            self.attack_the_leaders()
