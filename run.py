"""Runs planner from a checkout, first setting up .venv if that is needed.

    python run.py            the page, as a double click on this file does on Windows
    python run.py demo       or any other planner command
    python run.py test       the tests; further arguments go to pytest
    python run.py lint       ruff on all code, mypy on the source

Only the set-up uses the network, to install the dependencies.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
OLDEST_PYTHON = (3, 11)


def set_up(extras: str) -> None:
    """Installs the project, unless this pyproject.toml is installed already."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"installed{extras}"
    if Path(PYTHON).exists() and stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return
    print("Setting up .venv. This takes a few minutes, once.", file=sys.stderr)
    for step in (
        [sys.executable, "-m", "venv", str(ENVIRONMENT)],
        [PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"],
    ):
        if subprocess.call(step, cwd=ROOT, stdout=sys.stderr):
            sys.exit(
                "The set-up failed: see the lines above. It needs an internet connection and, "
                "on Debian or Ubuntu, the package python3-venv."
            )
    stamp.write_text(wanted, encoding="ascii")


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("planner needs Python 3.11 or later: see https://www.python.org/downloads/")
    checks = {
        "test": [["pytest", "--numprocesses=2", "--dist=loadfile", *arguments[1:]]],
        "lint": [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"]],
    }.get(arguments[0] if arguments else "")
    set_up("[dev]" if checks else "")
    if checks:
        return max(abs(subprocess.call([PYTHON, "-m", *check], cwd=ROOT)) for check in checks)
    command = [PYTHON, "-m", "planner", *(arguments or ["serve"])]
    if os.name != "nt":
        os.execv(PYTHON, command)  # So that a signal sent to this process reaches planner.
    # planner gets Ctrl-C too, and must have time to put the files back: `call` would kill it.
    signal.signal(signal.SIGINT, lambda _number, _frame: None)
    status = subprocess.call(command)
    if status and not arguments and sys.stdin.isatty():
        input("Press Enter to close.")  # Or the window of a double click would hide the reason.
    return status


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
