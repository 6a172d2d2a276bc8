"""Sets rows and settings by their names, in a workbook of any format and language."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from zipfile import ZipFile

from planner.domain.fields import Spec, specs
from planner.io.files.sheets import Sheet
from planner.io.files.spreadsheets import OLE_MARK, ZIP_MARK, read_spreadsheet
from planner.io.workbook import layout
from planner.io.workbook.layout import RowSheet, SettingSheet
from planner.io.workbook.read import find_header, is_planning_workbook, keys_of
from planner.io.workbook.write import HEADER_ROW, heading, shown
from planner.io.workbook.xlsx import WORKBOOK, Grid, Package
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, language, languages, verbatim
from planner.support.names import name_key

Values = Mapping[str, object]


@dataclass
class Page:
    """One of planner's sheets. `cells` holds its values by (row, column), with the edits so far."""

    sheet: Sheet
    grid: Grid
    header: int
    columns: dict[str, int]
    cells: dict[tuple[int, int], object]

    @property
    def body(self) -> list[int]:
        """The rows that have something in one of planner's columns."""
        ours = set(self.columns.values())
        return sorted({row for row, column in self.cells if row > self.header and column in ours})

    def value(self, row: int, field: str) -> object:
        return self.cells.get((row, self.columns.get(field, -1)))

    def has_formula(self, row: int, field: str) -> bool:
        return field in self.columns and self.grid.has_formula(row, self.columns[field])


class WorkbookEditor:
    """Edits the bytes of a planning workbook. `file` is its name, for messages.

    A missing sheet, column or setting is added once it is needed, in the workbook's own language.
    No row moves, so the user's columns and formulas stay beside what they were beside. A formula
    is never replaced: to give its cell another value is an InputError.
    """

    def __init__(self, content: bytes, file: str) -> None:
        is_spreadsheet = content.startswith((ZIP_MARK, OLE_MARK))
        self.sheets, self._file = read_spreadsheet(file, content) if is_spreadsheet else (), file
        if not is_planning_workbook(self.sheets):
            mend = _("Give a workbook. To make one: planner init FILE --from-table TABLE.")
            raise InputError(Problem(verbatim(file), _("It is not a planning workbook."), mend))
        if not content.startswith(ZIP_MARK) or WORKBOOK not in _parts(content):
            cause = _("Only a workbook in the .xlsx format can be changed in place.")
            raise InputError(Problem(verbatim(file), cause, _("Save it as .xlsx.")))
        self._package = Package(content)
        self._pages: dict[RowSheet | SettingSheet, Page] = {}
        self._language = max(languages(), key=self._sheets_named_in)

    def to_bytes(self) -> bytes:
        """The very bytes that were given, if no cell has changed."""
        for page in self._pages.values():
            page.grid.save()
            filled = [
                at
                for at, row in enumerate(page.sheet.rows)
                if any(row[c] is not None for c in page.columns.values() if c < len(row))
            ]
            if filled and page.body and page.body[-1] > filled[-1]:
                self._package.extend_ranges(
                    page.sheet.name, page.header + 2, filled[-1] + 1, page.body[-1] + 1
                )
        return self._package.to_bytes()

    def set_rows(self, kind: RowSheet, rows: Sequence[Values]) -> None:
        """The sheet's records become `rows`, in order, in the places of those that it had."""
        if rows or self._sheet(kind):
            page, blank = self.page(kind), dict.fromkeys(kind.record.model_fields)
            places = page.body
            end = max(places, default=page.header) + 1
            places += range(end, end + len(rows) - len(places))
            for at, row in enumerate(places):
                self.set_cells(kind, row, blank | dict(rows[at] if at < len(rows) else {}))

    def add_rows(self, kind: RowSheet, rows: Sequence[Values]) -> None:
        page = self.page(kind)
        for row, values in enumerate(rows, max(page.body, default=page.header) + 1):
            self.set_cells(kind, row, values)

    def set_cells(self, kind: RowSheet, row: int, values: Values) -> None:
        """Sets some fields on one row of the sheet, which counts from 0."""
        page = self.page(kind)
        with language(self._language):
            fields = {spec.name: spec for spec in _fields(kind) if spec.name in values}
            cells = {name: shown(fields[name], value) for name, value in values.items()}
            titles = {name: heading(fields[name]) for name in cells.keys() - page.columns.keys()}
        for name, value in cells.items():
            if name in titles and value is not None:
                self._add_column(page, name, titles[name])
            if name in page.columns:
                self._put(page, row, page.columns[name], value)

    def set_setting(self, name: str, value: object) -> None:
        """None leaves the setting to its default."""
        homes = {
            spec.name: (kind, spec)
            for kind in (layout.SETTINGS, layout.COSTS)
            for _title, group in kind.groups
            for spec in specs(group)
        }
        home, spec = homes[name]
        pages = [self.page(kind) for kind in (layout.SETTINGS, layout.COSTS) if self._sheet(kind)]
        places = [(page, row) for page in pages for row in page.body if _names(page, row, spec)]
        places.sort(key=lambda place: place[0].value(place[1], layout.VALUE) is None)
        if not places and value is None:
            return
        with language(self._language):
            label, cell = _(spec.label), shown(spec, value)
        if not places:
            page = self.page(home)
            places = [(page, max(row for row, _column in page.cells) + 1)]
            for column, text in ((layout.SETTING, label), (layout.KEY, name)):
                if column in page.columns:
                    self._put(page, places[0][1], page.columns[column], text)
        page, row = places[0]
        self._put(page, row, page.columns[layout.VALUE], cell)

    def formulas(self, sheet: str) -> list[str]:
        return Grid(self._package, sheet).formulas()

    def page(self, kind: RowSheet | SettingSheet) -> Page:
        """The sheet, which is added, or given its header, if need be."""
        if kind not in self._pages:
            self._pages[kind] = self._open(kind)
        return self._pages[kind]

    def _sheet(self, kind: RowSheet | SettingSheet) -> Sheet | None:
        if kind in self._pages:
            return self._pages[kind].sheet
        return next((s for s in self.sheets[::-1] if name_key(s.name) in keys_of(kind.name)), None)

    def _sheets_named_in(self, code: str) -> int:
        with language(code):
            names = {name_key(_(kind.name)) for kind in layout.SHEETS}
        return sum(name_key(sheet.name) in names for sheet in self.sheets)

    def _open(self, kind: RowSheet | SettingSheet) -> Page:
        with language(self._language):
            name, purpose = _(kind.name), _(kind.purpose)
            if isinstance(kind, RowSheet):
                titles = {spec.name: heading(spec) for spec in _fields(kind)}
                wanted = {spec.name: keys_of(spec.name, spec.label) for spec in _fields(kind)}
                needed = {spec.name for spec in _fields(kind) if spec.required}
            else:
                titles = {text: _(text) for text in (layout.SETTING, layout.VALUE, layout.KEY)}
                wanted = {text: keys_of(text) for text in titles}
                needed = {layout.SETTING, layout.VALUE}
        if (sheet := self._sheet(kind)) is None:
            sheet = Sheet(self._file, name, ())
            self._package.add_sheet(name, len(titles))
        header, positions = find_header(sheet, wanted)
        cells: dict[tuple[int, int], object] = {
            (row, column): cell
            for row, line in enumerate(sheet.rows)
            for column, cell in enumerate(line)
            if cell is not None
        }
        columns = {field: found[0] for field, found in positions.items()}
        page = Page(sheet, Grid(self._package, sheet.name), header, columns, cells)
        if not cells:
            self._start(page, (name, purpose), titles)
        elif missing := [titles[field] for field in titles if field in needed - columns.keys()]:
            cause = _("There is no column headed “{label}”.", label=missing[0])
            raise InputError(
                Problem(sheet.place(), cause, _("Put that header back, or empty the sheet."))
            )
        return page

    def _start(self, page: Page, top: Sequence[str], titles: Mapping[str, str]) -> None:
        """Heads an empty sheet, in the styles of the sheet of counts."""
        page.header = HEADER_ROW - 1
        model = Grid(self._package, (self._sheet(layout.COUNTS) or page.sheet).name)
        self._put(page, 0, 0, top[0], model.style(0, 0))
        self._put(page, 1, 0, top[1], 0)
        for column, (field, title) in enumerate(titles.items()):
            page.columns[field] = column
            self._put(page, page.header, column, title, model.style(page.header, 0))
            page.grid.put(page.header + 1, column, None, model.style(page.header + 1, 2))

    def _add_column(self, page: Page, field: str, title: str) -> None:
        style = page.grid.style(page.header, min(page.columns.values()))
        page.columns[field] = 1 + max(column for _row, column in page.cells)
        self._put(page, page.header, page.columns[field], title, style)

    def _put(
        self, page: Page, row: int, column: int, value: object, style: int | None = None
    ) -> None:
        value = None if value == "" else value
        if page.cells.get((row, column)) == value:
            return
        if page.grid.has_formula(row, column):
            cause = _("The cell holds a formula, which planner does not replace.")
            mend = _("Change it in the workbook, or delete the formula.")
            raise InputError(Problem(page.sheet.place(row, column), cause, mend))
        if style is None and row > page.header + 1:
            style = page.grid.style(row - 1, column) or page.grid.style(page.header + 1, column)
        page.grid.put(row, column, value, style)
        page.cells[row, column] = value
        if value is None:
            del page.cells[row, column]


def _parts(content: bytes) -> list[str]:
    with ZipFile(io.BytesIO(content)) as archive:
        return archive.namelist()


@cache
def _fields(kind: RowSheet) -> tuple[Spec, ...]:
    return specs(kind.record)


def _names(page: Page, row: int, spec: Spec) -> bool:
    """Whether that row of a sheet of settings is the one of `spec`."""
    given = (page.value(row, column) for column in (layout.SETTING, layout.KEY))
    return any(name_key(str(text)) in keys_of(spec.name, spec.label) for text in given if text)
