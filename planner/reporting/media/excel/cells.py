"""Puts values in cells. Numbers and dates stay real, and text is never taken for a formula."""

import locale
import math
import re
import textwrap
from copy import copy
from datetime import date
from functools import cache
from weakref import WeakKeyDictionary

from openpyxl import Workbook
from openpyxl.cell import Cell as SheetCell
from openpyxl.styles import Alignment, Font
from openpyxl.styles.cell_style import StyleArray
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from planner.reporting.formats import format_words, is_empty, plain
from planner.reporting.media import palette
from planner.reporting.tables import Cell, Column, Term
from planner.support.i18n import current_language
from planner.support.text_cells import put as put_value

LONGEST_SHEET_NAME = 31
TALLEST_ROW = 409
LINE_HEIGHT = 15.0

WRAPPED = Alignment(wrap_text=True, vertical="top")
LEFT = Alignment(horizontal="left", vertical="top", wrap_text=True, indent=1)
RIGHT = Alignment(horizontal="right", vertical="top", wrap_text=True)
_styles = WeakKeyDictionary[Workbook, dict[tuple[str, int, int], StyleArray]]()


def colour(hex_code: str) -> str:
    return hex_code.removeprefix("#").upper()


@cache
def font(size: float = 11, tone: str = palette.INK, *, bold: bool = False) -> Font:
    return Font(name="Calibri", size=size, bold=bold, color=colour(tone))


def new_sheet(workbook: Workbook, name: str, *, landscape: bool = False) -> Worksheet:
    """A sheet that prints one A4 page wide, under the nearest name that Excel allows."""
    name = re.sub(r"[\[\]:*?/\\]", " ", plain(name)).replace("'", "’")
    taken = {title.casefold() for title in workbook.sheetnames}
    title, copy = name[:LONGEST_SHEET_NAME].strip(), 1
    while not title or title.casefold() in taken:
        copy += 1
        title = f"{name[: LONGEST_SHEET_NAME - 4].strip()} {copy}"
    sheet = workbook.create_sheet(title)
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_setup.orientation = "landscape" if landscape else "portrait"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    sheet.page_margins.left = sheet.page_margins.right = 0.6
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&A", "&P / &N"
    return sheet


def fill(
    cell: SheetCell,
    value: Cell,
    pattern: str = "General",
    alignment: Alignment | None = None,
    face: Font | None = None,
) -> SheetCell:
    """`alignment` is one of this module's constants, and `face` comes from `font`.

    openpyxl looks a style up by hashing all its fields, which takes longer than writing the cell.
    So each is looked up once for a workbook, and known afterwards by the identity of its parts.
    """
    known = _styles.setdefault(cell.parent.parent, {})
    key = pattern, id(alignment), id(face)
    if key in known:
        cell._style = copy(known[key])
    else:
        cell.number_format = pattern
        if alignment:
            cell.alignment = alignment
        if face:
            cell.font = face
        known[key] = copy(cell._style)
    if isinstance(value, str | Term | bool):
        put_value(cell, format_words(value))
    elif not is_empty(value):
        put_value(cell, value)
    return cell


def put_prose(
    sheet: Worksheet, row: int, columns: range, text: str, face: Font | None = None
) -> SheetCell:
    """Text across several columns, in a row that is tall enough: Excel does not fit merged ones."""
    text = plain(text)
    cell = fill(sheet.cell(row, columns[0]), text, alignment=WRAPPED, face=face or font())
    if len(columns) > 1:
        sheet.merge_cells(None, row, columns[0], row, columns[-1])
    letters = map(get_column_letter, columns)
    width = sum(sheet.column_dimensions[letter].width for letter in letters)
    scale = cell.font.size / 11
    height = LINE_HEIGHT * scale * lines_needed(text, width / scale) + 3
    dimensions = sheet.row_dimensions[row]
    dimensions.height = min(max(height, dimensions.height or 0), TALLEST_ROW)
    return cell


def lines_needed(text: str, width: float) -> int:
    return max(len(textwrap.wrap(text, max(int(width), 1))), 1)


def number_format(column: Column, value: Cell) -> str:
    if isinstance(value, date):
        return date_format()
    decimals = "." * bool(column.digits) + "0" * column.digits
    match column.kind:
        case "count" | "estimate" | "number":
            return "#,##0" + decimals
        case "percent":
            return f"0{decimals}%"
        case "significant" if isinstance(value, float) and value and math.isfinite(value):
            places = (column.digits or 3) - 1 - math.floor(math.log10(abs(value)))
            return "#,##0" if places <= 0 else "0." + "0" * places if places < 8 else "0.00E+00"
        case _:
            return "General"


def date_format(pattern: str = "d mmm yyyy") -> str:
    """Month names in the report's language, whatever the language of the reader's Excel."""
    return f"[$-{_windows_language(current_language()):X}]{pattern}"


@cache
def _windows_language(code: str) -> int:
    known = locale.windows_locale.items()
    return min((number for number, name in known if name.startswith(f"{code}_")), default=0x409)
