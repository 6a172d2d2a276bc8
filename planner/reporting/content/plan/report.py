"""Puts the parts of a plan's report in order."""

from dataclasses import replace

from planner.allocation.plans import stated_gap
from planner.outbreak.settings import CostSettings
from planner.planning import Plan
from planner.reporting.content import assumption_tables, backtest, fit, framing, note_blocks
from planner.reporting.content.forecast import weekly_table
from planner.reporting.content.plan import alternatives, changes, facts, front, verdicts
from planner.reporting.content.plan.data import plan_data
from planner.reporting.content.plan.demand import demand_section
from planner.reporting.content.plan.resources import resources_section
from planner.reporting.content.plan.schedule import front_table, schedule_section
from planner.reporting.document import Block, Document, Paragraph, Report, Section
from planner.reporting.formats import sentences
from planner.support.i18n import _

_SET_BY_FACILITIES = {
    *("build_cost_per_bed", "running_cost_per_bed_day"),
    *("beds_per_unit", "lead_days", "staff_per_bed"),
}


def plan_report(plan: Plan) -> Report:
    outbreak = plan.outbreak
    sections = (
        Section("", front.front_page(plan), own_page=True),
        schedule_section(plan),
        Section(_("What has changed"), (changes.changes_table(plan),)),
        demand_section(plan),
        resources_section(plan),
        alternatives.policies_section(plan),
        alternatives.robustness_section(plan),
        alternatives.scenarios_section(plan),
        _evidence(plan),
        note_blocks.notes_section(plan.notes, outbreak.source.reading),
        assumption_tables.assumptions_section(outbreak.settings, _idle_settings(plan)),
    )
    period = framing.horizon(outbreak.as_of, len(plan.forecast.week_ends))
    document = framing.outbreak_document(outbreak, _("Bed plan"), sections, period)
    return Report("plan", document, _terminal(plan, document), plan_data(plan))


def _terminal(plan: Plan, document: Document) -> tuple[Block, ...]:
    table = front_table(plan).for_medium("pdf").without("facility")
    doubt = "" if plan.backtest.verdict == "better" else plan.backtest.sentence
    return (
        framing.headline(document),
        front.decision(plan),
        replace(table, note=""),
        front.key_figures(plan),
        Paragraph(sentences(facts.cases_note(plan), verdicts.assumption(plan)), "small"),
        changes.changes_summary(plan),
        verdicts.aim(plan),
        verdicts.against_rule(plan),
        verdicts.shortfall(plan),
        Paragraph(sentences(verdicts.missing_inputs(plan), doubt), "warning"),
        note_blocks.terminal_warnings(plan.notes),
        framing.terminal_footer(plan.outbreak),
    )


def _evidence(plan: Plan) -> Section:
    blocks = (
        Paragraph(_search(plan), heading=_("The search.")),
        Paragraph(plan.backtest.sentence, heading=_("The back-test.")),
        backtest.method_paragraph(plan.backtest),
        backtest.horizons_table(plan.backtest),
        fit.fit_chart(plan.fit, "cases"),
        fit.estimates_table(plan.fit),
        fit.counts_table(plan.fit),
        weekly_table(plan.forecast),
    )
    return Section(_("The evidence"), blocks)


def _search(plan: Plan) -> str:
    if plan.allocation.gap is None:
        return _("The search does not prove that no better plan exists.")
    gap = stated_gap(plan.allocation.gap)
    if gap <= 0:
        return _("On the futures planned for, no plan within the limits does better.")
    return _(
        "On the futures planned for, no plan within the limits does more than {gap:.1%} better.",
        gap=gap,
    )


def _idle_settings(plan: Plan) -> set[str]:
    outbreak = plan.outbreak
    idle = {"sufficiency"}
    if outbreak.resources.facilities:
        idle |= _SET_BY_FACILITIES
    if not facts.has_costs(plan):
        idle |= {name for name in CostSettings.model_fields if "cost" in name} | {"currency"}
    if not outbreak.resources.staff:
        idle.add("staff_per_bed")
    if outbreak.spread or len(outbreak.regions) == 1:
        idle.add("spread_share")
    return idle
