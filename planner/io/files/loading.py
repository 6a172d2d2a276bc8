"""Opens the files that the user gave. A file's contents, not its name, say what kind it is."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

from planner.io.choices import refusal
from planner.io.files.sheets import Sheet, check_bytes, check_cells, tidy
from planner.io.files.spreadsheets import OLE_MARK, ZIP_MARK, damaged, read_spreadsheet
from planner.io.files.text_files import read_text
from planner.io.tables.options import ReadOptions
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, format_list, verbatim
from planner.support.names import suggest
from planner.support.progress import report_progress

FORMATS = (".csv", ".tsv", ".xlsx", ".xls", ".ods")

Inputs = PathLike[str] | str | Iterable[PathLike[str] | str]


def load_sheets(
    path: Path | str, options: ReadOptions | None = None, name: str = ""
) -> tuple[Sheet, ...]:
    """Every sheet of the file. Raises InputError if it is missing, damaged or too large.

    Messages call the file `name`, where its own name is not enough.
    """
    path = Path(path)
    if not name:
        report_progress(_("Reading {file}", file=(name := shown_name(path))))
    content = file_content(path)
    if content.startswith((ZIP_MARK, OLE_MARK)):
        return read_spreadsheet(name, content)
    if not content.strip():
        raise refusal(verbatim(name), _("It is empty."), _("Choose another file."))
    if path.suffix.lower() in (".xlsx", ".ods") and not set(content[:2000]) & set(b",;\t"):
        raise damaged(name)
    try:
        return (read_text(name, content, options.encoding if options else None),)
    except InputError as error:
        if path.suffix.lower() in (".xlsx", ".ods"):
            raise damaged(name) from error
        raise


def shown_name(path: Path) -> str:
    return tidy(path.name) or str(path)


def file_content(path: Path, kinds: tuple[str, ...] = FORMATS) -> bytes:
    try:
        if path.is_file():
            check_bytes(verbatim(path.name), path.stat().st_size)
            return path.read_bytes()
        raise InputError(_not_a_file(path, kinds))
    except OSError as error:
        cause = _("It cannot be opened ({reason}).", reason=error.strerror or str(error))
        mend = _("Close it in other programs, and check that you may read it.")
        raise refusal(verbatim(path), cause, mend) from error


def _not_a_file(path: Path, kinds: tuple[str, ...]) -> Problem:
    if path.exists():
        mend = _("Name a file of one of these kinds: {kinds}.", kinds=format_list(kinds))
        return Problem(verbatim(path), _("It is not a file."), mend)
    beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    close = suggest(path.name, beside, closeness=0.85)
    mend = _("Did you mean {name}?", name=close) if close else _("Check its name and folder.")
    return Problem(verbatim(path), _("There is no such file."), mend)


def input_files(given: Inputs) -> tuple[Path, ...]:
    """Each file once, in the order given. A folder stands for its tables, in order of name."""
    paths = [Path(given)] if isinstance(given, str | PathLike) else list(map(Path, given))
    if not paths:
        raise refusal(verbatim("INPUT"), _("No file was given."), _("Choose the file of counts."))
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
            check_cells(verbatim(name), cells)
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
        raise refusal(verbatim(path), _("No table is there."), mend)
    return sorted(tables, key=natural_order)


def natural_order(file: Path) -> list[str]:
    """Report 9 comes before report 10, and "report" before "report corrected"."""
    pieces = re.split(r"(\d+)", file.stem.casefold())
    return [*(piece.zfill(20) if piece.isdecimal() else piece for piece in pieces), "", file.suffix]
