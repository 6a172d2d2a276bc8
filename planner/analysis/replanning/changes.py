"""How this plan's openings differ from the earlier one's, and why."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from planner.analysis.replanning.earlier import PreviousPlan, Progress
from planner.analysis.results import Change, ChangeKind, RegionOutlook
from planner.domain import Outbreak
from planner.optimisation.plans import Allocation, PlannedOpening
from planner.support.i18n import _, format_list, sentences

# A change of need is worth naming as a cause if it is so many beds, and this share of the need.
_LEAST_BEDS, _LEAST_SHARE = 2.0, 0.1
Needs = Mapping[str, tuple[float, float]]


def list_changes(
    outbreak: Outbreak,
    previous: PreviousPlan | None,
    progress: Sequence[Progress],
    allocation: Allocation,
    outlooks: Sequence[RegionOutlook],
) -> tuple[Change, ...]:
    """Each region with beds still to open in either plan, the largest change first."""
    if previous is None:
        return ()
    to_come = [one for one in previous.openings if _still_to_open(one, progress, outbreak.as_of)]
    needs, changes = _needs(previous, outlooks, outbreak.as_of), []
    for region in dict.fromkeys(one.region for one in (*allocation.openings, *to_come)):
        before, now = (
            [one for one in openings if one.region == region]
            for openings in (to_come, allocation.openings)
        )
        change = Change(
            region,
            _kind_of_change(before, now),
            _beds(before),
            _beds(now),
            min((one.date for one in before), default=None),
            min((one.date for one in now), default=None),
            _beds([one for one in now if one.committed]),
            *needs.get(region, (None, None)),
        )
        if change.kind != "same":
            causes = [
                *_of_status(change, progress),
                *_of_supplies(change, outbreak, previous, progress),
            ]
            reason = [*causes, *_of_need(change, needs, explained=bool(causes))]
            change = replace(change, reason=sentences(*reason))
        changes.append(change)
    return tuple(
        sorted(changes, key=lambda one: (-abs(one.beds_now - one.beds_before), one.kind == "same"))
    )


def _still_to_open(opening: PlannedOpening, progress: Sequence[Progress], today: date) -> bool:
    same = [one for one in progress if (one.region, one.due) == (opening.region, opening.date)]
    same = [one for one in same if one.facility == opening.facility] or same
    return same[0].status != "open" if same else opening.date > today


def _beds(openings: Sequence[PlannedOpening], by: date = date.max) -> int:
    return sum(one.beds for one in openings if one.date <= by)


def _kind_of_change(before: Sequence[PlannedOpening], now: Sequence[PlannedOpening]) -> ChangeKind:
    if not before or not now:
        return "added" if now else "dropped"
    if _beds(before) != _beds(now):
        return "more" if _beds(now) > _beds(before) else "fewer"
    moved = any(_beds(before, one.date) != _beds(now, one.date) for one in (*before, *now))
    return "moved" if moved else "same"


def _needs(previous: PreviousPlan, outlooks: Sequence[RegionOutlook], today: date) -> Needs:
    """By region, the peak need then and now, over the days that both plans cover."""
    needs = {}
    for outlook in outlooks:
        then = {end: n for end, n in previous.need.get(outlook.region, {}).items() if end > today}
        last = max(then, default=today)
        now = [week.demand.median for week in outlook.weeks if (week.end - last).days <= 3]
        if then and now:
            needs[outlook.region] = max(then.values()), max(now)
    return needs


def _of_status(change: Change, progress: Sequence[Progress]) -> Iterator[str]:
    news = [one for one in progress if one.region == change.region and one.date != one.due]
    for one in news:
        if one.date is None and one.status == "cancelled":
            yield _("{beds} beds were cancelled.", beds=one.beds)
        elif one.date is None:
            yield _("{beds} beds were not begun in time.", beds=one.beds)
        elif one.due:
            yield _(
                "The date of {beds} beds went from {before} to {now}.",
                beds=one.beds,
                before=one.due,
                now=one.date,
            )
        elif one.status != "open":
            yield _("{beds} beds are newly committed.", beds=one.beds)
    if any(one.date is None for one in news) and change.beds_now > change.under_way:
        yield _("The plan still chooses to open beds there.")


def _of_supplies(
    change: Change, outbreak: Outbreak, previous: PreviousPlan, progress: Sequence[Progress]
) -> Iterator[str]:
    """Only what pushes the same way as the change is given as a cause of it."""
    way, resources = change.beds_now - change.beds_before, outbreak.resources
    freed = [one for one in progress if one.due and not one.date and one.region != change.region]
    if freed and way > 0:
        yield _(
            "{beds} beds were given back in {regions}.",
            beds=sum(one.beds for one in freed),
            regions=format_list(dict.fromkeys(one.region for one in freed)),
        )
    funds = sum(row.amount for row in resources.funds) + outbreak.account.deducted
    supplies = (
        ("beds", _("The new beds given"), sum(row.beds for row in resources.tranches)),
        ("funds", _("The funds given"), funds),
        ("staff", _("The staff given"), sum(row.staff for row in resources.staff)),
    )
    for kind, label, now in supplies:
        before = (previous.supplies or {}).get(kind, now)
        if before and now and abs(now - before) >= 1 and way * (now - before) >= 0:
            yield _(
                "{supply} went from {before:.0f} to {now:.0f}.",
                supply=label,
                before=before,
                now=now,
            )


def _of_need(change: Change, needs: Needs, *, explained: bool) -> Iterator[str]:
    if change.region not in needs:
        if not explained:
            yield _("The two plans have no forecast of its need in common.")
        return
    (before, now), way = needs[change.region], change.beds_now - change.beds_before
    if shift := _shift(before, now):
        yield _("Its peak need went from {before:.0f} to {now:.0f} beds.", before=before, now=now)
    else:
        yield _("Its peak need is still about {now:.0f} beds.", now=now)
    if explained or (shift and shift * way >= 0):
        return
    others = {name: _shift(*need) for name, need in needs.items() if name != change.region}
    rivals = [name for name, other in others.items() if other and other * way <= 0]
    if not rivals:
        yield _("Neither need nor resources explain the change, which may be a close call.")
        return
    rival = max(rivals, key=lambda name: abs(others[name]))
    yield _(
        "That of {region} went from {before:.0f} to {now:.0f}.",
        region=rival,
        before=needs[rival][0],
        now=needs[rival][1],
    )


def _shift(before: float, now: float) -> float:
    return (now - before) * (abs(now - before) >= max(_LEAST_BEDS, _LEAST_SHARE * before))
