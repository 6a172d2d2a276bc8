"""Turns what the user drops on the page into the workbook, or into a change to it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import planner
from planner.domain import Outbreak
from planner.domain.settings import ReadingSettings
from planner.io.files.loading import load_sheets
from planner.io.files.spreadsheets import ZIP_MARK
from planner.io.stored_plans import read_stored_plan
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from planner.io.workbook.read import is_planning_workbook
from planner.io.workbook.write import rows_of, workbook_bytes
from planner.reporting.content.framing import note_lists
from planner.reporting.document import Bullets, Document, Provenance, Section
from planner.support.errors import InputError, Problem
from planner.support.examples import outlines_of
from planner.support.i18n import _, verbatim
from planner.web.desk import Desk, Work
from planner.web.files import File, on_disk
from planner.web.forms import set_regions

Purpose = Literal["start", "update", "wards", "places", "travel"]
_PREVIOUS = "previous-plan.json"
_FILLED = {
    "wards": (layout.WARDS, layout.REGIONS, layout.WARNINGS),
    "places": (layout.REGIONS,),
    "travel": (layout.TRAVEL,),
}


@dataclass(frozen=True)
class Upload:
    """Files, with the options of `planner.read` that the user has chosen for them so far."""

    purpose: Purpose
    files: tuple[File, ...]
    options: dict[str, Any] = field(default_factory=dict)
    force: bool = False
    problems: tuple[Problem, ...] = ()


def open_demo(desk: Desk) -> None:
    workbook = File("demo.xlsx", workbook_bytes(planner.example("demo")))
    desk.begin(Work(workbook, workbook.content, outlines_of("demo")))


def take_in(desk: Desk, upload: Upload) -> None:
    """After an InputError nothing has changed. A plan.json among the files is last week's plan."""
    plans = [file for file in upload.files if file.name.lower().endswith(".json")]
    tables = [file for file in upload.files if file not in plans]
    if len(plans) > 1:
        raise InputError(
            Problem(verbatim(plans[1].name), _("It is a second plan."), _("Leave one out."))
        )
    with on_disk(desk.folder, *plans) as paths:
        for path in paths:
            read_stored_plan(path)
    work = desk.work
    if upload.purpose == "start" or not work:
        desk.begin(work := _opened(desk, tables, upload))
    elif upload.purpose != "update":
        _fill(desk, work, upload)
    elif tables or not plans:
        _update(desk, work, tables, upload)
    if plans:
        work.follow(replace(plans[0], name=_PREVIOUS))


def _opened(desk: Desk, tables: list[File], upload: Upload) -> Work:
    with on_disk(desk.folder, *tables) as paths:
        outbreak = planner.read(paths, **upload.options)
        if own := _own_workbook(tables[0], paths[0], upload.options):
            return Work(own, kept=tables[0].content)
    workbook = File(_("planning.xlsx"), workbook_bytes(outbreak))
    return Work(workbook, source=upload, origin=_origin(outbreak))


def _own_workbook(file: File, path: Path, options: dict[str, Any]) -> File | None:
    """The user's planning workbook, with their answers as settings, if it can be kept as it is."""
    if (
        path.suffix.lower() == ".xlsx"
        and file.content.startswith(ZIP_MARK)
        and options.keys() <= ReadingSettings.model_fields.keys()
        and is_planning_workbook(load_sheets(path))
    ):
        editor = WorkbookEditor(file.content, file.name)
        for name, value in options.items():
            editor.set_setting(name, value)
        return replace(file, content=editor.to_bytes())
    return None


def _origin(outbreak: Outbreak) -> Document:
    notes = [note for note in outbreak.notes if note.kind != "no_beds_given"]
    blocks = (Bullets(outbreak.source.reading), *note_lists(notes))
    title = _("How {files} was read", files=outbreak.source.name)
    return Document(title, "", (Section("", blocks),), Provenance())


def _fill(desk: Desk, work: Work, upload: Upload) -> None:
    """Fills a sheet from a list of wards, of places or of travel times."""
    if upload.purpose != "wards" and len(upload.files) > 1:
        cause = _("Only one file can fill this sheet.")
        raise InputError(Problem(verbatim(upload.files[1].name), cause, _("Leave one out.")))
    with on_disk(desk.folder, work.workbook, *upload.files) as (workbook, *paths):
        side = {upload.purpose: paths if upload.purpose == "wards" else paths[0]}
        outbreak = planner.read(workbook, **side, **upload.options)
    editor, rows = WorkbookEditor(work.workbook.content, work.workbook.name), rows_of(outbreak)
    for sheet in _FILLED[upload.purpose]:
        if sheet is layout.REGIONS:
            set_regions(editor, rows[sheet])
        else:
            editor.set_rows(sheet, rows[sheet])
    known = desk.read(work.workbook).notes
    desk.save(work, editor.to_bytes())
    news = tuple(note for note in outbreak.notes if note not in known)
    source = replace(outbreak.source, name=", ".join(f.name for f in upload.files), reading=())
    work.filled = _origin(replace(outbreak, notes=news, source=source))


def _update(desk: Desk, work: Work, tables: list[File], upload: Upload) -> None:
    with on_disk(desk.folder, work.workbook, *tables) as (workbook, *paths):
        result = planner.update(workbook, paths, force=upload.force, **upload.options)
        desk.save(work, workbook.read_bytes())
    work.update, work.origin = result.report.document, None
    last = work.plan and work.plan.answer
    if last and last.data["as_of"] < desk.read(work.workbook).as_of.isoformat():
        work.follow(replace(last.files["plan.json"], name=_PREVIOUS))
