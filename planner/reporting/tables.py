"""Tables of real numbers and dates. Each renderer decides how they are written."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, NamedTuple

from planner.support.i18n import _

Medium = Literal["pdf", "workbook"]
Kind = Literal["text", "count", "estimate", "number", "significant", "percent", "date", "any"]


class Range(NamedTuple):
    """A central value with its bounds: one cell on a page, three in a sheet or a DataFrame."""

    middle: float
    low: float
    high: float


@dataclass(frozen=True)
class Term:
    """A translated word. Programs are given its key, which is the same in every language."""

    key: str
    text: str


Cell = str | Term | bool | float | date | Range | None


@dataclass(frozen=True)
class Column:
    """`key` is the stable English name, and `heading` the translated one.

    Kinds: "count" is exact and whole (beds, money); "estimate" is a modelled count, which a page
    rounds to two significant figures; "number" and "percent" have `digits` decimals;
    "significant" has `digits` significant figures; "any" follows the type of each cell.
    """

    key: str
    heading: str
    kind: Kind = "text"
    digits: int = 0
    only: Medium | None = None


@dataclass(frozen=True)
class Table:
    """A workbook gives each table a sheet of its own, named `sheet` or else after the title.

    None, NaN and infinity are empty cells. `total` is a last row that sorting leaves alone. A page
    shows at most `most_rows` rows and says how many it left out; a sheet shows them all.
    """

    key: str
    title: str
    columns: tuple[Column, ...]
    rows: tuple[tuple[Cell, ...], ...]
    total: tuple[Cell, ...] | None = None
    note: str = ""
    sheet: str = ""
    most_rows: int | None = None
    only: Medium | None = None

    def __post_init__(self) -> None:
        for row in self.rows_and_total:
            if len(row) != len(self.columns):
                raise ValueError(f"a row of table {self.key!r} does not match its columns")

    @property
    def rows_and_total(self) -> tuple[tuple[Cell, ...], ...]:
        return (*self.rows, self.total) if self.total else self.rows

    def keeping(self, *keys: str) -> "Table":
        """The table with only those of the named columns that it has."""
        kept = [index for index, column in enumerate(self.columns) if column.key in keys]
        return replace(
            self,
            columns=tuple(self.columns[index] for index in kept),
            rows=tuple(tuple(row[index] for index in kept) for row in self.rows),
            total=self.total and tuple(self.total[index] for index in kept),
        )

    def without(self, *keys: str) -> "Table":
        return self.keeping(*(column.key for column in self.columns if column.key not in keys))

    def for_medium(self, medium: Medium) -> "Table":
        return self.keeping(*(c.key for c in self.columns if c.only in (None, medium)))

    def without_empty_columns(self) -> "Table":
        """What a reader is shown. Programs get every column, so that none comes and goes."""
        filled = (any(cell is not None for cell in cells) for cells in zip(*self.rows, strict=True))
        return self.keeping(*(c.key for c, kept in zip(self.columns, filled, strict=True) if kept))

    def flattened(self) -> "Table":
        """The table with each column of ranges as three: `key`, `key_low` and `key_high`."""
        ranged = [
            any(isinstance(row[index], Range) for row in self.rows_and_total)
            for index in range(len(self.columns))
        ]

        def spread(row: tuple[Cell, ...]) -> tuple[Cell, ...]:
            cells: list[Cell] = []
            for cell, wide in zip(row, ranged, strict=True):
                cells += cell if isinstance(cell, Range) else [cell, None, None] if wide else [cell]
            return tuple(cells)

        columns = []
        for column, wide in zip(self.columns, ranged, strict=True):
            columns.append(column)
            if wide:
                low = _("{heading}, low", heading=column.heading)
                high = _("{heading}, high", heading=column.heading)
                columns.append(replace(column, key=f"{column.key}_low", heading=low))
                columns.append(replace(column, key=f"{column.key}_high", heading=high))
        return replace(
            self,
            columns=tuple(columns),
            rows=tuple(map(spread, self.rows)),
            total=self.total and spread(self.total),
        )
