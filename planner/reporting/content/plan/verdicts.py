"""The paragraphs of page one: what the plan achieves, what it leaves, and how far to trust it."""

import math

from planner.planning import Plan
from planner.reporting.content.fit import assumed_fatality
from planner.reporting.content.plan import facts
from planner.reporting.document import Paragraph
from planner.reporting.formats import format_names, format_share, sentences, shorten
from planner.support.i18n import _, format_list, ngettext

_NOTICEABLE_GAIN = 0.01  # Of the cases that remain. The futures drawn move a total by this much.
_LONGEST_STORY = 240  # Characters. A longer description of a scenario waits for its own page.


def aim(plan: Plan) -> Paragraph:
    """What the plan was made for, where that is not the fewest cases under the forecast."""
    aims = {
        "deaths": _("The plan aims at the fewest deaths."),
        "unmet": _("The plan aims at the fewest days that patients spend without a bed."),
        "occupancy": _(
            "The plan aims at the fewest patients per bed, summed over regions. It was not made "
            "to prevent cases."
        ),
    }
    settings = plan.outbreak.settings
    cautious = _("The plan gives extra weight to the worst futures.")
    fair = _(
        "Every region is to have at least {floor:.0%} of its expected need met.",
        floor=settings.fairness_floor,
    )
    text = sentences(
        aims.get(plan.allocation.objective, ""),
        cautious if settings.risk_weight else "",
        fair if settings.fairness_floor else "",
        _planned_for(plan),
    )
    return Paragraph(text, heading=_("The aim."))


def _planned_for(plan: Plan) -> str:
    mix = facts.scenario_mix(plan)
    if len(mix) == 1:
        only = mix[0][0]
        given = _("All figures take the scenario “{name}” as given.", name=shorten(only.name, 40))
        return sentences(given, only.description if len(only.description) <= _LONGEST_STORY else "")
    names = format_list(f"{shorten(one.name, 40)} ({format_share(share)})" for one, share in mix)
    return _("All figures are for a mix of scenarios: {names}.", names=names) if mix else ""


def against_nothing(plan: Plan) -> Paragraph:
    """Gives no total under the plan, whose difference from this one would not be what it averts."""
    if not facts.chosen(plan):
        return Paragraph("")
    idle = plan.assessment.comparison.policies["no_new_beds"]
    text = _(
        "With no new beds, the model has {cases} cases and {deaths} deaths. The plan takes the "
        "share of patients who find a bed from {before} to {after}.",
        cases=facts.in_words(idle.cases),
        deaths=facts.in_words(idle.deaths),
        before=format_share(idle.admitted_share.median),
        after=format_share(facts.ours(plan).admitted_share.median),
    )
    return Paragraph(text, heading=_("Against no new beds."))


def against_rule(plan: Plan) -> Paragraph:
    comparison = plan.assessment.comparison
    rule = comparison.policies[comparison.best_rule]
    if not facts.chosen(plan) and rule.beds == facts.ours(plan).beds:
        return Paragraph("")
    text = _(
        "Compared with the best simple rule, “{rule}”, the plan averts {cases} cases and {deaths} "
        "deaths.",
        rule=rule.label,
        cases=facts.in_words(comparison.cases_averted_over_rule),
        deaths=facts.in_words(comparison.deaths_averted_over_rule),
    )
    return Paragraph(sentences(text, _rule_verdict(plan)), heading=_("Against a rule of thumb."))


def _rule_verdict(plan: Plan) -> str:
    comparison = plan.assessment.comparison
    gain, cases = (
        comparison.cases_averted_over_rule,
        comparison.policies[comparison.best_rule].cases,
    )
    noticeable = max(_NOTICEABLE_GAIN * cases.median, 0.5)
    if gain.median >= noticeable:
        chance = format_share(comparison.chance_of_beating_rule)
        better = _("It does better in {chance} of futures.", chance=chance)
        return "" if facts.single_future(plan) else better
    if gain.mean >= max(_NOTICEABLE_GAIN * cases.mean, 0.5):
        return _("In a typical future it gains little or nothing, but it does better on average.")
    if gain.median <= -noticeable:
        return _("On cases, the rule does better than the plan.")
    return _("Here the rule does about as well as the plan.")


def shortfall(plan: Plan) -> Paragraph:
    heading = _("Where beds still fall short.")
    shortfalls = plan.assessment.shortfalls
    if not shortfalls:
        text = _("No region is likely to run short, though a bad turn could still overrun one.")
        return Paragraph(text, heading=heading)
    count = ngettext(
        "Need is likely to exceed the beds in {n} region.",
        "Need is likely to exceed the beds in {n} regions.",
        len(shortfalls),
    )
    worst = shortfalls[0]
    largest = _(
        "At its worst, around {day}, {region} is {beds} beds short.",
        region=shorten(worst.region, 40),
        beds=facts.in_words(worst.beds),
        day=worst.worst,
    )
    late = [item.region for item in shortfalls if item.last >= facts.last_day(plan)]
    if late:
        end = _("When the plan ends, beds are still short in {names}.", names=format_names(late))
    else:
        last = max(item.last for item in shortfalls)
        end = _("After {day} a shortfall is still possible, but no longer likely.", day=last)
    return Paragraph(sentences(count, largest, end), heading=heading)


def assumption(plan: Plan) -> str:
    """What every figure rests on."""
    bed = _(
        "The effects are modelled, not measured. They assume that a bed prevents about {share:.0%} "
        "of a patient's transmission, which the counts cannot confirm.",
        share=round(20 * facts.bed_effect(plan)) / 20,
    )
    single = _("They follow one fitted curve, so they do not show how uncertain they are.")
    return sentences(bed, single if facts.single_future(plan) else "")


def trust(plan: Plan) -> Paragraph:
    robust = ""
    if facts.chosen(plan) and (variations := plan.questions.variations):
        kept = min(variation.beds_kept_share for variation in variations)
        robust = _(
            "When the main assumptions are changed one at a time, at least {share:.0%} of the new "
            "beds stay in the same regions.",
            share=math.floor(round(100 * kept, 6)) / 100,
        )
        if kept >= 1:
            robust = _(
                "Changing the main assumptions one at a time moves no bed to another region."
            )
    renew = _("Plan again each week, as new counts come in.")
    text = sentences(assumption(plan), plan.backtest.sentence, robust, renew)
    return Paragraph(text, heading=_("How far to trust it."))


def no_beds(plan: Plan) -> str:
    text = _("No beds were given for today, so every region starts with none.")
    return "" if any(region.beds_today for region in plan.assessment.regions) else text


def missing_inputs(plan: Plan) -> str:
    """What the reader might take for granted, and must not."""
    no_costs = _("No costs were given, so the plan is not costed.")
    stopped = _("The search stopped at its time limit, so a better plan may exist.")
    return sentences(
        assumed_fatality(plan.outbreak),
        "" if facts.has_costs(plan) else no_costs,
        stopped if plan.allocation.timed_out else "",
    )
