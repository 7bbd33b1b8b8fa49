"""Members of a family that come nearer to its limit."""

import contextlib
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from adversary.evidence.certificate import Certificate
from adversary.evidence.growth import Growth, value_at
from instances.allocation import in_turns
from instances.errors import InputError
from instances.exact import INF, Price
from instances.instance import Instance

_MAX_K_DIGITS = 16
_MOST_TURNS, _MOST_TURNS_AT_FIRST = 2500, 30_000  # that a member's trace lists; and that of the first legal one
_CLOSENESS, _LARGE = Fraction(1, 5000), 1000  # of a member's price to a finite limit; and to an infinite one


def _with_growth(certificate: Certificate, growth: Growth) -> Certificate:
    """The certificate at the growth's member. Each of its runs takes a whole column."""
    instance = growth.member(certificate.instance)
    runs = tuple(replace(run, count=instance.copies[run.good]) for run in certificate.runs)
    return replace(certificate, instance=instance, trace=in_turns(runs, growth.turns), growth=growth)


def member_at_k(certificate: Certificate, growth: Growth, k: int) -> Certificate | None:
    """The member with this k, at the first epsilon that is small enough. ``None`` if k is not large enough."""
    depth = 1 + max(-term.power for row in growth.utilities for entry in row for term in entry)
    highest = 2 * depth + 1 if growth.has_epsilon else 1
    for epsilon in (Fraction(1, k**power * 10) for power in range(1, highest + 1)):
        with contextlib.suppress(InputError):  # an entry is negative at this k
            member = _with_growth(certificate, replace(growth, k=k, epsilon=epsilon))
            if replace(member, growth=None).verdict:
                return member
    return None


def member_at_epsilon(certificate: Certificate, epsilon: Fraction) -> Certificate:
    """The member of the certificate's family with this epsilon. It is not checked."""
    assert certificate.family
    like, family = certificate.instance, replace(certificate.family, epsilon=epsilon)
    instance = Instance(family.at(epsilon), like.agents, like.goods, copies=like.copies)
    return replace(certificate, instance=instance, family=family)


def _goods_at(growth: Growth, k: int, columns: Iterable[int]) -> Fraction:
    return sum((value_at(growth.copies[column], k, Fraction(0)) for column in columns), Fraction(0))


def turns_at(growth: Growth, k: int) -> Fraction:
    """How many turns the trace of a member lists."""
    return _goods_at(growth, k, chain(*growth.turns))


def later_members(certificate: Certificate, growth: Growth) -> Iterator[Certificate]:
    """The legal members of a growth, at k = 10, 100, ..."""
    most_turns = _MOST_TURNS if certificate.growth else _MOST_TURNS_AT_FIRST
    for digits in range(len(str(growth.k)), _MAX_K_DIGITS):
        if turns_at(growth, 10**digits) > most_turns:
            return
        yield from filter(None, [member_at_k(certificate, growth, 10**digits)])


def largest_member(certificate: Certificate, goods: int) -> Certificate | None:
    """The largest member of the certificate's growth with at most so many goods, as a certificate by itself."""
    if not (growth := certificate.growth):
        return None

    def too_large(k: int) -> bool:
        return turns_at(growth, k) > _MOST_TURNS or _goods_at(growth, k, range(len(growth.copies))) > goods

    k = bisect_left(range(1, goods + 1), True, key=too_large)
    member = member_at_k(certificate, growth, k) if k else None
    return member and replace(member, growth=None)


def near_its_limit(certificate: Certificate) -> Certificate:
    if not certificate.growth:
        return certificate
    return closer(certificate, _LARGE if certificate.limit == INF else certificate.limit * (1 - _CLOSENESS))


def closer(certificate: Certificate, bar: Price) -> Certificate:
    """The member of the certificate's family whose price is above ``bar``, which must be below the limit.

    If a trace would have to list too many turns for that, it is the nearest member that can be listed.
    """
    while certificate.family and certificate.price <= bar:
        certificate = member_at_epsilon(certificate, certificate.family.epsilon / 10)
    if certificate.growth and certificate.price <= bar:
        for member in later_members(certificate, certificate.growth):
            certificate = member
            if member.price > bar:
                break
    return certificate
