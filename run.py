"""Run ece-adversary from a checkout, with nothing installed but Python 3.11 or later.

    python3 run.py hunt -H max-good -n 4 -m 4    any `adversary` command
    python3 run.py test [PYTEST ARGUMENTS]       the unit tests and the oracles
    python3 run.py test --slow [...]             the other tests
    python3 run.py test --all [...]              both groups
    python3 run.py benchmark [NAME]...           the benchmarks
    python3 run.py docs                          the manual, as a site in build/site/

The first call installs the project and its dependencies into .venv.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TESTING = "[test,test-slow,postgres,dask]"
PYTEST = ["pytest", "-n", "2", "--dist", "worksteal"]
SPHINX = ["sphinx", "--fail-on-warning", "--fresh-env", "--quiet", "-c", "docs", "-d", "build/trees"]
TOOLS = {  # the extras that each needs, and its module with its arguments
    "test": ("[test]", [*PYTEST, "-m", "not slow"]),
    "benchmark": (TESTING, ["tests.benchmarks"]),
    "docs": ("[docs]", [*SPHINX, ".", "build/site"]),
}
TEST_GROUPS = {"--slow": (TESTING, [*PYTEST, "-m", "slow"]), "--all": (TESTING, PYTEST)}


def install(extras: str) -> None:
    stamp, wanted = ENVIRONMENT / f"installed{extras}", f"{ROOT}\n{(ROOT / 'pyproject.toml').read_text()}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {ENVIRONMENT}, once.", file=sys.stderr)
    if not (PYTHON.parent / ("pip.exe" if os.name == "nt" else "pip")).exists():
        venv.create(ENVIRONMENT, with_pip=True)
    command = [
        str(PYTHON),
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "-e",
        f".{extras}",
    ]
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("run.py: pip could not install the project; its messages are above")
    stamp.write_text(wanted)


def main(arguments: "list[str]") -> None:
    if sys.hexversion < 0x030B0000:
        sys.exit("run.py: ece-adversary needs Python 3.11 or later")
    extras, module, options = "", ["adversary"], ["-P"]  # -P keeps the user's folder from hiding our packages
    if arguments and arguments[0] in TOOLS:
        tool, *arguments = arguments
        extras, module = TOOLS[tool]
        for flag, group in TEST_GROUPS.items():
            if tool == "test" and flag in arguments:
                arguments.remove(flag)
                extras, module = group
        os.chdir(ROOT)
        options = []
    install(extras)
    command = [str(PYTHON), *options, "-m", *module, *arguments]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)  # so that signals reach the command itself


if __name__ == "__main__":
    main(sys.argv[1:])
