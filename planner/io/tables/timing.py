"""Where a table keeps its dates, and the day of each row or column."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise, permutations

import numpy as np

from planner.domain.schema import TableSchema
from planner.domain.series import WEEK
from planner.epidemic.arrays import Ints
from planner.io.cells.dates import interpret, is_month, read_dates, too_coarse, week_number
from planner.io.cells.measures import describe, split_label
from planner.io.cells.numbers import is_number
from planner.io.choices import (
    MOST_PROBLEMS,
    column_choices,
    column_setting,
    refusal,
    stop_to_ask,
)
from planner.io.files.sheets import Cell, CellError, cell_text
from planner.io.tables.header import is_year
from planner.io.tables.options import ReadOptions
from planner.io.tables.table import Column, Mask, Objects, Table, distinct
from planner.support.errors import InputError
from planner.support.i18n import _

NO_DAY = 0
_OVER_NEW_YEAR = 40  # Weeks that are so far apart, and out of order, are of two years.


def day_of(ordinal: int) -> date:
    return date.fromordinal(int(ordinal))


def read_days(
    cells: Objects, needed: Mask, schema: TableSchema, weeks: bool = False
) -> tuple[Ints, dict[int, CellError], bool]:
    """Each cell's ordinal or NO_DAY, the faults of the `needed`, and whether all are periods."""
    first = np.argsort(~needed, kind="stable")  # A doubt is put to the first cell that it affects.
    codes, found = distinct(cells[first])
    codes = codes[np.argsort(first)]
    column = read_dates(found, schema.day_order, weeks, schema.swapped)
    days = np.array([day.toordinal() if day else NO_DAY for day in column.dates])
    faults: dict[int, CellError] = {}
    for at in np.flatnonzero(needed & np.isin(codes, list(column.faults)))[: 50 * MOST_PROBLEMS]:
        if not (fault := column.faults[codes[at]]).choices or fault not in faults.values():
            faults[int(at)] = fault
    return days[codes], faults, column.periods


def dates_of_rows(table: Table, schema: TableSchema) -> Objects:
    parts = {each.role: table[each] for each in schema.having("year", "month")}
    return _whole_dates(table[schema.having("date")[0]], parts, schema.year)


def _whole_dates(column: Column, parts: Mapping[str, Column], year: int | None) -> Objects:
    if "month" in parts:
        days = zip(parts["year"].cells, parts["month"].cells, column.cells, strict=True)
        return np.array(["-".join(map(cell_text, d)) if d[2] else None for d in days], object)
    if not parts and not year:
        return column.cells
    return with_years(column.cells, parts["year"].cells if parts else None, year)


def with_years(cells: Objects, years: Objects | None, year: int | None) -> Objects:
    """Weeks such as W35 take the year beside them, or else go on from the first `year`."""
    turn = _first_week(cells)

    def completed(cell: Cell, own: Cell) -> Cell:
        week, text = week_number(cell), re.sub(r"^(?=\d\d$)", "20", cell_text(own))
        if week and is_year(text):
            return f"{text}-W{week:02d}"
        return f"{year + (week < turn)}-W{week:02d}" if week and year else cell

    pairs = list(zip(cells, [None] * len(cells) if years is None else years, strict=True))
    found = {pair: completed(*pair) for pair in set(pairs)}
    return np.array([found[pair] for pair in pairs], dtype=object)


def _first_week(cells: Objects) -> int:
    """Where the weeks run over the end of a year, the first of them; or else 0."""
    weeks = [week for week in map(week_number, distinct(cells)[1]) if week]
    rising = sorted(weeks)
    if weeks in (rising, rising[::-1]) or rising[-1] - rising[0] < _OVER_NEW_YEAR:
        return 0
    gap, first = max((after - before, after) for before, after in pairwise(rising))
    return first if gap > 1 else weeks[0]


def infer_year(table: Table, cells: Objects, options: ReadOptions) -> int | None:
    """The one year in the title will do, unless the weeks run over the end of a year."""
    years = set(re.findall(r"\b(?:19|20)\d\d\b", f"{table.header.title} {table.sheet.name}"))
    return options.year or (int(*years) if len(years) == 1 and not _first_week(cells) else None)


def date_columns(table: Table) -> list[Column]:
    """The columns that could date the rows. Failing any, one that is headed as if it did."""
    headed = [c for c in table.saying("date") if c.holds_text and not c.heading_date]
    return [column for column in table.columns if _dates_rows(table, column)] or headed[:1]


def _dates_rows(table: Table, column: Column) -> bool:
    return column.holds_dates or counts_weeks(column) or "month" in date_parts(table, column)


def counts_weeks(column: Column) -> bool:
    """Whether it holds the numbers of weeks, without their year."""
    if column.heading_date or not column.says("week", "date"):
        return False
    short = len(column.header.split()) <= 3 and not describe(column.header).kind
    bare = short and column.says("week")
    return column.mostly(lambda cell: 0 < (week_number(cell, marked=not bare) or 0) <= 53)


def date_parts(table: Table, column: Column) -> dict[str, Column]:
    """The columns that complete a day or a week, by their roles."""
    if not column.says("week", "date"):
        return {}
    parts = {role: found[0] for role in ("year", "month") if (found := table.saying(role))}
    if column.says("day") and len(parts) == 2 and column.mostly(is_number):
        return parts
    return {"year": parts["year"]} if "year" in parts and counts_weeks(column) else {}


def choose_date_column(table: Table, options: ReadOptions) -> Column:
    if given := table.given(options, "date"):
        return given[-1]
    if not (columns := date_columns(table)):
        cause = _("No dates were found, either in a column or as headers.")
        flag = column_setting("date")
        mend = _("Give each row a date, such as 2014-08-31, or use {columns}.", columns=flag)
        raise refusal(table.sheet.place(), cause, mend)
    best = [column for column in columns if _rank(column) == min(map(_rank, columns))]
    days = {_some_days(table, column): column for column in best[::-1]} if best[1:] else {}
    if len(days) == 2:  # They may be the two ends of each week.
        for first, last in permutations(days):
            if {(b - a).days for a, b in zip(first, last, strict=True) if a and b} == {WEEK - 1}:
                return days[last]
    if len(days) > 1:
        choices = column_choices("date", (column.title for column in best))
        cause = _("More than one column could give the date.")
        raise stop_to_ask(table.sheet.place(), cause, choices)
    return best[0]


def _rank(column: Column) -> tuple[bool, ...]:
    """A day is better than a week, a period's end than its start, and a report than an edit."""
    says = column.says
    weeks = counts_weeks(column) or column.mostly(
        lambda cell: (form := interpret(cell, column.of_weeks)) and form.period
    )
    return says("clerical", "remark"), not says("end"), weeks, says("start"), not says("date")


def _some_days(table: Table, column: Column) -> tuple[date | None, ...]:
    cells = _whole_dates(column, date_parts(table, column), None)
    return tuple(read_dates(list(cells[:: len(cells) // 200 + 1]), "dmy", column.of_weeks).dates)


def check_not_monthly(table: Table) -> None:
    """Refuses a table that is dated by months, in a column or in its headers."""
    if any(column.heading_date or _dates_rows(table, column) for column in table.columns):
        return
    headers = [split_label(cell_text(part))[1] for c in table.columns for part in c.parts]
    if sum(map(is_month, headers)) > 1 or any(
        c.sample and (c.says("month") or ((c.says("date") or c.holds_text) and c.mostly(is_month)))
        for c in table.columns
    ):
        raise InputError(too_coarse().at(table.sheet.place()))


def opens_its_week(table: Table, column: Column, order: str | None) -> bool:
    """Whether each date starts its week: by its header, or as the Monday of the week beside it."""

    def are_its_mondays(weeks: Sequence[Cell]) -> bool:
        cells, weeks = zip(*set(zip(column.cells, weeks, strict=True)), strict=True)
        days = zip(read_dates(cells, order).dates, weeks, strict=True)
        found = {day.isocalendar()[1:] == (_week_of(week), 1) for day, week in days if day}
        return found == {True}

    if column.says("start", "end"):
        return column.says("start")
    return any(are_its_mondays(list(c.cells)) for c in table.saying("week") if c is not column)


def _week_of(cell: Cell) -> int | None:
    form = interpret(cell, True)
    is_week = form and form.period and not form.numeric
    return form.days["dmy"].isocalendar().week if form and is_week else week_number(cell)


def repeats_the_date(column: Column, dated: Column) -> bool:
    """Whether its numbers are the rows' own dates in another form, such as 45368 or 202411."""

    def days(cell: Cell) -> list[date]:
        forms = (interpret(cell, weeks) for weeks in (False, True))
        return [day for form in forms if form for day in form.days.values()]

    step = len(column.cells) // 20 + 1
    pairs = list(filter(all, zip(column.cells[::step], dated.cells[::step], strict=True)))
    return bool(pairs) and all(
        any(abs((one - other).days) < 7 for one in days(cell) for other in days(written))
        for cell, written in pairs
    )
