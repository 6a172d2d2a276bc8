"""What an update could not bring up to date, and so must say."""

from collections.abc import Iterator
from datetime import timedelta

from planner.outbreak.revisions import Entry
from planner.reading.counted import Counts
from planner.reading.updating.held import Held
from planner.reading.workbook import layout
from planner.reading.workbook.editing import WorkbookEditor
from planner.reading.workbook.read import Contents
from planner.support.errors import Note
from planner.support.i18n import N_, _, format_list


def notes_on_gaps(export: Counts, held: Held) -> Iterator[Note]:
    if held.counts is None:
        return
    old = {region.name: region for region in held.counts.regions}
    new = {held.name_of(region.name, *region.other_names): region for region in export.regions}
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


def notes_on_the_rest(editor: WorkbookEditor, contents: Contents, counts: str) -> Iterator[Note]:
    places = (row.record for row in contents.rows.get(layout.REGIONS, []))
    if names := [place.region for place in places if place.patients is not None]:
        text = _("“Patients today” is as you last gave it for {names}.", names=format_list(names))
        yield Note("patients_not_updated", text, warning=True)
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
