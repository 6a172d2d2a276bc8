"""Puts the parts of a plan's report in order."""

from planner.analysis.planning import Plan
from planner.optimisation.plans import stated_gap
from planner.reporting.content import backtest, fit, framing
from planner.reporting.content.forecast import weekly_table
from planner.reporting.content.plan import changes, facts, required, target
from planner.reporting.content.plan.data import plan_data
from planner.reporting.content.plan.details import alternatives, demand, inputs
from planner.reporting.content.plan.details.network import network_section
from planner.reporting.content.plan.details.resources import resources_section
from planner.reporting.content.plan.details.schedule import schedule_section
from planner.reporting.content.plan.details.supplies import supplies_section
from planner.reporting.content.plan.front.page import front_page, terminal_summary
from planner.reporting.document import Paragraph, Report, Section
from planner.support.i18n import _, sentences


def plan_report(plan: Plan) -> Report:
    outbreak = plan.outbreak
    sections = (
        Section("", front_page(plan), own_page=True),
        schedule_section(plan),
        Section(_("What has changed"), (changes.changes_table(plan),)),
        target.section(plan),
        required.section(plan),
        demand.demand_section(plan),
        demand.reasons_section(plan),
        network_section(plan),
        supplies_section(plan),
        resources_section(plan),
        alternatives.policies_section(plan),
        demand.growth_section(plan),
        alternatives.robustness_section(plan),
        alternatives.scenarios_section(plan),
        _evidence(plan),
        framing.notes_section(plan.notes, outbreak.source.reading),
        inputs.assumptions_section(plan),
    )
    period = framing.horizon(outbreak.as_of, len(plan.forecast.week_ends))
    document = framing.outbreak_document(outbreak, _("Bed plan"), sections, period)
    return Report("plan", document, terminal_summary(plan, document), plan_data(plan))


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
    bound = _("On the futures planned for, no plan within the limits does better.")
    if gap > 0:
        bound = _(
            "On the futures planned for, no plan within the limits does more than {gap:.1%} "
            "better.",
            gap=gap,
        )
    outbreak = plan.outbreak
    if (
        outbreak.resources.funds
        and outbreak.settings.overrun_chance
        and facts.has_patient_costs(plan)
    ):
        among = _("This holds only among plans that set aside the same amount for patients.")
        return sentences(bound, among)
    return bound
