"""The first command on a machine, which compiles, beside that of an earlier commit."""

import os
import shlex
import subprocess
import sys
import tempfile
from statistics import median

from tests.benchmarks.release import ROOT, checkout, seconds

BASELINE = "780d948"  # it compiles on one core
TARGETS = {
    "hunt -H max-good -n 4 -m 4 --out worst.json": 0.6,
    'prove -H "best[gain - others]" -n 2 -m any --out proof.json': 0.5,
    "prove -H max-good -n 3 -m any": 0.5,
}
WARM_RUNS = 5


def _cold_and_warm(source, line):
    """Seconds with an empty cache, and their median in the runs after that."""

    def run(cache):
        variables = os.environ | {"PYTHONPATH": str(source), "XDG_CACHE_HOME": cache, "NUMBA_CACHE_DIR": ""}
        command = [sys.executable, "-m", "adversary", *shlex.split(line)]
        with tempfile.TemporaryDirectory() as folder:
            return seconds(subprocess.check_output, command, cwd=folder, env=variables)[0]

    with tempfile.TemporaryDirectory() as cache:
        return run(cache), median(run(cache) for _ in range(WARM_RUNS))


def first_commands():
    """Seconds for a whole command on all cores: once from an empty cache, and the median of five more runs."""
    yield "command", f"cold, {BASELINE}", "cold, now", "ratio", "target", f"warm, {BASELINE}", "warm, now"
    with checkout(BASELINE) as old:
        for line, target in TARGETS.items():
            (cold_before, warm_before), (cold, warm) = _cold_and_warm(old, line), _cold_and_warm(ROOT, line)
            yield f"`{line}`", cold_before, cold, cold / cold_before, target, warm_before, warm
