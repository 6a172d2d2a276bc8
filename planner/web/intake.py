"""Turns what the user drops on the page into an outbreak, or into a change to its workbook."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import planner
from planner.domain import Outbreak
from planner.domain.schema import ROLES
from planner.domain.settings import ReadingSettings
from planner.io.adopting import adopt_plan
from planner.io.files.spreadsheets import ZIP_MARK
from planner.io.preview import Preview, preview
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from planner.io.workbook.write import rows_of, workbook_bytes
from planner.reporting.document import Document
from planner.reporting.formats import format_names
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import Message, _, verbatim
from planner.support.safe_writing import explained
from planner.web.desk import Desk
from planner.web.files import File, on_disk
from planner.web.folder import Folder
from planner.web.forms import set_regions, stored_in
from planner.web.sorting import Kind, kind_of
from planner.web.work import Work

Purpose = Literal["start", "again", "update", "wards", "places", "travel", "occupancy"]
Sorted = dict[Kind, list[Path]]
# The sheets that each kind of side file fills. It has yielded nothing if the first is empty.
_FILLED = {
    "wards": (layout.WARDS, layout.REGIONS, layout.WARNINGS),
    "places": (layout.REGIONS, layout.OTHER_PLACES),
    "travel": (layout.TRAVEL, layout.OTHER_ROUTES),
    "occupancy": (layout.OCCUPANCY,),
    "boundaries": (layout.OUTLINES, layout.REGIONS),
}


@dataclass(frozen=True)
class Upload:
    """Files, with the options of `planner.read` that the user has chosen for them so far.

    Attributes:
        kinds: By name, what a file is, once that has been guessed or said.
        seen: Its tables of counts under their schemas, and the questions about them.
    """

    purpose: Purpose
    files: tuple[File, ...]
    options: dict[str, Any] = field(default_factory=dict)
    kinds: dict[str, Kind] = field(default_factory=dict)
    force: bool = False
    seen: Preview = field(default_factory=lambda: Preview(()))


@dataclass
class Reading:
    """They can be read again for as long as the workbook has this `checksum`."""

    upload: Upload
    checksum: str
    notes: tuple[Note, ...]


@dataclass
class _Taken:
    workbook: File
    notes: list[Note] = field(default_factory=list)
    update: Document | None = None
    plan: bytes = b""
    first_notes: tuple[Note, ...] = ()


def examined(desk: Desk, upload: Upload) -> Upload:
    """With the kind of each file, and the schema of its counts."""
    with on_disk(desk.scratch, *upload.files) as paths:
        kinds = dict(upload.kinds)
        for file, path in zip(upload.files, paths, strict=True):
            if file.name not in kinds:
                kinds[file.name] = guess = kind_of(file, path)
                if upload.purpose in _FILLED and guess in ("counts", "wards", "places", "travel"):
                    kinds[file.name] = upload.purpose  # type: ignore[assignment]
                elif guess == "other" and len(paths) == 1:
                    kinds[file.name] = "counts"
        seen = Preview(())
        if counts := [path for path in paths if kinds[path.name] == "counts"]:
            with suppress(InputError):  # Reading them will say the same.
                seen = preview(counts, **upload.options)
    return replace(upload, kinds=kinds, seen=seen)


def take_in(desk: Desk, work: Work | None, upload: Upload) -> Work:
    """`upload` has been examined. After an error nothing has changed."""
    starting = upload.purpose == "start" or work is None
    with on_disk(desk.scratch, *upload.files) as paths:
        files, passed = _sorted(upload, paths)
        if files["folder"]:
            zipped = files["folder"][0]
            return desk.open(Folder.unzipped(desk.home, File(zipped.name, zipped.read_bytes())))
        name = next(iter(files["workbook"] or files["counts"] or paths)).stem
        anew = starting or upload.purpose == "again"
        from_counts = anew and not files["workbook"]
        taken = _first(desk, None if anew else work, files, upload)
        if files["counts"]:
            _update(desk, taken, files["counts"], upload)
        for kind in (kind for kind in _FILLED if files[kind]):  # type: ignore[index]
            _fill(desk, taken, kind, files[kind], upload.options)  # type: ignore[index]
        for path in files["plan"]:
            book = taken.workbook
            done = adopt_plan(book.content, book.name, _counted(desk, book, path), path)
            text = _(
                "The plan as of {day} is adopted. Later plans need only the workbook.",
                day=done.as_of,
            )
            taken.workbook = replace(book, content=done.content)
            taken.plan = path.read_bytes()
            taken.notes += [Note("adopted", text), *done.notes]
    if starting or work is None:
        work = desk.begin(name, taken.workbook)
    else:
        work.save(_with_as_of(work, taken.workbook) if anew else taken.workbook.content)
    work.news += [*taken.notes, *passed]
    work.update, work.dropped_plan = taken.update, taken.plan or work.dropped_plan
    again = Reading(replace(upload, purpose="again"), work.checksum, taken.first_notes)
    work.reading = again if from_counts else None
    return work


def _sorted(upload: Upload, paths: list[Path]) -> tuple[Sorted, list[Note]]:
    """A report is refused if it comes alone, and is passed over among other files."""
    files: Sorted = defaultdict(list)
    for path in paths:
        files[upload.kinds[path.name]].append(path)
    reports, others = files.pop("report", []), files.pop("other", [])
    if reports and not files:
        cause = _("It is a report, which is for reading. Nothing can be planned from it.")
        mend = _("Drop a planning workbook, or tables of counts.")
        raise InputError(Problem(verbatim(path.name), cause, mend) for path in reports)
    if not files:
        raise _refusal(paths[0], _("No table is there."), _("Choose the file of counts."))
    for kind in ("workbook", "plan", "folder", "places", "travel", "boundaries"):
        if len(files[kind]) > 1:
            cause = _("Only one file of this kind can be read: {name}.", name=files[kind][0].name)
            raise _refusal(files[kind][1], cause, _("Leave one out."))
    names = format_names(path.name for path in (*reports, *others))
    return files, [Note("not_read", _("Not read: {names}.", names=names))] if names else []


def _first(desk: Desk, work: Work | None, files: Sorted, upload: Upload) -> _Taken:
    """The workbook to which the other files are added. What it is made from leaves `files`."""
    if files["workbook"]:
        own = _own_workbook(files["workbook"][0], {} if files["counts"] else upload.options)
        ours, theirs = (work and work.outbreak), desk.read(own)
        if ours and not (theirs and set(ours.names) & set(theirs.names)):
            cause = _("It is the workbook of another outbreak.")
            raise _refusal(files["workbook"][0], cause, _("Open it under Outbreaks."))
        return _Taken(own)
    if work:
        return _Taken(work.workbook)
    if not files["counts"]:
        first = next(path for paths in files.values() for path in paths)
        cause = _("It holds no counts, and is of no use without them.")
        raise _refusal(first, cause, _("Drop it together with the workbook, or with the counts."))
    sides = {kind: _one_or_all(kind, files.pop(kind)) for kind in _FILLED if files[kind]}  # type: ignore[index,call-overload]
    counts, files["counts"] = files["counts"], []
    outbreak = planner.read(counts, **sides, **upload.options)
    with explained(desk.scratch):
        return _Taken(
            File(_("planning.xlsx"), workbook_bytes(outbreak)), first_notes=outbreak.notes
        )


def _own_workbook(path: Path, options: dict[str, Any]) -> File:
    """The user's planning workbook, with their answers as settings, and otherwise untouched."""
    content = path.read_bytes()
    kept = path.suffix.lower() == ".xlsx" and content.startswith(ZIP_MARK)
    if not (kept and options.keys() <= ReadingSettings.model_fields.keys()):
        return File(_("planning.xlsx"), workbook_bytes(planner.read(path, **options)))
    editor = WorkbookEditor(content, path.name)
    for name, value in options.items():
        editor.set_setting(name, value)
    return File(path.name, editor.to_bytes())


def _with_as_of(work: Work, workbook: File) -> bytes:
    editor = WorkbookEditor(workbook.content, workbook.name)
    editor.set_setting("as_of", stored_in(work.workbook).contents.options.as_of)
    return editor.to_bytes()


def _update(desk: Desk, taken: _Taken, tables: list[Path], upload: Upload) -> None:
    with on_disk(desk.scratch, taken.workbook) as (workbook,):
        result = planner.update(workbook, tables, force=upload.force, **upload.options)
        taken.workbook = replace(taken.workbook, content=workbook.read_bytes())
    taken.update = result.report.document


def _fill(desk: Desk, taken: _Taken, kind: str, paths: list[Path], options: dict[str, Any]) -> None:
    """Fills sheets from a list of wards, of places or of travel times, a census or outlines."""
    known = _counted(desk, taken.workbook, paths[0]).notes
    own = {
        name: value
        for name, value in options.items()
        if name in ("aliases", "encoding", "decimal", "travel_unit", "day_order")
    }
    own["columns"] = [pair for pair in options.get("columns", ()) if pair[0] not in ROLES]
    with on_disk(desk.scratch, taken.workbook) as (workbook,):
        outbreak = planner.read(workbook, **{kind: _one_or_all(kind, paths)}, **own)
    editor, rows = WorkbookEditor(taken.workbook.content, taken.workbook.name), rows_of(outbreak)
    if not rows[_FILLED[kind][0]]:
        cause = _("Nothing in it can be used for this outbreak, so nothing was replaced.")
        raise _refusal(paths[0], cause, _("Choose another file."))
    for sheet in _FILLED[kind]:
        if sheet is layout.REGIONS:
            set_regions(editor, rows[sheet])
        elif sheet is layout.OCCUPANCY:  # A file may have only the latest days.
            earlier = stored_in(taken.workbook).contents.rows.get(sheet, [])
            both = [*(row.record.model_dump() for row in earlier), *rows[sheet]]
            editor.set_rows(sheet, list({(r["date"], r["region"]): r for r in both}.values()))
        else:
            editor.set_rows(sheet, rows[sheet])
    taken.workbook = replace(taken.workbook, content=editor.to_bytes())
    read = _("Read: {names}.", names=format_names(path.name for path in paths))
    taken.notes += [Note("read", read), *(note for note in outbreak.notes if note not in known)]


def _one_or_all(kind: str, paths: list[Path]) -> Path | list[Path]:
    return paths if kind in ("wards", "occupancy") else paths[0]


def _counted(desk: Desk, workbook: File, path: Path) -> Outbreak:
    if (outbreak := desk.read(workbook)) is None:
        cause = _("It holds no counts, and is of no use without them.")
        raise _refusal(path, cause, _("Drop it together with the workbook, or with the counts."))
    return outbreak


def _refusal(path: Path, cause: Message, mend: Message) -> InputError:
    return InputError(Problem(verbatim(path.name), cause, mend))
