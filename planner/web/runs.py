"""One making of a plan: what was asked for, and what has come of it so far."""

import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from planner.reporting.document import Document
from planner.support.errors import Problem
from planner.web.files import File

Stage = Literal["begun", "decided", "done", "failed", "cancelled"]
Pairs = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Job:
    """The arguments of `planner plan`. `outlines` only give the map its background."""

    workbook: File
    language: str
    previous: File | None = None
    status: Pairs = ()
    require: Pairs = ()
    outlines: Path | None = None


@dataclass(frozen=True)
class Answer:
    """A report and its JSON object. The early one, of the decision alone, has no files."""

    document: Document
    data: dict[str, Any]
    files: dict[str, File] = field(default_factory=dict)


@dataclass(frozen=True)
class Progress:
    activity: str = ""
    done: float | None = None


@dataclass(frozen=True)
class Failure:
    problems: tuple[Problem, ...]


@dataclass(eq=False)
class Run:
    """Once it is cancelled, the worker has until `deadline` to stop by itself."""

    job: Job
    progress: Progress = field(default_factory=Progress)
    answer: Answer | None = None
    problems: tuple[Problem, ...] = ()
    deadline: float | None = None

    @property
    def stage(self) -> Stage:
        if self.answer and self.answer.files:
            return "done"
        if self.deadline is not None:
            return "cancelled"
        if self.problems:
            return "failed"
        return "decided" if self.answer else "begun"

    @property
    def going(self) -> bool:
        return self.stage in ("begun", "decided")

    def cancel(self, grace_seconds: float = 0) -> None:
        if self.going:
            self.deadline = time.monotonic() + grace_seconds
