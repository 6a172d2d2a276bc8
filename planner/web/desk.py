"""All that the page holds. The workbook is the only store of inputs, and can always be read."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import planner
from planner.domain import Outbreak
from planner.reporting.document import Document
from planner.reporting.terms import on_the_page
from planner.support.i18n import current_language
from planner.web.files import File, on_disk
from planner.web.runs import Job, Pairs, Run
from planner.web.worker import Worker

if TYPE_CHECKING:
    from planner.web.intake import Upload


@dataclass(eq=False)
class Work:
    """One outbreak, from the moment that its files are opened.

    Attributes:
        kept: The content of the workbook that the user has, which was opened or downloaded.
        source: The exports, in memory until the workbook is changed, to be read another way.
        origin: How the files that the counts came from were read, which the workbook cannot say.
        filled, update: How the latest list of wards or places, and the latest export, were read.
        previous, status: Last week's plan.json, and what the user said of its openings.
        attempt: The latest run of the plan itself. `earlier` is the last whole one before it.
        asked: The entries of the form from which `what_if` came.
    """

    workbook: File
    kept: bytes = b""
    outlines: Path | None = None
    source: "Upload | None" = None
    origin: Document | None = None
    filled: Document | None = None
    update: Document | None = None
    previous: File | None = None
    status: Pairs = ()
    attempt: Run | None = None
    earlier: Run | None = None
    what_if: Run | None = None
    asked: dict[str, str] = field(default_factory=dict)

    @property
    def plan(self) -> Run | None:
        """The latest plan that was finished."""
        return self.attempt if self.attempt and self.attempt.stage == "done" else self.earlier

    def follow(self, previous: File | None) -> None:
        """Names the plan that the next follows on from. What was said of another is dropped."""
        if previous != self.previous:
            self.previous, self.status = previous, ()

    def job(self) -> Job:
        language = current_language()
        return Job(self.workbook, language, self.previous, self.status, outlines=self.outlines)

    def is_behind(self, run: Run) -> bool:
        """Whether the inputs have changed since `run`."""
        return replace(run.job, language=current_language()) != self.job()


@dataclass(eq=False)
class Desk:
    """With no `language`, the browser's is used. `upload` waits for the user to answer."""

    folder: Path
    worker: Worker
    language: str | None = None
    work: Work | None = None
    upload: "Upload | None" = None
    _last_read: tuple[File, Outbreak] | None = None

    def read(self, workbook: File) -> Outbreak:
        """The workbook as the command line reads it."""
        last = self._last_read
        if not last or last[0] != workbook:
            with on_disk(self.folder, workbook) as (path,):
                last = self._last_read = workbook, planner.read(path)
        return last[1]

    def name_setting(self, name: str, value: object) -> str:
        reading = bool(self.upload or (self.work and self.work.source))
        return on_the_page(name, value, reading=reading)

    def begin(self, work: Work) -> None:
        self.read(work.workbook)
        self.cancel()
        self.work = work

    def save(self, work: Work, content: bytes) -> None:
        """Replaces the workbook, unless it could not then be read."""
        workbook = replace(work.workbook, content=content)
        self.read(workbook)
        work.workbook, work.source = workbook, None

    def make_plan(self, work: Work) -> None:
        work.earlier, work.what_if, work.asked = work.plan, None, {}
        work.attempt = self.worker.submit(work.job())

    def cancel(self) -> None:
        for run in filter(None, (self.work.attempt, self.work.what_if) if self.work else ()):
            run.cancel()
