"""Tables of every shape, brought to one form: a row for each reported value."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath

import numpy as np
import pandas as pd

from planner.io.cells.measures import could_name_region, describe
from planner.io.cells.numbers import is_number, is_unknown, read_numbers
from planner.io.cells.vocabulary import is_total
from planner.io.choices import column_setting
from planner.io.files.sheets import BrokenCell, Cell, CellError, cell_text, quoted
from planner.io.tables.layout import (
    Counted,
    Geography,
    count_columns,
    counted_above,
    given_count_columns,
    is_wide_by_date,
    level_of,
    measure_columns,
    read_geography,
    regions_in_headers,
    without_copies,
)
from planner.io.tables.options import MOST_PROBLEMS, Findings, ReadOptions, quoted_list
from planner.io.tables.table import Column, Mask, Objects, Table, distinct, mapped
from planner.io.tables.timing import (
    NO_DAY,
    Timing,
    choose_date_column,
    date_cells,
    heading_dates,
    opens_its_week,
    read_days,
    repeats_the_date,
)
from planner.support.i18n import Message, _, format_list


@dataclass(frozen=True)
class Reports:
    """`frame` has a row for each value, with these columns:

        table, at, column    its table in `tables`, its position there, and its column's index
        day                  the ordinal of its date
        name, province, country
        label, cell          what is counted, in the table's words, and the value as written
        known                in a line list that tells it, the ordinal of the day of report

    and one more for each of `splits`: sex, age or any other group that is to be added up.
    `periods` says that the dates name weeks, and `starts` that they are headed as first days.
    """

    frame: pd.DataFrame
    tables: tuple[Table, ...]
    geographies: tuple[Geography, ...]
    splits: tuple[str, ...] = ()
    line_list: bool = False
    by_onset: bool = False
    wide_by_region: bool = False
    periods: bool = False
    starts: bool = False
    all_names: frozenset[str] = field(default_factory=frozenset)

    def place(self, report: int | None = None, cell: bool = True) -> Message:
        """Names the cell or the row of the report with this index in `frame`, or else the table."""
        if report is None:
            files = dict.fromkeys(table.sheet.file for table in self.tables)
            return format_list(files, most=3) if len(files) > 1 else self.tables[0].sheet.place()
        table, at, column = (int(self.frame.at[report, key]) for key in ("table", "at", "column"))
        row = int(self.tables[table].rows[at])
        return self.tables[table].sheet.place(row, column if cell and column >= 0 else None)

    @cached_property
    def files(self) -> Objects:
        """The file of each table."""
        return np.array([table.sheet.file for table in self.tables], dtype=object)

    def with_frame(self, frame: pd.DataFrame) -> "Reports":
        return replace(self, frame=frame)


def read_reports(whole: Table, table: Table, options: ReadOptions, findings: Findings) -> Reports:
    """Reads a table of counts. `table` holds the rows of `whole` that --only keeps."""
    dated = None if is_wide_by_date(table) else choose_date_column(table, options)
    measures = measure_columns(table, options)
    splits = [
        table.require(title, column_setting("split", title))
        for title in options.headers_for("split")
    ]
    splits += [c for c in table.columns if _is_split(c) and c not in (dated, *measures, *splits)]
    taken = [*filter(None, [dated]), *measures, *splits]
    counted = [each for each in count_columns(table, options) if each.column not in taken]
    if dated:
        counted = [each for each in counted if not repeats_the_date(each.column, dated)]
    counted = counted if given_count_columns(table, options) else without_copies(counted)
    said = len(findings.reading)
    geography, counted = _locate(table, dated, taken, counted, options, findings)
    findings.reading.insert(said, _shape(table, dated, counted, measures))
    cells = np.array([each.column.cells for each in counted], dtype=object).T
    cells = cells.reshape(len(table.rows), len(counted))
    if dated:
        timing = _row_days(whole, table, dated, geography, cells, options, findings)
        days = np.repeat(timing.days, len(counted))
    else:
        timing = _column_days(table, counted, options, findings)
        days = np.tile(timing.days, len(table.rows))

    splits += geography.smaller
    at = np.repeat(np.arange(len(table.rows)), len(counted))
    of = np.tile(np.arange(len(counted)), len(table.rows))
    columns = {
        "at": at,
        "column": np.array([each.column.index for each in counted], dtype=int)[of],
        "day": days,
        **{key: names[at] for key, names in place_names(table, geography).items()},
        "label": _labels(table, counted, measures),
        "cell": cells.ravel(),
        **{f"by {column.title}": texts(column)[at] for column in splits},
    }
    if any(each.region for each in counted):
        columns["name"] = np.array([each.region for each in counted], dtype=object)[of]
        columns["province"] = np.array([each.province for each in counted], dtype=object)[of]
    if (twice := counted_above(table, geography)).any():
        text = _(
            "Rows of smaller units, which the row of a larger one holds, are not added: {rows}.",
            rows=int(twice.sum()),
        )
        findings.say(text)
    return Reports(
        as_frame(columns)[(days != NO_DAY) & ~twice[at]],
        (table,),
        (geography,),
        tuple(f"by {column.title}" for column in splits),
        wide_by_region=any(each.region for each in counted),
        periods=timing.periods,
        starts=bool(dated and opens_its_week(table, dated, timing.days)),
        all_names=names_in(whole, geography) | {each.region for each in counted},
    )


def as_frame(columns: dict[str, np.ndarray]) -> pd.DataFrame:
    series = {key: pd.Series(each, dtype=each.dtype, copy=False) for key, each in columns.items()}
    return pd.DataFrame(series | {"table": 0}, copy=False)


def texts(column: Column) -> Objects:
    return mapped(column.cells, cell_text)


def place_names(table: Table, geography: Geography) -> dict[str, Objects]:
    """The name, province and country of each row."""
    columns = {"name": geography.region, "province": geography.province}
    blank = np.full(len(table.rows), "", dtype=object)
    names = {
        key: texts(column) if column else blank
        for key, column in (columns | {"country": geography.country}).items()
    }
    if geography.region is None:
        names["name"] = np.full(len(table.rows), _sole_name(table), dtype=object)
    return names


def names_in(whole: Table, geography: Geography) -> frozenset[str]:
    """Every name in the column of regions, whatever --only keeps."""
    index = geography.region.index if geography.region else None
    columns = [column for column in whole.columns if column.index == index]
    return frozenset(cell_text(c) for column in columns for c in distinct(column.cells)[1][:-1])


def report_broken_names(table: Table, geography: Geography, findings: Findings) -> None:
    if column := geography.region:
        broken = mapped(
            column.cells, lambda c: isinstance(c, BrokenCell) and not is_unknown(c), bool
        )
        for at in np.flatnonzero(broken)[: MOST_PROBLEMS + 1]:
            findings.problems.append(column.cells[at].error().at(table.place(at, column)))


def _sole_name(table: Table) -> str:
    """A table of one region is named by its column Name, after its sheet, or after its file."""
    if names := [c.values[0] for c in table.saying("name") if len(c.values) == 1]:
        return names[0]
    if could_name_region(table.sheet.name) and not describe(table.sheet.name).kind:
        return table.sheet.name
    stem = PurePath(table.sheet.file).stem
    return table.sheet.name if is_total(table.sheet.name) else stem


def _is_split(column: Column) -> bool:
    if column.heading_date or not column.sample or describe(column.header).kind:
        return False
    return column.says("split") or (column.holds_text and column.says("outcome"))


def _locate(
    table: Table,
    dated: Column | None,
    taken: list[Column],
    counted: list[Counted],
    options: ReadOptions,
    findings: Findings,
) -> tuple[Geography, list[Counted]]:
    """Finds the regions, in a column or else in the headers."""
    keys = pd.DataFrame({column.index: column.keys for column in taken})
    keyed = np.all([column.keys != "" for column in taken], axis=0)
    repeats = not dated or keys[keyed].duplicated().mean() > 0.25
    if dated and not options.headers_for("region"):
        places = [column for column in table.columns if level_of(column) and column not in taken]
        one_country = all(
            level_of(c) in ("country", "province") and len(set(c.keys) - {""}) == 1 for c in places
        )
        named = repeats and any(c.holds_text and c not in taken for c in table.saying("name"))
        wide = regions_in_headers(counted) if one_country and not named else []
        filled = {each.region for each in wide if each.column.sample or not places}
        if len(filled) > (bool(places) or repeats):
            return Geography(), wide
    geography = read_geography(table, options, findings, taken, guess=repeats)
    report_broken_names(table, geography, findings)
    return geography, [each for each in counted if each.column not in geography.columns]


def _shape(
    table: Table, dated: Column | None, counted: Sequence[Counted], measures: Sequence[Column]
) -> Message:
    place, title = table.sheet.place(), quoted(dated.title if dated else "")
    if not dated:
        return _("{place} is wide, with a column for each date.", place=place)
    if any(each.region for each in counted):
        return _(
            "{place} is wide, with the regions in its headers and the dates under {title}.",
            place=place,
            title=title,
        )
    if measures:
        return _(
            "{place} is long, with the dates under {title} and the measure under {measures}.",
            place=place,
            title=title,
            measures=quoted_list(column.title for column in measures),
        )
    return _("{place} is long, with the dates under {title}.", place=place, title=title)


def _labels(table: Table, counted: Sequence[Counted], measures: Sequence[Column]) -> Objects:
    """For each value, the words of its row and of its column that say what it counts."""
    of_rows = np.full(len(table.rows), "", dtype=object)
    for column in measures:
        of_rows = of_rows + " " + texts(column)
    codes, wordings = distinct(of_rows)
    silent = not any(describe(text or "").kind for text in (*wordings, *(c.label for c in counted)))
    context = _context(table) if silent else ""
    filled = sum(bool(e.column.sample) and not describe(e.label).other for e in counted)

    def label(of_row: str, of_column: str) -> str:
        if of_row and filled <= 1 and describe(of_column) == describe(""):
            of_column = ""  # "Value" adds nothing to "Deaths".
        return " ".join(f"{context} {of_row} {of_column}".split())

    labels = [[label(wording, each.label) for each in counted] for wording in wordings[:-1]]
    return np.array(labels, dtype=object)[codes].ravel()


def _context(table: Table) -> str:
    """Bare numbers are deaths if the sheet's name, its title or the file's name says so."""
    for text in (table.sheet.name, table.header.title, PurePath(table.sheet.file).stem):
        if kind := describe(text).kind:
            return kind if kind == "deaths" else ""
    return ""


def _column_days(
    table: Table, counted: Sequence[Counted], options: ReadOptions, findings: Findings
) -> Timing:
    cells = heading_dates(table, [each.column for each in counted])
    timing = read_days(cells, cells[:0], False, options, findings)
    row = table.header.rows[0]
    faults = {e.column: timing.faults.get(c) for e, c in zip(counted, cells, strict=True)}
    first, last = counted[0].column.index, counted[-1].column.index
    for column in table.columns:
        between = first < column.index < last or any(map(str.isdigit, column.header[:1]))
        if between and column not in faults and column.mostly(is_number) and _is_stray(column):
            cause = _("{value} is not a date.", value=quoted(column.header))
            faults[column] = CellError(cause, _("Write it like the other dates of the header."))
    for column, error in faults.items():
        if error:
            findings.problems.append(error.at(table.sheet.place(row, column.index)))
    return timing


def _is_stray(column: Column) -> bool:
    """Whether a header among the dates is a mistyped date, rather than a subtotal or a rate."""
    measure = describe(column.header)
    return not (is_total(column.header) or measure.other or measure.basis or measure.kind)


def _row_days(
    whole: Table,
    table: Table,
    dated: Column,
    geography: Geography,
    cells: Objects,
    options: ReadOptions,
    findings: Findings,
) -> Timing:
    """A row with no date is a fault, unless it holds no count or is a row of totals."""
    written = date_cells(table, dated)
    counts = mapped(cells.ravel(), _is_value, bool).reshape(cells.shape).any(axis=1)
    sums = _says_total(written)
    if geography.region and not (unlabelled := _says_total(geography.region.cells)).all():
        sums[-1:] |= pd.isna(written[-1:]) & pd.isna(geography.region.cells[-1:])
    else:
        sums[-1:] |= _is_unlabelled_sum(written, cells)
        unlabelled = np.zeros(len(written), dtype=bool)
    everywhere = next(column for column in whole.columns if column.index == dated.index)
    others = written[:0] if whole is table else date_cells(whole, everywhere)
    needed = counts & ~sums & ~unlabelled
    order = np.argsort(~needed, kind="stable")  # A doubt is reported at the first cell it affects.
    timing = read_days(written[order], others, dated.says("week"), options, findings)
    days = timing.days[np.argsort(order)]
    missing = CellError(_("The date is missing."), _("Fill it in, or delete the row."))
    seen = set()
    for at in np.flatnonzero(needed & (days == NO_DAY))[: 50 * MOST_PROBLEMS]:
        error = timing.faults.get(written[at], missing)
        if not error.choices or written[at] not in seen:
            findings.problems.append(error.at(table.place(at, dated)))
        seen.add(written[at])
    skipped = np.flatnonzero(~counts & (days == NO_DAY) & pd.notna(written))
    if len(skipped):
        text = _(
            "Rows with no date and no count were passed over: {rows}. The first is at {place}.",
            rows=len(skipped),
            place=table.place(skipped[0]),
        )
        findings.warn("rows_passed_over", text)
    return replace(timing, days=days)


def _is_value(cell: Cell) -> bool:
    return is_number(cell) or (isinstance(cell, BrokenCell) and not is_unknown(cell))


def _says_total(cells: Objects) -> Mask:
    return mapped(cells, lambda cell: isinstance(cell, str) and is_total(cell), bool)


def _is_unlabelled_sum(written: Objects, cells: Objects) -> bool:
    """Whether the last row has no date, and its first number is the sum of those above it."""
    if written[-1] is not None or not cells.size:
        return False
    values = [value or 0 for value in read_numbers(cells[:, 0].tolist(), whole=True).values]
    return sum(values[:-1]) == values[-1]
