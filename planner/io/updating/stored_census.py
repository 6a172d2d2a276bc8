"""Brings new counts of patients in beds into the sheet Occupancy, and keeps the older ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from planner.domain import Observations
from planner.domain.records import Occupancy
from planner.domain.wards import FRESH_DAYS
from planner.io.choices import sorted_out
from planner.io.side_files.occupancy import link_census, sheet_census
from planner.io.tables.options import Counted, ReadOptions
from planner.io.updating.stored_counts import all_counts
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from planner.io.workbook.linking import Linker
from planner.io.workbook.read import read_workbook
from planner.support.errors import Note
from planner.support.i18n import _, format_list


@dataclass(frozen=True)
class RefreshedCensus:
    content: bytes
    written: tuple[Occupancy, ...]
    notes: tuple[Note, ...]


def refresh_census(
    content: bytes, file: str, rows: Sequence[Counted], export: ReadOptions, *, asked_for: bool
) -> RefreshedCensus:
    """`rows` come from an export that is read with those options."""
    editor = WorkbookEditor(content, file)
    contents, counts = read_workbook(editor.sheets, ReadOptions()), all_counts(editor.sheets)
    contents.options = replace(contents.options, aliases=contents.options.aliases + export.aliases)
    linker = Linker(contents, counts, ())
    observed = Observations(counts.as_of, linker.regions())
    stored, _faults = link_census(sheet_census(contents), observed, linker, asked_for=True)
    contents.options = replace(contents.options, regions=export.regions, only=export.only)
    new, remarks = link_census(rows, observed, linker, asked_for=asked_for)
    notes = list(sorted_out(remarks)[1])

    before, written, added = {(r.record.region, r.record.date): r for r in stored}, [], []
    for record in sorted((row.record for row in new), key=lambda record: record.date):
        old = before.get((record.region, record.date))
        if old is None:
            added.append(record.model_dump())
        elif old.record.patients != record.patients or record.confirmed not in (
            None,
            old.record.confirmed,
        ):
            editor.set_cells(
                layout.OCCUPANCY, old.line, record.model_dump(include={"patients", "confirmed"})
            )
        else:
            continue
        written.append(record)
    if added:
        editor.add_rows(layout.OCCUPANCY, added)

    fresh = {
        row.record.region for row in new if row.record.date >= counts.as_of - timedelta(FRESH_DAYS)
    }
    cleared = []
    for key, region in zip(linker.names, observed.regions, strict=True):
        if region.place.patients is not None and fresh & {region.name, region.place.group}:
            editor.set_cells(layout.REGIONS, linker.places[key].index, {"patients": None})
            cleared.append(region.name)
    if cleared:
        text = _(
            "“Patients today” is cleared for {names}, since the sheet Occupancy now gives it.",
            names=format_list(cleared),
        )
        notes.append(Note("patients_cleared", text, warning=True))
    return RefreshedCensus(editor.to_bytes(), tuple(written), tuple(notes))
