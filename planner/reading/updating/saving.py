"""Replaces a workbook that its user works in, and leaves a dated copy of it."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from itertools import count
from pathlib import Path
from typing import Any

from planner.outbreak.revisions import Refresh
from planner.reading.files.inputs import Inputs, input_files
from planner.reading.files.loading import file_content, shown_name
from planner.reading.updating.refreshing import refreshed
from planner.support.errors import OutputError, Problem
from planner.support.i18n import _
from planner.support.safe_writing import check_writable, replace_files, same_file

_BEFORE = "-before-"


def update_workbook(
    path: Path, tables: Iterable[Inputs], options: Mapping[str, Any], *, force: bool
) -> tuple[Path | None, Refresh]:
    """The dated copy, or None if nothing had to change; and what was found."""
    old = file_content(path, (".xlsx",))
    files = [file for given in tables for file in input_files(given)]
    # A folder of exports may also hold the workbook, and the copies that updates have left.
    files = [f for f in files if not (same_file(f, path) or f.name.startswith(path.stem + _BEFORE))]
    new, refresh = refreshed(old, shown_name(path), input_files(files), options, force=force)
    return (None if new == old else replace_workbook(path, old, new)), refresh


def _refuse_if_in_use(path: Path) -> None:
    """Only Windows stops us. Elsewhere, the open program would later save over our work."""
    check_writable(path.parent, [path.name])
    for mark in (path.with_name(f"~${path.name}"), path.with_name(f".~lock.{path.name}#")):
        if mark.exists():
            mend = _("Close it. If it is closed already, delete the file {mark}.", mark=mark.name)
            raise OutputError(Problem(str(path), _("It is open in a spreadsheet program."), mend))


def replace_workbook(path: Path, old: bytes, new: bytes) -> Path:
    """Returns the path of the copy of `old`. After a failure there is no copy, and no change."""
    path = path.resolve()
    _refuse_if_in_use(path)
    stem, mode = f"{path.stem}{_BEFORE}{date.today()}", path.stat().st_mode
    names = (stem + f"-{number}" * (number > 1) + path.suffix for number in count(1))
    copy = next(path.with_name(name) for name in names if not path.with_name(name).exists())
    try:
        replace_files(path.parent, {copy.name: old})
        if path.read_bytes() != old:
            cause = _("It was saved by another program meanwhile.")
            raise OutputError(Problem(str(path), cause, _("Run the command again.")))
        replace_files(path.parent, {path.name: new})
    except BaseException:
        with suppress(OSError):
            if path.read_bytes() != new:
                copy.unlink()
        raise
    for written in (path, copy):
        with suppress(OSError):  # Some drives have no permissions.
            written.chmod(mode)
    return copy
