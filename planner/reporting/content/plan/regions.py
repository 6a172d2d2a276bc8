"""Region by region: page two's table, the map, need against beds, and the network of care."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from planner.analysis.planning import Plan
from planner.analysis.results import RegionOutlook
from planner.epidemic.arrays import Floats
from planner.optimisation.facilities import Capacity
from planner.reporting.charts import Band, Chart, Flow, Layer, Map, Panel, Site, Trace
from planner.reporting.content import framing
from planner.reporting.content.forecast import flare_paragraph, flare_table
from planner.reporting.content.plan import facts
from planner.reporting.content.plan.facts import as_range
from planner.reporting.document import Block, Paragraph, Section
from planner.reporting.formats import format_estimate, format_names, format_share, shorten
from planner.reporting.tables import Cell, Column, Medium, Table, Term
from planner.support.i18n import _, format_number, ngettext, sentences

_MOST_ROWS = 36  # A page. A region whose beds change has its row in any case.
_MOST_PANELS = 6  # They fit under the tables of a small plan. The workbook has more.
_MOST_FRONT_LABELS = 12  # With more regions to label, the map is given again at full width.
_TREND_WEEKS, _TREND_SHARE = 3, 0.2
_FEWEST_IDLE_BEDS, _IDLE_SHARE = 5, 0.5  # Fewer spare beds are only a ward's working margin.
_FEWEST_REFERRED = 0.5  # Patients over the horizon, for a route to be drawn.


def overview_section(plan: Plan, schedule: Sequence[Table]) -> Section:
    ranked, moved, reasons = _most_changed_first(plan), _moved_beds(plan), plan.questions.reasons
    changed = [one for one in ranked if one.new_beds or moved[one.region]]
    rest = [one for one in ranked[len(changed) :] if one.peak_demand.median >= 1 or one.beds_today]
    shown = changed + rest[: max(_MOST_ROWS - len(changed), 0)] or ranked[:_MOST_PANELS]
    counts = {region.name: region.observed_cases for region in plan.forecast.regions}
    others = ngettext(
        "{n} other region gets no bed, and is in the workbook.",
        "{n} other regions get no bed, and are in the workbook.",
        len(ranked) - len(shown),
    )
    meaning = _(
        "The trend sets the cases of the last three weeks against the three before. The need is "
        "the most beds that a region's own patients need on any day under the plan. Suspects are "
        "those who await a test result. A reason gives what the new beds avert in all, on "
        "average, with the rest of the plan in place. A further opening is set against the weakest "
        "one chosen that could pay for it."
    )
    page = Table(
        "regions",
        "",
        (
            framing.region_column(),
            Column("trend", _("Trend")),
            Column("peak_demand", _("Need"), "estimate"),
            Column("split", _("Suspects + confirmed"), "any"),
            Column("sent", _("Referred out"), "estimate"),
            Column("beds_today", _("Beds today"), "count"),
            Column("new_beds", _("New beds"), "count"),
            Column("reason", _("Reason")),
        ),
        tuple(
            (
                *(one.region, _trend(counts[one.region]), as_range(one.peak_demand)),
                *(_split(one), one.sent if one.sent >= 1 else None),
                *(one.beds_today, one.new_beds, facts.capitalised(reasons[one.region].brief)),
            )
            for one in shown
        ),
        total=(
            *(_("All regions"), _trend(plan.forecast.total.observed_cases), None, None, None),
            *(sum(one.beds_today for one in ranked), plan.allocation.beds, None),
        ),
        note=sentences(meaning, others if len(shown) < len(ranked) else ""),
        most_rows=framing.MOST_DETAIL_ROWS,
        only="pdf",
    )
    in_full = Table(
        "reasons",
        _("Why each region gets what it gets"),
        (framing.region_column(), Column("reason", _("Reason"))),
        tuple((one.region, reasons[one.region].sentence) for one in ranked),
        sheet=_("Reasons"),
        only="workbook",
    )
    charts = (
        _need_chart(plan, _MOST_PANELS, "pdf"),
        _need_chart(plan, framing.MOST_PANELS, "workbook"),
    )
    neediest = sorted(plan.assessment.groups, key=lambda group: -group.peak_demand.median)
    groups = _regions_table(plan, neediest)
    groups = framing.by_group(groups, _("Each group under the plan"), _("Groups"))
    in_brief = groups.without("moved_beds", "cases", "admitted_share", "sent", "received")
    in_brief = replace(in_brief, note=framing.medians_note(), only="pdf", most_rows=_MOST_ROWS)
    tables = _regions_table(plan, ranked), groups, in_full
    blocks: tuple[Block, ...] = (page, *schedule, in_brief, *charts, *tables)
    return Section(_("Region by region"), blocks)


def network_section(plan: Plan) -> Section:
    the_map = need_map(plan, narrow=False)
    crowded = sum(bool(site.beds) for site in the_map.sites) > _MOST_FRONT_LABELS
    network = sentences(_referred(plan), _on_their_way(plan), *_idle(plan))
    blocks: tuple[Block, ...] = (
        Paragraph(sentences(*_growth_test(plan)), heading=_("If growth does not fade.")),
        flare_paragraph(plan.forecast),
        Paragraph(network, heading=_("The network.")),
        *([the_map] if crowded else []),
        *(replace(one, only="workbook") for one in _detailed_tables(plan)),
    )
    return Section(_("Growth and the network of care"), blocks)


def shortfall(plan: Plan) -> str:
    """Where and when it lasts matters most, since no plan can mend the days before it opens."""
    regions, before = plan.assessment.regions, plan.baseline.admitted_share.median
    served = _(
        "The share of patients who find a bed goes from {before} to {after}.",
        before=format_share(before),
        after=format_share(plan.ours.admitted_share.median),
    )
    if not plan.assessment.shortfalls:
        return ""
    last = sorted(regions, key=lambda region: -region.weeks[-1].shortfall.median)
    if late := [region.region for region in last if region.weeks[-1].shortfall.median >= 1]:
        text = _(
            "When the plan ends, beds are still short in {names}.", names=format_names(late, 4)
        )
    else:
        longest = max(plan.assessment.shortfalls, key=lambda one: one.last)
        text = _(
            "The last likely shortfall ends on {day}, in {name}. Later ones are possible.",
            day=longest.last,
            name=shorten(longest.region, 30),
        )
    return sentences(served if facts.acts(plan) and not plan.target else "", text)


def if_growth_goes_on(plan: Plan) -> str:
    growth = plan.assessment.sustained_growth
    if growth.first_short is None and not facts.acts(plan):
        return _(
            "No shortfall is likely even if cases kept doubling every {days} days.",
            days=growth.doubling_days,
        )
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


def need_map(plan: Plan, *, narrow: bool) -> Map:
    places = {one.name: one.place for one in plan.outbreak.regions}
    sites = tuple(
        Site(r.region, latitude, longitude, lacking, r.new_beds)
        for r in _most_changed_first(plan)
        if (latitude := places[r.region].latitude) is not None
        and (longitude := places[r.region].longitude) is not None
        for lacking in [max(r.peak_demand.median - r.beds_today, 0)]
    )
    routes = (route for route in plan.assessment.referrals if route.patients >= _FEWEST_REFERRED)
    missing = _("Regions left out for want of coordinates: {n}.", n=len(places) - len(sites))
    return Map(
        _("Beds needed beyond today's"),
        sites if len(sites) > 1 else (),
        _("New beds"),
        note=missing if len(sites) < len(places) else "",
        outlines=plan.outbreak.geography.outlines,
        moves=tuple(Flow(m.source, m.target, m.beds) for m in plan.allocation.moves if m.target),
        move_label=_("Move"),
        routes=tuple(Flow(one.source, one.target, one.patients) for one in routes),
        route_label=_("Referral"),
        narrow=narrow,
    )


def idle_beds(plan: Plan) -> dict[str, int]:
    """By region, the most first: today's beds that the likely need leaves empty in every week."""
    spare = {
        region.region: min(
            today, *(int(w.capacity - w.after_referral.median) for w in region.weeks)
        )
        for region in plan.assessment.regions
        if (today := region.beds_today) and not region.new_beds
    }
    today_of = {region.region: region.beds_today for region in plan.assessment.regions}
    return {
        name: beds
        for name, beds in sorted(spare.items(), key=lambda item: -item[1])
        if beds >= max(_FEWEST_IDLE_BEDS, _IDLE_SHARE * today_of[name])
    }


def _moved_beds(plan: Plan) -> Counter[str]:
    """By region, those that are still to arrive, less those that are still to leave."""
    moved = Counter[str]()
    for move in plan.allocation.moves:
        if move.target:
            moved.update({move.source: -move.beds * (not move.committed), move.target: move.beds})
    return moved


def _most_changed_first(plan: Plan) -> list[RegionOutlook]:
    """The regions that gain or lose the most beds, and then those that need the most."""
    moved = _moved_beds(plan)
    return sorted(facts.neediest_first(plan), key=lambda r: -r.new_beds - abs(moved[r.region]))


def _split(region: RegionOutlook) -> str | None:
    parts = (format_estimate(one.median) for one in (region.for_suspects, region.for_confirmed))
    return "\u00a0+\u00a0".join(parts) if region.peak_demand.median >= 1 else None


def _trend(weekly: Floats) -> Term | None:
    """A change counts if it is a fifth, and two standard deviations of Poisson counts."""
    weeks = min(_TREND_WEEKS, len(weekly) // 2)
    if not weeks or not np.isfinite(weekly[-2 * weeks :]).reshape(2, -1).any(axis=1).all():
        return None
    before, now = weeks * np.nanmean(weekly[-2 * weeks :].reshape(2, -1), axis=1).clip(min=0)
    if now < 0.5:
        return Term("none", _("No case"))
    if abs(now - before) < max(_TREND_SHARE * before, 2 * np.sqrt(now + before)):
        return Term("unclear", _("Not clear"))
    return Term("rising", _("Rising")) if now > before else Term("falling", _("Falling"))


def _growth_test(plan: Plan) -> Iterator[str]:
    growth = plan.assessment.sustained_growth
    yield if_growth_goes_on(plan)
    yield _(
        "There would be {cases} cases, against {usual} with the response as usual.",
        usual=facts.in_words(growth.cases_no_new_beds),
        cases=facts.in_words(growth.cases),
    )
    if growth.funds_short and growth.funds_short.median >= 1:
        yield _(
            "The care of patients would overrun the funds by about {amount}.",
            amount=facts.money(plan, growth.funds_short.median, estimate=True),
        )


def _need_chart(plan: Plan, most_panels: int, only: Medium) -> Chart:
    ranked, days = _most_changed_first(plan), 7 * len(plan.forecast.week_ends)
    beds = Capacity.of(plan.outbreak, plan.allocation.decisions, days).beds
    panels = tuple(
        _panel(plan, region, beds[:, plan.outbreak.names.index(region.region)])
        for region in ranked[:most_panels]
    )
    above = _("Where the need lies above the beds that are open, patients are turned away.")
    if plan.assessment.referrals:
        above = _("Where the need lies above the beds, patients are referred or turned away.")
    note = sentences(
        above,
        framing.selection_note(len(panels), len(ranked)),
        framing.cut_note(panels),
    )
    return Chart(_("Beds needed and beds open, under the plan"), panels, note=note, only=only)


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


def _weekly(plan: Plan, patients: float) -> float:
    return patients / len(plan.forecast.week_ends)


def _referred(plan: Plan) -> str:
    routes = plan.assessment.referrals
    if (weekly := _weekly(plan, sum(route.patients for route in routes))) < 1:
        few = _("On average, less than one patient a week is referred to another region.")
        return few if plan.forecast.futures.referral else ""
    return _(
        "Referrals average {patients} a week. The busiest route is from {source} to {target}, "
        "with {most}.",
        patients=format_estimate(weekly),
        source=shorten(routes[0].source, 30),
        target=shorten(routes[0].target, 30),
        most=format_estimate(most)
        if (most := _weekly(plan, routes[0].patients)) >= 1
        else format_number(most, 1),
    )


def _on_their_way(plan: Plan) -> str:
    """The wards that open without this plan: others build them, or their move has begun."""
    coming = [
        ward
        for ward in plan.outbreak.wards
        if ward.beds and ward.opened and plan.outbreak.as_of < ward.opened <= facts.last_day(plan)
    ]
    beds = sum(ward.beds for ward in coming)
    regions = Counter[str]()
    for ward in coming:
        regions[ward.region] += ward.beds
    text = ngettext(
        "The plan counts on {n} more bed that is on its way, in {names}.",
        "The plan counts on {n} more beds that are on their way, in {names}.",
        beds,
        names=format_names((name for name, _beds in regions.most_common()), most=3),
    )
    return text if coming else ""


def _idle(plan: Plan) -> Iterator[str]:
    if idle := idle_beds(plan):
        yield _(
            "About {beds} beds are likely to stand idle throughout, in {names}.",
            beds=format_estimate(sum(idle.values())),
            names=format_names(idle, most=3),
        )
    movable = {ward.region for ward in plan.outbreak.wards if ward.movable == "yes"}
    if (fixed := [name for name in idle if name not in movable]) and plan.outbreak.regions[1:]:
        yield _(
            "No ward in {names} is marked as movable. If one could move, say so in the sheet "
            "Wards.",
            names=format_names(fixed),
        )


def _regions_table(plan: Plan, ranked: list[RegionOutlook]) -> Table:
    outcome, moved, regions = plan.ours, _moved_beds(plan), plan.assessment.regions

    def moved_to(place: RegionOutlook) -> int | None:
        members = [place] if place in regions else [r for r in regions if r.group == place.region]
        return sum(moved[member.region] for member in members) or None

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
            *framing.split_columns(),
            Column("sent", _("Referred out"), "estimate"),
            Column("received", _("Referred in"), "estimate"),
            framing.group_column(),
        ),
        tuple(
            (
                *(region.region, region.beds_today, region.new_beds, moved_to(region)),
                *map(as_range, (region.peak_demand, region.cases, region.cases_averted)),
                region.admitted_share,
                *map(as_range, (region.for_suspects, region.for_confirmed)),
                *(region.sent or None, region.received or None, region.group),
            )
            for region in ranked
        ),
        total=(
            _("All regions"),
            sum(region.beds_today for region in regions),
            sum(region.new_beds for region in regions),
            *(None, None, as_range(outcome.cases), as_range(outcome.cases_averted), *[None] * 6),
        ),
        note=sentences(
            framing.range_note(),
            framing.medians_note(),
            facts.cases_note(plan),
            facts.baseline(plan),
            _("The share who find a bed pools all futures, so the bad ones weigh most."),
        ),
        sheet=_("Regions"),
        only="workbook",
    )


def _detailed_tables(plan: Plan) -> Iterator[Table]:
    growth = plan.assessment.sustained_growth
    weekly, groups = map(_weekly_table, (plan.assessment.regions, plan.assessment.groups))
    yield from (weekly, framing.by_group(groups, weekly.title, _("Weekly demand by group")))
    yield from (_shortfalls_table(plan), flare_table(plan.forecast))
    yield from (_referrals_table(plan), _wards_table(plan))
    yield Table(
        "sustained_growth",
        _("Beds short on {day}, under sustained growth", day=growth.worst),
        (framing.region_column(), Column("beds", _("Beds short"), "estimate")),
        tuple(growth.regions.items()),
        note=framing.medians_note(),
        sheet=_("Sustained growth"),
    )


def _weekly_table(regions: Sequence[RegionOutlook]) -> Table:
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
            *framing.split_columns(),
            Column("after_referral", _("Beds needed here, after referral"), "estimate"),
        ),
        tuple(
            (
                *(region.region, week.end, week.day, week.capacity),
                *(as_range(week.demand), as_range(week.shortfall), week.chance_of_shortfall),
                *map(as_range, (week.occupied, week.for_suspects, week.for_confirmed)),
                as_range(week.after_referral),
            )
            for region in regions
            for week in region.weeks
        ),
        note=sentences(
            _("Each row is for the tightest day of its week."),
            framing.own_need_note(),
            framing.range_note(),
        ),
        sheet=_("Weekly demand"),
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
    )


def _referrals_table(plan: Plan) -> Table:
    routes = plan.assessment.referrals
    total = sum(route.patients for route in routes)
    return Table(
        "referrals",
        _("Who sends patients to whom"),
        (
            Column("from", _("From region")),
            Column("to", _("To region")),
            Column("per_week", _("Patients a week"), "number", 1),
            Column("patients", _("Patients in all"), "estimate"),
        ),
        tuple((r.source, r.target, _weekly(plan, r.patients), r.patients) for r in routes),
        total=(_("Total"), None, _weekly(plan, total), total),
        note=_("These are averages over all weeks and futures. A bad week has many more."),
        sheet=_("Referrals"),
    )


def _wards_table(plan: Plan) -> Table:
    wards: dict[str, list[tuple[Cell, ...]]] = {}
    for row in _wards(plan):
        wards.setdefault(row[0], []).append(row)
    idle = idle_beds(plan)
    return Table(
        "wards",
        _("How full each ward is likely to be"),
        (
            framing.region_column(),
            Column("ward", _("Ward")),
            Column("beds", _("Beds"), "count"),
            Column("opens", _("Opens"), "date"),
            Column("closes", _("Closes"), "date"),
            Column("occupancy", _("Beds in use, on average"), "percent"),
            Column("idle", _("Idle in the region"), "count"),
        ),
        tuple(
            (*ward, region.occupancy, None if at else idle.get(region.region))
            for region in facts.neediest_first(plan)
            for at, ward in enumerate(wards.get(region.region, ()))
        ),
        note=_(
            "The model pools the beds of a region, so its wards all show its occupancy: the mean "
            "over all days and futures. Beds that move away or close come off these wards, as the "
            "schedule says."
        ),
        sheet=_("Occupancy"),
    )


def _wards(plan: Plan) -> Iterator[tuple[str, str, int, date | None, date | None]]:
    """Region, name, beds, and the opening and closing that fall within the plan."""
    outbreak, last = plan.outbreak, facts.last_day(plan)

    def within(day: date | None) -> date | None:
        return day if day and outbreak.as_of < day <= last else None

    listed = {ward.region for ward in outbreak.wards}
    for region in outbreak.regions:
        if region.place.beds and region.name not in listed:
            yield region.name, _("Beds today"), region.place.beds, None, None
    for ward in outbreak.wards:
        if ward.beds and (ward.is_open(outbreak.as_of) or within(ward.opened)):
            name = ward.name or _("Ward")
            yield ward.region, name, ward.beds, within(ward.opened), within(ward.closed)
    for one in plan.allocation.openings:
        name = _("New: {name}", name=one.facility) if one.facility else _("New beds")
        if within(one.date):
            yield one.region, name, one.beds, one.date, None
    for move in facts.chosen_moves(plan):
        if move.target:
            yield move.target, _("Moved from {name}", name=move.source), move.beds, move.opens, None
