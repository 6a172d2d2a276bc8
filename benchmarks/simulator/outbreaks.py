"""Outbreaks up to the planning day, with the wards that were opened on the way."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from .country import DISTRICTS, PLANNING_DAY, draw_country
from .laboratory import WorldWithSuspects, draw_laboratory
from .reports import RECENT_DAYS, gather
from .rules import apportion
from .wards import Ward
from .world import World

SEEDS = {"development": 1_000, "reporting": 2_000_000}
"""The first seed of each series."""

FIRST_DISTRICTS = 5
INTRODUCTION_DAYS = range(0, 35, 7)
CASES_PER_INTRODUCTION = 3
WAVES_DAYS_AGO = (56, 35, 10)
WAVE_BEDS_PER_WEEKLY_CASE = 0.8
WAVE_DISTRICTS = 3
SMALLEST_WARD = 10
WEEKLY_CASES_RANGE = (100, 400)


@dataclass(frozen=True)
class Outbreak:
    seed: int
    world: World
    """On the planning day. Run its futures, and leave it as it is."""
    weekly_cases: float
    """Reported, in the mean of the last three weeks."""

    def future(self, replicate: int) -> World:
        return self.world.fork(replicate, np.random.default_rng([self.seed, 1, replicate]))


def draw_outbreak(seed: int, *, suspects: bool = False) -> Outbreak:
    """The seed's first outbreak that is of a size to plan for, judged on its past alone."""
    fewest, most = WEEKLY_CASES_RANGE
    for attempt in count():
        world = _history(np.random.default_rng([seed, 0, attempt]), suspects)
        weekly_cases = float(gather(world).recent_cases.sum() * 7 / RECENT_DAYS)
        if fewest <= weekly_cases <= most:
            break
    return Outbreak(seed, world, weekly_cases)


def _history(rng: np.random.Generator, suspects: bool) -> World:
    country = draw_country(rng)
    world = (
        WorldWithSuspects(country, draw_laboratory(country, rng)) if suspects else World(country)
    )
    homes = np.repeat(rng.choice(DISTRICTS, FIRST_DISTRICTS, replace=False), CASES_PER_INTRODUCTION)
    for day in INTRODUCTION_DAYS:
        world.run_to(day)
        world.introduce(rng.integers(2**64, size=len(homes), dtype=np.uint64), homes)
    for wave, days_ago in enumerate(WAVES_DAYS_AGO):
        world.run_to(PLANNING_DAY - days_ago - 1)
        world.wards += _wave(world, movable=wave > 0)
    world.run_to(PLANNING_DAY)
    return world


def _wave(world: World, *, movable: bool) -> list[Ward]:
    """Wards that open tomorrow, in the districts that have lately reported most."""
    recent = gather(world).recent_cases
    beds = WAVE_BEDS_PER_WEEKLY_CASE * recent.sum() * 7 / RECENT_DAYS
    weights = np.where(recent >= np.sort(recent)[-WAVE_DISTRICTS], recent, 0)
    shares = apportion(SMALLEST_WARD * round(beds / SMALLEST_WARD), weights, unit=SMALLEST_WARD)
    return [
        Ward(district, share, world.day + 1, movable=movable)
        for district, share in enumerate(shares.tolist())
        if share
    ]
