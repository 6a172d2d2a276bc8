"""Writes a set of files whole or not at all.

The new files are first written to a scratch folder, so a full disk is met before anything is
replaced. Then all the earlier files move out, which Windows refuses for one that is open in Excel,
and only then do the new ones move in. Old and new never stand together, even if the process is
killed between two moves. The next run in that folder then completes the set from the scratch.
"""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from planner.support.errors import OutputError, Problem
from planner.support.folder_lock import locked
from planner.support.i18n import _, sentences, verbatim
from planner.support.stopping import stop_if_asked, stoppable

_SCRATCH, _DIGITS = ".planner-", 12
_MOVING_IN = "moving-in"  # In a scratch folder, this file says that all the old files are out.
_ABANDONED_SECONDS = 3600  # Without locks, only its age tells that a scratch folder is not in use.
# A virus scanner or an indexer holds a new file for a moment. These add up to about 2.5 seconds.
_PAUSES_SECONDS = tuple(0.01 * 2**attempt for attempt in range(8))
_replaced: ContextVar[list[Path]] = ContextVar("replaced")


def replace_files(folder: Path, contents: Mapping[str, bytes]) -> tuple[Path, ...]:
    """Puts a set of files in `folder`. After any failure, the earlier set is still there."""
    paths = tuple(folder / name for name in contents)
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with _scratch_in(folder) as scratch:
            for path in paths:
                with explained(path):
                    _refuse_if_held(path)
                    _write_durably(scratch / f"new-{path.name}", contents[path.name])
            _swap(scratch, paths)
            _replaced.get([]).extend(paths)
    return paths


def check_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Raises now the error that writing those files would meet later. It leaves nothing behind."""
    with explained(folder):
        whole = folder.resolve()
        nearest = next(path for path in (whole, *whole.parents) if os.path.lexists(path))
        with _scratch_in(nearest) as scratch:
            (scratch / whole.relative_to(nearest)).mkdir(parents=True, exist_ok=True)
    for name in names:
        with explained(folder / name):
            _refuse_if_held(folder / name)


@contextmanager
def recording_replacements() -> Iterator[list[Path]]:
    """The files that the block has replaced so far."""
    token = _replaced.set([])
    try:
        yield _replaced.get()
    finally:
        _replaced.reset(token)


def same_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)


def _refuse_if_held(target: Path) -> None:
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
    if target.exists():
        _patiently(lambda: target.open("r+b").close())


def _move(source: Path, target: Path) -> None:
    _patiently(lambda: source.replace(target))


def _patiently(act: Callable[[], object]) -> None:
    """Tries again for a while, since Windows refuses to touch a file that is held by another."""
    for pause in _PAUSES_SECONDS:
        with suppress(PermissionError):
            act()
            return
        time.sleep(pause)
    act()


def _write_durably(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    """A scratch folder, while other runs wait their turn and Ctrl-C waits for a safe moment."""
    with locked(folder) as alone, stoppable(hold=True, terminate=True):
        for left in folder.glob(_SCRATCH + "[0-9a-f]" * _DIGITS):
            with suppress(OSError):  # It may be another user's.
                if alone or time.time() - left.stat().st_mtime > _ABANDONED_SECONDS:
                    _clear(left)
        # Not `mkdtemp`: on Windows its private permissions would follow the files out of it.
        scratch = folder / (_SCRATCH + secrets.token_hex(_DIGITS // 2))
        scratch.mkdir()
        try:
            yield scratch
        finally:
            _clear(scratch)


def _swap(scratch: Path, paths: tuple[Path, ...]) -> None:
    stop_if_asked()
    if len(paths) == 1:  # One move does it, so the file is never absent.
        with explained(paths[0]):
            _move(scratch / f"new-{paths[0].name}", paths[0])
        return
    for path in filter(Path.exists, paths):
        with explained(path):
            _move(path, scratch / f"old-{path.name}")
    try:
        (scratch / _MOVING_IN).touch()
        for path in paths:
            with explained(path):
                _move(scratch / f"new-{path.name}", path)
        stop_if_asked()
    except BaseException:
        for path in filter(Path.exists, paths):
            _move(path, scratch / f"new-{path.name}")
        _patiently(lambda: (scratch / _MOVING_IN).unlink(missing_ok=True))
        raise


def _clear(scratch: Path) -> None:
    """Completes the set of files that stands beside a scratch folder, and then removes that."""
    if scratch.is_symlink():
        return
    prefix = "new-" if (scratch / _MOVING_IN).exists() else "old-"
    for kept in list(scratch.glob(f"{prefix}*")):
        path = scratch.parent / kept.name.removeprefix(prefix)
        if not path.exists():
            _move(kept, path)
    with suppress(OSError):  # The next run here will try again.
        _patiently(lambda: shutil.rmtree(scratch))


@contextmanager
def explained(target: Path) -> Iterator[None]:
    """Turns the system's error in making `target` into one for the user.

    Making a workbook's bytes needs it too, since openpyxl passes them through temporary files.
    """
    try:
        yield
    except OSError as error:
        raise OutputError(_explain(target, error)) from error


def _explain(target: Path, error: OSError) -> Problem:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        cause, mend = _("The disk is full."), _("Free some space, or choose another folder.")
    elif isinstance(error, PermissionError):
        cause = _("It is open in another program, or you may not write there.")
        mend = _("Close it in Excel or your PDF reader, or choose another folder.")
    else:
        cause = _("It cannot be written ({reason}).", reason=error.strerror or str(error))
        mend = _("Choose another folder.")
    return Problem(verbatim(target), cause, sentences(mend, _("Earlier files are unchanged.")))
