"""What is known of an earlier plan, and of how its openings have fared."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

from planner.allocation.plans import PlannedOpening
from planner.outbreak.moves import Move
from planner.outbreak.records import DatedWard, Opening, Status


@dataclass(frozen=True)
class Progress:
    """How far an opening has come.

    Attributes:
        planned: The day on which it was first to open.
        date: The day on which it opened or will open. None if it is given up: it was cancelled,
            or was not begun in time and has no new date.
        assumed: Nobody gave the status, which follows from the schedule.
        listed: It has a row in the sheet Committed.
        spent: The money that a cancelled opening does not give back, if that was said.
        due: The day that the previous plan gave it, if it had it.
    """

    region: str
    facility: str | None
    beds: int
    planned: datetime.date
    date: datetime.date | None
    status: Status
    assumed: bool = False
    listed: bool = False
    spent: float | None = None
    due: datetime.date | None = None

    @property
    def opening(self) -> Opening:
        day = self.date or self.planned
        return Opening(region=self.region, date=day, beds=self.beds, facility=self.facility)


@dataclass(frozen=True)
class Update:
    """What the user says of a region's opening. `planned` tells it from the region's others."""

    region: str
    status: Status
    planned: datetime.date | None = None
    new_date: datetime.date | None = None
    spent: float | None = None


@dataclass(frozen=True)
class PreviousPlan:
    """What re-planning needs of an earlier plan. Older files lack what has a default.

    Attributes:
        openings, moves: Those that were over by its date, and those that were to come.
        beds_today: By region, at its date.
        wards: As it was planned with, so with the beds that earlier plans had opened or moved.
        need: By region, the median of the beds needed on the fullest day of each week.
        supplies: The beds, funds and staff that were given, each added up.
    """

    as_of: datetime.date
    openings: tuple[PlannedOpening, ...]
    beds_today: Mapping[str, int]
    moves: tuple[Move, ...] = ()
    wards: tuple[DatedWard, ...] = ()
    progress: tuple[Progress, ...] = ()
    need: Mapping[str, Mapping[datetime.date, float]] = field(default_factory=dict)
    supplies: Mapping[str, float] | None = None
