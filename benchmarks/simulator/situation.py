"""The question put to a policy, and the limits that its answer must keep."""

from collections.abc import Callable
from dataclasses import dataclass

from .country import NAMES
from .reports import Reports
from .wards import Decision, count_beds

LEAD_DAYS = 7
"""From the start of building to the opening."""


class PlanError(Exception):
    """A policy gave no plan, or one that cannot be carried out."""


@dataclass(frozen=True)
class Tranche:
    day: int
    beds: int


@dataclass(frozen=True)
class Situation:
    label: str
    """Unique to the trial, the outbreak, the day and the future."""
    reports: Reports
    tranches: tuple[Tranche, ...]
    """New beds that are still unused."""
    unit_beds: int
    dated_wards: bool
    referral_km: float
    """0 for no referral."""
    move_days: int | None
    review_day: int | None
    """When the question is put again. What has not begun by then is dropped."""
    with_census: bool = True
    """Whether the patients in beds are told."""


Policy = Callable[[Situation], Decision]


def verify(decision: Decision, situation: Situation) -> None:
    """Refuse a decision that uses beds or time that it does not have."""
    _verify_openings(decision, situation)
    _verify_moves(decision, situation)


def _verify_openings(decision: Decision, situation: Situation) -> None:
    for opening in decision.openings:
        if opening.beds <= 0 or opening.beds % situation.unit_beds:
            raise PlanError(f"{opening} is not in whole units of {situation.unit_beds} beds")
        if opening.day < situation.reports.today + LEAD_DAYS:
            raise PlanError(f"{opening} leaves no time to build")
        opened = sum(other.beds for other in decision.openings if other.day <= opening.day)
        given = sum(tranche.beds for tranche in situation.tranches if tranche.day <= opening.day)
        if opened > given:
            raise PlanError(f"{opened} beds open by day {opening.day}, of {given} available")


def _verify_moves(decision: Decision, situation: Situation) -> None:
    for move in decision.moves:
        if situation.move_days is None:
            raise PlanError(f"{move} is ordered where beds cannot move")
        if move.beds <= 0 or move.closes < situation.reports.today:
            raise PlanError(f"{move} has no beds, or lies in the past")
        if move.destination is not None and (
            move.opens is None or move.opens < move.closes + situation.move_days
        ):
            raise PlanError(f"{move} takes less than {situation.move_days} days")
        if _movable_beds_left(decision, situation, move.source, move.closes) < 0:
            raise PlanError(f"{NAMES[move.source]} has too few movable beds for {move}")


def _movable_beds_left(decision: Decision, situation: Situation, district: int, day: int) -> int:
    wards = situation.reports.wards
    beds = int(count_beds(ward for ward in wards if ward.movable and ward.is_open(day))[district])
    beds += sum(
        new.beds for new in decision.openings if new.district == district and new.day <= day
    )
    for move in decision.moves:
        if move.destination == district and move.opens is not None and move.opens <= day:
            beds += move.beds
        if move.source == district and move.closes <= day:
            beds -= move.beds
    return beds
