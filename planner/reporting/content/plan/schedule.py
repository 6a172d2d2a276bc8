"""What to open: in the form that says the most in the room that page one has, and in full."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from planner.allocation.plans import PlannedOpening
from planner.planning import Plan
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.document import Section
from planner.reporting.formats import sentences, shorten
from planner.reporting.tables import Cell, Column, Table
from planner.support.i18n import _, format_date, ngettext

_MOST_ROWS = 14
_MOST_DATES = 6

Openings = Sequence[PlannedOpening]


def front_table(plan: Plan) -> Table:
    """Regions by dates if that loses nothing; or else each opening; or else each region."""
    openings = facts.chosen(plan)
    if _suits_a_grid(openings):
        table = _grid(plan, openings, _groups(openings))
    elif len(openings) <= _MOST_ROWS:
        table = _listed(plan, openings).without("units", "committed", "stays")
        table = replace(table, title=_("What to open"))
    else:
        table = _by_region(plan, openings)
    listed = _("Every opening is listed from page 2.")
    return replace(
        table,
        rows=tuple((shorten(str(n), framing.LONGEST_FRONT_NAME), *rest) for n, *rest in table.rows),
        note=sentences(table.note, _cost_note(plan), "" if _all_on_page_one(plan) else listed),
        only="pdf",
    )


def schedule_section(plan: Plan) -> Section:
    """The workbook lists every opening. The pages do so only if page one could not."""
    holds = _(
        "An opening holds if its region gets most of the same beds by that date in every "
        "variation tried."
    )
    openings = plan.allocation.openings
    listed = replace(_listed(plan, openings), note=holds if plan.questions.stability else "")
    tables = [replace(listed, only="workbook")]
    if not _all_on_page_one(plan):
        tables = [listed]
        if _suits_a_grid(openings) and len(openings) == len(facts.chosen(plan)):
            grid = _grid(plan, openings, facts.by_region(openings).items())
            tables = [replace(grid, only="pdf"), replace(listed, only="workbook")]
    return Section(_("The schedule"), tuple(tables))


def _all_on_page_one(plan: Plan) -> bool:
    openings = facts.chosen(plan)
    rows = len(facts.by_region(openings)) if _suits_a_grid(openings) else len(openings)
    return rows <= _MOST_ROWS and len(openings) == len(plan.allocation.openings)


def _suits_a_grid(openings: Openings) -> bool:
    alike = len({(opening.facility, opening.date - opening.start) for opening in openings}) == 1
    repeated = len(openings) > len(facts.by_region(openings))
    return alike and repeated and len({opening.date for opening in openings}) <= _MOST_DATES


def _groups(openings: Openings) -> list[tuple[str, Openings]]:
    """The regions with the most new beds, and the rest together."""
    ranked: list[tuple[str, Openings]] = list(facts.by_region(openings).items())
    if len(ranked) <= _MOST_ROWS:
        return ranked
    shown, rest = ranked[: _MOST_ROWS - 1], ranked[_MOST_ROWS - 1 :]
    others = [opening for _name, group in rest for opening in group]
    return [*shown, (_("{n} other regions", n=len(rest)), others)]


def _cost(plan: Plan, openings: Openings) -> float | None:
    return sum(opening.cost for opening in openings) if facts.has_bed_costs(plan) else None


def _listed(plan: Plan, openings: Openings) -> Table:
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
        total=(_("Total"), None, None, beds, None, None, cost, None, None),
        sheet=_("Openings"),
    )


def _grid(plan: Plan, openings: Openings, groups: Iterable[tuple[str, Openings]]) -> Table:
    dates = sorted({opening.date for opening in openings})

    def row(name: str, group: Openings) -> tuple[Cell, ...]:
        beds = [sum(opening.beds for opening in group if opening.date == day) for day in dates]
        return name, *(count or None for count in beds), sum(beds), _cost(plan, group)

    facility, lead_days = openings[0].facility, (openings[0].date - openings[0].start).days
    kind = _("Facility type: {name}.", name=shorten(facility, 40)) if facility else ""
    lead = ngettext(
        "Start building {n} day before each opening.",
        "Start building {n} days before each opening.",
        lead_days,
    )
    return Table(
        "openings",
        _("Beds to open, by region and date"),
        (
            framing.region_column(),
            *(Column(day.isoformat(), format_date(day, "d MMM"), "count") for day in dates),
            Column("beds", _("Total"), "count"),
            Column("cost", facts.in_currency(plan, _("Cost")), "count"),
        ),
        tuple(row(*pair) for pair in groups),
        total=row(_("Total"), openings),
        note=sentences(kind, lead if lead_days else ""),
    )


def _by_region(plan: Plan, openings: Openings) -> Table:
    built = any(opening.start < opening.date for opening in openings)

    def row(name: str, group: Openings) -> tuple[Cell, ...]:
        start = min(opening.start for opening in group) if built else None
        dates = [opening.date for opening in group]
        return name, sum(o.beds for o in group), start, min(dates), max(dates), _cost(plan, group)

    total = row(_("Total"), openings)
    return Table(
        "openings",
        _("What to open"),
        (
            framing.region_column(),
            Column("beds", _("Beds"), "count"),
            Column("start", _("Start building"), "date"),
            Column("date", _("First opening"), "date"),
            Column("last", _("Last opening"), "date"),
            Column("cost", facts.in_currency(plan, _("Cost")), "count"),
        ),
        tuple(row(*pair) for pair in _groups(openings)),
        total=(*total[:2], None, None, None, total[-1]),
    )


def _cost_note(plan: Plan) -> str:
    if not facts.has_bed_costs(plan):
        return ""
    covered = _("The cost covers building, and running until {day}.", day=facts.last_day(plan))
    care = plan.assessment.spending.weeks[-1].patients.median
    committed = sum(opening.cost for opening in plan.allocation.openings if opening.committed)
    more_care = _(
        "The care of patients, in new and existing beds, adds about {amount}.",
        amount=facts.money(plan, care, estimate=True),
    )
    more_beds = _("Beds already committed add {amount}.", amount=facts.money(plan, committed))
    return sentences(covered, more_care if care else "", more_beds if committed else "")
