"""Certificates: an instance, one execution and a better allocation, which together bound a price from below."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from adversary import checker
from adversary.files import PathLike, json_text, write_atomically
from instances.allocation import Allocation, Trace, allocation_after, trace_from_json
from instances.errors import InputError
from instances.exact import Price, exact_text, parse_number, ratio
from instances.formats.reading import located, read_instance
from instances.instance import Instance

Matrix = tuple[tuple[Fraction, ...], ...]


@dataclass(frozen=True)
class Family:
    """The instances ``base + epsilon * slope``, whose price tends to ``limit`` as epsilon falls to 0."""

    base: Matrix
    slope: Matrix
    epsilon: Fraction
    limit: Price

    def at(self, epsilon: Fraction) -> Matrix:
        return tuple(tuple(b + epsilon * s for b, s in zip(*rows)) for rows in zip(self.base, self.slope))

    def to_json(self) -> dict[str, Any]:
        base, slope = ([[exact_text(x) for x in row] for row in matrix] for matrix in (self.base, self.slope))
        return {
            "base": base,
            "slope": slope,
            "epsilon": exact_text(self.epsilon),
            "limit": exact_text(self.limit),
        }


@dataclass(frozen=True, repr=False)
class Certificate:
    """The claim that ``trace`` is an execution of ``heuristic``, so that its price is at least ``price``.

    A weak certificate also claims that no outcome is better. ``provenance`` proves nothing.
    """

    instance: Instance
    heuristic: str
    welfare: str
    kind: str
    trace: Trace
    benchmark: Allocation
    family: Family | None = None
    provenance: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @cached_property
    def allocation(self) -> Allocation:
        return allocation_after(self.trace, self.instance.n)

    @cached_property
    def price(self) -> Price:
        """The benchmark's welfare over the allocation's: a ``Fraction``, or ``math.inf``."""
        return ratio(
            *(self.instance.welfare(bundles, self.welfare) for bundles in (self.benchmark, self.allocation))
        )

    @property
    def limit(self) -> Price:
        """The lower bound that this gives on the supremum: the price, or what the family approaches."""
        return max(self.price, self.family.limit) if self.family else self.price

    @property
    def attained(self) -> bool:
        return self.price == self.limit

    @property
    def merit(self) -> tuple[Price, bool]:
        """Orders certificates for one problem: by limit, and then attained before approached."""
        return self.limit, self.attained

    @property
    def headline(self) -> str:
        return exact_text(self.limit) if self.attained else f"approaches {exact_text(self.limit)}"

    def to_json(self) -> dict[str, Any]:
        return {
            "format": "ece-certificate",
            "version": 1,
            "heuristic": self.heuristic,
            "welfare": self.welfare,
            "kind": self.kind,
            "price": exact_text(self.price),
            **self.instance.to_json(),
            "trace": [step.to_json() for step in self.trace],
            "allocation": [list(bundle) for bundle in self.allocation],
            "benchmark": [list(bundle) for bundle in self.benchmark],
            **({"family": self.family.to_json()} if self.family else {}),
            **({"provenance": dict(self.provenance)} if self.provenance else {}),
        }

    def save(self, path: PathLike) -> None:
        """Write the certificate atomically, over whatever is there."""
        write_atomically(path, json_text(self.to_json()) + "\n")

    def __repr__(self) -> str:
        size = f"{self.instance.n}x{self.instance.m}"
        return f"<Certificate: {self.kind} {self.welfare} price of {self.heuristic}, {size}: {self.headline}>"

    def _repr_html_(self) -> str:
        from adversary.reports.notebook import certificate_html

        return certificate_html(self)


def certificate_from_json(document: Mapping[str, Any]) -> Certificate:
    """Build a certificate from a document that is known to be well formed."""
    family = None
    if found := document.get("family"):
        base, slope = (
            tuple(tuple(map(parse_number, row)) for row in found[name]) for name in ("base", "slope")
        )
        family = Family(base, slope, parse_number(found["epsilon"]), checker.claimed(found, "limit"))
    provenance = document.get("provenance")
    return Certificate(
        read_instance(document),
        document["heuristic"],
        document["welfare"],
        document["kind"],
        trace_from_json(document["trace"]),
        tuple(map(tuple, document["benchmark"])),
        family,
        provenance if isinstance(provenance, dict) else {},
    )


def read_certificate(source: PathLike | Mapping[str, Any] | Certificate) -> Certificate:
    """Open a certificate, or the witness of a proof. It is checked first, and refused if it is false."""
    if isinstance(source, Certificate):
        return source
    if isinstance(getattr(source, "certificate", None), Certificate):
        return read_certificate(source.certificate)  # type: ignore[union-attr]
    with located("the certificate" if isinstance(source, Mapping) else os.fspath(source)):
        try:
            document = dict(source) if isinstance(source, Mapping) else checker.load(os.fspath(source))
            if isinstance(document, dict) and document.get("format") == "ece-proof":
                document = document.get("witness")
            checker.field(document, "format", str, ("ece-certificate",))
            checker.check(document)
        except checker.Undecided:
            pass  # only "no outcome is better" is open, and `verify` says so
        except checker.Invalid as error:
            raise InputError(f"not a valid certificate: {error}") from None
        return certificate_from_json(document)
