"""The need for beds against the beds that are open, under the plan."""

from dataclasses import replace

from planner.analysis.planning import Plan
from planner.analysis.results import RegionOutlook
from planner.epidemic.arrays import Floats
from planner.optimisation.facilities import Capacity
from planner.reporting.charts import Band, Chart, Layer, Panel, Trace
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.content.plan.facts import as_range
from planner.reporting.document import Paragraph, Section
from planner.reporting.formats import format_share
from planner.reporting.tables import Column, Table
from planner.support.i18n import _, sentences

_FRONT_PANELS = 3


def demand_section(plan: Plan) -> Section:
    introduction = _(
        "The need is the number of beds that would be in use if everybody who sought one were "
        "admitted. It allows for the cases that the plan averts. Where it lies above the beds "
        "that are open, patients are turned away."
    )
    referred = _("Patients who are referred count in the region where they find a bed.")
    blocks = (
        Paragraph(sentences(introduction, referred if plan.assessment.referrals else "")),
        _chart(plan, framing.MOST_PANELS),
        _weekly_table(plan),
        _regions_table(plan, facts.neediest_first(plan)),
        _shortfalls_table(plan),
    )
    return Section(_("Need against beds"), blocks)


def reasons_section(plan: Plan) -> Section:
    table = Table(
        "reasons",
        "",
        (framing.region_column(), Column("reason", _("Reason"))),
        tuple((r.region, plan.questions.reasons[r.region]) for r in facts.neediest_first(plan)),
        note=_(
            "The cases that a further opening would avert are averages, and approximate. One that "
            "averts a little more than the last chosen may cost more, or be too close to call."
        ),
        sheet=_("Reasons"),
        most_rows=framing.MOST_DETAIL_ROWS,
    )
    title = _("Why each region gets what it gets")
    page = replace(table.without("region"), only="pdf")
    return Section(title, (page, replace(table, title=title, only="workbook")))


def growth_summary(plan: Plan) -> str:
    """For page one and the terminal."""
    growth = plan.assessment.sustained_growth
    if growth.first_short is None:
        return _(
            "Once open, the beds would likely suffice even if cases kept doubling every {days} "
            "days.",
            days=growth.doubling_days,
        )
    return _(
        "If cases kept doubling every {days} days, the plan would lack {beds} beds around {day}.",
        days=growth.doubling_days,
        beds=facts.in_words(growth.beds_short),
        day=growth.worst,
    )


def growth_section(plan: Plan) -> Section:
    growth = plan.assessment.sustained_growth
    test = _(
        "The forecast takes it that growth fades. This test does not: with the response as usual, "
        "cases double every {days} days in every region, and reach {usual}. With the plan there "
        "are {cases}, and {share} of patients find a bed.",
        days=growth.doubling_days,
        usual=facts.in_words(growth.cases_no_new_beds),
        cases=facts.in_words(growth.cases),
        share=format_share(growth.admitted_share.median),
    )
    since = money = ""
    if growth.first_short:
        since = _(
            "Counting from when most of the new beds are open, the first shortfall is on {day}.",
            day=growth.first_short,
        )
    if growth.funds_short and growth.funds_short.median >= 1:
        money = _(
            "The care of patients would overrun the funds by about {amount}.",
            amount=facts.money(plan, growth.funds_short.median, estimate=True),
        )
    table = Table(
        "sustained_growth",
        _("Beds short on {day}, under sustained growth", day=growth.worst),
        (framing.region_column(), Column("beds", _("Beds short"), "estimate")),
        tuple(growth.regions.items()),
        note=framing.medians_note(),
        sheet=_("Sustained growth"),
        most_rows=framing.MOST_PANELS,
    )
    lack = sentences(growth_summary(plan), since if facts.acts(plan) else "", money)
    return Section(_("If growth does not fade"), (Paragraph(test), Paragraph(lack), table))


def front_chart(plan: Plan) -> Chart:
    return replace(_chart(plan, _FRONT_PANELS), only="pdf", compact=True)


def _chart(plan: Plan, most_panels: int) -> Chart:
    ranked, days = facts.most_changed_first(plan), 7 * len(plan.forecast.week_ends)
    beds = Capacity.of(plan.outbreak, plan.allocation.decisions, days).beds
    panels = tuple(
        _panel(plan, region, beds[:, plan.outbreak.names.index(region.region)])
        for region in ranked[:most_panels]
    )
    selection = framing.selection_note(len(panels), len(ranked))
    return Chart(
        _("Beds needed and beds open, under the plan"),
        panels,
        note=sentences(selection, framing.cut_note(panels)),
    )


def _panel(plan: Plan, region: RegionOutlook, beds: Floats) -> Panel:
    days = [week.day for week in region.weeks]
    median, low, high = zip(*(as_range(week.demand) for week in region.weeks), strict=True)
    layers: tuple[Layer, ...] = (
        framing.beds_trace(plan.outbreak.as_of, beds),
        Trace(_("Need, median"), days, median, tone="main"),
    )
    if not facts.single_future(plan):
        layers += (Band(_("Need, 90% range"), days, low, high),)
    return Panel(layers, region.region, framing.readable_top([*median, *beds], high))


def _regions_table(plan: Plan, ranked: list[RegionOutlook]) -> Table:
    outcome = plan.ours
    moved: dict[str, int] = {}
    for move in (move for move in plan.allocation.moves if move.target):
        moved[move.source] = moved.get(move.source, 0) - move.beds * (not move.committed)
        moved[str(move.target)] = moved.get(str(move.target), 0) + move.beds
    return Table(
        "regions",
        _("Each region under the plan"),
        (
            framing.region_column(),
            Column("beds_today", _("Beds today"), "count"),
            Column("new_beds", _("New beds"), "count"),
            Column("moved_beds", _("Beds moved"), "count"),
            Column("peak_demand", _("Most beds needed"), "estimate"),
            Column("cases", _("Cases"), "estimate"),
            Column("cases_averted", _("Cases averted"), "estimate"),
            Column("admitted_share", _("Patients who find a bed"), "percent"),
        ),
        tuple(
            (
                *(region.region, region.beds_today, region.new_beds, moved.get(region.region)),
                *map(as_range, (region.peak_demand, region.cases, region.cases_averted)),
                region.admitted_share,
            )
            for region in ranked
        ),
        total=(
            _("All regions"),
            sum(region.beds_today for region in ranked),
            sum(region.new_beds for region in ranked),
            *(None, None, as_range(outcome.cases), as_range(outcome.cases_averted), None),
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
            Column("occupied", _("Beds in use"), "estimate"),
        ),
        tuple(
            (
                *(region.region, week.end, week.day, week.capacity),
                *(as_range(week.demand), as_range(week.shortfall), week.chance_of_shortfall),
                as_range(week.occupied),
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
