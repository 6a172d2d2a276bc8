"""Answers to what the user asked for: a target, required beds, and the changes since a plan."""

import math
from collections.abc import Iterator

from planner.analysis.cheapest import LESS
from planner.analysis.planning import Plan
from planner.analysis.required import Required
from planner.analysis.summary import Summary
from planner.analysis.target import Target
from planner.reporting.charts import Band, Chart, Layer, Panel, Rule, Trace
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.document import Paragraph, Section
from planner.reporting.formats import (
    format_estimate,
    format_names,
    format_range,
    format_share,
    shorten,
)
from planner.reporting.tables import Column, Table, Term
from planner.support.i18n import _, format_number, format_percent, ngettext, sentences


def sections(plan: Plan) -> Iterator[Section]:
    yield Section(_("What has changed"), (_changes_table(plan),))
    if target := plan.target:
        blocks = (
            Paragraph(sentences(*_assurance(target))),
            Paragraph(sentences(*_terms(plan, target)), "small"),
            *(_chart(plan, target), _weeks_table(plan, target), _points_table(plan, target)),
        )
        yield Section(_("What it takes to meet the target"), blocks)
    if (required := plan.required) and required.binds:
        how = _(
            "The free plan has the same limits but for the required beds. Both plans were made on "
            "the same futures, and are scored on the same fresh ones. The figures here are "
            "averages."
        )
        tables = _plans_table(plan, required), _shifts_table(required)
        yield Section(_("The price of the required beds"), (Paragraph(how), *tables))


def what_is_needed(plan: Summary, target: Target) -> str:
    return sentences(_need(target), *_money(plan, target))


def _need(target: Target) -> str:
    share, day = target.wanted, target.first_day
    if not target.beds:
        return _(
            "Admitting {share} of patients from {day} takes no new beds.",
            share=_as_asked(share),
            day=day,
        )
    return ngettext(
        "Admitting {share} of patients from {day}, on average, takes {n} new bed.",
        "Admitting {share} of patients from {day}, on average, takes {n} new beds.",
        target.beds,
        share=_as_asked(share),
        day=day,
    )


def _as_asked(share: float) -> str:
    return format_percent(share, 0 if round(100 * share, 6).is_integer() else 1)


def _money(plan: Summary, target: Target) -> Iterator[str]:
    if committed := sum(one.beds for one in plan.allocation.openings if one.committed):
        yield _("That includes the {beds} already committed.", beds=committed)
    if target.cost is None or target.funds is None:
        yield _("No costs were given, so this is the plan with the fewest beds.")
        return
    amounts = {
        "cost": facts.money(plan, target.cost),
        "funds": facts.money(plan, target.funds),
        "gap": facts.money(plan, target.funding_gap or 0),
        "day": facts.last_day(plan),
    }
    if not target.funds:
        yield _(
            "Set aside {cost} for the period to {day}, all of it still to be raised.", **amounts
        )
        return
    if target.funding_gap:
        yield _(
            "Set aside {cost} for the period to {day}: with funds of {funds}, the gap is {gap}.",
            **amounts,
        )
    else:
        yield _(
            "Set aside {cost} for the period to {day}, which the funds of {funds} cover.", **amounts
        )
    if target.first_short:
        yield _("Money first runs short on {day}.", day=target.first_short)
    if (early := target.weeks[-1].gap - (target.funding_gap or 0)) >= 1:
        yield _(
            "Of the funds, {amount} is needed before it is due.", amount=facts.money(plan, early)
        )


def _assurance(target: Target) -> Iterator[str]:
    yield _(
        "On futures that it was not planned over, the plan admits {served:.1%} of patients on "
        "average.",
        served=target.served,
    )
    if bounds := format_range(target.shares.low, target.shares.high, format_share):
        yield _(
            "In nine futures in ten it admits {bounds}, and it reaches the target in {chance} of "
            "all futures.",
            bounds=bounds,
            chance=format_share(target.chance),
        )
    if target.served_for_less is not None:
        yield _(
            "The best plan found for {less:.0%} less admits {served:.1%}.",
            less=LESS,
            served=math.floor(1000 * target.served_for_less) / 1000,
        )


def _terms(plan: Plan, target: Target) -> Iterator[str]:
    yield _(
        "Patients are counted from {day}, the first day on which a new bed can open.",
        day=target.first_day,
    )
    if target.cost is not None:
        yield _(
            "What is set aside covers building, running, moves and a reserve for the care of "
            "patients, those in today's beds included."
        )
    if target.points[0].cost is None:
        yield _("The rules of thumb are given the same number of beds.")
    else:
        yield _("The rules of thumb are given the same sum.")


def _chart(plan: Plan, target: Target) -> Chart:
    points = target.points
    amounts = [point.beds if point.cost is None else point.cost for point in points]
    mean = [point.served.mean for point in points]
    low, high = [p.served.low for p in points], [p.served.high for p in points]
    layers: list[Layer] = [
        Trace("", amounts, mean, "points", "main"),
        Trace(_("Average"), amounts, mean, tone="main"),
        *([Band(_("90% range"), amounts, low, high)] if low != high else []),
        Rule(_("Target"), y=target.wanted),
        *(Rule(_("This plan"), x=x) for x, p in zip(amounts, points, strict=True) if p.chosen),
    ]
    title = _("Beds against the share served")
    x_label: str = _("New beds")
    if points[0].cost is not None:
        title, x_label = _("Cost against the share served"), facts.in_currency(plan, _("Set aside"))
    panels = (Panel(tuple(layers)),) if len(points) > 1 else ()
    return Chart(title, panels, x_label, _("Patients admitted"), "percent")


def _weeks_table(plan: Plan, target: Target) -> Table:
    before = [0.0, *(week.cost for week in target.weeks)]
    return Table(
        "target_weeks",
        facts.in_currency(plan, _("Cost by week")),
        (
            Column("week_end", _("Week ending"), "date"),
            Column("in_week", _("Set aside that week"), "count"),
            Column("cost", _("Set aside so far"), "count"),
            Column("spent", _("Likely spent so far"), "estimate"),
            Column("funds", _("Funds received"), "count"),
            Column("gap", _("To raise by then"), "count"),
        ),
        tuple(
            (w.end, w.cost - earlier, w.cost, facts.as_range(w.spent), w.funds, w.gap)
            for w, earlier in zip(target.weeks, before, strict=False)
        ),
        note=framing.range_note(),
        sheet=_("Cost by week"),
    )


def _points_table(plan: Plan, target: Target) -> Table:
    return Table(
        "target_points",
        _("The share served for each amount"),
        (
            Column("cost", facts.in_currency(plan, _("Set aside")), "count"),
            Column("beds", _("New beds"), "count"),
            Column("served", _("Patients admitted, on average"), "percent", 1),
            Column("chosen", _("This plan"), "any"),
        ),
        tuple((p.cost, p.beds, p.served.mean, p.chosen) for p in target.points),
        note=_("The other plans come from quick searches, so their figures are approximate."),
        sheet=_("Share served"),
        only="workbook",
    )


def price_of_required(plan: Summary) -> Paragraph:
    if (required := plan.required) is None:
        return Paragraph("")
    asked = _counts({one.region: one.required for one in required.regions if one.required})
    if required.binds:
        parts = (_cases(required, asked), _extra_money(plan, required), *_beds(plan, required))
        text = sentences(*parts)
    else:
        text = _(
            "Requiring {asked} has no price: the best plan found has them anyway.", asked=asked
        )
    return Paragraph(text, heading=_("The required beds."))


def _counts(beds: dict[str, int]) -> str:
    return format_names(
        ngettext("{n} bed in {region}", "{n} beds in {region}", count, region=shorten(name, 25))
        for name, count in beds.items()
    )


def _cases(required: Required, asked: str) -> str:
    cases, deaths = required.extra_cases.mean, required.extra_deaths.mean
    figures = {"cases": format_estimate(abs(cases)), "asked": asked}
    if required.within_noise:
        return _(
            "Requiring {asked} has no price in cases that can be told from chance and from the "
            "precision of the search.",
            asked=asked,
        )
    if cases < 0:
        return _(
            "Requiring {asked} gives {cases} fewer cases on average than the free plan, which is "
            "not the plan for the fewest cases.",
            **figures,
        )
    if deaths < 0.5:
        return _("Requiring {asked} adds {cases} cases to the free plan, on average.", **figures)
    return _(
        "Requiring {asked} adds {cases} cases and {deaths} deaths to the free plan, on average.",
        deaths=format_estimate(deaths),
        **figures,
    )


def _extra_money(plan: Summary, required: Required) -> str:
    if not required.cost.high:
        return ""
    extra = required.extra_cost.mean
    amount = facts.money(plan, abs(extra), estimate=True)
    if abs(extra) < 0.5:
        return _("It spends the same.")
    if extra > 0:
        return _("It spends about {amount} more.", amount=amount)
    return _("It spends about {amount} less.", amount=amount)


def _beds(plan: Summary, required: Required) -> Iterator[str]:
    """When the beds come, since late ones cost least, and who goes without."""
    named = {one.region for one in required.regions if one.required and one.beds > one.free_beds}
    if dates := [one.date for one in facts.chosen(plan) if one.region in named]:
        yield _("The last of them open on {day}.", day=max(dates))
    lost = {r.region: r.free_beds - r.beds for r in required.regions[::-1] if r.beds < r.free_beds}
    if lost:
        names = (f"{shorten(name, 25)} ({format_number(beds)})" for name, beds in lost.items())
        yield _("Beds are taken from {regions}.", regions=format_names(names))


def _plans_table(plan: Plan, required: Required) -> Table:
    free_beds = sum(opening.beds for opening in required.free_openings)
    rows = (
        (
            *(Term("required", _("With the required beds")), plan.allocation.beds),
            *(required.cases.mean, required.deaths.mean, required.cost.mean),
        ),
        (
            *(Term("free", _("The free plan")), free_beds),
            *(required.free_cases.mean, required.free_deaths.mean, required.free_cost.mean),
        ),
        (
            *(Term("difference", _("Difference")), plan.allocation.beds - free_beds),
            *(required.extra_cases.mean, required.extra_deaths.mean, required.extra_cost.mean),
        ),
    )
    shown = [row if required.cost.high else (*row[:-1], None) for row in rows]
    return Table(
        "required",
        _("The two plans"),
        (
            Column("plan", _("Plan")),
            Column("beds", _("New beds"), "count"),
            Column("cases", _("Cases"), "estimate"),
            Column("deaths", _("Deaths"), "estimate"),
            Column("cost", facts.in_currency(plan, _("Spent")), "estimate"),
        ),
        tuple(shown),
        note=_("The difference is worked out before rounding."),
        sheet=_("Required beds"),
    )


def _shifts_table(required: Required) -> Table:
    return Table(
        "required_regions",
        _("Who gains beds, and who loses them"),
        (
            Column("region", _("Region")),
            Column("required", _("Required"), "count"),
            Column("beds", _("This plan"), "count"),
            Column("free_beds", _("The free plan"), "count"),
            Column("change", _("Difference"), "count"),
            Column("extra_cases", _("Cases added"), "estimate"),
        ),
        tuple(
            (r.region, r.required, r.beds, r.free_beds, r.beds - r.free_beds, r.extra_cases.mean)
            for r in required.regions
        ),
        sheet=_("Required beds by region"),
    )


def changes_summary(plan: Plan) -> Paragraph:
    if not plan.previous:
        return Paragraph("")
    changed = sum(change.kind != "same" for change in plan.changes)
    differences = _("No region's openings have changed.")
    if changed:
        differences = ngettext(
            "The openings have changed in {n} region.",
            "The openings have changed in {n} regions.",
            changed,
        )
    under_way = sum(change.under_way for change in plan.changes)
    kept = ngettext(
        "{n} bed is already under way, and is kept.",
        "{n} beds are already under way, and are kept.",
        under_way,
    )
    heading = _("Since the plan of {day}.", day=plan.previous.as_of)
    return Paragraph(sentences(differences, kept if under_way else ""), heading=heading)


def _changes_table(plan: Plan) -> Table:
    kinds = {
        "added": _("Added"),
        "dropped": _("Dropped"),
        "more": _("More beds"),
        "fewer": _("Fewer beds"),
        "moved": _("Other dates"),
        "same": _("Unchanged"),
    }
    return Table(
        "changes",
        _("Beds still to open, in the previous plan and in this one"),
        (
            framing.region_column(),
            Column("kind", _("Change")),
            Column("beds_before", _("Beds before"), "count"),
            Column("beds_now", _("Beds now"), "count"),
            Column("under_way", _("Of which under way"), "count", only="workbook"),
            Column("date_before", _("First opening before"), "date"),
            Column("date_now", _("First opening now"), "date"),
            Column("reason", _("Reason")),
        ),
        tuple(
            (
                *(c.region, Term(c.kind, kinds[c.kind]), c.beds_before, c.beds_now, c.under_way),
                *(c.date_before, c.date_now, c.reason),
            )
            for c in sorted(plan.changes, key=lambda change: change.kind == "same")
        ),
        sheet=_("Changes"),
        most_rows=framing.MOST_DETAIL_ROWS,
    )
