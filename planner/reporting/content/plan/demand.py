"""The need for beds against the beds that are open, under the plan."""

from dataclasses import replace
from datetime import timedelta

from planner.allocation.judging.verdicts import RegionOutlook
from planner.planning import Plan
from planner.reporting.charts import Band, Chart, Layer, Map, Panel, Site, Trace
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.content.plan.facts import as_range
from planner.reporting.document import Paragraph, Section
from planner.reporting.formats import sentences
from planner.reporting.tables import Column, Table
from planner.support.i18n import _

_FRONT_PANELS = 3


def demand_section(plan: Plan) -> Section:
    ranked = _neediest_first(plan)
    introduction = _(
        "The need is the number of beds that would be in use if everybody who sought one were "
        "admitted. It allows for the cases that the plan averts. Where it lies above the beds "
        "that are open, patients are turned away."
    )
    blocks = (
        Paragraph(introduction, only="pdf"),
        _chart(plan, framing.MOST_PANELS),
        _weekly_table(plan),
        _regions_table(plan, ranked),
        _map(plan, ranked),
        _shortfalls_table(plan),
    )
    return Section(_("Need against beds"), blocks)


def _neediest_first(plan: Plan) -> list[RegionOutlook]:
    regions = plan.assessment.regions
    return sorted(regions, key=lambda r: (-r.peak_demand.median, -r.peak_demand.mean))


def front_chart(plan: Plan) -> Chart:
    return replace(_chart(plan, _FRONT_PANELS), only="pdf", compact=True)


def _chart(plan: Plan, most_panels: int) -> Chart:
    """The regions that get the most beds, and then those that need the most."""
    ranked = sorted(_neediest_first(plan), key=lambda region: -region.new_beds)
    panels = tuple(_panel(plan, region) for region in ranked[:most_panels])
    selection = framing.selection_note(len(panels), len(ranked))
    return Chart(
        _("Beds needed and beds open, under the plan"),
        panels,
        note=sentences(selection, framing.cut_note(panels)),
    )


def _panel(plan: Plan, region: RegionOutlook) -> Panel:
    first = plan.outbreak.as_of + timedelta(days=1)
    openings = [o for o in plan.allocation.openings if o.region == region.region]
    steps = sorted({first, facts.last_day(plan), *(o.date for o in openings)})
    steps = [day for day in steps if first <= day <= facts.last_day(plan)]
    beds = [region.beds_today + sum(o.beds for o in openings if o.date <= day) for day in steps]
    days = [week.day for week in region.weeks]
    median, low, high = zip(*(as_range(week.demand) for week in region.weeks), strict=True)
    layers: tuple[Layer, ...] = (
        Trace(_("Beds open"), steps, beds, "steps", "accent"),
        Trace(_("Need, median"), days, median, tone="main"),
    )
    if not facts.single_future(plan):
        layers += (Band(_("Need, 90% range"), days, low, high),)
    return Panel(layers, region.region, framing.readable_top([*median, *beds], high))


def _map(plan: Plan, ranked: list[RegionOutlook]) -> Map:
    places = {region.name: region.place for region in plan.outbreak.regions}
    sites = tuple(
        Site(region.region, latitude, longitude, region.peak_demand.median, region.new_beds)
        for region in sorted(ranked, key=lambda region: -region.new_beds)
        if (latitude := places[region.region].latitude) is not None
        and (longitude := places[region.region].longitude) is not None
    )
    missing = _("Regions left out for want of coordinates: {n}.", n=len(ranked) - len(sites))
    return Map(
        _("Where beds are needed, and where they open"),
        sites if len(sites) > 1 else (),
        _("Most beds needed, median"),
        _("New beds"),
        note=sentences(
            _("The area of a circle gives the number of beds. North is at the top."),
            missing if len(sites) < len(ranked) else "",
        ),
    )


def _regions_table(plan: Plan, ranked: list[RegionOutlook]) -> Table:
    outcome = facts.ours(plan)
    return Table(
        "regions",
        _("Each region under the plan"),
        (
            framing.region_column(),
            Column("beds_today", _("Beds today"), "count"),
            Column("new_beds", _("New beds"), "count"),
            Column("peak_demand", _("Most beds needed"), "estimate"),
            Column("cases", _("Cases"), "estimate"),
            Column("cases_averted", _("Cases averted"), "estimate"),
            Column("admitted_share", _("Patients who find a bed"), "percent"),
        ),
        tuple(
            (
                *(region.region, region.beds_today, region.new_beds),
                *map(as_range, (region.peak_demand, region.cases, region.cases_averted)),
                region.admitted_share,
            )
            for region in ranked
        ),
        total=(
            _("All regions"),
            sum(region.beds_today for region in ranked),
            sum(region.new_beds for region in ranked),
            *(None, as_range(outcome.cases), as_range(outcome.cases_averted), None),
        ),
        note=sentences(
            framing.range_note(),
            framing.medians_note(),
            facts.cases_note(plan),
            _("The share who find a bed pools all futures, so the bad ones weigh most."),
        ),
        sheet=_("Regions"),
    )


def _weekly_table(plan: Plan) -> Table:
    return Table(
        "demand",
        _("Need against beds, week by week"),
        (
            framing.region_column(),
            Column("week_end", _("Week ending"), "date"),
            Column("day", _("Tightest day"), "date"),
            Column("capacity", _("Beds open"), "count"),
            Column("demand", _("Beds needed"), "estimate"),
            Column("shortfall", _("Beds short"), "estimate"),
            Column("chance_of_shortfall", _("Chance of a shortfall"), "percent"),
        ),
        tuple(
            (
                *(region.region, week.end, week.day, week.capacity),
                *(as_range(week.demand), as_range(week.shortfall), week.chance_of_shortfall),
            )
            for region in plan.assessment.regions
            for week in region.weeks
        ),
        note=sentences(_("Each row is for the tightest day of its week."), framing.range_note()),
        sheet=_("Weekly demand"),
        only="workbook",
    )


def _shortfalls_table(plan: Plan) -> Table:
    return Table(
        "shortfalls",
        _("Where and when beds are likely to fall short"),
        (
            framing.region_column(),
            Column("first", _("First day"), "date"),
            Column("last", _("Last day"), "date"),
            Column("worst", _("Worst day"), "date"),
            Column("beds", _("Beds short on that day"), "estimate"),
        ),
        tuple(
            (item.region, item.first, item.last, item.worst, as_range(item.beds))
            for item in plan.assessment.shortfalls
        ),
        sheet=_("Shortfalls"),
        most_rows=framing.MOST_DETAIL_ROWS,
    )
