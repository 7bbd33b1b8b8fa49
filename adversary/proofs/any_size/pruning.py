"""The fewest and shortest lemmas that still prove some claims."""

from collections.abc import Iterator, Sequence

from adversary.checker.any_size.lemmas import parse_lemma
from adversary.proofs.any_size.induction import Claim, Induction
from adversary.proofs.any_size.spelling import lemma_text


def needed(induction: Induction, candidates: Sequence[str], claims: Sequence[Claim]) -> list[str] | None:
    """The candidates on which the claims rest, if they follow from those that are inductive."""
    lemmas = dict.fromkeys(candidates)
    while True:
        support = induction.support(claims, lemmas)
        doubtful = [claim for claim, carried in support.items() if not carried]
        if not doubtful:
            return [text for text in lemmas if text in support]
        if example := induction.counterexample(doubtful[0], lemmas):
            if doubtful[0] in claims:
                return None
            lemmas = dict.fromkeys(induction.surviving(lemmas, example))
            if any(isinstance(claim, str) and claim not in lemmas for claim in claims):
                return None


def _with_one_option_less(text: str) -> Iterator[str]:
    if len(lemma := parse_lemma(text)) > 1:
        for place in range(len(lemma)):
            yield lemma_text(lemma[:place] + lemma[place + 1 :])


def simpler(induction: Induction, lemmas: list[str], claims: Sequence[Claim]) -> Iterator[list[str]]:
    """Ever fewer or shorter lemmas for the claims. The long ones are tried first, and those that are claims stay."""
    tried = set(claims)
    while untried := [text for text in lemmas if text not in tried]:
        tried.add(longest := max(untried, key=len))
        others = [text for text in lemmas if text != longest]
        for instead in ([], *([shorter] for shorter in _with_one_option_less(longest))):
            if (fewer := needed(induction, others + instead, claims)) is not None:
                yield (lemmas := fewer)
                break
