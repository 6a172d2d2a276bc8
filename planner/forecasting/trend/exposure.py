"""The weekly counts that a trend is read from, each with the exposure that it stands for.

A count that is still incomplete is not scaled up, which would pass 3 cases off as 10. It stands for
fewer days instead, so it weighs as little as it should.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from planner.epidemic.arrays import Floats
from planner.fitting.backlogs import without_backlogs
from planner.fitting.weekly import WEEK, WeeklyReports, gather, lengths
from planner.outbreak.series import Series

# Delays vary from week to week, so a share is itself in doubt: by this much on the logit scale.
SHARE_SD = 0.5


@dataclass(frozen=True, eq=False)
class ExposedCounts:
    """Each array is shaped (region, week).

    Attributes:
        days: The days that a count covers, each weighted by how complete it is. 0 is no report.
        weeks_late: From the middle of the week to the middle of those days.
        shares: How complete each count is.
    """

    counts: Floats
    days: Floats
    weeks_late: Floats
    shares: Floats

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
    return ExposedCounts(
        reports.counts * (days > 0), stretched, weeks_late, days / np.maximum(reports.days, 1)
    )


def _stretch(cases: Sequence[Series], reports: WeeklyReports) -> Floats:
    """By region, the factor that makes a newcomer's few days of reports stand for a whole week.

    A region joins the reports when its first cases are found, and those built up over longer. One
    that arrives with most of its total already counted is no newcomer.
    """
    covered, totals = reports.days.sum(axis=1), np.array([each.total for each in cases])
    is_new = (covered < WEEK) & (covered.max() >= WEEK) & (2 * reports.counts.sum(axis=1) >= totals)
    return np.where(is_new, WEEK / np.maximum(covered, 1), 1)
