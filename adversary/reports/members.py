"""A few members of a certificate's family, for a reader to try. The checker has passed each."""

import contextlib
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from adversary.evidence.certificate import Certificate
from adversary.reports import words
from adversary.search.finds.families import member_at_epsilon, member_at_k, turns_at
from instances.errors import InputError

_KS = (2, 3, 5, 10, 20, 100, 1000)
_EPSILONS = tuple(Fraction(1, x) for x in (10, 20, 100, 1000))
_MOST_TURNS = 400  # in a member's trace, each of which the checker replays


class Member(NamedTuple):
    label: str
    certificate: Certificate


def _alone(member: Certificate) -> Certificate:
    """With no claim about its family."""
    return replace(member, family=None, growth=None)


def members(found: Certificate) -> list[Member]:
    """From the smallest to the certificate's own. A family need not hold for a small k, so some may be missing."""
    plain, tried = replace(found, kind=found.verdict.kind), list[Member]()
    if growth := found.growth:
        for k in (k for k in _KS if k < growth.k and turns_at(growth, k) <= _MOST_TURNS):
            if (member := member_at_k(replace(plain, family=None), growth, k)) and member.growth:
                tried.append(Member(words.member_text(member.growth), _alone(member)))
        tried.append(Member(words.member_text(growth), _alone(plain)))
    elif family := found.family:
        for epsilon in [*(x for x in _EPSILONS if x > family.epsilon), family.epsilon]:
            with contextlib.suppress(InputError):  # an entry is negative, or the user's function fails there
                if (member := _alone(member_at_epsilon(plain, epsilon))).verdict:
                    tried.append(Member(words.epsilon_text(epsilon), member))
    return [member for member in tried if member.certificate.verdict]
