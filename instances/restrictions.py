"""Classes within the additive utilities."""

from collections.abc import Callable, Sequence

from instances.instance import Instance


def levels(row: Sequence[int]) -> list[list[int]]:
    """The goods in groups of equal value, the least first."""
    groups: dict[int, list[int]] = {}
    for good, value in enumerate(row):
        groups.setdefault(value, []).append(good)
    return [groups[value] for value in sorted(groups)]


# Rows are in lowest terms. Ordered agents have one ranking, ties included.
RESTRICTIONS: dict[str, Callable[[Instance], bool]] = {
    "identical": lambda instance: len(set(instance.rows)) == 1,
    "ordered": lambda instance: all(levels(row) == levels(instance.rows[0]) for row in instance.rows),
    "binary": lambda instance: max(map(max, instance.rows)) == 1,
}


def moved_into(restriction: str | None, rows: list[list[int]]) -> list[list[int]]:
    """Rows of the class that are much like the given ones."""
    if restriction == "identical":
        return [rows[0]] * len(rows)
    if restriction == "binary":
        return [[int(x > 0) for x in row] for row in rows]
    if restriction == "ordered":  # mixtures of the first row and a flat one, which all have one sum
        first, n = rows[0], len(rows)
        return [[(n - flat) * len(first) * x + flat * sum(first) for x in first] for flat in range(n)]
    return rows
