"""How many people, and how much protective equipment."""

from collections.abc import Iterator

from planner.analysis.planning import Plan
from planner.analysis.results import SupplyNeed
from planner.domain.example_supplies import without_mark
from planner.optimisation.plans import Estimate
from planner.reporting.content import framing
from planner.reporting.content.plan import facts
from planner.reporting.document import Block, Paragraph, Section
from planner.reporting.formats import format_estimate, format_range, shorten
from planner.reporting.tables import Cell, Column, Kind, Table, Term
from planner.support.i18n import Setting, _, format_date, format_list, format_number, sentences

_MOST_NAMED_HELD, _MOST_NAMED_USED = 4, 2
_MOST_HELD_COLUMNS, _MOST_USED_COLUMNS = 6, 4


def headline(plan: Plan) -> Paragraph:
    """For page one and the terminal."""
    text = sentences(*_summary(plan), _illustrative(plan))
    return Paragraph(text, heading=_("Staff and supplies."))


def supplies_section(plan: Plan) -> Section:
    needs = plan.assessment.supplies
    held = [need for need in needs if need.kind != "flow"]
    used = [need for need in needs if need.kind == "flow"]
    blocks: tuple[Block, ...] = (
        Paragraph(_lacking(plan)),
        Paragraph(_illustrative(plan), "warning"),
        *_page_tables(plan, held, _MOST_HELD_COLUMNS),
        *_page_tables(plan, used, _MOST_USED_COLUMNS),
        _sheet(plan),
    )
    return Section(_("Staff and supplies"), blocks)


def is_illustrative(need: SupplyNeed) -> bool:
    return without_mark(need.item) != need.item


def _summary(plan: Plan) -> Iterator[str]:
    needs = plan.assessment.supplies
    if staff := next((need for need in needs if need.kind == "staff"), None):
        yield _(
            "The new beds need up to {people:.0f} staff, the first from {day}.",
            people=staff.all_regions.overall.median,
            day=min(o.date for o in plan.allocation.openings if o.date > plan.outbreak.as_of),
        )
    if held := [_named(need) for need in needs if need.kind == "stock"]:
        items = format_list(held, _MOST_NAMED_HELD)
        yield _("Old and new beds together need, at most: {items}.", items=items)
    if used := [_named(need) for need in needs if need.kind == "flow"]:
        items = format_list(used, _MOST_NAMED_USED)
        yield _("Patients use in all: {items}.", items=items)


def _named(need: SupplyNeed) -> str:
    name, amount = shorten(without_mark(need.item), 32), need.all_regions.overall
    if need.kind != "flow":
        return f"{name} {format_number(amount.median)}"
    bounds = format_range(amount.low, amount.high)
    unit = _unit(need)
    return sentences(name, format_estimate(amount.median), unit, f"({bounds})" if bounds else "")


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
    if need.kind == "staff":
        return _("Staff for the new beds")
    name = shorten(without_mark(need.item), 40)
    return f"{name} ({_unit(need)})" if _unit(need) else name


def _unit(need: SupplyNeed) -> str:
    """Nothing where the item's name says it already."""
    unit = need.unit or ""
    return "" if unit.casefold() in need.item.casefold() else shorten(unit, 16)


def _cell(need: SupplyNeed, amount: Estimate) -> Cell:
    return facts.as_range(amount) if need.kind == "flow" else amount.median


def _page_tables(plan: Plan, needs: list[SupplyNeed], most: int) -> tuple[Table, ...]:
    """By region and by week, for needs that are all held or all used up."""
    if not needs:
        return ()
    shown, flow = needs[:most], needs[0].kind == "flow"
    kind: Kind = "estimate" if flow else "count"
    columns = tuple(Column(f"item_{at}", _label(need), kind) for at, need in enumerate(shown))
    titles = _("Staff and equipment, at most, by region"), _("Staff and equipment, by week")
    note = _(
        "These follow the beds that are open, full or not, and so have no range. Rows of the "
        "sheet Supplies count today's beds too. Each region's figure is rounded up."
    )
    if flow:
        titles = _("Consumables, in all, by region"), _("Consumables, by week")
        counted = _(
            "Patients count where they are cared for, with suspected cases who test negative."
        )
        note = sentences(counted, framing.range_note(), framing.medians_note())
    overall = tuple(_cell(need, need.all_regions.overall) for need in shown)
    regions = tuple(
        (name, *(_cell(n, n.regions[name].overall) if name in n.regions else None for n in shown))
        for name in (region.region for region in facts.neediest_first(plan))
        if any(name in need.regions for need in shown)
    )
    weeks = tuple(
        (format_date(end), *(_cell(need, need.all_regions.weeks[at]) for need in shown))
        for at, end in enumerate(plan.forecast.week_ends)
    )
    return (
        Table(
            "supplies_by_region",
            titles[0],
            (framing.region_column(), *columns),
            regions if len(plan.outbreak.regions) > 1 else (),
            total=(_("All regions"), *overall),
            most_rows=framing.MOST_PANELS,
            only="pdf",
        ),
        Table(
            "supplies_by_week",
            titles[1],
            (Column("week_end", _("Week ending")), *columns),
            weeks,
            note=sentences(note, _("The workbook has every item, by region and week.")),
            only="pdf",
        ),
    )


def _sheet(plan: Plan) -> Table:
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
            for name, amounts in need.regions.items()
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
