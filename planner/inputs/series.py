"""One region's reports of one measure, and the counts per interval that follow from them."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from planner.epidemic.arrays import Days, Floats


@dataclass(frozen=True, eq=False)
class Intervals:
    """Cleaned counts: `counts[k]` events from `first_days[k]` to `last_days[k]`, both included.

    Intervals are in order and never overlap. Nothing is known of a day that none covers.
    `opening_total` is a cumulative series' first total: events on unknown days before the first
    interval.
    """

    first_days: Days
    last_days: Days
    counts: Floats
    opening_total: float = 0.0


@dataclass(frozen=True, eq=False)
class Series:
    """Values as reported, one for each date, in order. NaN is a report that gave no value.

    A date is the last day that its value covers. A new count covers the days since the date before
    it, but no more than `span_days`.
    """

    dates: Days
    values: Floats
    cumulative: bool
    span_days: int = 1

    def until(self, day: date) -> "Series":
        """The reports that existed on `day`. Cleaning starts afresh, so nothing later leaks in."""
        known = self.dates <= np.datetime64(day)
        return replace(self, dates=self.dates[known], values=self.values[known])

    @property
    def total(self) -> float:
        """The total as last reported."""
        values = self.values[~np.isnan(self.values)]
        return float(values[-1:].sum() if self.cumulative else values.sum())

    @cached_property
    def intervals(self) -> Intervals:
        known = ~np.isnan(self.values)
        dates, values = self.dates[known], self.values[known]
        if self.cumulative:
            totals = np.minimum.accumulate(values[::-1])[::-1]
            return Intervals(dates[:-1] + 1, dates[1:], np.diff(totals), float(totals[:1].sum()))
        first_days = self.dates - (self.span_days - 1)
        first_days[1:] = np.maximum(first_days[1:], self.dates[:-1] + 1)
        return Intervals(first_days[known], dates, np.maximum(values, 0))
