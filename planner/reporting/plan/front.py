"""Page one, which stands alone: the decision, what it achieves, and how far to trust it."""

from planner.i18n import _, format_number, ngettext
from planner.planning import Plan
from planner.reporting import common
from planner.reporting.document import Block, KeyFigure, KeyFigures, Paragraph
from planner.reporting.formats import (
    format_estimate,
    format_names,
    format_range,
    format_share,
    sentences,
    shorten,
)
from planner.reporting.plan import facts
from planner.reporting.plan.openings import front_table

_NOTICEABLE_GAIN = 0.01  # Of the cases that remain. The futures drawn move a total by this much.
_AMPLE_SHARE = 0.99


def front_page(plan: Plan) -> tuple[Block, ...]:
    return (
        decision(plan),
        key_figures(plan),
        front_table(plan),
        effect(plan),
        against_rule(plan),
        shortfall(plan),
        trust(plan),
        Paragraph(sentences(missing_inputs(plan), common.warnings_pointer(plan.notes)), "warning"),
    )


def decision(plan: Plan) -> Paragraph:
    openings = facts.chosen(plan)
    if not openings:
        return Paragraph(sentences(_("Open no new beds."), _why_nothing(plan)), "lead")
    beds = sum(opening.beds for opening in openings)
    regions = list(dict.fromkeys(opening.region for opening in openings))
    where = format_names(regions) if len(regions) <= 3 else _("{n} regions", n=len(regions))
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
            first=first,
            last=last,
        )
    start = min(opening.start for opening in openings)
    urgent = _("Building must start on {day}.", day=start) if start < first else ""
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
        _last_figure(plan),
    ]
    return KeyFigures(tuple(figures))


def _other_beds(plan: Plan) -> str:
    today = sum(region.beds_today for region in plan.assessment.regions)
    committed = sum(opening.beds for opening in plan.allocation.openings if opening.committed)
    if committed:
        return _("besides {today} open and {committed} committed", today=today, committed=committed)
    return _("besides {today} open today", today=today) if today else ""


def _last_figure(plan: Plan) -> KeyFigure:
    if not facts.has_costs(plan):
        share = facts.ours(plan).admitted_share
        bounds = _("{low} to {high}", low=format_share(share.low), high=format_share(share.high))
        return KeyFigure(format_share(share.median), _("of patients find a bed"), bounds)
    end = plan.assessment.spending.weeks[-1]
    funds = (
        "" if end.funds is None else _("of {funds} available", funds=facts.money(plan, end.funds))
    )
    spend = facts.money(plan, end.total.median, estimate=end.patients.high > 0)
    return KeyFigure(spend, _("total spending"), funds)


def effect(plan: Plan) -> Paragraph:
    if not facts.chosen(plan):
        return Paragraph(_aim(plan), heading=_("The aim."))
    policies = plan.assessment.comparison.policies
    plan_outcome, idle = policies["optimised"], policies["no_new_beds"]
    text = _(
        "In the model, cases up to {day} fall from {without} to {with_plan}, and the share of "
        "patients who find a bed goes from {share_without} to {share}.",
        day=facts.last_day(plan),
        without=facts.in_words(idle.cases),
        with_plan=facts.in_words(plan_outcome.cases),
        share_without=format_share(idle.admitted_share.median),
        share=format_share(plan_outcome.admitted_share.median),
    )
    return Paragraph(sentences(text, _aim(plan)), heading=_("Against no new beds."))


def _aim(plan: Plan) -> str:
    """What the plan was made for, where that is not the fewest cases under the forecast."""
    aims = {
        "deaths": _("The plan aims at the fewest deaths."),
        "unmet": _("The plan aims at the fewest days that patients spend without a bed."),
        "occupancy": _(
            "The plan aims at the fewest patients per bed, summed over regions. It was not made "
            "to prevent cases."
        ),
    }
    cautious = _("It gives extra weight to the worst futures.")
    planned_for = [scenario.name for scenario in plan.scenarios if scenario.weight]
    scenarios = _(
        "The figures take these scenarios as given: {names}.", names=format_names(planned_for)
    )
    return sentences(
        aims.get(plan.allocation.objective, ""),
        cautious if plan.outbreak.settings.risk_weight else "",
        scenarios if planned_for else "",
    )


def against_rule(plan: Plan) -> Paragraph:
    comparison = plan.assessment.comparison
    rule = comparison.policies[comparison.best_rule]
    if not facts.chosen(plan) and rule.beds == facts.ours(plan).beds:
        return Paragraph("")
    gain = comparison.cases_averted_over_rule
    noticeable = max(_NOTICEABLE_GAIN * rule.cases.median, 0.5)
    if gain.median >= noticeable:
        verdict = _(
            "The plan does better in {chance} of futures.",
            chance=format_share(comparison.chance_of_beating_rule),
        )
    elif gain.mean >= max(_NOTICEABLE_GAIN * rule.cases.mean, 0.5):
        verdict = _("The rule usually does as well or better, but the plan does better on average.")
    elif gain.median <= -noticeable:
        verdict = _("On cases, the rule does better than the plan.")
    else:
        verdict = _("Here the rule does about as well as the plan.")
    text = _(
        "The best one is “{rule}”. Against it, cases averted come to {cases} and deaths averted "
        "to {deaths}.",
        rule=rule.label,
        cases=facts.in_words(gain),
        deaths=facts.in_words(comparison.deaths_averted_over_rule),
    )
    return Paragraph(sentences(text, verdict), heading=_("Against a rule of thumb."))


def shortfall(plan: Plan) -> Paragraph:
    heading = _("Where beds still fall short.")
    shortfalls = plan.assessment.shortfalls
    if not shortfalls:
        text = _("In no region are they likely to, though a bad future could overrun them.")
        return Paragraph(text, heading=heading)
    worst = shortfalls[0]
    largest = _(
        "The largest shortfall is in {region}: {beds} on {day}.",
        region=shorten(worst.region, 40),
        beds=facts.in_words(worst.beds),
        day=worst.worst,
    )
    late = [item.region for item in shortfalls if item.last >= facts.last_day(plan)]
    if late:
        end = _("When the plan ends, beds are still short in {names}.", names=format_names(late))
    else:
        end = _("The last shortfall ends on {day}.", day=max(item.last for item in shortfalls))
    count = ngettext(
        "Need is likely to pass the beds in {n} region.",
        "Need is likely to pass the beds in {n} regions.",
        len(shortfalls),
    )
    return Paragraph(sentences(count, largest, end), heading=heading)


def trust(plan: Plan) -> Paragraph:
    assumption = _(
        "The effects are modelled, not measured. They assume that a bed prevents about {share:.0%} "
        "of a patient's transmission, which the counts cannot confirm. Ranges hold nine futures "
        "in ten.",
        share=round(20 * facts.bed_effect(plan)) / 20,
    )
    stability = plan.questions.stability
    robust = ""
    if stability and plan.questions.variations:
        robust = _(
            "Openings that stay the same when the main assumptions are changed: {kept} of {total}.",
            kept=sum(item.stays for item in stability),
            total=len(stability),
        )
    renew = _("Plan again each week, as new counts come in.")
    text = sentences(assumption, plan.backtest.sentence, robust, renew)
    return Paragraph(text, heading=_("How far to trust it."))


def missing_inputs(plan: Plan) -> str:
    """What the reader might take for granted, and must not."""
    no_beds = _("No beds were given for today, so every region starts with none.")
    no_costs = _("No costs were given, so the plan is not costed.")
    stopped = _("The search stopped at its time limit, so a better plan may exist.")
    return sentences(
        "" if any(region.beds_today for region in plan.assessment.regions) else no_beds,
        "" if facts.has_costs(plan) else no_costs,
        stopped if plan.allocation.timed_out else "",
    )
