"""A design's study. It has a trial for each new rule, and another whenever a rule was hunted or proved."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from optuna.trial import FrozenTrial, create_trial

from adversary.evidence.certificate import Certificate
from adversary.proofs.any_size.finding import Invariant
from adversary.proofs.any_size.lemmas import read_lemmas
from adversary.records.contest import Contest
from adversary.records.designing.candidates import Candidate
from adversary.records.designing.language import SPACE, rule_of
from adversary.records.designing.request import Request
from adversary.search.study.stored_trials import require_valid_here, stored_find
from instances.errors import InputError, located
from instances.exact import INF, approximate, exact_text, parse_price


def written(
    candidate: Candidate, finds: Sequence[Certificate], request: Request, contest: Contest
) -> FrozenTrial:
    invariants = {
        entry.problem.welfare: {
            "upper": exact_text(found.upper),
            "lemmas": found.lemmas,
            "supplied": found.supplied,
        }
        for entry in contest.entries(request.problems(candidate.rule))
        if entry.proof and (found := entry.proof.invariant) and found.lemmas
    }
    notes = {"heuristic": candidate.rule.name, "finds": [x.to_json() for x in finds], "invariants": invariants}
    return create_trial(
        params=dict(candidate.settings), distributions=SPACE, values=candidate.values, user_attrs=notes
    )


def _invariant(stored: Any, n: int) -> Invariant:
    lemmas = tuple(text for line in stored["lemmas"] for text in read_lemmas([line], n))
    return Invariant(parse_price(stored["upper"]), lemmas, supplied=tuple(map(str, stored["supplied"])))


def read(trial: FrozenTrial, request: Request, contest: Contest) -> Candidate:
    """Finds are checked, and lemmas will be proved again. The values are estimates, and are taken as they are."""
    with located(f"trial {trial.number} of the study"):
        if trial.distributions != SPACE or len(trial.values) != request.aims:
            raise InputError("it is no rule of a design: name another study with --study")
        rule = rule_of(trial.params, request.n)
        problems, proved = dict(zip(request.welfares, request.problems(rule))), INF
        try:
            for document in trial.user_attrs["finds"]:
                problem = problems[(found := stored_find(document)).welfare]
                require_valid_here(problem, found, document)
                contest.keep(problem, found)
            for welfare, stored in trial.user_attrs["invariants"].items():
                bracket, invariant = contest.bracket(problems[welfare]), _invariant(stored, request.n)
                if not bracket.task.earlier or invariant.upper < bracket.task.earlier.upper:
                    bracket.task = replace(bracket.task, earlier=invariant)
                proved = approximate(invariant.upper) if welfare == request.welfares[0] else proved
        except (KeyError, TypeError, AttributeError):
            raise InputError("its finds or lemmas are malformed: name another study with --study") from None
    prices, averages = trial.values[: len(problems)], trial.values[len(problems) :]
    return Candidate(rule, trial.params, prices, averages, proved=proved)
