"""Money and the other limits: what is spent and left, and what more, less or later would do."""

from collections.abc import Iterator
from datetime import timedelta

from planner.planning import Plan
from planner.reporting.charts import Band, Chart, Layer, Panel, Rule, Trace
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.content.plan.facts import as_range
from planner.reporting.document import Block, Paragraph, Section
from planner.reporting.formats import format_names, round_within, sentences
from planner.reporting.tables import Column, Table, Term
from planner.support.i18n import N_, _, ngettext

_EASED = {
    "funds": N_("Funds: {share:.0%} more would avert another {cases} cases."),
    "beds": N_("The beds on offer: {share:.0%} more would avert another {cases} cases."),
    "staff": N_("Staff: {share:.0%} more would avert another {cases} cases."),
    "maximums": N_(
        "The regions' maximums: raising them by {share:.0%} would avert another {cases} cases."
    ),
}


def resources_section(plan: Plan) -> Section:
    blocks: tuple[Block, ...] = (
        _binding(plan),
        _delay(plan),
        Paragraph(sentences(*_left_over(plan)), heading=_("What is left.")),
        _spending_chart(plan),
        _spending_table(plan),
        *_curve(plan),
        _limits_table(plan),
    )
    return Section(_("What more, less or later would change"), blocks)


def _binding(plan: Plan) -> Paragraph:
    limits = plan.questions.limits
    binding = [limit for limit in limits if limit.binds]
    if binding:
        first = binding[0]
        text = _(
            _EASED[first.kind], share=first.eased_by, cases=facts.in_words(first.cases_averted)
        )
        if first.cases_averted.high < 1:
            text = _(
                "Easing “{limit}” would serve the plan's aim, but avert no more cases.",
                limit=first.label,
            )
        others = _("Also limiting: {names}.", names=format_names(b.label for b in binding[1:]))
        text = sentences(text, others if binding[1:] else "")
    else:
        text = _("Easing any one limit would make little difference.") if limits else ""
    return Paragraph(text, heading=_("What holds the plan back."))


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
    spending = plan.assessment.spending
    if spending.unspent and spending.unreserved is not None:
        free = facts.money(plan, spending.unreserved)
        yield _("The plan sets aside all but {amount} of the funds.", amount=free)
        if spending.unspent.median - spending.unreserved >= 1:
            yield _(
                "It does so as if every bed were always full, so about {amount} is likely to be "
                "left in the end.",
                amount=facts.money(
                    plan, round_within(spending.unspent.median, spending.unreserved)
                ),
            )
    if spending.unopened_beds:
        yield ngettext(
            "{n} bed on offer is not opened.",
            "{n} beds on offer are not opened.",
            spending.unopened_beds,
        )
    if spending.unused_staff:
        yield _("Staff who are not needed: {people:.0f}.", people=spending.unused_staff)


def _spending_chart(plan: Plan) -> Chart:
    weeks = plan.assessment.spending.weeks
    ends = [week.end for week in weeks]
    layers: list[Layer] = [Trace(_("Spent"), ends, [w.total.median for w in weeks], tone="main")]
    if any(week.patients.high for week in weeks):
        low, high = [w.total.low for w in weeks], [w.total.high for w in weeks]
        reserved = [week.reserved for week in weeks]
        layers.append(Band(_("90% range"), ends, low, high))
        layers.append(Trace(_("Set aside"), ends, reserved, tone="muted", dashed=True))
    if weeks and (funds := plan.outbreak.resources.funds):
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
                as_range(w.patients),
                as_range(w.total),
                w.reserved,
                w.funds,
            )
            for w in plan.assessment.spending.weeks
        ),
        note=sentences(_("Money is set aside as if every bed were full."), framing.range_note()),
        sheet=_("Spending"),
        only="workbook",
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
    median, low, high = zip(*(as_range(p.cases_averted) for p in curve.points), strict=True)
    layers: tuple[Layer, ...] = (
        Trace("", amounts, median, "points", "main"),
        Trace(_("Median"), amounts, median, tone="main"),
        *([] if facts.single_future(plan) else [Band(_("90% range"), amounts, low, high)]),
        *(Rule(_("This plan"), x=point.amount) for point in curve.points if point.scale == 1),
    )
    panels = (Panel(layers, top=framing.readable_top(median, high)),)
    chart = Chart(title, panels, resource, _("Cases averted"), note=framing.cut_note(panels))
    table = Table(
        "curve",
        _("The best plan found for each amount"),
        (
            Column("scale", _("Against what was given"), "percent"),
            Column("amount", resource, "count"),
            Column("beds", _("New beds"), "count"),
            Column("cases", _("Cases"), "estimate"),
            Column("cases_averted", _("Cases averted"), "estimate"),
        ),
        tuple(
            (p.scale, p.amount, p.beds, as_range(p.cases), as_range(p.cases_averted))
            for p in curve.points
        ),
        note=_("These plans come from quick searches, so the figures are approximate."),
        sheet=_("Less or more"),
    )
    return chart, table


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
            Column("binds", _("Holds the plan back"), "any"),
        ),
        tuple(
            (
                *(Term(limit.kind, limit.label), limit.available, limit.used, limit.eased_by),
                *(as_range(limit.cases_averted), bool(limit.binds)),
            )
            for limit in limits
        ),
        sheet=_("Limits"),
        only=None if len(limits) > 1 else "workbook",
    )
