"""The good and diverse instances that a hunt has found, by size."""

from adversary.evidence.certificate import Certificate
from adversary.search import tuning
from instances.exact import approximate


class Archive:
    """``by_size`` is replaced and never changed, so threads may read it while one thread adds."""

    def __init__(self) -> None:
        self.by_size: dict[tuple[int, int], tuple[Certificate, ...]] = {}

    def of_size(self, n: int, m: int) -> tuple[Certificate, ...]:
        """The finds with n agents and m goods, the best first."""
        return self.by_size.get((n, m), ())

    def bar(self, n: int, m: int) -> float:
        """The price below which nothing enters."""
        kept = self.of_size(n, m)
        return approximate(kept[-1].limit) if len(kept) == tuning.FINDS_PER_SIZE else 0.0

    def with_added(self, found: Certificate) -> tuple[Certificate, ...] | None:
        """The finds of its size as they would be with this one, or ``None`` if it would not enter."""
        kept = self.of_size(found.instance.n, found.instance.m)
        equals = [other for other in kept if other.merit == found.merit]
        is_known = any(other.instance.rows == found.instance.rows for other in equals)
        if is_known or len(equals) >= tuning.FINDS_PER_PRICE:
            return None
        ranked = sorted((*kept, found), key=lambda other: other.merit, reverse=True)
        result = tuple(ranked[: tuning.FINDS_PER_SIZE])
        return result if any(other is found for other in result) else None

    def add(self, found: Certificate) -> bool:
        if kept := self.with_added(found):
            self.by_size = self.by_size | {(found.instance.n, found.instance.m): kept}
        return bool(kept)
