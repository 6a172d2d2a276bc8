"""The past counts on which models are tried."""

from dataclasses import dataclass

import numpy as np

from planner.epidemic.arrays import Floats, Ints, convolve
from planner.fitting.weekly import WEEK
from planner.forecasting.trend.exposure import ExposedCounts

WEEKS_BACK = (2, 4, 6, 8, 10, 13, 16, 19, 22, 26, 30)  # From the last week to a trial's origin.
WEEKS_AHEAD = 4
FORGETTING = 0.97  # What is left of a trial's say a week later.
FEWEST_CASES, FEWEST_REPORTED_WEEKS = 5, 3


@dataclass(frozen=True, eq=False)
class Trials:
    """Past counts to try a model on: each of one region, `ahead` weeks after the week `origin`.

    Attributes:
        scale: Turns a weekly level into the expected count: its exposure, and what wards did.
        weight: Its say in a choice between models, which fades with its age.
    """

    region: Ints
    origin: Ints
    ahead: Ints
    count: Floats
    scale: Floats
    weight: Floats


def past_trials(reports: ExposedCounts, known_growth: Floats) -> Trials:
    """The counts that followed each past week in which a region had lately had a few cases."""
    weeks = reports.counts.shape[1]
    recent = convolve(reports.counts, np.ones(WEEKS_AHEAD))
    usable = (recent >= FEWEST_CASES) & (reports.days > 0)
    usable &= np.cumsum(reports.days > 0, axis=1) >= FEWEST_REPORTED_WEEKS
    usable &= np.isin(weeks - 1 - np.arange(weeks), WEEKS_BACK)
    region, origin = (each.repeat(WEEKS_AHEAD) for each in np.nonzero(usable))
    week = origin + 1 + np.arange(len(origin)) % WEEKS_AHEAD
    told = np.pad(reports.days, ((0, 0), (0, WEEKS_AHEAD)))[region, week] > 0
    region, origin, week = region[told], origin[told], week[told]
    change = np.cumsum(known_growth, axis=1)
    exposure = reports.days[region, week] / WEEK
    return Trials(
        region,
        origin,
        week - origin,
        reports.counts[region, week],
        exposure * np.exp(change[region, week] - change[region, origin]),
        FORGETTING ** (weeks - 1.0 - week),
    )
