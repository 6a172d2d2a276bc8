"""The report of `planner compare`: stored plans side by side, each against the first."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from planner.analysis.replanning.stored import (
    ComparedPlan,
    Difference,
    differences,
    same_baseline,
    same_period,
)
from planner.domain.fields import Declared, specs
from planner.domain.records import Occupancy
from planner.domain.settings import Settings
from planner.reporting.charts import Bar, BarChart
from planner.reporting.content import framing
from planner.reporting.content.plan.data import moves_data
from planner.reporting.document import (
    Block,
    Bullets,
    Document,
    Paragraph,
    Provenance,
    Report,
    Section,
)
from planner.reporting.formats import format_estimate, format_given, format_money, format_share
from planner.reporting.tables import Cell, Column, Kind, Range, Table, Term
from planner.support.errors import Note
from planner.support.i18n import N_, _, format_date, format_list, format_number

TOPICS = {
    "as_of": N_("Plan as of"),
    "required": N_("Required beds"),
    "settings": N_("Settings"),
    "tranches": N_("New beds"),
    "funds": N_("Funds"),
    "staff": N_("Staff"),
    "facilities": N_("Facilities"),
    "committed": N_("Committed"),
    "scenarios": N_("Scenarios"),
    "beds_today": N_("Beds today"),
    "wards": N_("Wards"),
    "occupancy": N_("Occupancy"),
    "places": N_("Regions"),
    "counts": N_("Counts"),
    "spread": N_("Spread"),
    "travel": N_("Travel"),
    "file": N_("Input file"),
    "version": N_("Version of planner"),
}
_BY_DATE = ("tranches", "funds", "staff")


def compare_report(plans: Sequence[ComparedPlan]) -> Report:
    found = in_order(differences(plans))
    if all("counts" in plan.inputs for plan in plans):  # All that the files gave is compared.
        found = [one for one in found if one.topic != "file"]
    notes = tuple(_notes(plans))
    lead = Paragraph(_what_differs(found), "lead")
    verdicts = Bullets(tuple(_against_first(plans[0], plan) for plan in plans[1:]))
    warnings, remarks = framing.note_lists(notes)
    figures, beds = _figures_table(plans), _beds_table(plans)
    given, moves = inputs_table(plans, found), _moves_table(plans)
    sections = (
        Section("", (lead, verdicts, warnings, figures, _outcomes_table(plans), _chart(plans))),
        Section(_("Inputs"), (given, remarks)),
        Section(_("Openings"), (beds, moves, _openings_table(plans))),
    )
    names = format_list(plan.name for plan in plans)
    document = Document(_("Plans side by side"), names, sections, Provenance())
    short = (framing.for_terminal(t, *(c.key for c in t.columns)) for t in (beds, moves, given))
    data = {
        "plans": [_plan_data(plan, plans[0]) for plan in plans],
        "same_baseline": all(same_baseline(plans[0], plan) for plan in plans),
        "regions": [{"name": row[0], "new_beds": row[1:]} for row in beds.rows],
        "differences": [
            {
                "topic": one.topic,
                "item": one.item or None,
                "values": [plain_value(one.topic, value) for value in one.values],
                "recorded": one.known,
            }
            for one in found
        ],
        **framing.notes_data(notes),
    }
    terminal: tuple[Block, ...] = (
        lead,
        verdicts,
        replace(figures, note=""),
        *short,
        warnings,
        remarks,
    )
    return Report("compare", document, terminal, data)


def _what_differs(found: Sequence[Difference]) -> str:
    if not found:
        return _("The plans record the same inputs.")
    topics = dict.fromkeys(_(TOPICS[one.topic]) for one in found)
    return _("The plans' inputs differ in: {topics}.", topics=format_list(topics, most=8))


def _beds(plan: ComparedPlan) -> Counter[str]:
    beds: Counter[str] = Counter()
    for opening in plan.openings:
        beds[opening.region] += opening.beds
    return beds


def _against_first(first: ComparedPlan, plan: ComparedPlan) -> str:
    ours, theirs = _beds(plan), _beds(first)
    text = _(
        "{plan} opens {beds} beds, against {others} in {first}; {kept} are in the same region.",
        plan=plan.name,
        first=first.name,
        beds=ours.total(),
        others=theirs.total(),
        kept=(ours & theirs).total(),
    )
    if not same_baseline(first, plan):
        return text
    extra = plan.figures["cases"].mean - first.figures["cases"].mean
    cases = _("On average it leaves as many cases.")
    if extra >= 1:
        cases = _("On average it leaves {cases} more cases.", cases=format_estimate(extra))
    elif extra <= -1:
        cases = _("On average it leaves {cases} fewer cases.", cases=format_estimate(-extra))
    return f"{text} {cases}"


def _notes(plans: Sequence[ComparedPlan]) -> Iterator[Note]:
    first = plans[0]
    for plan in plans[1:]:
        if not same_period(first, plan):
            text = _(
                "{plan} and {first} cover different days, so their cases, cases averted and costs "
                "cannot be compared.",
                plan=plan.name,
                first=first.name,
            )
            yield Note("other_period", text, warning=True)
        elif not same_baseline(first, plan):
            text = _(
                "With no new beds, {plan} expects {cases:.0f} cases on average and {first} "
                "{others:.0f}. Their baselines differ, so their cases averted cannot be compared.",
                plan=plan.name,
                first=first.name,
                cases=plan.baseline.mean,
                others=first.baseline.mean,
            )
            yield Note("other_baseline", text, warning=True)
    if len({plan.currency for plan in plans if "cost" in plan.figures}) > 1:
        yield Note("other_currency", _("The costs are in different currencies."), warning=True)
    if older := [plan.name for plan in plans if "counts" not in plan.inputs]:
        text = _(
            "An earlier release made {plans}, and did not record the counts, wards and resources. "
            "They may differ too.",
            plans=format_list(older),
        )
        yield Note("inputs_not_recorded", text, warning=True)


def _figure_labels() -> dict[str, str]:
    return {
        "cases": _("Cases"),
        "deaths": _("Deaths"),
        "cases_averted": _("Cases averted"),
        "deaths_averted": _("Deaths averted"),
        "admitted_share": _("Patients who find a bed"),
        "cost": _("Cost"),
    }


def _figures_table(plans: Sequence[ComparedPlan]) -> Table:
    """For the page, with a column for each plan."""

    def written(plan: ComparedPlan, key: str) -> str | None:
        if key not in plan.figures:
            return None
        median = plan.figures[key].median
        if key == "cost":
            return format_money(median, plan.currency, estimate=True)
        return format_share(median) if key == "admitted_share" else format_estimate(median)

    rows: list[tuple[Cell, ...]] = [
        (_("Plan as of"), *(format_date(plan.as_of) for plan in plans)),
        (_("Last day"), *(format_date(plan.last_day) for plan in plans)),
        (_("New beds"), *(format_number(_beds(plan).total()) for plan in plans)),
        (_("Cases with no new beds"), *(format_estimate(plan.baseline.median) for plan in plans)),
        *((label, *(written(p, key) for p in plans)) for key, label in _figure_labels().items()),
    ]
    return Table(
        "figures",
        _("What each plan does"),
        (Column("figure", ""), *plan_columns(plans)),
        tuple(row for row in rows if any(row[1:])),
        note=_("Modelled figures are medians. The workbook has their ranges."),
        only="pdf",
    )


def _outcomes_table(plans: Sequence[ComparedPlan]) -> Table:
    """For the workbook, with a row for each plan."""
    labels = _figure_labels()

    def ranged(plan: ComparedPlan, key: str) -> Range | None:
        figure = plan.baseline if key == "baseline" else plan.figures.get(key)
        return Range(figure.median, figure.low, figure.high) if figure else None

    return Table(
        "plans",
        _("What each plan does"),
        (
            Column("plan", _("Plan")),
            Column("as_of", _("Plan as of"), "date"),
            Column("last_day", _("Last day"), "date"),
            Column("beds", _("New beds"), "count"),
            Column("baseline", _("Cases with no new beds"), "estimate"),
            *(
                Column(key, label, "percent" if key == "admitted_share" else "estimate")
                for key, label in labels.items()
            ),
        ),
        tuple(
            (
                *(plan.name, plan.as_of, plan.last_day, _beds(plan).total()),
                *(ranged(plan, key) for key in ("baseline", *labels)),
            )
            for plan in plans
        ),
        note=framing.range_note(),
        sheet=_("Plans"),
        only="workbook",
    )


def _chart(plans: Sequence[ComparedPlan]) -> BarChart:
    """It is drawn only where the bars can be compared."""
    averted = [(plan.name, plan.figures["cases_averted"]) for plan in plans]
    bars = tuple(Bar(name, one.median, one.low, one.high) for name, one in averted)
    comparable = all(same_baseline(plans[0], plan) for plan in plans)
    title = _("Cases averted, against the response as usual")
    return BarChart(title, bars * comparable, note=framing.range_note(), only="pdf")


def _beds_table(plans: Sequence[ComparedPlan]) -> Table:
    beds = [_beds(plan) for plan in plans]
    rows = [(name, [one[name] for one in beds]) for name in sorted(set().union(*beds))]
    rows.sort(key=lambda row: (min(row[1]) - max(row[1]), -max(row[1])))
    return Table(
        "regions",
        _("New beds by region, the largest difference first"),
        (framing.region_column(), *plan_columns(plans, "count")),
        tuple((name, *counts) for name, counts in rows),
        total=(_("All regions"), *(one.total() for one in beds)),
        sheet=_("Regions"),
        most_rows=framing.MOST_DETAIL_ROWS,
    )


def _moves_table(plans: Sequence[ComparedPlan]) -> Table:
    ways = dict.fromkeys((move.source, move.target) for plan in plans for move in plan.moves)
    return Table(
        "moves",
        _("Beds that move or close"),
        (
            Column("from", _("From region")),
            Column("to", _("To region")),
            *plan_columns(plans, "count"),
        ),
        tuple(
            (
                source,
                target or Term("", _("(closed)")),
                *(
                    sum(m.beds for m in plan.moves if (m.source, m.target) == (source, target))
                    for plan in plans
                ),
            )
            for source, target in ways
        ),
        sheet=_("Moves"),
        most_rows=framing.MOST_DETAIL_ROWS,
    )


def _openings_table(plans: Sequence[ComparedPlan]) -> Table:
    days = sorted({(one.region, one.date) for plan in plans for one in plan.openings})
    return Table(
        "openings",
        _("Openings by date"),
        (
            framing.region_column(),
            Column("date", _("Date"), "date"),
            *plan_columns(plans, "count"),
        ),
        tuple(
            (*key, *(sum(o.beds for o in p.openings if (o.region, o.date) == key) for p in plans))
            for key in days
        ),
        sheet=_("Openings"),
        most_rows=framing.MOST_DETAIL_ROWS,
    )


def _plan_data(plan: ComparedPlan, first: ComparedPlan) -> dict[str, object]:
    return {
        "name": plan.name,
        "file": plan.path,
        "as_of": plan.as_of,
        "last_day": plan.last_day,
        "currency": plan.currency,
        "beds": _beds(plan).total(),
        "openings": [framing.record(one) for one in plan.openings],
        "moves": moves_data(plan.moves),
        "cost": None,
        **{key: framing.record(figure) for key, figure in plan.figures.items()},
        "baseline": framing.record(plan.baseline),
        "same_baseline": same_baseline(first, plan),
    }


def plan_columns(plans: Sequence[ComparedPlan], kind: Kind = "text") -> Iterator[Column]:
    return (Column(f"plan_{at}", plan.name, kind) for at, plan in enumerate(plans, 1))


def in_order(found: Iterable[Difference]) -> list[Difference]:
    return sorted(found, key=lambda one: list(TOPICS).index(one.topic))


def inputs_table(plans: Sequence[ComparedPlan], found: Sequence[Difference]) -> Table:
    return Table(
        "differences",
        _("Where the inputs differ"),
        (Column("topic", _("Input")), Column("item", _("Detail")), *plan_columns(plans)),
        tuple((Term(one.topic, _(TOPICS[one.topic])), _item(one), *_cells(one)) for one in found),
        sheet=_("Inputs"),
        most_rows=framing.MOST_DETAIL_ROWS,
    )


def plain_value(topic: str, value: object) -> object:
    """For JSON."""
    if not isinstance(value, tuple):
        return value
    if topic == "counts":
        return {"cases": value[0], "checksum": value[1]}
    return [row.model_dump() for row in value]


def _item(difference: Difference) -> Term | str | None:
    item = difference.item
    if difference.topic == "settings":
        return Term(item, next((_(s.label) for s in specs(Settings) if s.name == item), item))
    if difference.topic in _BY_DATE:
        return Term(item, format_date(date.fromisoformat(item)))
    return item or None


def _cells(difference: Difference) -> Iterator[str | None]:
    given = [value for value in difference.values if isinstance(value, tuple)]
    for value, known in zip(difference.values, difference.known, strict=True):
        if not known:
            yield _("not recorded")
        elif not isinstance(value, tuple):
            yield _text(value)
        elif difference.topic == "counts":
            alike = value != given[0] and value[0] == given[0][0]
            text = _("{cases:.0f} cases", cases=value[0])
            yield _("{cases}, other dates or deaths", cases=text) if alike else text
        elif difference.topic == "occupancy":
            yield _census(value, given)
        else:
            yield "; ".join(_row(row, difference.item, given) for row in value)


def _census(rows: tuple[Occupancy, ...], given: Sequence[tuple[Occupancy, ...]]) -> str:
    """The last count that some other plan lacks, or else the last of all."""
    own = [row for row in rows if not all(row in others for others in given)]
    last = max(own or rows, key=lambda row: row.date)
    return _row(last, last.region, ())


def _row(row: Declared, item: str, given: Sequence[tuple[Declared, ...]]) -> str:
    """Where each plan has one row, only the fields that differ. Otherwise all that are set."""
    fields = [spec for spec in specs(type(row)) if str(getattr(row, spec.name)) != item]
    if len(given) > 1 and all(len(rows) == 1 for rows in given):
        varying = [s for s in fields if len({getattr(rows[0], s.name) for rows in given}) > 1]
        shown = varying or [spec for spec in fields if getattr(row, spec.name) != spec.default]
    else:
        shown = [spec for spec in fields if getattr(row, spec.name) != spec.default]
    if len(fields) == 1:
        return _text(getattr(row, fields[0].name)) or ""
    parts = (
        _("{label}: {value}", label=_(spec.label), value=_text(getattr(row, spec.name)) or "–")
        for spec in shown
    )
    return ", ".join(parts) or _("Yes")


def _text(value: object) -> str | None:
    if isinstance(value, date):
        return format_date(value)
    if isinstance(value, int | float):
        return format_given(value)
    if isinstance(value, list):
        return ", ".join(value) or None
    return None if value is None else str(value)
