"""What was reported in each week, to set beside a forecast of that week."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Literal

import numpy as np

from planner.epidemic.arrays import Floats
from planner.fitting.weekly import WEEK, covered_days, lengths
from planner.outbreak import Outbreak
from planner.outbreak.series import Intervals, Series

LONGEST_INTERVAL_DAYS = 14  # A longer one says too little about any one of its weeks.
FEWEST_KNOWN_DAYS = 5  # A week that lacks a day or two is scaled up from the rest.
SETTLED_SHARE = 0.9  # Counts that are less complete are neither shown nor scored against.


def week_ends(day: date, first: int, last: int) -> tuple[date, ...]:
    """The dates from `first` to `last` weeks after `day`, both included."""
    return tuple(day + timedelta(weeks=week) for week in range(first, last + 1))


def weekly_counts(
    outbreak: Outbreak,
    ends: Sequence[date],
    measure: Literal["cases", "deaths"] = "cases",
    *,
    provisional: bool = False,
) -> Floats:
    """New counts in the 7 days up to each of `ends`, shaped (region, week). NaN is unknown.

    An interval that straddles two weeks is shared between them by its days. Incomplete days and
    doubtful zeros are unknown, unless `provisional`: then the first are scaled up, and the second
    are taken at their word.
    """
    start = min(ends) - timedelta(days=WEEK - 1)
    daily, shares = np.full((2, len(outbreak.regions), (max(ends) - start).days + 1), np.nan)
    for row, region in enumerate(outbreak.regions):
        if series := region.cases if measure == "cases" else region.deaths:
            counted = series.as_reported if provisional else settled(series)
            days, interval = covered_days(counted, start)
            length = lengths(counted)[interval]
            kept = (days >= 0) & (days < daily.shape[1]) & (length <= LONGEST_INTERVAL_DAYS)
            daily[row, days[kept]] = (counted.counts[interval] / length)[kept]
            shares[row, days[kept]] = series.shares(counted)[interval][kept]
    weeks = np.array([(end - start).days for end in ends])[:, None] - np.arange(WEEK)
    known, exposure = (~np.isnan(daily[:, weeks])).sum(axis=-1), np.nansum(shares[:, weeks], -1)
    counts = np.nansum(daily[:, weeks], axis=-1) * WEEK / np.where(exposure > 0, exposure, np.nan)
    return np.where(known >= FEWEST_KNOWN_DAYS, counts.round(6), np.nan)


def settled(series: Series) -> Intervals:
    """The counts that later reports will hardly change."""
    return series.believed.where(series.shares(series.believed) >= SETTLED_SHARE)
