"""The readers on swollen input."""

import gc
import random
import tempfile
import time

from tests.instances.formats.hostile import outcome, swelling, swollen

SEED, TEXTS = 1, 1000
SMALL, GROWTH = 10_000, 8
SHORTEST = 0.005  # seconds; a shorter time is mostly noise


def growth_of(parts, folder):
    """How many times as long the larger text takes, and that time."""

    def seconds(characters):
        text, start = swollen(parts, characters), time.process_time()
        outcome(text, folder)
        return max(SHORTEST, time.process_time() - start)

    outcome(swollen(parts, 20), folder)  # imports what the format needs
    gc.collect()
    small, large = seconds(SMALL), seconds(GROWTH * SMALL)
    return large / small, large


def growth():
    """A piece of a sample is repeated to 10 KB and to 80 KB. Linear time gives a ratio of 8, quadratic 64."""
    rng = random.Random(SEED)
    gc.freeze()
    with tempfile.TemporaryDirectory() as folder:
        ratios, times = zip(*(growth_of(swelling(rng), folder) for _ in range(TEXTS)))
    yield "texts", "largest ratio", "ratios above 20", "longest, s"
    yield TEXTS, max(ratios), sum(ratio > 20 for ratio in ratios), max(times)
