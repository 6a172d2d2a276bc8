"""The default fit: an overdispersed likelihood on the counts of each reporting interval."""

from dataclasses import replace
from datetime import date

import numpy as np

from planner.epidemic.arrays import Ints
from planner.fitting.backlogs import without_backlogs
from planner.fitting.changes import change_days, find_periods, unseen_variance
from planner.fitting.estimates import Period, RegionFit
from planner.fitting.fatality import Fatality, estimate_fatality
from planner.fitting.generations import Generations, trace_generations
from planner.fitting.noise import estimate_noise
from planner.fitting.transmission import Transmission, estimate_transmission
from planner.fitting.weekly import WeeklyReports, gather
from planner.outbreak import Outbreak


def fit_by_likelihood(outbreak: Outbreak, delays: Ints, start: date, end: date) -> list[RegionFit]:
    """Fits all regions together, with tau among `delays`, to the counts from `start` to `end`."""
    settings, regions = outbreak.settings, outbreak.regions
    cases = gather([region.cases.intervals for region in regions], start, end)
    deaths = gather(
        [each.deaths.intervals if each.deaths else None for each in regions], start, end
    )
    fatality = estimate_fatality(cases, deaths, settings)
    generations = trace_generations(
        gather([without_backlogs(region.cases.intervals) for region in regions], start, end),
        settings.disease,
        np.array([each.alpha for each in fatality]),
        delays,
    )
    find = _on_given_dates if settings.periods else _on_found_dates
    changes, estimates = find(outbreak, generations)
    return [
        _region_fit(outbreak, cases, generations, index, *parts)
        for index, parts in enumerate(zip(fatality, changes, estimates, strict=True))
    ]


def _on_given_dates(
    outbreak: Outbreak, generations: Generations
) -> tuple[list[Ints], list[Transmission]]:
    """The days on which each region's tau changes, and its estimates."""
    reports, lag = generations.reports, outbreak.settings.disease.onset_lag_days
    given = np.unique(
        [(day - reports.start).days for day in outbreak.settings.periods if day <= outbreak.as_of]
    ).astype(int)
    changes = [given[given > first] for first in reports.first_day.min(axis=1)]
    first, last = (
        np.array([_period_of(days, row, lag) for days, row in zip(changes, edge, strict=True)])
        for edge in (reports.first_day, reports.last_day)
    )
    # A week whose cases were infected on both sides of a change tells of neither period.
    generations = replace(generations, usable=generations.usable & (first == last))
    measured = [region.place.measured_delay_days for region in outbreak.regions]
    return changes, estimate_transmission(
        generations,
        estimate_noise(generations, last),
        last,
        [len(days) + 1 for days in changes],
        measured,
    )


def _on_found_dates(
    outbreak: Outbreak, generations: Generations
) -> tuple[list[Ints], list[Transmission]]:
    """As above. A change that is too small to move tau by a day is dropped."""
    period_of_week, noise = find_periods(generations)
    measured = [region.place.measured_delay_days for region in outbreak.regions]
    while True:
        periods = (period_of_week[:, -1] + 1).tolist()
        unseen = unseen_variance(generations, period_of_week)
        estimates = estimate_transmission(
            generations, noise, period_of_week, periods, measured, unseen
        )
        if all(np.diff(each.delays).all() for each in estimates):
            break
        for row, each in zip(period_of_week, estimates, strict=True):
            row[:] = np.cumsum(np.diff(each.delays, prepend=each.delays[0]) != 0)[row]
    lag = outbreak.settings.disease.onset_lag_days
    regions = range(len(estimates))
    return [change_days(generations, index, period_of_week, lag) for index in regions], estimates


def _period_of(changes: Ints, onset_days: np.ndarray, lag_days: int) -> Ints:
    """The period in which those who fell ill on each of `onset_days` were infected."""
    return np.searchsorted(changes, onset_days - lag_days, side="right")


def _region_fit(
    outbreak: Outbreak,
    cases: WeeklyReports,
    generations: Generations,
    index: int,
    fatality: Fatality,
    changes: Ints,
    estimate: Transmission,
) -> RegionFit:
    choices = estimate.delays - generations.delays[0]
    lag = outbreak.settings.disease.onset_lag_days
    choice_of_week = choices[_period_of(changes, cases.middle_day[index], lag)]
    pools = generations.pools[index, np.arange(cases.weeks), choice_of_week]
    region = outbreak.regions[index]
    # A cumulative series begins with its first total, the day before its first interval.
    first_day = cases.date_of(cases.first_day[index].min() - region.cases.cumulative)
    periods = map(
        Period,
        [min(first_day, outbreak.as_of), *map(cases.date_of, changes)],
        estimate.delays.tolist(),
        (estimate.beta * generations.infectious_days[index, choices]).tolist(),
        estimate.delay_intervals,
        estimate.reproduction_intervals,
    )
    return RegionFit(
        name=region.name,
        alpha=fatality.alpha,
        beta=estimate.beta,
        periods=tuple(periods),
        alpha_from_preset=fatality.interval is None,
        cases=cases.beside(index, estimate.beta * pools),
        deaths=fatality.deaths,
        alpha_interval=fatality.interval,
        beta_interval=estimate.beta_interval,
    )
