"""What to open: in brief for page one, in full, and against the previous plan."""

from collections.abc import Sequence
from dataclasses import replace

from planner.allocation.results import PlannedOpening
from planner.i18n import _, ngettext
from planner.planning import Plan
from planner.reporting import common
from planner.reporting.document import Paragraph, Section
from planner.reporting.formats import sentences, shorten
from planner.reporting.plan import facts
from planner.reporting.tables import Cell, Column, Table, Term

MOST_FRONT_ROWS = 14


def front_table(plan: Plan) -> Table:
    """Each opening if all fit on page one, or else each region, with the smallest ones together."""
    openings = facts.chosen(plan)
    if len(openings) > MOST_FRONT_ROWS:
        return _by_region(plan, openings)
    table = _listed(plan, openings).without("units", "committed", "stays")
    rows = tuple((shorten(str(row[0]), common.LONGEST_FRONT_NAME), *row[1:]) for row in table.rows)
    return replace(table, title=_("What to open"), rows=rows, note=_cost_note(plan), only="pdf")


def _listed(plan: Plan, openings: Sequence[PlannedOpening]) -> Table:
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
            common.region_column(),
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


def _by_region(plan: Plan, openings: Sequence[PlannedOpening]) -> Table:
    costed, built = facts.has_bed_costs(plan), any(o.start < o.date for o in openings)

    def row(name: str, group: Sequence[PlannedOpening]) -> tuple[Cell, ...]:
        return (
            shorten(name, common.LONGEST_FRONT_NAME),
            sum(o.beds for o in group),
            min(o.start for o in group) if built else None,
            min(o.date for o in group),
            max(o.date for o in group),
            sum(o.cost for o in group) if costed else None,
        )

    groups: dict[str, list[PlannedOpening]] = {}
    for opening in openings:
        groups.setdefault(opening.region, []).append(opening)
    ranked = sorted(groups.items(), key=lambda item: -sum(o.beds for o in item[1]))
    if len(ranked) > MOST_FRONT_ROWS:
        rest = ranked[MOST_FRONT_ROWS - 1 :]
        others = _("{n} other regions", n=len(rest)), [o for pair in rest for o in pair[1]]
        ranked[MOST_FRONT_ROWS - 1 :] = [others]
    total = row(_("Total"), openings)
    listed = _("Each of the {n} openings is listed from page 2.", n=len(openings))
    return Table(
        "openings",
        _("What to open"),
        (
            common.region_column(),
            Column("beds", _("Beds"), "count"),
            Column("start", _("Start building"), "date"),
            Column("date", _("First opening"), "date"),
            Column("last", _("Last opening"), "date"),
            Column("cost", facts.in_currency(plan, _("Cost")), "count"),
        ),
        tuple(row(*pair) for pair in ranked),
        total=(*total[:2], None, None, None, total[-1]),
        note=sentences(listed, _cost_note(plan)),
        only="pdf",
    )


def _cost_note(plan: Plan) -> str:
    if not facts.has_bed_costs(plan):
        return ""
    covered = _("The cost covers building, and running until {day}.", day=facts.last_day(plan))
    care = plan.assessment.spending.weeks[-1].patients.median
    committed = sum(opening.cost for opening in plan.allocation.openings if opening.committed)
    more_care = _(
        "Total spending also counts about {amount} for the care of patients.",
        amount=facts.money(plan, care, estimate=True),
    )
    more_beds = _("Beds already committed add {amount}.", amount=facts.money(plan, committed))
    return sentences(covered, more_care if care else "", more_beds if committed else "")


def schedule_section(plan: Plan) -> Section:
    openings = plan.allocation.openings
    table = _listed(plan, openings)
    holds = _(
        "An opening holds if its region gets most of the same beds by that date in every "
        "variation tried."
    )
    on_front_page = len(openings) <= MOST_FRONT_ROWS and len(openings) == len(facts.chosen(plan))
    table = replace(
        table,
        note=holds if plan.questions.stability else "",
        only="workbook" if on_front_page else None,
    )
    return Section(_("The schedule"), (table,))


def changes_summary(plan: Plan) -> Paragraph:
    if not plan.previous:
        return Paragraph("")
    changed = sum(change.kind != "same" for change in plan.changes)
    differences = _("No region's openings have changed.")
    if changed:
        differences = ngettext(
            "The openings have changed in {n} region.",
            "The openings have changed in {n} regions.",
            changed,
        )
    under_way = sum(change.under_way for change in plan.changes)
    kept = _("Beds kept because they are already under way: {beds}.", beds=under_way)
    heading = _("Since the plan of {day}.", day=plan.previous.as_of)
    return Paragraph(sentences(differences, kept if under_way else ""), heading=heading)


def changes_table(plan: Plan) -> Table:
    kinds = {
        "added": _("Added"),
        "dropped": _("Dropped"),
        "more": _("More beds"),
        "fewer": _("Fewer beds"),
        "moved": _("Other dates"),
        "same": _("Unchanged"),
    }
    return Table(
        "changes",
        _("Beds still to open, in the previous plan and in this one"),
        (
            common.region_column(),
            Column("kind", _("Change")),
            Column("beds_before", _("Beds before"), "count"),
            Column("beds_now", _("Beds now"), "count"),
            Column("under_way", _("Of which under way"), "count"),
            Column("date_before", _("First opening before"), "date"),
            Column("date_now", _("First opening now"), "date"),
        ),
        tuple(
            (
                *(c.region, Term(c.kind, kinds[c.kind]), c.beds_before, c.beds_now, c.under_way),
                *(c.date_before, c.date_now),
            )
            for c in sorted(plan.changes, key=lambda change: change.kind == "same")
        ),
        sheet=_("Changes"),
        most_rows=common.MOST_DETAIL_ROWS,
    )
