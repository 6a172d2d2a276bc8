"""Users' files live in memory, and are on disk only while they are being read."""

import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from planner.support.errors import PlannerError
from planner.support.i18n import verbatim

_LONGEST_STEM = 60
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\b", re.IGNORECASE)


@dataclass(frozen=True)
class File:
    name: str
    content: bytes = field(repr=False)

    @classmethod
    def named(cls, given: str, content: bytes) -> "File":
        """Keeps only the letters and figures of a name, which may hold the date of a report."""
        last = re.split(r"[/\\]", unicodedata.normalize("NFC", given))[-1]
        suffix = "".join(re.findall(r"\.[A-Za-z]{1,7}\Z", last))
        stem = re.sub(r"[^\w ().-]", "_", last.removesuffix(suffix))[-_LONGEST_STEM:].strip(" .")
        return cls("_" * (not stem or bool(_DEVICES.match(stem))) + stem + suffix, content)


@contextmanager
def on_disk(folder: Path, *files: File) -> Iterator[list[Path]]:
    """The paths of `files`, each in a new folder of its own. Problems do not show those folders."""
    with TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as scratch:
        paths = [Path(scratch, str(at), file.name) for at, file in enumerate(files)]
        for path, file in zip(paths, files, strict=True):
            path.parent.mkdir()
            path.write_bytes(file.content)
        try:
            yield paths
        except PlannerError as error:
            ours = re.compile(re.escape(scratch + os.sep) + r"\d+.")
            problems = (
                replace(one, place=verbatim(ours.sub("", one.place)))
                if scratch in one.place
                else one
                for one in error.problems
            )
            raise type(error)(problems) from None
