"""What a plan that the workbook records as adopted binds later plans to.

On its own day it is the plan, whole. With newer counts, only its pencilled openings are decided
afresh.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from planner.analysis.replanning.earlier import PreviousPlan, Progress
from planner.domain import Outbreak
from planner.domain.records import Commitment, Opening, Staffing, Tranche
from planner.optimisation.facilities import Build, facility_type, future_day, move_use
from planner.optimisation.plans import LimitKind
from planner.support.errors import Note
from planner.support.i18n import _


def means_of(outbreak: Outbreak) -> dict[str, float]:
    """What lets a plan open more if it grows: the supplies, each added up, and the target."""
    given = outbreak.resources
    return {
        "beds": sum(row.beds for row in given.tranches),
        "funds": sum(row.amount for row in given.funds),
        "staff": sum(row.staff for row in given.staff),
        "target": outbreak.settings.target_served or 0.0,
    }


def still_decided(outbreak: Outbreak, previous: PreviousPlan | None) -> Outbreak:
    """Without what was adopted after today, or was pencilled in and is to be decided afresh."""
    given, today = outbreak.resources, outbreak.as_of

    def binds(row: Opening) -> bool:
        if not isinstance(row, Commitment):
            return True
        if row.adopted and row.adopted >= today:
            return row.adopted == today
        if row.pencilled != "yes" or row.status or row.new_date:
            return True
        # A later plan has decided it afresh, unless it had begun by then.
        replanned = previous and row.adopted and previous.as_of > row.adopted
        start = row.date - timedelta(days=facility_type(outbreak, row.facility).lead_days)
        return start <= (previous.as_of if previous and replanned else today)

    resources = replace(
        given,
        committed=tuple(filter(binds, given.committed)),
        adoptions=tuple(row for row in given.adoptions if row.date <= today),
    )
    return replace(outbreak, resources=resources)


def as_adopted(outbreak: Outbreak, adopted: PreviousPlan, progress: Sequence[Progress]) -> Outbreak:
    """The outbreak, whose commitments are carried over, as the `adopted` plan leaves it."""
    grown = any(now > adopted.means.get(kind, 0) for kind, now in means_of(outbreak).items())
    freed = any(one.due and not one.date for one in progress)
    if adopted.is_adopted_on(outbreak.as_of) and not (grown or freed):
        text = _(
            "These are the decisions of the plan adopted as of {day}. Newer counts, or more beds "
            "or funds, let a plan add to them.",
            day=adopted.as_of,
        )
        if outbreak.settings.target_served is not None:
            outbreak = outbreak.with_settings(target_served=None)
        notes = (*outbreak.notes, Note("as_adopted", text))
        outbreak = replace(outbreak, settled=True, notes=notes)
    return _with_enough(outbreak)


def _with_enough(outbreak: Outbreak) -> Outbreak:
    """Beds and staff that the decisions need before they arrive are advanced, with a warning.

    A plan for a target can ask for more than there is, and must not block every later one.
    """
    given, notes = outbreak.resources, list(outbreak.notes)
    if beds := _advanced(outbreak, "beds", [(r.date, r.beds) for r in given.tranches], notes):
        given = replace(given, tranches=tuple(Tranche(date=day, beds=n) for day, n in beds))
    if staff := _advanced(outbreak, "staff", [(r.date, r.staff) for r in given.staff], notes):
        given = replace(given, staff=tuple(Staffing(date=day, staff=n) for day, n in staff))
    return replace(outbreak, resources=given, notes=tuple(notes))


def _advanced(
    outbreak: Outbreak, kind: LimitKind, arrivals: list[tuple[date, int]], notes: list[Note]
) -> list[tuple[date, int]]:
    """Arrivals that cover the commitments, or none if those given do."""
    given = outbreak.resources
    dates = sorted({*(day for day, _n in arrivals), *(one.date for one in given.committed)})
    days = np.array([future_day(outbreak, day) for day in dates], dtype=float)
    uses = [Build.of(one, outbreak).use(kind, days) for one in given.committed]
    uses += [move_use(outbreak, move, kind, days) for move in given.moves_begun]
    used = np.ceil(np.round(sum(uses, 0 * days), 6))
    arrived = np.array([sum(n for when, n in arrivals if when <= day) for day in dates])
    lacking = (used - arrived) * (days >= 0)
    if not arrivals or lacking.max() <= 0:
        return []
    text = _(
        "By {day}, the adopted openings need {more} more than the sheet {sheet} gives.",
        day=dates[int(lacking.argmax())],
        more=int(lacking.max()),
        sheet=_("Beds") if kind == "beds" else _("Staff"),
    )
    notes.append(Note("adopted_beyond_means", text, warning=True))
    more = np.diff(np.maximum.accumulate(np.maximum(arrived, used)), prepend=0).astype(int)
    return [(day, n) for day, n in zip(dates, more.tolist(), strict=True) if n]
