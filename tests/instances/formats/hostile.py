"""Damaged and swollen versions of the readers' samples."""

import warnings
from pathlib import Path

import adversary
from tests.instances.formats import samples

SAMPLES = [
    *samples.SPELLINGS,
    *samples.WITH_EPSILON,
    *samples.DOUBTFUL,
    *samples.SAME_MATRIX,
    *(text for text, _ in samples.SHARED + samples.DOUBTS),
    *(case["text"] for case in samples.TYPED + samples.PASTED),
    *[adversary.export(adversary.construct(id), format="tex").decode() for id in ("A.3", "4.1")] * 5,
]


def garbled(rng):
    """A sample in which a few pieces are replaced by pieces of other samples."""
    text = rng.choice(SAMPLES)
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randrange(len(text) + 1), rng.choice(SAMPLES)
        piece = other[(cut := rng.randrange(len(other))) : cut + rng.randint(0, 5)]
        text = text[:start] + piece + text[start + rng.randint(0, 4) :]
    return text


def swelling(rng):
    """A sample cut in three. The middle part is to be repeated."""
    text = garbled(rng) if rng.random() < 0.5 else rng.choice(SAMPLES)
    start = rng.randrange(len(text))
    end = start + rng.choice((1, 1, 2, 3, 5, 8, 20))
    return text[:start], text[start:end], text[end:]


def swollen(parts, characters):
    before, piece, after = parts
    return before + piece * (characters // len(piece)) + after


def outcome(text, folder):
    """The instance, or the error."""
    (path := Path(folder) / "hostile").write_text(text, encoding="utf-8")
    try:
        with warnings.catch_warnings(action="ignore", category=adversary.InputWarning):
            return adversary.read_instance(path)
    except adversary.InputError as error:
        return error
