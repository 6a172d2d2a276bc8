"""What was reported in each week, to set beside a forecast of that week."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Literal

import numpy as np

from planner.epidemic.arrays import Floats
from planner.fitting.weekly import WEEK, covered_days, lengths
from planner.outbreak import Outbreak

LONGEST_INTERVAL_DAYS = 14  # A longer one says too little about any one of its weeks.
FEWEST_KNOWN_DAYS = 5  # A week that lacks a day or two is scaled up from the rest.


def week_ends(day: date, first: int, last: int) -> tuple[date, ...]:
    """The dates from `first` to `last` weeks after `day`, both included."""
    return tuple(day + timedelta(weeks=week) for week in range(first, last + 1))


def weekly_counts(
    outbreak: Outbreak, ends: Sequence[date], measure: Literal["cases", "deaths"] = "cases"
) -> Floats:
    """New counts in the 7 days up to each of `ends`, shaped (region, week). NaN is unknown.

    An interval that straddles two weeks is shared between them by its days.
    """
    start = min(ends) - timedelta(days=WEEK - 1)
    daily = np.full((len(outbreak.regions), (max(ends) - start).days + 1), np.nan)
    for row, region in zip(daily, outbreak.regions, strict=True):
        if series := region.cases if measure == "cases" else region.deaths:
            days, interval = covered_days(series.intervals, start)
            length = lengths(series.intervals)[interval]
            kept = (days >= 0) & (days < len(row)) & (length <= LONGEST_INTERVAL_DAYS)
            row[days[kept]] = (series.intervals.counts[interval] / length)[kept]
    weeks = daily[:, np.array([(end - start).days for end in ends])[:, None] - np.arange(WEEK)]
    known = (~np.isnan(weeks)).sum(axis=-1)
    counts = np.nansum(weeks, axis=-1) * WEEK / np.maximum(known, 1)
    return np.where(known >= FEWEST_KNOWN_DAYS, counts.round(6), np.nan)
