"""Writes files whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

from planner.support.errors import OutputError, Problem
from planner.support.i18n import _


def replace_files(folder: Path, contents: Mapping[str, bytes]) -> tuple[Path, ...]:
    """Puts a set of files in `folder`. After any failure, the earlier set is still there.

    The files are written aside first, so a full disk is met before anything is replaced. The
    earlier files are then moved aside, which Windows refuses for one that is open in Excel, and
    are moved back if a later step fails or is interrupted.
    """
    target = folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not `mkdtemp`: on Windows its private permissions would follow the files out of it.
        staging = folder / f".planner-{secrets.token_hex(6)}"
        staging.mkdir()
        started: list[str] = []
        try:
            for name, content in contents.items():
                target = folder / name
                _refuse_if_held(target)
                _write_durably(staging / f"new-{name}", content)
            for name in contents:
                target = folder / name
                started.append(name)
                if target.exists():
                    target.replace(staging / f"old-{name}")
                (staging / f"new-{name}").replace(target)
        except BaseException:
            _put_back(folder, staging, started)  # If this fails too, the staging folder stays.
            shutil.rmtree(staging, ignore_errors=True)
            raise
        shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise OutputError(_explain(target, error)) from error
    return tuple(folder / name for name in contents)


def same_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)


def _refuse_if_held(target: Path) -> None:
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
    if target.exists():
        target.open("r+b").close()


def _write_durably(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _put_back(folder: Path, staging: Path, names: list[str]) -> None:
    for name in names:
        if (staging / f"old-{name}").exists():
            (staging / f"old-{name}").replace(folder / name)
        elif not (staging / f"new-{name}").exists():
            (folder / name).unlink()


def _explain(target: Path, error: OSError) -> Problem:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        cause, mend = _("The disk is full."), _("Free some space, or choose another folder.")
    elif isinstance(error, PermissionError):
        cause = _("It is open in another program, or you may not write there.")
        mend = _("Close it in Excel or your PDF reader, or choose another folder.")
    else:
        cause = _("It cannot be written ({reason}).", reason=error.strerror or str(error))
        mend = _("Choose another folder.")
    return Problem(str(target), cause, mend + " " + _("Earlier files are unchanged."))
