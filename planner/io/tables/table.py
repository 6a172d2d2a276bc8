"""The rows under a header, as typed columns, also where reports were pasted one under another."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from planner.domain.schema import Field, Shape, TableAccount, TableSchema
from planner.epidemic.arrays import Ints
from planner.io.cells.dates import interpret
from planner.io.cells.numbers import is_number, is_unknown
from planner.io.cells.vocabulary import is_total, says
from planner.io.choices import MOST_PROBLEMS, column_setting, did_you_mean, refusal
from planner.io.files.sheets import BrokenCell, Cell, Row, Sheet, cell_text, letters, quoted
from planner.io.tables.header import Header, date_in, find_header
from planner.io.tables.options import ReadOptions
from planner.support.errors import Problem
from planner.support.i18n import Message, _
from planner.support.names import name_key

Objects = NDArray[np.object_]
Mask = NDArray[np.bool_]

_SAMPLE, _FIRST_ROWS = 200, 8
_FOOTNOTE = re.compile(r"[*†‡#]|(sources?|notes?|n\.?b)\b.*:", flags=re.IGNORECASE)


def distinct(cells: Objects) -> tuple[Ints, list[Any]]:
    """The different cells, in order and with None last, and the position of each cell in them."""
    codes, found = pd.factorize(cells)
    return np.where(codes < 0, len(found), codes), [*found, None]


def mapped(cells: Objects, function: Callable[[Any], object], dtype: type = object) -> NDArray[Any]:
    """`function` of every cell. It is called once for each different cell."""
    codes, found = distinct(cells)
    results = [function(cell) for cell in found[: codes.max(initial=-1) + 1]]
    return np.array(results, dtype=dtype)[codes]


def cell_key(cell: Cell) -> str:
    return name_key(cell_text(cell))


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    parts: tuple[Cell, ...]
    tag: str
    cells: Objects

    @cached_property
    def header(self) -> str:
        return " ".join(map(cell_text, self.parts)) or self.tag

    @property
    def title(self) -> str:
        """What messages and flags call it: its header, or else its letter."""
        return self.header or letters(self.index)

    def says(self, *concepts: str) -> bool:
        return says(self.header, *concepts) or says(self.tag, *concepts)

    @cached_property
    def heading_date(self) -> Cell:
        """The date or week in its header, if there is one."""
        found = [day for day in map(date_in, self.parts) if day]
        return max(found, key=lambda day: bool(interpret(day)), default=None)

    def field(self, role: str, reason: str = "") -> Field:
        return Field(self.index, self.title, role, reason=reason)

    @cached_property
    def _distinct(self) -> tuple[Ints, Objects]:
        codes, found = distinct(self.cells)
        return codes, np.array(list(map(cell_text, found)), dtype=object)

    @cached_property
    def texts(self) -> Objects:
        return self._distinct[1][self._distinct[0]]

    @cached_property
    def keys(self) -> Objects:
        return np.array(list(map(name_key, self._distinct[1])), dtype=object)[self._distinct[0]]

    @cached_property
    def codes(self) -> Ints:
        """The same number for cells with the same key."""
        return pd.factorize(self.keys)[0]

    def filled_down(self) -> "Column":
        """Nothing is carried on from a row of totals."""
        cells = self.cells
        source = np.maximum.accumulate(np.where(pd.notna(cells), np.arange(len(cells)), 0))
        totals = mapped(self.texts, is_total, bool)
        return replace(self, cells=np.where(totals[source], cells, cells[source]))

    @cached_property
    def sample(self) -> list[Cell]:
        """Cells from top to bottom that hold something."""
        filled = self.cells[pd.notna(self.cells)]
        spread = filled[:: len(filled) // _SAMPLE + 1]
        return [c for c in spread if not isinstance(c, BrokenCell) and not is_unknown(c)]

    @cached_property
    def values(self) -> list[str]:
        """Its different texts, in order."""
        return list(self._distinct[1][:-1])

    @cached_property
    def filled_share(self) -> float:
        return float(pd.notna(self.cells).mean())

    def mostly(self, test: Callable[[Cell], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in self.sample) > len(self.sample)

    @cached_property
    def of_weeks(self) -> bool:
        """Whether 2014-09 is a week in it: by its header, or beside 2014-13, which is no month."""
        if self.says("week") or not self.says("date"):
            return self.says("week")
        found = [re.fullmatch(r"20\d\d-([0-5]\d)", cell_text(cell)) for cell in self.sample]
        return all(found) and any(int(each[1]) > 12 for each in found if each)

    @cached_property
    def holds_dates(self) -> bool:
        """41882 or 201435 is a date only under a header that says so. 20140831 always is."""
        if self.heading_date and self.holds_numbers:
            return False
        headed, weeks = self.says("date"), self.of_weeks
        return self.mostly(
            lambda cell: (
                (headed or not is_number(cell) or len(cell_text(cell)) == len("20140831"))
                and interpret(cell, weeks)
            )
        )

    @cached_property
    def holds_numbers(self) -> bool:
        return not self.sample or self.mostly(is_number)

    @property
    def holds_text(self) -> bool:
        return not self.holds_numbers and not self.holds_dates


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` gives the sheet's row for each cell of a column."""

    sheet: Sheet
    header: Header
    rows: Ints
    columns: tuple[Column, ...]

    def __getitem__(self, field: Field) -> Column:
        return next(column for column in self.columns if column.index == field.index)

    def place(self, at: int, column: int | None = None) -> Message:
        return self.sheet.place(int(self.rows[at]), column)

    def without(self, indexes: Collection[int]) -> "Table":
        return replace(self, columns=tuple(c for c in self.columns if c.index not in indexes))

    def given(self, options: ReadOptions, *roles: str, file: str = "") -> list[Column]:
        """The columns to which the user gives one of these roles."""
        titles = options.headers_for(*roles, file=file)
        role = f"{file}.{roles[0]}" if file else roles[0]
        return [self.require(title, column_setting(role, title)) for title in titles]

    def bare_schema(self, shape: Shape, *fields: Field) -> TableSchema:
        return TableSchema(self.sheet.file, self.sheet.name, self.header.rows[0], shape, fields)

    def account(self, schema: TableSchema, used: int, left_out: Iterable[str]) -> TableAccount:
        """`left_out` has the reason for each row that is."""
        first = zip(
            *(column.cells[:_FIRST_ROWS] for column in sorted(self.columns, key=lambda c: c.index)),
            strict=True,
        )
        shown = tuple(tuple(map(cell_text, row)) for row in first)
        return TableAccount(schema, len(self.rows), used, dict(Counter(left_out)), shown)

    def keeping(self, kept: Mask) -> "Table":
        if kept.all():
            return self
        columns = tuple(replace(column, cells=column.cells[kept]) for column in self.columns)
        return replace(self, rows=self.rows[kept], columns=columns)

    def saying(self, *concepts: str) -> list[Column]:
        return [column for column in self.columns if column.says(*concepts)]

    def find(self, title: str) -> Column | None:
        """The column with this header or tag; failing that, with this letter."""
        key = header_key(title)
        tests: Iterable[Callable[[Column], bool]] = (
            lambda column: column.header == title,
            lambda column: key in (header_key(column.header), header_key(column.tag)),
            lambda column: key in (header_key(cell_text(part)) for part in column.parts[-1:]),
            lambda column: letters(column.index) == title,
        )
        return next((c for test in tests for c in self.columns if key and test(c)), None)

    def require(self, title: str, given_as: Message, others: Sequence[str] = ()) -> Column:
        if column := self.find(title):
            return column
        titles = [*others, *(c.title for c in self.columns if not c.heading_date)]
        cause = _(
            "{place} has no column headed {title}.", place=self.sheet.place(), title=quoted(title)
        )
        raise refusal(given_as, cause, did_you_mean(title, titles))

    def overlong_lines(self) -> list[Problem]:
        """A separator inside a value shifts every later field of its line."""
        if not len(self.sheet.widths) or not len(self.rows):
            return []
        widths = np.asarray(self.sheet.widths)
        headed = widths[list(self.header.rows)].max()
        overlong = widths[self.rows] > max(headed, np.median(widths[self.rows]))
        for column in self.columns:
            if column.index >= headed:
                overlong |= pd.notna(column.cells)
        cause = _("It has more fields than the header.")
        mend = _("Put quotation marks around any value that holds the separator, such as 1,234.")
        faulty = np.flatnonzero(overlong)[: MOST_PROBLEMS + 1]
        return [Problem(self.place(at), cause, mend) for at in faulty]


def header_key(title: str) -> str:
    return name_key(title.strip("* "))


def repeated_share(columns: Sequence[Column]) -> float:
    """The share of the rows that are like an earlier one under these columns."""
    rows = pd.DataFrame({column.index: column.codes for column in columns})
    return float(rows.duplicated().mean()) if columns else 1.0


def find_table(sheet: Sheet, options: ReadOptions, span: range | None = None) -> Table | None:
    """The table on a sheet, or on the rows in `span`."""
    span = span or range(len(sheet.rows))
    header = find_header(sheet, set(map(name_key, options.titles)), span)
    if header is None:
        return None
    skipped = {sheet.rows[at] for at in header.rows} | {(None,) * len(header.parts)}
    rows = [at for at in range(header.rows[-1] + 1, span.stop) if sheet.rows[at] not in skipped]
    while rows and _is_footnote(sheet.rows[rows[-1]]):
        rows.pop()
    return table_of(sheet, header, rows)


def table_of(sheet: Sheet, header: Header, rows: Sequence[int]) -> Table:
    width = len(header.parts)
    flat = chain.from_iterable(sheet.rows[at] for at in rows)
    cells = np.fromiter(flat, object, len(rows) * width).reshape(len(rows), width)
    columns = tuple(
        Column(at, header.parts[at], header.tags[at], cells[:, at])
        for at in range(width)
        if header.parts[at] or pd.notna(cells[:, at]).any()
    )
    return Table(sheet, header, np.array(rows, dtype=np.int64), columns)


def _is_footnote(row: Row) -> bool:
    first, *others = (cell for cell in row if cell is not None)
    if not isinstance(first, str) or is_number(first) or any(map(_is_written_date, row)):
        return False
    return not others or (bool(_FOOTNOTE.match(first)) and sum(map(is_number, others)) < 2)


def _is_written_date(cell: Cell) -> bool:
    return not is_number(cell) and bool(interpret(cell))


def in_blocks(table: Table, options: ReadOptions) -> list[Table]:
    """A table for each header, if the headers differ. Under the first, columns would be shifted."""
    sheet, top = table.sheet, table.header.rows[0]
    keys = set(map(cell_key, sheet.rows[top])) - {""}

    def is_header(row: Row) -> bool:
        """It starts like the first header and goes on alike, or is mostly the same."""
        cells = [cell for cell in row if cell is not None]
        shared = len(keys.intersection(map(cell_key, cells)))
        if cell_key(cells[0]) in keys:
            return shared > 1 or (len(cells) > 2 and all(map(date_in, cells[1:])))
        return 2 * shared > len(cells) and not any(map(is_number, cells))

    texts = [cell for cell in sheet.rows[top] if isinstance(cell, str)]
    spellings = {
        case(text) for text in texts for case in (str, str.lower, str.upper, str.capitalize)
    }
    suspects = [
        at
        for column in table.columns[:3]
        for at in table.rows[pd.Index(column.cells, dtype=object).isin(spellings)]
    ]
    starts = {int(at) for at in suspects if is_header(sheet.rows[at])}
    if not starts:
        return [table]
    starts |= {at for at in range(top + 1, len(sheet.rows)) if sheet.rows[at] == sheet.rows[top]}
    spans = pairwise([0, *sorted(starts), len(sheet.rows)])
    blocks = (find_table(sheet, options, range(*span)) for span in spans)
    return [block for block in blocks if block and len(block.rows)]
