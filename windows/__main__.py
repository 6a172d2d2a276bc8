"""Builds one zip that holds Python, planner and its dependencies. It needs micromamba."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from windows.pins import CACHE, ROOT, check_pins, refresh_pins

TOOLS = ("hatchling>=1.27", "pefile", "uv")  # None of them goes into the zip.


def run_among_the_tools() -> None:
    """Carries on in an environment of its own, which it first sets up if need be."""
    environment = CACHE / "tools"
    if Path(sys.prefix).resolve() == environment.resolve():
        return
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *TOOLS], check=True)
    sys.exit(subprocess.call([python, "-m", "windows", *sys.argv[1:]]))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m windows", description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the folder for the zip")
    parser.add_argument("--pin", action="store_true", help="only rewrite windows/pins.toml")
    options = parser.parse_args()
    if not options.pin:
        check_pins()
    run_among_the_tools()
    if options.pin:
        refresh_pins()
    else:
        from windows.build import build

        build(options.out)


try:
    main()
except subprocess.CalledProcessError as error:
    sys.exit(f"This step failed, as the lines above say: {' '.join(map(str, error.cmd))}")
