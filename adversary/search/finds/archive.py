"""The good and diverse instances that a hunt has found, by size."""

from adversary.evidence.certificate import Certificate
from adversary.search import tuning
from instances.exact import approximate


class Archive:
    """Shelves are replaced, never changed, so threads may read them while one thread adds."""

    def __init__(self) -> None:
        self.shelves: dict[tuple[int, int], tuple[Certificate, ...]] = {}

    def shelf(self, n: int, m: int) -> tuple[Certificate, ...]:
        """Best first."""
        return self.shelves.get((n, m), ())

    def bar(self, n: int, m: int) -> float:
        """The price below which nothing enters."""
        shelf = self.shelf(n, m)
        return approximate(shelf[-1].limit) if len(shelf) == tuning.SHELF_CAPACITY else 0.0

    def with_added(self, found: Certificate) -> tuple[Certificate, ...] | None:
        """The shelf as it would be, or ``None`` if the find would not enter."""
        shelf = self.shelf(found.instance.n, found.instance.m)
        equals = [other for other in shelf if other.merit == found.merit]
        is_known = any(other.instance.rows == found.instance.rows for other in equals)
        if is_known or len(equals) >= tuning.FINDS_PER_PRICE:
            return None
        ranked = sorted((*shelf, found), key=lambda other: other.merit, reverse=True)
        result = tuple(ranked[: tuning.SHELF_CAPACITY])
        return result if any(other is found for other in result) else None

    def add(self, found: Certificate) -> bool:
        if shelf := self.with_added(found):
            self.shelves = self.shelves | {(found.instance.n, found.instance.m): shelf}
        return bool(shelf)
