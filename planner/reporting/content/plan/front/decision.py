"""What to decide: in a sentence, and in the tables that say the most in the room there is."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from planner.analysis.planning import Plan
from planner.reporting.content import framing
from planner.reporting.content.plan import actions, facts
from planner.reporting.content.plan.actions import Action
from planner.reporting.document import Paragraph
from planner.reporting.formats import format_names, shorten
from planner.reporting.tables import Table
from planner.support.i18n import _, format_date, ngettext, sentences

_AMPLE_SHARE = 0.99
_MOST_NAMED_REGIONS = 3
_LONGEST_NAMES = 70  # Characters, which the decision's large type can bear.
_FEWEST_LATER_ROWS, _MOST_DATES = 3, 6


def decision(plan: Plan) -> Paragraph:
    moved = sum(move.beds for move in facts.chosen_moves(plan) if move.target)
    move = ngettext("Move {n} idle bed.", "Move {n} idle beds.", moved) if moved else ""
    return Paragraph(sentences(_what_to_open(plan), move, _urgency(plan)), "lead")


def _what_to_open(plan: Plan) -> str:
    openings = facts.chosen(plan)
    if not openings:
        nothing = _("Open no new beds.")
        if plan.allocation.openings:
            nothing = _("Open no beds beyond those already committed.")
        return sentences(nothing, _why_nothing(plan))
    beds = sum(opening.beds for opening in openings)
    regions = list(facts.by_region(openings))
    where = format_names(regions)
    if len(regions) > _MOST_NAMED_REGIONS or len(where) > _LONGEST_NAMES:
        where = _("{n} regions", n=len(regions))
    first, last = min(o.date for o in openings), max(o.date for o in openings)
    if first == last:
        return ngettext(
            "Open {n} bed in {where} on {day}.",
            "Open {n} beds in {where} on {day}.",
            beds,
            where=where,
            day=first,
        )
    return _(
        "Open {beds} beds in {where} between {first} and {last}.",
        beds=beds,
        where=where,
        first=format_date(first, "d MMM") if first.year == last.year else first,
        last=last,
    )


def _urgency(plan: Plan) -> str:
    if not (todo := actions.to_decide(plan)):
        return ""
    if todo[0].due > actions.end_of_this_week(plan):
        built = any(action.opens and action.due < action.opens for action in todo)
        return _("Nothing need start before {day}.", day=todo[0].due) if built else ""
    return _("The first decision is due on {day}.", day=todo[0].due)


def _why_nothing(plan: Plan) -> str:
    given, settings = plan.outbreak.resources, plan.outbreak.settings
    lead_days = min((f.lead_days for f in given.facilities), default=settings.lead_days)
    first_offer = min((t.date for t in given.tranches if t.beds), default=None)
    if plan.target:
        return _("The target is met without more.")
    if day := plan.outbreak.funds_run_out:
        return _("The funds may run out on {day} as it is.", day=day)
    if plan.allocation.timed_out:
        return _("The search ran out of time before it found any worth opening.")
    if plan.ours.admitted_share.mean >= _AMPLE_SHARE:
        return _("More would go almost unused, as nearly every patient already finds one.")
    if not given.funds and first_offer is None:
        return _("None were offered, and no funds to build any.")
    if given.committed and plan.assessment.spending.unopened_beds == 0:
        return _("All the beds on offer are already committed.")
    if lead_days >= 7 * settings.weeks or (first_offer and first_offer > facts.last_day(plan)):
        return _("None could open by {day}, when this plan ends.", day=facts.last_day(plan))
    return _("Within the limits given, none could open where and when it would help.")


def decision_tables(plan: Plan, rows: int) -> tuple[Table, Table]:
    """What must start this week, and what can wait for next week's counts."""
    todo, week_end = actions.to_decide(plan), actions.end_of_this_week(plan)
    now = [action for action in todo if action.due <= week_end]
    later = [action for action in todo if action.due > week_end]
    first = _groups(now, rows - min(len(later), _FEWEST_LATER_ROWS))
    second = _groups(later, rows - len(first))
    urgent = actions.actions_table(plan, "this_week", _("To start this week"), first)
    title = _("Pencilled in, to confirm on newer counts")
    pencilled = actions.actions_table(plan, "pencilled_in", title, second)
    joined = [group for _name, group in (*first, *second) if len({a.due for a in group}) > 1]
    if any(group[0] in later for group in joined) and _are_alike(later):
        pencilled = actions.grid_table(pencilled, second)
        joined = [group for group in joined if group[0] in now]
    cut = len(first) + len(second) < len(todo)
    note = sentences(
        pencilled.note,
        _("A row that joins decisions gives the first one's date.") if joined else "",
        _("Every opening is listed from page 2.") if cut else "",
        *_notes(plan, todo),
    )
    if later:
        return urgent, replace(pencilled, note=note)
    return replace(urgent, note=note), pencilled


def _are_alike(todo: Sequence[Action]) -> bool:
    """Whether regions by dates would lose nothing."""
    kinds = {(a.move, a.facility, a.opens and a.opens - a.due) for a in todo}
    return len(kinds) == 1 and len({action.due for action in todo}) <= _MOST_DATES


def _groups(todo: Sequence[Action], most: int) -> list[tuple[str, list[Action]]]:
    """Each action if there is room; or else each region; or else the main ones, and the rest."""
    groups = actions.by_region(todo)
    if len(todo) <= most:
        groups = [(name, [action]) for name, group in groups for action in group]
    elif len(groups) > most:
        rest = groups[most - 1 :]
        others = [action for _name, group in rest for action in group]
        groups[most - 1 :] = [(_("{n} other regions", n=len(rest)), others)]
    return [(shorten(name, framing.LONGEST_FRONT_NAME), group) for name, group in groups]


def _notes(plan: Plan, todo: Sequence[Action]) -> Iterator[str]:
    if (openings := facts.chosen(plan)) and all(o.start == o.date for o in openings):
        yield _("No time to build was given, so allow for it before each date.")
    if not any(action.cost for action in todo):
        return
    cost = sum(action.cost for action in todo)
    yield _(
        "In all, these decisions cost {amount}, with running until {day}.",
        amount=facts.money(plan, cost),
        day=facts.last_day(plan),
    )
    if care := plan.assessment.spending.weeks[-1].patients.median:
        yield _(
            "The care of patients, in new and existing beds, adds about {amount}.",
            amount=facts.money(plan, care, estimate=True),
        )
    end = plan.assessment.spending.weeks[-1]
    earlier = end.building + end.running + end.moving - cost
    if earlier >= 1:
        yield _("Beds already committed add {amount}.", amount=facts.money(plan, earlier))
