"""Numbers, with either decimal mark and any thousands separator."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from planner.io.cells.vocabulary import pattern
from planner.io.choices import choice
from planner.io.files.sheets import BrokenCell, Cell, CellError, cell_text, quoted
from planner.io.tables.options import DecimalMark
from planner.support.i18n import Setting, _
from planner.support.names import name_key

_UNKNOWN = re.compile(rf"[-–—.?…_*/]*|#?n/?[adrc]|{pattern('unknown')}")
_ERROR_CODE = re.compile(r"#(REF!|DIV/0!|VALUE!|VALEUR!|NAME\?|NOM\?|NUM!|NOMBRE!|NULL?!)")


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    return re.compile(
        rf"([+-]?)({grouped}|\d*)(?:[{decimal}](\d*))?([eE][+-]?\d{{1,2}})?", flags=re.ASCII
    )


_GRAMMARS: dict[DecimalMark, re.Pattern[str]] = {
    "point": _grammar(".", ","),
    "comma": _grammar(",", "."),
}


@dataclass(frozen=True)
class NumberColumn:
    """A value for each cell, None where it is unknown or at fault; and the faults, by position."""

    values: list[float | None]
    faults: dict[int, CellError]


def is_unknown(cell: Cell) -> bool:
    """Whether the cell is blank, or says that there is no value: "ND", "-", "#N/A" and so on."""
    if isinstance(cell, BrokenCell):
        return cell.code == "#N/A"
    return cell is None or (isinstance(cell, str) and bool(_UNKNOWN.fullmatch(name_key(cell))))


@lru_cache(maxsize=1 << 14)
def is_number(cell: Cell) -> bool:
    return bool(_readings(cell))


def parse_number(
    cell: Cell, decimal: DecimalMark | None = None, whole: bool = False
) -> float | None:
    """The cell's number, or None if it is unknown. Raises CellError.

    "1,234" needs `decimal`, unless the number is known to be `whole`.
    """
    readings = _readings(cell)
    if not readings:
        if is_unknown(cell):
            return None
        raise _not_a_number(cell)
    if decimal in readings:
        return readings[decimal]
    values = set(readings.values())
    if decimal is None and (len(values) == 1 or whole):
        return max(values, key=abs)
    raise CellError(
        _("The decimal mark of {value} is in doubt.", value=quoted(cell)),
        _(
            "Write it without separators, or use {point} or {comma}.",
            point=Setting("decimal", "point"),
            comma=Setting("decimal", "comma"),
        ),
        [
            choice(_("The decimal mark is a point"), decimal="point"),
            choice(_("The decimal mark is a comma"), decimal="comma"),
        ],
    )


def read_numbers(
    cells: Sequence[Cell], decimal: DecimalMark | None = None, whole: bool = False
) -> NumberColumn:
    """Reads cells that share a decimal mark, which any of them may reveal."""
    if decimal is None:
        decimal = _evident_mark(cells)
        whole = whole and not _all_end_in_three_zeros(cells)
    values: list[float | None] = []
    faults = {}
    for position, cell in enumerate(cells):
        try:
            values.append(parse_number(cell, decimal, whole))
        except CellError as error:
            values.append(None)
            faults[position] = error
    return NumberColumn(values, faults)


def mark_of_degrees(cells: Iterable[Cell]) -> DecimalMark:
    """No coordinate reaches a thousand, so any comma in one is its decimal mark."""
    return "comma" if any("," in cell_text(cell) for cell in cells) else "point"


def _readings(cell: Cell) -> dict[DecimalMark, float]:
    """The cell's value under each decimal mark with which it makes sense."""
    if isinstance(cell, int | float):
        return dict.fromkeys(_GRAMMARS, float(cell)) if math.isfinite(cell) else {}
    if not isinstance(cell, str) or len(cell) > 40:
        return {}
    text = cell.replace("−", "-").lstrip("'").rstrip("*†‡ ")  # Footnote marks follow a number.
    readings = {}
    for mark, grammar in _GRAMMARS.items():
        if (match := grammar.fullmatch(text)) and (match[2] or match[3]):
            sign, units, fraction, exponent = match.groups("")
            digits = "".join(filter(str.isdigit, units))
            if digits == units or not exponent:  # 1.520E+03 has no thousands separator.
                readings[mark] = float(f"{sign}0{digits}.{fraction}{exponent}")
    return readings


def _evident_mark(cells: Sequence[Cell]) -> DecimalMark | None:
    marked = (_readings(c) for c in cells if isinstance(c, str) and ("." in c or "," in c))
    marks = {mark for readings in marked if len(readings) == 1 for mark in readings}
    return marks.pop() if len(marks) == 1 else None


def _all_end_in_three_zeros(cells: Sequence[Cell]) -> bool:
    """A column of 5.000 and 12.000 may be whole numbers shown to three decimals."""
    return all(cell_text(cell).endswith((".000", ",000")) for cell in cells if is_number(cell))


def _not_a_number(cell: Cell) -> CellError:
    if isinstance(cell, BrokenCell):
        return cell.error()
    if _ERROR_CODE.fullmatch(cell_text(cell)):
        return BrokenCell(cell_text(cell)).error()
    return CellError(
        _("{value} is not a number.", value=quoted(cell)),
        _("Type a number, or leave the cell blank if it is unknown."),
    )
