"""Synthetic outbreaks with their futures, for the tests of allocation and the closed loop."""

from datetime import date, timedelta

import numpy as np

from planner.domain import Outbreak, Region, Resources
from planner.domain.records import DatedWard, Facility, Funding, Place, Staffing, Tranche
from planner.domain.series import Series
from planner.domain.settings import Settings
from planner.epidemic import renewal
from planner.epidemic.calibration import with_changes
from planner.epidemic.futures import Futures
from planner.inference.forecasting.care import referral_of

AS_OF = date(2030, 3, 3)
HISTORY_DAYS = 56
NEIGHBOURS = {at: {"latitude": 8.0, "longitude": 0.1 * at} for at in range(6)}
UNIT_AND_CENTRE = (
    Facility(name="unit", beds=20, lead_days=7, build_cost=400, running_cost_per_bed_day=1),
    Facility(name="centre", beds=5, lead_days=0, build_cost=60, running_cost_per_bed_day=1),
)


def day(future_day):
    return AS_OF + timedelta(days=future_day + 1)


def tranches(*pairs):
    return tuple(Tranche(date=day(when), beds=beds) for when, beds in pairs)


def funds(*pairs):
    return tuple(Funding(date=day(when), amount=amount) for when, amount in pairs)


def staff(*pairs):
    return tuple(Staffing(date=day(when), staff=people) for when, people in pairs)


def in_a_row(count, **more):
    """Regions 56 km apart, so that referral reaches the next one only."""
    return {
        at: {"latitude": 0, "longitude": at / 2, **more.get(f"R{at}", {})} for at in range(count)
    }


def movable(region, beds):
    return (DatedWard(region=region, beds=beds, movable="yes"),)


def synthetic(
    daily_cases,
    *,
    days=42,
    draws=8,
    seed=0,
    spread=0.0,
    places=None,
    settings=None,
    wards=(),
    **resources,
):
    """An outbreak whose regions, R0, R1 and so on, have had `daily_cases`, and futures for it.

    `places` maps a region's number to more fields of its `Place`.
    """
    rng, chosen = np.random.default_rng(seed), Settings(**(settings or {}))
    levels = np.asarray(daily_cases, dtype=float)
    count = len(levels)
    dates = np.datetime64(AS_OF) - np.arange(HISTORY_DAYS)[::-1]
    regions = tuple(
        Region(
            Place(region=f"R{index}", **(places or {}).get(index, {})),
            Series(dates, np.full(HISTORY_DAYS, level), cumulative=False),
        )
        for index, level in enumerate(levels)
    )
    outbreak = Outbreak(AS_OF, regions, chosen, Resources(**resources)).with_wards(wards)

    fatality = rng.uniform(0.3, 0.8, (1, count)) + rng.uniform(-0.05, 0.05, (draws, count))
    trend = rng.normal(0.2, 0.2, (1, count, 1)) + rng.normal(0, 0.25, (draws, count, 1))
    reproduction = np.exp(trend * 0.9 ** (np.arange(days) / 7))
    infectious_days = renewal.infectious_days(chosen.disease, fatality, chosen.unisolated_days)
    mixing = None
    if spread:
        mixing = np.full((count, count), spread / (count - 1))
        np.fill_diagonal(mixing, 1 - spread)
    history = levels[:, None] * rng.lognormal(0, 0.2, (draws, count, 1)) * np.ones(HISTORY_DAYS)
    infections = renewal.renew(
        history,
        days,
        chosen.disease,
        fatality,
        reproduction / infectious_days[..., None],
        chosen.unisolated_days,
        mixing=mixing,
    )
    beds = np.array([region.place.beds for region in outbreak.regions])
    patients = np.minimum(beds, 7 * history[..., -1])
    futures = Futures(
        as_of=AS_OF,
        regions=outbreak.names,
        disease=chosen.disease,
        ward=chosen.ward,
        history_days=HISTORY_DAYS,
        infections=infections,
        fatality=fatality,
        seek_delay_days=np.array(chosen.seek_delay_days),
        unisolated_days=chosen.unisolated_days,
        beds=outbreak.beds(1, days).T,
        beds_today=beds,
        admitted_share=patients / np.maximum(7 * history[..., -1], 1e-9),
        patients_today=patients,
        mixing=mixing,
        susceptible=np.full(count, np.inf),
    )
    if referral := referral_of(outbreak, outbreak.referral_rules):
        futures = with_changes(futures, referral=referral)
    return outbreak, futures
