"""One table on one sheet. Its rows are written straight into the saved workbook, for speed.

With 500 regions they hold a quarter of a million cells, and openpyxl builds an object and an XML
tree for each. Here it only settles their styles and their text, once for each that differs.
"""

import io
import re
from collections.abc import Iterator, Mapping
from datetime import date
from functools import cache
from html import escape
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell import Cell as SheetCell
from openpyxl.styles import Alignment, Border, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.worksheet import Worksheet

from planner.reporting.formats import format_cell, is_empty
from planner.reporting.media import palette
from planner.reporting.media.excel import cells
from planner.reporting.tables import Cell, Column, Kind, Table, Term

Body = tuple[int, bytes]  # The number of the last row, and the XML of all of them.

HEADER_ROW = 3
_NARROWEST, _WIDEST = 11, 60  # In characters.
_PORTRAIT_WIDTH = 105
_FILTER_BUTTON, _PADDING = 3, 4


def body_of(sheet: Worksheet, table: Table, widths: list[int]) -> Body:
    @cache
    def style(pattern: str, kind: Kind) -> int:
        return cells.fill(SheetCell(sheet), None, pattern, _alignment(kind)).style_id

    @cache
    def words(value: str | Term | bool, kind: Kind) -> str:
        cell = cells.fill(SheetCell(sheet), value, "General", _alignment(kind))
        if not cell.value:
            return f's="{cell.style_id}">'
        text = f'<t xml:space="preserve">{escape(cell.value)}</t>'
        return f's="{cell.style_id}" t="inlineStr"><is>{text}</is>'

    def written(number: int, row: tuple[Cell, ...]) -> Iterator[str]:
        for letter, column, value in zip(letters, table.columns, row, strict=True):
            if isinstance(value, str | Term | bool):
                rest = words(value, column.kind)
            else:
                rest = f's="{style(cells.number_format(column, value), column.kind)}">'
                if not is_empty(value):
                    rest += f"<v>{to_excel(value) if isinstance(value, date) else value:.16g}</v>"
            yield f'<c r="{letter}{number}" {rest}</c>'

    def height(row: tuple[Cell, ...]) -> str:
        """Not every program makes a row tall enough for the text that wraps in it."""
        texts = (format_cell(row[at], table.columns[at])[0] for at in widest)
        lines = max((cells.lines_needed(text, _WIDEST - _PADDING) for text in texts), default=1)
        points = min(cells.LINE_HEIGHT * lines, cells.TALLEST_ROW)
        return f' ht="{points}" customHeight="1"' if lines > 1 else ""

    letters = [get_column_letter(index) for index in range(1, len(table.columns) + 1)]
    widest = [at for at, width in enumerate(widths) if width == _WIDEST]
    last = HEADER_ROW + len(table.rows)
    sheet.cell(last, len(letters), 0)  # It holds the rows' place, and gives the sheet its extent.
    rows = (
        f'<row r="{number}"{height(row)}>{"".join(written(number, row))}</row>'
        for number, row in enumerate(table.rows, HEADER_ROW + 1)
    )
    return last, "".join(rows).encode()


def saved(workbook: Workbook, bodies: Mapping[Worksheet, Body]) -> bytes:
    bare, whole = io.BytesIO(), io.BytesIO()
    workbook.save(bare)
    by_part = {sheet.path.removeprefix("/"): body for sheet, body in bodies.items()}
    with ZipFile(bare) as source, ZipFile(whole, "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            part = source.read(name)
            if name in by_part:
                last, rows = by_part[name]
                before, after = re.split(rb'<row r="%d".*?</row>' % last, part)
                part = before + rows + after
            target.writestr(name, part)
    return whole.getvalue()


def add_table_sheet(workbook: Workbook, table: Table) -> tuple[Worksheet, Body]:
    """The sheet, and the rows that go into it when it is saved."""
    table = table.flattened()
    rows = table.rows_and_total
    widths = [_width(*pair) for pair in zip(table.columns, zip(*rows, strict=True), strict=True)]
    name = table.sheet or table.title
    sheet = cells.new_sheet(workbook, name, landscape=sum(widths) > _PORTRAIT_WIDTH)
    for index, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(index)].width = width

    across = range(1, len(widths) + 1)
    cells.put_prose(sheet, 1, across, table.title, cells.font(14, palette.TONES["main"], bold=True))
    cells.put_prose(sheet, 2, across, table.note, cells.font(10, palette.GREY))
    _put_header(sheet, table, widths)
    last = HEADER_ROW + len(table.rows)
    if table.total:
        # Excel extends a filter over any row that touches it, and would then sort the total too.
        sheet.row_dimensions[last + 1].height = 4
        for index, (column, value) in enumerate(zip(table.columns, table.total, strict=True), 1):
            pattern = cells.number_format(column, value)
            cell = cells.fill(sheet.cell(last + 2, index), value, pattern, _alignment(column.kind))
            cell.font, cell.border = cells.font(bold=True), Border(top=Side("thin"))

    sheet.freeze_panes = f"B{HEADER_ROW + 1}"
    sheet.auto_filter.ref = f"A{HEADER_ROW}:{get_column_letter(len(widths))}{last}"
    sheet.print_title_rows = f"{HEADER_ROW}:{HEADER_ROW}"
    return sheet, body_of(sheet, table, widths)


def _width(column: Column, values: tuple[Cell, ...]) -> int:
    if column.kind not in ("text", "any"):
        sizes = [abs(value) for value in values if isinstance(value, int | float)]
        values = (max(sizes),) if sizes else values[:1]
    content = max(len(format_cell(value, column)[0]) for value in set(values)) + _PADDING
    heading = max(len(column.heading) // 3 + 2, *map(len, column.heading.split()), 0)
    return min(max(content, heading + _FILTER_BUTTON + 1, _NARROWEST), _WIDEST)


def _put_header(sheet: Worksheet, table: Table, widths: list[int]) -> None:
    lines = 1
    for index, (column, width) in enumerate(zip(table.columns, widths, strict=True), 1):
        cell = cells.fill(
            sheet.cell(HEADER_ROW, index), column.heading, alignment=_alignment(column.kind)
        )
        cell.font = cells.font(tone="#ffffff", bold=True)
        cell.fill = PatternFill("solid", fgColor=cells.colour(palette.TONES["main"]))
        lines = max(lines, cells.lines_needed(column.heading, width - 1))
    # The spare line at the bottom is for the filter buttons.
    sheet.row_dimensions[HEADER_ROW].height = cells.LINE_HEIGHT * (lines + 1)


def _alignment(kind: Kind) -> Alignment:
    return cells.LEFT if kind == "text" else cells.RIGHT
