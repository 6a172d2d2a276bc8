"""Users' files live in memory, and are on disk only while they are being read."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from planner.io.files.loading import natural_order
from planner.support.errors import PlannerError
from planner.support.i18n import verbatim
from planner.support.safe_writing import explained

_LONGEST_STEM = 60
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\b", re.IGNORECASE)


@dataclass(frozen=True)
class File:
    name: str
    content: bytes = field(repr=False)

    @staticmethod
    def is_hidden(given: str) -> bool:
        """A dropped folder may hold the system's own files, and Excel's mark of an open one."""
        return re.split(r"[/\\]", given)[-1].startswith((".", "~$"))

    @classmethod
    def named(cls, given: str, content: bytes) -> "File":
        """Keeps only the letters and figures of a name, which may hold the date of a report."""
        last = re.split(r"[/\\]", unicodedata.normalize("NFC", given))[-1]
        suffix = "".join(re.findall(r"\.[A-Za-z]{1,7}\Z", last))
        stem = re.sub(r"[^\w ().-]", "_", last.removesuffix(suffix))[-_LONGEST_STEM:].strip(" .")
        return cls("_" * (not stem or bool(_DEVICES.match(stem))) + stem + suffix, content)


def distinct(files: Iterable[File]) -> tuple[File, ...]:
    """In the order in which a folder is read, each under a name of its own."""
    named: dict[str, File] = {}
    for file in sorted(dict.fromkeys(files), key=lambda one: natural_order(Path(one.name))):
        path, name = Path(file.name), file.name
        for number in count(2):
            if name not in named:
                break
            name = f"{path.stem} ({number}){path.suffix}"
        named[name] = replace(file, name=name)
    return tuple(named.values())


@contextmanager
def on_disk(folder: Path, *files: File) -> Iterator[list[Path]]:
    """The paths of `files`, each in a new folder of its own. Problems do not show those folders."""
    with explained(folder):
        private = TemporaryDirectory(dir=folder, ignore_cleanup_errors=True)
    with private as scratch:
        paths = [Path(scratch, str(at), file.name) for at, file in enumerate(files)]
        for path, file in zip(paths, files, strict=True):
            with explained(folder):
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
