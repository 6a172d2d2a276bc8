"""An earlier plan, and the status of each opening: as given, or as the schedule implies."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from planner.domain import Outbreak
from planner.domain.records import Commitment, DatedWard, Move, Opening, Status
from planner.optimisation.facilities import facility_type
from planner.optimisation.plans import PlannedOpening
from planner.support.errors import InputError, Problem
from planner.support.i18n import Message, Setting, _, format_date, format_list, joined
from planner.support.names import name_key, suggest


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
    """What the user says of a region's opening. `planned` tells it from the region's others.

    It overrules a row of Committed that an adoption wrote, but not one of the user's own.
    """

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
        patients: Days in order, with the estimate of what patients cost by each, past and to come.
        adopted: None unless the workbook records it. Then the checksum of its plan.json.
        means: For an adopted plan, the supplies and the target that it was decided on.
    """

    as_of: datetime.date
    openings: tuple[PlannedOpening, ...]
    beds_today: Mapping[str, int]
    moves: tuple[Move, ...] = ()
    wards: tuple[DatedWard, ...] = ()
    progress: tuple[Progress, ...] = ()
    need: Mapping[str, Mapping[datetime.date, float]] = field(default_factory=dict)
    supplies: Mapping[str, float] | None = None
    patients: tuple[tuple[datetime.date, float], ...] = ()
    adopted: str | None = None
    means: Mapping[str, float] = field(default_factory=dict)

    def is_adopted_on(self, today: datetime.date) -> bool:
        return bool(self.adopted) and self.as_of == today


# From the surest match to the loosest: a date can slip, and a size can be revised.
_MATCHES: tuple[Callable[[Progress, Commitment], bool], ...] = (
    lambda one, row: one.beds == row.beds and one.date == row.new_date is not None,
    lambda one, row: one.beds == row.beds and row.date in (one.date, one.planned),
    lambda one, row: one.date is not None and one.date in (row.date, row.new_date),
    lambda one, row: one.date is not None and one.beds == row.beds,
)


def track(
    outbreak: Outbreak, previous: PreviousPlan | None, updates: Sequence[Update]
) -> tuple[list[Progress], list[Progress]]:
    """The openings that are decided or given up, and those that were only pencilled in."""
    rows = [Commitment(**row.model_dump()) for row in outbreak.resources.committed]
    earlier = list(_earlier(outbreak, previous)) if previous else []
    pairs = _pair(earlier, rows)
    own = {other for at, other in pairs.items() if not rows[at].adopted}
    given = _address(updates, earlier, own)
    overruled = {at for at, other in pairs.items() if other in given}
    decided = [
        _listed(row, earlier[pairs[at]] if at in pairs else None, outbreak)
        for at, row in enumerate(rows)
        if at not in overruled
    ]
    pencilled: list[Progress] = []
    for at, one in enumerate(earlier):
        if at in given:
            unlisted = replace(one, listed=False)
            decided.append(_reported(unlisted, given[at], outbreak, Setting("status")))
        elif at not in pairs.values():
            # A row that was deleted from Committed before building began is no commitment.
            free = one.status == "not begun" and one.date and (one.assumed or one.listed)
            (pencilled if free else decided).append(replace(one, listed=False))
    return decided, pencilled


def _earlier(outbreak: Outbreak, previous: PreviousPlan) -> Iterator[Progress]:
    """The earlier plan's openings, as they stand today if its schedule was kept."""
    known = [one for one in previous.progress if one.date]
    for one in sorted(previous.openings, key=lambda one: not one.committed):
        if one.region in outbreak.names:
            same = (old for old in known if one.committed and old.opening == _as_row(one))
            if old := next(same, None):
                known.remove(old)
            yield _on_schedule(one, old, outbreak.as_of)
    given_up = (one for one in previous.progress if not one.date and one.region in outbreak.names)
    yield from (replace(one, due=None) for one in given_up)


def _as_row(one: PlannedOpening) -> Opening:
    return Opening(region=one.region, date=one.date, beds=one.beds, facility=one.facility)


def _on_schedule(one: PlannedOpening, old: Progress | None, today: date) -> Progress:
    now = Progress(
        one.region, one.facility, one.beds, one.date, one.date, "not begun", True, due=one.date
    )
    if one.date <= today:
        now = replace(now, status="open")
    elif one.start <= today or (old and old.status == "building"):
        now = replace(now, status="building")
    if old is None:
        return now
    assumed = old.assumed or old.status != now.status
    return replace(now, planned=old.planned, listed=old.listed, assumed=assumed)


def _pair(earlier: Sequence[Progress], rows: Sequence[Commitment]) -> dict[int, int]:
    """For each of the user's rows that stands for an earlier opening, the position of that one."""
    pairs: dict[int, int] = {}
    for matches in _MATCHES:
        for at, row in enumerate(rows):
            for other, one in enumerate(earlier):
                unpaired = at not in pairs and other not in pairs.values()
                if unpaired and one.region == row.region and matches(one, row):
                    pairs[at] = other
    return pairs


def _listed(row: Commitment, old: Progress | None, outbreak: Outbreak) -> Progress:
    facility = row.facility or (old and old.facility) or facility_type(outbreak, None).name or None
    day = row.new_date or row.date
    one = Progress(row.region, facility, row.beds, row.date, day, "not begun", True, True)
    one = replace(one, due=old.due if old else None)
    if row.status:
        place = joined(", ", [_("Committed"), row.region, format_date(row.date)])
        update = Update(row.region, row.status, row.date, row.new_date, row.spent)
        return _reported(replace(one, date=row.date), update, outbreak, place)
    if old and old.date:
        one = replace(one, planned=old.planned)
    if day <= outbreak.as_of:
        return replace(one, status="open")
    return replace(one, status="building") if start_of(one, outbreak) <= outbreak.as_of else one


def start_of(one: Progress, outbreak: Outbreak) -> date:
    return one.opening.date - timedelta(days=facility_type(outbreak, one.facility).lead_days)


def _reported(one: Progress, update: Update, outbreak: Outbreak, place: Message) -> Progress:
    today, day = outbreak.as_of, update.new_date or one.opening.date
    one = replace(one, status=update.status, date=day, assumed=False, spent=None)
    if update.status == "cancelled":
        return replace(one, date=None, spent=update.spent)
    if update.status == "open":
        if update.new_date and day > today:
            cause = _("It is said to be open, but only from {day}.", day=day)
            raise InputError(Problem(place, cause, _("Correct the date, or the status.")))
        return replace(one, date=min(day, today))
    if update.status == "building" and day <= today:
        cause = _("It was due on {day}, and is still being built.", day=day)
        mend = _("Give its new date, which is after {day}, or the status open.", day=today)
        raise InputError(Problem(place, cause, mend))
    if update.status == "not begun" and (start := start_of(one, outbreak)) <= today:
        if not update.new_date:
            return replace(one, date=None)
        cause = _("It is not begun, so it cannot open on {day}.", day=day)
        first = day + (today - start) + timedelta(days=1)
        mend = _("Give a new date from {day} on, or none to let the plan decide again.", day=first)
        raise InputError(Problem(place, cause, mend))
    return one


def _address(
    updates: Sequence[Update], earlier: Sequence[Progress], listed: set[int]
) -> dict[int, Update]:
    """Each update, under the position of the opening that it speaks of."""
    given: dict[int, Update] = {}
    for update in updates:
        place = Setting("status", update.region)
        here = [at for at, o in enumerate(earlier) if name_key(o.region) == name_key(update.region)]
        if not here:
            near = suggest(update.region, (one.region for one in earlier))
            mend = _("Did you mean {name}?", name=near) if near else _("Leave it out.")
            raise InputError(Problem(place, _("The earlier plan opens no beds there."), mend))
        if update.planned:
            meant = [at for at in here if update.planned in (earlier[at].planned, earlier[at].date)]
        else:
            meant = [at for at in here if earlier[at].date] or here
        meant = [at for at in meant if earlier[at].date] or meant
        if len({earlier[at].opening.date for at in meant}) != 1:
            days = sorted({earlier[at].opening.date.isoformat() for at in here})
            cause = _("The earlier plan has openings there on {days}.", days=format_list(days))
            form = Setting("status", f"{update.region}@{days[0]}=…")
            raise InputError(Problem(place, cause, _("Say which one, as in {form}", form=form)))
        if listed.intersection(meant):
            cause = _("That opening has a row in the sheet Committed.")
            raise InputError(Problem(place, cause, _("Give its status there.")))
        if given.keys() & meant:
            cause = _("That opening is given two statuses.")
            raise InputError(Problem(place, cause, _("Leave one out.")))
        # Facilities of several types may open together. What was spent is counted once.
        given |= {at: replace(update, spent=update.spent and 0.0) for at in meant}
        given[meant[0]] = update
    return given
