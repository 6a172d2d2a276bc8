"""Everything that the user told us, validated, and what a new export revised in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np

from planner.domain.records import (
    DatedWard,
    ExportFlag,
    Facility,
    Funding,
    KeptWarning,
    Move,
    Opening,
    Place,
    ScenarioRow,
    SpreadLink,
    Staffing,
    SupplyItem,
    Tranche,
)
from planner.domain.series import Series, estimate_completeness
from planner.domain.settings import Settings
from planner.epidemic.arrays import Floats
from planner.support.errors import Note


@dataclass(frozen=True)
class Region:
    place: Place
    cases: Series
    deaths: Series | None = None

    @property
    def name(self) -> str:
        return self.place.region


@dataclass(frozen=True)
class Resources:
    """What may be opened. With no tranches, funds or staff, that limit does not apply."""

    tranches: tuple[Tranche, ...] = ()
    funds: tuple[Funding, ...] = ()
    staff: tuple[Staffing, ...] = ()
    facilities: tuple[Facility, ...] = ()
    committed: tuple[Opening, ...] = ()
    proposal: tuple[Opening, ...] = ()
    supplies: tuple[SupplyItem, ...] = ()
    minimums_due: tuple[tuple[str, date], ...] = ()  # Any other is due by the last day.
    moves_begun: tuple[Move, ...] = ()


@dataclass(frozen=True, eq=False)
class Geography:
    """What was given of the land, besides each region's centre.

    Attributes:
        hours: (from region, to region). Travel times, infinite where there is no route.
        outlines: By region, its polygons. Each is a tuple of rings, the outer one first, and a
            ring is (point, 2): longitude and latitude.
    """

    hours: Floats | None = None
    outlines: Mapping[str, tuple[tuple[Floats, ...], ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    """The input file: its name, its SHA-256 checksum, and how it was read, in sentences.

    `flags` are those with which its counts were read, or were first read if it is a workbook.
    `warnings` are those that a workbook must keep, since its sheets would not give rise to them.
    """

    name: str = ""
    checksum: str = ""
    reading: tuple[str, ...] = ()
    flags: tuple[ExportFlag, ...] = ()
    warnings: tuple[KeptWarning, ...] = ()


@dataclass(frozen=True)
class Outbreak:
    """Counts up to `as_of`, with the settings and resources. Every region name in it is known.

    In a region that has `wards`, `place.beds` is the sum of those that are open on `as_of`.
    """

    as_of: date
    regions: tuple[Region, ...]
    settings: Settings = field(default_factory=Settings)
    resources: Resources = Resources()
    spread: tuple[SpreadLink, ...] = ()
    scenarios: tuple[ScenarioRow, ...] = ()
    source: Source = Source()
    notes: tuple[Note, ...] = ()
    wards: tuple[DatedWard, ...] = ()
    geography: Geography = field(default_factory=Geography, compare=False)
    funds_run_out: date | None = None  # With only what is under way, so nothing more may open.

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(region.name for region in self.regions)

    def until(self, day: date) -> "Outbreak":
        """The outbreak with only the counts that had been reported by `day`.

        The delay of a line list's reports is estimated afresh, from all its regions together.
        """
        cases = [region.cases.until(day) for region in self.regions]
        arrivals = [each.arrivals for each in cases if each.arrivals]
        if arrivals and any((r.cases.dates > np.datetime64(day)).any() for r in self.regions):
            completeness = estimate_completeness(arrivals, day)
            cases = [replace(each, completeness=completeness) for each in cases]
        regions = tuple(
            Region(region.place, known, region.deaths and _deaths_until(region.deaths, day))
            for region, known in zip(self.regions, cases, strict=True)
        )
        wards = tuple(ward.as_known_on(day) for ward in self.wards)
        return replace(self, as_of=day, regions=regions).with_wards(wards)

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

    def with_wards(self, wards: tuple[DatedWard, ...]) -> "Outbreak":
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

    def with_settings(self, **changes: object) -> "Outbreak":
        given = self.settings.model_dump(exclude_unset=True)
        return replace(self, settings=Settings(**{**given, **changes}))


def _deaths_until(deaths: Series, day: date) -> Series:
    """Deaths are never scaled up for those still to be reported."""
    return replace(deaths.until(day), completeness=None)


@dataclass(frozen=True)
class Entry:
    """A count of cases or deaths in the export, and what the workbook had for it, if anything."""

    region: str
    day: date
    measure: str
    before: float | None
    now: float

    @property
    def key(self) -> tuple[str, date, str]:
        return self.region, self.day, self.measure


@dataclass(frozen=True)
class Refresh:
    """`source` is the export. The totals are of cases, by region, as last reported."""

    source: Source
    last_day_before: date | None
    last_day: date
    totals_before: Mapping[str, float]
    totals: Mapping[str, float]
    changes: tuple[Entry, ...]
    notes: tuple[Note, ...]
    region_word: str
