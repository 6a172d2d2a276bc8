"""The observation layer: the weekly counts that the model follows, with their exposures.

A right-truncated count is not scaled up, which would pass 3 cases off as 10. It stands for
fewer days instead, so it weighs as little as it should. Silence stands for no days at all. A
backlog is cut back, and returned to the weeks before it as far as those fell short.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal

import numpy as np

from planner.domain import Observations
from planner.domain.series import WEEK, Intervals, Series
from planner.epidemic.arrays import Floats
from planner.inference.weekly import (
    WeeklyReports,
    covered_days,
    gather,
    lengths,
    without_backlogs,
)

LONGEST_INTERVAL_DAYS = 14  # A longer one says too little about any one of its weeks.
FEWEST_KNOWN_DAYS = 5  # A week that lacks a day or two is scaled up from the rest.
SETTLED_SHARE = 0.9  # Counts that are less complete are neither shown nor scored against.

# Delays vary from week to week, so a share is itself in doubt: by this much on the logit scale.
SHARE_SD = 0.5

# A backlog that lands in several regions at once need not tower in any. A count is raised if it is
# this many times the highest around it, and so many Poisson deviations more.
RAISED_RATIO, RAISED_DEVIATIONS = 1.5, 2.5
RAISED_SHARE, RAISED_TOTAL = 0.25, 1.3  # Of the regions that have cases; and the ratio in all.
WEEKS_AROUND, WEEKS_WAITED = 3, 4


def week_ends(day: date, first: int, last: int) -> tuple[date, ...]:
    """The dates from `first` to `last` weeks after `day`, both included."""
    return tuple(day + timedelta(weeks=week) for week in range(first, last + 1))


def weekly_counts(
    observed: Observations,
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
    daily, shares = np.full((2, len(observed.regions), (max(ends) - start).days + 1), np.nan)
    for row, region in enumerate(observed.regions):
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


@dataclass(frozen=True, eq=False)
class ExposedCounts:
    """Each array is shaped (region, week).

    Attributes:
        days: The days that a count covers, each weighted by how complete it is. 0 is no report.
        weeks_late: From the middle of the week to the middle of those days.
        shares: How complete each count is.
        earlier_cases: (region,). Those of unknown days before its first count.
        backlogs: Whether the count was cut back.
    """

    counts: Floats
    days: Floats
    weeks_late: Floats
    shares: Floats
    earlier_cases: Floats
    backlogs: np.ndarray

    @property
    def doubt(self) -> Floats:
        """The variance of the log of each share."""
        return (self.days > 0) * (SHARE_SD * (1 - self.shares)) ** 2


def exposed_counts(cases: Sequence[Series], start: date, end: date) -> ExposedCounts:
    """The weeks that end on `end` and reach back to `start`, with backlogs cut back."""
    told = [each.believed for each in cases]
    reports = gather([without_backlogs(each) for each in told], start, end)
    complete_days = [
        replace(each, counts=series.shares(each) * lengths(each))
        for series, each in zip(cases, told, strict=True)
    ]
    exposure = gather(complete_days, start, end)
    days = exposure.counts
    calendar = np.arange(WEEK * reports.weeks, dtype=float)
    middle = exposure.add_up(exposure.daily * calendar) / np.where(days > 0, days, 1)
    weeks_late = (days > 0) * (middle - calendar[WEEK // 2 :: WEEK]) / WEEK
    stretched = days * _stretch(cases, reports)[:, None]
    raw, counts = gather(told, start, end).counts * (days > 0), reports.counts * (days > 0)
    counts = _without_common_backlogs(raw, counts, days / WEEK)
    return ExposedCounts(
        counts,
        stretched,
        weeks_late,
        days / np.maximum(reports.days, 1),
        np.array([each.opening_total for each in told]),
        counts < raw - 1e-6,
    )


def _without_common_backlogs(raw: Floats, counts: Floats, exposure: Floats) -> Floats:
    """Cuts back the `counts` of a week in which the `raw` ones of several regions leap together.

    The weeks before are first carried forward at the outbreak's growth, so that a steady rise is
    no leap.
    """
    counts, weeks = counts.copy(), np.where(exposure > 0, exposure, np.inf)
    for week in range(WEEKS_AROUND, counts.shape[1]):
        rates = counts / weeks
        before, after = rates[:, week - WEEKS_AROUND : week], rates[:, week + 1 :][:, :WEEKS_AROUND]
        totals = before.sum(axis=0) + 1
        growth = max((totals[-1] / totals[0]) ** (1 / (WEEKS_AROUND - 1)), 1)
        around = np.hstack([growth * before, after]) * exposure[:, week, None]
        highest, busy = around.max(axis=1), (before.mean(axis=1) >= 1) & (exposure[:, week] > 0)
        excess, deviation = raw[:, week] - RAISED_RATIO * highest, np.sqrt(highest + 1)
        raised = busy & (excess > RAISED_DEVIATIONS * deviation)
        if raised.sum() < max(2, RAISED_SHARE * busy.sum()):
            continue
        if raw[:, week].sum() < RAISED_TOTAL * around.sum(axis=0).max():
            continue
        waited = slice(max(week - WEEKS_WAITED, 0), week + 1)
        for region in np.flatnonzero(busy & (raw[:, week] > highest + deviation)):
            average = raw[region, waited].sum() / exposure[region, waited].sum()
            earlier = rates[region, : waited.start][-WEEKS_AROUND:]
            usual = min(average, earlier.mean()) if len(earlier) else 0
            nearest = around[region, WEEKS_AROUND - 2 : WEEKS_AROUND + 2]
            counts[region, week] = min(counts[region, week], nearest.mean())
            short = np.maximum(usual * exposure[region, waited] - counts[region, waited], 0)
            rest = raw[region, week] - counts[region, week]
            counts[region, waited] += short * min(rest / max(short.sum(), 1e-9), 1)
    return counts


def _stretch(cases: Sequence[Series], reports: WeeklyReports) -> Floats:
    """By region, the factor that makes a newcomer's few days of reports stand for a whole week.

    A region joins the reports when its first cases are found, and those built up over longer. One
    that arrives with most of its total already counted is no newcomer.
    """
    covered, totals = reports.days.sum(axis=1), np.array([each.total for each in cases])
    is_new = (covered < WEEK) & (covered.max() >= WEEK) & (2 * reports.counts.sum(axis=1) >= totals)
    return np.where(is_new, WEEK / np.maximum(covered, 1), 1)
