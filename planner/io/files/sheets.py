"""A file's contents as grids of cells, and the sizes past which it is refused."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from planner.support.errors import Choice, InputError, Note, Problem
from planner.support.i18n import Message, _, verbatim

MOST_MEGABYTES = 200  # after unpacking
MOST_BYTES = MOST_MEGABYTES * 1_000_000
MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000  # in the rectangle from A1 to the last filled cell
MOST_REGIONS = 2_000
MOST_YEARS = 10
MOST_PEOPLE = 10**9  # in one count
FIRST_YEAR, LAST_YEAR = 1960, 2099


class CellError(ValueError):
    """Why a cell cannot be read, before its place is known."""

    def __init__(self, cause: Message, mend: Message, choices: Sequence[Choice] = ()) -> None:
        super().__init__(cause)
        self.cause, self.mend, self.choices = cause, mend, tuple(choices)

    def at(self, place: Message) -> Problem:
        return Problem(place, self.cause, self.mend, self.choices)


@dataclass(frozen=True)
class BrokenCell:
    """A cell that shows an error such as #REF!, or, with no `code`, a formula with no result."""

    code: str = ""

    def error(self) -> CellError:
        if self.code:
            return CellError(
                _("The cell shows the error {code}.", code=self.code),
                _("Mend its formula, or type the value."),
            )
        return CellError(
            _("The cell holds a formula with no stored result."),
            _("Open the file in Excel or LibreOffice, recalculate it and save it."),
        )


class Number1904(float):
    """A number from a workbook whose days count from 1904, which matters if it is a date."""


Cell = str | float | date | BrokenCell | None
Row = tuple[Cell, ...]


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows of equal length, counted from 0 at A1. Text is trimmed, and a blank cell is None.

    A text file is one sheet with no name, and holds only text. For each of its rows, `lines` gives
    the line on which it starts and `widths` the number of fields that it had.
    """

    file: str
    name: str
    rows: Sequence[Row]
    hidden: bool = False
    lines: Sequence[int] = ()
    widths: Sequence[int] = ()
    notes: tuple[Note, ...] = ()
    hidden_rows: frozenset[int] = frozenset()

    def place(self, row: int | None = None, column: int | None = None) -> Message:
        """Names the sheet, one of its rows or one of its cells, for a message."""
        if row is None:
            whole = _("{file}, sheet {sheet}", file=self.file, sheet=self.name)
            return whole if self.name else verbatim(self.file)
        if not self.name:
            line = _("{file}, line {line:d}", file=self.file, line=self.lines[row])
            if column is None:
                return line
            return _("{line}, column {column:d}", line=line, column=column + 1)
        if column is None:
            return _("{sheet}, row {row:d}", sheet=self.place(), row=row + 1)
        return _("{sheet}, cell {cell}", sheet=self.place(), cell=letters(column) + str(row + 1))


def letters(column: int) -> str:
    """A spreadsheet's name for a column: 0 is A and 26 is AA."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


_INVISIBLE = dict.fromkeys([*range(9), *range(14, 28), 0x7F, 0xAD, 0x200B, 0x200E, 0x200F, 0xFEFF])
_NO_CHARACTERS = dict.fromkeys(
    [*range(0xD800, 0xE000), 0xFFFE, 0xFFFF], "\N{REPLACEMENT CHARACTER}"
)
_TIDIED = _INVISIBLE | _NO_CHARACTERS


def tidy(text: str) -> str | None:
    """Composed text without invisible characters or stray spaces; None if nothing is left."""
    if text.isascii() and text.isalnum():
        return text
    return unicodedata.normalize("NFC", " ".join(text.translate(_TIDIED).split())) or None


def cell_text(cell: Cell) -> str:
    """A cell as a name or label: the number 12 is "12"."""
    if isinstance(cell, BrokenCell):
        return cell.code
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if cell is None else str(cell)


def quoted(cell: Cell, most: int = 60) -> Message:
    """A cell as a message shows it."""
    text = cell_text(cell)
    return _('"{text}"', text=text if len(text) <= most else text[: most - 1] + "…")


def check_bytes(place: Message, size: int) -> None:
    if size > MOST_BYTES:
        cause = _(
            "It holds {size} MB of data; the limit is {most} MB.",
            size=-(-size // 1_000_000),
            most=MOST_MEGABYTES,
        )
        raise InputError(Problem(place, cause, _("Save the counts alone in a smaller file.")))


def check_extent(place: Message, rows: int, columns: int) -> None:
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        cause = _(
            "It reaches row {rows} and column {columns}; the limits are {most_rows} rows and "
            "{most_cells} cells.",
            rows=rows,
            columns=columns,
            most_rows=MOST_ROWS,
            most_cells=MOST_CELLS,
        )
        mend = _("Delete any stray cell far from the table, or save a part of the table.")
        raise InputError(Problem(place, cause, mend))


def check_cells(place: Message, cells: int) -> None:
    """The limit holds for all sheets and files together."""
    if cells > MOST_CELLS:
        cause = _(
            "With it the sheets span {cells} cells; the limit is {most}.",
            cells=cells,
            most=MOST_CELLS,
        )
        mend = _("Delete any stray cell far from the table, or save a part of the table.")
        raise InputError(Problem(place, cause, mend))
