"""What to decide, what it costs and what it brings. The first look is this and no more."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from planner.analysis.summary import Summary
from planner.domain.records import Move
from planner.optimisation.facilities import move_use
from planner.optimisation.plans import PlannedOpening
from planner.reporting.content import framing
from planner.reporting.content.plan import facts, questions
from planner.reporting.document import KeyFigure, KeyFigures, Paragraph
from planner.reporting.formats import (
    format_estimate,
    format_names,
    format_range,
    format_share,
    round_within,
    shorten,
)
from planner.reporting.tables import Cell, Column, Table
from planner.support.i18n import _, format_date, format_number, format_percent, ngettext, sentences

Firm = Mapping[PlannedOpening, bool]  # It lacks the openings that were not tested.

_AMPLE_SHARE = 0.99
_MOST_NAMED_REGIONS = 3
_LONGEST_NAMES = 70  # Characters, which the decision's large type can bear.
_MOST_SINGLE_ROWS = 20  # With more decisions, a region's share a row.


def lead(plan: Summary) -> tuple[Paragraph, Paragraph]:
    """With a target, what it takes comes first, and the openings after it."""
    moved = sum(move.beds for move in facts.chosen_moves(plan) if move.target)
    move = ngettext("Move {n} idle bed.", "Move {n} idle beds.", moved) if moved else ""
    text = sentences(_what_to_open(plan), move, _urgency(plan))
    if plan.target:
        return Paragraph(questions.what_is_needed(plan, plan.target), "lead"), Paragraph(text)
    return Paragraph(text, "lead"), Paragraph("")


def _what_to_open(plan: Summary) -> str:
    if not (openings := facts.chosen(plan)):
        nothing = _("Open no new beds.")
        if plan.allocation.openings:
            nothing = _("Open no beds beyond those already committed.")
        return sentences(nothing, _why_nothing(plan))
    beds = Counter[str]()
    for opening in openings:
        beds[opening.region] += opening.beds
    where = format_names(name for name, _beds in beds.most_common())
    if len(beds) > _MOST_NAMED_REGIONS or len(where) > _LONGEST_NAMES:
        where = _("{n} regions", n=len(beds))
    first, last = min(o.date for o in openings), max(o.date for o in openings)
    if first == last:
        return ngettext(
            "Open {n} bed in {where} on {day}.",
            "Open {n} beds in {where} on {day}.",
            beds.total(),
            where=where,
            day=first,
        )
    return _(
        "Open {beds} beds in {where} between {first} and {last}.",
        beds=beds.total(),
        where=where,
        first=format_date(first, "d MMM") if first.year == last.year else first,
        last=last,
    )


def _urgency(plan: Summary) -> str:
    if not (todo := _to_decide(plan, {})):
        return ""
    if todo[0].due > plan.outbreak.as_of + timedelta(weeks=1):
        built = any(action.opens and action.due < action.opens for action in todo)
        return _("Nothing need start before {day}.", day=todo[0].due) if built else ""
    return _("The first decision is due on {day}.", day=todo[0].due)


def _why_nothing(plan: Summary) -> str:
    given, settings = plan.outbreak.resources, plan.outbreak.settings
    lead_days = min((f.lead_days for f in given.facilities), default=settings.lead_days)
    first_offer = min((t.date for t in given.tranches if t.beds), default=None)
    if plan.target:
        return _("The target is met without more.")
    if plan.outbreak.settled:
        return _("This week's plan is adopted already.")
    if day := plan.outbreak.funds_run_out:
        return _("The funds may run out on {day} as it is.", day=day)
    if plan.ours.admitted_share.mean >= _AMPLE_SHARE and any(plan.outbreak.beds(0, 0)[0]):
        return _("More would go almost unused, as nearly every patient already finds one.")
    if plan.allocation.forgone or plan.baseline.cases.median < 1:
        return _("As things stand, they would avert next to no cases.")
    if plan.allocation.timed_out:
        return _("The search ran out of time before it found any worth opening.")
    if not given.funds and first_offer is None:
        return _("None were offered, and no funds to build any.")
    if given.committed and plan.spending.unopened_beds == 0:
        return _("All the beds on offer are already committed.")
    if lead_days >= 7 * settings.weeks or (first_offer and first_offer > facts.last_day(plan)):
        return _("None could open by {day}, when this plan ends.", day=facts.last_day(plan))
    return _("Within the limits given, none could open where and when it would help.")


def key_figures(plan: Summary) -> KeyFigures:
    ours = plan.ours
    shown = (ours.cases, _("cases, modelled")), (ours.deaths, _("deaths, modelled"))
    if facts.acts(plan):
        shown = (
            (ours.cases_averted, _("cases averted, modelled")),
            (ours.deaths_averted, _("deaths averted, modelled")),
        )
    cases, deaths = (
        KeyFigure(format_estimate(value.median), label, format_range(value.low, value.high))
        for value, label in shown
    )
    if not (target := plan.target):
        return KeyFigures((_beds(plan), _cost(plan), cases, deaths))
    if target.cost is None:
        served = KeyFigure(format_percent(target.served), _("of patients admitted, on average"))
        return KeyFigures((_beds(plan), served, cases, deaths))
    cost = KeyFigure(facts.money(plan, target.cost), _("to set aside"))
    gap = KeyFigure(facts.money(plan, target.funding_gap or 0), _("still to be raised"))
    return KeyFigures((_beds(plan), cost, gap, cases))


def _beds(plan: Summary) -> KeyFigure:
    openings = facts.chosen(plan)
    beds, units = sum(o.beds for o in openings), sum(o.units for o in openings if o.facility)
    label = ngettext("new bed", "new beds", beds)
    if units:
        label = _("{beds} in {facilities}", beds=label, facilities=_facilities(units))
    today = sum(region.place.beds for region in plan.outbreak.regions)
    others = _("besides {today} open today", today=today) if today else ""
    if committed := plan.allocation.beds - beds:
        others = _(
            "besides {today} open and {committed} committed", today=today, committed=committed
        )
    return KeyFigure(format_number(beds), label, others)


def _cost(plan: Summary) -> KeyFigure:
    """Or else, where nothing has a cost, the share admitted."""
    if not facts.has_costs(plan):
        share = plan.ours.admitted_share
        bounds = format_range(share.low, share.high, format_share)
        return KeyFigure(format_share(share.median), _("of patients find a bed"), bounds)
    end, funds = plan.spending.weeks[-1], ""
    if end.funds is not None:
        funds = _("of {funds} available", funds=facts.money(plan, end.funds))
    if not end.patients.high:
        return KeyFigure(facts.money(plan, end.total.median), _("total spending"), funds)
    spend = round_within(end.total.median, end.building + end.running + end.moving, end.funds)
    return KeyFigure(facts.money(plan, spend), _("likely spending"), funds)


def _facilities(count: int) -> str:
    return ngettext("{n} facility", "{n} facilities", count)


@dataclass(frozen=True)
class _Action:
    """An opening, or else a move, which belongs to the region that gets the beds.

    `due` is the last day on which it can be decided: that on which building starts, or beds close.
    """

    region: str
    due: date
    opens: date | None
    cost: float
    opening: PlannedOpening | None = None
    move: Move | None = None
    firm: bool | None = None


def _to_decide(plan: Summary, firm: Firm) -> list[_Action]:
    """All that is not yet committed, the soonest first."""
    actions = [
        _Action(o.region, o.start, o.date, o.cost, o, firm=firm.get(o)) for o in facts.chosen(plan)
    ] + [
        _Action(m.target or m.source, m.closes, m.opens, _cost_of(plan, m), move=m)
        for m in facts.chosen_moves(plan)
    ]
    return sorted(actions, key=lambda action: action.due)


def _cost_of(plan: Summary, move: Move) -> float:
    """What the move still costs within the horizon, less the running that it saves."""
    last = 7 * plan.outbreak.settings.weeks - 1
    paid, in_all = move_use(plan.outbreak, move, "funds", np.array([-1.0, last]))
    return float(in_all - paid)


def decision_tables(plan: Summary, firm: Firm) -> tuple[Table, Table]:
    """What must start this week, and what can wait for next week's counts."""
    todo, week_end = _to_decide(plan, firm), plan.outbreak.as_of + timedelta(weeks=1)
    now = [action for action in todo if action.due <= week_end]
    urgent = _actions_table(plan, "this_week", _("To start this week"), now)
    title = _("Pencilled in, to confirm on newer counts")
    later = _actions_table(plan, "pencilled_in", title, todo[len(now) :])
    note = sentences(*_notes(plan, todo))
    return (
        (urgent, replace(later, note=note)) if later.rows else (replace(urgent, note=note), later)
    )


def _actions_table(plan: Summary, key: str, title: str, todo: Sequence[_Action]) -> Table:
    """By region, the one with the most new beds first."""
    by_region: dict[str, list[_Action]] = {}
    for action in todo:
        by_region.setdefault(action.region, []).append(action)
    groups = sorted(by_region.values(), key=lambda group: -_new_beds(group))
    if len(todo) <= _MOST_SINGLE_ROWS:
        groups = [[action] for group in groups for action in group]
    costed = any(action.cost for action in todo)

    def cost(group: Sequence[_Action]) -> float | None:
        return sum(action.cost for action in group) if costed else None

    def row(group: Sequence[_Action]) -> tuple[Cell, ...]:
        opens = sorted({action.opens for action in group if action.opens})
        firm = {action.firm for action in group} - {None}
        return (
            *(shorten(group[0].region, framing.LONGEST_FRONT_NAME), _what(group) or None),
            *(_new_beds(group) or None, _short(group[0].due)),
            " – ".join(map(_short, dict.fromkeys(opens[:1] + opens[-1:]))) or None,
            *(cost(group), _("In part") if len(firm) > 1 else next(iter(firm), None)),
        )

    units = sum(a.opening.units for a in todo if a.opening and a.opening.facility)
    kinds = _facilities(units) if units else None
    total = _("Total"), kinds, _new_beds(todo) or None, None, None, cost(todo), None
    return Table(
        key,
        title,
        (
            framing.region_column(),
            Column("what", _("What")),
            Column("beds", _("New beds"), "count"),
            Column("due", _("Decide by"), "any"),
            Column("opens", _("Opens"), "any"),
            Column("cost", facts.in_currency(plan, _("Cost")), "count"),
            Column("firm", _("Firm"), "any"),
        ),
        tuple(map(row, groups)),
        total=total if len(groups) > 1 else None,
        most_rows=framing.MOST_DETAIL_ROWS,
        only="pdf",
    )


def _new_beds(group: Sequence[_Action]) -> int:
    return sum(action.opening.beds for action in group if action.opening)


def _short(day: date) -> str:
    return format_date(day, "d MMM").replace(" ", "\u00a0")


def _what(group: Sequence[_Action]) -> str:
    units = Counter[str]()
    for opening in (action.opening for action in group):
        if opening and opening.facility:
            units[opening.facility] += opening.units
    parts = [f"{format_number(n)}\u00a0×\u00a0{shorten(name, 30)}" for name, n in units.items()]
    moves = [action.move for action in group if action.move]
    if moved := [move for move in moves if move.target]:
        sources = dict.fromkeys(shorten(move.source, 24) for move in moved)
        parts.append(
            ngettext(
                "move {n} bed from {names}",
                "move {n} beds from {names}",
                sum(move.beds for move in moved),
                names=format_names(sources, most=2),
            )
        )
    if closed := sum(move.beds for move in moves if not move.target):
        parts.append(ngettext("close {n} bed", "close {n} beds", closed))
    return facts.capitalised(", ".join(parts))


def _notes(plan: Summary, todo: Sequence[_Action]) -> Iterator[str]:
    if (openings := facts.chosen(plan)) and all(o.start == o.date for o in openings):
        yield _("No time to build was given, so allow for it before each date.")
    if not any(action.cost for action in todo):
        return
    cost, end = sum(action.cost for action in todo), plan.spending.weeks[-1]
    yield _(
        "In all, these decisions cost {amount}, with running until {day}.",
        amount=facts.money(plan, cost),
        day=facts.last_day(plan),
    )
    if end.patients.median:
        yield _(
            "The care of patients, in new and existing beds, adds about {amount}.",
            amount=facts.money(plan, end.patients.median, estimate=True),
        )
    if (earlier := end.building + end.running + end.moving - cost) >= 1:
        yield _("Beds already committed add {amount}.", amount=facts.money(plan, earlier))


def openings_table(plan: Summary, firm: Firm) -> Table:
    openings = plan.allocation.openings
    costed = any(opening.cost for opening in openings)
    beds, cost = sum(o.beds for o in openings), sum(o.cost for o in openings) if costed else None
    units = sum(o.units for o in openings if o.facility) or None
    covered = _("The cost covers building, and running until {day}.", day=facts.last_day(plan))
    return Table(
        "openings",
        _("Every opening, in order of date"),
        (
            framing.region_column(),
            Column("facility", _("Facility type")),
            Column("units", _("Units"), "count"),
            Column("beds", _("Beds"), "count"),
            Column("start", _("Start building"), "date"),
            Column("date", _("Opens"), "date"),
            Column("cost", facts.in_currency(plan, _("Cost")), "count"),
            Column("committed", _("Already committed"), "any"),
            Column("stays", _("Firm"), "any"),
        ),
        tuple(
            (
                *(o.region, o.facility, o.units if o.facility else None, o.beds, o.start, o.date),
                *(o.cost if costed else None, o.committed, firm.get(o)),
            )
            for o in openings
        ),
        total=(_("Total"), None, units, beds, None, None, cost, None, None),
        note=covered if costed else "",
        sheet=_("Openings"),
        only="workbook",
    )


def moves_table(plan: Summary) -> Table:
    moves = plan.allocation.moves
    costs = [_cost_of(plan, move) for move in moves]
    closing = _("Beds that go to no region close for good.")
    return Table(
        "moves",
        _("Beds that move or close"),
        (
            Column("from", _("From region")),
            Column("wards", _("Taken from")),
            Column("to", _("To region")),
            Column("beds", _("Beds"), "count"),
            Column("closes", _("Closes"), "date"),
            Column("opens", _("Opens"), "date"),
            Column("cost", facts.in_currency(plan, _("Cost")), "count"),
            Column("committed", _("Already begun"), "any"),
        ),
        tuple(
            (
                *(m.source, _wards(plan, m), m.target, m.beds, m.closes, m.opens),
                *(cost if any(costs) else None, m.committed),
            )
            for m, cost in zip(moves, costs, strict=True)
        ),
        note=sentences(
            _("No patient is put out: a bed that is still in use leaves when it is free."),
            closing if any(move.target is None for move in moves) else "",
            _("A negative cost is a saving.") if any(cost < 0 for cost in costs) else "",
        ),
        sheet=_("Moves"),
        only="workbook",
    )


def _wards(plan: Summary, move: Move) -> str | None:
    """The type of facility that closes, or the wards from which the beds may come."""
    if move.built:
        return move.facility
    names = (
        ward.name
        for ward in plan.outbreak.wards
        if ward.region == move.source and ward.movable == "yes" and ward.name
        if ward.is_open(plan.outbreak.as_of) and not ward.closed
    )
    return format_names(dict.fromkeys(names)) or None
