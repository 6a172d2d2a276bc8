"""One outbreak as the page works on it. Its folder holds everything that must outlast the page."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import TYPE_CHECKING

from planner.analysis.replanning.earlier import PreviousPlan
from planner.domain import Outbreak
from planner.io.adopting import adopt_plan, withdraw
from planner.io.stored_plans import adopted_plans, plan_to_follow
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from planner.reporting.document import Document
from planner.support.errors import InputError, Note, OutputError, PlannerError, Problem
from planner.support.i18n import _, current_language
from planner.support.safe_writing import replace_files
from planner.web.files import File
from planner.web.folder import Draft, Entry, Folder, number_of, read_json, write_json
from planner.web.forms import Entries, Form, group_of, stored_in
from planner.web.runs import INPUT, RECORD, Job, Kind, Pairs, Record, Run
from planner.web.worker import GRACE_SECONDS

if TYPE_CHECKING:
    from planner.web.intake import Reading, Upload


@dataclass(eq=False)
class Work:
    """`refresh` brings it up to date with the folder, before each request.

    Attributes:
        read: Gives a workbook as the command line reads it, or None if it has no counts yet.
        faults: Why each field of the draft is not in the workbook.
        hindrance: Why nothing can be written just now, such as a full disk.
        news: What the user has not been told yet.
        reading: The files that the counts came from, in memory only, to be read another way.
        update: What the latest export changed.
    """

    folder: Folder
    read: Callable[[File], Outbreak | None]
    submit: Callable[[Run], None]
    workbook: File = field(init=False)
    draft: Draft = field(default_factory=Draft)
    faults: dict[str, Problem] = field(default_factory=dict)
    hindrance: tuple[Problem, ...] = ()
    news: list[Note] = field(default_factory=list)
    reading: "Reading | None" = None
    update: Document | None = None
    dropped_plan: bytes = b""
    _runs: dict[int, Run] = field(default_factory=dict)
    _tried: tuple[File, dict[str, Entry]] | None = None
    _draft_is_kept: bool = True

    @property
    def key(self) -> str:
        """Its part of an address."""
        return key_of(self.folder)

    @property
    def outbreak(self) -> Outbreak | None:
        return self.read(self.workbook)

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.workbook.content).hexdigest()

    @property
    def files_at_hand(self) -> "Upload | None":
        """Those of the counts, until to read them again would lose an entry."""
        return (
            self.reading.upload if self.reading and self.reading.checksum == self.checksum else None
        )

    def refresh(self) -> None:
        self.workbook = self.folder.workbook()
        if self._draft_is_kept:
            self.draft = self.folder.draft()
        if self.folder.is_new(self.workbook.content):
            with suppress(OutputError):
                self.folder.keep_version(self.workbook.content)
                text = _("The workbook was changed outside this page. Those changes are taken in.")
                self.news.append(Note("changed_outside", text))

    # Entries

    def form(self) -> Form:
        return Form(self.workbook, self.draft.entries, self.faults)

    def remember(self, entries: Entries, question: int | None = None) -> None:
        """Keeps what was typed, whether or not it is valid."""
        typed = self.draft.entries if question is None else self.draft.questions.get(question, {})
        typed = {**typed, **entries}
        if question is None:
            self._keep(self.draft.model_copy(update={"entries": typed}))
        else:
            self._keep(
                self.draft.model_copy(
                    update={"questions": self.draft.questions | {question: typed}}
                )
            )

    @property
    def faulty(self) -> set[str]:
        """The draft's fields in a row or setting that has a fault. The others only wait."""
        groups = set(map(group_of, self.faults))
        return {name for name in self.draft.entries if group_of(name) in groups}

    def discard(self, question: int | None = None) -> None:
        """That what-if's typing, or else the faulty entries."""
        gone = self.faulty if question is None else set()
        entries = {name: one for name, one in self.draft.entries.items() if name not in gone}
        questions = {n: typed for n, typed in self.draft.questions.items() if n != question}
        self._keep(Draft(entries=entries, questions=questions))

    def _keep(self, draft: Draft) -> None:
        """If the disk refuses it, it is held in memory until the disk takes it."""
        if draft != self.draft or not self._draft_is_kept:
            self.draft, self._draft_is_kept = draft, False
            self.folder.keep_draft(draft)
            self._draft_is_kept = True

    def settle(self) -> None:
        """Moves every sound entry from the draft into the workbook."""
        if self._tried == (self.workbook, self.draft.entries) and not self.hindrance:
            return
        self.hindrance, self.faults = (), {}
        try:
            self._keep(self.draft)
            if self.draft.entries:
                outcome = self.form().applied(self.read)
                self.faults = outcome.faults
                harmless = self.files_at_hand and self.draft.entries.keys() == {"as_of"}
                self.save(outcome.content)
                if self.reading and harmless:
                    self.reading.checksum = self.checksum
                self._keep(self.draft.model_copy(update={"entries": outcome.left}))
        except OutputError as error:
            self.hindrance = error.problems
        self._tried = self.workbook, self.draft.entries

    def save(self, content: bytes) -> None:
        """Replaces the workbook, unless it could not then be read."""
        if content == self.workbook.content:
            return
        told = list(self.news)
        try:
            workbook = self._following_on(replace(self.workbook, content=content))
            self.folder.replace(self.workbook, workbook.content)
        except PlannerError:
            self.news = told
            raise
        self.workbook = workbook

    def _following_on(self, workbook: File) -> File:
        """Newer counts follow on from the last plan, or its money would be spent a second time."""
        after, last = self.read(workbook), None
        with suppress(PlannerError):  # The workbook that is being replaced may be damaged.
            rows = [len(stored_in(one).rows(layout.COUNTS)) for one in (self.workbook, workbook)]
            last = self.plan if rows[0] < rows[1] else None
        if not (after and last and _is_passed_by(last, after)):
            return workbook
        if (before := self.outbreak) and before.as_of != last.record.as_of:
            return workbook  # Newer counts came earlier. The next plan warns of it.
        text = _(
            "Plan {number:d}, as of {day}, was never adopted. It is now taken to have been "
            "followed. If it was not, forget it under Next week.",
            number=last.number,
            day=last.record.as_of,
        )
        try:
            workbook = replace(workbook, content=self._adopting(workbook, last))
        except InputError as error:
            text = _(
                "The next plan does not follow on from plan {number:d}. {cause}",
                number=last.number,
                cause=error.problems[0].cause,
            )
        self.news.append(Note("taken_as_followed", text, warning=True))
        return workbook

    # Plans

    @property
    def runs(self) -> dict[int, Run]:
        for path in self.folder.plans():
            if number_of(path) not in self._runs and (record := read_json(path / RECORD, Record)):
                self._runs[number_of(path)] = Run(path, record)
        return self._runs

    def latest(self, kind: Kind) -> Run | None:
        return next((run for run in reversed(self.runs.values()) if run.kind == kind), None)

    @property
    def plan(self) -> Run | None:
        """The latest that is finished, and is up to date if any is. An adopted what-if is one."""
        adopted = self.adopted
        done = (run for run in self.runs.values() if run.stage == "done")
        plans = [run for run in done if run.kind == "plan" or run.checksum in adopted.values()]
        return max(plans, key=lambda run: (not self.is_behind(run), run.number), default=None)

    @property
    def adopted(self) -> dict[date, str]:
        """The checksums of the plans that the workbook has a record of."""
        records = adopted_plans(outbreak) if (outbreak := self.outbreak) else {}
        return {day: record.checksum for day, record in records.items()}

    @property
    def followed(self) -> PreviousPlan | None:
        return plan_to_follow(outbreak) if (outbreak := self.outbreak) else None

    def is_behind(self, run: Run) -> bool:
        """Whether the inputs have changed since `run`."""
        return self.checksum not in (run.record.basis, *run.record.adopted_as)

    def make_plan(self, outbreak: Outbreak) -> Run:
        """One that is still being made serves if it is the same, and is overtaken if it is not."""
        if (last := self.latest("plan")) and last.going:
            if not self.is_behind(last) and last.record.language == current_language():
                return last
            last.cancel(GRACE_SECONDS)
        if (before := self.plan) and _is_passed_by(before, outbreak):  # As by counts from Excel.
            text = _(
                "Plan {number:d}, as of {day}, was never adopted, so its beds and money are taken "
                "to be unused. If it was followed, open it under History, adopt it and plan again.",
                number=before.number,
                day=before.record.as_of,
            )
            self.news.append(Note("never_adopted", text, warning=True))
        return self._begin(outbreak, self.workbook)

    def ask(self, beside: Run, changed: File, asked: Entries, require: Pairs) -> Run:
        """A what-if decides today afresh, even if a plan has been adopted today."""
        outbreak = self.read(changed)
        assert outbreak is not None
        content = withdraw(changed.content, changed.name, outbreak.as_of)
        question = {"beside": beside.number, "asked": dict(asked)}
        return self._begin(outbreak, replace(changed, content=content), require, **question)

    def _begin(self, outbreak: Outbreak, given: File, require: Pairs = (), **more: object) -> Run:
        folder, code = self.folder.new_plan(), current_language()
        known = {"made": datetime.now(), "as_of": outbreak.as_of, "basis": self.checksum}
        record = Record.model_validate({**known, "language": code, **more})
        replace_files(folder, {INPUT: given.content})
        write_json(folder / RECORD, record)
        run = self.runs[number_of(folder)]
        run.job, self.update = Job(given, code, folder, require), None
        self.submit(run)
        return run

    def adopt(self, run: Run) -> None:
        """Records exactly that plan, and a what-if's changes with it."""
        workbook = self.workbook
        if run.record.basis in self._origins():
            workbook = replace(workbook, content=self._inputs_of(run))
        elif run.kind == "what_if" and self.is_behind(run):
            cause = _("The entries have changed since it was asked.")
            raise InputError(Problem(_("What if"), cause, _("Ask it again, and adopt that.")))
        content = self._adopting(workbook, run)
        if run.record.basis in self._origins():
            run.record.adopted_as.append(hashlib.sha256(content).hexdigest())
            write_json(run.folder / RECORD, run.record)
        self.save(content)

    def forget(self, day: date) -> None:
        """Withdraws the plan of `day`. The page does not adopt it again by itself."""
        self.save(withdraw(self.workbook.content, self.workbook.name, day))
        for run in (run for run in self.runs.values() if run.record.as_of == day):
            run.record.forgotten = True
            write_json(run.folder / RECORD, run.record)

    def _adopting(self, workbook: File, run: Run) -> bytes:
        if (outbreak := self.read(workbook)) is None:
            raise InputError(Problem(_("Counts"), _("It is empty."), _("Type or paste the counts")))
        done = adopt_plan(workbook.content, workbook.name, outbreak, run.folder / "plan.json")
        run.record.adopted = datetime.now()
        write_json(run.folder / RECORD, run.record)
        self.news += done.notes
        return done.content

    def _origins(self) -> set[str]:
        """The workbook, and those from which it came by nothing but adoptions."""
        found = {self.checksum}
        for run in reversed(self.runs.values()):
            if not found.isdisjoint(run.record.adopted_as):
                found.add(run.record.basis)
        return found

    def _inputs_of(self, run: Run) -> bytes:
        """A target was a question. Left in the workbook, it would overrule the funds every week."""
        editor = WorkbookEditor(run.file(INPUT).content, self.workbook.name)
        if "target_served" in run.record.asked and (outbreak := self.outbreak):
            editor.set_setting("target_served", outbreak.settings.target_served)
        return editor.to_bytes()


def _is_passed_by(run: Run, outbreak: Outbreak) -> bool:
    """Whether there are newer counts, and nobody has said if that plan was followed."""
    day = run.record.as_of
    said = run.record.forgotten or any(other >= day for other in adopted_plans(outbreak))
    return day < outbreak.as_of and not said


def key_of(folder: Folder) -> str:
    return hashlib.sha256(folder.path.name.encode(errors="replace")).hexdigest()[:8]
