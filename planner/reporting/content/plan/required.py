"""The price of the beds that were required, against the plan made freely."""

from collections.abc import Iterator

from planner.analysis.planning import Plan
from planner.analysis.required import Required
from planner.analysis.summary import Summary
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.document import Paragraph, Section
from planner.reporting.formats import format_estimate, format_names, shorten
from planner.reporting.tables import Column, Table, Term
from planner.support.i18n import _, format_number, ngettext, sentences


def headline(plan: Summary) -> Paragraph:
    """For page one and the terminal."""
    if (required := plan.required) is None:
        return Paragraph("")
    asked = _counts({one.region: one.required for one in required.regions if one.required})
    if required.binds:
        parts = (_cases(required, asked), _money(plan, required), *_beds(plan, required))
        text = sentences(*parts)
    else:
        text = _(
            "Requiring {asked} has no price: the best plan found has them anyway.", asked=asked
        )
    return Paragraph(text, heading=_("The required beds."))


def section(plan: Plan) -> Section:
    title = _("The price of the required beds")
    if (required := plan.required) is None or not required.binds:
        return Section(title, ())
    how = _(
        "The free plan has the same limits but for the required beds. Both plans were made on the "
        "same futures, and are scored on the same fresh ones. The figures here are averages."
    )
    return Section(title, (Paragraph(how), _plans_table(plan, required), _shifts_table(required)))


def data(plan: Summary) -> dict[str, object]:
    return {"required": plan.required and framing.record(plan.required)}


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


def _money(plan: Summary, required: Required) -> str:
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
