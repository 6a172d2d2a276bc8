"""The plain rival of the filter: cases stay around their smoothed level.

    level(w) = sum of kept^age count / sum of kept^age exposure

It sees no trend, which is an advantage where flares are put out as fast as they come.
"""

import numpy as np

from planner.epidemic.arrays import Floats
from planner.fitting.weekly import WEEK
from planner.forecasting.trend.exposure import ExposedCounts
from planner.forecasting.trend.filtering import LOWEST_LEVEL

KEPT = np.array([0.5, 0.8])  # Of a count's weight, a week later: a short memory and a long one.


def smoothed_levels(reports: ExposedCounts, known_growth: Floats) -> Floats:
    """Log cases a week as they were known in each week, shaped (memory, region, week).

    `known_growth`, (region, week), carries the older counts forward to the wards of the day.
    """
    cases, weeks = np.zeros((2, len(KEPT), len(reports.counts)))
    levels = []
    for counts, days, growth in zip(reports.counts.T, reports.days.T, known_growth.T, strict=True):
        kept = KEPT[:, None] ** (days / WEEK)
        cases = kept * cases * np.exp(growth) + counts
        weeks = kept * weeks + days / WEEK
        levels.append(cases / np.where(weeks > 0, weeks, 1))
    return np.log(np.maximum(np.stack(levels, axis=-1), LOWEST_LEVEL))
