"""Money and the other limits: what is spent and left, and what more, less or later would do."""

from collections.abc import Iterator
from datetime import timedelta

from planner.analysis.planning import Plan
from planner.reporting.charts import Band, Chart, Layer, Panel, Rule, Trace
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.content.plan.facts import as_range
from planner.reporting.document import Block, Paragraph, Section
from planner.reporting.formats import format_estimate, format_share, round_within
from planner.reporting.tables import Column, Table, Term
from planner.support.i18n import N_, _, ngettext, sentences

_NOTICEABLE = 0.01  # Of the cases that remain, for a lever to be named on page one.
_EASED = {
    "funds": N_("With {share:.0%} more funds, another {cases} cases are averted on average."),
    "beds": N_("With {share:.0%} more beds, another {cases} cases are averted on average."),
    "staff": N_("With {share:.0%} more staff, another {cases} cases are averted on average."),
    "maximums": N_("Raised by {share:.0%}, they avert another {cases} cases on average."),
}
_USED_UP = {
    "funds": N_("Funds bind: those received by {day} leave no room for more beds."),
    "beds": N_("The beds on offer bind: those offered by {day} are used up."),
    "staff": N_("Staff binds: those available by {day} leave no room for more beds."),
}


def headline(plan: Plan) -> Paragraph:
    """For page one and the terminal."""
    text = sentences(*_binding(plan), *_best_levers(plan))
    return Paragraph(text, heading=_("What would do more."))


def resources_section(plan: Plan) -> Section:
    binding = sentences(*_binding(plan))
    if plan.questions.limits and not binding:
        binding = _("Easing any one limit would make little difference.")
    blocks: tuple[Block, ...] = (
        Paragraph(binding, heading=_("What holds the plan back.")),
        _delay(plan),
        Paragraph(sentences(*_left_over(plan)), heading=_("What is left.")),
        _levers_table(plan),
        _spending_chart(plan),
        _spending_table(plan),
        *_curve(plan),
        _limits_table(plan),
    )
    return Section(_("What more, less or later would change"), blocks)


def _binding(plan: Plan) -> Iterator[str]:
    """Each limit that binds, with its date, and what easing the first would bring."""
    if plan.outbreak.funds_run_out:
        yield _("Funds bind: they are all needed for what is open or under way.")
        return
    for at, limit in enumerate(limit for limit in plan.questions.limits if limit.binds):
        if limit.day and limit.kind == "funds" and facts.has_patient_costs(plan):
            yield _(
                "Funds bind: with the reserve for patients, those received by {day} leave no room "
                "for more beds.",
                day=limit.day,
            )
        elif limit.day:
            yield _(_USED_UP[limit.kind], day=limit.day)
        else:
            yield _("The limit “{limit}” binds.", limit=limit.label)
        left = plan.assessment.spending.unopened_beds
        if limit.kind == "beds" and left and limit.day and limit.day < facts.last_day(plan):
            yield ngettext(
                "Of those offered later, {n} is not opened.",
                "Of those offered later, {n} are not opened.",
                left,
            )
        if not at and limit.cases_averted.mean >= 1:
            cases = format_estimate(limit.cases_averted.mean)
            yield _(_EASED[limit.kind], share=limit.eased_by, cases=cases)


def _best_levers(plan: Plan) -> Iterator[str]:
    """The best lever that is no limit, and the best that only needs turning on."""
    least = max(_NOTICEABLE * plan.ours.cases.mean, 1)
    levers = [
        lever
        for lever in plan.questions.levers
        if not lever.in_plan and not lever.key.startswith("more_")
        if lever.cases_averted.mean >= least
    ]
    for lever in dict.fromkeys([*levers[:1], *[lever for lever in levers if lever.how][:1]]):
        cases = format_estimate(lever.cases_averted.mean)
        yield _("{lever} would avert {cases} cases on average.", lever=lever.label, cases=cases)
        yield lever.how


def _levers_table(plan: Plan) -> Table:
    levers = plan.questions.levers
    return Table(
        "levers",
        _("The levers, by the cases that they avert"),
        (
            Column("lever", _("Lever")),
            Column("in_plan", _("Already in the plan"), "any"),
            Column("cases_averted_mean", _("On average"), "estimate"),
            Column("cases_averted", _("Median and range"), "estimate"),
            Column("how", _("How to use it"), only="workbook"),
        ),
        tuple(
            (
                *(Term(lever.key, lever.label), lever.in_plan, lever.cases_averted.mean),
                *(as_range(lever.cases_averted), lever.how or None),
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
    spending = plan.assessment.spending
    if spending.unspent and spending.unreserved is not None and not plan.target:
        free = facts.money(plan, spending.unreserved)
        yield _("The plan sets aside all but {amount} of the funds.", amount=free)
        if spending.unspent.median - spending.unreserved >= 1:
            yield _(
                "Patients are likely to cost less than is set aside for them, so about {amount} "
                "would be left in the end.",
                amount=facts.money(
                    plan, round_within(spending.unspent.median, spending.unreserved)
                ),
            )
    yield _reserve(plan)
    if spending.overrun_chance and facts.has_patient_costs(plan):
        yield _(
            "On fresh futures, the funds were overrun in {share}.",
            share=format_share(spending.overrun_chance),
        )
    if spending.unopened_beds and not plan.target:
        yield ngettext(
            "{n} bed on offer is not opened.",
            "{n} beds on offer are not opened.",
            spending.unopened_beds,
        )
    if spending.unused_staff:
        yield _("Staff who are not needed: {people:.0f}.", people=spending.unused_staff)


def _reserve(plan: Plan) -> str:
    if not facts.has_patient_costs(plan):
        return ""
    if chance := plan.outbreak.settings.overrun_chance:
        return _(
            "What is set aside for patients aims at a {percent}% chance of an overrun.",
            percent=round(100 * chance, 2),
        )
    return _("Money is set aside as if every bed were full.")


def _spending_chart(plan: Plan) -> Chart:
    weeks = plan.assessment.spending.weeks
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
            for w in plan.assessment.spending.weeks
        ),
        note=sentences(_reserve(plan), framing.range_note()),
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
    means = [point.cases_averted.mean for point in curve.points]
    layers: tuple[Layer, ...] = (
        Trace("", amounts, means, "points", "main"),
        Trace(_("On average"), amounts, means, tone="main"),
        *(Rule(_("This plan"), x=point.amount) for point in curve.points if point.scale == 1),
    )
    ranges = _("A bad future is bad at every amount, so the ranges are left to the table.")
    note = "" if facts.single_future(plan) else ranges
    chart = Chart(title, (Panel(layers),), resource, _("Cases averted"), note=note)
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
            Column("day", _("Used up by"), "date"),
        ),
        tuple(
            (
                *(Term(limit.kind, limit.label), limit.available, limit.used, limit.eased_by),
                *(as_range(limit.cases_averted), bool(limit.binds), limit.day),
            )
            for limit in limits
        ),
        sheet=_("Limits"),
        only=None if len(limits) > 1 else "workbook",
    )
