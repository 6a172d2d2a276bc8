"""Synthetic outbreaks with a known truth, for the forecast's benchmarks and tests."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from planner.domain import Outbreak, Region
from planner.domain.records import Place
from planner.domain.series import Series
from planner.epidemic.arrays import Floats

START = date(2030, 1, 7)
WEEKDAY_SHARES = np.array([1.0, 1.0, 1.0, 1.0, 0.9, 0.4, 0.3])  # Of waiting reports that are sent.


def outbreak_of(
    cases: Floats,
    deaths: Floats | None = None,
    span_days: int = 1,
    places: Sequence[Mapping[str, float]] = (),
) -> Outbreak:
    """An outbreak from new counts, (region, interval), whose first interval begins on `START`.

    `places` gives more fields of the first regions' `Place`, in order.
    """
    facts = dict(enumerate(places))
    dates = np.datetime64(START) + span_days * np.arange(1, cases.shape[1] + 1) - 1

    def series(counts: Floats) -> Series:
        return Series(dates, counts.astype(float), cumulative=False, span_days=span_days)

    regions = tuple(
        Region(
            Place(region=f"Zone {row + 1}", **facts.get(row, {})),
            series(counts),
            None if deaths is None else series(deaths[row]),
        )
        for row, counts in enumerate(cases)
    )
    return Outbreak(dates[-1].item(), regions)


def flaring_outbreak(seed: int, zones: int = 16, weeks: int = 60) -> Outbreak:
    """Small daily series that flare up and die down. It shares no code with the forecast.

    Cases infect others about 15 days later, with superspreading. Each zone swings at random between
    spells in and out of control, a few infections move between zones, and reports wait for weekdays
    and now and then for weeks.
    """
    random = np.random.default_rng(seed)
    days, lags = 7 * weeks, np.arange(1, 46)
    serial_interval = lags**3 * np.exp(-lags / 3.75)
    serial_interval /= serial_interval.sum()
    links = random.dirichlet(np.full(zones, 0.4), zones)
    superspreading = random.uniform(0.25, 1.0)
    due = np.zeros((zones, days + len(lags) + 1))
    due[0, :20] = 1.5
    loose, blocked = np.arange(zones) == 0, np.zeros(zones, dtype=bool)
    reproduction, recent = np.where(loose, 1.8, 0.8), np.zeros(zones)
    waiting, reported = np.zeros(zones, dtype=np.int64), np.zeros((zones, days))
    for day in range(days):
        cases = random.poisson(due[:, day] + 0.002)
        recent = 0.95 * recent + cases
        # The larger a flare-up, the sooner the response arrives.
        switch = random.random(zones) < np.where(loose, 1 / 60 + recent / 1000, 1 / 90)
        loose ^= switch
        target = np.where(loose, 2.0, 0.5)
        reproduction += (target - reproduction) / 10 + 0.03 * random.standard_normal(zones)
        offspring = random.gamma(cases * superspreading, 1 / superspreading)
        offspring *= np.maximum(reproduction, 0.1)
        landing = 0.94 * offspring + 0.06 * offspring @ links
        due[:, day + lags] += landing[:, None] * serial_interval
        blocked ^= random.random(zones) < np.where(blocked, 1 / 9, 1 / 200)
        waiting += cases
        sent = random.binomial(waiting, 0.5 * WEEKDAY_SHARES[day % 7] * ~blocked)
        waiting -= sent
        reported[:, day] = sent
    return outbreak_of(reported)


def smouldering_outbreak(seed: int, zones: int = 16, weeks: int = 60) -> Outbreak:
    """Small daily series whose flares are soon put out, so that trends mislead.

    Each zone has a load of cases that its response can hold, which drifts over months. Above it R
    falls under 1, and below it R rises. Superspreading makes the flares. It shares no code with
    the forecast.
    """
    random = np.random.default_rng(seed)
    days, lags = 7 * weeks, np.arange(1, 46)
    serial_interval = lags**3 * np.exp(-lags / 3.75)
    serial_interval /= serial_interval.sum()
    links = random.dirichlet(np.full(zones, 0.4), zones)
    superspreading, firmness = random.uniform(0.2, 0.6), random.uniform(0.4, 0.9)
    held = random.normal(0, 1.3, zones)  # The log of that load, around a case every three days.
    recent = np.exp(held) / 3
    due = np.zeros((zones, days + len(lags) + 1))
    due[:, :15] = recent[:, None]
    waiting, reported = np.zeros(zones, dtype=np.int64), np.zeros((zones, days))
    for day in range(days):
        cases = random.poisson(due[:, day] + 0.002)
        recent += (cases - recent) / 10
        held = 0.997 * held + 0.09 * random.standard_normal(zones)
        reproduction = np.minimum((np.exp(held) / 3 / (recent + 0.02)) ** firmness, 2)
        offspring = reproduction * random.gamma(cases * superspreading, 1 / superspreading)
        landing = 0.94 * offspring + 0.06 * offspring @ links
        due[:, day + lags] += landing[:, None] * serial_interval
        waiting += cases
        reported[:, day] = random.binomial(waiting, 0.3 * WEEKDAY_SHARES[day % 7])
        waiting -= reported[:, day].astype(np.int64)
    return outbreak_of(reported)
