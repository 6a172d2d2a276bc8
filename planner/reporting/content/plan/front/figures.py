"""The four figures at the top of page one, and what they mean."""

from planner.analysis.planning import Plan
from planner.reporting.content.plan import facts
from planner.reporting.document import KeyFigure, KeyFigures, Paragraph
from planner.reporting.formats import format_estimate, format_range, format_share, round_within
from planner.support.i18n import _, format_number, format_percent, ngettext, sentences


def key_figures(plan: Plan) -> KeyFigures:
    outcome = plan.ours
    shown = ((outcome.cases, _("cases, modelled")), (outcome.deaths, _("deaths, modelled")))
    if facts.acts(plan):
        shown = (
            (outcome.cases_averted, _("cases averted, modelled")),
            (outcome.deaths_averted, _("deaths averted, modelled")),
        )
    cases, deaths = (
        KeyFigure(format_estimate(value.median), label, format_range(value.low, value.high))
        for value, label in shown
    )
    if target := plan.target:
        served = KeyFigure(format_percent(target.served), _("of patients admitted, on average"))
        if target.cost is None:
            return KeyFigures((_beds(plan), served, cases, deaths))
        cost = KeyFigure(facts.money(plan, target.cost), _("to set aside"))
        gap = KeyFigure(facts.money(plan, target.funding_gap or 0), _("still to be raised"))
        return KeyFigures((_beds(plan), cost, gap, cases))
    last = _spending(plan) if facts.has_costs(plan) else _admitted(plan)
    return KeyFigures((_beds(plan), cases, deaths, last))


def definitions(plan: Plan) -> Paragraph:
    """Whose cases the figures count, over what period, and what their ranges mean."""
    against = _("What is averted is counted against the response going on as usual.")
    if len(facts.chosen(plan)) < len(plan.allocation.openings):
        against = _(
            "What is averted is counted against the response going on as usual, and includes the "
            "effect of the beds already committed."
        )
    spread = _(
        "Figures are medians over {draws} modelled futures, with ranges that hold nine in ten.",
        draws=plan.assessment.comparison.draws,
    )
    text = sentences(
        facts.cases_note(plan),
        against if facts.acts(plan) else "",
        "" if facts.single_future(plan) else spread,
    )
    return Paragraph(text, "small")


def _beds(plan: Plan) -> KeyFigure:
    openings = facts.chosen(plan)
    beds, units = sum(o.beds for o in openings), sum(o.units for o in openings if o.facility)
    label = ngettext("new bed", "new beds", beds)
    if units:
        label = _("{beds} in {facilities}", beds=label, facilities=facts.facilities(units))
    today = sum(region.beds_today for region in plan.assessment.regions)
    others = _("besides {today} open today", today=today) if today else ""
    if committed := plan.allocation.beds - beds:
        others = _(
            "besides {today} open and {committed} committed", today=today, committed=committed
        )
    return KeyFigure(format_number(beds), label, others)


def _admitted(plan: Plan) -> KeyFigure:
    share = plan.ours.admitted_share
    bounds = format_range(share.low, share.high, format_share)
    return KeyFigure(format_share(share.median), _("of patients find a bed"), bounds)


def _spending(plan: Plan) -> KeyFigure:
    end = plan.assessment.spending.weeks[-1]
    funds = ""
    if end.funds is not None:
        funds = _("of {funds} available", funds=facts.money(plan, end.funds))
    if not end.patients.high:
        return KeyFigure(facts.money(plan, end.total.median), _("total spending"), funds)
    spend = round_within(end.total.median, end.building + end.running + end.moving, end.funds)
    return KeyFigure(facts.money(plan, spend), _("likely spending"), funds)
