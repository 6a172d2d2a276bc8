"""Edits an .xlsx file's XML as text, since openpyxl would lose charts and formulas' results."""

import io
import posixpath
import re
from datetime import date
from itertools import count
from xml.sax.saxutils import escape, quoteattr
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import column_index_from_string

from planner.io.files.sheets import letters
from planner.io.files.spreadsheets import sheet_parts

WORKBOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_STYLES, _TYPES = "xl/styles.xml", "[Content_Types].xml"
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_GENERAL, _SHORT_DATE = 0, 14


def element(name: str) -> re.Pattern[str]:
    """For an element that never holds its own kind. The groups: prefix, attributes and inside."""
    return re.compile(
        rf"<(?P<prefix>(?:\w+:)?){name}(?P<attributes>(?:\s[^>]*?)?)"
        rf"(?:/>|>(?P<inside>.*?)</(?P=prefix){name}>)",
        re.DOTALL,
    )


def attribute(attributes: str, name: str) -> str | None:
    found = re.search(rf"""\s{name}=(["'])(.*?)\1""", attributes)
    return found[2] if found else None


def with_attribute(attributes: str, name: str, value: object) -> str:
    """None takes the attribute out."""
    others = re.sub(rf"""\s{name}=(["']).*?\1""", "", attributes)
    return others if value is None else f'{others} {name}="{value}"'


def written(prefix: str, name: str, attributes: str, inside: str = "") -> str:
    opening = f"<{prefix}{name}{attributes}"
    return f"{opening}>{inside}</{prefix}{name}>" if inside else f"{opening}/>"


def appended(xml: str, parent: str, child: str, attributes: str) -> str:
    """`xml` with one more empty `child`, at the end of `parent`."""
    closing = re.compile(rf"</((?:\w+:)?){parent}>")
    return closing.sub(lambda end: written(end[1], child, attributes) + end[0], xml, count=1)


class Package:
    """Parts are read and set as text. Those that are not set keep their bytes."""

    def __init__(self, content: bytes) -> None:
        self._content, self._archive = content, ZipFile(io.BytesIO(content))
        self._changed: dict[str, str] = {}
        self._suited: dict[tuple[int, bool], int] = {}
        self.sheets = sheet_parts(self._archive, self._archive.read(WORKBOOK))
        from_1904 = re.search(r"""date1904=["'](1|true)""", self[WORKBOOK])
        self.day_zero = date(1904, 1, 1) if from_1904 else date(1899, 12, 30)

    def __getitem__(self, part: str) -> str:
        return self._changed.get(part) or self._archive.read(part).decode("utf-8")

    def __setitem__(self, part: str, xml: str) -> None:
        self._changed[part] = xml

    def to_bytes(self) -> bytes:
        if not self._changed:
            return self._content
        buffer, left = io.BytesIO(), dict(self._changed)
        # Excel recalculates on opening what an older version of it seems to have calculated.
        left[WORKBOOK] = re.sub(r'\bcalcId="\d+"', 'calcId="0"', self[WORKBOOK])
        with ZipFile(buffer, "w", ZIP_DEFLATED) as archive:
            for name in self._archive.namelist():
                archive.writestr(name, left.pop(name, "") or self._archive.read(name))
            for name, xml in left.items():
                archive.writestr(name, xml)
        return buffer.getvalue()

    def add_sheet(self, name: str, columns: int) -> None:
        """An empty sheet, after the others, whose positions other parts rely on."""
        taken = {*self._archive.namelist(), *self._changed}
        part = next(p for n in count(1) if (p := f"xl/worksheets/sheet{n}.xml") not in taken)
        link = next(f"rId{n}" for n in count(1) if f'"rId{n}"' not in self[_LINKS])
        number = 1 + max(map(int, re.findall(r'\bsheetId="(\d+)"', self[WORKBOOK])))
        self[part] = (
            f'<?xml version="1.0" encoding="UTF-8"?><worksheet xmlns="{_MAIN}"><sheetViews>'
            '<sheetView showGridLines="0" workbookViewId="0"/></sheetViews>'
            f'<cols><col min="1" max="{columns}" width="32" customWidth="1"/></cols>'
            "<sheetData/></worksheet>"
        )
        sheet = f' xmlns:r="{_RELATIONS}" name={quoteattr(name)} sheetId="{number}" r:id="{link}"'
        path = part.removeprefix("xl/")
        target = f' Id="{link}" Type="{_RELATIONS}/worksheet" Target="{path}"'
        kind = f' PartName="/{part}" ContentType="{_SHEET_TYPE}"'
        self[WORKBOOK] = appended(self[WORKBOOK], "sheets", "sheet", sheet)
        self[_LINKS] = appended(self[_LINKS], "Relationships", "Relationship", target)
        self[_TYPES] = appended(self[_TYPES], "Types", "Override", kind)
        self.sheets[name] = part

    def extend_ranges(self, sheet: str, first: int, last: int, new_last: int) -> None:
        """Extends the tables, filters and defined names that held all the rows, counted from 1."""

        def extended(found: re.Match[str]) -> str:
            grows = int(found[2]) <= first and last <= int(found[3]) < new_last
            return f"{found[1]}{new_last}" if grows else found[0]

        def extend(part: str, before: str) -> None:
            cells = r"\$?[A-Z]+\$?(\d+):\$?[A-Z]+\$?"
            if (xml := re.sub(rf"((?:{before}){cells})(\d+)", extended, self[part])) != self[part]:
                self[part] = xml

        ranges = r"<(?:\w+:)?(?:table|autoFilter|sortState|sortCondition)\s[^>]*?\bref=[\"']"
        extend(self.sheets[sheet], ranges)
        extend(WORKBOOK, rf"(?<=[>,(])(?:'|&apos;)?{re.escape(escape(sheet))}(?:'|&apos;)?!")
        folder, name = posixpath.split(self.sheets[sheet])
        if (links := f"{folder}/_rels/{name}.rels") in self._archive.namelist():
            for link in element("Relationship").finditer(self[links]):
                if (attribute(link["attributes"], "Type") or "").endswith("/table"):
                    target = posixpath.join(
                        "/", folder, attribute(link["attributes"], "Target") or ""
                    )
                    if 'totalsRowCount="1"' not in self[part := posixpath.normpath(target)[1:]]:
                        extend(part, ranges)

    def suited(self, style: int, *, for_date: bool) -> int:
        """That style, or a copy in which a number reads as a date only if it is one."""
        if (style, for_date) not in self._suited:
            self._suited[style, for_date] = self._suit(style, for_date)
        return self._suited[style, for_date]

    def _suit(self, style: int, for_date: bool) -> int:
        xml = self[_STYLES]
        block = next(element("cellXfs").finditer(xml))
        styles = list(element("xf").finditer(block["inside"]))
        given = styles[style if style < len(styles) else 0]
        codes = BUILTIN_FORMATS | {
            int(attribute(one["attributes"], "numFmtId") or 0): code.replace("&quot;", '"')
            for one in element("numFmt").finditer(xml)
            if (code := attribute(one["attributes"], "formatCode"))
        }
        code = codes.get(int(attribute(given["attributes"], "numFmtId") or 0))
        if is_date_format(code) == for_date:
            return style
        own = with_attribute(given["attributes"], "numFmtId", _SHORT_DATE if for_date else _GENERAL)
        own = with_attribute(own, "applyNumberFormat", 1)
        inside = block["inside"] + written(block["prefix"], "xf", own, given["inside"] or "")
        counted = with_attribute(block["attributes"], "count", len(styles) + 1)
        longer = written(block["prefix"], "cellXfs", counted, inside)
        self[_STYLES] = xml[: block.start()] + longer + xml[block.end() :]
        return len(styles)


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
