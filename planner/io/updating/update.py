"""Updates a workbook from new exports, checks it by reading it back, and keeps a dated copy."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from itertools import count
from pathlib import Path
from typing import Any

from planner.domain import Source
from planner.domain.outbreak import Entry, Refresh
from planner.domain.settings import Settings
from planner.io.arguments import parse_arguments
from planner.io.cells.declared import completeness_text
from planner.io.choices import sorted_out
from planner.io.files.loading import (
    Inputs,
    checksum,
    file_content,
    input_files,
    load_sheets,
    shown_name,
)
from planner.io.files.spreadsheets import read_spreadsheet
from planner.io.side_files.occupancy import is_census, read_occupancy
from planner.io.tables.options import Counted, Counts, ReadOptions
from planner.io.updating.exports import kind_name, mixtures, options_for, read_export, suspicions
from planner.io.updating.stored_census import refresh_census
from planner.io.updating.stored_counts import (
    StoredCounts,
    all_counts,
    entries_of,
    lacking_rows,
    stored_counts_in,
    values_of,
)
from planner.io.workbook import layout
from planner.io.workbook.editor import WorkbookEditor
from planner.io.workbook.late_reports import late_reports_of
from planner.io.workbook.provenance import after_update, as_columns, as_flags, as_kept
from planner.io.workbook.read import Contents, read_workbook
from planner.support.errors import InputError, Note, OutputError, Problem
from planner.support.i18n import N_, Setting, _, calling_regions, format_list, verbatim
from planner.support.safe_writing import check_writable, replace_files, same_file

_BEFORE = "-before-"
_LARGEST_CENSUS_BYTES = 1_000_000  # A larger file is not opened twice, so it needs --occupancy.


def update_workbook(
    path: Path, tables: Iterable[Inputs], options: Mapping[str, Any], *, force: bool
) -> tuple[Path | None, Refresh]:
    """The dated copy, or None if nothing had to change; and what was found."""
    old = file_content(path, (".xlsx",))
    files = [file for given in tables for file in input_files(given)]
    # A folder of exports may also hold the workbook, and the copies that updates have left.
    files = [f for f in files if not (same_file(f, path) or f.name.startswith(path.stem + _BEFORE))]
    new, refresh = refreshed(old, shown_name(path), files, options, force=force)
    return (None if new == old else replace_workbook(path, old, new)), refresh


def refuse_if_in_use(path: Path) -> None:
    """Only Windows stops us. Elsewhere, the open program would later save over our work."""
    for mark in (path.with_name(f"~${path.name}"), path.with_name(f".~lock.{path.name}#")):
        if mark.exists():
            mend = _("Close it. If it is closed already, delete the file {mark}.", mark=mark.name)
            raise OutputError(
                Problem(verbatim(path), _("It is open in a spreadsheet program."), mend)
            )
    check_writable(path.parent, [path.name])


def replace_workbook(path: Path, old: bytes, new: bytes) -> Path:
    """Returns the path of the copy of `old`. After a failure there is no copy, and no change."""
    path = path.resolve()
    refuse_if_in_use(path)
    stem, mode = f"{path.stem}{_BEFORE}{date.today()}", path.stat().st_mode
    names = (stem + f"-{number}" * (number > 1) + path.suffix for number in count(1))
    copy = next(path.with_name(name) for name in names if not path.with_name(name).exists())
    try:
        replace_files(path.parent, {copy.name: old})
        if path.read_bytes() != old:
            cause = _("It was saved by another program meanwhile.")
            raise OutputError(Problem(verbatim(path), cause, _("Run the command again.")))
        replace_files(path.parent, {path.name: new})
    except BaseException:
        with suppress(OSError):
            if path.read_bytes() != new:
                copy.unlink()
        raise
    for written in (path, copy):
        with suppress(OSError):  # Some drives have no permissions.
            written.chmod(mode)
    return copy


def refreshed(
    content: bytes, file: str, tables: Sequence[Path], given: Mapping[str, Any], *, force: bool
) -> tuple[bytes, Refresh]:
    """The bytes are those given if nothing has to change. No file is written."""
    editor = WorkbookEditor(content, file)
    contents = read_workbook(editor.sheets, ReadOptions())
    if contents.problems:
        raise InputError(contents.problems)
    given, sheets = dict(given), editor.sheets
    censuses = [*parse_arguments(occupancy=given.pop("occupancy", None)).occupancy]
    censuses += [table for table in tables if _is_census(table)]
    tables = [table for table in tables if table not in censuses]
    with calling_regions(word := Settings(**contents.settings).region_word):
        options, rows = options_for(contents, given)[0], list[Counted]()
        if tables or not censuses:
            content, refresh, rows = _refreshed(
                editor, contents, file, input_files(tables), given, force
            )
        else:
            refresh = _with_no_new_counts(all_counts(sheets), censuses, word)
        reading, notes = refresh.source.reading, refresh.notes
        if censuses:
            rows, said, _accounts = read_occupancy(censuses, options)
            reading += sorted_out(said)[0]
        if rows:
            census = refresh_census(content, file, rows, options, asked_for=bool(censuses))
            content, notes = census.content, notes + census.notes
            refresh = replace(refresh, occupancy=census.written)
            contents = read_workbook(read_spreadsheet(file, content), ReadOptions())
        notes += tuple(_on_patients_today(contents) if refresh.changes else ())
        return content, replace(
            refresh, source=replace(refresh.source, reading=reading), notes=notes
        )


def _is_census(table: Path) -> bool:
    """A small table may be the sheet Occupancy by itself, whose patients are no cases."""
    with suppress(InputError, OSError):
        return table.stat().st_size <= _LARGEST_CENSUS_BYTES and all(
            map(is_census, load_sheets(table))
        )
    return False


def _with_no_new_counts(counts: Counts, files: Sequence[Path], region_word: str) -> Refresh:
    totals = {region.name: region.cases.total for region in counts.regions}
    source = Source(format_list(map(shown_name, files), most=3), checksum(input_files(files)))
    return Refresh(source, counts.as_of, counts.as_of, totals, totals, (), (), region_word)


def _refreshed(
    editor: WorkbookEditor,
    contents: Contents,
    file: str,
    tables: Sequence[Path],
    given: Mapping[str, Any],
    force: bool,
) -> tuple[bytes, Refresh, list[Counted]]:
    """Also the patients in beds that the export gives beside its counts."""
    page = editor.page(layout.COUNTS)
    stored = stored_counts_in(editor.sheets, page, contents)
    export = read_export(tables, *options_for(contents, given), contents, stored)
    counts, place = export.counts, format_list(map(shown_name, tables), most=3)
    if problems := list(mixtures(counts, stored, place)):
        raise InputError(problems)

    written = values_of(export.written, stored)
    entries = entries_of(counts, stored)
    lacking = {one for one in entries if one.before and one.key not in written}
    lacking |= set() if force else set(lacking_rows(entries, counts))
    entries = [one for one in entries if one not in lacking]
    if not force and (problems := suspicions(counts, stored, entries, place)):
        raise InputError(problems)
    changes = [one for one in entries if one.before is None or not _same(one.before, one.now)]
    computed = {
        one
        for one in changes
        if (row := stored.rows.get((one.region, one.day))) and page.has_formula(row, one.measure)
    }
    changes = [one for one in changes if one not in computed]

    _write(editor, stored, changes)
    flags = tuple(as_flags(export.options))
    editor.set_rows(layout.COLUMNS, [row.model_dump() for row in as_columns(counts.tables)])
    _write_late_reports(
        editor, contents, counts, stored, {(one.region, one.day) for one in entries}
    )
    editor.set_rows(layout.EXPORT, [flag.model_dump() for flag in flags])
    if changes and contents.options.counts is None:
        editor.set_setting("counts", kind_name(counts.cumulative))
    last = max(day for _region, day, _measure in (*stored.values, *(one.key for one in entries)))
    whole = {key for key, value in stored.values.items() if value} <= {one.key for one in entries}
    kept = after_update(contents, counts, place, whole=whole, latest=counts.as_of >= last)
    editor.set_rows(layout.WARNINGS, [as_kept(one).model_dump() for one in kept])
    notes = [
        *_settle_last_days(editor, contents, counts, stored, last),
        *update_warnings(counts, stored),
        *notes_on_kept(lacking, computed),
        *(notes_on_formulas(editor, page.sheet.name) if changes else ()),
        *counts.notes,
    ]
    updated = editor.to_bytes()
    after = _read_back(updated, file, stored, changes, counts)
    refresh = Refresh(
        source=Source(place, checksum(tables), counts.reading, flags),
        last_day_before=stored.counts.as_of if stored.counts else None,
        last_day=after.as_of,
        totals_before={r.name: r.cases.total for r in stored.counts.regions}
        if stored.counts
        else {},
        totals={region.name: region.cases.total for region in after.regions},
        changes=tuple(changes),
        notes=tuple(notes),
        region_word=Settings(**contents.settings).region_word,
    )
    return updated, refresh, list(counts.census)


def _same(first: float, second: float) -> bool:
    """Spreadsheet programs keep fifteen figures."""
    return math.isclose(first, second, rel_tol=1e-12)


def _write(editor: WorkbookEditor, stored: StoredCounts, changes: Sequence[Entry]) -> None:
    """New rows go below the others, so that nothing which stands beside a row is parted from it."""
    added: dict[tuple[str, date], dict[str, object]] = {}
    for one in sorted(changes, key=lambda one: one.day):
        if (key := (one.region, one.day)) in stored.rows:
            editor.set_cells(layout.COUNTS, stored.rows[key], {one.measure: one.now})
        else:
            row = added.setdefault(key, {"date": one.day - stored.early, "region": one.region})
            row[one.measure] = one.now
    editor.add_rows(layout.COUNTS, list(added.values()))


def _write_late_reports(
    editor: WorkbookEditor,
    contents: Contents,
    export: Counts,
    stored: StoredCounts,
    renewed: set[tuple[str, date]],
) -> None:
    old = (row.record for row in contents.rows.get(layout.LATE, []))
    rows = [row for row in old if (stored.name_of(row.region), row.date) not in renewed]
    for region in export.regions:
        new = late_reports_of(
            stored.name_of(region.name, *region.other_names), region.cases, region.deaths
        )
        rows += [row for row in new if (row.region, row.date) in renewed]
    rows.sort(key=lambda row: (row.known, row.date, row.region))
    editor.set_rows(layout.LATE, [row.model_dump() for row in rows])


def _settle_last_days(
    editor: WorkbookEditor, contents: Contents, export: Counts, stored: StoredCounts, last: date
) -> list[Note]:
    """Renews the two settings that speak of the last days, where the export reaches them."""
    own, notes = contents.options, []
    advanced = stored.counts is None or last > stored.counts.as_of
    completeness = export.regions[0].cases.completeness
    if completeness and completeness.dates[-1].item() >= last:
        editor.set_setting("completeness", completeness_text(completeness))
    elif own.completeness and advanced:
        editor.set_setting("completeness", None)
        text = _(
            "The shares of recent cases reported so far were out of date, and are cleared. If the "
            "last weeks are still incomplete, update again with {completeness}.",
            completeness=Setting("completeness"),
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
    content: bytes, file: str, stored: StoredCounts, changes: Sequence[Entry], export: Counts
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
            Problem(verbatim(file), cause, _("Nothing was changed. Check the export."))
        ) from error
    found, before = (
        values_of(after, stored),
        values_of(stored.counts, stored) if stored.counts else {},
    )
    expected = {key: value for key, value in before.items() if key in stored.values}
    expected |= {one.key: one.now for one in changes}
    unlike = [key for key, value in expected.items() if not _same(found.get(key, math.nan), value)]
    if unlike or after.cumulative != export.cumulative:
        region, day, _measure = (unlike or list(expected))[0]
        cause = _(
            "The count of {region} on {day} would not read back as given.", region=region, day=day
        )
        raise InputError(Problem(verbatim(file), cause, mend))
    return after


def update_warnings(export: Counts, stored: StoredCounts) -> Iterator[Note]:
    if stored.counts is None:
        return
    if stored.has_totals_row:
        said = _(
            "The counts end with a row of totals, so new rows go below it, and outside any Excel "
            "table. Plans use every row. Delete that row for the table to grow."
        )
        yield Note("totals_row", said, warning=True)
    old = {region.name: region for region in stored.counts.regions}
    new = {stored.name_of(region.name, *region.other_names): region for region in export.regions}
    both = [(name, old[name], new[name].cases) for name in old if name in new]
    lists = {
        "regions_not_in_export": (
            [name for name in old if name not in new],
            N_("The export lacks {names}. Their counts are kept, and are not brought up to date."),
        ),
        "new_regions": (
            [name for name in new if name not in old],
            N_("New to the counts: {names}. Give their populations and beds, if you have them."),
        ),
        "deaths_not_in_export": (
            [name for name, was, _now in both if was.deaths and not new[name].deaths],
            N_("The export has no deaths for {names}. Those in the workbook are kept."),
        ),
        "dates_skipped": (
            [
                name
                for name, was, now in both
                if not export.cumulative
                and (now.dates[0] - was.cases.dates[-1]).item() > timedelta(was.cases.span_days)
            ],
            N_("Some dates are in neither the workbook nor the export, for {names}."),
        ),
        "other_spacing": (
            [
                name
                for name, was, now in both
                if len(now.dates) > 1 and {now.span_days, was.cases.span_days} == {1, 7}
            ],
            N_("Daily and weekly totals now follow each other in {names}."),
        ),
    }
    for kind, (names, text) in lists.items():
        if names:
            yield Note(kind, _(text, names=format_list(names)), warning=True)


def notes_on_kept(lacking: set[Entry], computed: set[Entry]) -> Iterator[Note]:
    if lacking:
        text = _(
            "The export has nothing for {names} on some dates from {first} to {last}, where the "
            "workbook has counts. Those are kept.",
            names=format_list(sorted({one.region for one in lacking})),
            first=min(one.day for one in lacking),
            last=max(one.day for one in lacking),
        )
        yield Note("dates_not_in_export", text, warning=True)
    if computed:
        text = _(
            "Some counts of {names} are your formulas. They are kept, though the export differs.",
            names=format_list(sorted({one.region for one in computed})),
        )
        yield Note("formulas_kept", text, warning=True)


def _on_patients_today(contents: Contents) -> Iterator[Note]:
    places = (row.record for row in contents.rows.get(layout.REGIONS, []))
    if names := [place.region for place in places if place.patients is not None]:
        text = _("“Patients today” is as you last gave it for {names}.", names=format_list(names))
        yield Note("patients_not_updated", text, warning=True)


def notes_on_formulas(editor: WorkbookEditor, counts: str) -> Iterator[Note]:
    if names := [
        sheet.name
        for sheet in editor.sheets
        if any(sheet.name == counts or counts in text for text in editor.formulas(sheet.name))
    ]:
        text = _(
            "Formulas in {names} hold their earlier results until you open the workbook and save "
            "it. In LibreOffice, press Ctrl+Shift+F9 first.",
            names=format_list(names),
        )
        yield Note("formulas_not_recalculated", text, warning=True)
