"""The parts of an .xlsx file: its sheets, its cell formats and its calendar."""

import io
import re
from datetime import date
from itertools import count
from xml.sax.saxutils import quoteattr
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

from planner.reading.files.spreadsheet_xml import sheet_parts
from planner.reading.workbook.editing.markup import (
    appended,
    attribute,
    element,
    with_attribute,
    written,
)

WORKBOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_STYLES, _TYPES = "xl/styles.xml", "[Content_Types].xml"
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_GENERAL, _SHORT_DATE = 0, 14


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
