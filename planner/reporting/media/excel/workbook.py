"""Lays a document out as a workbook: its words, its contents, and then its tables and charts."""

from openpyxl import Workbook
from openpyxl.packaging.custom import IntProperty
from openpyxl.styles import Alignment
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from planner.reporting.charts import BarChart, Chart
from planner.reporting.document import Block, Bullets, Document, KeyFigures, Paragraph, Section
from planner.reporting.formats import plain
from planner.reporting.media import palette
from planner.reporting.media.excel import cells
from planner.reporting.media.excel.native_charts import add_chart_sheets
from planner.reporting.media.excel.table_sheet import add_table_sheet, saved
from planner.reporting.tables import Cell, Table
from planner.support.i18n import _
from planner.support.version import REPORT_FORMAT_VERSION, __version__

_LEFT, _RIGHT, _BOTH = range(1, 2), range(2, 3), range(1, 3)
_MAIN = palette.TONES["main"]


def render_workbook(document: Document) -> bytes:
    workbook = Workbook()
    workbook.remove(workbook.active)
    workbook.properties.title = plain(document.title)
    workbook.properties.creator = f"planner {__version__}"
    workbook.custom_doc_props.append(IntProperty("format_version", REPORT_FORMAT_VERSION))

    summary = _Page(cells.new_sheet(workbook, _("Summary")))
    index = _Page(cells.new_sheet(workbook, _("Contents")))
    sections = list(document.sections_for("workbook"))
    blocks = [block for section in sections for block in section.blocks]
    tables = [block for block in blocks if isinstance(block, Table)]
    bodies = dict(add_table_sheet(workbook, table) for table in tables)
    contents = [(sheet, table.title) for sheet, table in zip(bodies, tables, strict=True)]
    if figures := [block for block in blocks if isinstance(block, Chart | BarChart)]:
        contents.append((add_chart_sheets(workbook, figures), _("The charts of this report")))

    summary.add_masthead(document)
    for section in sections:
        summary.add_section(section)
    summary.add_provenance(document)
    index.add_contents([(summary.sheet, _("What the report says, in words")), *contents])

    for sheet in workbook:
        # In a header, an ampersand starts a code, and 255 characters are the most.
        sheet.oddHeader.left.text = plain(document.label)[:100].replace("&", "&&") or None
    return saved(workbook, bodies)


class _Page:
    """A sheet of prose in two columns, filled from the top down."""

    def __init__(self, sheet: Worksheet) -> None:
        self.sheet, self.row = sheet, 0
        sheet.sheet_view.showGridLines = False
        sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 30, 74

    def add_masthead(self, document: Document) -> None:
        self._line(document.title, 20, _MAIN, bold=True)
        self._line(document.label, 12, bold=True)
        self._line(document.subtitle, 11, palette.GREY)
        self.row += 1

    def add_section(self, section: Section) -> None:
        words = [b for b in section.blocks if isinstance(b, Paragraph | Bullets | KeyFigures)]
        if words:
            self._heading(section.title)
        for block in words:
            self._add_block(block)

    def add_contents(self, contents: list[tuple[Worksheet, str]]) -> None:
        self._line(_("In this workbook"), 20, _MAIN, bold=True)
        for sheet, title in contents:
            self._pair(sheet.title, title)
            link = self.sheet.cell(self.row, 1)
            link.hyperlink = Hyperlink(link.coordinate, location=f"'{sheet.title}'!A1")
            link.font = cells.font(tone=_MAIN, bold=True)

    def add_provenance(self, document: Document) -> None:
        provenance = document.provenance
        self._heading(_("How this report was made"))
        self._pair(_("Version of planner"), __version__)
        self._pair(_("Format version"), REPORT_FORMAT_VERSION)
        if provenance.seed is not None:
            self._pair(_("Seed"), provenance.seed)
        if provenance.input_checksum:
            self._pair(_("Input file"), provenance.input_name)
            self._pair("SHA-256", provenance.input_checksum)

    def _add_block(self, block: Block) -> None:
        match block:
            case Paragraph(style="lead"):
                self._line(block.text, 14, bold=True)
            case Paragraph(heading=""):
                self._line(block.text, bold=block.style == "warning")
            case Paragraph():
                self._pair(block.heading.removesuffix("."), block.text)
                self.sheet.cell(self.row, 1).font = cells.font(bold=True)
            case Bullets():
                self._line(block.title, bold=True)
                for item in block.items:
                    self._line(f"• {plain(item)}")
            case KeyFigures():
                for figure in block.figures:
                    detail = f" ({figure.detail})" if figure.detail else ""
                    self._pair(figure.value, figure.label + detail)
                    self.sheet.cell(self.row, 1).font = cells.font(12, _MAIN, bold=True)
        self.row += 1
        self.sheet.row_dimensions[self.row].height = 6

    def _heading(self, title: str) -> None:
        if title:
            self.row += 1
            self._line(title, 13, _MAIN, bold=True)

    def _line(
        self, text: str, size: float = 11, tone: str = palette.INK, *, bold: bool = False
    ) -> None:
        if text:
            self.row += 1
            cells.put_prose(self.sheet, self.row, _BOTH, text, cells.font(size, tone, bold=bold))

    def _pair(self, name: str, value: Cell) -> None:
        self.row += 1
        cells.put_prose(self.sheet, self.row, _LEFT, name)
        if isinstance(value, str):
            cells.put_prose(self.sheet, self.row, _RIGHT, value)
        else:
            cells.fill(self.sheet.cell(self.row, 2), value).alignment = Alignment("left", "top")
