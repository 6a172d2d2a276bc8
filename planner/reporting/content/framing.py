"""What frames every report: its title, its source, its period, and its notes and warnings."""

from collections.abc import Collection, Iterable
from dataclasses import fields, is_dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from planner.domain import Outbreak
from planner.epidemic.arrays import Floats
from planner.reporting.charts import Panel, Trace, Values
from planner.reporting.content.ranking import ranked
from planner.reporting.document import Bullets, Document, Paragraph, Provenance, Section
from planner.reporting.tables import Column, Table
from planner.support.errors import Note
from planner.support.i18n import _, ngettext, sentences
from planner.support.version import __version__

MOST_PANELS = 16  # Half a page of small multiples.
LONGEST_FRONT_NAME = 44  # Page one shortens longer names, which later pages give whole.
MOST_DETAIL_ROWS = 70  # About two pages. Longer lists of detail are left to the workbook.
_MOST_TERMINAL_ROWS = 14
_SHORT_CHECKSUM = 12
_TALLEST_BAND = 4.0  # Times the highest central value.
_LEAST_TOP = 5.0

_MOST_TERMINAL_NOTES = 3


def provenance(outbreak: Outbreak) -> Provenance:
    return Provenance(outbreak.settings.seed, outbreak.source.name, outbreak.source.checksum)


def outbreak_document(
    outbreak: Outbreak, title: str, sections: Iterable[Section], period: str = ""
) -> Document:
    """A document about an outbreak. `period` says which dates it looks ahead to."""
    scope = ngettext(
        "{n} region, with counts up to {day}",
        "{n} regions, with counts up to {day}",
        len(outbreak.regions),
        day=outbreak.as_of,
    )
    subtitle = " · ".join(filter(None, [period, scope]))
    label = outbreak.settings.title
    return Document(title, subtitle, tuple(sections), provenance(outbreak), label)


def headline(document: Document) -> Paragraph:
    """The first line in the terminal."""
    parts = (document.title, document.label, document.subtitle)
    return Paragraph(" · ".join(filter(None, parts)), "small")


def terminal_footer(outbreak: Outbreak) -> Paragraph:
    checksum = outbreak.source.checksum[:_SHORT_CHECKSUM]
    parts = (f"planner {__version__}", _("seed {seed:d}", seed=outbreak.settings.seed))
    return Paragraph(" · ".join([*parts, *([f"SHA-256 {checksum}"] if checksum else [])]), "small")


def for_terminal(table: Table, *keys: str) -> Table:
    """The few columns and rows of `table` that suit a window 80 characters wide."""
    return replace(cut_for_terminal(table.keeping(*keys)), note="")


def cut_for_terminal(table: Table) -> Table:
    return replace(table, most_rows=_MOST_TERMINAL_ROWS)


def horizon(as_of: date, weeks: int) -> str:
    return ngettext(
        "The week from {first} to {last}",
        "The {n} weeks from {first} to {last}",
        weeks,
        first=as_of + timedelta(days=1),
        last=as_of + timedelta(weeks=weeks),
    )


def selection_note(shown: int, regions: int) -> str:
    """Says that each panel has its own scale, and how many regions have no panel."""
    if shown < regions:
        return _(
            "The {shown} main regions of {regions} are charted, each on its own scale.",
            shown=shown,
            regions=regions,
        )
    return _("Each chart has its own scale.") if shown > 1 else ""


def readable_top(central: Values, upper: Values) -> float | None:
    """Where to cut a panel, if the `upper` edge of its band would flatten the `central` values."""
    top = _TALLEST_BAND * max(float(np.nanmax(central)), _LEAST_TOP)
    return top if np.nanmax(upper) > top else None


def beds_trace(as_of: date, daily_beds: Floats) -> Trace:
    """The beds open on each day from tomorrow, as steps."""
    changes = sorted({0, *(np.flatnonzero(np.diff(daily_beds)) + 1).tolist(), len(daily_beds) - 1})
    days = [as_of + timedelta(days=day + 1) for day in changes]
    return Trace(_("Beds open"), days, daily_beds[changes].tolist(), "steps", "accent")


def cut_note(panels: Iterable[Panel]) -> str:
    cut = any(panel.top for panel in panels)
    return _("A range that reaches the top of its chart goes on beyond it.") if cut else ""


def range_note() -> str:
    return _("Modelled figures are medians, with the range that holds nine futures in ten.")


def medians_note() -> str:
    return _("The medians of regions do not add up to the median of all together.")


def region_column() -> Column:
    return Column("region", _("Region"))


def group_column() -> Column:
    return Column("group", _("Group"))


def split_columns() -> tuple[Column, Column]:
    return (
        Column("beds_for_suspects", _("For suspects"), "estimate"),
        Column("beds_for_confirmed", _("For confirmed"), "estimate"),
    )


def own_need_note() -> str:
    return _("A region's need is that of its own patients, even if they are referred elsewhere.")


def by_group(table: Table, title: str, sheet: str) -> Table:
    """A table that was made as the regions' is, but of the groups, under names of its own."""
    table = table.without("group")
    columns = group_column(), *table.columns[1:]
    return replace(table, key=f"{table.key}_by_group", title=title, columns=columns, sheet=sheet)


def record(result: Any, leave: Collection[str] = ()) -> dict[str, object]:
    """A result's fields for JSON, under their own names, with the results within it likewise."""

    def converted(value: Any) -> object:
        if isinstance(value, tuple):
            return [converted(item) for item in value]
        return record(value) if is_dataclass(value) else value

    return {
        f.name: converted(getattr(result, f.name)) for f in fields(result) if f.name not in leave
    }


def distinct(*groups: Iterable[Note]) -> tuple[Note, ...]:
    """The notes of several stages, each once: a stage may pass on those of an earlier one."""
    return tuple(dict.fromkeys(note for group in groups for note in group))


def note_lists(notes: Collection[Note]) -> tuple[Bullets, Bullets]:
    return (
        Bullets(tuple(_warnings(notes)), _("Warnings")),
        Bullets(tuple(note.text for note in notes if not note.warning), _("Notes")),
    )


def notes_section(notes: Collection[Note], reading: tuple[str, ...] = ()) -> Section:
    return Section(
        _("The data and their limits"),
        (*note_lists(notes), Bullets(reading, _("How the input was read"))),
    )


def warnings_pointer(notes: Collection[Note]) -> str:
    """Tells the reader of page one that there are warnings further on."""
    count = sum(note.warning for note in notes)
    text = ngettext(
        "Before acting, read the warning under “{section}”.",
        "Before acting, read the {n} warnings under “{section}”.",
        count,
        section=_("The data and their limits"),
    )
    return text if count else ""


def first_warning(notes: Collection[Note]) -> Paragraph:
    """The one that could most change the result, and where the others are."""
    warnings = _warnings(notes)
    more = ngettext(
        "{n} more warning is under “{section}”.",
        "{n} more warnings are under “{section}”.",
        len(warnings) - 1,
        section=_("The data and their limits"),
    )
    return Paragraph(sentences(*warnings[:1], more if warnings[1:] else ""), "warning")


def terminal_warnings(notes: Collection[Note]) -> Bullets:
    warnings = _warnings(notes)
    if (more := len(warnings) - _MOST_TERMINAL_NOTES) > 1:
        warnings[-more:] = [_("{n} more warnings are in the full report.", n=more)]
    return Bullets(tuple(warnings), _("Warnings"))


def _warnings(notes: Collection[Note]) -> list[str]:
    return [note.text for note in ranked(notes) if note.warning]


def notes_data(notes: Collection[Note]) -> dict[str, object]:
    notes = ranked(notes)
    return {
        "notes": [note.text for note in notes],
        "note_details": [{"kind": n.kind, "warning": n.warning, "text": n.text} for n in notes],
    }
