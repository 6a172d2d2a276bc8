"""The files that the user gave: one, several, or a folder of them."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

from planner.reading.files.loading import FORMATS, file_content, load_sheets, shown_name
from planner.reading.files.sheets import Sheet, tidy
from planner.reading.files.size_limits import check_cells
from planner.reading.options import ReadOptions
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, format_list
from planner.support.progress import report_progress

Inputs = PathLike[str] | str | Iterable[PathLike[str] | str]


def input_files(given: Inputs) -> tuple[Path, ...]:
    """Each file once, in the order given. A folder stands for its tables, in order of name."""
    paths = [Path(given)] if isinstance(given, str | PathLike) else list(map(Path, given))
    if not paths:
        raise InputError(Problem("INPUT", _("No file was given."), _("Choose the file of counts.")))
    files: dict[Path, Path] = {}
    for path in paths:
        for file in _named_by(path):
            files.setdefault(file.absolute(), file)
    return tuple(files.values())


def load_files(files: Sequence[Path], options: ReadOptions) -> list[tuple[Sheet, ...]]:
    """The sheets of each file. An InputError names every file that cannot be opened."""
    if len(files) == 1:
        return [load_sheets(files[0], options)]
    uses = Counter(map(shown_name, files))
    problems: list[Problem] = []
    loaded, cells = [], 0
    for done, file in enumerate(files):
        report_progress(_("Reading {files} files", files=len(files)), done / len(files))
        name = shown_name(file) if uses[shown_name(file)] == 1 else tidy(str(file)) or ""
        try:
            loaded.append(load_sheets(file, options, name))
        except InputError as error:
            problems += error.problems
        else:
            cells += sum(len(sheet.rows) * len(sheet.rows[0]) for sheet in loaded[-1] if sheet.rows)
            check_cells(name, cells)
    if problems:
        raise InputError(problems)
    return loaded


def checksum(files: Sequence[Path]) -> str:
    """The SHA-256 of one file; of several, that of their checksums in order."""
    each = [hashlib.sha256(file_content(file)).hexdigest() for file in files]
    return each[0] if len(each) == 1 else hashlib.sha256("".join(each).encode()).hexdigest()


def _named_by(path: Path) -> list[Path]:
    """Patterns are expanded here because the shells of Windows leave them as typed."""
    try:
        if path.is_dir():
            found = list(path.iterdir())
        elif not path.exists() and set(path.name) & set("*?"):
            found = list(path.parent.glob(path.name))
        else:
            return [path]
    except (OSError, ValueError):
        return [path]
    tables = [
        file
        for file in found
        if file.suffix.lower() in FORMATS and not file.name.startswith((".", "~$"))
    ]
    if not tables:
        mend = _("Name a file of one of these kinds: {kinds}.", kinds=format_list(FORMATS))
        raise InputError(Problem(str(path), _("No table is there."), mend))
    return sorted(tables, key=_natural_order)


def _natural_order(file: Path) -> list[str]:
    """Report 9 comes before report 10, and "report" before "report corrected"."""
    pieces = re.split(r"(\d+)", file.stem.casefold())
    return [*(piece.zfill(20) if piece.isdecimal() else piece for piece in pieces), "", file.suffix]
