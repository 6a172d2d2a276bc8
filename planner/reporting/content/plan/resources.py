"""Money and the other limits: what is spent and left, what more would do, and the supplies."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Literal

from planner.analysis.planning import Plan
from planner.analysis.results import SupplyNeed
from planner.analysis.summary import Summary
from planner.domain.example_supplies import without_mark
from planner.reporting.charts import Band, Chart, Layer, Panel, Rule, Trace
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.content.plan.facts import as_range
from planner.reporting.document import Block, Paragraph, Section
from planner.reporting.formats import format_estimate, format_share, round_within, shorten
from planner.reporting.tables import Cell, Column, Table, Term
from planner.support.i18n import N_, Setting, _, format_number, ngettext, sentences

_NOTICEABLE = 0.01  # Of the cases that remain, for a lever to be named.
_NOTICEABLE_FUNDS = 0.02  # Of the funds, for what is left to be named on page one.
_NEARLY_ALL = 0.95  # Of the cases averted.
_BINDS = {
    "funds": N_("Funds bind: {share:.0%} more would avert another {cases} cases on average."),
    "beds": N_(
        "The beds on offer bind: {share:.0%} more would avert another {cases} cases on average."
    ),
    "staff": N_("Staff binds: {share:.0%} more would avert another {cases} cases on average."),
    "maximums": N_(
        "The regions' maximums bind: {share:.0%} more would avert another {cases} cases on average."
    ),
}


def money_summary(plan: Plan) -> Paragraph:
    """For page one: what is left, whether less would do, and the limit that binds most."""
    binding, less = next(_binding(plan), ""), _three_quarters(plan)
    left = uncommitted(plan)
    if not (left or less):
        return Paragraph(sentences(binding, *_lever_gains(plan)), heading=_("What would do more."))
    heading = _("The money.") if plan.outbreak.resources.funds else _("What is left.")
    return Paragraph(sentences(left, less, "" if less else binding), heading=heading)


def uncommitted(plan: Summary) -> str:
    money = plan.spending
    if plan.target or plan.outbreak.funds_run_out:
        return ""
    if money.unreserved and money.unreserved >= _NOTICEABLE_FUNDS * (money.weeks[-1].funds or 0):
        return _(
            "{amount} is left uncommitted, for the next hotspot.",
            amount=facts.money(plan, money.unreserved),
        )
    if money.unreserved is None and money.unopened_beds:
        return ngettext(
            "{n} bed on offer is not opened.",
            "{n} beds on offer are not opened.",
            money.unopened_beds,
        )
    return ""


def best_levers(plan: Plan) -> Paragraph:
    """Unless `money_summary` has named one."""
    gains = _lever_gains(plan) if uncommitted(plan) or _three_quarters(plan) else []
    return Paragraph(sentences(*gains), heading=_("What would do more."))


def limits_section(plan: Plan) -> Section:
    binding = sentences(*_binding(plan))
    if plan.questions.limits and not binding:
        binding = _("Easing any one limit would bring nothing worth its cost.")
    in_detail = _spending_chart(plan), _spending_table(plan), _limits_table(plan)
    blocks: tuple[Block, ...] = (
        Paragraph(binding, heading=_("What holds the plan back.")),
        _delay(plan),
        Paragraph(sentences(*_left_over(plan)), heading=_("What is left.")),
        _levers_table(plan),
        *_curve(plan),
        *(replace(one, only="workbook") for one in in_detail),
    )
    return Section(_("What more, less or later would change"), blocks)


def supplies_section(plan: Plan) -> Section:
    needs, held = plan.assessment.supplies, _("Held by open beds")
    kinds = {"staff": held, "stock": held, "flow": _("Used up in all")}
    totals = Table(
        "supply_totals",
        "",
        (
            Column("item", _("Item")),
            Column("unit", _("Unit")),
            Column("kind", _("Counted as")),
            Column("amount", _("Quantity"), "estimate"),
        ),
        tuple((_label(need), need.unit, kinds[need.kind], _total(need)) for need in needs),
        note=sentences(
            _(
                "What beds hold is the most at any time. Rows of the sheet Supplies count today's "
                "beds too. The workbook has every item, by region and week."
            ),
            _if_beds_do_little(plan) if any(need.kind == "flow" for need in needs) else "",
            _illustrative(plan),
        ),
        most_rows=framing.MOST_PANELS,
        only="pdf",
    )
    groups = _sheet(plan, "groups")
    groups = framing.by_group(
        groups, _("Staff and supplies, by group and week"), _("Supplies by group")
    )
    blocks = Paragraph(_lacking(plan)), totals, _sheet(plan, "regions"), groups
    return Section(_("Staff and supplies"), blocks)


def is_illustrative(need: SupplyNeed) -> bool:
    return without_mark(need.item) != need.item


def _binding(plan: Plan) -> Iterator[str]:
    if plan.outbreak.funds_run_out:
        yield _("Funds bind: they are all needed for what is open or under way.")
    for limit in (limit for limit in plan.questions.limits if limit.binds):
        if limit.cases_averted.mean < 1:  # The plan has another aim.
            yield _("The limit “{limit}” binds.", limit=limit.label)
        else:
            cases = format_estimate(limit.cases_averted.mean)
            yield _(_BINDS[limit.kind], share=limit.eased_by, cases=cases)


def _three_quarters(plan: Plan) -> str:
    point, curve = plan.questions.three_quarters, plan.questions.curve
    whole = plan.ours.cases_averted.mean
    if not (point and curve and whole >= 1) or point.cases_averted.mean < _NEARLY_ALL * whole:
        return ""
    share = format_share(min(point.cases_averted.mean / whole, 1))
    if curve.resource == "funds":
        return _(
            "Three quarters of the money, {amount}, would buy {share} of the benefit.",
            amount=facts.money(plan, point.amount),
            share=share,
        )
    text = _("Three quarters of the beds would bring {share} of the benefit.", share=share)
    return text if curve.resource == "beds" else ""


def _lever_gains(plan: Plan) -> list[str]:
    """The best lever that is neither a limit nor in the plan, and how to turn it on."""
    for lever in plan.questions.levers:
        noticeable = lever.cases_averted.mean >= max(_NOTICEABLE * plan.ours.cases.mean, 1)
        if noticeable and not (lever.in_plan or lever.key.startswith("more_")):
            cases = format_estimate(lever.cases_averted.mean)
            text = _(
                "{lever} would avert another {cases} cases on average.",
                lever=lever.label,
                cases=cases,
            )
            freed = lever.beds_freed.mean if lever.beds_freed else 0
            beds = _("It would free about {beds} beds.", beds=format_estimate(freed))
            return [text, beds if freed >= 2 else lever.how]
    return []


def _levers_table(plan: Plan) -> Table:
    levers = plan.questions.levers
    return Table(
        "levers",
        _("The levers, by the cases that they avert"),
        (
            Column("lever", _("Lever")),
            Column("in_plan", _("Already in the plan"), "any"),
            Column("cases_averted_mean", _("Cases averted, on average"), "estimate"),
            Column("cases_averted", _("Median and range"), "estimate", only="workbook"),
            Column("how", _("How to use it"), only="workbook"),
            Column("beds_freed", _("Beds freed, on average"), "estimate"),
        ),
        tuple(
            (
                *(Term(lever.key, lever.label), lever.in_plan, lever.cases_averted.mean),
                *(as_range(lever.cases_averted), lever.how or None),
                lever.beds_freed.mean if lever.beds_freed else None,
            )
            for lever in levers
        ),
        note=sentences(
            _(
                "A lever that is in the plan shows what would be lost without it, and any other "
                "what it would add. The figures are approximate, and do not add up."
            ),
            *(_("{lever}: {how}", lever=one.label, how=one.how) for one in levers if one.how),
        ),
        sheet=_("Levers"),
    )


def _delay(plan: Plan) -> Paragraph:
    if not (delay := plan.questions.delay):
        return Paragraph("")
    text = _(
        "If every opening came {days} days late, the model would have {cases} more cases and "
        "{deaths} more deaths.",
        days=delay.days,
        cases=facts.in_words(delay.extra_cases),
        deaths=facts.in_words(delay.extra_deaths),
    )
    return Paragraph(text, heading=_("What delay costs."))


def _left_over(plan: Plan) -> Iterator[str]:
    money = plan.spending
    yield from (uncommitted(plan), _three_quarters(plan), _reserve(plan))
    if money.unspent and money.unspent.median - (money.unreserved or 0) >= 1:
        yield _(
            "Patients are likely to cost less than is set aside for them, so about {amount} "
            "would be left in the end.",
            amount=facts.money(plan, round_within(money.unspent.median, money.unreserved or 0)),
        )
    if money.overrun_chance and facts.has_patient_costs(plan):
        share = format_share(money.overrun_chance)
        yield _("On fresh futures, the funds were overrun in {share}.", share=share)
    if money.unused_staff:
        yield _("Staff who are not needed: {people:.0f}.", people=money.unused_staff)


def _reserve(plan: Plan) -> str:
    if not facts.has_patient_costs(plan):
        return ""
    if chance := plan.outbreak.settings.overrun_chance:
        text = _(
            "What is set aside for patients aims at a {percent}% chance of an overrun.",
            percent=round(100 * chance, 2),
        )
        return sentences(text, _if_beds_do_little(plan))
    return _("Money is set aside as if every bed were full.")


def _if_beds_do_little(plan: Plan) -> str:
    doubted = plan.outbreak.settings.least_bed_effect < 1
    return _("Patients are counted as if beds prevent the least that they may.") if doubted else ""


def _spending_chart(plan: Plan) -> Chart:
    weeks = plan.spending.weeks
    ends = [week.end for week in weeks]
    layers: list[Layer] = [Trace(_("Spent"), ends, [w.total.median for w in weeks], tone="main")]
    if any(week.patients.high for week in weeks):
        low, high = [w.total.low for w in weeks], [w.total.high for w in weeks]
        reserved = [week.reserved for week in weeks]
        layers.append(Band(_("90% range"), ends, low, high))
        layers.append(Trace(_("Set aside"), ends, reserved, tone="muted", dashed=True))
    if weeks and not plan.target and (funds := plan.outbreak.resources.funds):
        start = plan.outbreak.as_of + timedelta(days=1)
        days = sorted({start, ends[-1], *(f.date for f in funds if start < f.date < ends[-1])})
        amounts = [sum(f.amount for f in funds if f.date <= day) for day in days]
        layers.append(Trace(_("Funds received"), days, amounts, "steps", "accent"))
    return Chart(
        _("Spending over time"),
        (Panel(tuple(layers)),) if weeks else (),
        y_label=facts.in_currency(plan, _("Running total")),
    )


def _spending_table(plan: Plan) -> Table:
    return Table(
        "spending",
        facts.in_currency(plan, _("Spending, as running totals")),
        (
            Column("week_end", _("Week ending"), "date"),
            Column("building", _("Building"), "count"),
            Column("running", _("Running"), "count"),
            Column("moving", _("Moving"), "count"),
            Column("patients", _("Care of patients"), "estimate"),
            Column("total", _("Spent"), "estimate"),
            Column("reserved", _("Set aside"), "count"),
            Column("funds", _("Funds received"), "count"),
        ),
        tuple(
            (
                w.end,
                w.building,
                w.running,
                w.moving,
                as_range(w.patients),
                as_range(w.total),
                w.reserved,
                None if plan.target else w.funds,
            )
            for w in plan.spending.weeks
        ),
        note=sentences(_reserve(plan), framing.range_note()),
        sheet=_("Spending"),
    )


def _limits_table(plan: Plan) -> Table:
    limits = plan.questions.limits
    return Table(
        "limits",
        _("What easing each limit would buy"),
        (
            Column("limit", _("Limit")),
            Column("available", _("Available"), "count"),
            Column("used", _("Used"), "count"),
            Column("eased_by", _("Eased by"), "percent"),
            Column("cases_averted", _("Further cases averted"), "estimate"),
            Column("cases_averted_mean", _("Averted on average"), "estimate"),
            Column("binds", _("Holds the plan back"), "any"),
            Column("day", _("Used up by"), "date"),
        ),
        tuple(
            (
                *(Term(limit.kind, limit.label), limit.available, limit.used, limit.eased_by),
                *(as_range(limit.cases_averted), limit.cases_averted.mean),
                *(bool(limit.binds), limit.day),
            )
            for limit in limits
        ),
        note=sentences(
            framing.range_note(), _("A limit may be used up for a time, until more arrives.")
        ),
        sheet=_("Limits"),
    )


def _curve(plan: Plan) -> tuple[Chart, Table] | tuple[()]:
    curve = plan.questions.curve
    if not curve or not curve.points:
        return ()
    title, resource = {
        "funds": (
            _("What a smaller or larger budget would buy"),
            facts.in_currency(plan, _("Budget")),
        ),
        "beds": (_("What fewer or more beds would buy"), _("Beds on offer")),
        "staff": (_("What fewer or more staff would buy"), _("Staff")),
    }[curve.resource]
    amounts = [point.amount for point in curve.points]
    means = [point.cases_averted.mean for point in curve.points]
    medians = [point.cases_averted.median for point in curve.points]
    layers: tuple[Layer, ...] = (
        Trace("", amounts, medians, "points", "main"),
        Trace(_("Median"), amounts, medians, tone="main"),
        Trace(_("Average"), amounts, means, tone="accent", dashed=True),
        *(Rule(_("This plan"), x=point.amount) for point in curve.points if point.scale == 1),
    )
    rough = _("These plans come from quick searches, so the figures are approximate.")
    panels = (Panel(layers),) if max(medians) >= 1 else ()
    chart = Chart(
        title, panels, resource, _("Cases averted, against the response as usual"), note=rough
    )
    table = Table(
        "curve",
        _("The best plan found for each amount"),
        (
            Column("scale", _("Against what was given"), "percent"),
            Column("amount", resource, "count"),
            Column("beds", _("New beds"), "count"),
            Column("cases", _("Cases"), "estimate"),
            Column("cases_averted", _("Cases averted"), "estimate"),
            Column("cases_averted_mean", _("Averted on average"), "estimate"),
        ),
        tuple(
            (p.scale, p.amount, p.beds, as_range(p.cases), as_range(p.cases_averted), mean)
            for p, mean in zip(curve.points, means, strict=True)
        ),
        note=sentences(rough, facts.baseline(plan)),
        sheet=_("Less or more"),
        only="workbook",
    )
    return chart, table


def _illustrative(plan: Plan) -> str:
    if not any(map(is_illustrative, plan.assessment.supplies)):
        return ""
    return _("The rates are illustrative: put your own in the sheet Supplies.")


def _lacking(plan: Plan) -> str:
    staffed = any(need.kind == "staff" for need in plan.assessment.supplies)
    no_staff = _(
        "No staff per bed was given for the new beds. To count them, use {staff}, or give it for "
        "each facility type.",
        staff=Setting("staff_per_bed"),
    )
    no_items = _("For staff by cadre and for consumables, fill in the sheet Supplies.")
    if plan.outbreak.resources.supplies or not plan.allocation.openings:
        return ""
    return sentences("" if staffed else no_staff, no_items)


def _label(need: SupplyNeed) -> str:
    return shorten(without_mark(need.item), 60) if need.item else _("Staff for the new beds")


def _total(need: SupplyNeed) -> Cell:
    """What beds hold is exact, so it is not rounded as an estimate is."""
    amount = need.all_regions.overall
    return as_range(amount) if need.kind == "flow" else format_number(amount.median)


def _sheet(plan: Plan, places: Literal["regions", "groups"]) -> Table:
    held = _("Held by open beds")
    kinds = {"staff": held, "stock": held, "flow": _("Used up that week")}
    return Table(
        "supplies",
        _("Staff and supplies, by region and week"),
        (
            framing.region_column(),
            Column("week_end", _("Week ending"), "date"),
            Column("item", _("Item")),
            Column("unit", _("Unit")),
            Column("kind", _("Counted as")),
            Column("amount", _("Quantity"), "estimate"),
        ),
        tuple(
            (
                *(name, end, need.item or Term("staff", _label(need)), need.unit),
                *(Term(need.kind, kinds[need.kind]), facts.as_range(amount)),
            )
            for need in plan.assessment.supplies
            for name, amounts in getattr(need, places).items()
            for end, amount in zip(plan.forecast.week_ends, amounts.weeks, strict=True)
        ),
        note=sentences(
            _("What open beds hold is needed at once, so do not add it up over weeks."),
            framing.range_note(),
            _illustrative(plan),
        ),
        sheet=_("Supplies"),
        only="workbook",
    )
