"""Runs planner from a checkout, first setting up .venv if that is needed.

    python run.py            the page, as a double click on this file does on Windows
    python run.py demo       or any other planner command
    python run.py test       the tests; further arguments go to pytest
    python run.py lint       ruff on all code, mypy on the source

Only the set-up uses the network, to install the dependencies.
"""

from __future__ import annotations  # So that an older Python gets as far as being told so.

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
_ON_TWO_CORES = ("--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder")


def say(english: str, french: str) -> None:
    print(english, french, sep="\n", file=sys.stderr)


def set_up(extras: str) -> bool:
    """Installs the project unless this pyproject.toml is installed already. False if that fails."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"installed{extras}"
    if Path(PYTHON).exists() and stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return True
    say(
        "Setting up .venv. This takes a few minutes, once.",
        "Installation dans .venv. Cela prend quelques minutes, une seule fois.",
    )
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"]
    for step in ([sys.executable, "-m", "venv", str(ENVIRONMENT)], install):
        link_by_relative_path()  # An earlier set-up's link could keep this Python from starting.
        if subprocess.call(step, cwd=ROOT, stdout=sys.stderr):
            say(
                "The set-up failed: see the lines above. It needs an internet connection and, "
                "on Debian or Ubuntu, the package python3-venv.",
                "L'installation a échoué : voyez les lignes ci-dessus. Il faut une connexion à "
                "Internet et, sous Debian ou Ubuntu, le paquet python3-venv.",
            )
            return False
    link_by_relative_path()
    stamp.write_text(wanted, encoding="ascii")
    return True


def link_by_relative_path() -> None:
    """Rewrites the .pth file by which .venv finds this checkout, so that it holds only ASCII.

    pip leaves the whole path there in UTF-8, which Python 3.11 reads in the system's code page.
    """
    for packages in ("Lib/site-packages", "lib/python*/site-packages"):
        for link in ENVIRONMENT.glob(f"{packages}/*planner.pth"):
            link.write_text(os.path.relpath(ROOT, link.parent.resolve()), encoding="utf-8")


def run(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        say(
            "planner needs Python 3.11 or later: see https://www.python.org/downloads/",
            "planner demande Python 3.11 ou plus récent.",
        )
        return 1
    checks = {
        "test": [["pytest", *_ON_TWO_CORES, *arguments[1:]]],
        "lint": [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"]],
    }.get(arguments[0] if arguments else "")
    if not set_up("[dev]" if checks else ""):
        return 1
    if checks:
        return max(abs(subprocess.call([PYTHON, "-m", *check], cwd=ROOT)) for check in checks)
    command = [PYTHON, "-m", "planner", *(arguments or ["serve"])]
    if os.name != "nt":
        os.execv(PYTHON, command)  # So that a signal sent to this process reaches planner.
    # planner gets Ctrl-C too, and must have time to put the files back: `call` would kill it.
    signal.signal(signal.SIGINT, lambda _number, _frame: None)
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    """After any failure, the window of a double click stays open, so that its reason is read."""
    try:
        status = run(arguments)
    except OSError as error:  # Such as a folder that may not be written to.
        say(f"The set-up failed: {error}", "L'installation a échoué.")
        status = 1
    if status and not arguments and sys.stdin.isatty():
        input("Press Enter to close. Appuyez sur Entrée pour fermer.")
    return status


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
