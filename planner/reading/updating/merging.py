"""What an export adds to the workbook's counts, and what it revises. It never takes a count out."""

import math
from collections.abc import Iterator
from datetime import date
from itertools import groupby

from planner.outbreak.revisions import Entry
from planner.reading.counted import Counts
from planner.reading.updating.held import MEASURES, Held

# A line list has a zero wherever it has no row. Where a run of them would wipe out so many cases,
# the rows are taken to be lacking.
LEAST_LACKING_CASES = 5


def values_of(counts: Counts, held: Held) -> dict[tuple[str, date, str], float]:
    """By the workbook's name for the region, the day and the measure."""
    values = {}
    for region in counts.regions:
        name = held.name_of(region.name, *region.other_names)
        for measure in MEASURES:
            if series := getattr(region, measure):
                for day, value in zip(series.dates.tolist(), series.values.tolist(), strict=True):
                    if not math.isnan(value):
                        values[name, day, measure] = value
    return values


def entries_of(export: Counts, held: Held) -> list[Entry]:
    """Every count of the export beside the workbook's, by region, measure and day."""
    return [
        Entry(region, day, measure, held.values.get((region, day, measure)), value)
        for (region, day, measure), value in values_of(export, held).items()
    ]


def lacking_rows(entries: list[Entry], export: Counts) -> Iterator[Entry]:
    """The zeros of a daily export that stand for rows which it lacks."""
    if export.cumulative or any(region.cases.span_days > 1 for region in export.regions):
        return
    for (*_series, is_zero), group in groupby(entries, lambda e: (e.region, e.measure, not e.now)):
        run = [entry for entry in group if entry.before]
        if is_zero and sum(entry.before or 0 for entry in run) >= LEAST_LACKING_CASES:
            yield from run
