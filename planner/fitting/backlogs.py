"""Finds reports that clear a backlog of old cases, which say little about transmission today."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from planner.fitting.weekly import WEEK, covered_days, lengths
from planner.outbreak.series import Intervals

NEIGHBOUR_DAYS = 21  # Long enough to hold the last batch of a region that reports in batches.
# No Ebola-like outbreak quadruples from one report to the next, but a new cluster of 15 can appear.
BACKLOG_RATIO, BACKLOG_CASES = 4, 15
# The report may also hold a real rise, so it is cut to a generous value, not to the usual one.
KEPT_RATIO, KEPT_CASES_PER_DAY = 2, 2
LONGEST_WAIT_DAYS = 28  # How far back the rest of a backlog is put.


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
