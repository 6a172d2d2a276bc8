"""Where a table keeps its dates, and the day of each row or column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from planner.epidemic.arrays import Ints
from planner.io.cells.dates import interpret, is_month, read_dates, too_coarse, week_number
from planner.io.cells.measures import describe, split_label
from planner.io.cells.numbers import is_number
from planner.io.choices import column_choices, column_setting, question
from planner.io.files.sheets import Cell, CellError, cell_text
from planner.io.tables.header import is_year
from planner.io.tables.options import Findings, ReadOptions, refusal
from planner.io.tables.table import Column, Objects, Table, distinct, mapped
from planner.support.errors import InputError
from planner.support.i18n import _

NO_DAY = 0


@dataclass(frozen=True)
class Timing:
    """The day of each cell as an ordinal, or NO_DAY; and the faults, by cell."""

    days: Ints
    faults: dict[Cell, CellError]
    periods: bool


def read_days(
    cells: Objects, others: Objects, weeks: bool, options: ReadOptions, findings: Findings
) -> Timing:
    """`others` are the dates of rows that are not read. They still help to settle the day order."""
    codes, found = distinct(np.concatenate([cells, others]))
    column = read_dates(found, options.day_order, weeks)
    if column.order:
        orders = {
            "dmy": _("Dates are read with the day first."),
            "mdy": _("Dates are read with the month first."),
            "ymd": _("Dates are read with the year first."),
        }
        findings.say(orders[column.order])
    days = np.array([day.toordinal() if day else NO_DAY for day in column.dates])
    faults = {found[at]: error for at, error in column.faults.items()}
    return Timing(days[codes[: len(cells)]], faults, column.periods)


def date_columns(table: Table) -> list[Column]:
    """The columns that could date the rows. Failing any, one that is headed as if it did."""
    found = [c for c in table.columns if c.holds_dates or _counts_weeks(c) or _is_split(table, c)]
    return found or [c for c in table.saying("date") if c.holds_text and not c.heading_date][:1]


def given_date_column(table: Table, options: ReadOptions) -> Column | None:
    titles = options.headers_for("date")
    return table.require(titles[-1], column_setting("date", titles[-1])) if titles else None


def choose_date_column(table: Table, options: ReadOptions) -> Column:
    if given := given_date_column(table, options):
        return given
    columns = date_columns(table)
    if not columns:
        raise refusal(
            table.sheet.place(),
            _("No dates were found, either in a column or as headers."),
            _(
                "Give each row a date, such as 2014-08-31, or use {columns}.",
                columns=column_setting("date"),
            ),
        )
    best = min(map(_rank, columns))
    first, *others = (column for column in columns if _rank(column) == best)
    if any(_meanings(table, other) != _meanings(table, first) for other in others):
        choices = column_choices("date", (column.title for column in (first, *others)))
        cause = _("More than one column could give the date.")
        raise InputError(question(table.sheet.place(), cause, choices))
    return first


def check_not_monthly(table: Table) -> None:
    """Refuses a table that is dated by months, in a column or in its headers."""
    if any(
        c.heading_date or c.holds_dates or _counts_weeks(c) or _is_split(table, c)
        for c in table.columns
    ):
        return
    headers = [split_label(cell_text(part))[1] for c in table.columns for part in c.parts]
    if sum(map(is_month, headers)) > 1 or any(
        c.sample and (c.says("month") or ((c.says("date") or c.holds_text) and c.mostly(is_month)))
        for c in table.columns
    ):
        raise InputError(too_coarse().at(table.sheet.place()))


def opens_its_week(table: Table, column: Column, days: Ints) -> bool:
    """Whether each date starts its week: by its header, or as the Monday of the week beside it."""
    if column.says("start", "end") or not (dated := days != NO_DAY).any():
        return column.says("start")
    if ((days[dated] - 1) % 7).any():
        return False
    weeks = mapped(days[dated].astype(object), lambda day: day_of(day).isocalendar().week, int)
    return any(
        (mapped(other.cells[dated], _week_of) == weeks).all()
        for other in table.saying("week")
        if other is not column
    )


def repeats_the_date(column: Column, dated: Column) -> bool:
    """Whether its numbers are the rows' own dates in another form, such as 45368 or 202411."""
    step = len(column.cells) // 20 + 1
    pairs = [
        pair for pair in zip(column.cells[::step], dated.cells[::step], strict=True) if all(pair)
    ]

    def days(cell: Cell) -> list[date]:
        forms = (interpret(cell, weeks) for weeks in (False, True))
        return [day for form in forms if form for day in form.days.values()]

    def same(cell: Cell, written: Cell) -> bool:
        return any(abs((one - other).days) < 7 for one in days(cell) for other in days(written))

    return bool(pairs) and all(same(*pair) for pair in pairs)


def _week_of(cell: Cell) -> int | None:
    form = interpret(cell, True)
    return (
        form.days["dmy"].isocalendar().week
        if form and form.period and not form.numeric
        else week_number(cell)
    )


def date_cells(table: Table, column: Column) -> Objects:
    """The column's cells, completed by the year and the month where those stand apart."""
    years, months = table.saying("year"), table.saying("month")
    if _is_split(table, column):
        parts = zip(years[0].cells, months[0].cells, column.cells, strict=True)
        return np.array(["-".join(map(cell_text, p)) if p[2] else None for p in parts], object)
    if not _counts_weeks(column):
        return column.cells
    each_year = years[0].cells if years else [_sole_year(table, column.cells)] * len(column.cells)
    return np.array(list(map(_with_year, column.cells, each_year)), dtype=object)


def heading_dates(table: Table, columns: Sequence[Column]) -> Objects:
    """The dates in the headers. A week takes its year from the tier above, or from the title."""
    dates = [column.heading_date for column in columns]
    otherwise = _sole_year(table, np.array(dates, dtype=object))
    years = [next(filter(is_year, column.parts), otherwise) for column in columns]
    return np.array(list(map(_with_year, dates, years)), dtype=object)


def day_of(ordinal: int) -> date:
    return date.fromordinal(int(ordinal))


def _counts_weeks(column: Column) -> bool:
    """Whether it holds the numbers of weeks, without their year."""
    if column.heading_date or not column.says("week", "date"):
        return False
    bare = column.says("week") and len(column.header.split()) <= 3 and not _is_count(column)
    return column.mostly(lambda cell: 0 < (week_number(cell, marked=not bare) or 0) <= 53)


def _is_count(column: Column) -> bool:
    return bool(describe(column.header).kind)


def _is_split(table: Table, column: Column) -> bool:
    """Whether it is the day of a date that is spread over three columns."""
    if column.header.lower() not in ("day", "jour") or not column.mostly(is_number):
        return False
    return bool(table.saying("year") and table.saying("month"))


def _with_year(cell: Cell, year: Cell) -> Cell:
    week = week_number(cell)
    return f"{cell_text(year)}-W{week:02d}" if week and is_year(year) else cell


def _sole_year(table: Table, cells: Objects) -> Cell:
    """The one year in the title, unless the weeks run over the end of a year."""
    years = set(re.findall(r"\b(?:19|20)\d\d\b", f"{table.header.title} {table.sheet.name}"))
    weeks = [week for week in map(week_number, distinct(cells)[1]) if week]
    in_order = weeks in (sorted(weeks), sorted(weeks, reverse=True))
    return years.pop() if len(years) == 1 and (in_order or max(weeks) - min(weeks) < 40) else None


def _rank(column: Column) -> tuple[bool, ...]:
    """A day is better than a week, a period's end than its start, and a report than an edit."""
    weeks = _counts_weeks(column) or column.mostly(
        lambda cell: (form := interpret(cell, column.says("week"))) and form.period
    )
    return (
        column.says("clerical", "remark"),
        not column.says("end"),
        weeks,
        column.says("start"),
        not column.says("date"),
    )


def _meanings(table: Table, column: Column) -> list[date | None]:
    cells = date_cells(table, column)
    return read_dates(cells[:: len(cells) // 200 + 1].tolist(), "dmy", column.says("week")).dates
