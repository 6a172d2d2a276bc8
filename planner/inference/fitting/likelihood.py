"""The default fit: an overdispersed likelihood, with noise in transmission and in reporting."""

from datetime import date

import numpy as np

from planner.domain import Situation
from planner.epidemic import renewal
from planner.epidemic.arrays import Floats, Ints
from planner.epidemic.disease import Disease
from planner.inference.fitting.change_points import on_found_days, on_given_days
from planner.inference.fitting.estimates import Period, RegionFit
from planner.inference.fitting.generations import Generation, daily_pools
from planner.inference.fitting.growth_model import take_steps
from planner.inference.fitting.parameters import (
    Fatality,
    Transmission,
    estimate_fatality,
    estimate_transmission,
)
from planner.inference.fitting.weekly import WeeklyReports, gather, without_backlogs


def fit_by_likelihood(
    situation: Situation, delays: Ints, start: date, end: date
) -> list[RegionFit]:
    """Fits all regions together, with tau among `delays`, to the counts from `start` to `end`."""
    settings, regions = situation.settings, situation.regions
    cases = gather([region.cases.intervals for region in regions], start, end)
    deaths = gather(
        [each.deaths.intervals if each.deaths else None for each in regions], start, end
    )
    fatality = estimate_fatality(cases, deaths, settings)
    steps = take_steps(
        gather([without_backlogs(region.cases.intervals) for region in regions], start, end),
        Generation.typical(settings.disease, delays),
    )
    if settings.periods:
        periods = on_given_days(steps, _given_onset_days(situation, cases))
    else:
        periods = on_found_days(steps)

    days, disease = cases.daily.shape[1], settings.disease
    alphas = [each.alpha for each in fatality]
    measured = [region.place.measured_delay_days for region in regions]
    estimates = estimate_transmission(periods, days, disease, alphas, delays, measured)
    expected = [
        _expected_cases(disease, alpha, each.reports.daily(days), estimate)
        for alpha, each, estimate in zip(alphas, steps, estimates, strict=True)
    ]
    fitted = cases.add_up(np.array(expected))
    return [
        _region_fit(situation, cases, index, *parts)
        for index, parts in enumerate(zip(fitted, fatality, estimates, strict=True))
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
    fatality: Fatality,
    estimate: Transmission,
) -> RegionFit:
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
    return RegionFit(
        name=region.name,
        alpha=fatality.alpha,
        beta=estimate.beta,
        periods=tuple(rows),
        alpha_from_preset=fatality.interval is None,
        cases=cases.beside(index, fitted),
        deaths=fatality.deaths,
        alpha_interval=fatality.interval,
        beta_interval=estimate.beta_interval,
    )
