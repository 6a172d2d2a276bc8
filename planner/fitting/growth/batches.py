"""One region's reports, with each that was held back joined to the one that brought its cases."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.epidemic.arrays import Floats, Ints
from planner.fitting.weekly import WEEK, WeeklyReports

# A report was held back if it has under a quarter of the cases that those on both sides suggest,
# and these are too many to be missing by chance.
HELD_BACK_SHARE, FEWEST_HELD_CASES = 0.25, 8
NEIGHBOUR_WEEKS = 4
LONGEST_SILENCE_WEEKS = 6  # Sudden zeros at the end are believed once they have lasted longer.
_SMOOTHING = np.array([1.0, 2, 3, 2, 1])


@dataclass(frozen=True, eq=False)
class Reports:
    """Counts of about a week each, or more where they came in a batch. Arrays are (report,)."""

    first_day: Ints
    last_day: Ints
    days: Floats
    counts: Floats

    @cached_property
    def middle_day(self) -> Floats:
        return (self.first_day + self.last_day) / 2

    @cached_property
    def level(self) -> Floats:
        """Cases a week, smoothed so that a report's own noise has little say in its weight."""
        if not len(self.counts):
            return self.counts
        half = len(_SMOOTHING) // 2
        counts, days = (np.convolve(each, _SMOOTHING) for each in (self.counts, self.days))
        return WEEK * (counts / days)[half:-half]

    def daily(self, days: int) -> Floats:
        """The level on each day from day 0, in cases a day."""
        if not len(self.counts):
            return np.zeros(days)
        return np.interp(np.arange(days), self.middle_day, self.level / WEEK)


def whole_batches(weekly: WeeklyReports, region: int) -> Reports:
    """No case is lost or moved. Reports that still wait for their batch are left out."""
    reported = weekly.days[region] > 0
    first_day, last_day, days, counts = (
        each[region, reported]
        for each in (weekly.first_day, weekly.last_day, weekly.days, weekly.counts)
    )
    lasts = np.flatnonzero(~_held_back(counts, days))
    edges = np.concatenate([[0], lasts + 1])
    days, counts = (np.diff(_running(each)[edges]) for each in (days, counts))
    return Reports(first_day[edges[:-1]], last_day[lasts], days, counts)


def _held_back(counts: Floats, days: Floats) -> np.ndarray:
    size, index = len(counts), np.arange(len(counts))
    cases_so_far, days_so_far = _running(counts), _running(days)

    def usual_rate(nearest: Ints, start: Ints) -> Floats:
        """Over the month from `start`, unless its `nearest` report shows that cases ebbed."""
        ends = np.clip([[start, nearest], [start + NEIGHBOUR_WEEKS, nearest + 1]], 0, size)
        cases, covered = (each[ends[1]] - each[ends[0]] for each in (cases_so_far, days_so_far))
        month, near = cases / np.maximum(covered, 1)
        return np.minimum(month, 2 * near)

    # The neighbours lie beyond any run of zeros, however long it is.
    with_cases = np.concatenate([[-1], np.flatnonzero(counts), [size]])
    previous = with_cases[np.searchsorted(with_cases, index) - 1]
    following = with_cases[np.searchsorted(with_cases, index, side="right")]
    before = usual_rate(previous, previous + 1 - NEIGHBOUR_WEEKS)
    after = usual_rate(following, following)
    silent_from = with_cases[-2] + 1
    waiting = (index >= silent_from) & (size - silent_from <= LONGEST_SILENCE_WEEKS)
    usual = days * np.where(waiting, before, np.minimum(before, after))
    held = (usual >= FEWEST_HELD_CASES) & (counts < HELD_BACK_SHARE * usual)
    return held | (waiting & (held & waiting).any())


def _running(values: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(values)])
