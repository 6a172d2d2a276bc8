"""The cells of one sheet. Rows and columns count from 0, and no cell ever moves."""

import re
from datetime import date
from xml.sax.saxutils import escape

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import column_index_from_string

from planner.reading.files.sheets import letters
from planner.reading.workbook.editing.markup import attribute, element, with_attribute, written
from planner.reading.workbook.editing.package import Package

_ROW, _CELL, _FORMULA = element("row"), element("c"), element("f")
Node = tuple[str, str]  # An element's attributes, and what is inside it.


class Grid:
    def __init__(self, package: Package, sheet: str) -> None:
        self._package, self._part = package, package.sheets[sheet]
        self._xml = package[self._part]
        self._data = next(element("sheetData").finditer(self._xml))
        self._prefix = self._data["prefix"]
        self._rows: dict[int, Node] = {}
        self._opened: dict[int, dict[int, Node]] = {}
        self._changed: set[int] = set()
        row = -1
        for found in _ROW.finditer(self._data["inside"] or ""):
            number = attribute(found["attributes"], "r")
            row = int(number) - 1 if number else row + 1
            own = found["attributes"] + ("" if number else f' r="{row + 1}"')
            self._rows[row] = own, found["inside"] or ""

    def style(self, row: int, column: int) -> int | None:
        """None where the sheet has no such cell."""
        cell = self._cells(row).get(column)
        return int(attribute(cell[0], "s") or 0) if cell else None

    def has_formula(self, row: int, column: int) -> bool:
        return bool(_FORMULA.search(self._cells(row).get(column, ("", ""))[1]))

    def formulas(self) -> list[str]:
        return [found["inside"] or "" for found in _FORMULA.finditer(self._xml)]

    def put(self, row: int, column: int, value: object, style: int | None = None) -> None:
        """Sets text, a number, a date or None. A cell keeps its style; a new one has `style`."""
        own = self.style(row, column)
        style = (style or 0) if own is None else own
        kind, inside = "", ""
        if isinstance(value, date | int | float):
            style = self._package.suited(style, for_date=isinstance(value, date))
            zero = self._package.day_zero.toordinal()
            number = value.toordinal() - zero if isinstance(value, date) else value
            inside = written(self._prefix, "v", "", repr(float(number)).removesuffix(".0"))
        elif value:
            text = escape(ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", str(value)))
            run = written(self._prefix, "t", ' xml:space="preserve"', text)
            kind, inside = ' t="inlineStr"', written(self._prefix, "is", "", run)
        self._cells(row)[column] = f' r="{letters(column)}{row + 1}" s="{style}"{kind}', inside
        self._changed.add(row)

    def save(self) -> None:
        if not self._changed:
            return
        for row in self._changed:
            cells = sorted(self._opened[row].items())
            own = with_attribute(self._rows.get(row, (f' r="{row + 1}"', ""))[0], "spans", None)
            self._rows[row] = own, "".join(written(self._prefix, "c", *c) for _at, c in cells)
        rows = "".join(
            written(self._prefix, "row", *row) for _at, row in sorted(self._rows.items())
        )
        head = re.sub(
            r'(dimension ref=")[^"]*?([A-Z]+)\d+"',
            self._extent,
            self._xml[: self._data.start()],
            count=1,
        )
        data = written(self._prefix, "sheetData", "", rows)
        self._package[self._part] = head + data + self._xml[self._data.end() :]

    def _extent(self, old: re.Match[str]) -> str:
        widest = max(max(self._opened[row]) for row in self._changed)
        last = max(widest, column_index_from_string(old[2]) - 1)
        return f'{old[1]}A1:{letters(last)}{max(self._rows) + 1}"'

    def _cells(self, row: int) -> dict[int, Node]:
        if row not in self._opened:
            cells, column = self._opened.setdefault(row, {}), -1
            for found in _CELL.finditer(self._rows.get(row, ("", ""))[1]):
                name = (attribute(found["attributes"], "r") or "").rstrip("0123456789")
                column = column_index_from_string(name) - 1 if name else column + 1
                own = found["attributes"] + ("" if name else f' r="{letters(column)}{row + 1}"')
                cells[column] = own, found["inside"] or ""
        return self._opened[row]
