"""What to open: in full, and against the previous plan."""

from collections.abc import Sequence
from dataclasses import replace

from planner.allocation.results import PlannedOpening
from planner.i18n import _, ngettext
from planner.planning import Plan
from planner.reporting import common
from planner.reporting.document import Paragraph, Section
from planner.reporting.formats import sentences
from planner.reporting.plan import facts
from planner.reporting.tables import Column, Table, Term


def openings_table(plan: Plan, openings: Sequence[PlannedOpening]) -> Table:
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


def schedule_section(plan: Plan, *, on_front_page: bool) -> Section:
    holds = _(
        "An opening holds if its region gets most of the same beds by that date in every "
        "variation tried."
    )
    table = replace(
        openings_table(plan, plan.allocation.openings),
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
