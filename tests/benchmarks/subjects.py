"""Proofs at one size for algorithms, functions, notions and weak prices."""

from adversary import prove
from tests import algorithms, heuristics
from tests.benchmarks.release import seconds

EF1, EFX = ({"among": notion, "kind": "weak"} for notion in ("ef1", "efx"))
LONGEST_FIRST = {"algorithm": algorithms.longest_processing_time, "utility_class": "identical", "sorted": True}
ROWS = [
    ("Round-robin in Python", {"algorithm": algorithms.round_robin}, "ef1", 3, 7),
    ("Round-robin in Python", {"algorithm": algorithms.round_robin}, "mms", 3, 7),
    ("Longest first, identical and sorted", LONGEST_FIRST, "egalitarian", 3, 8),
    ("`max-pair` as an algorithm", {"algorithm": algorithms.max_pair}, "utilitarian", 2, 5),
    ("`max-pair` as an algorithm", {"algorithm": algorithms.max_pair}, "utilitarian", 3, 3),
    ("`max-pair` as a heuristic in Python", {"heuristic": heuristics.max_pair}, "utilitarian", 2, 4),
    *(("EF1, weak", EF1, "utilitarian", n, m) for n, m in ((2, 8), (3, 5), (4, 4))),
    ("EF1, weak", EF1, "egalitarian", 3, 4),
    *(("EFX, weak", EFX, "utilitarian", n, m) for n, m in ((2, 3), (3, 4))),
    ("EF1, strong", {"among": "ef1"}, "mms", 3, 5),
    ("EFX, strong", {"among": "efx"}, "mms", 3, 6),
    *(("`none`, weak", {"kind": "weak"}, "utilitarian", n, m) for n, m in ((2, 5), (3, 3), (3, 4))),
]


def _proved(more_goods, time):
    yield "subject", "measure", "size", "price", "nodes", "seconds"
    for measure in ("utilitarian", "egalitarian"):  # these compile the kernels
        prove(n=3, m=3, kind="weak", welfare=measure)
    for name, subject, measure, n, m in ROWS:
        spent, found = seconds(prove, welfare=measure, n=n, m=m + more_goods, time=time, **subject)
        price = found.upper if found.exact else f"at least {found.lower}"
        yield name, measure, f"{n}x{m + more_goods}", price, f"{found.nodes:,}", spent


def targets():
    """From nothing, on all cores, with the check."""
    return _proved(0, 60)


def reach():
    """The same with one more good, in up to ten minutes each."""
    return _proved(1, 600)
