"""What has changed since the previous plan."""

from planner.analysis.planning import Plan
from planner.reporting.content import framing
from planner.reporting.document import Paragraph
from planner.reporting.tables import Column, Table, Term
from planner.support.i18n import _, ngettext, sentences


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
    kept = ngettext(
        "{n} bed is already under way, and is kept.",
        "{n} beds are already under way, and are kept.",
        under_way,
    )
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
            framing.region_column(),
            Column("kind", _("Change")),
            Column("beds_before", _("Beds before"), "count"),
            Column("beds_now", _("Beds now"), "count"),
            Column("under_way", _("Of which under way"), "count", only="workbook"),
            Column("date_before", _("First opening before"), "date"),
            Column("date_now", _("First opening now"), "date"),
            Column("reason", _("Reason")),
        ),
        tuple(
            (
                *(c.region, Term(c.kind, kinds[c.kind]), c.beds_before, c.beds_now, c.under_way),
                *(c.date_before, c.date_now, c.reason),
            )
            for c in sorted(plan.changes, key=lambda change: change.kind == "same")
        ),
        sheet=_("Changes"),
        most_rows=framing.MOST_DETAIL_ROWS,
    )
