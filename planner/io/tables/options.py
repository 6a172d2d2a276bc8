"""What goes into the reading of counts, and what comes out."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from planner.domain.records import Occupancy
from planner.domain.schema import ROLES, CountKind, TableAccount
from planner.domain.series import Series
from planner.support.errors import Note
from planner.support.i18n import Message, Setting
from planner.support.names import name_key

Pairs = tuple[tuple[str, str], ...]
DecimalMark = Literal["point", "comma"]

# The roles of the side files' columns. The file may be left out where no other has such a role.
SIDE_ROLES = {
    "wards": (
        "region", "name", "beds", "planned beds", "opened", "closed", "updated", "status",
        "movable", "latitude", "longitude", "ignore",
    ),
    "places": ("region", "parent", "population", "latitude", "longitude", "ignore"),
    "occupancy": ("date", "region", "parent", "measure", "patients", "confirmed patients"),
    "travel": ("from", "to", "time"),
    "boundaries": ("region",),
}  # fmt: skip
_COMPLETENESS = Setting("completeness")


@dataclass(frozen=True)
class ReadOptions:
    """The user's edits of the schema, with one field for each flag. The rest is inferred."""

    as_of: date | None = None
    start: date | None = None  # --from
    regions: tuple[str, ...] = ()  # --region
    only: Pairs = ()  # (column, value); several values for one column mean any of them
    columns: Pairs = ()  # (role, header); several headers for cases or deaths are added up
    values: Pairs = ()  # (meaning, text)
    counts: CountKind | None = None
    death_counts: CountKind | None = None
    rows: Literal["add", "last"] | None = None  # what rows with one region and date mean
    absent: Literal["zero", "unknown"] | None = None  # what a missing new count means
    completeness: str | None = None  # as "2014-09-14=80%, 2014-09-21=40%"
    completeness_place: Message = _COMPLETENESS  # where that was said, for messages
    day_order: Literal["dmy", "mdy", "swapped"] | None = None
    week_date: Literal["start", "end"] | None = None
    year: int | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    aliases: Pairs = ()  # (name in the table, name to use)

    @property
    def titles(self) -> list[str]:
        """Every header of the counts that a flag names."""
        return [title for title, _value in self.only] + self.headers_for(*ROLES)

    def headers_for(self, *roles: str, file: str = "") -> list[str]:
        """Of the counts, or of a side file, as in `--column wards.region=District`."""
        names = [f"{file}.{role}" for role in roles] + [r for r in roles if file and r not in ROLES]
        keys = set(map(name_key, names))
        return [header for given, header in self.columns if name_key(given) in keys]

    def meaning_of(self, text: str, *meanings: str) -> str | None:
        given = {name_key(one) for one, value in self.values if name_key(value) == name_key(text)}
        return next((meaning for meaning in meanings if name_key(meaning) in given), None)


@dataclass(frozen=True)
class Location:
    """What a table says of a region besides its counts. `parent` is such as its province."""

    population: int | None = None
    latitude: float | None = None
    longitude: float | None = None
    parent: str | None = None


@dataclass(frozen=True)
class RegionCounts:
    """`other_names` are its other spellings and codes in the table."""

    name: str
    cases: Series
    deaths: Series | None
    location: Location
    other_names: tuple[str, ...]


class Counted(NamedTuple):
    """A count of patients in beds. `place` names the cell of one of its fields.

    `parent` is the larger place in which the table puts it, and `line` its row in a workbook.
    """

    record: Occupancy
    place: Callable[[str], Message]
    parent: str = ""
    line: int = -1


@dataclass(frozen=True)
class Counts:
    """The regions to plan for, in the table's order. All their series are of one kind.

    `reading` says in sentences how the `tables` were read. `left_out` names their other regions:
    those that --region or --only set aside, and those with no report in the period. `census`
    holds the patients in beds that the tables give beside the counts.
    """

    regions: tuple[RegionCounts, ...]
    as_of: date
    cumulative: bool
    tables: tuple[TableAccount, ...]
    reading: tuple[str, ...]
    notes: tuple[Note, ...]
    left_out: tuple[str, ...]
    census: tuple[Counted, ...] = ()
