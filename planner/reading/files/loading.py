"""Opens a file of any supported kind. Its contents, not its name, say which kind it is."""

from pathlib import Path

from planner.reading.files.sheets import Sheet, tidy
from planner.reading.files.size_limits import check_bytes
from planner.reading.files.spreadsheets import OLE_MARK, ZIP_MARK, damaged, read_spreadsheet
from planner.reading.files.text_files import read_text
from planner.reading.options import ReadOptions
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, format_list
from planner.support.names import suggest
from planner.support.progress import report_progress

FORMATS = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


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
        raise InputError(Problem(name, _("It is empty."), _("Choose another file.")))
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
            check_bytes(path.name, path.stat().st_size)
            return path.read_bytes()
        raise InputError(_not_a_file(path, kinds))
    except OSError as error:
        cause = _("It cannot be opened ({reason}).", reason=error.strerror or str(error))
        mend = _("Close it in other programs, and check that you may read it.")
        raise InputError(Problem(str(path), cause, mend)) from error


def _not_a_file(path: Path, kinds: tuple[str, ...]) -> Problem:
    if path.exists():
        mend = _("Name a file of one of these kinds: {kinds}.", kinds=format_list(kinds))
        return Problem(str(path), _("It is not a file."), mend)
    beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    close = suggest(path.name, beside, closeness=0.85)
    mend = _("Did you mean {name}?", name=close) if close else _("Check its name and folder.")
    return Problem(str(path), _("There is no such file."), mend)
