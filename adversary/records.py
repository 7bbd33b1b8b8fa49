"""The atlas: the best known certificate and the proved upper bound at each size."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import instances
from adversary.certificate import Certificate, read_certificate
from adversary.files import PathLike, write_atomically
from adversary.paper.bounds import PaperBounds, paper_bounds
from adversary.problem import Problem
from instances.allocation import KINDS, WELFARES
from instances.errors import InputError, quoted, require_choice
from instances.exact import Price, exact_text, parse_price
from solvers.heuristics import HeuristicLike, as_heuristic

SHIPPED = Path(instances.__file__).parent / "records"
_INDEX = "index.json"


@dataclass(frozen=True)
class Record:
    """``lower <= supremum <= upper`` at one size.

    ``upper_source`` is ``proof`` (stored as ``proof_file``), ``unstored proof`` (checked when made, too large
    to keep; ``prove`` makes it again), ``paper`` or ``trivial``. Files are relative to ``folder``.
    """

    problem: Problem
    lower: Price
    attained: bool
    upper: Price
    upper_source: str
    certificate_file: str
    proof_file: str | None
    folder: Path

    @property
    def certificate(self) -> Certificate:
        """It may have fewer goods than the problem: worthless goods change nothing."""
        return read_certificate(self.folder / self.certificate_file)

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    @property
    def paper(self) -> PaperBounds:
        return paper_bounds(self.problem)

    def to_json(self) -> dict[str, Any]:
        return {
            **{key: value for key, value in self.problem.to_json().items() if key != "utility_class"},
            "lower": exact_text(self.lower),
            "attained": self.attained,
            "upper": exact_text(self.upper),
            "upper_source": self.upper_source,
            "certificate": self.certificate_file,
            "proof": self.proof_file,
        }


def _record(entry: dict[str, Any], folder: Path) -> Record:
    problem = Problem(
        as_heuristic(entry["heuristic"]), entry["welfare"], entry["agents"], entry["goods"], entry["kind"]
    )
    lower, upper = parse_price(entry["lower"]), parse_price(entry["upper"])
    return Record(
        problem,
        lower,
        entry["attained"],
        upper,
        entry["upper_source"],
        entry["certificate"],
        entry["proof"],
        folder,
    )


def atlas(
    heuristic: HeuristicLike | None = None,
    welfare: str | None = None,
    n: int | None = None,
    m: int | None = None,
    *,
    kind: str | None = None,
    folder: PathLike | None = None,
) -> list[Record]:
    """The records that match, from the installed atlas or from ``folder``.

    >>> atlas("max-pair", "utilitarian", 2, 4)[0].upper
    Fraction(14, 9)
    """
    root = SHIPPED if folder is None else Path(folder)
    require_choice("welfare", welfare or WELFARES[0], WELFARES)
    require_choice("kind", kind or KINDS[0], KINDS)
    try:
        records = [_record(entry, root) for entry in json.loads((root / _INDEX).read_bytes())["records"]]
    except OSError as error:
        raise InputError(f"{root / _INDEX}: cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{root / _INDEX}: not the index of an atlas: {quoted(error, 80)}") from None
    wanted = {
        "heuristic": heuristic and as_heuristic(heuristic),
        "welfare": welfare,
        "n": n,
        "m": m,
        "kind": kind,
    }
    return [
        r for r in records if all(value in (None, getattr(r.problem, key)) for key, value in wanted.items())
    ]


def stored(folder: Path) -> list[Record]:
    return atlas(folder=folder) if (folder / _INDEX).exists() else []


def write_index(folder: Path, records: list[Record]) -> None:
    lines = ",\n".join(json.dumps(record.to_json()) for record in records)
    write_atomically(folder / _INDEX, f'{{"format": "ece-atlas", "version": 1, "records": [\n{lines}\n]}}\n')
