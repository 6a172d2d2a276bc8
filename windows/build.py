"""Puts the zip together in memory, from the pinned packages and this checkout."""

import json
import re
import subprocess
import sys
from email import message_from_bytes
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

import pefile

from windows import contents
from windows.contents import PACKAGES
from windows.pins import PYTHON, ROOT, conda_name, micromamba, pinned_files

MOST_BYTES = 220_000_000  # It must pass over a poor connection.
_LICENCE = re.compile(r"(^|/)(licen[cs]e|copying|notice)", re.IGNORECASE)


class Bundle:
    """The zip's files by their paths, and the credit for each package."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.credits: list[str] = []

    def add_conda_package(self, package: Path) -> None:
        with TemporaryDirectory() as folder:
            micromamba("package", "extract", package, Path(folder, "package"))
            files = _files_in(Path(folder, "package"))
        for path, content in files.items():
            # Beside python.exe, a DLL is found with no environment to activate.
            if re.fullmatch(r"(Library/bin/)?[^/]+\.dll|python\.exe|(DLLs|Lib)/.+", path):
                self._add(f"python/{path.removeprefix('Library/bin/')}", content)
        about = json.loads(files["info/index.json"])
        texts = {path: text for path, text in files.items() if path.startswith("info/licenses/")}
        self._credit(conda_name(package.name), about["version"], about["license"], texts)

    def add_wheel(self, wheel: Path) -> None:
        with ZipFile(wheel) as archive:
            files = {name: archive.read(name) for name in archive.namelist() if name[-1] != "/"}
        for path, content in files.items():
            installed = re.sub(r"^[^/]+\.data/(purelib|platlib)/", "", path)
            if not re.match(r"[^/]+\.data/", installed):  # Its scripts and manual pages.
                self._add(f"{PACKAGES}/{installed}", content)
        about = message_from_bytes(
            next(files[path] for path in files if re.fullmatch(r"[^/]+-info/METADATA", path))
        )
        terms = str(about["License-Expression"] or about["License"] or "").strip()
        texts = {path: text for path, text in files.items() if _LICENCE.search(path)}
        self._credit(about["Name"], about["Version"], "" if "\n" in terms else terms, texts)

    def add_own_files(self) -> None:
        for path, content in _files_in(Path(__file__).with_name("files")).items():
            self.files[path] = content.replace(b"\n", b"\r\n")  # Or cmd can miss a label.
        for path, content in _files_in(ROOT / "docs").items():
            if path.endswith((".md", ".png")):
                self.files[f"docs/{path}"] = content
        # With this file, Python and its children heed no other Python's settings or packages.
        search_path = f"python/python{PYTHON.replace('.', '')}._pth"
        self.files[search_path] = b"DLLs\r\nLib\r\nLib\\site-packages\r\n"
        heading = "planner and what it carries. The folder licences has the terms of each in full."
        lines = [heading, "", *sorted(self.credits, key=str.lower), ""]
        self.files["LICENCES.txt"] = "\r\n".join(lines).encode()

    def drop_unused_solvers(self) -> None:
        source = "".join(file.read_text("utf-8") for file in (ROOT / "planner").rglob("*.py"))
        for path in contents.unused_solvers(self.imports(), source):
            del self.files[path]

    def imports(self) -> contents.Imports:
        binaries = (path for path in self.files if path.endswith((".dll", ".pyd", ".exe")))
        return {path: _imports(self.files[path]) for path in binaries}

    def _add(self, path: str, content: bytes) -> None:
        if contents.is_wanted(path):
            self.files[path] = content

    def _credit(self, name: str, version: str, terms: str, texts: dict[str, bytes]) -> None:
        if not (texts or terms):
            sys.exit(f"{name} states no licence, so it cannot go into the zip.")
        self.credits.append(f"{name} {version}: {terms or 'see its file'}")
        if texts:
            parts = (f"==== {path} ====\n\n".encode() + text for path, text in texts.items())
            self.files[f"licences/{name}.txt"] = b"\n\n".join(parts)


def build(folder: Path) -> None:
    bundle, (packages, wheels) = Bundle(), pinned_files()
    for package in packages:
        bundle.add_conda_package(package)
    with TemporaryDirectory() as scratch:
        make_wheel = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", scratch]
        subprocess.run(make_wheel, cwd=ROOT, check=True)
        (own,) = Path(scratch).iterdir()
        for wheel in (*wheels, own):
            bundle.add_wheel(wheel)
    bundle.add_own_files()
    bundle.drop_unused_solvers()

    longest = contents.longest_path(bundle.files)
    faults = contents.missing_libraries(bundle.imports())
    if len(longest) > contents.LONGEST_PATH:
        faults.append(f"{longest} is longer than {contents.LONGEST_PATH} characters")
    if faults:
        sys.exit("\n  ".join(["The zip would not work on Windows:", *faults]))

    target = folder / f"planner-{own.name.split('-')[1]}-windows.zip"
    size = _write(bundle.files, target)
    print(
        f"{target}: {size / 1e6:.0f} MB, with {len(bundle.files):,} files of "
        f"{sum(map(len, bundle.files.values())) / 1e6:.0f} MB. The longest path has "
        f"{max(map(len, bundle.files))} characters, and {len(longest)} once Python has run."
    )
    if size > MOST_BYTES:
        sys.exit(f"The zip is larger than {MOST_BYTES / 1e6:.0f} MB.")


def _write(files: dict[str, bytes], target: Path) -> int:
    """Files are dated now, so that a zip extracted over an older one makes its caches stale."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_suffix(".partial")
    with ZipFile(partial, "w", ZIP_DEFLATED) as archive:
        for path, content in sorted(files.items()):
            archive.writestr(path, content)
    return partial.replace(target).stat().st_size


def _imports(binary: bytes) -> set[str]:
    image = pefile.PE(data=binary, fast_load=True)
    table = pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"]
    image.parse_data_directories([table], import_dllnames_only=True)
    return {entry.dll.decode().lower() for entry in getattr(image, "DIRECTORY_ENTRY_IMPORT", ())}


def _files_in(folder: Path) -> dict[str, bytes]:
    files = filter(Path.is_file, sorted(folder.rglob("*")))
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}
