"""The prover and the deterministic run beside those of the first release, which is taken from git.

Each side runs this file in a process.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from statistics import median

import numpy as np

RELEASE = "3a70247"
ROOT = Path(__file__).parents[2]
SIZES = [(2, 11, "2"), (3, 7, "7/3")]
RUN_SIZES = [(50, 500), (100, 1000), (1450, 50), (2900, 50)]
RUN_HEURISTICS = ["none", "max-agent", "max-good", "max-pair-first", "max-pair", "max-min-matching"]
ROUNDS = 3


def seconds(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def runs(n, m):
    import adversary

    rows = np.random.default_rng(0).integers(0, 1000, (n, m)).tolist()
    adversary.run([[1, 2], [2, 1]], "max-min-matching")  # loads the modules
    return {name: seconds(adversary.run, rows, name)[0] for name in RUN_HEURISTICS}


def proofs(n, m, bound):
    """Seconds for the tree alone on one job, for a hunt and a tree on two, and for the checker after them."""
    import adversary

    if (Path(adversary.__file__).parent / "proofs/jobs").is_dir():
        from adversary.proofs.jobs.dispatch import build_tree
        from adversary.proofs.jobs.executors import local

        one_job = [local(1)]
    else:
        build_tree, one_job = import_module("adversary.proofs.parallel").build_tree, [math.inf, 1]

    first = adversary.prove("max-pair", "utilitarian", n, m, time=0.2, jobs=1)  # loads the kernels
    adversary.prove("max-pair", "utilitarian", 2, 4, jobs=1)
    tree, _ = seconds(build_tree, first.problem, Fraction(bound), *one_job, lambda *state: None)
    with tempfile.TemporaryDirectory() as folder:
        whole, result = seconds(
            adversary.prove, "max-pair", "utilitarian", n, m, jobs=2, out=f"{folder}/p.json"
        )
        check, verdict = seconds(adversary.verify, f"{folder}/p.json")
    assert verdict and result.upper == Fraction(bound)
    return {"the tree, one job": tree, "`prove --out`": whole, "`verify`": check}


def _in(folder, measure, size):
    command, path = [sys.executable, __file__, measure.__name__, json.dumps(size)], {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.check_output(command, cwd=folder, env=os.environ | path))


@contextmanager
def checkout(commit):
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield folder


def _side_by_side(measure, sizes):
    """For each size, what was measured with its median seconds then and now. The two take turns."""
    with checkout(RELEASE) as old:
        for size in sizes:
            sides = list(zip(*((_in(old, measure, size), _in(ROOT, measure, size)) for _ in range(ROUNDS))))
            medians = {what: [median(x[what] for x in side) for side in sides] for what in sides[0][0]}
            yield "{}x{}".format(*size), medians


def against_the_release():
    """`max-pair`, utilitarian, on two jobs unless it says otherwise: medians of three rounds, taken in turn."""
    yield "size", "what", f"{RELEASE} s", "now s", "ratio"
    for size, medians in _side_by_side(proofs, SIZES):
        for what, (before, now) in medians.items():
            yield size, what, before, now, before / now


def large_runs():
    """Seconds for the deterministic run on random integers below 1,000, and its speed against the first release."""
    yield "size", *(f"`{name}`" for name in RUN_HEURISTICS)
    for size, medians in _side_by_side(runs, RUN_SIZES):
        yield size, *(f"{now:.2f} ({before / now:.2f}×)" for before, now in medians.values())


if __name__ == "__main__":
    print(json.dumps({"proofs": proofs, "runs": runs}[sys.argv[1]](*json.loads(sys.argv[2]))))
