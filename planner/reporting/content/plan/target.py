"""What it takes to admit the share of patients that was asked for."""

import math
from collections.abc import Iterator

from planner.analysis.cheapest import LESS
from planner.analysis.planning import Plan
from planner.analysis.summary import Summary
from planner.analysis.target import Target
from planner.reporting.charts import Band, Chart, Layer, Panel, Rule, Trace
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.document import Paragraph, Section
from planner.reporting.formats import format_range, format_share
from planner.reporting.tables import Column, Table
from planner.support.i18n import _, format_percent, ngettext, sentences


def headline(plan: Summary) -> Paragraph:
    """For page one and the terminal."""
    if (target := plan.target) is None:
        return Paragraph("")
    text = sentences(_need(target), *_money(plan, target))
    return Paragraph(text, heading=_("What is needed."))


def section(plan: Plan) -> Section:
    title = _("What it takes to meet the target")
    if (target := plan.target) is None:
        return Section(title, ())
    blocks = (
        Paragraph(sentences(*_assurance(target))),
        Paragraph(sentences(*_terms(plan, target)), "small"),
        _chart(plan, target),
        _weeks_table(plan, target),
        _points_table(plan, target),
    )
    return Section(title, blocks)


def data(plan: Summary) -> dict[str, object]:
    return {"target": plan.target and framing.record(plan.target)}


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
