"""One making of a plan: what was asked for, and what has come of it so far.

Its folder is its record, so a Run can be made again from that after a restart.
"""

import hashlib
import json
import time
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from planner.io.files.loading import file_content
from planner.io.stored_plans import WholePlan, read_plan_file
from planner.reporting.document import Document
from planner.support.errors import Problem
from planner.web.documents import document_from
from planner.web.files import File
from planner.web.folder import Entry, number_of

Kind = Literal["plan", "what_if"]
Stage = Literal["begun", "decided", "done", "failed", "cancelled"]
Pairs = tuple[tuple[str, str], ...]
RECORD, INPUT, PAGE = "run.json", "input.xlsx", "page.json"  # The last is written last.


class Record(BaseModel):
    """What run.json holds. A workbook is known by its checksum.

    Attributes:
        basis: The outbreak's workbook when it was asked for.
        adopted, adopted_as: When it was last adopted, and the workbooks that doing so has given.
        forgotten: The user has said that no plan of its day was followed.
        beside, asked: Of a what-if, the plan that it questions, and the entries that differ.
    """

    made: datetime
    as_of: date
    language: str
    basis: str
    adopted: datetime | None = None
    adopted_as: list[str] = []
    forgotten: bool = False
    beside: int | None = None
    asked: dict[str, Entry] = {}


@dataclass(frozen=True)
class Job:
    """The arguments of `planner plan`."""

    workbook: File
    language: str
    out: Path
    require: Pairs = ()


@dataclass(frozen=True)
class Answer:
    """A report and its JSON object. A later release may not be able to restore the `document`."""

    document: Document | None
    data: dict[str, Any]


@dataclass(frozen=True)
class Progress:
    activity: str = ""
    done: float | None = None


@dataclass(frozen=True)
class Ending:
    problems: tuple[Problem, ...] = ()


@dataclass(eq=False)
class Run:
    """It has a `job` if it was begun since the page started. `early` is its decision alone.

    Once it is cancelled, the worker has until `deadline` to stop by itself.
    """

    folder: Path
    record: Record
    job: Job | None = None
    progress: Progress = field(default_factory=Progress)
    early: Answer | None = None
    problems: tuple[Problem, ...] = ()
    deadline: float | None = None
    _checksum: str = ""

    @property
    def number(self) -> int:
        return number_of(self.folder)

    @property
    def kind(self) -> Kind:
        return "plan" if self.record.beside is None else "what_if"

    @property
    def stage(self) -> Stage:
        if all((self.folder / name).exists() for name in (PAGE, "plan.json")):
            return "done"
        if self.deadline is not None or self.job is None:
            return "cancelled"
        if self.problems:
            return "failed"
        return "decided" if self.early else "begun"

    @property
    def going(self) -> bool:
        return self.stage in ("begun", "decided")

    @property
    def answer(self) -> Answer | None:
        return _answer_of(self) if self.stage == "done" else self.early

    @property
    def data(self) -> dict[str, Any]:
        """The plan.json of one that is done."""
        read_plan_file(self.folder / "plan.json", WholePlan)  # Says what is wrong with it.
        return json.loads(self.file("plan.json").content)

    @property
    def checksum(self) -> str:
        """That by which a workbook knows the plan that it has adopted."""
        if not self._checksum and self.stage == "done":
            self._checksum = hashlib.sha256(self.file("plan.json").content).hexdigest()
        return self._checksum

    def file(self, name: str) -> File:
        return File(name, file_content(self.folder / name))

    def cancel(self, grace_seconds: float = 0) -> None:
        if self.going:
            self.deadline = time.monotonic() + grace_seconds


@lru_cache(maxsize=4)
def _answer_of(run: Run) -> Answer:
    return Answer(document_from(run.file(PAGE).content), run.data)
