"""The synthetic two-region case of Evans and Mammadov (2015), section V.

Their days 1 to 100 are the past, and days 101 to 150 are planned. Two readings differ from the
printed text, because only they give the printed results: patients leave 11 days after onset
(the text has sigma = 6), and the "cumulative cases" are sums of infections.
"""

from datetime import date, timedelta

import numpy as np

from planner.domain import Outbreak, Region, Resources
from planner.domain.records import Place, ScenarioRow, Tranche
from planner.domain.series import Series
from planner.domain.settings import Settings
from planner.epidemic import renewal
from planner.epidemic.arrays import Floats
from planner.epidemic.futures import Futures

NAMES = ("Region 1", "Region 2")
FATALITY = 0.6
TRANSMISSION_RATES = (0.30, 0.28)
BEDS = (126, 60)
TRANCHES = {101: 350, 108: 300, 115: 100, 122: 20}
FIRST_DAY, TODAY, LAST_DAY = -6, 100, 150


def calendar(day: int) -> date:
    """The paper has no dates. Its day 1 is taken as 1 January 2015."""
    return date(2015, 1, 1) + timedelta(days=day - 1)


def settings() -> Settings:
    return Settings(
        objective="occupancy",
        method="least-squares",
        periods=(calendar(51),),
        weeks=7,
        latent_days=6,
        discharge_day=11,
        spread_share=0,
        gap=0,
    )


def infections(future_delay_days: tuple[int, int]) -> Floats:
    """x(t), shaped (region, day), from FIRST_DAY to LAST_DAY. It is 2 up to day 1."""
    days = np.arange(2, LAST_DAY + 1)
    past_delay = np.where(days <= 50, 4, 5)
    delay = np.where(days <= TODAY, past_delay, np.array(future_delay_days)[:, None])
    start = np.full((2, 2 - FIRST_DAY), 2.0)
    rate = np.array(TRANSMISSION_RATES)[:, None]
    return renewal.renew(start, len(days), settings().disease, FATALITY, rate, delay)


def futures(future_delay_days: tuple[int, int]) -> Futures:
    """The paper's one future, in which every patient is isolated after the given delay."""
    return Futures(
        as_of=calendar(TODAY),
        regions=NAMES,
        disease=settings().disease,
        ward=settings().ward,
        history_days=TODAY - FIRST_DAY + 1,
        infections=infections(future_delay_days)[None],
        fatality=np.array(FATALITY),
        seek_delay_days=np.array(future_delay_days)[:, None],
        unisolated_days=settings().unisolated_days,
        beds=np.array(np.inf),
        beds_today=np.array(BEDS, dtype=float),
        admitted_share=np.array(1.0),
        patients_today=np.array(BEDS, dtype=float),
        mixing=None,
        susceptible=np.full(2, np.inf),
    )


def outbreak(future_delay_days: tuple[int, int]) -> Outbreak:
    """The case as an officer would hold it: daily cumulative counts, beds, and a scenario."""
    disease, paths = settings().disease, infections(future_delay_days)
    dates = np.datetime64(calendar(1)) + np.arange(TODAY)
    past = slice(1 - FIRST_DAY, TODAY + 1 - FIRST_DAY)
    cases, deaths = (
        [Series(dates, totals[past].round(), cumulative=True) for totals in daily.cumsum(axis=-1)]
        for daily in (renewal.onsets(paths, disease), renewal.deaths(paths, disease, FATALITY))
    )
    places = (Place(region=name, beds=beds) for name, beds in zip(NAMES, BEDS, strict=True))
    tranches = tuple(Tranche(date=calendar(day), beds=beds) for day, beds in TRANCHES.items())
    return Outbreak(
        as_of=calendar(TODAY),
        regions=tuple(map(Region, places, cases, deaths)),
        settings=settings(),
        resources=Resources(tranches=tranches),
        scenarios=tuple(
            ScenarioRow(name="Future tau", weight=1, region=name, isolation_delay_days=delay)
            for name, delay in zip(NAMES, future_delay_days, strict=True)
        ),
    )
