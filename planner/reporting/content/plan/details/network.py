"""The network of care: the map, who sends patients to whom, and how full the wards are."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from planner.analysis.planning import Plan
from planner.reporting.charts import Flow, Map, Site
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.document import Paragraph, Section
from planner.reporting.formats import format_estimate, format_names, shorten
from planner.reporting.tables import Cell, Column, Table
from planner.support.i18n import _, format_number, ngettext, sentences

_FEWEST_IDLE_BEDS, _IDLE_SHARE = 5, 0.5  # Fewer spare beds are only a ward's working margin.
_FEWEST_REFERRED = 0.5  # Patients over the horizon, for a route to be drawn.


def headline(plan: Plan) -> Paragraph:
    """For page one and the terminal."""
    text = sentences(_referred(plan), _on_their_way(plan), _idle(plan))
    return Paragraph(text, heading=_("The network."))


def network_section(plan: Plan) -> Section:
    blocks = (_map(plan), _referrals_table(plan), Paragraph(_idle_remedy(plan)), _wards_table(plan))
    return Section(_("The network of care"), blocks)


def idle_beds(plan: Plan) -> dict[str, int]:
    """By region, the most first: today's beds that the likely need leaves empty in every week."""
    spare = {
        region.region: min(int(min(w.capacity - w.demand.median for w in region.weeks)), today)
        for region in plan.assessment.regions
        if (today := region.beds_today) and not region.new_beds
    }
    today_of = {region.region: region.beds_today for region in plan.assessment.regions}
    return {
        name: beds
        for name, beds in sorted(spare.items(), key=lambda item: -item[1])
        if beds >= max(_FEWEST_IDLE_BEDS, _IDLE_SHARE * today_of[name])
    }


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


def _idle(plan: Plan) -> str:
    if not (idle := idle_beds(plan)):
        return ""
    return _(
        "About {beds} beds are likely to stand idle throughout, in {names}.",
        beds=format_estimate(sum(idle.values())),
        names=format_names(idle, most=3),
    )


def _idle_remedy(plan: Plan) -> str:
    idle = idle_beds(plan)
    movable = {ward.region for ward in plan.outbreak.wards if ward.movable == "yes"}
    fixed = [name for name in idle if name not in movable]
    mark = _(
        "No ward in {names} is marked as movable. If one could move, say so in the sheet Wards.",
        names=format_names(fixed),
    )
    return sentences(_idle(plan), mark if fixed and len(plan.outbreak.regions) > 1 else "")


def _map(plan: Plan) -> Map:
    places = {region.name: region.place for region in plan.outbreak.regions}
    moves = tuple(Flow(m.source, m.target, m.beds) for m in plan.allocation.moves if m.target)
    ranked = facts.most_changed_first(plan)
    sites = tuple(
        Site(r.region, latitude, longitude, r.peak_demand.median, r.new_beds, r.beds_today)
        for r in ranked
        if (latitude := places[r.region].latitude) is not None
        and (longitude := places[r.region].longitude) is not None
    )
    placed = {site.label for site in sites}
    routes = (
        Flow(route.source, route.target, _weekly(plan, route.patients))
        for route in plan.assessment.referrals
        if route.patients >= _FEWEST_REFERRED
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
        core_label=_("Beds today"),
        outlines=plan.outbreak.geography.outlines,
        moves=tuple(flow for flow in moves if {flow.source, flow.target} <= placed),
        move_label=_("Beds moved"),
        routes=tuple(flow for flow in routes if {flow.source, flow.target} <= placed),
        route_label=_("Patients referred"),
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
        most_rows=framing.MOST_PANELS,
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
        most_rows=framing.MOST_DETAIL_ROWS,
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
