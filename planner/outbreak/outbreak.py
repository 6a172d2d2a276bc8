"""Everything that the user told us, validated: the value that the other stages start from."""

from dataclasses import dataclass, field, replace
from datetime import date

from planner.outbreak.records import (
    Facility,
    Funding,
    Opening,
    Place,
    ScenarioRow,
    SpreadLink,
    Staffing,
    Tranche,
)
from planner.outbreak.series import Series
from planner.outbreak.settings import Settings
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


@dataclass(frozen=True)
class Source:
    """The input file: its name, its SHA-256 checksum, and how it was read, in sentences."""

    name: str = ""
    checksum: str = ""
    reading: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outbreak:
    """Counts up to `as_of`, with the settings and resources. Every region name in it is known."""

    as_of: date
    regions: tuple[Region, ...]
    settings: Settings = field(default_factory=Settings)
    resources: Resources = Resources()
    spread: tuple[SpreadLink, ...] = ()
    scenarios: tuple[ScenarioRow, ...] = ()
    source: Source = Source()
    notes: tuple[Note, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(region.name for region in self.regions)

    def until(self, day: date) -> "Outbreak":
        """The outbreak with only the counts that had been reported by `day`."""
        regions = tuple(
            Region(
                region.place, region.cases.until(day), region.deaths and region.deaths.until(day)
            )
            for region in self.regions
        )
        return replace(self, as_of=day, regions=regions)

    def with_settings(self, **changes: object) -> "Outbreak":
        given = self.settings.model_dump(exclude_unset=True)
        return replace(self, settings=Settings(**{**given, **changes}))
