"""The forecast: an ensemble of futures, and its summary."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from planner.epidemic.arrays import Floats
from planner.epidemic.calibration import with_changes
from planner.epidemic.futures import Futures
from planner.fitting.estimates import Fit
from planner.fitting.weekly import WEEK, span
from planner.forecasting.care import as_futures, batches, history_days_needed
from planner.forecasting.care_notes import care_notes
from planner.forecasting.caveats import forecast_notes
from planner.forecasting.demand import draw_beds_needed
from planner.forecasting.forecasts import Forecast
from planner.forecasting.network import referral_of, with_referral
from planner.forecasting.observed import week_ends
from planner.forecasting.paths import draw_paths, last_delays
from planner.forecasting.summary import Outcomes, count_quantiles, summarise
from planner.outbreak import Outbreak
from planner.support.i18n import _
from planner.support.progress import report_progress

FEWEST_DEFAULT_DRAWS = 1000  # With fewer, the outer quantiles change visibly with the seed.
OBSERVED_WEEKS = 16


def forecast_outbreak(outbreak: Outbreak, fit: Fit, draws: int | None = None) -> Forecast:
    """Forecasts `settings.weeks` weeks of the response going on as usual, in the wards as they are.

    Referral that is yet to begin lowers the cases from tomorrow. Draws are independent, so any
    part of them is an ensemble in its own right.
    """
    draws = draws or max(outbreak.settings.draws, FEWEST_DEFAULT_DRAWS)
    infections, fatality = _room_for(outbreak, draws)
    outcomes, referral = [], referral_of(outbreak)
    for part, paths in zip(batches(draws), draw_paths(outbreak, fit, draws), strict=True):
        report_progress(_("Drawing futures"), part.start / draws)
        infections[part], fatality[part] = paths.infections(), paths.fatality
        futures = _wrap(outbreak, fit, infections[part], fatality[part])
        if referral and outbreak.settings.referral_in_use == "no":
            infections[part] = with_changes(futures, referral=referral).infections
        futures = with_referral(outbreak, futures, referral)
        cases = paths.reported_cases(infections[part])
        deaths = paths.reported(futures.deaths())
        beds = draw_beds_needed(outbreak, futures, paths.chance)
        outcomes.append(Outcomes.of(outbreak, cases, deaths, beds, futures.patients_today))

    counted = span([region.cases.intervals for region in outbreak.regions])
    weeks_known = ((outbreak.as_of - counted[0]).days + 1) // WEEK if counted else 1
    observed_ends = week_ends(outbreak.as_of, 1 - min(weeks_known, OBSERVED_WEEKS), 0)
    *regions, total = summarise(outbreak, outcomes, observed_ends)
    return Forecast(
        as_of=outbreak.as_of,
        week_ends=week_ends(outbreak.as_of, 1, outbreak.settings.weeks),
        observed_week_ends=observed_ends,
        regions=tuple(regions),
        total=total,
        sufficiency=outbreak.settings.sufficiency,
        futures=with_referral(outbreak, _wrap(outbreak, fit, infections, fatality), referral),
        notes=(*forecast_notes(outbreak, fit), *care_notes(outbreak)),
    )


def forecast_cases(outbreak: Outbreak, fit: Fit, draws: int) -> Floats:
    """The forecast's quantiles of reported cases, (quantile, region, week), and nothing else."""
    cases = [paths.reported_cases(paths.infections()) for paths in draw_paths(outbreak, fit, draws)]
    return count_quantiles(np.concatenate(cases))


def futures_under_delays(
    outbreak: Outbreak, fit: Fit, isolation_delay_days: ArrayLike, draws: int | None = None
) -> Futures:
    """The futures if every case is isolated after tau days, as in Evans and Mammadov.

    Tau broadcasts to (region, future day). At the fit's last tau, the paths are the forecast's.
    With least squares, beta is the fitted one and all draws are the same.
    """
    draws = draws or outbreak.settings.draws
    shape = (len(outbreak.regions), WEEK * outbreak.settings.weeks)
    delays = np.broadcast_to(np.asarray(isolation_delay_days, dtype=np.int64), shape)
    infections, fatality = _room_for(outbreak, draws)
    for part, paths in zip(batches(draws), draw_paths(outbreak, fit, draws), strict=True):
        infections[part], fatality[part] = paths.infections(delays), paths.fatality
    futures = _wrap(outbreak, fit, infections, fatality, delays)
    return replace(futures, beds=np.array(np.inf), admitted_share=np.ones(1))


def _room_for(outbreak: Outbreak, draws: int) -> tuple[Floats, Floats]:
    """Empty arrays for the infections and the fatality, so that batches need no joining."""
    days = history_days_needed(outbreak.settings) + WEEK * outbreak.settings.weeks
    shape = (draws, len(outbreak.regions))
    return np.empty((*shape, days)), np.empty(shape)


def _wrap(
    outbreak: Outbreak,
    fit: Fit,
    infections: Floats,
    fatality: Floats,
    delays: np.ndarray | None = None,
) -> Futures:
    history_days = history_days_needed(outbreak.settings)
    if fit.method == "likelihood":
        return as_futures(outbreak, infections, history_days, fatality, delays)
    delays = last_delays(fit) if delays is None else delays
    return replace(as_futures(outbreak, infections, history_days, fatality, delays), mixing=None)
