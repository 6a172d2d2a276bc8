"""What `planner update` says: what was added, and what was revised."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from planner.domain.outbreak import Entry, Refresh
from planner.reporting.content import framing
from planner.reporting.document import (
    Block,
    Bullets,
    Document,
    Paragraph,
    Provenance,
    Report,
    Section,
)
from planner.reporting.tables import Column, Table, Term
from planner.support.flags import keyword_of
from planner.support.i18n import Setting, _, joined, ngettext, sentences

_MOST_TERMINAL_REVISIONS = 5


def update_report(workbook: Path, copy: Path | None, refresh: Refresh) -> Report:
    added = [one for one in refresh.changes if one.before is None]
    revised = [one for one in refresh.changes if one.before is not None]
    revised.sort(key=lambda one: -abs(one.now - (one.before or 0)))
    source, lead = (
        refresh.source,
        Paragraph(sentences(_summary(refresh, added, revised), _census(refresh)), "lead"),
    )
    flags = joined(" ", (Setting(keyword_of(one.flag), one.value) for one in source.flags))
    remembered = Paragraph(_("Used, and remembered: {settings}", settings=flags) if flags else "")
    regions = _regions_table(refresh, added, revised)
    revisions = _entries_table(
        "revised", _("Revised counts, the largest change first"), _("Revised"), revised
    )
    additions = _entries_table("added", _("Added counts"), _("Added"), added).without("before")
    sections = (
        Section("", (lead, remembered, regions)),
        Section(_("Counts"), (revisions, additions)),
        framing.notes_section(refresh.notes, source.reading),
    )
    provenance = Provenance(None, source.name, source.checksum)
    terminal: tuple[Block, ...] = (
        lead,
        *(
            [framing.for_terminal(regions, *(c.key for c in regions.columns))]
            if refresh.changes
            else []
        ),
        replace(revisions, most_rows=_MOST_TERMINAL_REVISIONS),
        Bullets(source.reading, _("How the input was read")),
        remembered,
        framing.note_lists(refresh.notes)[0],
    )
    data = {
        "file": str(workbook),
        "copy": str(copy) if copy else None,
        "as_of": refresh.last_day,
        "as_of_before": refresh.last_day_before,
        "regions": [
            dict(zip(("name", *(c.key for c in regions.columns[1:])), row, strict=True))
            for row in regions.rows
        ],
        "added": [_entry_data(one) for one in added],
        "revised": [_entry_data(one) for one in revised],
        "occupancy": [one.model_dump() for one in refresh.occupancy],
        "flags": [one.model_dump() for one in source.flags],
        "reading": source.reading,
        **framing.notes_data(refresh.notes),
    }
    document = Document(_("Update of the counts"), workbook.name, sections, provenance)
    return Report("update", document, terminal, data)


def _summary(refresh: Refresh, added: Sequence[Entry], revised: Sequence[Entry]) -> str:
    reach = _("The counts run to {day}.", day=refresh.last_day)
    if not refresh.changes:
        return sentences(_("The export adds no count, and revises none."), reach)
    days = [one.day for one in added] or [refresh.last_day]
    additions = ngettext(
        "{n} count was added, for {last}.",
        "{n} counts were added, from {first} to {last}.",
        len(added),
        first=min(days),
        last=max(days),
    )
    revisions = ngettext("{n} count was revised.", "{n} counts were revised.", len(revised))
    totals = _(
        "The total of cases went from {before:.0f} to {now:.0f}.",
        before=sum(refresh.totals_before.values()),
        now=sum(refresh.totals.values()),
    )
    return sentences(additions if added else "", revisions, totals, reach)


def _census(refresh: Refresh) -> str:
    if not refresh.occupancy:
        return ""
    return ngettext(
        "{n} count of patients in beds was added or revised, for {day}.",
        "{n} counts of patients in beds were added or revised, up to {day}.",
        len(refresh.occupancy),
        day=max(one.date for one in refresh.occupancy),
    )


def _regions_table(refresh: Refresh, added: Sequence[Entry], revised: Sequence[Entry]) -> Table:
    new, changed = (Counter(one.region for one in entries) for entries in (added, revised))
    before, totals = refresh.totals_before, refresh.totals
    return Table(
        "regions",
        _("By region"),
        (
            framing.region_column(),
            Column("cases_before", _("Cases before"), "count"),
            Column("cases", _("Cases now"), "count"),
            Column("added", _("Counts added"), "count"),
            Column("revised", _("Counts revised"), "count"),
        ),
        tuple(
            (name, before.get(name), totals[name], new[name], changed[name])
            for name in sorted(totals, key=lambda name: before.get(name, 0) - totals[name])
        ),
    )


def _entries_table(key: str, title: str, sheet: str, entries: Sequence[Entry]) -> Table:
    measures = {"cases": Term("cases", _("Cases")), "deaths": Term("deaths", _("Deaths"))}
    return Table(
        key,
        title,
        (
            framing.region_column(),
            Column("date", _("Date"), "date"),
            Column("measure", _("Count of")),
            Column("before", _("In the workbook"), "count"),
            Column("now", _("In the export"), "count"),
        ),
        tuple((e.region, e.day, measures[e.measure], e.before, e.now) for e in entries),
        sheet=sheet,
        most_rows=framing.MOST_DETAIL_ROWS,
    )


def _entry_data(entry: Entry) -> dict[str, object]:
    return {"date": entry.day, **framing.record(entry, leave=("day",))}
