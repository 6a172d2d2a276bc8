"""Which beds may move or close, and what that does to the beds, the funds and the staff."""

from collections.abc import Iterable

import numpy as np

from planner.allocation.rules.facilities import facility_type
from planner.domain import Outbreak
from planner.domain.records import Move
from planner.epidemic.arrays import Floats
from planner.epidemic.closed_loop import Removal
from planner.optimisation.plans import LimitKind

FEWEST_MOVED_BEDS = 5
IDLE_CHANCE = 0.8  # Beds may close only if they are empty that morning in this share of futures.
IDLE_TOLERANCE_BEDS = 0.5


def movable_beds(outbreak: Outbreak) -> Floats:
    """By region: those of the movable wards that are open today, with no closing date."""
    beds = dict.fromkeys(outbreak.names, 0.0)
    for ward in outbreak.wards:
        if ward.movable == "yes" and ward.is_open(outbreak.as_of) and not ward.closed:
            beds[ward.region] += ward.beds
    return np.array(list(beds.values()))


def removals(outbreak: Outbreak, moves: Iterable[Move]) -> tuple[Removal, ...]:
    """The moves that have not yet begun, as the closed loop takes them."""
    names = outbreak.names
    return tuple(
        Removal(
            source=names.index(move.source),
            target=names.index(move.target) if move.target else None,
            closes=(move.closes - outbreak.as_of).days - 1,
            opens=((move.opens or move.closes) - outbreak.as_of).days - 1,
            beds=move.beds,
        )
        for move in moves
        if not move.committed
    )


def moved_beds(outbreak: Outbreak, moves: Iterable[Move], days: int) -> Floats:
    """(day, region): the beds that `moves` add or take away."""
    beds = np.zeros((days, len(outbreak.regions)))
    for one in removals(outbreak, moves):
        beds[one.closes :, one.source] -= one.beds
        if one.target is not None:
            beds[one.opens :, one.target] += one.beds
    return beds


def moving_cost(outbreak: Outbreak, move: Move, days: Floats) -> Floats:
    """What has been paid for the move by the end of each of `days`."""
    paid = (days >= (move.closes - outbreak.as_of).days - 1) * (move.target is not None)
    return paid * move.beds * outbreak.settings.move_cost_per_bed


def running_saved(outbreak: Outbreak, move: Move, days: Floats) -> Floats:
    """The running cost saved by the end of each of `days`. The funds run only the beds built."""
    days_closed = np.maximum(days - (move.closes - outbreak.as_of).days + 2, 0)
    daily = facility_type(outbreak, move.facility).running_cost_per_bed_day
    return move.built * days_closed * move.beds * daily


def use_of(outbreak: Outbreak, move: Move, kind: LimitKind, days: Floats) -> Floats:
    """The move's use of a supply to each of `days`. It is negative for what a closing frees."""
    if kind == "funds":
        return moving_cost(outbreak, move, days) - running_saved(outbreak, move, days)
    frees_staff = kind == "staff" and move.target is None
    closed = frees_staff * (days >= (move.closes - outbreak.as_of).days - 1)
    return -1.0 * closed * move.beds * facility_type(outbreak, move.facility).staff_per_bed
