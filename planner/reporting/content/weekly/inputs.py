"""The table of the inputs in which compared plans differ."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from planner.allocation.replanning.summaries import Difference, Summary
from planner.outbreak.fields import Declared, specs
from planner.outbreak.settings import Settings
from planner.reporting.content import framing
from planner.reporting.formats import format_given
from planner.reporting.tables import Column, Kind, Table, Term
from planner.support.i18n import N_, _, format_date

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
    "places": N_("Regions"),
    "counts": N_("Counts"),
    "spread": N_("Spread"),
    "travel": N_("Travel"),
    "file": N_("Input file"),
    "version": N_("Version of planner"),
}
_BY_DATE = ("tranches", "funds", "staff")


def plan_columns(plans: Sequence[Summary], kind: Kind = "text") -> Iterator[Column]:
    return (Column(f"plan_{at}", plan.name, kind) for at, plan in enumerate(plans, 1))


def in_order(found: Iterable[Difference]) -> list[Difference]:
    return sorted(found, key=lambda one: list(TOPICS).index(one.topic))


def inputs_table(plans: Sequence[Summary], found: Sequence[Difference]) -> Table:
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
        else:
            yield "; ".join(_row(row, difference.item, given) for row in value)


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
