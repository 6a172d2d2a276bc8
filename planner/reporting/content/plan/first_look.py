"""The decision and its headline figures, which are known long before the rest of the report."""

from planner.analysis.summary import Summary
from planner.reporting.content import framing
from planner.reporting.content.plan import required, target
from planner.reporting.content.plan.data import summary_data
from planner.reporting.content.plan.facts import in_words
from planner.reporting.document import Bullets, Paragraph, Report, Section
from planner.reporting.formats import format_share
from planner.reporting.tables import Column, Table
from planner.support.i18n import _, ngettext

_MOST_ROWS = 14


def first_look_report(look: Summary) -> Report:
    allocation = look.allocation
    decision = ngettext("The plan has {n} new bed.", "The plan has {n} new beds.", allocation.beds)
    effect = _(
        "In the model it averts {cases} cases, and {share} of patients find a bed.",
        cases=in_words(look.ours.cases_averted),
        share=format_share(look.ours.admitted_share.median),
    )
    openings = Table(
        "openings",
        _("What to open"),
        (
            framing.region_column(),
            Column("beds", _("Beds"), "count"),
            Column("date", _("Opens"), "date"),
        ),
        tuple((one.region, one.beds, one.date) for one in allocation.openings),
        most_rows=_MOST_ROWS,
    )
    moves = tuple(
        _(
            "{beds} beds move from {source} to {target} on {day}.",
            beds=move.beds,
            source=move.source,
            target=move.target,
            day=move.closes,
        )
        if move.target
        else _(
            "{beds} beds close in {source} on {day}.",
            beds=move.beds,
            source=move.source,
            day=move.closes,
        )
        for move in allocation.moves
    )
    blocks = (
        Paragraph(decision, "lead"),
        openings,
        Bullets(moves),
        target.headline(look) if look.target else Paragraph(effect),
        required.headline(look),
    )
    document = framing.outbreak_document(look.outbreak, _("Bed plan"), [Section("", blocks)])
    warnings = framing.terminal_warnings(look.notes)
    return Report("decision", document, (*blocks, warnings), summary_data(look))
