"""Every decision in full: the openings, and the beds that move or close."""

from dataclasses import replace

from planner.analysis.planning import Plan
from planner.domain.records import Move
from planner.reporting.content import framing
from planner.reporting.content.plan import actions, facts
from planner.reporting.document import Section
from planner.reporting.formats import format_names
from planner.reporting.tables import Cell, Column, Table
from planner.support.i18n import _, sentences


def schedule_section(plan: Plan) -> Section:
    listed = _openings_table(plan)
    return Section(
        _("The schedule"),
        (_by_region(plan, listed), replace(listed, only="workbook"), _moves_table(plan)),
    )


def _by_region(plan: Plan, listed: Table) -> Table:
    """Each region's openings together, the one with the most beds first."""
    rows: list[tuple[Cell, ...]] = []
    row_of = dict(zip(plan.allocation.openings, listed.rows, strict=True))
    for name, openings in facts.by_region(plan.allocation.openings).items():
        beds = sum(opening.beds for opening in openings)
        label = _("{region} ({beds} beds)", region=name, beds=beds) if openings[1:] else name
        rows += [("" if at else label, *row_of[one][1:]) for at, one in enumerate(openings)]
    title = _("Every opening, by region")
    return replace(listed, title=title, rows=tuple(rows), only="pdf")


def _openings_table(plan: Plan) -> Table:
    openings = plan.allocation.openings
    costed, built = facts.has_bed_costs(plan), any(o.start < o.date for o in openings)
    any_committed = any(opening.committed for opening in openings)
    stays = {item.opening: item.stays for item in plan.questions.stability}
    rows = tuple(
        (
            *(o.region, o.facility, o.units if o.facility else None, o.beds, o.start, o.date),
            *(o.cost if costed else None, o.committed, stays.get(o)),
        )
        for o in openings
    )
    beds, cost = sum(o.beds for o in openings), sum(o.cost for o in openings) if costed else None
    units = sum(o.units for o in openings if o.facility) or None
    holds = _(
        "An opening holds if its region gets most of the same beds by that date in every "
        "variation tried."
    )
    covered = _("The cost covers building, and running until {day}.", day=facts.last_day(plan))
    return Table(
        "openings",
        _("Every opening, in order of date"),
        (
            framing.region_column(),
            Column("facility", _("Facility type")),
            Column("units", _("Units"), "count"),
            Column("beds", _("Beds"), "count"),
            Column("start", _("Start building"), "date", only=None if built else "workbook"),
            Column("date", _("Opens"), "date"),
            Column("cost", facts.in_currency(plan, _("Cost")), "count"),
            Column(
                "committed",
                _("Already committed"),
                "any",
                only=None if any_committed else "workbook",
            ),
            Column("stays", _("Holds if assumptions change"), "any"),
        ),
        rows,
        total=(_("Total"), None, units, beds, None, None, cost, None, None),
        note=sentences(covered if costed else "", holds if stays else ""),
        sheet=_("Openings"),
    )


def _moves_table(plan: Plan) -> Table:
    moves = plan.allocation.moves
    costs = [actions.cost_of(plan, move) for move in moves]
    begun = any(move.committed for move in moves)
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
            Column("committed", _("Already begun"), "any", only=None if begun else "workbook"),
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
            _("Beds that go to no region close for good.")
            if any(move.target is None for move in moves)
            else "",
            _("A negative cost is a saving.") if any(cost < 0 for cost in costs) else "",
        ),
        sheet=_("Moves"),
    )


def _wards(plan: Plan, move: Move) -> str | None:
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
