"""The decision and its headline figures, which are known long before the rest of the report."""

from planner.analysis.planning import FirstLook
from planner.optimisation.plans import Estimate
from planner.reporting.content import framing
from planner.reporting.content.plan import required, target
from planner.reporting.content.plan.data import moves_data
from planner.reporting.content.plan.facts import in_words
from planner.reporting.document import Bullets, Paragraph, Report, Section
from planner.reporting.formats import format_share
from planner.reporting.tables import Column, Table
from planner.support.i18n import _, ngettext

_MOST_ROWS = 14


def first_look_report(look: FirstLook) -> Report:
    allocation, ours, usual = look.allocation, look.outcome, look.as_usual
    averted = Estimate.of(usual.cases - ours.cases)
    decision = ngettext("The plan has {n} new bed.", "The plan has {n} new beds.", allocation.beds)
    effect = _(
        "In the model it averts {cases} cases, and {share} of patients find a bed.",
        cases=in_words(averted),
        share=format_share(Estimate.of(ours.admitted_share(axis=1)).median),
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
    data: dict[str, object] = {
        "as_of": look.outbreak.as_of,
        "openings": [framing.record(one) for one in allocation.openings],
        "moves": moves_data(allocation.moves),
        **target.data(look),
        **required.data(look),
        "policies": {
            key: {
                f"{name}_{statistic}": value
                for name, by_draw in (
                    ("cases", outcome.cases),
                    ("deaths", outcome.deaths),
                    ("cases_averted", usual.cases - outcome.cases),
                    ("deaths_averted", usual.deaths - outcome.deaths),
                    ("admitted_share", outcome.admitted_share(axis=1)),
                )
                for statistic, value in framing.record(Estimate.of(by_draw)).items()
            }
            for key, outcome in (("optimised", ours), ("no_new_beds", usual))
        },
    }
    document = framing.outbreak_document(look.outbreak, _("Bed plan"), [Section("", blocks)])
    warnings = framing.terminal_warnings(look.notes)
    return Report("decision", document, (*blocks, warnings), data | framing.notes_data(look.notes))
