"""From a workbook's bytes and new exports to the updated bytes, checked by reading them back."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from planner.outbreak import Source
from planner.outbreak.revisions import Entry, Refresh
from planner.outbreak.settings import Settings
from planner.reading.cells.completeness import completeness_text
from planner.reading.counted import Counts
from planner.reading.files.inputs import checksum
from planner.reading.files.loading import shown_name
from planner.reading.files.spreadsheets import read_spreadsheet
from planner.reading.options import ReadOptions
from planner.reading.updating.exports import options_for, read_export
from planner.reading.updating.guards import kind_name, mixtures, suspicions
from planner.reading.updating.held import Held, all_counts, held_in
from planner.reading.updating.merging import entries_of, lacking_rows, values_of
from planner.reading.updating.remarks import notes_on_gaps, notes_on_kept, notes_on_the_rest
from planner.reading.workbook import layout
from planner.reading.workbook.editing import WorkbookEditor
from planner.reading.workbook.export_flags import as_flags
from planner.reading.workbook.kept_warnings import after_update
from planner.reading.workbook.read import Contents, read_workbook
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import _, calling_regions, format_list


def refreshed(
    content: bytes, file: str, tables: Sequence[Path], given: Mapping[str, Any], *, force: bool
) -> tuple[bytes, Refresh]:
    """The bytes are those given if nothing has to change. No file is written."""
    editor = WorkbookEditor(content, file)
    contents = read_workbook(editor.sheets, ReadOptions())
    if contents.problems:
        raise InputError(contents.problems)
    with calling_regions(Settings(**contents.settings).region_word):
        return _refreshed(editor, contents, file, tables, given, force)


def _refreshed(
    editor: WorkbookEditor,
    contents: Contents,
    file: str,
    tables: Sequence[Path],
    given: Mapping[str, Any],
    force: bool,
) -> tuple[bytes, Refresh]:
    page = editor.page(layout.COUNTS)
    held, options = held_in(editor.sheets, page, contents), options_for(contents, given)
    export = read_export(tables, options, contents, held)
    counts, place = export.counts, format_list(map(shown_name, tables), most=3)
    if problems := list(mixtures(counts, held, place)):
        raise InputError(problems)

    written = values_of(export.written, held)
    entries = entries_of(counts, held)
    lacking = {one for one in entries if one.before and one.key not in written}
    lacking |= set() if force else set(lacking_rows(entries, counts))
    entries = [one for one in entries if one not in lacking]
    if not force and (problems := suspicions(counts, held, entries, place)):
        raise InputError(problems)
    changes = [one for one in entries if one.before is None or not _same(one.before, one.now)]
    computed = {
        one
        for one in changes
        if (row := held.rows.get((one.region, one.day))) and page.has_formula(row, one.measure)
    }
    changes = [one for one in changes if one not in computed]

    _write(editor, held, changes)
    flags = tuple(as_flags(options))
    editor.set_rows(layout.EXPORT, [flag.model_dump() for flag in flags])
    if changes and contents.options.counts is None:
        editor.set_setting("counts", kind_name(counts.cumulative))
    last = max(day for _region, day, _measure in (*held.values, *(one.key for one in entries)))
    whole = {key for key, value in held.values.items() if value} <= {one.key for one in entries}
    kept = after_update(contents, counts, place, whole=whole, latest=counts.as_of >= last)
    editor.set_rows(layout.WARNINGS, [one.model_dump(exclude_unset=True) for one in kept])
    notes = [
        *_settle_last_days(editor, contents, counts, held, last),
        *notes_on_gaps(counts, held),
        *notes_on_kept(lacking, computed),
        *(notes_on_the_rest(editor, contents, page.sheet.name) if changes else ()),
        *counts.notes,
    ]
    updated = editor.to_bytes()
    after = _read_back(updated, file, held, changes, counts)
    return updated, Refresh(
        source=Source(place, checksum(tables), counts.reading, flags),
        last_day_before=held.counts.as_of if held.counts else None,
        last_day=after.as_of,
        totals_before={r.name: r.cases.total for r in held.counts.regions} if held.counts else {},
        totals={region.name: region.cases.total for region in after.regions},
        changes=tuple(changes),
        notes=tuple(notes),
        region_word=Settings(**contents.settings).region_word,
    )


def _same(first: float, second: float) -> bool:
    """Spreadsheet programs keep fifteen figures."""
    return math.isclose(first, second, rel_tol=1e-12)


def _write(editor: WorkbookEditor, held: Held, changes: Sequence[Entry]) -> None:
    """New rows go below the others, so that nothing which stands beside a row is parted from it."""
    added: dict[tuple[str, date], dict[str, object]] = {}
    for one in sorted(changes, key=lambda one: one.day):
        if (key := (one.region, one.day)) in held.rows:
            editor.set_cells(layout.COUNTS, held.rows[key], {one.measure: one.now})
        else:
            row = added.setdefault(key, {"date": one.day - held.early, "region": one.region})
            row[one.measure] = one.now
    editor.add_rows(layout.COUNTS, list(added.values()))


def _settle_last_days(
    editor: WorkbookEditor, contents: Contents, export: Counts, held: Held, last: date
) -> list[Note]:
    """Renews the two settings that speak of the last days, where the export reaches them."""
    own, notes = contents.options, []
    advanced = held.counts is None or last > held.counts.as_of
    completeness = export.regions[0].cases.completeness
    if completeness and completeness.dates[-1].item() >= last:
        editor.set_setting("completeness", completeness_text(completeness))
    elif own.completeness and advanced:
        editor.set_setting("completeness", None)
        text = _(
            "The shares of recent cases reported so far were out of date, and are cleared. If the "
            "last weeks are still incomplete, update again with --completeness."
        )
        notes.append(Note("completeness_cleared", text, warning=True))
    if own.as_of and own.as_of < last:
        text = _(
            "“Plan as of” is {day}, so plans ignore the later counts. Clear it to use them.",
            day=own.as_of,
        )
        if advanced:
            editor.set_setting("as_of", None)
            text = _(
                "“Plan as of” was {day}, which would have hidden the new counts. It is cleared, so "
                "plans are now as of the last report.",
                day=own.as_of,
            )
        notes.append(Note("as_of_cleared" if advanced else "as_of_fixed", text, warning=True))
    return notes


def _read_back(
    content: bytes, file: str, held: Held, changes: Sequence[Entry], export: Counts
) -> Counts:
    """The counts as a plan will read them, which must be the old ones with the changes."""
    mend = _(
        "Nothing was changed. Keep one row for each date and region in the sheet Counts, under "
        "the headers that planner init writes."
    )
    try:
        after = all_counts(read_spreadsheet(file, content))
    except InputError as error:
        cause = _(
            "With this export, its counts could not be read: {cause}", cause=error.problems[0].cause
        )
        raise InputError(
            Problem(file, cause, _("Nothing was changed. Check the export."))
        ) from error
    found, before = values_of(after, held), values_of(held.counts, held) if held.counts else {}
    expected = {key: value for key, value in before.items() if key in held.values}
    expected |= {one.key: one.now for one in changes}
    unlike = [key for key, value in expected.items() if not _same(found.get(key, math.nan), value)]
    if unlike or after.cumulative != export.cumulative:
        region, day, _measure = (unlike or list(expected))[0]
        cause = _(
            "The count of {region} on {day} would not read back as given.", region=region, day=day
        )
        raise InputError(Problem(file, cause, mend))
    return after
