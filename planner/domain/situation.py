"""The parts of an outbreak that the fit, the forecast and the back-test may see.

They hold no resources, costs, objective or search options. Each is frozen and compares by value,
so a stage that is given equal parts gives an equal result.
"""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Literal, Self

import numpy as np

from planner.domain.records import DatedWard, Occupancy, Place, SpreadLink
from planner.domain.series import WEEK, EqualByValue, Series, estimate_completeness
from planner.epidemic.arrays import Floats
from planner.epidemic.disease import Disease
from planner.epidemic.wards import Ward

FADING = 0.6  # The square-root rule's. A case has lost nine tenths of its weight after a month.


@dataclass(frozen=True)
class Region:
    place: Place
    cases: Series
    deaths: Series | None = None

    @property
    def name(self) -> str:
        return self.place.region


@dataclass(frozen=True)
class Observations:
    """The counts up to `as_of`, and the wards with their census.

    In a region that has `wards`, `place.beds` is the sum of those that are open on `as_of`.
    """

    as_of: date
    regions: tuple[Region, ...]
    wards: tuple[DatedWard, ...] = field(default=(), kw_only=True)
    occupancy: tuple[Occupancy, ...] = field(default=(), kw_only=True)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(region.name for region in self.regions)

    def until(self, day: date) -> Self:
        """The outbreak with only the counts that had been reported by `day`.

        The delay of a line list's reports is estimated afresh, from all its regions together.
        """
        cases = [region.cases.until(day) for region in self.regions]
        arrivals = [each.arrivals for each in cases if each.arrivals]
        if arrivals and any((r.cases.dates > np.datetime64(day)).any() for r in self.regions):
            completeness = estimate_completeness(arrivals, day)
            cases = [replace(each, completeness=completeness) for each in cases]
        uncounted = {"patients": None} if day < self.as_of else {}
        regions = tuple(
            Region(
                region.place.model_copy(update=uncounted),
                known,
                region.deaths and _deaths_until(region.deaths, day),
            )
            for region, known in zip(self.regions, cases, strict=True)
        )
        occupancy = tuple(row for row in self.occupancy if row.date <= day)
        wards = tuple(ward.as_known_on(day) for ward in self.wards)
        return replace(self, as_of=day, regions=regions, occupancy=occupancy).with_wards(wards)

    def recent_cases(self, days: int) -> Floats:
        """Each region's cases in the last `days` that it is known for: silence is not a zero.

        An interval that straddles their start counts in part.
        """
        cases = np.zeros(len(self.regions))
        for at, known in enumerate(region.cases.intervals for region in self.regions):
            if len(known.counts):
                lengths = (known.last_days - known.first_days).astype(float) + 1
                inside = (known.last_days - known.last_days[-1]).astype(float) + days
                cases[at] = known.counts @ np.clip(inside / lengths, 0, 1)
        return cases

    def fading_cases(self) -> Floats:
        """Each region's cases, of which `FADING` still count a week later. Silence is no zero."""
        cases = np.zeros(len(self.regions))
        for at, known in enumerate(region.cases.intervals for region in self.regions):
            if len(known.counts):
                first, last = (
                    (known.last_days[-1] - days).astype(float) / WEEK
                    for days in (known.first_days, known.last_days)
                )
                cases[at] = known.counts @ FADING ** ((first + last) / 2)
        return cases

    def with_wards(self, wards: tuple[DatedWard, ...]) -> Self:
        """The outbreak with these wards, and today's beds to match wherever they stand."""
        beds = dict.fromkeys((ward.region for ward in wards), 0)
        for ward in wards:
            beds[ward.region] += ward.beds * ward.is_open(self.as_of)
        regions = tuple(
            replace(region, place=region.place.model_copy(update={"beds": beds[region.name]}))
            if region.name in beds
            else region
            for region in self.regions
        )
        return replace(self, regions=regions, wards=wards)

    def beds(self, first: int, last: int) -> Floats:
        """Beds by (day, region) with the wards as they are, `first` to `last` days from now."""
        beds = np.tile([float(region.place.beds) for region in self.regions], (last - first + 1, 1))
        days, column = np.arange(first, last + 1), {name: at for at, name in enumerate(self.names)}
        for ward in self.wards:
            opens, closes = (
                (when - self.as_of).days
                for when in (ward.opened or date.min, ward.closed or date.max)
            )
            is_open = ((opens <= days) & (days < closes)).astype(float)
            beds[:, column[ward.region]] += ward.beds * (is_open - ward.is_open(self.as_of))
        return beds


def _deaths_until(deaths: Series, day: date) -> Series:
    """Deaths are never scaled up for those still to be reported."""
    return replace(deaths.until(day), completeness=None)


@dataclass(frozen=True)
class ModelSettings:
    """The settings of the epidemic's model. Each is the attribute of `Settings` of that name."""

    disease: Disease
    fatality: float
    ward: Ward
    seek_delay_days: int
    unisolated_days: int
    reported_share: float
    spread_share: float
    referral_in_use: Literal["yes", "no"]
    method: Literal["likelihood", "least-squares"]
    periods: tuple[date, ...]
    shortest_delay_days: int | None
    longest_delay_days: int | None
    weeks: int
    sufficiency: float
    draws: int
    seed: int


@dataclass(frozen=True, eq=False)
class TravelTimes(EqualByValue):
    """`hours` is (from region, to region), and infinite where there is no route."""

    hours: Floats | None = None


@dataclass(frozen=True)
class Situation(Observations):
    """The observations, with what is assumed of the disease, its spread and its care."""

    settings: ModelSettings
    spread: tuple[SpreadLink, ...]
    travel: TravelTimes = field(default_factory=TravelTimes)


@dataclass(frozen=True, eq=False)
class ReferralRules(EqualByValue):
    """How far patients may be sent for a bed. Without a reach, nobody is.

    They stand apart from the `Situation` because they change neither the fit nor the back-test.

    Attributes:
        travel_hours: (from region, to region). Infinite where there is no route.
        most_per_day: Transfers in all regions together. None is no limit.
    """

    reach_km: float | None
    reach_hours: float | None
    travel_hours: Floats | None
    willing_share: float
    delay_days: float
    most_per_day: float | None
