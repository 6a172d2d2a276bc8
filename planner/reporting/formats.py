"""How values are written for a reader: rounded to what is known, in the reader's language."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import date

from planner.reporting.tables import Cell, Column, Range, Table, Term
from planner.support.i18n import (
    Message,
    _,
    format_date,
    format_list,
    format_number,
    format_percent,
    worded,
)

ESTIMATE_FIGURES = 2  # A forecast's range is far wider than its third figure.
EMPTY = "–"
MINUS = "−"

Written = list[tuple[str, str]]  # A row: the text of each cell, and that of its range.

_BREAKS = re.compile("[\t\n\r\x0b\x0c\x85\u2028\u2029]+")
# Controls, the marks that reverse the direction of text, and code points that no file may hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def plain(text: str) -> str:
    """`text` as every medium shows it: worded for the present reader, on one line, and with
    nothing that could steer a terminal or corrupt a file."""
    text = worded(text) if isinstance(text, Message) else text
    return _UNPRINTABLE.sub("\ufffd", _BREAKS.sub(" ", text))


def shorten(text: str, most: int) -> str:
    """Cuts out the middle, since names that begin alike tend to differ at the end."""
    if len(text) <= most:
        return text
    tail = most // 3
    return f"{text[: most - tail - 1].rstrip()}…{text[-tail:].lstrip()}"


def format_significant(value: float, figures: int = 3) -> str:
    """0.0123, 1.23 or 12,300. What would take a run of zeros is written as 1.23e-7."""
    mantissa, exponent = f"{value:.{figures - 1}e}".split("e")
    if not -5 <= int(exponent) < 15:
        return f"{format_number(float(mantissa), figures - 1)}e{int(exponent)}"
    decimals = max(figures - 1 - int(exponent), 0) if value else 0
    return format_number(float(f"{mantissa}e{exponent}"), decimals)


def format_estimate(count: float, figures: int = ESTIMATE_FIGURES) -> str:
    """A modelled count: whole, and to no more than so many significant figures."""
    if abs(count) >= 10**figures:  # A smaller one would be rounded twice: 9.47 to 9.5, then to 10.
        count = float(f"{count:.{figures}g}")
    return _signed(format_number(count))


def format_range(low: float, high: float, write: Callable[[float], str] = format_estimate) -> str:
    """The bounds of a modelled value, for use in a sentence. Empty if they would read alike."""
    ends = write(low), write(high)
    return "" if ends[0] == ends[1] else _("{low} to {high}", low=ends[0], high=ends[1])


def round_within(amount: float, least: float, most: float | None = None) -> float:
    """An estimate to as few figures as keep it within bounds that the page also shows.

    Otherwise 1,255,000 out of 1,260,000 would read as 1,300,000, and so as overspent.
    """
    rounded = (float(f"{amount:.{figures}g}") for figures in range(ESTIMATE_FIGURES, 16))
    return next((r for r in rounded if least <= r and (most is None or r <= most)), amount)


def format_money(amount: float, currency: str, *, estimate: bool = False) -> str:
    number = format_estimate(amount) if estimate else format_number(amount)
    return f"{number}\u00a0{currency}" if currency else number


def format_share(share: float) -> str:
    """A whole percentage that never rounds to a certainty."""
    if 0 < share < 0.01:
        return "<" + format_percent(0.01)
    if 0.99 < share < 1:
        return ">" + format_percent(0.99)
    return format_percent(share)


def is_empty(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, float) and not math.isfinite(cell))


def format_cell(cell: Cell, column: Column) -> tuple[str, str]:
    """The cell's text, and that of its range where it has one."""
    if not isinstance(cell, Range):
        return _format_value(cell, column), ""
    middle, low, high = (_format_value(value, column) for value in cell)
    if low == high:
        return middle, ""
    if column.kind == "percent":
        low = low.rstrip("%\u00a0\u202f ")
    bounds = _("{low} to {high}", low=low, high=high) if MINUS in low else f"{low}–{high}"
    return middle, f"({bounds})"


def format_rows(table: Table) -> tuple[list[Written], list[Written]]:
    """The rows that a page shows, and its total row if it has one, where a blank stays blank."""

    def written(row: tuple[Cell, ...]) -> Written:
        return [format_cell(*pair) for pair in zip(row, table.columns, strict=True)]

    totals = [tuple("" if cell is None else cell for cell in table.total)] if table.total else []
    return list(map(written, table.rows[: table.most_rows])), list(map(written, totals))


def format_words(cell: str | Term | bool) -> str:
    if isinstance(cell, bool):
        return _("Yes") if cell else _("No")
    return plain(cell.text if isinstance(cell, Term) else cell)


def format_names(names: Iterable[str], most: int = 4) -> Message:
    """A few names for use in a sentence, which a very long one must not swamp."""
    return format_list((shorten(name, 40) for name in names), most)


def _format_value(value: str | Term | bool | float | date | None, column: Column) -> str:
    if value is None or is_empty(value):
        return EMPTY
    if isinstance(value, str | Term | bool):
        return format_words(value)
    if isinstance(value, date):
        return format_date(value)
    match column.kind:
        case "estimate":
            return format_estimate(value)
        case "percent":
            text = format_percent(value, column.digits) if column.digits else format_share(value)
        case "significant":
            text = format_significant(value, column.digits or 3)
        case "count" | "number":
            text = format_number(value, column.digits)
        case _:
            text = format_given(value)
    return _signed(text)


def format_given(value: float) -> str:
    """A number that somebody typed, with the decimals that it needs."""
    if 0 < abs(value) < 0.001:
        return format_significant(value)
    return format_number(value, len(f"{value:.4f}".rstrip("0").partition(".")[2]))


def _signed(text: str) -> str:
    return text.replace("-", MINUS)
