"""Excel and OpenDocument files, with what the fast reader does not tell of their cells.

That reader gives a blank for an error or an uncalculated formula, and it allocates the whole
rectangle up to a sheet's last cell. So the XML is surveyed first.
"""

import io
import posixpath
import re
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import lru_cache
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from planner.io.choices import refusal
from planner.io.files.sheets import (
    BrokenCell,
    Cell,
    Number1904,
    Sheet,
    check_bytes,
    check_cells,
    check_extent,
    tidy,
)
from planner.support.errors import InputError
from planner.support.i18n import _, verbatim

ZIP_MARK, OLE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENCRYPTED_STREAM = "EncryptedPackage".encode("utf-16-le")
_XLS_FROM_1904 = bytes.fromhex("2200 0200 0100 0e00 0200")  # The record Date1904, and the next.

Position = tuple[int, int]

_CELL = rb'<(?:\w+:)?c\s[^>]*?\br="'
_FILLED_COLUMN = re.compile(_CELL + rb'([A-Z]+)\d+"[^>]*(?<!/)>(?!</)')
_FILLED_ROW = re.compile(_CELL + rb'[A-Z]+(\d+)"[^>]*(?<!/)>(?!</)')
_FORMULA_OR_ERROR = re.compile(rb'<(?:\w+:)?f[ >/]|t="e"')
_SUSPECT_CELL = re.compile(
    rb'<(?:\w+:)?c\s((?=[^>]*t="e")[^>]*(?<!/)>|[^>]*(?<!/)>(?=\s*<(?:\w+:)?f\b))'
    rb"(.*?)</(?:\w+:)?c>",
    flags=re.DOTALL,
)
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\s(?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_STORED = re.compile(rb"<(?:\w+:)?[vt](?:\s[^>/]*)?>([^<]+)<")


@dataclass
class Survey:
    """One sheet's extent, its broken cells, its hidden rows, and the reach of merged cells."""

    rows: int = 0
    columns: int = 0
    broken: dict[Position, BrokenCell] = field(default_factory=dict)
    merged: list[tuple[Position, Position]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    from_1904: bool = False


def read_spreadsheet(file: str, content: bytes) -> tuple[Sheet, ...]:
    from python_calamine import PasswordError

    try:
        return _read(file, content, _checked_surveys(file, content))
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except PasswordError as error:
        raise _protected(file) from error
    except BaseException as error:  # Damage shows in many ways, a panic of the reader among them.
        raise damaged(file) from error


def damaged(file: str) -> InputError:
    cause = _("It is damaged, or is not a spreadsheet.")
    mend = _("Get a fresh copy, or open it in a spreadsheet program and save it again.")
    return refusal(verbatim(file), cause, mend)


def _protected(file: str) -> InputError:
    cause = _("It is protected by a password.")
    return refusal(verbatim(file), cause, _("Open it, and save a copy with no password."))


def _checked_surveys(file: str, content: bytes) -> dict[str, Survey]:
    if content.startswith(OLE_MARK):
        if _ENCRYPTED_STREAM in content:
            raise _protected(file)
        return {}
    with ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        check_bytes(verbatim(file), sum(member.file_size for member in members))
        manifests = [m for m in members if m.filename == "META-INF/manifest.xml"]
        if any(member.flag_bits & 1 for member in members) or any(
            b"encryption-data" in archive.read(manifest) for manifest in manifests
        ):
            raise _protected(file)
        surveys = survey(archive)
    cells = 0
    for name, found in surveys.items():
        check_extent(place := Sheet(file, name, ()).place(), found.rows, found.columns)
        check_cells(place, cells := cells + found.rows * found.columns)
    return surveys


def _read(file: str, content: bytes, surveys: dict[str, Survey]) -> tuple[Sheet, ...]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    from_1904 = any(found.from_1904 for found in surveys.values()) or (
        content.startswith(OLE_MARK) and _XLS_FROM_1904 in content
    )
    convert = lru_cache(maxsize=1 << 16, typed=True)(_cell_1904 if from_1904 else _cell)
    sheets, cells = [], 0
    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
        for about in workbook.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            source = workbook.get_sheet_by_name(about.name)
            bottom, right = source.end or (0, 0)  # An .xls file has had no survey.
            cells += (bottom + 1) * (right + 1)
            check_cells(Sheet(file, about.name, ()).place(), cells)
            found = surveys.get(about.name, Survey())
            found.merged += source.merged_cell_ranges or []
            grid: list[list[Cell]] = source.to_python(skip_empty_area=False)  # type: ignore[assignment]
            for row in grid:
                row[:] = map(convert, row)
            _complete(grid, found)
            hidden = about.visible != SheetVisibleEnum.Visible
            name, unseen = tidy(about.name) or about.name, frozenset(found.hidden_rows)
            sheets.append(Sheet(file, name, list(map(tuple, grid)), hidden, hidden_rows=unseen))
    return tuple(sheets)


def _cell(value: object) -> Cell:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return tidy(str(value))


def _cell_1904(value: object) -> Cell:
    cell = _cell(value)
    return Number1904(cell) if isinstance(cell, float) else cell


def _complete(grid: list[list[Cell]], found: Survey) -> None:
    """Puts in the broken cells, and repeats a merged name or date in each row that it spans."""
    height = max([len(grid), *(row + 1 for row, _column in found.broken)])
    width = max([len(grid[0]) if grid else 0, *(column + 1 for _row, column in found.broken)])
    grid += [[] for _row in range(height - len(grid))]
    for cells in grid:
        cells += [None] * (width - len(cells))
    for (row, column), broken in found.broken.items():
        grid[row][column] = broken
    for (top, column), (bottom, _right) in found.merged:
        if top < height and column < width and isinstance(grid[top][column], str | date):
            for cells in grid[top + 1 : bottom + 1]:
                cells[column] = grid[top][column]


def survey(archive: ZipFile) -> dict[str, Survey]:
    """The survey of each sheet of an .xlsx or .ods file, by name."""
    names = archive.namelist()
    if "content.xml" in names:
        return _OpenDocumentWalker().walk(archive)
    if "xl/workbook.xml" not in names:
        return {}
    workbook = archive.read("xl/workbook.xml")
    uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', workbook))
    from_1904 = bool(re.search(rb'date1904="(1|true)"', workbook))
    return {
        name: replace(_survey_xlsx(archive.read(part), uncalculated), from_1904=from_1904)
        for name, part in sheet_parts(archive, workbook).items()
        if part in names
    }


def sheet_parts(archive: ZipFile, workbook: bytes) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.get("name", ""): posixpath.normpath(posixpath.join("/xl", targets[value]))[1:]
        for sheet in ElementTree.fromstring(workbook).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value in targets
    }


def _survey_xlsx(xml: bytes, uncalculated: bool) -> Survey:
    columns = {match[1] for match in _FILLED_COLUMN.finditer(xml)}
    rows = max((int(match[1]) for match in _FILLED_ROW.finditer(xml)), default=0)
    found = Survey(rows, max(map(_column_number, columns), default=0))
    if b'hidden="1"' in xml or b'hidden="true"' in xml:
        found.hidden_rows = [int(match[1]) - 1 for match in _HIDDEN_ROW.finditer(xml)]
    if not _FORMULA_OR_ERROR.search(xml):
        return found
    results: dict[Position, bytes] = {}
    for match in _SUSPECT_CELL.finditer(xml):
        if not (address := re.search(rb'\br="([A-Z]+)(\d+)"', match[1])):
            continue
        position = int(address[2]) - 1, _column_number(address[1]) - 1
        stored = _STORED.search(match[2])
        if b't="e"' in match[1]:
            found.broken[position] = BrokenCell(stored[1].decode() if stored else "")
        elif stored:
            results[position] = stored[1]
        elif b't="str"' not in match[1]:  # A formula's result may be the empty text.
            found.broken[position] = BrokenCell()
    if uncalculated and set(results.values()) == {b"0"}:  # Some programs store 0 for them all.
        found.broken |= dict.fromkeys(results, BrokenCell())
    return found


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


class _OpenDocumentWalker:
    """Follows the position through an .ods file, where equal rows and cells are written once."""

    def __init__(self) -> None:
        self.surveys: dict[str, Survey] = {}
        self.sheet = Survey()
        self.row = self.next_row = self.column = 0
        self.formula: Position | None = None  # a formula whose text has not been met yet
        self.error: Position | None = None
        self.from_1904 = False
        self.parser = expat.ParserCreate()

    def walk(self, archive: ZipFile) -> dict[str, Survey]:
        self.parser.StartElementHandler = self._element
        with archive.open("content.xml") as content:
            self.parser.ParseFile(content)
        return self.surveys

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell(attributes)
        elif tag == "text:p" and self.formula:
            del self.sheet.broken[self.formula]
            self.formula = None
        elif tag == "table:table-row":
            self.row, self.column = self.next_row, 0
            self.next_row += int(attributes.get("table:number-rows-repeated", 1))
            if attributes.get("table:visibility", "visible") != "visible":
                self.sheet.hidden_rows.append(self.row)
        elif tag == "table:null-date":
            self.from_1904 = attributes.get("table:date-value", "").startswith("1904")
        elif tag == "table:table":
            self.sheet = self.surveys[attributes.get("table:name", "")] = Survey(
                from_1904=self.from_1904
            )
            self.next_row, self.formula = 0, None

    def _cell(self, attributes: dict[str, str]) -> None:
        position = self.row, self.column
        self.column += int(attributes.get("table:number-columns-repeated", 1))
        self.formula = None
        if "office:value-type" in attributes or "table:formula" in attributes:
            self.sheet.rows = self.next_row
            self.sheet.columns = max(self.sheet.columns, self.column)
        if attributes.get("calcext:value-type") == "error":
            self.error = position
            self.parser.CharacterDataHandler = self._error_code
        elif "table:formula" in attributes and not any(key.endswith("value") for key in attributes):
            self.sheet.broken[position] = BrokenCell()
            self.formula = position
        if (height := int(attributes.get("table:number-rows-spanned", 1))) > 1:
            self.sheet.merged.append((position, (self.row + height - 1, position[1])))

    def _error_code(self, text: str) -> None:
        if self.error and text.strip():
            self.sheet.broken[self.error] = BrokenCell(text.strip())
            self.parser.CharacterDataHandler = None
