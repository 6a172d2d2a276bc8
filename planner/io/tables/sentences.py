"""A schema in words, for the reports' account of how the input was read."""

from collections.abc import Iterator, Sequence

from planner.domain.schema import TableSchema
from planner.io.choices import quoted_list
from planner.io.tables.apply import Reports
from planner.io.tables.measures import Measures
from planner.io.tables.regions import Area
from planner.support.i18n import N_, Message, _

_SHAPES = {
    "long": N_("{place} is long, with the dates under {title}."),
    "wide by date": N_("{place} is wide, with a column for each date."),
    "wide by region": N_(
        "{place} is wide, with the regions in its headers and the dates under {title}."
    ),
    "line list": N_("{place} is a line list, with one row for each case, dated by {title}."),
}
_ORDERS = {
    "dmy": N_("Dates are read with the day first."),
    "mdy": N_("Dates are read with the month first."),
    "ymd": N_("Dates are read with the year first."),
}
_ROLES = {
    ("region",): N_("Regions are in the column {titles}."),
    ("measure",): N_("What is counted is under {titles}."),
    ("classification",): N_("Which rows are cases is under {titles}."),
    ("outcome", "date of death"): N_("Deaths are taken from {titles}."),
}


def how_read(
    reports: Reports, schemas: Sequence[TableSchema], measures: Measures, areas: Sequence[Area]
) -> Iterator[Message]:
    """Tables of one layout are described once."""
    layouts = set()
    for table, schema in zip(reports.tables, schemas, strict=True):
        dated = tuple(field.header for field in schema.having("date"))
        if (schema.shape, dated) not in layouts:
            yield _(_SHAPES[schema.shape], place=table.sheet.place(), title=quoted_list(dated))
        layouts.add((schema.shape, dated))
        yield from _of_table(schema)
    if not reports.line_list:
        cases, deaths = measures.ranks["cases"][0], measures.ranks["deaths"][:1]
        taken = _("Cases are taken from {titles}.", titles=quoted_list(cases))
        yield taken if any(cases) else _("The numbers are taken to be cases.")
        yield from (_("Deaths are taken from {titles}.", titles=quoted_list(x)) for x in deaths)
    if totals := [area.name or _("(blank)") for area in areas if area.kind == "total"]:
        yield _("Totals are not planned for: {names}.", names=quoted_list(totals))


def _of_table(schema: TableSchema) -> Iterator[Message]:
    headers = {field.index: field.header for field in schema.fields}
    if schema.filled_down:
        titles = quoted_list(headers[index] for index in schema.filled_down)
        yield _("A blank cell under {titles} repeats the cell above it.", titles=titles)
    for index in dict(schema.only):
        values = quoted_list(value for column, value in schema.only if column == index)
        title = quoted_list([headers[index]])
        yield _("Only the rows with {values} under {title} are read.", values=values, title=title)
    for roles, text in _ROLES.items():
        if fields := schema.having(*roles):
            yield _(text, titles=quoted_list(field.header for field in fields))
    if schema.swapped:
        yield _("Where the day and the month look swapped, they are swapped back.")
    if schema.day_order:
        yield _(_ORDERS[schema.day_order])
