"""The counts that a workbook holds, and what an export adds to them and revises."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby
from typing import Any

from planner.domain.fields import specs
from planner.domain.outbreak import Entry
from planner.domain.series import WEEK
from planner.io.cells.declared import parse_cells
from planner.io.cells.vocabulary import is_total
from planner.io.files.sheets import Sheet
from planner.io.tables.counts import read_counts
from planner.io.tables.options import Counts, ReadOptions
from planner.io.workbook import layout
from planner.io.workbook.editor import Page
from planner.io.workbook.read import Contents, read_workbook
from planner.support.errors import InputError
from planner.support.names import name_key

MEASURES = ("cases", "deaths")

# A line list has a zero wherever it has no row. Where a run of them would wipe out so many cases,
# the rows are taken to be lacking.
LEAST_LACKING_CASES = 5


@dataclass(frozen=True)
class StoredCounts:
    """`counts` is None for an empty sheet. All days are the last that a count covers.

    Attributes:
        names: The region's name in `counts`, by the key of each of its spellings.
        rows: The sheet's row, by region and day.
        values: By region, day and measure, where the cell is filled.
        early: How long before its last day the sheet dates a count.
    """

    counts: Counts | None
    names: dict[str, str]
    rows: dict[tuple[str, date], int]
    values: dict[tuple[str, date, str], float]
    early: timedelta
    has_totals_row: bool

    def name_of(self, *spellings: str) -> str:
        known = (self.names[key] for key in map(name_key, spellings) if key in self.names)
        return next(known, spellings[0])


def all_counts(sheets: Sequence[Sheet]) -> Counts:
    """With nothing cut off, and nothing scaled up."""
    contents = read_workbook(sheets, ReadOptions())
    return read_counts(
        contents.counts, replace(contents.options, as_of=None, completeness=None), stored=True
    )


def stored_counts_in(sheets: Sequence[Sheet], page: Page, contents: Contents) -> StoredCounts:
    totals = {row for row in page.body if is_total(str(page.value(row, "date") or ""))}
    body, options = [row for row in page.body if row not in totals], contents.options
    counts = all_counts(sheets) if body else None
    regions = counts.regions if counts else ()
    names = {name_key(text): one.name for one in regions for text in (*one.other_names, one.name)}
    names |= {
        name_key(old): names[name_key(new)]
        for old, new in options.aliases
        if name_key(new) in names
    }
    weekly = all(one.cases.span_days == WEEK for one in regions)
    early = timedelta(days=(WEEK - 1) * (weekly and options.week_date == "start"))
    stored = StoredCounts(counts, names, {}, {}, early, bool(totals))
    columns: dict[str, list[Any]] = {}
    for spec in specs(layout.COUNTS.record):
        at = page.columns.get(spec.name)
        cells = [None if at is None else page.sheet.rows[row][at] for row in body]
        columns[spec.name], faults = parse_cells(spec, cells, options)
        if faults and spec.name == "date":
            raise InputError(faults[i].at(page.sheet.place(body[i], at)) for i in list(faults)[:5])
    for index, row in enumerate(body):
        if (day := columns["date"][index]) and (region := columns["region"][index]):
            key = stored.name_of(region), day + early
            stored.rows[key] = row
            for measure in MEASURES:
                if (value := columns[measure][index]) is not None:
                    stored.values[*key, measure] = value
    return stored


def values_of(counts: Counts, stored: StoredCounts) -> dict[tuple[str, date, str], float]:
    """By the workbook's name for the region, the day and the measure."""
    values = {}
    for region in counts.regions:
        name = stored.name_of(region.name, *region.other_names)
        for measure in MEASURES:
            if series := getattr(region, measure):
                for day, value in zip(series.dates.tolist(), series.values.tolist(), strict=True):
                    if not math.isnan(value):
                        values[name, day, measure] = value
    return values


def entries_of(export: Counts, stored: StoredCounts) -> list[Entry]:
    """Every count of the export beside the workbook's, by region, measure and day."""
    return [
        Entry(region, day, measure, stored.values.get((region, day, measure)), value)
        for (region, day, measure), value in values_of(export, stored).items()
    ]


def lacking_rows(entries: list[Entry], export: Counts) -> Iterator[Entry]:
    """The zeros of a daily export that stand for rows which it lacks."""
    if export.cumulative or any(region.cases.span_days > 1 for region in export.regions):
        return
    for (*_series, is_zero), group in groupby(entries, lambda e: (e.region, e.measure, not e.now)):
        run = [entry for entry in group if entry.before]
        if is_zero and sum(entry.before or 0 for entry in run) >= LEAST_LACKING_CASES:
            yield from run
