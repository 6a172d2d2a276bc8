"""Reports gathered into weeks on one calendar, and those among them that clear a backlog."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from planner.domain.series import WEEK, Intervals
from planner.epidemic.arrays import Floats, Ints

NEIGHBOUR_DAYS = 21  # Long enough to hold the last batch of a region that reports in batches.
# No Ebola-like outbreak quadruples from one report to the next, but a new cluster of 15 can appear.
BACKLOG_RATIO, BACKLOG_CASES = 4, 15
# The report may also hold a real rise, so it is cut to a generous value, not to the usual one.
KEPT_RATIO, KEPT_CASES_PER_DAY = 2, 2
LONGEST_WAIT_DAYS = 28  # How far back the rest of a backlog is put.


@dataclass(frozen=True, eq=False)
class WeeklyReports:
    """Each interval counts whole in the week in which it ends, so no noise is smoothed away.

    Daily reports add up to weeks, which removes any effect of the day of the week. A fortnightly
    report gives one week of 14 days and one of none. Results are shaped (region, week).

    Attributes:
        start: The date of day 0.
        daily: (region, day). Each count spread evenly over its days; 0 where nothing is known.
        week_of_day: (region, day). The week in which each day is counted; -1 where it is in none.
    """

    start: date
    daily: Floats
    week_of_day: Ints

    @property
    def weeks(self) -> int:
        return self.daily.shape[1] // WEEK

    @property
    def known(self) -> np.ndarray:
        """(region, day). Whether a report covers the day."""
        return self.week_of_day >= 0

    @cached_property
    def counts(self) -> Floats:
        return self.add_up(self.daily).round(9)

    @cached_property
    def days(self) -> Floats:
        """The number of days that each count covers."""
        return self.add_up(np.ones(1))

    @cached_property
    def first_day(self) -> Ints:
        return self._extreme_day(np.minimum, self.daily.shape[1])

    @cached_property
    def last_day(self) -> Ints:
        return self._extreme_day(np.maximum, -1)

    def add_up(self, daily: Floats) -> Floats:
        """Sums any daily series over the same days as the counts."""
        values = np.broadcast_to(daily, self.daily.shape)[self.known]
        sums = np.bincount(self._cells, values, len(self.daily) * self.weeks)
        return sums.reshape(-1, self.weeks).astype(float)

    def filled(self, days_before: int) -> Floats:
        """`daily` with its gaps bridged, and its first week's level kept up for `days_before`."""
        days = np.arange(-days_before, self.daily.shape[1])
        filled = np.zeros((len(self.daily), len(days)))
        for region in np.flatnonzero(self.known.any(axis=1)):
            known = np.flatnonzero(self.known[region])
            values = self.daily[region, known]
            filled[region] = np.interp(days, known, values, left=values[:WEEK].mean())
        return filled

    def date_of(self, day: int) -> date:
        return self.start + timedelta(days=int(day))

    @cached_property
    def _cells(self) -> Ints:
        return (self.week_of_day + self.weeks * np.arange(len(self.daily))[:, None])[self.known]

    def _extreme_day(self, choose: np.ufunc, initial: int) -> Ints:
        days = np.full(len(self.daily) * self.weeks, initial)
        choose.at(days, self._cells, np.nonzero(self.known)[1])
        return days.reshape(-1, self.weeks)


def gather(series: Sequence[Intervals | None], start: date, end: date) -> WeeklyReports:
    """The weeks that end on `end` and reach back to `start`. No interval may lie outside them."""
    days = WEEK * ((end - start).days // WEEK + 1)
    start = end - timedelta(days=days - 1)
    daily, week_of_day = np.zeros((len(series), days)), np.full((len(series), days), -1)
    for region, intervals in enumerate(series):
        if intervals is not None:
            covered, interval = covered_days(intervals, start)
            daily[region, covered] = (intervals.counts / lengths(intervals))[interval]
            last_days = (intervals.last_days - np.datetime64(start)).astype(int)
            week_of_day[region, covered] = last_days[interval] // WEEK
    return WeeklyReports(start, daily, week_of_day)


def lengths(intervals: Intervals) -> Ints:
    """The number of days in each interval."""
    return (intervals.last_days - intervals.first_days).astype(int) + 1


def covered_days(intervals: Intervals, start: date) -> tuple[Ints, Ints]:
    """Every day that an interval covers, counted from `start`, and the index of that interval."""
    days = lengths(intervals)
    interval = np.repeat(np.arange(len(days)), days)
    within = np.arange(len(interval)) - (np.cumsum(days) - days)[interval]
    return (intervals.first_days - np.datetime64(start)).astype(int)[interval] + within, interval


def span(series: Sequence[Intervals]) -> tuple[date, date] | None:
    """The first and the last day that any interval covers."""
    reported = [each for each in series if len(each.counts)]
    if not reported:
        return None
    return (
        min(each.first_days[0] for each in reported).item(),
        max(each.last_days[-1] for each in reported).item(),
    )


def without_backlogs(intervals: Intervals) -> Intervals:
    """Cuts back each count that towers over every report in the three weeks on either side.

    If reports of no cases came just before, they take what they plausibly can of the rest.
    """
    if len(intervals.counts) < 3:
        return intervals
    start = (intervals.first_days[0] - NEIGHBOUR_DAYS).item()
    covered, interval = covered_days(intervals, start)
    days = lengths(intervals)
    rate = np.full(covered[-1] + 1 + NEIGHBOUR_DAYS, -1.0)
    rate[covered] = (intervals.counts / days)[interval]
    highest_from = sliding_window_view(rate, NEIGHBOUR_DAYS).max(axis=-1)
    first = covered[np.cumsum(days) - days]
    usual = days * np.maximum(highest_from[first - NEIGHBOUR_DAYS], highest_from[first + days])
    backlog = (usual >= 0) & (intervals.counts > BACKLOG_RATIO * usual + BACKLOG_CASES)
    kept = KEPT_RATIO * usual + KEPT_CASES_PER_DAY * np.minimum(days, WEEK)
    counts = np.where(backlog, kept, intervals.counts)
    for report in np.flatnonzero(backlog):
        quiet = report
        while (
            quiet
            and not counts[quiet - 1]
            and first[report] - first[quiet - 1] <= LONGEST_WAIT_DAYS
        ):
            quiet -= 1
        rest, waited = intervals.counts[report] - kept[report], days[quiet:report]
        plausible = max(usual[report] / days[report], rest / LONGEST_WAIT_DAYS)
        counts[quiet:report] = waited * min(rest / max(waited.sum(), 1), plausible)
    return replace(intervals, counts=counts)
