"""What a new export changed in a workbook's counts."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from planner.outbreak.outbreak import Source
from planner.support.errors import Note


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
