"""Lets one process at a time write to a folder. The system frees the lock of one that is killed."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_PATIENCE_SECONDS, _PAUSE_SECONDS = 30.0, 0.02


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Waits for its turn. Gives False where there are no locks, as on some network drives."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            descriptor = _lock(folder)
            break
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise OSError(errno.EBUSY, os.strerror(errno.EBUSY)) from None
            time.sleep(_PAUSE_SECONDS)
        except OSError:
            descriptor = None
            break
    try:
        yield descriptor is not None
    finally:
        if descriptor is not None:
            os.close(descriptor)


if sys.platform == "win32":
    import msvcrt

    def _lock(folder: Path) -> int:
        """Windows locks only files. This one vanishes when its last user closes it or dies."""
        descriptor = os.open(folder / ".planner-lock", os.O_CREAT | os.O_RDWR | os.O_TEMPORARY)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except OSError as error:
            os.close(descriptor)
            raise BlockingIOError if isinstance(error, PermissionError) else error from None
        return descriptor

else:
    import fcntl

    def _lock(folder: Path) -> int:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            os.close(descriptor)
            raise
        return descriptor
