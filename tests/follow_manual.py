"""Follow pages of the manual word for word, each in an empty folder:  python follow_manual.py PAGE.md...

It needs the standard library only, and runs the `adversary` and the `python3` of the PATH. These parts count:

- A code block after the words "Save this as `NAME`:" is written to that file.
- The other `python` blocks are run, as one script.
- In a `console` block, each line that starts with `$` is run, and must print the lines below it. Spacing and empty
  lines do not count. Three dots stand for any text within a line, or on a line of their own for any lines. The exit
  status must be 0; or 1, if the output has REFUTED or INVALID.
- A table's row that ends in an `adversary` command runs it, and its output must have the row's bold text.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

PART = re.compile(
    r"(?:[Ss]ave this as `(?P<name>[\w.]+)`:\n\n)?^```(?P<language>\w+)\n(?P<code>(?s:.*?))^```$"
    r"|^\|.*\*\*(?P<bold>.+)\*\*.*\| `(?P<command>adversary .+)` \|$",
    re.MULTILINE,
)


class Example(NamedTuple):
    command: str
    pattern: str


def tidy(text):
    return "".join(" ".join(line.split()) + "\n" for line in text.splitlines() if line.strip())


def pattern_of(shown):
    lines = tidy(shown).splitlines()
    return "".join(
        r"(?:.*\n)*?" if x == "..." else ".*".join(map(re.escape, x.split("..."))) + "\n" for x in lines
    )


def examples(page, folder):
    """Files are written as their turn comes."""
    script = ""
    for part in PART.finditer(page):
        if part["name"]:
            (folder / part["name"]).write_text(part["code"], encoding="utf-8")
        elif part["command"]:
            yield Example(part["command"], rf"(?s:.*)(?<![\d/]){re.escape(part['bold'])}(?![\d/])(?s:.*)")
        elif part["language"] == "python":
            script += part["code"]
        elif part["language"] == "console":
            for command, _, shown in (x.partition("\n") for x in re.split(r"(?m)^\$ ", part["code"])[1:]):
                yield Example(command, pattern_of(shown))
    if script:
        (folder / "page.py").write_text(script, encoding="utf-8")
        yield Example("python3 page.py", "(?s:.*)")


def fault(example, folder):
    """What is wrong, if anything."""
    options = {"capture_output": True, "encoding": "utf-8", "stdin": subprocess.DEVNULL}
    done = subprocess.run(example.command, shell=True, cwd=folder, **options)
    status = int("REFUTED" in done.stdout or "INVALID" in done.stdout)
    if done.returncode != status:
        return f"The exit status is {done.returncode}:\n{done.stdout}{done.stderr}"
    if not re.fullmatch(example.pattern, tidy(done.stdout)):
        return f"The page shows other output than this:\n{done.stdout}{done.stderr}"
    return None


def follow(path):
    """The number of faults. A page with nothing to run is one."""
    faults = []
    with tempfile.TemporaryDirectory() as folder:
        for example in examples(Path(path).read_text(encoding="utf-8"), Path(folder)):
            begun = time.monotonic()
            faults.append(found := fault(example, folder))
            print(
                f"{'FAILED' if found else 'ok'} {time.monotonic() - begun:4.0f} s  {example.command}",
                flush=True,
            )
            if found:
                print(found)
    return sum(map(bool, faults)) if faults else 1


if __name__ == "__main__":
    sys.exit(bool(sum(map(follow, sys.argv[1:]))))
