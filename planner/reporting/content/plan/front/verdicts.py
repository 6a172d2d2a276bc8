"""The paragraphs of page one: what the plan achieves, what it leaves, and how far to trust it."""

import math
from collections.abc import Iterator

from planner.analysis.planning import Plan
from planner.reporting.content.fit import assumed_fatality
from planner.reporting.content.plan import facts
from planner.reporting.content.plan.details.demand import growth_summary
from planner.reporting.document import Paragraph
from planner.reporting.formats import format_estimate, format_names, format_share, shorten
from planner.support.i18n import Setting, _, format_list, ngettext, sentences

_NOTICEABLE_GAIN = 0.01  # Of the cases that remain. The futures drawn move a total by this much.
_RANGE_DEVIATIONS = 3.29  # The width of a normal 90% range, in standard deviations.
_LONGEST_REASONS = 400  # Characters.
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
        "Every region is to have at least {floor:.0%} of its forecast need met.",
        floor=settings.fairness_floor,
    )
    text = sentences(
        "" if plan.target else aims.get(plan.allocation.objective, ""),
        cautious if settings.risk_weight and not plan.target else "",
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


def effect(plan: Plan) -> Paragraph:
    """The means, on which plans are chosen. Unlike medians, they can be subtracted."""
    comparison, ours = plan.assessment.comparison, plan.ours
    usual, rule = plan.baseline, comparison.policies[comparison.best_rule]
    if not facts.acts(plan) and not rule.beds:
        return Paragraph("")
    deaths = _on_deaths(plan)
    means = {
        name: _three_figures((policy.deaths if deaths else policy.cases).mean)
        for name, policy in (("ours", ours), ("usual", usual), ("theirs", rule))
    }
    text = _(
        "On average there are {usual} cases with the response as usual, {theirs} with the best "
        "rule of thumb, “{rule}”, and {ours} with this plan.",
        rule=rule.label,
        **means,
    )
    if deaths:
        text = _(
            "On average there are {usual} deaths with the response as usual, {theirs} with the "
            "best rule of thumb, “{rule}”, and {ours} with this plan.",
            rule=rule.label,
            **means,
        )
    before, after = (format_share(one.admitted_share.median) for one in (usual, ours))
    admitted = _(
        "The share of patients who find a bed goes from {before} to {after}.",
        before=before,
        after=after,
    )
    shown = admitted if before != after and not plan.target else ""
    return Paragraph(sentences(text, _rule_verdict(plan), shown), heading=_("What it achieves."))


def _on_deaths(plan: Plan) -> bool:
    return plan.allocation.objective == "deaths" and not plan.target


def _three_figures(mean: float) -> str:
    """Enough to show any gain that is noticeable."""
    return format_estimate(mean, figures=3)


def _rule_verdict(plan: Plan) -> str:
    comparison = plan.assessment.comparison
    rule = comparison.policies[comparison.best_rule]
    gain, left = comparison.cases_averted_over_rule, rule.cases
    if _on_deaths(plan):
        gain, left = comparison.deaths_averted_over_rule, rule.deaths
    error = (gain.high - gain.low) / _RANGE_DEVIATIONS / math.sqrt(comparison.draws)
    if abs(gain.mean) < max(_NOTICEABLE_GAIN * left.mean, 2 * error, 1):
        return _("The rule is as good as the plan here.")
    if gain.mean < 0:
        same_aim = plan.allocation.objective in ("cases", "deaths") and not plan.target
        if same_aim and not plan.outbreak.settings.risk_weight:
            return _("The rule does better than the plan here.")
        return _("On this count the rule does better, but the plan has another aim.")
    if facts.single_future(plan) or _on_deaths(plan):
        return ""
    chance = format_share(comparison.chance_of_beating_rule)
    if comparison.chance_of_beating_rule > 0.5:
        return _("The plan beats the rule in {chance} of futures.", chance=chance)
    return _(
        "Its gain comes from the {chance} of futures in which it beats the rule.", chance=chance
    )


def shortfall(plan: Plan) -> Paragraph:
    text = sentences(*_likely_shortfall(plan), growth_summary(plan))
    return Paragraph(text, heading=_("Where beds still fall short."))


def _likely_shortfall(plan: Plan) -> Iterator[str]:
    if not (shortfalls := plan.assessment.shortfalls):
        yield _("No region is likely to run short, though a bad turn could still overrun one.")
        return
    worst = shortfalls[0]
    yield ngettext(
        "{region} is likely to run short, by {beds} beds around {day}.",
        "{n} regions are likely to run short, {region} most: by {beds} beds around {day}.",
        len(shortfalls),
        region=shorten(worst.region, 40),
        beds=facts.in_words(worst.beds),
        day=worst.worst,
    )
    if late := [item.region for item in shortfalls if item.last >= facts.last_day(plan)]:
        yield _("When the plan ends, beds are still short in {names}.", names=format_names(late, 3))
    else:
        last = max(item.last for item in shortfalls)
        yield _("After {day} a shortfall is still possible, but no longer likely.", day=last)


def passed_over(plan: Plan) -> Paragraph:
    """The reasons of the regions that lack the most beds, among those that get none."""
    served = {move.target for move in plan.allocation.moves}
    short = {item.region for item in plan.assessment.shortfalls}
    reasons = [
        plan.questions.reasons[region.region]
        for region in facts.neediest_first(plan)
        if region.region in short and not region.new_beds and region.region not in served
    ]
    if not reasons or not facts.chosen(plan):
        return Paragraph("")
    shown = reasons[: 2 if len("".join(reasons[:2])) <= _LONGEST_REASONS else 1]
    more = _("The report gives a reason for every region.") if reasons[len(shown) :] else ""
    return Paragraph(sentences(*shown, more), heading=_("Who gets none, and why."))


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
    several = len(plan.outbreak.regions) > 1
    if several and facts.chosen(plan) and (variations := plan.questions.variations):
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
    renew = _("Plan again each week.")
    text = sentences(assumption(plan), plan.backtest.sentence, robust, renew)
    return Paragraph(text, heading=_("How far to trust it."))


def no_beds(plan: Plan) -> str:
    text = _("No beds were given for today, so every region starts with none.")
    return "" if any(region.beds_today for region in plan.assessment.regions) else text


def missing_inputs(plan: Plan) -> str:
    """What the reader might take for granted, and must not."""
    no_costs = _("No costs were given, so the plan is not costed.")
    no_staff = _(
        "No staff per bed was given for the new beds. To count them, use {staff}, or give it for "
        "each facility type.",
        staff=Setting("staff_per_bed"),
    )
    staffed = any(need.kind != "flow" for need in plan.assessment.supplies)
    stopped = _("The search stopped at its time limit, so a better plan may exist.")
    return sentences(
        assumed_fatality(plan.outbreak),
        "" if facts.has_costs(plan) else no_costs,
        "" if staffed or not facts.chosen(plan) else no_staff,
        stopped if plan.allocation.timed_out else "",
    )
