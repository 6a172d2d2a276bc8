"""What the user can say about a table, where the table does not say it itself."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

Pairs = tuple[tuple[str, str], ...]
CountKind = Literal["new", "cumulative"]
DayOrder = Literal["dmy", "mdy"]
DecimalMark = Literal["point", "comma"]

COLUMN_ROLES = (
    "date",
    "region",
    "cases",
    "deaths",
    "country",
    "measure",
    "split",
    "outcome",
    "id",
    "reported",
    "classification",
    "ignore",
)


@dataclass(frozen=True)
class ReadOptions:
    """One field for each flag. Whatever is left out is worked out from the table."""

    as_of: date | None = None
    start: date | None = None  # --from
    regions: tuple[str, ...] = ()  # --region
    only: Pairs = ()  # (column, value); several values for one column mean any of them
    columns: Pairs = ()  # (role, header); several headers for cases or deaths are added up
    counts: CountKind | None = None
    rows: Literal["add", "last"] | None = None  # what rows with one region and date mean
    absent: Literal["zero", "unknown"] | None = None  # what a missing row of new counts means
    completeness: str | None = None  # as "2014-09-14=80%, 2014-09-21=40%"
    completeness_place: str = "--completeness"  # where that was said, for messages
    day_order: DayOrder | None = None
    week_date: Literal["start", "end"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    aliases: Pairs = ()  # (name in the table, name to use)

    @property
    def titles(self) -> list[str]:
        """Every header that a flag names."""
        return [title for title, _value in self.only] + [title for _role, title in self.columns]

    def headers_for(self, role: str) -> list[str]:
        return [header for given, header in self.columns if given.strip().lower() == role]
