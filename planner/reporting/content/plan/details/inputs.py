"""The assumptions of a plan: its settings, and the unit costs, staff and rates that it used."""

from dataclasses import replace

from planner.analysis.planning import Plan
from planner.domain.settings import CostSettings
from planner.reporting.content import assumption_tables
from planner.reporting.content.plan import facts
from planner.reporting.document import Section
from planner.reporting.tables import Column, Table
from planner.support.i18n import _

_SET_BY_FACILITIES = {
    *("build_cost_per_bed", "running_cost_per_bed_day"),
    *("beds_per_unit", "lead_days", "staff_per_bed"),
}


def assumptions_section(plan: Plan) -> Section:
    section = assumption_tables.assumptions_section(plan.outbreak.settings, _idle_settings(plan))
    return replace(section, blocks=(*section.blocks, _facilities_table(plan), _rates_table(plan)))


def _idle_settings(plan: Plan) -> set[str]:
    outbreak = plan.outbreak
    idle = {"sufficiency"}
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
    if plan.target:
        idle |= {"objective", "risk_weight", "risk_tail"}
    return idle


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
