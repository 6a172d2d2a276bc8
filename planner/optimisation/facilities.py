"""What building, running, moving and closing beds do to the beds, the funds and the staff.

Days are future days: 0 is tomorrow, and -1 is today. Amounts are running totals to a day's end.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from planner.domain import Outbreak
from planner.domain.records import Facility, Move, Opening
from planner.epidemic.arrays import Floats
from planner.epidemic.closed_loop import Removal
from planner.optimisation.plans import Decisions, LimitKind, PlannedOpening

FEWEST_MOVED_BEDS = 5
IDLE_CHANCE = 0.8  # Beds may close only if they are empty that morning in this share of draws.
IDLE_TOLERANCE_BEDS = 0.5


def facility_types(outbreak: Outbreak) -> tuple[Facility, ...]:
    """The user's types, or else one without a name, made from the settings."""
    settings = outbreak.settings
    return outbreak.resources.facilities or (
        Facility.model_construct(
            name="",
            beds=settings.beds_per_unit,
            lead_days=settings.lead_days,
            build_cost=settings.build_cost_per_bed * settings.beds_per_unit,
            running_cost_per_bed_day=settings.running_cost_per_bed_day,
            staff_per_bed=settings.staff_per_bed,
        ),
    )


def facility_type(outbreak: Outbreak, name: str | None) -> Facility:
    """The type of that name, or else the first."""
    types = facility_types(outbreak)
    return next((one for one in types if one.name == name), types[0])


def future_day(outbreak: Outbreak, when: date) -> int:
    return (when - outbreak.as_of).days - 1


def weeks_of(days: int) -> list[slice]:
    """The future days of each week. The last may be short."""
    return [slice(first, min(first + 7, days)) for first in range(0, days, 7)]


@dataclass(frozen=True)
class Build:
    """`beds` of one type that open on the future day `day`, which is negative for the past."""

    facility: Facility
    day: int
    beds: int

    @classmethod
    def of(cls, opening: Opening | PlannedOpening, outbreak: Outbreak) -> "Build":
        facility = facility_type(outbreak, opening.facility)
        return cls(facility, future_day(outbreak, opening.date), opening.beds)

    @property
    def start_day(self) -> int:
        return self.day - self.facility.lead_days

    def building_cost(self, days: Floats) -> Floats:
        return (days >= self.start_day) * self.facility.build_cost * self.beds / self.facility.beds

    def running_cost(self, days: Floats) -> Floats:
        days_open = np.maximum(days - self.day + 1, 0)
        return days_open * self.facility.running_cost_per_bed_day * self.beds

    def use(self, kind: LimitKind, days: Floats) -> Floats:
        if kind == "funds":
            return self.building_cost(days) + self.running_cost(days)
        per_bed = self.facility.staff_per_bed if kind == "staff" else 1.0
        return (days >= self.day) * per_bed * self.beds

    def planned(self, region: str, as_of: date, days: int, *, committed: bool) -> PlannedOpening:
        paid, in_all = self.use("funds", np.array([-1.0, days - 1]))
        return PlannedOpening(
            region=region,
            facility=self.facility.name or None,
            start=as_of + timedelta(days=self.start_day + 1),
            date=as_of + timedelta(days=self.day + 1),
            units=-(-self.beds // self.facility.beds),
            beds=self.beds,
            cost=float(in_all - paid),
            committed=committed,
        )


def movable_beds(outbreak: Outbreak) -> Floats:
    """By region: those of the movable wards that are open today, with no closing date."""
    beds = dict.fromkeys(outbreak.names, 0.0)
    for ward in outbreak.wards:
        if ward.movable == "yes" and ward.is_open(outbreak.as_of) and not ward.closed:
            beds[ward.region] += ward.beds
    return np.array(list(beds.values()))


def move_use(outbreak: Outbreak, move: Move, kind: LimitKind, days: Floats) -> Floats:
    """A move's use of a supply. It is negative for the staff and the money that a closing frees."""
    if kind == "funds":
        return _moving_cost(outbreak, move, days) - _running_saved(outbreak, move, days)
    frees_staff = kind == "staff" and move.target is None
    closed = frees_staff * (days >= future_day(outbreak, move.closes))
    return -1.0 * closed * move.beds * facility_type(outbreak, move.facility).staff_per_bed


def facility_costs(outbreak: Outbreak, decisions: Decisions, days: int) -> Floats:
    """(3, day): what building, running and moving cost from tomorrow on.

    Wards that earlier plans opened still cost, and those that they closed still save.
    """
    given, today = outbreak.resources, outbreak.as_of
    opened = [Build.of(one, outbreak) for one in given.committed if one.date <= today]
    finished = [move for move in given.moves_begun if (move.opens or move.closes) <= today]
    calendar, costs = np.arange(-1.0, days), np.zeros((3, days + 1))
    for build in [Build.of(opening, outbreak) for opening in decisions.openings] + opened:
        costs[0] += build.building_cost(calendar)
        costs[1] += build.running_cost(calendar)
    for move in (*decisions.moves, *finished):
        costs[1] -= _running_saved(outbreak, move, calendar)
        costs[2] += _moving_cost(outbreak, move, calendar)
    return costs[:, 1:] - costs[:, :1]


def first_funded_day(outbreak: Outbreak) -> int:
    """The day from which patients are charged: that of the first funds, if there are any."""
    days = [future_day(outbreak, funding.date) for funding in outbreak.resources.funds]
    return max(min(days, default=0), 0)


def _moving_cost(outbreak: Outbreak, move: Move, days: Floats) -> Floats:
    paid = (days >= future_day(outbreak, move.closes)) * (move.target is not None)
    return paid * move.beds * outbreak.settings.move_cost_per_bed


def _running_saved(outbreak: Outbreak, move: Move, days: Floats) -> Floats:
    """The funds run only the beds that they built."""
    days_closed = np.maximum(days - future_day(outbreak, move.closes) + 1, 0)
    daily = facility_type(outbreak, move.facility).running_cost_per_bed_day
    return move.built * days_closed * move.beds * daily


@dataclass(frozen=True, eq=False)
class Capacity:
    """A plan as the closed loop takes it: `beds` by (day, region), and the moves among them."""

    beds: Floats
    removals: tuple[Removal, ...] = ()

    @classmethod
    def of(cls, outbreak: Outbreak, decisions: Decisions, days: int) -> "Capacity":
        """The wards as they are, and what `decisions` change after today."""
        capacity = cls(outbreak.beds(1, days)).with_moves(outbreak, decisions.moves)
        for opening in decisions.openings:
            if (day := future_day(outbreak, opening.date)) >= 0:
                capacity.beds[day:, outbreak.names.index(opening.region)] += opening.beds
        return capacity

    def with_moves(self, outbreak: Outbreak, moves: Iterable[Move]) -> "Capacity":
        """Moves that have begun are passed over, since the wards already show them."""
        removals = tuple(removal_of(outbreak, move) for move in moves if not move.committed)
        beds = self.beds.copy()
        for one in removals:
            beds[one.closes :, one.source] -= one.beds
            if one.target is not None:
                beds[one.opens :, one.target] += one.beds
        return Capacity(beds, self.removals + removals)


def removal_of(outbreak: Outbreak, move: Move) -> Removal:
    return Removal(
        source=outbreak.names.index(move.source),
        target=outbreak.names.index(move.target) if move.target else None,
        closes=future_day(outbreak, move.closes),
        opens=future_day(outbreak, move.opens or move.closes),
        beds=move.beds,
    )
