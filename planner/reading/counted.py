"""What reading a table gives."""

from dataclasses import dataclass
from datetime import date

from planner.outbreak.series import Series
from planner.support.errors import Note


@dataclass(frozen=True)
class Location:
    """What a table says of a region besides its counts."""

    population: int | None = None
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True)
class RegionCounts:
    """`other_names` are its other spellings and codes in the table."""

    name: str
    cases: Series
    deaths: Series | None = None
    population: int | None = None
    latitude: float | None = None
    longitude: float | None = None
    other_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Counts:
    """The regions to plan for, in the table's order. All their series are of one kind.

    `reading` says in sentences how the table was read. `left_out` names the table's other regions:
    those that --region or --only set aside, and those with no report in the period.
    """

    regions: tuple[RegionCounts, ...]
    as_of: date
    cumulative: bool
    reading: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    left_out: tuple[str, ...] = ()


@dataclass(frozen=True)
class Places:
    """The locations that a side table gives, by the regions' own names."""

    locations: dict[str, Location]
    notes: tuple[Note, ...] = ()
