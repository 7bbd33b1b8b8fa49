"""The instances in the proofs of Celine and Suksompong (arXiv 2606.02233), and one of ours, as exact generators.

Each comes with the paper's execution, as (agent, good) moves, and the allocation it is compared with.
Indices start at 0 here and at 1 in the paper.
"""

import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from instances.allocation import Allocation, Trace, allocation_by_owner
from instances.errors import InputError, quoted, require_choice, require_count
from instances.exact import exact_text, parse_number
from instances.instance import Instance
from instances.limits import MAX_CELLS, MAX_TABLE_GOODS
from instances.one_hungry_agent import least_k, one_hungry_agent

Utility = Callable[[int, int], Fraction | int]
MAX_AGENTS, _MOST_AGENTS_OF_OURS = 100, 20
OURS = "hungry"


@dataclass(frozen=True)
class Built:
    instance: Instance
    benchmark: Allocation
    moves: tuple[tuple[int, int], ...] | None  # None where the paper argues about every execution
    trace: Trace | None = None  # in place of the moves, where the rotations must be given too


@dataclass(frozen=True)
class Construction:
    """``welfares`` lists those for which the instance is bad; the first is the default."""

    id: str
    heuristic: str
    welfares: tuple[str, ...]
    kind: str
    generate: Callable[..., Built]

    @property
    def summary(self) -> str:
        return inspect.getdoc(self.generate) or ""

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.generate).parameters)


CONSTRUCTIONS: dict[str, Construction] = {}
_BOTH, _UTILITARIAN, _EGALITARIAN = ("utilitarian", "egalitarian"), ("utilitarian",), ("egalitarian",)


def _construction(
    id: str, heuristic: str, welfares: tuple[str, ...], kind: str = "strong"
) -> Callable[..., Any]:
    def register(generate: Callable[..., Built]) -> Callable[..., Built]:
        CONSTRUCTIONS[id] = Construction(id, heuristic, welfares, kind, generate)
        return generate

    return register


def _built(
    n: int,
    m: int,
    entry: Utility,
    owner: Callable[[int], int],
    moves: Iterable[tuple[int, int]] | None,
    utility_class: str = "additive",
) -> Built:
    if n * m > MAX_CELLS or (utility_class != "additive" and m > MAX_TABLE_GOODS):
        limit = (
            f"{MAX_CELLS:,} utilities" if utility_class == "additive" else f"{MAX_TABLE_GOODS} goods in a table"
        )
        raise InputError(f"these parameters give an instance past the limit of {limit}")
    columns = range(m if utility_class == "additive" else 1 << m)
    rows = [[entry(i, column) for column in columns] for i in range(n)]
    benchmark = allocation_by_owner([owner(g) for g in range(m)], n)
    return Built(
        Instance(rows, utility_class=utility_class), benchmark, None if moves is None else tuple(moves)
    )


def _small(epsilon: Fraction | None, below: Fraction) -> Fraction:
    epsilon = below / 100 if epsilon is None else epsilon
    if not 0 < epsilon < below:
        raise InputError(f"epsilon must lie strictly between 0 and {exact_text(below)}")
    return epsilon


def _whole(name: str, value: Fraction | None, default: int, least: int) -> int:
    number = default if value is None else int(value) if value.denominator == 1 else value
    require_count(name, number, least, MAX_CELLS)
    return int(number)


def _in_turn(n: int, m: int) -> Iterable[tuple[int, int]]:
    return ((g % n, g) for g in range(m))


@_construction("3.1", "none", _BOTH)
def _plain(n: int = 3) -> Built:
    """2n - 1 goods: price n^2, and inf"""
    moves = ((g if g < n else g - n + 1, g) for g in range(2 * n - 1))
    return _built(
        n,
        2 * n - 1,
        lambda i, g: int(g < n if i == n - 1 else g == n + i),
        lambda g: g - n if g >= n else n - 1,
        moves,
    )


@_construction("4.1", "max-agent", _BOTH)
def _max_agent(n: int = 3, epsilon: Fraction | None = None) -> Built:
    """2n goods: approaches n^2, and inf"""
    eps, share = _small(epsilon, Fraction(1, 3 * n)), Fraction(1, n)
    last = {
        0: 2 * eps,
        1: share,
        **dict.fromkeys(range(2, n), share - eps),
        n: share - 3 * eps,
        2 * n - 1: (n - 1) * eps,
    }

    def entry(i: int, g: int) -> Fraction | int:
        return last.get(g, 0) if i == n - 1 else {0: eps, i + 1: eps, n + 1 + i: 1 - 2 * eps}.get(g, 0)

    receivers = [n - 1, *range(n - 1), n - 1, *range(1, n)]
    return _built(n, 2 * n, entry, lambda g: n - 1 if g <= n else g - n - 1, zip(receivers, range(2 * n)))


@_construction("4.2", "max-good", _BOTH)
def _max_good(n: int = 3) -> Built:
    """n goods: price n^2 - n + 1, and inf"""
    return _built(n, n, lambda i, g: int(i in (0, g + 1)), lambda g: (g + 1) % n, _in_turn(n, n))


@_construction("4.4", "max-pair-first", _EGALITARIAN)
def _first_pair_egalitarian(n: int = 3) -> Built:
    """n goods: price inf"""
    return _built(n, n, lambda i, g: int(i == g), lambda g: g, ((g if g > 1 else 0, g) for g in range(n)))


@_construction("4.5", "max-pair-first", _UTILITARIAN)
def _first_pair_utilitarian(n: int = 3, x: Fraction | None = None) -> Built:
    """tn + n - 1 goods, t = ceil(1/x): price n + f(x); the default x is the best"""
    x = Fraction(1, min(n, (math.isqrt(8 * n) + 3) // 2)) if x is None else x
    if not Fraction(1, n) <= x <= 1:
        raise InputError(f"x must lie between 1/{n} and 1")
    top, t = x, math.ceil(1 / x)
    rest, tail = 1 - (t - 1) * top, t * n

    def entry(i: int, g: int) -> Fraction | int:
        if i == 0:
            return top if g < t - 1 else rest * (g == t - 1)
        if i < t:
            return (1 - i * top) / n if g // n == i and g < tail else top * (tail <= g < tail + i)
        return rest if g == tail else top * (tail + i - t < g < tail + i)

    # In block b agent b is served first, and then the others in order.
    receivers = [agent for b in range(t) for agent in (b, *range(b), *range(b + 1, n))] + list(range(n - 1))
    return _built(
        n, tail + n - 1, entry, lambda g: g // n if g < tail else g - tail + 1, zip(receivers, range(tail + n))
    )


@_construction("4.7a", "max-pair", _UTILITARIAN)
def _pair_utilitarian(n: int = 2, x: Fraction | None = None, epsilon: Fraction | None = None) -> Built:
    """x^n goods, x a multiple of n: approaches n as x grows"""
    base = _whole("x", x, n, n)
    if base % n:
        raise InputError(f"x must be a multiple of n = {n}")
    m = base**n
    eps = _small(epsilon, Fraction(1, m))
    values: list[tuple[Fraction, ...]] = [((1 - eps) / base**i, eps / (m - base**i)) for i in range(1, n)]
    values.append((Fraction(1, m),))

    def moves() -> Iterable[tuple[int, int]]:
        for start in range(0, m, n):  # each block of n goods goes round once, highest utility first
            order = sorted(range(n), key=lambda i: -values[i][start >= base ** (i + 1)])
            yield from zip(order, range(start, start + n))

    def owner(g: int) -> int:
        return next(i for i in range(n) if g < base ** (i + 1))

    return _built(n, m, lambda i, g: values[i][g >= base ** (i + 1)], owner, moves())


@_construction("4.7b", "max-pair", _EGALITARIAN)
def _pair_two_agents(m: Fraction | None = None) -> Built:
    """2 agents, m goods: approaches 2 as m grows"""
    goods = _whole("m", m, 8, 3)
    # After the first two goods agent 2 values the rest more, and nobody envies her.
    moves = ((min(g, 1), g) for g in range(goods))
    return _built(2, goods, lambda i, g: int(i == 1 or g < 2), lambda g: int(g >= 2), moves)


@_construction("4.7c", "max-pair", _EGALITARIAN)
def _pair_egalitarian(n: int = 3) -> Built:
    """n >= 3 goods: price inf"""
    require_count("n", n, 3)
    corner = [[2, 1, 0], [0, 2, 1], [2, 1, 0]]

    def entry(i: int, g: int) -> int:
        return corner[i - n + 3][g - n + 3] if min(i, g) >= n - 3 else int(i == g)

    return _built(n, n, entry, lambda g: g if g < n - 2 else 2 * n - 3 - g, _in_turn(n, n))


@_construction("5.1a", "max-min-matching", _UTILITARIAN)
def _matching_utilitarian(n: int = 3, k: Fraction | None = None) -> Built:
    """kn - 1 goods: approaches n^2 as k grows"""
    rounds = _whole("k", k, 3, 2)
    m, tail = rounds * n - 1, (rounds - 1) * n

    def entry(i: int, g: int) -> int:
        return 1 if i in (0, g) else (m - 1) * (g == tail + i - 1)

    return _built(n, m, entry, lambda g: max(0, g - tail + 1), _in_turn(n, m))


@_construction("5.1b", "max-min-matching", _EGALITARIAN)
def _matching_egalitarian(n: int = 3, m: Fraction | None = None, epsilon: Fraction | None = None) -> Built:
    """m > n goods: approaches m - n + 1"""
    goods, eps = _whole("m", m, n + 2, n + 1), _small(epsilon, Fraction(1, 4))
    piece = Fraction(1, 2 * (goods - n + 1))

    def entry(i: int, g: int) -> Fraction | int:
        if i == n - 1:
            return Fraction(1, 2) if g == n - 2 else piece * (g >= n - 1)
        return {n - 2: 1 - piece - eps, n - 1: piece + eps}.get(g, 0) if i == n - 2 else int(i == g)

    moves = (
        ({n - 2: n - 2, n - 1: n - 1}.get(r, min(r, n - 2)), {n - 2: n - 1, n - 1: n - 2}.get(r, r))
        for r in range(goods)
    )
    return _built(n, goods, entry, lambda g: min(g, n - 1), moves)


@_construction("A.1", "none", _UTILITARIAN, "weak")
def _monotone_utilitarian(n: int = 2, m: Fraction | None = None, epsilon: Fraction | None = None) -> Built:
    """monotone, m goods: the weak price approaches inf"""
    goods, eps = _whole("m", m, min(n, MAX_TABLE_GOODS), 2), _small(epsilon, Fraction(1))
    return _built(
        n, goods, lambda i, s: 1 if s.bit_count() == goods else eps * (s > 0), lambda g: 0, None, "monotone"
    )


@_construction("A.2", "none", _EGALITARIAN, "weak")
def _monotone_egalitarian(n: int = 2) -> Built:
    """monotone, n + 2 goods: the weak price is inf"""

    def entry(i: int, bundle: int) -> int:
        count = (bundle & 15).bit_count()
        return count if i == 0 else int(count >= 3) if i == 1 else bundle >> i + 2 & 1

    return _built(n, n + 2, entry, lambda g: min(g, 1) if g < 4 else g - 2, None, "monotone")


@_construction("A.3", "max-pair", _EGALITARIAN)
def _subadditive(epsilon: Fraction | None = None) -> Built:
    """subadditive, 2 agents, 2 goods: approaches inf"""
    eps = _small(epsilon, Fraction(1, 2))
    tables: list[list[Fraction | int]] = [[0, 1, 1, 1], [0, 1 - eps, eps, 1]]
    return _built(2, 2, lambda i, s: tables[i][s], lambda g: 1 - g, _in_turn(2, 2), "subadditive")


@_construction("B.1", "none/original", _BOTH)
def _no_last_elimination(n: int = 3) -> Built:
    """n goods: without the last elimination the welfare is 0"""
    return _built(n, n, lambda i, g: int(i == g), lambda g: g, (((g + 1) % n, g) for g in range(n)))


@_construction("B.2", "none", _UTILITARIAN, "weak")
def _unreachable(epsilon: Fraction | None = None) -> Built:
    """3 agents, 4 goods: the optimum is EF1, and ECE cannot reach it"""
    eps, third = _small(epsilon, Fraction(1, 6)), Fraction(1, 3)
    rows: list[list[Fraction | int]] = [
        [third, 0, third + eps, third - eps],
        [0, third, third - eps, third + eps],
        [0, 0, 1, 1],
    ]
    return _built(3, 4, lambda i, g: rows[i][g], lambda g: min(g, 2), None)


@_construction(OURS, "max-pair", _UTILITARIAN)
def _hungry(n: int = 3, k: Fraction | None = None) -> Built:
    """ours, n >= 3, about nk goods: conjectured to approach n + n(n - 1)/(2n^2 - 2n + 1)"""
    require_count("n", n, 3, _MOST_AGENTS_OF_OURS)
    instance, benchmark, trace = one_hungry_agent(n, _whole("k", k, 10**6, least_k(n)))
    return Built(instance, benchmark, None, trace)


def build(id: str, **parameters: object) -> Built:
    """Generate a construction. A parameter that is ``None`` takes its default."""
    require_choice("construction", id, CONSTRUCTIONS)
    construction = CONSTRUCTIONS[id]
    try:
        given: dict[str, Any] = {name: parse_number(x) for name, x in parameters.items() if x is not None}
        if "n" in given:
            given["n"] = _whole("n", given["n"], 0, 2)
            require_count("n", given["n"], 2, MAX_AGENTS)
        if "n" not in construction.parameters and given.get("n") == construction.generate().instance.n:
            del given["n"]
        if name := min(given.keys() - set(construction.parameters), default=None):
            raise InputError(f"it has no parameter {quoted(name)}, only {', '.join(construction.parameters)}")
        return construction.generate(**given)
    except InputError as error:
        raise InputError(f"construction {id}: {error}") from None
