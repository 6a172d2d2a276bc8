"""What the openings and closings of wards do to the growth of cases, as a known input to the trend.

A ward that opened this week has not yet shown in the counts, and a fall that followed an opening is
no sign that other regions will fall. So the cases are run through the wards as they were on each
day, and through those that were there before the counts began. The ratio of the two infectious
pools is the dated wards' doing, and the renewal equation carries it from each generation to the
next.

The longer a ward has been open, the more its effect is part of the trend that the counts show. In
the end it is no different from a ward with no date, of which the counts alone tell.

All this takes a bed's assumed effect for true, and the ward for open only to the reported cases.
To count on it wrongly starves the very regions where cases rose fastest. So each draw is given a
part of the effect, from none to all, and the trend of the past is given half.
"""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from planner.domain import Situation
from planner.domain.series import WEEK
from planner.epidemic.arrays import Floats
from planner.epidemic.calibration import open_loop
from planner.inference.census import estimate_intake
from planner.inference.forecasting.care import as_futures, history_days_needed
from planner.inference.weekly import WeeklyReports, gather, without_backlogs

KEPT_A_WEEK = 0.8  # Of a ward's effect, the share that the trend has not taken over a week later.
SMOOTHING_DAYS = 5.0
LEAST_DAILY_CASES = 0.01


@dataclass(frozen=True, eq=False)
class WardEffect:
    """Both are logs, by (region, week), and zero where no ward has a date.

    Attributes:
        past_growth: In each week of the reports, the wards' part in its growth.
        coming_change: From the last reported week on, the most that they change the level since.
    """

    past_growth: Floats
    coming_change: Floats


def ward_effect(situation: Situation, start: date, end: date, weeks: int) -> WardEffect:
    """The effect in the weeks of reports from `start` to `end`, and in so many `weeks` after."""
    reports = gather([without_backlogs(r.cases.intervals) for r in situation.regions], start, end)
    level = np.zeros((len(situation.regions), reports.weeks + weeks))
    if any(ward.opened or ward.closed for ward in situation.wards):
        change = _log_transmission(situation, reports, WEEK * level.shape[1])
        level = _log_cases(situation, change).reshape(*level.shape, WEEK).mean(axis=-1)
    past, coming = level[:, : reports.weeks], level[:, reports.weeks - 1 :]
    return WardEffect(np.diff(past, axis=1, prepend=0) / 2, coming - coming[:, :1])


def _log_transmission(situation: Situation, reports: WeeklyReports, days: int) -> Floats:
    """(region, day): the log of the factor by which dated wards change transmission.

    Cases are taken to stay at their last level, which only decides how full the wards are.
    """
    from scipy.ndimage import gaussian_filter1d

    settings, history = situation.settings, history_days_needed(situation.settings)
    lag = settings.disease.onset_lag_days
    onsets = gaussian_filter1d(reports.filled(history), SMOOTHING_DAYS, axis=1, mode="nearest")
    onsets = np.pad(onsets, ((0, 0), (0, history + days + lag - onsets.shape[1])), "edge")
    infections = np.maximum(onsets[None, :, lag:], LEAST_DAILY_CASES) / settings.reported_share

    eve = reports.start - timedelta(days=1)
    then = replace(situation, as_of=eve).with_wards(situation.wards)
    intake = estimate_intake(situation, settings.fatality)
    intake = replace(intake, measured=False, patients=np.full(len(then.regions), np.nan))
    futures = as_futures(then, infections, history, settings.fatality, intake=intake)
    loop = open_loop(replace(futures, bed_effect=np.ones(1)))
    dated, undated = (
        loop.run(beds[:, None], capped=False).pool[:, 0]
        for beds in (then.beds(1, days), then.beds(0, 0))
    )
    return np.log(dated / undated).T


def _log_cases(situation: Situation, change: Floats) -> Floats:
    """The log of the factor on each day's cases, from that on transmission: a linear renewal."""
    settings = situation.settings
    lag, ill = settings.disease.onset_lag_days, settings.unisolated_days
    weights = settings.disease.survival(settings.fatality)[:ill][::-1]
    effect, absorbed = np.zeros((len(change), ill + change.shape[1] + lag)), np.zeros(len(change))
    for day, today in enumerate(change.T):
        parents = effect[:, day + 1 : day + 1 + ill] @ weights / weights.sum()
        effect[:, ill + day + lag] = today - absorbed + parents
        absorbed += (1 - KEPT_A_WEEK ** (1 / WEEK)) * (today - absorbed)
    return effect[:, ill:-lag]
