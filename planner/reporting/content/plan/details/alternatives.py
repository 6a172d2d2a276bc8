"""The plan beside other policies, under other scenarios and under other assumptions."""

from planner.analysis.planning import Plan
from planner.reporting.charts import Bar, BarChart
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.content.plan.facts import as_range
from planner.reporting.document import Bullets, Paragraph, Section
from planner.reporting.formats import format_share, shorten
from planner.reporting.tables import Column, Table, Term
from planner.support.i18n import _, format_date, format_list, sentences


def policies_section(plan: Plan) -> Section:
    comparison = plan.assessment.comparison
    fresh = _(
        "Each policy was tried on the same {draws} futures, which the search for the plan never "
        "saw.",
        draws=comparison.draws,
    )
    limits = _("The rules of thumb keep to the same limits as the plan.")
    shared: str = _("They have the same referral, and move idle beds by a simple rule.")
    network = plan.forecast.futures.referral, plan.outbreak.settings.move_days is not None
    if not all(network):
        shared = _("They have the same referral.") if network[0] else ""
        shared = _("They move idle beds by a simple rule.") if network[1] else shared
    usual = _(
        "The response as usual is the forecast: the wards as they are, with no opening or move, "
        "not even those committed."
    )
    broken = tuple(text for policy in comparison.policies.values() for text in policy.broken_limits)
    blocks = (
        Paragraph(sentences("" if facts.single_future(plan) else fresh, limits, shared, usual)),
        _averted_chart(plan),
        _comparison_table(plan),
        Bullets(broken, _("Your own proposal breaks these limits, and is scored as it stands")),
        _fairness(plan),
        _placements_table(plan),
    )
    return Section(_("The plan against other policies"), blocks)


def _averted_chart(plan: Plan) -> BarChart:
    bars = tuple(
        Bar(p.label, *as_range(p.cases_averted), tone="main" if p.key == "optimised" else "muted")
        for p in plan.assessment.comparison.policies.values()
        if p.key != "no_new_beds"
    )
    ranges = _(
        "Bars are medians, and lines hold nine futures in ten. Ranges can overlap because a bad "
        "future is bad for every policy; page 1 compares the plan and the best rule future by "
        "future."
    )
    return BarChart(
        _("Cases averted, against the response as usual"),
        bars if any(bar.high for bar in bars) else (),
        note="" if facts.single_future(plan) else ranges,
    )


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
            Column("cases_mean", _("Cases, mean"), "estimate"),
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
        note=sentences(
            framing.range_note(),
            facts.cases_note(plan),
            _("What is averted is counted future by future, so it is not a difference of medians."),
        ),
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
        most_rows=framing.MOST_PANELS,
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


def robustness_section(plan: Plan) -> Section:
    return Section(_("If the assumptions are wrong"), (_unsteady(plan), _variations_table(plan)))


def scenarios_section(plan: Plan) -> Section:
    stories = (Paragraph(s.description, heading=shorten(s.name, 60)) for s in plan.scenarios)
    return Section(_("Scenarios"), (*stories, _scenarios_table(plan), _tailored_table(plan)))


def _unsteady(plan: Plan) -> Paragraph:
    stability = plan.questions.stability
    if not stability or not plan.questions.variations:
        return Paragraph("")
    done = _("The plan was made afresh with one assumption changed at a time.")
    doubtful = sorted((i.opening for i in stability if not i.stays), key=lambda o: -o.beds)
    if not doubtful:
        return Paragraph(sentences(done, _("Every opening holds.")))
    names = (
        _("{region} ({day})", region=shorten(o.region, 24), day=format_date(o.date, "d MMM"))
        for o in doubtful
    )
    moved = _(
        "These openings shrink or move in at least one of those plans: {names}.",
        names=format_list(dict.fromkeys(names), most=12),
    )
    return Paragraph(sentences(done, moved))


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
    )
