"""Writes the rows of the tables straight into the saved workbook.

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
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.worksheet import Worksheet

from planner.reporting.formats import is_empty
from planner.reporting.media.excel import cells
from planner.reporting.tables import Cell, Table, Term

Body = tuple[int, bytes]  # The number of the last row, and the XML of all of them.


def body_of(sheet: Worksheet, table: Table, first_row: int) -> Body:
    @cache
    def style(pattern: str, left: bool) -> int:
        return cells.fill(SheetCell(sheet), None, pattern, cells.LEFT if left else None).style_id

    @cache
    def words(value: str | Term | bool, left: bool) -> str:
        cell = cells.fill(SheetCell(sheet), value, "General", cells.LEFT if left else cells.RIGHT)
        if not cell.value:
            return f's="{cell.style_id}">'
        text = f'<t xml:space="preserve">{escape(cell.value)}</t>'
        return f's="{cell.style_id}" t="inlineStr"><is>{text}</is>'

    def written(number: int, row: tuple[Cell, ...]) -> Iterator[str]:
        for letter, column, value in zip(letters, table.columns, row, strict=True):
            left = column.kind == "text"
            if isinstance(value, str | Term | bool):
                rest = words(value, left)
            else:
                rest = f's="{style(cells.number_format(column, value), left)}">'
                if not is_empty(value):
                    rest += f"<v>{to_excel(value) if isinstance(value, date) else value:.16g}</v>"
            yield f'<c r="{letter}{number}" {rest}</c>'

    letters = [get_column_letter(index) for index in range(1, len(table.columns) + 1)]
    last = first_row + len(table.rows) - 1
    sheet.cell(last, len(letters), 0)  # It holds the rows' place, and gives the sheet its extent.
    rows = enumerate(table.rows, first_row)
    return last, "".join(f'<row r="{n}">{"".join(written(n, r))}</row>' for n, r in rows).encode()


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
