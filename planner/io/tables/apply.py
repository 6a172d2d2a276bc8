"""Applies a schema to a table of any shape, to give a row for each reported value."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from planner.domain.schema import TableSchema
from planner.epidemic.arrays import Ints
from planner.io.cells.dates import date_within
from planner.io.cells.measures import describe
from planner.io.cells.numbers import is_number, is_unknown, read_numbers
from planner.io.cells.vocabulary import is_total
from planner.io.choices import MOST_PROBLEMS, Remark
from planner.io.files.sheets import BrokenCell, Cell, CellError
from planner.io.tables.header import is_year
from planner.io.tables.table import Mask, Objects, Table, distinct, mapped
from planner.io.tables.timing import NO_DAY, dates_of_rows, read_days, with_years
from planner.support.errors import Problem
from planner.support.i18n import Message, _, format_list
from planner.support.names import name_key


@dataclass(frozen=True)
class Reports:
    """`frame` has a row for each value, with these columns:

        table, at, column    its table in `tables`, its position there, and its column's index
        day                  the ordinal of its date
        name, parent, country
        label, cell          what is counted, in the table's words, and the value as written
        known                in a line list that tells it, the ordinal of the day of report

    and one more for each of `splits`: sex, age or any other group that is to be added up.

    Attributes:
        fates: For each row of each table in turn, why it is left out; or "" while it is in use.
        periods: The dates name weeks or ranges of days.
    """

    frame: pd.DataFrame
    tables: tuple[Table, ...]
    schemas: tuple[TableSchema, ...]
    fates: Objects
    splits: tuple[str, ...] = ()
    periods: bool = False
    remarks: tuple[Remark, ...] = ()

    @property
    def line_list(self) -> bool:
        return any(schema.shape == "line list" for schema in self.schemas)

    @property
    def wide_by_region(self) -> bool:
        return any(schema.shape == "wide by region" for schema in self.schemas)

    @cached_property
    def files(self) -> Objects:
        return np.array([table.sheet.file for table in self.tables], dtype=object)

    @property
    def starts(self) -> Ints:
        """Where the fates of each table begin, and where the last end."""
        return np.cumsum([0, *(len(table.rows) for table in self.tables)])

    def place(self, report: int | None = None, cell: bool = True) -> Message:
        """Names the cell or the row of the report with this index in `frame`, or else the table."""
        if report is None:
            files = dict.fromkeys(self.files)
            return format_list(files, most=3) if len(files) > 1 else self.tables[0].sheet.place()
        table, at, column = (int(self.frame.at[report, key]) for key in ("table", "at", "column"))
        return self.tables[table].place(at, column if cell and column >= 0 else None)

    def assign(self, **columns: object) -> "Reports":
        return replace(self, frame=self.frame.assign(**columns))

    def noting(self, remarks: Iterable[Remark]) -> "Reports":
        return replace(self, remarks=(*self.remarks, *remarks))

    def keeping(self, kept: Mask | pd.Series, reason: str) -> "Reports":
        """Only these values. A row that has none left is left out for this reason."""
        if kept.all():
            return self
        frame, gone = self.frame[kept], self.fates == ""
        gone[self.starts[frame["table"]] + frame["at"]] = False
        return replace(self, frame=frame, fates=np.where(gone, reason, self.fates))


def filled_down(table: Table, schema: TableSchema) -> Table:
    columns = (c.filled_down() if c.index in schema.filled_down else c for c in table.columns)
    return replace(table, columns=tuple(columns))


def kept_rows(table: Table, schema: TableSchema) -> Mask:
    kept = np.ones(len(table.rows), dtype=bool)
    for column in table.columns:
        if values := [name_key(value) for index, value in schema.only if index == column.index]:
            kept &= pd.Series(column.keys).isin(values).to_numpy()
    return kept


def as_frame(table: Table, schema: TableSchema, at: Ints, **values: np.ndarray) -> pd.DataFrame:
    """The `values`, beside the names that their rows give."""
    names = {"name": schema.region, "parent": "", "country": ""}
    columns = {key: np.full(len(at), name, dtype=object) for key, name in names.items()}
    for field in schema.having("region", "parent", "country"):
        columns["name" if field.role == "region" else field.role] = table[field].texts[at]
    columns |= {"table": np.zeros_like(at), "at": at, **values}
    series = {key: pd.Series(each, dtype=each.dtype, copy=False) for key, each in columns.items()}
    return pd.DataFrame(series, copy=False)


def broken_names(table: Table, schema: TableSchema, needed: Mask) -> Iterator[Remark]:
    for field in schema.having("region"):
        cells = table[field].cells
        broken = mapped(cells, lambda c: isinstance(c, BrokenCell) and not is_unknown(c), bool)
        for at in np.flatnonzero(broken & needed)[: MOST_PROBLEMS + 1]:
            yield cells[at].error().at(table.place(at, field.index))


def read_table(table: Table, schema: TableSchema, fates: Objects) -> Reports:
    """A table of counts, less the rows that have a fate."""
    counted, kept = schema.having("counts"), fates == ""
    cells = np.array([table[field].cells for field in counted], dtype=object).T
    cells = cells.reshape(len(table.rows), len(counted))
    remarks = list(broken_names(table, schema, kept))
    if schema.shape == "wide by date":
        days, periods, faults = _column_days(table, schema)
        remarks += faults
    else:
        days, periods, faults, sums = _row_days(table, schema, cells, kept)
        remarks += faults
        fates, lost, days = fates.copy(), kept & (days == NO_DAY), days[:, None]
        blank = pd.isna(table[schema.having("date")[0]].cells[lost])
        fates[lost] = np.select([sums[lost], blank], ["total", "not_counted"], "rows_passed_over")
    if (twice := _counted_above(table, schema, kept)).any():
        fates = np.where((fates == "") & twice, "smaller_units", fates)
    days = np.broadcast_to(days, cells.shape)
    at, of = np.nonzero((fates == "")[:, None] & (days != NO_DAY))
    splits = {f"by {field.header}": table[field].texts[at] for field in schema.having("split")}
    values = {
        "column": np.array([field.index for field in counted], dtype=int)[of],
        "day": days[at, of],
        "label": _labels(table, schema, kept)[at, of],
        "cell": cells[at, of],
    }
    if schema.shape == "wide by region":
        values["name"] = np.array([field.region for field in counted], dtype=object)[of]
        values["parent"] = np.array([field.parent for field in counted], dtype=object)[of]
    frame = as_frame(table, schema, at, **values, **splits)
    return Reports(frame, (table,), (schema,), fates, tuple(splits), periods, tuple(remarks))


def _counted_above(table: Table, schema: TableSchema, kept: Mask) -> Mask:
    """DHIS2 gives a unit a row that holds all the units in it, which may have rows too."""
    levels = [column for at in schema.unit_levels for column in table.columns if column.index == at]
    found = np.zeros(len(table.rows), dtype=bool)
    for region in (table[field] for field in schema.having("region") if table[field] in levels):
        for depth in range(levels.index(region) + 1, len(levels)):
            units = pd.MultiIndex.from_arrays([level.keys for level in levels[:depth]])
            inside = levels[depth].keys != ""
            found |= inside & units.isin(units[~inside & kept])
    return found


def _labels(table: Table, schema: TableSchema, kept: Mask) -> Objects:
    """As (row, column), the words of a value's row and of its column that say what it counts."""
    counted, of_rows = schema.having("counts"), np.full(len(table.rows), "", dtype=object)
    for field in schema.having("measure"):
        of_rows = np.where(kept, of_rows + " " + table[field].texts, "")
    codes, wordings = distinct(of_rows)
    filled = sum(bool(table[each].sample) and not describe(each.label).other for each in counted)

    def label(of_row: str, of_column: str) -> str:
        if of_row and filled <= 1 and describe(of_column) == describe(""):
            of_column = ""  # "Value" adds nothing to "Deaths".
        return " ".join(f"{schema.measure} {of_row} {of_column}".split())

    labels = [[label(wording, each.label) for each in counted] for wording in wordings[:-1]]
    return np.array(labels, dtype=object).reshape(len(labels), len(counted))[codes]


def _column_days(table: Table, schema: TableSchema) -> tuple[Ints, bool, list[Problem]]:
    """A week takes its year from the tier above, or else from the schema."""
    columns = [table[field] for field in schema.having("counts")]
    cells = np.array([c.heading_date or date_within(c.header) for c in columns], dtype=object)
    years = np.array([next(filter(is_year, c.parts), None) for c in columns], dtype=object)
    cells, row = with_years(cells, years, schema.year), schema.header_row
    days, faults, periods = read_days(cells, np.ones(len(cells), bool), schema)
    problems = [f.at(table.sheet.place(row, columns[at].index)) for at, f in faults.items()]
    return days, periods, problems


def _row_days(
    table: Table, schema: TableSchema, cells: Objects, kept: Mask
) -> tuple[Ints, bool, list[Problem], Mask]:
    """Also which rows are totals. Any other row with a count and no date is at fault."""
    written, dated = dates_of_rows(table, schema), schema.having("date")[0]
    sums, regions = _says_total(written), [table[field] for field in schema.having("region")]
    last = np.flatnonzero(kept)[-1]
    if regions and not (named := _says_total(regions[0].cells))[kept].all():
        sums |= named
        sums[last] |= written[last] is None and regions[0].cells[last] is None
    elif written[last] is None and cells.size:  # Its first number may sum those above it.
        values = [value or 0 for value in read_numbers(list(cells[kept, 0]), whole=True).values]
        sums[last] |= sum(values[:-1]) == values[-1]
    needed = kept & ~sums & mapped(cells.ravel(), _is_value, bool).reshape(cells.shape).any(axis=1)
    days, faults, periods = read_days(written, needed, schema, table[dated].of_weeks)
    missing = CellError(_("The date is missing."), _("Fill it in, or delete the row."))
    undated = np.flatnonzero(needed & (days == NO_DAY))[: 50 * MOST_PROBLEMS]
    faults |= {at: missing for at in undated if is_unknown(written[at])}
    problems = [faults[at].at(table.place(at, dated.index)) for at in sorted(faults)]
    return days, periods, problems, sums


def _is_value(cell: Cell) -> bool:
    return is_number(cell) or (isinstance(cell, BrokenCell) and not is_unknown(cell))


def _says_total(cells: Objects) -> Mask:
    return mapped(cells, lambda cell: isinstance(cell, str) and is_total(cell), bool)
