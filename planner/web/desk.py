"""All that the page holds: the outbreaks in its home, and the files that wait for an answer."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import planner
from planner.domain import Outbreak
from planner.io.workbook import layout
from planner.support.errors import InputError
from planner.web.files import File, on_disk
from planner.web.folder import Folder, folders_in
from planner.web.forms import stored_in
from planner.web.work import Work, key_of
from planner.web.worker import Worker

if TYPE_CHECKING:
    from planner.web.intake import Upload


@dataclass(eq=False)
class Desk:
    """`scratch` is private, and goes with the page. With no `language`, the browser's is used.

    Attributes:
        current: The outbreak that was last in view, for the addresses that name none.
        given: The one that the command named, to which the first visit leads.
        uploads: By number, the files that wait for the user to answer.
    """

    scratch: Path
    home: Path
    worker: Worker
    language: str | None = None
    current: Work | None = None
    given: Work | None = None
    uploads: dict[int, "Upload"] = field(default_factory=dict)
    _works: dict[Path, Work] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.read = lru_cache(maxsize=4)(self._read)

    def _read(self, workbook: File) -> Outbreak | None:
        """The workbook as the command line reads it, or None while it has no counts."""
        try:
            with on_disk(self.scratch, workbook) as (path,):
                return planner.read(path)
        except InputError:
            if stored_in(workbook).rows(layout.COUNTS) or stored_in(workbook).contents.problems:
                raise
            return None

    def work_in(self, folder: Folder) -> Work:
        if folder.path not in self._works:
            self._works[folder.path] = Work(folder, self.read, self.worker.submit)
        return self._works[folder.path]

    def find(self, key: str | None) -> Work | None:
        """With no key, the outbreak that was used last."""
        if key is None and self.current and self.current.folder.path.is_dir():
            return self.current
        folders = (one for one in folders_in(self.home) if key in (None, key_of(one)))
        return next(map(self.work_in, folders), None)

    def begin(self, name: str, workbook: File) -> Work:
        """A new outbreak, unless one has this very workbook already."""
        self.read(workbook)
        for folder in folders_in(self.home):
            with suppress(InputError):
                if folder.workbook().content == workbook.content:
                    self.current = work = self.work_in(folder)
                    work.refresh()
                    return work
        return self.open(Folder.create(self.home, name, workbook))

    def open(self, folder: Folder) -> Work:
        """The folder is new, though one that the user has deleted may have had its name."""
        self._works.pop(folder.path, None)
        self.current = work = self.work_in(folder)
        work.refresh()
        return work
