"""Puts a plan's report in order: page one, page two, and then the evidence and the assumptions."""

from collections.abc import Iterator
from dataclasses import replace

from planner.analysis.planning import Plan
from planner.analysis.summary import Summary
from planner.domain.settings import CostSettings
from planner.optimisation.plans import stated_gap
from planner.reporting.content import assumption_tables, backtest, fit, framing
from planner.reporting.content.forecast import intake_table, weekly_tables
from planner.reporting.content.plan import (
    alternatives,
    decision,
    facts,
    front,
    questions,
    regions,
    resources,
)
from planner.reporting.content.plan.data import plan_data, summary_data
from planner.reporting.document import Paragraph, Report, Section
from planner.reporting.formats import format_estimate
from planner.reporting.tables import Column, Table
from planner.support.i18n import _, sentences

_SET_BY_FACILITIES = {
    *("build_cost_per_bed", "running_cost_per_bed_day"),
    *("beds_per_unit", "lead_days", "staff_per_bed"),
}


def plan_report(plan: Plan) -> Report:
    outbreak, firm = plan.outbreak, facts.firm(plan)
    schedule = (
        *decision.decision_tables(plan, firm),
        *(decision.openings_table(plan, firm), decision.moves_table(plan)),
    )
    sections = (
        Section("", front.page_one(plan), own_page=True),
        regions.overview_section(plan, schedule),
        *questions.sections(plan),
        alternatives.robustness_section(plan),
        regions.network_section(plan),
        resources.limits_section(plan),
        resources.supplies_section(plan),
        alternatives.policies_section(plan),
        alternatives.scenarios_section(plan),
        _evidence(plan),
        framing.notes_section(plan.notes, outbreak.source.reading),
        _assumptions(plan),
    )
    period = framing.horizon(outbreak.as_of, len(plan.forecast.week_ends))
    document = framing.outbreak_document(outbreak, _("Bed plan"), sections, period)
    return Report("plan", document, front.terminal_summary(plan, document), plan_data(plan))


def first_look_report(look: Summary) -> Report:
    """The decision and its headline figures, which are known long before the rest."""
    blocks = (
        *front.decision_in_brief(look, {}),
        questions.price_of_required(look),
        Paragraph(resources.uncommitted(look)),
        Paragraph(facts.baseline(look), "small"),
    )
    listed = Section("", (decision.openings_table(look, {}), decision.moves_table(look)))
    document = framing.outbreak_document(
        look.outbreak, _("Bed plan"), [Section("", blocks), listed]
    )
    warnings = framing.terminal_warnings(look.notes)
    return Report("decision", document, (*blocks, warnings), summary_data(look))


def _evidence(plan: Plan) -> Section:
    forecast = *weekly_tables(plan.forecast), intake_table(plan.forecast)
    details = fit.estimates_table(plan.fit), fit.counts_table(plan.fit), *forecast
    blocks = (
        Paragraph(sentences(*_search(plan)), heading=_("The search.")),
        Paragraph(plan.backtest.sentence, heading=_("The back-test.")),
        backtest.horizons_table(plan.backtest),
        *(replace(one, only="workbook") for one in (fit.fit_chart(plan.fit, "cases"), *details)),
    )
    return Section(_("The evidence"), blocks)


def _search(plan: Plan) -> Iterator[str]:
    allocation, outbreak = plan.allocation, plan.outbreak
    if allocation.gap is None:
        yield _("The search does not prove that no better plan exists.")
    elif allocation.forgone:  # The gap would count what was left out on purpose.
        yield _(
            "On the futures planned for, the search came within {gap:.1%} of the best plan. It "
            "then left out the openings that bring too little for their cost.",
            gap=stated_gap(allocation.searched_gap or 0),
        )
    elif gap := stated_gap(allocation.gap):
        yield _(
            "On the futures planned for, no plan within the limits does more than {gap:.1%} "
            "better.",
            gap=gap,
        )
    else:
        yield _("On the futures planned for, no plan within the limits does better.")
    reserved = outbreak.resources.funds and outbreak.settings.overrun_chance
    if allocation.gap is not None and reserved and facts.has_patient_costs(plan):
        yield _("This holds only among plans that set aside the same amount for patients.")
    if allocation.forgone >= 1 and allocation.objective == "cases":
        yield _(
            "The openings left out would together avert about {cases} more cases on average.",
            cases=format_estimate(allocation.forgone),
        )


def _assumptions(plan: Plan) -> Section:
    outbreak, idle = plan.outbreak, {"sufficiency"}
    if outbreak.resources.facilities:
        idle |= _SET_BY_FACILITIES
    if not facts.has_costs(plan):
        idle |= {name for name in CostSettings.model_fields if "cost" in name} | {"currency"}
    if not facts.has_patient_costs(plan):
        idle.add("overrun_chance")
    if not outbreak.settings.staff_per_bed:
        idle.add("staff_per_bed")
    if outbreak.spread or len(outbreak.regions) == 1:
        idle.add("spread_share")
    if plan.forecast.intake.measured and not outbreak.settings.negative_share:
        idle.add("negative_share")
    if plan.target:
        idle |= {"objective", "risk_weight", "risk_tail", "least_return"}
    section = assumption_tables.assumptions_section(outbreak.settings, idle)
    return replace(section, blocks=(_facilities_table(plan), _rates_table(plan), *section.blocks))


def _facilities_table(plan: Plan) -> Table:
    return Table(
        "facilities",
        _("The facility types that were used"),
        (
            Column("facility", _("Facility type")),
            Column("beds", _("Beds"), "count"),
            Column("lead_days", _("Days to open"), "count"),
            Column("build_cost", facts.in_currency(plan, _("Cost of building")), "any"),
            Column("running_cost", facts.in_currency(plan, _("Cost per bed and day")), "any"),
            Column("staff_per_bed", _("Staff per bed"), "any"),
            Column("most_in_all", _("Most in all"), "count"),
            Column("most_per_region", _("Most in one region"), "count"),
        ),
        tuple(
            (
                *(f.name, f.beds, f.lead_days, f.build_cost, f.running_cost_per_bed_day),
                *(f.staff_per_bed, f.most_in_all, f.most_per_region),
            )
            for f in plan.outbreak.resources.facilities
        ),
        sheet=_("Facilities"),
    )


def _rates_table(plan: Plan) -> Table:
    return Table(
        "supply_rates",
        _("The rates of staff and supplies that were used"),
        (
            Column("item", _("Item")),
            Column("unit", _("Unit")),
            Column("per_bed", _("Per bed"), "any"),
            Column("per_patient_day", _("Per patient and day"), "any"),
            Column("per_admission", _("Per admission"), "any"),
        ),
        tuple(
            (i.item, i.unit, i.per_bed or None, i.per_patient_day or None, i.per_admission or None)
            for i in plan.outbreak.resources.supplies
        ),
        sheet=_("Rates of supplies"),
    )
