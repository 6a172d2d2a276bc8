"""The default fit: the state-space model's past, summed up as alpha, beta and piecewise tau."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from planner.domain import Situation
from planner.epidemic import renewal
from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.disease import Disease
from planner.inference.fitting.change_points import on_found_days, on_given_days
from planner.inference.fitting.estimates import FittedCounts, Interval, Period, RegionFit, Today
from planner.inference.fitting.fatality import Fatality, estimate_fatality
from planner.inference.fitting.generations import Generation, daily_pools, pools_per_case
from planner.inference.fitting.growth_model import take_steps
from planner.inference.fitting.parameters import (
    TAILS,
    Transmission,
    estimate_transmission,
)
from planner.inference.track import Track
from planner.inference.weekly import WeeklyReports, gather


def fit_by_likelihood(situation: Situation, track: Track, delays: Ints) -> list[RegionFit]:
    """Fits all regions together, with tau among `delays`."""
    regions, disease = situation.regions, situation.settings.disease
    cases = gather([region.cases.intervals for region in regions], track.first_day, track.last_day)
    rates = track.reports.counts / np.maximum(track.reports.days, 1e-9)
    as_observed = cases.known * np.take_along_axis(rates, cases.week_of_day, axis=1)
    steps = take_steps(replace(cases, daily=as_observed), Generation.typical(disease, delays))
    elsewhere = np.log1p(track.levels.sum(axis=0) - track.levels)
    if situation.settings.periods:
        periods = on_given_days(steps, _given_onset_days(situation, cases))
    else:
        periods = on_found_days(steps, elsewhere)

    fatality, days = estimate_fatality(situation), cases.daily.shape[1]
    alphas = [each.alpha for each in fatality]
    measured = [region.place.measured_delay_days for region in regions]
    estimates = estimate_transmission(periods, elsewhere, disease, alphas, delays, measured)
    expected = [
        _expected_cases(disease, alpha, each.reports.daily(days), estimate)
        for alpha, each, estimate in zip(alphas, steps, estimates, strict=True)
    ]
    fitted = cases.add_up(np.array(expected))
    mean, variance = track.today.growth()
    growth = mean[:, None] + np.sqrt(variance)[:, None] * ndtri([0.5, *TAILS])
    return [
        _region_fit(situation, cases, index, *parts)
        for index, parts in enumerate(zip(fitted, growth, fatality, estimates, strict=True))
    ]


def _given_onset_days(situation: Situation, cases: WeeklyReports) -> list[Ints]:
    """For each region, the days from which the changes that the user gave show in its onsets."""
    settings = situation.settings
    given = np.unique(
        [(day - cases.start).days for day in settings.periods if day <= situation.as_of]
    ).astype(int)
    lag = settings.disease.onset_lag_days
    return [given[given > first] + lag for first in cases.first_day.min(axis=1)]


def _expected_cases(
    disease: Disease, fatality: float, onsets: Floats, estimate: Transmission
) -> Floats:
    """On each day, by the renewal equation on the earlier `onsets`."""
    period = np.searchsorted(estimate.onset_days, np.arange(len(onsets)), side="right")
    return estimate.beta * daily_pools(disease, fatality, onsets, estimate.delays[period])


def _region_fit(
    situation: Situation,
    cases: WeeklyReports,
    index: int,
    fitted: Floats,
    growth: Floats,
    fatality: Fatality,
    estimate: Transmission,
) -> RegionFit:
    """`growth` is today's, followed by the ends of its interval."""
    region, disease = situation.regions[index], situation.settings.disease
    # A cumulative series begins with its first total, the day before its first interval.
    first_day = cases.date_of(cases.first_day[index].min() - region.cases.cumulative)
    changes = map(cases.date_of, estimate.onset_days - disease.onset_lag_days)
    numbers = renewal.reproduction_number(disease, fatality.alpha, estimate.beta, estimate.delays)
    rows = map(
        Period,
        [min(first_day, situation.as_of), *changes],
        estimate.delays.tolist(),
        numbers.tolist(),
        estimate.delay_intervals,
        estimate.reproduction_intervals,
    )
    tau = estimate.delays[-1:]
    at_large = renewal.infectious_days(disease, fatality.alpha, tau)
    number, *ends = (at_large / pools_per_case(disease, fatality.alpha, growth, tau)[:, 0]).tolist()
    return RegionFit(
        name=region.name,
        alpha=fatality.alpha,
        beta=estimate.beta,
        periods=tuple(rows),
        alpha_from_preset=fatality.interval is None,
        cases=FittedCounts.of(cases, index, fitted),
        deaths=fatality.deaths,
        alpha_interval=fatality.interval,
        beta_interval=estimate.beta_interval,
        today=Today(number, Interval(*ends), fatality.alpha_today, fatality.interval_today),
    )
