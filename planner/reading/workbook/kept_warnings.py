"""The sheet Kept warnings: what was doubtful in the files that filled the workbook.

The workbook holds only the rows that were read, so nothing else in it tells of those left out.
"""

from collections.abc import Iterable
from dataclasses import replace

from planner.outbreak import Outbreak
from planner.outbreak.records import KeptWarning
from planner.reading.arguments import Arguments
from planner.reading.counted import Counts
from planner.reading.workbook import layout
from planner.reading.workbook.read import Contents
from planner.support.errors import Note
from planner.support.i18n import _

# The sheets give rise to these again, for as long as they hold.
_SAID_AGAIN = {
    *("downward_revisions", "totals_out_of_line", "unconfirmed_fall", "last_total_leaps"),
    *("sudden_zeros", "reports_stopped", "old_counts", "missing_counts", "mixed_counts"),
    *("similar_names", "more_deaths_than_cases", "fractional_counts", "mondays"),
    *("short_series", "wards_repeated"),
}
_OF_THE_LAST_DAYS = ("recent_onsets", "old_completeness")


def with_kept_warnings(
    outbreak: Outbreak, contents: Contents, counts: Counts, arguments: Arguments
) -> Outbreak:
    """A workbook's warnings join the notes, and those about other files are made ready for one."""
    kept = [
        one
        for one in _stored(contents)
        if not (arguments.wards and _is_of_wards(one))
        and not (counts.regions[0].cases.completeness and one.kind == "recent_onsets")
    ]
    notes = (*outbreak.notes, *(Note(one.kind, one.text, warning=True) for one in kept))
    if not contents.rows:
        kept += _of_export(counts, outbreak.source.name)
    kept += (
        KeptWarning(text=n.text, kind=n.kind) for n in _lost(outbreak.notes) if _is_of_wards(n)
    )
    return replace(outbreak, notes=notes, source=replace(outbreak.source, warnings=tuple(kept)))


def after_update(
    contents: Contents, export: Counts, name: str, *, whole: bool, latest: bool
) -> list[KeptWarning]:
    """A `whole` export has every count of the workbook, and the `latest` has its last day."""
    still = (
        one
        for one in _stored(contents)
        if _is_of_wards(one) or not (whole or (latest and one.kind in _OF_THE_LAST_DAYS))
    )
    return list(dict.fromkeys([*still, *_of_export(export, name)]))


def _stored(contents: Contents) -> list[KeptWarning]:
    return [row.record for row in contents.rows.get(layout.WARNINGS, [])]


def _of_export(counts: Counts, name: str) -> Iterable[KeptWarning]:
    for note in _lost(counts.notes):
        text = _(
            "From reading {file}, with counts up to {day}: {warning}",
            file=name,
            day=counts.as_of,
            warning=note.text,
        )
        yield KeptWarning(text=text, kind=note.kind)


def _lost(notes: Iterable[Note]) -> Iterable[Note]:
    return (note for note in notes if note.warning and note.kind not in _SAID_AGAIN)


def _is_of_wards(warning: KeptWarning | Note) -> bool:
    return warning.kind.startswith("wards_")
