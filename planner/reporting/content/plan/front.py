"""Page one, which stands alone: the decision, what it achieves, and how far to trust it."""

from planner.planning import Plan
from planner.reporting.content import note_blocks
from planner.reporting.content.plan import facts, verdicts
from planner.reporting.content.plan.changes import changes_summary
from planner.reporting.content.plan.demand import front_chart
from planner.reporting.content.plan.schedule import front_table
from planner.reporting.document import Block, KeyFigure, KeyFigures, Paragraph
from planner.reporting.formats import (
    format_estimate,
    format_names,
    format_range,
    format_share,
    round_within,
    sentences,
)
from planner.support.i18n import _, format_date, format_number, ngettext

_AMPLE_SHARE = 0.99
_MOST_ROWS_BESIDE_CHART = 5
_MOST_NAMED_REGIONS = 3
_LONGEST_NAMES = 70  # Characters, which the decision's large type can bear.


def front_page(plan: Plan) -> tuple[Block, ...]:
    table = front_table(plan)
    caution = sentences(
        verdicts.no_beds(plan),
        verdicts.missing_inputs(plan),
        note_blocks.warnings_pointer(plan.notes),
    )
    return (
        decision(plan),
        key_figures(plan),
        definitions(plan),
        table,
        *([front_chart(plan)] if len(table.rows) <= _MOST_ROWS_BESIDE_CHART else []),
        changes_summary(plan),
        verdicts.aim(plan),
        verdicts.against_nothing(plan),
        verdicts.against_rule(plan),
        verdicts.shortfall(plan),
        verdicts.trust(plan),
        Paragraph(caution, "warning"),
    )


def decision(plan: Plan) -> Paragraph:
    openings = facts.chosen(plan)
    if not openings:
        nothing = _("Open no new beds.")
        if plan.allocation.openings:
            nothing = _("Open no beds beyond those already committed.")
        return Paragraph(sentences(nothing, _why_nothing(plan)), "lead")
    beds = sum(opening.beds for opening in openings)
    regions = list(facts.by_region(openings))
    where = format_names(regions)
    if len(regions) > _MOST_NAMED_REGIONS or len(where) > _LONGEST_NAMES:
        where = _("{n} regions", n=len(regions))
    first, last = min(o.date for o in openings), max(o.date for o in openings)
    if first == last:
        what = ngettext(
            "Open {n} bed in {where} on {day}.",
            "Open {n} beds in {where} on {day}.",
            beds,
            where=where,
            day=first,
        )
    else:
        what = _(
            "Open {beds} beds in {where} between {first} and {last}.",
            beds=beds,
            where=where,
            first=format_date(first, "d MMM") if first.year == last.year else first,
            last=last,
        )
    start = min(opening.start for opening in openings)
    urgent = _("Start building on {day}.", day=start) if start < first else ""
    return Paragraph(sentences(what, urgent), "lead")


def _why_nothing(plan: Plan) -> str:
    given, settings = plan.outbreak.resources, plan.outbreak.settings
    lead_days = min((f.lead_days for f in given.facilities), default=settings.lead_days)
    first_offer = min((t.date for t in given.tranches if t.beds), default=None)
    if plan.allocation.timed_out:
        return _("The search ran out of time before it found any worth opening.")
    if facts.ours(plan).admitted_share.mean >= _AMPLE_SHARE:
        return _("More would go almost unused, as nearly every patient already finds one.")
    if not given.funds and first_offer is None:
        return _("None were offered, and no funds to build any.")
    if given.committed and plan.assessment.spending.unopened_beds == 0:
        return _("All the beds on offer are already committed.")
    if lead_days >= 7 * settings.weeks or (first_offer and first_offer > facts.last_day(plan)):
        return _("None could open by {day}, when this plan ends.", day=facts.last_day(plan))
    return _("Within the limits given, none could open where and when it would help.")


def key_figures(plan: Plan) -> KeyFigures:
    outcome = facts.ours(plan)
    beds = sum(opening.beds for opening in facts.chosen(plan))
    if beds:
        shown = (
            (outcome.cases_averted, _("cases averted, modelled")),
            (outcome.deaths_averted, _("deaths averted, modelled")),
        )
    else:
        shown = ((outcome.cases, _("cases, modelled")), (outcome.deaths, _("deaths, modelled")))
    figures = [
        KeyFigure(format_number(beds), ngettext("new bed", "new beds", beds), _other_beds(plan)),
        *(
            KeyFigure(format_estimate(value.median), label, format_range(value.low, value.high))
            for value, label in shown
        ),
        _spending(plan) if facts.has_costs(plan) else _admitted(plan),
    ]
    return KeyFigures(tuple(figures))


def definitions(plan: Plan) -> Paragraph:
    """Whose cases the figures count, over what period, and what their ranges mean."""
    against = _("What is averted is counted against opening no new beds.")
    spread = _(
        "Figures are medians over {draws} modelled futures, with ranges that hold nine in ten.",
        draws=plan.assessment.comparison.draws,
    )
    text = sentences(
        facts.cases_note(plan),
        against if facts.chosen(plan) else "",
        "" if facts.single_future(plan) else spread,
    )
    return Paragraph(text, "small")


def _other_beds(plan: Plan) -> str:
    today = sum(region.beds_today for region in plan.assessment.regions)
    committed = sum(opening.beds for opening in plan.allocation.openings if opening.committed)
    if committed:
        return _("besides {today} open and {committed} committed", today=today, committed=committed)
    return _("besides {today} open today", today=today) if today else ""


def _admitted(plan: Plan) -> KeyFigure:
    share = facts.ours(plan).admitted_share
    bounds = format_range(share.low, share.high, format_share)
    return KeyFigure(format_share(share.median), _("of patients find a bed"), bounds)


def _spending(plan: Plan) -> KeyFigure:
    end = plan.assessment.spending.weeks[-1]
    funds = ""
    if end.funds is not None:
        funds = _("of {funds} available", funds=facts.money(plan, end.funds))
    if not end.patients.high:
        return KeyFigure(facts.money(plan, end.total.median), _("total spending"), funds)
    spend = round_within(end.total.median, end.building + end.running, end.funds)
    return KeyFigure(facts.money(plan, spend), _("likely spending"), funds)
