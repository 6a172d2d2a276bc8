"""The plan beside others: under other assumptions, by other policies, and in scenarios."""

import math
from collections.abc import Iterator

from planner.analysis.planning import Plan
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.content.plan.facts import as_range
from planner.reporting.document import Bullets, Paragraph, Section
from planner.reporting.formats import format_estimate, format_names, format_share, shorten
from planner.reporting.tables import Column, Table, Term
from planner.support.i18n import N_, _, sentences

_NOTICEABLE_GAIN = 0.01  # Of the cases that remain. The futures drawn move a total by this much.
_RANGE_DEVIATIONS = 3.29  # The width of a normal 90% range, in standard deviations.
_UNTESTED = {
    "too_large": N_("With so many regions or futures, that would take too long."),
    "out_of_time": N_("The time limit came first."),
    "no_other_plan": N_("No plan met the requirements under them."),
    "fixed_amount": N_("It is tested only for a given budget or number of beds."),
}


def firmness(plan: Plan) -> Paragraph:
    """For page one: which sites other plans choose too. What this plan loses there is apart."""
    questions, heading = plan.questions, _("How firm it is.")
    if questions.untested and not plan.target:
        return Paragraph(_untested(plan), heading=heading)
    if not questions.stability:
        return Paragraph("")
    firm = [one.opening for one in questions.stability if one.stays]
    beds, tried = sum(one.beds for one in firm), len(questions.variations)
    text = _(
        "Openings with {beds} of the {all} beds are firm: all {plans} plans made afresh under "
        "other assumptions and futures choose them.",
        plans=tried,
        beds=beds,
        all=sum(one.opening.beds for one in questions.stability),
    )
    if len(firm) == len(questions.stability):
        text = _(
            "Made afresh under other assumptions and futures, all {plans} plans choose every "
            "opening.",
            plans=tried,
        )
    elif not firm and (common := _beds_in_common(plan)):
        text = _(
            "No opening is firm in both size and date. But all {plans} plans made afresh under "
            "other assumptions and futures put {common} of the {all} beds in the same regions.",
            plans=tried,
            common=common,
            all=plan.allocation.beds,
        )
    elif not firm:
        text = _(
            "Made afresh under other assumptions and futures, the {plans} plans agree on no "
            "opening.",
            plans=tried,
        )
    return Paragraph(sentences(text, *_toss_ups(plan)), heading=heading)


def _beds_in_common(plan: Plan) -> int:
    """The sum over regions of the fewest new beds that any of the plans gives there."""
    ours, others = plan.allocation.decisions, plan.questions.variations
    return sum(
        min(ours.beds_in(name), *(one.new_beds[name] for one in others))
        for name in plan.outbreak.names
    )


def _untested(plan: Plan) -> str:
    if not plan.questions.untested:
        return ""
    text = _("Whether other assumptions would choose the same sites was not tested.")
    return sentences(text, _(_UNTESTED[plan.questions.untested]))


def _toss_ups(plan: Plan) -> Iterator[str]:
    doubtful = dict.fromkeys(o.opening.region for o in plan.questions.stability if not o.stays)
    ours = [one.region for one in plan.questions.toss_ups if one.region in doubtful]
    others = [one.region for one in plan.questions.toss_ups if one.region not in doubtful]
    if ours and others:
        yield _(
            "Let local knowledge weigh {ours} against {others}.",
            ours=format_names(ours),
            others=format_names(others),
        )
    elif ours:
        yield _("Let local knowledge settle the beds or dates in {ours}.", ours=format_names(ours))
    elif others:
        yield _("Some would give more to {others}.", others=format_names(others))


def robustness_section(plan: Plan) -> Section:
    toss_ups = Table(
        "toss_ups",
        _("Toss-ups: where local knowledge should decide"),
        (
            framing.region_column(),
            Column("beds", _("New beds in this plan"), "count"),
            Column("fewest", _("Fewest in any plan"), "count"),
            Column("most", _("Most in any plan"), "count"),
        ),
        tuple((one.region, one.beds, one.fewest, one.most) for one in plan.questions.toss_ups),
        note=_(
            "An opening is firm if every other plan has at least three quarters of its beds there, "
            "lacks no whole facility, and is at most a week later."
        ),
        sheet=_("Toss-ups"),
        most_rows=framing.MOST_PANELS,
    )
    blocks = (
        Paragraph(firmness(plan).text or _untested(plan), heading=_("The same sites?")),
        Paragraph(sentences(*_at_stake(plan)), heading=_("What is at stake.")),
        *(_variations_table(plan), toss_ups),
    )
    return Section(_("If the assumptions are wrong"), blocks)


def _at_stake(plan: Plan) -> Iterator[str]:
    """The other plans keep to the limits under the change, and this one is not held to them."""
    if not (variations := plan.questions.variations):
        return
    yield _(
        "Among the changes tried, keeping this plan loses at most {share:.1%}.",
        share=max(one.regret_share for one in variations),
    )
    if plan.outbreak.resources.funds and facts.has_patient_costs(plan):
        yield _("With more patients or longer stays, it could also overrun the funds.")
    if plan.outbreak.settings.fairness_floor:
        yield _("It could also miss the fairness floor.")


def _variations_table(plan: Plan) -> Table:
    return Table(
        "variations",
        _("The plan under other assumptions"),
        (
            Column("variation", _("Assumption changed")),
            Column("beds_kept_share", _("Beds that stay in their region"), "percent"),
            Column("regret_share", _("Loss from keeping this plan"), "percent", 1),
        ),
        tuple(
            (Term(v.key, v.label), v.beds_kept_share, v.regret_share)
            for v in plan.questions.variations
        ),
        note=_(
            "The loss is how much worse this plan does, on its own aim, than one made for the "
            "changed assumption."
        ),
        sheet=_("Variations"),
    )


def proposal(plan: Plan) -> Paragraph:
    if not (theirs := plan.assessment.comparison.policies.get("proposal")):
        return Paragraph("")
    text = _(
        "Its {beds} beds would avert {cases} cases, against {ours} for this plan.",
        beds=theirs.beds,
        cases=facts.in_words(theirs.cases_averted),
        ours=format_estimate(plan.ours.cases_averted.median),
    )
    cost = facts.money(plan, theirs.cost.median, estimate=True)
    costs = _("It would spend about {amount}.", amount=cost) if facts.has_costs(plan) else ""
    broken = _("It breaks limits that this plan keeps to.") if theirs.broken_limits else ""
    moves = any(move.target for move in facts.chosen_moves(plan))
    unlike = _("Unlike this plan, it moves no bed.") if moves else ""
    return Paragraph(sentences(text, costs, unlike, broken), heading=_("Your proposal."))


def against_the_rule(plan: Plan) -> str:
    """By the means, on which plans are chosen."""
    comparison, settings = plan.assessment.comparison, plan.outbreak.settings
    rule = comparison.policies[comparison.best_rule]
    if not facts.acts(plan) and not rule.beds:
        return ""
    gain, left = comparison.cases_averted_over_rule, rule.cases
    if plan.allocation.objective == "deaths":
        gain, left = comparison.deaths_averted_over_rule, rule.deaths
    error = (gain.high - gain.low) / _RANGE_DEVIATIONS / math.sqrt(comparison.draws)
    if abs(gain.mean) < max(_NOTICEABLE_GAIN * left.mean, 2 * error, 1):
        verdict = _("The rule is as good as the plan here.")
    elif gain.mean < 0:
        verdict = _("On this count the rule does better, but the plan has another aim.")
        if plan.allocation.objective in ("cases", "deaths") and not settings.risk_weight:
            verdict = _("The rule does better than the plan here.")
    elif plan.allocation.objective == "deaths":
        verdict = _(
            "On average the plan averts {gain} more deaths.", gain=format_estimate(gain.mean)
        )
    else:
        verdict = _(
            "On average the plan averts {gain} more cases, and beats it in {chance} of futures.",
            gain=format_estimate(gain.mean),
            chance=format_share(comparison.chance_of_beating_rule),
        )
    return sentences(_("The best rule of thumb is “{rule}”.", rule=rule.label), verdict)


def policies_section(plan: Plan) -> Section:
    policies = plan.assessment.comparison.policies.values()
    broken = tuple(text for policy in policies for text in policy.broken_limits)
    blocks = (
        Paragraph(against_the_rule(plan)),
        _comparison_table(plan),
        Bullets(broken, _("Your own proposal breaks these limits, and is scored as it stands")),
        _fairness(plan),
        _placements_table(plan),
    )
    return Section(_("The plan against other policies"), blocks)


def _terms_of_comparison(plan: Plan) -> Iterator[str]:
    if not facts.single_future(plan):
        yield _(
            "Each policy was tried on the same {draws} futures, which the search for the plan "
            "never saw.",
            draws=plan.assessment.comparison.draws,
        )
    yield _("The rules of thumb keep to the same limits as the plan.")
    if plan.allocation.forgone:
        yield _("They too leave unused what the plan leaves.")
    if plan.forecast.futures.referral:
        yield _("They have the same referral.")
    if plan.outbreak.settings.move_days is not None:
        yield _("They move idle beds by a simple rule.")
    yield from (facts.baseline(plan), facts.cases_note(plan), framing.range_note())
    yield _("What is averted is counted future by future, so it is not a difference of medians.")


def _comparison_table(plan: Plan) -> Table:
    costed = facts.has_costs(plan)
    per_case = facts.in_currency(plan, _("Cost per case averted"))
    return Table(
        "comparison",
        _("What each policy achieves, in the model"),
        (
            Column("policy", _("Policy")),
            Column("beds", _("New beds"), "count"),
            Column("cases", _("Cases"), "estimate"),
            Column("cases_averted", _("Cases averted"), "estimate"),
            Column("deaths_averted", _("Deaths averted"), "estimate"),
            Column("cost_per_case_averted", per_case, "estimate"),
            Column("cases_mean", _("Cases, mean"), "estimate", only="workbook"),
            Column("deaths", _("Deaths"), "estimate", only="workbook"),
            Column("admitted_share", _("Patients who find a bed"), "percent", only="workbook"),
            Column("cost", facts.in_currency(plan, _("Cost")), "estimate", only="workbook"),
        ),
        tuple(
            (
                *(Term(p.key, facts.policy_label(p)), p.beds),
                *map(as_range, (p.cases, p.cases_averted, p.deaths_averted)),
                *(p.cost_per_case_averted, p.cases.mean),
                *map(as_range, (p.deaths, p.admitted_share)),
                as_range(p.cost) if costed else None,
            )
            for p in plan.assessment.comparison.policies.values()
        ),
        note=sentences(*_terms_of_comparison(plan)),
        sheet=_("Comparison"),
    )


def _placements_table(plan: Plan) -> Table:
    policies = [p for p in plan.assessment.comparison.policies.values() if p.key != "no_new_beds"]
    beds = {name: [0] * len(policies) for name in plan.outbreak.names}
    for index, policy in enumerate(policies):
        for opening in policy.openings:
            beds[opening.region][index] += opening.beds
    ranked = sorted(beds.items(), key=lambda item: [-count for count in item[1]])
    return Table(
        "placements",
        _("Where each policy puts its new beds"),
        (framing.region_column(), *(Column(p.key, p.label, "count") for p in policies)),
        tuple((name, *counts) for name, counts in ranked if any(counts)),
        total=(_("Total"), *(policy.beds for policy in policies)),
        sheet=_("Beds by policy"),
        only="workbook",
    )


def _fairness(plan: Plan) -> Paragraph:
    if not (price := plan.assessment.fairness):
        return Paragraph("")
    text = _(
        "With the floor of {floor:.0%}, the least served region has {share} of its need met, "
        "against {share_without} without it. In the model, the floor adds {cases} cases and "
        "{deaths} deaths.",
        floor=price.floor,
        share=format_share(price.lowest_share),
        share_without=format_share(price.lowest_share_without),
        cases=facts.in_words(price.extra_cases),
        deaths=facts.in_words(price.extra_deaths),
    )
    return Paragraph(text, heading=_("The price of fairness."))


def scenarios_section(plan: Plan) -> Section:
    stories = (Paragraph(s.description, heading=shorten(s.name, 60)) for s in plan.scenarios)
    return Section(_("Scenarios"), (*stories, _scenarios_table(plan), _tailored_table(plan)))


def _scenarios_table(plan: Plan) -> Table:
    shares = {scenario.name: share for scenario, share in facts.scenario_mix(plan)}
    return Table(
        "scenarios",
        _("This plan under each scenario"),
        (
            Column("scenario", _("Scenario")),
            Column("weight", _("Weight"), "percent"),
            Column("cases_no_new_beds", _("Cases with the response as usual"), "estimate"),
            Column("cases", _("Cases with this plan"), "estimate"),
            Column("peak_demand", _("Most beds needed"), "estimate"),
        ),
        tuple(
            (
                s.name,
                shares.get(s.name),
                *map(as_range, (s.cases_no_new_beds, s.cases, s.peak_demand)),
            )
            for s in plan.scenario_outcomes
        ),
        note=sentences(_("A scenario with no weight was not planned for."), framing.range_note()),
        sheet=_("Scenarios"),
    )


def _tailored_table(plan: Plan) -> Table:
    return Table(
        "tailored_plans",
        _("This plan against one tailored to each scenario"),
        (
            Column("scenario", _("Scenario")),
            Column("beds", _("Beds in the tailored plan"), "count"),
            Column("beds_kept_share", _("Beds that stay in their region"), "percent"),
            Column("cases", _("Cases with the tailored plan"), "estimate"),
            Column("extra_cases", _("Extra cases with this plan"), "estimate"),
        ),
        tuple(
            (
                s.name,
                s.tailored_beds,
                s.beds_kept_share,
                *map(as_range, (s.cases_tailored, s.extra_cases)),
            )
            for s in plan.scenario_outcomes
        ),
        note=_(
            "Extra cases are counted future by future, so they are not a difference of medians."
        ),
        sheet=_("Tailored plans"),
        only="workbook",
    )
