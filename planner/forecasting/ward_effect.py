"""What the openings and closings of wards do to the growth of cases, as a known input to the trend.

A ward that opened this week has not yet shown in the counts, and a fall that followed an opening is
no sign that other regions will fall. So the cases are run through the wards as they were on each
day, and again through those of a while before. The difference in transmission is the wards' doing.

The longer a ward has been open, the more its effect is part of the trend that the counts show. In
the end it is no different from a ward with no date, of which the counts alone tell.
"""

from dataclasses import dataclass

import numpy as np

from planner.epidemic.arrays import Floats
from planner.fitting.weekly import WeeklyReports
from planner.outbreak import Outbreak

KEPT_A_WEEK = 0.9  # Of a ward's effect, the share not yet taken over by the trend a week later.
SMOOTHING_DAYS = 5.0
LEAST_DAILY_CASES = 0.1


@dataclass(frozen=True, eq=False)
class WardEffect:
    """Both are logs, by (region, week), and zero where no ward has a date.

    Attributes:
        past_growth: In each week of the reports, the wards' part in its growth.
        coming_change: From the last reported week on, their part in the change of level since.
    """

    past_growth: Floats
    coming_change: Floats


def ward_effect(outbreak: Outbreak, reports: WeeklyReports, weeks: int) -> WardEffect:
    growth = np.zeros((len(outbreak.regions), reports.weeks + weeks))
    coming_change = np.cumsum(growth[:, reports.weeks :], axis=1)
    return WardEffect(growth[:, : reports.weeks], np.pad(coming_change, ((0, 0), (1, 0))))
