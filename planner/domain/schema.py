"""How a table is read, as plain data: what `check` shows, a workbook stores and a flag edits."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from planner.support.i18n import N_

Shape = Literal["long", "wide by date", "wide by region", "line list", "side file"]
CountKind = Literal["new", "cumulative"]

# The roles that the user may give to a column of a table of counts, and the meanings of a value.
ROLES = (
    N_("date"), "region", N_("parent"), N_("country"), N_("cases"), N_("deaths"),
    N_("measure"), N_("split"), N_("id"), N_("reported"), N_("classification"), N_("outcome"),
    N_("patients"), N_("confirmed patients"), N_("ignore"),
)  # fmt: skip
MEANINGS = (N_("case"), N_("not a case"), N_("death"), N_("no death"), "region", N_("total"))
# Those that follow from the others, or belong to a side file.
FURTHER_ROLES = (
    N_("counts"), N_("other date"), N_("year"), N_("month"), N_("other name"), N_("filter"),
    N_("kind of record"), N_("date of death"), N_("date of outcome"), N_("positive"),
    N_("population"), N_("latitude"), N_("longitude"), N_("name"), N_("code"), N_("beds"),
    N_("planned beds"), N_("opened"), N_("closed"), N_("updated"), N_("status"), N_("movable"),
    N_("from"), N_("to"), N_("time"), N_("suspected patients"),
)  # fmt: skip

LEFT_OUT = {
    "filtered": N_("Rows that were not asked for"),
    "not_cases": N_("Rows that are marked as not cases"),
    "other_records": N_("Rows that are marked as contacts, events or deleted"),
    "repeated_cases": N_("Rows that repeat a case"),
    "undated_cases": N_("Cases with no date"),
    "rows_passed_over": N_("Rows with no date and no count"),
    "relisted_cases": N_("Rows that a later file lists again"),
    "smaller_units": N_("Rows of smaller units, which the row of a larger one holds"),
    "repeated": N_("Rows that another repeats or corrects"),
    "outside_period": N_("Rows outside the period"),
    "other_measures": N_("Rows of other measures"),
    "total": N_("Rows of totals"),
    "nowhere": N_("Rows that are assigned to no region"),
    "joint": N_("Rows that name several regions at once"),
    "other": N_("Rows of other places"),
    "not_counted": N_("Rows that give no count to use"),
}


@dataclass(frozen=True)
class Field:
    """A column and its role. With no role it is not read, and `reason` says why.

    Attributes:
        index: From 0 at column A. It is -1 for a date that comes from a title or a file's name.
        label, region, parent: Of a column of counts, what its header says is counted, and where.
    """

    index: int
    header: str
    role: str = ""
    label: str = ""
    region: str = ""
    parent: str = ""
    reason: str = field(default="", compare=False)


@dataclass(frozen=True)
class Value:
    """A text under `header`, and what it is taken to mean. With no meaning, it is not known."""

    header: str
    text: str
    meaning: str
    reason: str = field(default="", compare=False)


@dataclass(frozen=True)
class TableSchema:
    """All that has to be decided in order to read one table.

    Attributes:
        header_row: The first row of the header, from 0.
        fields: Every column. Those of one role are in order of preference.
        region, measure: What the whole table is of, where no column says so.
        unit_levels: DHIS2's columns of ever smaller units, from the country down.
        filled_down: The columns in which a blank cell repeats the one above it.
        only: The rows to keep, as (column, value). Several values of a column mean any of them.
        swapped: Whether to swap back the day and month of dates that look swapped. None asks.
        year: Of the first week, where weeks have none.
        unique_ids: Rows with one identifier are one case, even if they differ.
        counts, death_counts, interval_days: The form of the cases and of the deaths, and the days
            that a count usually covers. Tables that are read together share them.
    """

    file: str
    sheet: str
    header_row: int
    shape: Shape
    fields: tuple[Field, ...] = ()
    values: tuple[Value, ...] = ()
    region: str = ""
    measure: str = ""
    unit_levels: tuple[int, ...] = ()
    filled_down: tuple[int, ...] = ()
    only: tuple[tuple[int, str], ...] = ()
    day_order: str | None = None
    swapped: bool | None = None
    week_date: Literal["start", "end"] | None = None
    year: int | None = None
    unique_ids: bool = False
    counts: CountKind | None = None
    death_counts: CountKind | None = None
    interval_days: int | None = None

    def having(self, *roles: str) -> list[Field]:
        """The columns of the first of these roles, then those of the next."""
        return [each for role in roles for each in self.fields if each.role == role]


@dataclass(frozen=True)
class TableAccount:
    """What became of a table. Its `rows` are those `used`, and those `left_out` by reason.

    `first_rows` hold a text for each of the schema's fields, in the order of their indexes.
    """

    schema: TableSchema
    rows: int
    used: int
    left_out: Mapping[str, int]
    first_rows: tuple[tuple[str, ...], ...] = ()
