"""Planning again a week later: what is under way stays, and the rest may change."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from planner.allocation.plans import Allocation, PlannedOpening, PreviousPlan
from planner.allocation.questions.answers import Change, ChangeKind
from planner.outbreak import Outbreak, Region
from planner.outbreak.records import Opening
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import _, format_list, ngettext

# From the surest match to the loosest: a date can slip, and a size can be revised.
_MATCHES: tuple[Callable[[PlannedOpening, Opening], bool], ...] = (
    lambda planned, row: (planned.date, planned.beds) == (row.date, row.beds),
    lambda planned, row: planned.date == row.date,
    lambda planned, row: planned.beds == row.beds,
)


def keep_under_way(outbreak: Outbreak, previous: PreviousPlan) -> Outbreak:
    """The outbreak, with each earlier opening on which building has begun now committed.

    Beds that have opened since are added to today's, unless the user has brought those up to date.
    """
    if previous.as_of > outbreak.as_of:
        cause = _(
            "That plan is as of {earlier}, which is after this one's {day}.",
            earlier=previous.as_of,
            day=outbreak.as_of,
        )
        raise InputError(
            Problem("--previous", cause, _("Give an earlier plan, or a later --as-of."))
        )
    known = [one for one in previous.openings if one.region in outbreak.names]
    kept = [
        Opening(region=one.region, date=one.date, beds=one.beds, facility=one.facility)
        for one in _not_listed(known, outbreak.resources.committed)
        if one.start <= outbreak.as_of
    ]
    committed = (*outbreak.resources.committed, *kept)
    regions = tuple(
        _brought_up_to_date(region, committed, previous, outbreak.as_of)
        for region in outbreak.regions
    )
    return replace(
        outbreak,
        regions=regions,
        resources=replace(outbreak.resources, committed=committed),
        notes=(*outbreak.notes, *_notes(outbreak, previous, kept, regions)),
    )


def list_changes(previous: PreviousPlan, allocation: Allocation, as_of: date) -> tuple[Change, ...]:
    """Each region with beds still to open in either plan, the largest change first."""
    to_come = [one for one in previous.openings if one.date > as_of]
    changes = []
    for region in dict.fromkeys(one.region for one in (*allocation.openings, *to_come)):
        before, now = (
            [one for one in openings if one.region == region]
            for openings in (to_come, allocation.openings)
        )
        changes.append(
            Change(
                region=region,
                kind=_kind_of_change(before, now),
                beds_before=_beds(before),
                beds_now=_beds(now),
                date_before=min((one.date for one in before), default=None),
                date_now=min((one.date for one in now), default=None),
                under_way=_beds([one for one in now if one.committed]),
            )
        )
    return tuple(
        sorted(changes, key=lambda one: (-abs(one.beds_now - one.beds_before), one.kind == "same"))
    )


def _beds(openings: Sequence[PlannedOpening | Opening], by: date = date.max) -> int:
    return sum(one.beds for one in openings if one.date <= by)


def _kind_of_change(before: Sequence[PlannedOpening], now: Sequence[PlannedOpening]) -> ChangeKind:
    if not before or not now:
        return "added" if now else "dropped"
    if _beds(before) != _beds(now):
        return "more" if _beds(now) > _beds(before) else "fewer"
    moved = any(_beds(before, one.date) != _beds(now, one.date) for one in (*before, *now))
    return "moved" if moved else "same"


def _not_listed(planned: Sequence[PlannedOpening], rows: Sequence[Opening]) -> list[PlannedOpening]:
    """The openings that are not among the user's committed `rows`. Each row stands for one."""
    left, unused = sorted(planned, key=lambda one: not one.committed), list(rows)
    for matches in _MATCHES:
        for row in tuple(unused):
            if same := [one for one in left if one.region == row.region and matches(one, row)]:
                left.remove(same[0])
                unused.remove(row)
    return left


def _brought_up_to_date(
    region: Region, committed: Sequence[Opening], previous: PreviousPlan, as_of: date
) -> Region:
    """A count of beds is out of date if it is one that held on or before the earlier plan's day."""
    if (then := previous.beds_today.get(region.name)) is None:
        return region
    here = [row for row in committed if row.region == region.name]
    at_first = then - _beds(here, previous.as_of)
    former = {at_first + _beds(here, row.date) for row in here if row.date <= previous.as_of}
    if region.place.beds not in {at_first, *former}:
        return region
    beds = at_first + _beds(here, as_of)
    return replace(region, place=region.place.model_copy(update={"beds": beds}))


def _notes(
    outbreak: Outbreak, previous: PreviousPlan, kept: Sequence[Opening], regions: Sequence[Region]
) -> Iterator[Note]:
    if kept:
        text = ngettext(
            "{n} opening of the plan of {day} is under way or done, and is kept.",
            "{n} openings of the plan of {day} are under way or done, and are kept.",
            len(kept),
            day=previous.as_of,
        )
        yield Note("under_way", text)
    pairs = zip(outbreak.regions, regions, strict=True)
    if added := [now.name for given, now in pairs if now.place.beds != given.place.beds]:
        text = _(
            "Beds that were due to open by now are added to today's in {regions}. If they did not "
            "open, list them among the committed openings with their new date.",
            regions=format_list(added),
        )
        yield Note("opened_since", text)
    if unknown := sorted({one.region for one in previous.openings} - set(outbreak.names)):
        text = _(
            "The earlier plan opens beds in {regions}, which the counts do not name. Those "
            "openings are left out.",
            regions=format_list(unknown),
        )
        yield Note("unknown_earlier_regions", text, warning=True)
