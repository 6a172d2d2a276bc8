"""Writes the planning workbook, blank or filled from an outbreak, in the current language."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from planner.domain import Outbreak, Region
from planner.domain.example_supplies import example_supplies
from planner.domain.fields import Declared, Spec, specs
from planner.domain.records import Route
from planner.io.cells.declared import completeness_text, expectation
from planner.io.workbook import layout
from planner.io.workbook.late_reports import late_reports_of
from planner.io.workbook.layout import RowSheet, SettingSheet
from planner.io.workbook.provenance import as_kept, as_parts
from planner.reporting.terms import shown_choice
from planner.support.i18n import _
from planner.support.text_cells import put
from planner.support.version import WORKBOOK_FORMAT_VERSION

HEADER_ROW = 3
SPARE_ROWS, MOST_OTHER_ROUTES = 20, 20_000
LAST_ROW = 1_048_576
NAVY, PALE_BLUE, PALE_YELLOW, GREY = "1F3A5F", "DCE6F1", "FFF9DB", "595959"
NUMBER_FORMATS = {str: "@", tuple: "@", date: "yyyy-mm-dd", int: "#,##0", float: "General"}

Row = dict[str, object]


def workbook_bytes(outbreak: Outbreak | None = None) -> bytes:
    book = Workbook()
    book.properties.creator = "planner"
    _add_styles(book)
    _write_guide(book.active)
    rows = rows_of(outbreak) if outbreak else example_rows()
    for sheet in layout.SHEETS:
        page = book.create_sheet(_(sheet.name))
        if isinstance(sheet, RowSheet):
            _write_rows(page, sheet, rows.get(sheet, ()))
        else:
            _write_settings(page, sheet, settings_of(outbreak) if outbreak else {})
    book[_(layout.COUNTS.name)].sheet_properties.tabColor = "E0A100"
    for page in book:
        page.sheet_view.showGridLines = False
        page.page_setup.orientation, page.page_setup.paperSize = "landscape", page.PAPERSIZE_A4
        page.page_setup.fitToHeight, page.sheet_properties.pageSetUpPr.fitToPage = 0, True
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _add_styles(book: Workbook) -> None:
    wrapped = Alignment(wrap_text=True, vertical="center")
    line = Side(style="thin", color="D9D9D9")

    def add(name: str, ink: str = "000000", paper: str = "", **font: Any) -> NamedStyle:
        style = NamedStyle(name, font=Font(**{"name": "Calibri", "size": 11, **font}, color=ink))
        style.alignment = wrapped
        if paper:
            style.fill = PatternFill("solid", fgColor=paper)
        book.add_named_style(style)
        return style

    add("page title", NAVY, bold=True, size=15).alignment = Alignment(vertical="center")
    add("header", "FFFFFF", NAVY, bold=True)
    add("group", NAVY, PALE_BLUE, bold=True)
    add("body")
    add("help", GREY, size=10).alignment = Alignment("left", "center", wrap_text=True)
    add("link", "0B57D0", underline="single")
    for kind, number_format in NUMBER_FORMATS.items():
        style = add(f"input {kind.__name__}", paper=PALE_YELLOW)
        style.number_format, style.border = number_format, Border(line, line, line, line)
        style.alignment = Alignment(vertical="center")


def _cell(page: Worksheet, row: int, column: int, value: object, style: str) -> None:
    cell = page.cell(row, column)
    cell.style = style
    put(cell, value)


def _fit_row(page: Worksheet, row: int, *texts_and_widths: tuple[str, float]) -> None:
    """Excel does not size rows for merged cells, nor before it first edits them."""
    lines = max(math.ceil(1.1 * len(text) / width) for text, width in texts_and_widths)
    page.row_dimensions[row].height = 4 + 15 * max(lines, 1)


def _start_page(page: Worksheet, title: str, purpose: str, widths: Sequence[float]) -> None:
    for column, width in enumerate(widths, 1):
        page.column_dimensions[get_column_letter(column)].width = width
    _cell(page, 1, 1, title, "page title")
    page.row_dimensions[1].height = 26
    _write_across(page, 2, purpose, "help", widths)


def _write_across(
    page: Worksheet, row: int, text: str, style: str, widths: Sequence[float]
) -> None:
    _cell(page, row, 1, text, style)
    page.merge_cells(start_row=row, end_row=row, start_column=1, end_column=len(widths))
    _fit_row(page, row, (text, sum(widths)))


def _write_header(page: Worksheet, row: int, titles: Sequence[str]) -> None:
    for column, title in enumerate(titles, 1):
        _cell(page, row, column, title, "header")
    widths = (page.column_dimensions[cell.column_letter].width - 3 for cell in page[row])
    _fit_row(page, row, *zip(titles, widths, strict=False))


def _write_guide(page: Worksheet) -> None:
    page.title = _(layout.GUIDE)
    widths = (26, 96)
    purpose = _("Where and when to open new treatment beds, what that costs and what it prevents.")
    _start_page(page, _("Planning workbook"), purpose, widths)
    steps = (
        _("1. Type or paste your cases, and deaths if you have them, in the sheet Counts."),
        _("2. Give today's beds in Wards, and new beds in Beds or money in Funds and Costs."),
        _("3. Save, and see how the file is read with: planner check FILE"),
        _("4. Make the plan with: planner plan FILE"),
        _(
            "Fill in the yellow cells, and go on below them if you need more rows. Select a cell "
            "to see what it takes. A star marks a column that every row needs. You may reorder "
            "columns and add your own, such as notes."
        ),
    )
    for row, step in enumerate(steps, 4):
        _write_across(page, row, step, "body", widths)
    top = 5 + len(steps)
    _write_header(page, top, (_("Sheet"), _("What it holds")))
    for row, sheet in enumerate(layout.SHEETS, top + 1):
        _cell(page, row, 1, _(sheet.name), "link")
        page.cell(row, 1).hyperlink = Hyperlink(f"A{row}", location=f"'{_(sheet.name)}'!A1")
        _cell(page, row, 2, _(sheet.purpose), "body")
        _fit_row(page, row, (_(sheet.purpose), widths[1]))
    _cell(page, row + 2, 1, layout.FORMAT_MARK, "help")
    _cell(page, row + 2, 2, WORKBOOK_FORMAT_VERSION, "help")


def _write_rows(page: Worksheet, sheet: RowSheet, rows: Sequence[Mapping[str, object]]) -> None:
    columns = specs(sheet.record)
    widths = [28 if spec.kind is str else 22 for spec in columns]
    if sheet in (layout.WARNINGS, layout.ADOPTED):
        widths[sheet is layout.ADOPTED] = 110
        page.column_dimensions[get_column_letter(len(columns))].hidden = True  # What is stored
    _start_page(page, _(sheet.name), _(sheet.purpose), widths)
    _write_header(page, HEADER_ROW, [heading(spec) for spec in columns])
    page.freeze_panes = page.cell(HEADER_ROW + 1, 1)
    page.print_title_rows = f"{HEADER_ROW}:{HEADER_ROW}"
    blank: Mapping[str, object] = {}
    for column, spec in enumerate(columns, 1):
        letter = get_column_letter(column)
        _validate(page, spec, f"{letter}{HEADER_ROW + 1}:{letter}{LAST_ROW}")
        for row, values in enumerate([*rows, *[blank] * SPARE_ROWS], HEADER_ROW + 1):
            value = shown(spec, values.get(spec.name))
            _cell(page, row, column, value, f"input {spec.kind.__name__}")
            if sheet is layout.WARNINGS and column == 1:
                page.cell(row, column).alignment = Alignment(wrap_text=True, vertical="center")
                if value:
                    _fit_row(page, row, (str(value), widths[0]))


def heading(spec: Spec) -> str:
    unit = _(spec.unit)
    evident = not unit or unit.casefold() in _(spec.label).casefold()
    return _(spec.label) + ("" if evident else f" ({unit})") + (" *" if spec.required else "")


def _write_settings(page: Worksheet, sheet: SettingSheet, given: Mapping[str, object]) -> None:
    widths = (44, 24, 12, 14, 70, 26)
    _start_page(page, _(sheet.name), _(sheet.purpose), widths)
    titles = (_(layout.SETTING), _(layout.VALUE), _("Unit"), _("Default"), _("Meaning"))
    _write_header(page, HEADER_ROW, (*titles, _(layout.KEY)))
    page.freeze_panes = page.cell(HEADER_ROW + 1, 1)
    row = HEADER_ROW
    for title, group in sheet.groups:
        if len(sheet.groups) > 1:
            row += 1
            _write_across(page, row, _(title), "group", widths)
        for spec in specs(group):
            row += 1
            _cell(page, row, 1, _(spec.label), "body")
            _cell(page, row, 2, shown(spec, given.get(spec.name)), f"input {spec.kind.__name__}")
            default = _("from the preset") if spec.required else shown(spec, spec.default)
            for column, text in enumerate((_(spec.unit), default, _(spec.meaning), spec.name), 3):
                _cell(page, row, column, text, "help")
            _fit_row(page, row, (_(spec.label), widths[0]), (_(spec.meaning), widths[4]))
            _validate(page, spec, f"B{row}")


def shown(spec: Spec, value: object) -> object:
    if isinstance(value, tuple):
        return ", ".join(map(str, value))
    return shown_choice(value) if spec.choices and isinstance(value, str) else value


def _validate(page: Worksheet, spec: Spec, cells: str) -> None:
    """Gives cells their help text, and lets the spreadsheet refuse what the product would."""
    rule = DataValidation(allow_blank=True, showInputMessage=True, showErrorMessage=True)
    rule.prompt, rule.error = _(spec.meaning), expectation(spec)
    if spec.choices:
        rule.type, rule.formula1 = "list", '"' + ",".join(map(shown_choice, spec.choices)) + '"'
    elif spec.kind is date:
        rule.type, rule.operator, rule.formula1 = "date", "greaterThan", "25569"  # 1 Jan 1970
    elif spec.least is not None:
        rule.type = "whole" if spec.kind is int else "decimal"
        rule.operator, rule.formula1, rule.formula2 = "between", spec.least, spec.most
    rule.add(cells)
    page.add_data_validation(rule)


def settings_of(outbreak: Outbreak) -> Row:
    """The settings that the user gave, and what is needed to read the counts back alike."""
    counts = "cumulative" if outbreak.regions[0].cases.cumulative else "new"
    given = outbreak.settings.model_dump(exclude_unset=True)
    if completeness := outbreak.regions[0].cases.completeness:
        given["completeness"] = completeness_text(completeness)
    if any(flag.flag == "--death-counts" for flag in outbreak.source.flags):
        given["death_counts"] = counts  # They were converted, and the question is settled.
    return {**given, "counts": counts}


def rows_of(outbreak: Outbreak) -> dict[RowSheet, list[Row]]:
    resources, atlas = outbreak.resources, outbreak.source.atlas
    records: dict[RowSheet, Iterable[Declared]] = {
        layout.REGIONS: (region.place for region in outbreak.regions),
        layout.WARDS: outbreak.wards,
        layout.OCCUPANCY: outbreak.occupancy,
        layout.BEDS: resources.tranches,
        layout.FUNDS: resources.funds,
        layout.FACILITIES: resources.facilities,
        layout.STAFF: resources.staff,
        layout.SUPPLIES: resources.supplies,
        layout.COMMITTED: resources.committed,
        layout.PROPOSAL: resources.proposal,
        layout.SPENDING: resources.spent,
        layout.ADOPTED: resources.adoptions,
        layout.SCENARIOS: outbreak.scenarios,
        layout.SPREAD: outbreak.spread,
        layout.TRAVEL: _routes(outbreak),
        layout.OTHER_ROUTES: _other_routes(outbreak),
        layout.OTHER_PLACES: (p for p in atlas.places if p.region not in outbreak.names),
        layout.OUTLINES: as_parts({**atlas.outlines, **outbreak.geography.outlines}),
        layout.COLUMNS: outbreak.source.columns,
        layout.LATE: (
            row for r in outbreak.regions for row in late_reports_of(r.name, r.cases, r.deaths)
        ),
        layout.EXPORT: outbreak.source.flags,
        layout.WARNINGS: map(as_kept, outbreak.source.warnings),
    }
    rows = {
        sheet: [record.model_dump(exclude_unset=True) for record in listed]
        for sheet, listed in records.items()
    }
    rows[layout.LATE].sort(key=lambda row: (row["known"], row["date"], row["region"]))
    with_wards = {ward.region for ward in outbreak.wards}
    for row in rows[layout.REGIONS]:
        if row["region"] in with_wards:
            row.pop("beds", None)  # It would contradict the wards once one opens or closes.
    counts = [row for region in outbreak.regions for row in _count_rows(region)]
    rows[layout.COUNTS] = sorted(counts, key=lambda row: str(row["date"]))
    return rows


def example_rows() -> dict[RowSheet, list[Row]]:
    """What a blank workbook holds."""
    return {layout.SUPPLIES: [item.model_dump(exclude_unset=True) for item in example_supplies()]}


def _routes(outbreak: Outbreak) -> Iterable[Route]:
    hours, names = outbreak.geography.hours, outbreak.names
    if hours is not None:
        for source, target in np.argwhere(np.isfinite(hours)):
            if source != target:
                yield Route(source=names[source], target=names[target], hours=hours[source, target])


def _other_routes(outbreak: Outbreak) -> Iterable[Route]:
    """Where there are very many, the shortest."""
    names, routes = set(outbreak.names), outbreak.source.atlas.hours.items()
    others = [
        (t, a, b) for (a, b), t in routes if a != b and math.isfinite(t) and not {a, b} <= names
    ]
    return (Route(source=a, target=b, hours=t) for t, a, b in sorted(others)[:MOST_OTHER_ROUTES])


def _count_rows(region: Region) -> Iterable[Row]:
    """The reports as they were given. Cleaning is redone whenever they are read."""
    rows: dict[object, Row] = {}
    for measure, series in (("cases", region.cases), ("deaths", region.deaths)):
        if series is not None:
            for day, value in zip(series.dates.tolist(), series.values.tolist(), strict=True):
                row = rows.setdefault(day, {"date": day, "region": region.name})
                row[measure] = None if math.isnan(value) else value
    return rows.values()
