"""Districts, and all that goes on in them whatever the policy: behaviour, drift and reporting."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from .chance import Floats, Integers

PLANNING_DAY = 16 * 7
HORIZON_DAYS = 12 * 7
DAYS = PLANNING_DAY + HORIZON_DAYS + 1

NAMES = (
    *("Alder", "Baobab", "Cedar", "Doum", "Ebony", "Fig", "Guava", "Hazel"),
    *("Iroko", "Juniper", "Kapok", "Laurel", "Mango", "Neem", "Olive", "Palm"),
)
DISTRICTS = len(NAMES)
SPACING_DEGREES = 0.6
EARTH_RADIUS_KM = 6371.0
DRIFT_MEMORY_DAYS = 30
LOCAL_DRIFT_SD = 0.2
NATIONAL_DRIFT_SD = 0.08
FILING_CHANCE = 0.7
SILENT_WEEK_CHANCE = 0.05


@dataclass(frozen=True, eq=False)
class Country:
    """Arrays are (district), (from district, to district) or (day, district)."""

    population: Integers
    latitude: Floats
    longitude: Floats
    km: Floats
    spread: Floats
    """Where the people whom a patient infects live. Rows add up to 1."""
    trend: Floats
    """R with no isolation, before drift."""
    drift: Floats
    """What is added to log R."""
    reported_share: Floats
    next_filing: Integers
    """The first day, from each day on, on which the district sends in its reports."""

    def reproduction_number(self, day: int) -> Floats:
        return self.trend[day] * np.exp(self.drift[day])

    def drifting_anew(self, after_day: int, rng: np.random.Generator) -> "Country":
        """The same country up to `after_day`, with another drift from there."""
        future = _drift(self.drift[after_day], DAYS - after_day, rng)
        return replace(self, drift=np.vstack([self.drift[:after_day], future]))


def draw_country(rng: np.random.Generator) -> Country:
    grid = np.array(np.divmod(rng.permutation(DISTRICTS), 4))
    north, east = SPACING_DEGREES * (grid + rng.uniform(-0.35, 0.35, grid.shape))
    latitude, longitude = (4 + north).round(4), (20 + east).round(4)
    km = _great_circle_km(latitude, longitude)
    population = rng.lognormal(np.log(350_000), 0.6, DISTRICTS).round(-3).astype(np.int64)
    return Country(
        population=population,
        latitude=latitude,
        longitude=longitude,
        km=km,
        spread=_gravity(population, km, leaving_share=rng.uniform(0.04, 0.12)),
        trend=_trend(rng),
        drift=_drift(_shocks(1, rng)[0], DAYS, rng),
        reported_share=rng.uniform(0.4, 0.8, DISTRICTS),
        next_filing=_next_filing(rng),
    )


def _great_circle_km(latitude: Floats, longitude: Floats) -> Floats:
    north, east = np.radians(latitude), np.radians(longitude)
    haversine = (
        np.sin((north[:, None] - north) / 2) ** 2
        + np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))


def _gravity(population: Integers, km: Floats, leaving_share: float) -> Floats:
    pull = population / (1 + km / 30) ** 2
    np.fill_diagonal(pull, 0)
    abroad = pull / pull.sum(axis=1, keepdims=True)
    return leaving_share * abroad + (1 - leaving_share) * np.eye(DISTRICTS)


def _trend(rng: np.random.Generator) -> Floats:
    """Each district's R falls once, over about three weeks, when its people change their ways."""
    at_first = rng.lognormal(np.log(1.7), 0.15, DISTRICTS)
    fall = rng.uniform(0.2, 0.5, DISTRICTS)
    midpoint = PLANNING_DAY + rng.uniform(-42, 56, DISTRICTS)
    return at_first * (1 - fall * expit((np.arange(DAYS)[:, None] - midpoint) / 5))


def _shocks(days: int, rng: np.random.Generator) -> Floats:
    local = rng.normal(0, LOCAL_DRIFT_SD, (days, DISTRICTS))
    return local + rng.normal(0, NATIONAL_DRIFT_SD, (days, 1))


def _drift(start: Floats, days: int, rng: np.random.Generator) -> Floats:
    """An Ornstein-Uhlenbeck process, whose first row is `start`."""
    kept = np.exp(-1 / DRIFT_MEMORY_DAYS)
    path = _shocks(days, rng) * np.sqrt(1 - kept**2)
    path[0] = start
    for day in range(1, days):
        path[day] += kept * path[day - 1]
    return path


def _next_filing(rng: np.random.Generator) -> Integers:
    days = np.arange(DAYS)
    silent = rng.random((DAYS // 7 + 1, DISTRICTS)) < SILENT_WEEK_CHANCE
    week = (days[:, None] + rng.integers(7, size=DISTRICTS)) // 7
    files = rng.random((DAYS, DISTRICTS)) < FILING_CHANCE
    files &= ~np.take_along_axis(silent, week, axis=0)
    return np.minimum.accumulate(np.where(files, days[:, None], DAYS)[::-1])[::-1]
