"""Write a text to a file, and read what the command line advises and prints for it."""

import re
import shlex
from pathlib import Path

from adversary import read_instance


def written(text, name="typed.txt"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def advice_in(message):
    """The sets of flags that a message offers."""
    found = re.search(r"pass (--.*)", message)
    assert "--" not in (message[: found.start()] if found else message)
    return (
        [
            shlex.split(way.replace("VALUE", "0.01"))
            for way in re.sub(r" \(reads [^)]*\)", "", found[1]).split(" or ")
        ]
        if found
        else []
    )


def rows_of(result):
    assert result.status == 0, result.err
    return read_instance(result.json).rows
