"""Excel and OpenDocument files."""

import io
from datetime import date, datetime
from functools import lru_cache
from zipfile import ZipFile

from planner.reading.files.sheets import Cell, Number1904, Sheet, tidy
from planner.reading.files.size_limits import check_bytes, check_cells, check_extent
from planner.reading.files.spreadsheet_xml import Survey, survey
from planner.support.errors import InputError, Problem
from planner.support.i18n import _

ZIP_MARK, OLE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENCRYPTED_STREAM = "EncryptedPackage".encode("utf-16-le")
_XLS_FROM_1904 = bytes.fromhex("2200 0200 0100 0e00 0200")  # The record Date1904, and the next.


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
    return InputError(Problem(file, cause, mend))


def _protected(file: str) -> InputError:
    cause = _("It is protected by a password.")
    return InputError(Problem(file, cause, _("Open it, and save a copy with no password.")))


def _checked_surveys(file: str, content: bytes) -> dict[str, Survey]:
    if content.startswith(OLE_MARK):
        if _ENCRYPTED_STREAM in content:
            raise _protected(file)
        return {}
    with ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        check_bytes(file, sum(member.file_size for member in members))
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
