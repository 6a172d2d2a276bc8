"""Chooses, fetches and verifies the packages that go into the zip.

`pins.toml` names each file with its SHA-256. Python is conda-forge's, which comes with the C++
runtime that Numba needs. The dependencies are their makers' own wheels.
"""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PINS = Path(__file__).with_name("pins.toml")
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "planner-windows"
DOWNLOADS = CACHE / "downloads"
PYTHON = "3.11"
REFRESH = "Run `python3 -m windows --pin`, and commit windows/pins.toml."
# They come with Python, but planner installs nothing, and uses no Tk or internet.
_UNUSED = {"pip", "setuptools", "wheel", "packaging", "ca-certificates", "tk", "tzdata", "vc"}


def dependencies() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return sorted(project["dependencies"])


def check_pins() -> None:
    """Stops unless the pins were chosen for exactly the dependencies of pyproject.toml."""
    pinned, wanted = set(_read()["dependencies"]), set(dependencies())
    changes = [f"  not pinned: {one}" for one in sorted(wanted - pinned)]
    changes += [f"  no longer wanted: {one}" for one in sorted(pinned - wanted)]
    if changes:
        sys.exit("\n".join(["The pins do not match pyproject.toml.", *changes, REFRESH]))


def refresh_pins() -> None:
    """Pins the newest versions that pyproject.toml allows."""
    # Not pip, which would leave out what a package needs only on Windows.
    resolve = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--only-binary=:all:"]
    resolve += ["--python-platform=windows", f"--python-version={PYTHON}"]
    resolve += ["--no-header", "--no-annotate", str(ROOT / "pyproject.toml")]
    versions = subprocess.check_output(resolve, text=True).split()
    packages = _fetch_conda([f"python={PYTHON}"])
    tables = {
        "conda": [file for file in packages if conda_name(file.name) not in _UNUSED],
        "wheels": _fetch_wheels(versions),
    }
    lines = ["# Written by `python3 -m windows --pin`, for these dependencies.", "dependencies = ["]
    lines += [*(f"    {json.dumps(one)}," for one in dependencies()), "]"]
    for table, files in tables.items():
        lines += ["", f"[{table}]", *(f'"{one.name}" = "{_sha256(one)}"' for one in sorted(files))]
    PINS.write_text("\n".join([*lines, ""]), encoding="utf-8", newline="\n")
    print(f"Wrote {PINS}")


def pinned_files() -> tuple[list[Path], list[Path]]:
    """The conda packages and the wheels. Only those that are not in the cache are fetched."""
    pins = _read()
    conda, wheels = ([DOWNLOADS / name for name in pins[table]] for table in ("conda", "wheels"))
    if lacking := [file.stem.removesuffix(".tar") for file in conda if not file.exists()]:
        _fetch_conda(["--no-deps", *("=".join(name.rsplit("-", 2)) for name in lacking)])
    if lacking := [file.name for file in wheels if not file.exists()]:
        _fetch_wheels("==".join(name.split("-")[:2]) for name in lacking)
    for name, checksum in (pins["conda"] | pins["wheels"]).items():
        if not (DOWNLOADS / name).exists() or _sha256(DOWNLOADS / name) != checksum:
            (DOWNLOADS / name).unlink(missing_ok=True)
            sys.exit(f"{name} is not the file that was pinned. Try again, or else: {REFRESH}")
    return conda, wheels


def conda_name(file: str) -> str:
    return file.rsplit("-", 2)[0]


def micromamba(*arguments: str | Path) -> str:
    if not shutil.which("micromamba"):
        sys.exit("Install micromamba first. It fetches and unpacks conda-forge's Python.")
    return subprocess.check_output(["micromamba", *arguments], text=True)


def _fetch_conda(specifications: list[str]) -> list[Path]:
    with TemporaryDirectory() as root:
        create = ["create", "--yes", "--quiet", "--no-rc", "--download-only", "--platform=win-64"]
        create += ["--override-channels", "--channel=conda-forge", "--name=python"]
        micromamba(*create, f"--root-prefix={root}", *specifications)
        return _kept([*Path(root).rglob("*.conda"), *Path(root).rglob("*.tar.bz2")])


def _fetch_wheels(versions: Iterable[str]) -> list[Path]:
    with TemporaryDirectory() as folder:
        download = [sys.executable, "-m", "pip", "download", "-qq", "--no-deps", "--dest", folder]
        download += ["--platform=win_amd64", f"--python-version={PYTHON}", "--only-binary=:all:"]
        subprocess.run([*download, *versions], check=True)
        return _kept(Path(folder).iterdir())


def _kept(files: Iterable[Path]) -> list[Path]:
    DOWNLOADS.mkdir(parents=True, exist_ok=True)
    return [Path(shutil.move(file, DOWNLOADS / file.name)) for file in files]


def _sha256(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def _read() -> dict[str, Any]:
    return tomllib.loads(PINS.read_text(encoding="utf-8"))
