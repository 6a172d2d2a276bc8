"""Chooses the past dates from which to test a forecast or a plan."""

from datetime import date

import numpy as np

from planner.epidemic.arrays import Floats
from planner.fitting.weekly import WEEK
from planner.forecasting.observed import settled, weekly_counts
from planner.outbreak import Outbreak

FEWEST_HISTORY_WEEKS = 4
# A region is scored while it has this many cases in so many weeks: zeros are too easy to forecast.
ACTIVE_CASES, ACTIVE_WEEKS = 10, 4


def choose_origins(
    outbreak: Outbreak, weeks_after: int = 1, most: int | None = None, every_weeks: int = 2
) -> tuple[date, ...]:
    """The latest `most` dates, in order and about `every_weeks` apart, on which to stand.

    Each is a day on which a report came, with four weeks of counts before it, `weeks_after` weeks
    of settled counts after it, and at least one active region.
    """
    cases = [settled(region.cases) for region in outbreak.regions]
    reported = np.unique(np.concatenate([each.last_days for each in cases]))
    if not len(reported):
        return ()
    first = min(each.first_days[0] for each in cases if len(each.counts))
    earliest, latest = first + FEWEST_HISTORY_WEEKS * WEEK - 1, reported[-1] - weeks_after * WEEK
    candidates = reported[(reported >= earliest) & (reported <= latest)]
    if not len(candidates):
        return ()
    ends = candidates[:, None] - WEEK * np.arange(ACTIVE_WEEKS)[::-1]
    counts = weekly_counts(outbreak, ends.ravel().tolist()).reshape(-1, *ends.shape)
    origins: list[date] = []
    for day in candidates[is_active(counts).any(axis=0)][::-1].tolist():
        if not origins or (origins[-1] - day).days >= every_weeks * WEEK:
            origins.append(day)
    return tuple(origins[:most][::-1])


def is_active(counts: Floats) -> np.ndarray:
    """Whether weekly counts, (..., week), end in a known week and in enough cases to score."""
    recent = np.nansum(counts[..., -ACTIVE_WEEKS:], axis=-1)
    return (recent >= ACTIVE_CASES) & ~np.isnan(counts[..., -1])
