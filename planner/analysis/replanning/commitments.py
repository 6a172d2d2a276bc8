"""Carries what earlier plans have set going into today's outbreak."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from planner.analysis.replanning.adoption import as_adopted, still_decided
from planner.analysis.replanning.earlier import PreviousPlan, Progress, Update, track
from planner.analysis.replanning.money import with_account
from planner.analysis.replanning.reconcile_wards import MOST_EARLY, MOST_LATE, Event, Ledger
from planner.domain import Outbreak
from planner.domain.records import Move
from planner.domain.wards import with_bed_notes
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import Setting, _, format_list, ngettext, sentences


def carry_over(
    outbreak: Outbreak, previous: PreviousPlan | None = None, updates: Sequence[Update] = ()
) -> tuple[Outbreak, tuple[Progress, ...]]:
    """The outbreak with all that is under way committed, and how far each opening has come.

    With an earlier plan, the beds that have opened, closed or moved since are dated in the wards.
    """
    _refuse_misuse(outbreak, previous, updates)
    outbreak = still_decided(outbreak, previous)
    progress, pencilled = track(outbreak, previous, updates)
    notes: list[Note] = []
    if previous:
        outbreak, progress = _with_dates(outbreak, previous, progress, pencilled, notes)
        notes += _notes_on_earlier_plan(outbreak, previous, progress)
    notes += _notes_on_given_up(outbreak, progress)
    committed = tuple(one.opening for one in progress if one.date)
    resources = replace(outbreak.resources, committed=committed)
    outbreak = replace(outbreak, resources=resources, notes=(*outbreak.notes, *notes))
    if previous and previous.adopted:
        outbreak = as_adopted(outbreak, previous, progress)
    return with_account(outbreak, previous, progress), tuple(progress)


def _refuse_misuse(
    outbreak: Outbreak, previous: PreviousPlan | None, updates: Sequence[Update]
) -> None:
    if updates and not previous:
        cause = _("It speaks of the openings of an earlier plan.")
        raise InputError(
            Problem(Setting("status"), cause, _("Give {plan} too.", plan=Setting("previous")))
        )
    if previous and previous.as_of > outbreak.as_of:
        cause = _(
            "That plan is as of {earlier}, which is after this one's {day}.",
            earlier=previous.as_of,
            day=outbreak.as_of,
        )
        mend = _("Give an earlier plan, or a later date for {day}.", day=Setting("as_of"))
        raise InputError(Problem(Setting("previous"), cause, mend))


def _with_dates(
    outbreak: Outbreak,
    previous: PreviousPlan,
    decided: Sequence[Progress],
    pencilled: Sequence[Progress],
    notes: list[Note],
) -> tuple[Outbreak, list[Progress]]:
    today = outbreak.as_of
    openings = [(one, _event(one)) for one in decided]
    openings += [(one, Event(one.opening.date, one.beds, exact=True)) for one in pencilled]
    moves = [move for move in previous.moves if _has_begun(move, decided, today)]
    if previous.is_adopted_on(today):
        moves = list(previous.moves)
    events: dict[str | None, list[Event]] = {name: [] for name in outbreak.names}
    for one, event in openings:
        events[one.region].append(event)
    for move in (move for move in moves if not move.built or _has_begun(move, decided, today)):
        departure = Event(move.closes, -move.beds, movable=not move.built)
        events.setdefault(move.source, []).append(departure)
        if move.opens:
            events.setdefault(move.target, []).append(Event(move.opens, move.beds, movable=True))

    wards, added = [ward for ward in outbreak.wards if not events[ward.region]], []
    for region in (region for region in outbreak.regions if events[region.name]):
        ledger, own = Ledger(region, outbreak, previous), events[region.name]
        untouched = list(ledger.wards)
        ledger.recognise(own)
        notes += _doubts(ledger, own, ledger.settle(own))
        added += [region.name] * ledger.added
        if ledger.wards != untouched or any(ward.region == region.name for ward in outbreak.wards):
            wards += ledger.wards
    if added:
        text = _(
            "Beds that have opened since are added to today's, with their dates, in {regions}.",
            regions=format_list(added),
        )
        notes.append(Note("opened_since", text))

    progress = [
        _as_recorded(one, event, today) if event.recorded and one.date else one
        for at, (one, event) in enumerate(openings)
        if at < len(decided) or event.recorded
    ]
    known = {*outbreak.names, None}
    begun = [replace(m, committed=True) for m in moves if {m.source, m.target} <= known]
    resources = replace(outbreak.resources, moves_begun=tuple(begun))
    dated = with_bed_notes(outbreak.with_wards(tuple(wards)))
    return replace(dated, resources=resources), progress


def _event(one: Progress) -> Event:
    if one.date is None:
        return Event(date.max, one.beds, one.planned, firm=True, exact=True)
    firm = not one.assumed and one.status != "open"
    return Event(one.date, one.beds, one.planned, firm)


def _as_recorded(one: Progress, event: Event, today: date) -> Progress:
    if event.firm:
        return one
    one = replace(one, date=event.day, beds=event.beds, assumed=False)
    return replace(one, status="open" if event.day <= today else "building")


def _has_begun(move: Move, decided: Sequence[Progress], today: date) -> bool:
    """A ward that never opened cannot have closed."""
    opened = sum(
        one.beds
        for one in decided
        if one.region == move.source and one.date and one.date <= move.closes
    )
    return move.closes <= today and (not move.built or opened >= move.beds)


def _doubts(ledger: Ledger, events: Sequence[Event], surplus: int) -> Iterator[Note]:
    if surplus:
        beds = sum(ward.beds for ward in ledger.wards if ward.is_open(ledger.today))
        text = _(
            "{region} is taken to have {beds} beds today, where the earlier plan would give it "
            "{expected}. If an opening was delayed or cancelled, give its status.",
            region=ledger.name,
            beds=beds,
            expected=beds - surplus,
        )
        yield Note("beds_unlike_plan", text, warning=True)
    for day, beds in ledger.strangers.items():
        unmatched = (one for one in events if one.beds > 0 and not (one.recorded or one.exact))
        if any(-MOST_EARLY <= day - one.day <= MOST_LATE for one in unmatched):
            text = _(
                "The {beds} beds that the wards list for {day} in {region} are counted besides the "
                "plan's opening there. If they are the same, give it that date in Committed.",
                beds=beds,
                day=day,
                region=ledger.name,
            )
            yield Note("ward_beside_opening", text, warning=True)


def _notes_on_earlier_plan(
    outbreak: Outbreak, previous: PreviousPlan, progress: Sequence[Progress]
) -> Iterator[Note]:
    if kept := [one for one in progress if one.date and not one.listed]:
        text = ngettext(
            "{n} opening of the plan of {day} is under way or done, and is kept.",
            "{n} openings of the plan of {day} are under way or done, and are kept.",
            len(kept),
            day=previous.as_of,
        )
        yield Note("under_way", text)
    recent = (one for one in progress if one.date and one.date > previous.as_of)
    if assumed := [one.region for one in recent if one.assumed and one.status != "not begun"]:
        text = _(
            "No status was given for the openings in {regions}, so the plan assumes that the "
            "schedule was kept. If it was not, say so with {status}, or in the sheet Committed.",
            status=Setting("status"),
            regions=format_list(dict.fromkeys(assumed)),
        )
        yield Note("schedule_assumed", text, warning=True)
    begun = outbreak.resources.moves_begun
    if moves := [move for move in begun if previous.as_of < move.closes <= outbreak.as_of]:
        text = ngettext(
            "{n} move or closing was due to begin by now, and is taken to have begun.",
            "{n} moves or closings were due to begin by now, and are taken to have begun.",
            len(moves),
        )
        yield Note("moves_begun", text)
    named = {one.region for one in previous.openings}
    named |= {name for move in previous.moves for name in (move.source, move.target) if name}
    if unknown := sorted(named - set(outbreak.names)):
        text = _(
            "The earlier plan opens beds in {regions}, which the counts do not name. Those "
            "openings are left out.",
            regions=format_list(unknown),
        )
        yield Note("unknown_earlier_regions", text, warning=True)


def _notes_on_given_up(outbreak: Outbreak, progress: Sequence[Progress]) -> Iterator[Note]:
    for one in (one for one in progress if one.date is None):
        values = {"beds": one.beds, "region": one.region, "day": one.planned}
        if one.status == "not begun":
            text = _(
                "The {beds} beds for {day} in {region} were not begun, and are planned afresh.",
                **values,
            )
            yield Note("not_begun", text)
            continue
        text = _(
            "The {beds} beds for {day} in {region} are cancelled, and can open elsewhere.", **values
        )
        if outbreak.resources.funds and one.spent is None:
            text = sentences(
                text, _("No money is said to have been spent on them, so all of it is free.")
            )
        elif one.spent and any(row.date <= outbreak.as_of for row in outbreak.resources.funds):
            text = sentences(
                text, _("The {amount:.0f} spent is taken off the funds.", amount=one.spent)
            )
        yield Note("cancelled", text)
