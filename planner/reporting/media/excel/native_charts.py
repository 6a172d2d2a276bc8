"""Charts that Excel draws itself, from values on a sheet of their own."""

import math
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
from openpyxl import Workbook, chart
from openpyxl.chart.data_source import AxDataSource, NumData, NumVal, StrData, StrRef, StrVal
from openpyxl.chart.series import SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from planner.reporting.charts import Band, BarChart, Chart, Layer, Panel, Rule, as_numbers
from planner.reporting.formats import is_empty, plain, shorten
from planner.reporting.media import palette
from planner.reporting.media.excel import cells
from planner.reporting.media.ticks import decimals, log_ticks, round_step
from planner.reporting.tables import Cell
from planner.support.i18n import _

_WIDTH_CM, _HEIGHT_CM = 16.0, 8.6
_COLUMN_WIDTH, _ROWS_PER_CHART, _CHART_ROWS_PER_PAGE = 86, 17, 5
_DASHES = {"solid": "solid", "dashed": "dash", "dotted": "sysDot", "dash-dotted": "dashDot"}
_MOST_STEPS = 7
_EMU_PER_POINT = 12_700
_EXCEL_EPOCH = date(1899, 12, 30).toordinal()


class _Values:
    """The sheet behind the charts, filled one column at a time."""

    def __init__(self, sheet: Worksheet) -> None:
        self.sheet, self.columns = sheet, 0
        sheet.freeze_panes = "A3"
        sheet.sheet_properties.pageSetUpPr.fitToPage = False

    def add(self, title: str, heading: str, values: Sequence[Cell]) -> chart.Reference:
        self.columns += 1
        self.sheet.column_dimensions[get_column_letter(self.columns)].width = 20
        for row, text in enumerate((title, heading), 1):
            only = range(self.columns, self.columns + 1)
            cells.put_prose(self.sheet, row, only, text, cells.font(bold=row == 1))
        dated = cells.date_format()
        for row, value in enumerate(values, 3):
            pattern = dated if isinstance(value, date) else "General"
            cells.fill(self.sheet.cell(row, self.columns), value, pattern)
        return chart.Reference(self.sheet, self.columns, 3, self.columns, 2 + max(len(values), 1))


def add_chart_sheets(workbook: Workbook, figures: Sequence[Chart | BarChart]) -> Worksheet:
    """Adds the sheet of charts, two abreast, and then the sheet of their values."""
    sheet = cells.new_sheet(workbook, _("Charts"))
    values = _Values(cells.new_sheet(workbook, _("Chart data")))
    # Excel would print a sheet this wide on hundreds of pages.
    values.sheet.sheet_state = "hidden"
    drawn = []
    for figure in figures:
        if isinstance(figure, BarChart):
            drawn.append(_bars(figure, values))
        else:
            drawn += [_scatter(figure, panel, values) for panel in figure.panels]

    sheet.sheet_view.showGridLines = False
    sheet.column_dimensions["A"].width = sheet.column_dimensions["B"].width = _COLUMN_WIDTH
    for index, native in enumerate(drawn):
        native.width, native.height, native.roundedCorners = _WIDTH_CM, _HEIGHT_CM, False
        sheet.add_chart(native, f"{'AB'[index % 2]}{1 + index // 2 * _ROWS_PER_CHART}")
    rows = (len(drawn) + 1) // 2 * _ROWS_PER_CHART
    page = _CHART_ROWS_PER_PAGE * _ROWS_PER_CHART
    for row in range(page, rows, page):
        sheet.row_breaks.append(Break(row))
    sheet.print_area = f"A1:B{rows}"
    return sheet


def _scatter(figure: Chart, panel: Panel, values: _Values) -> chart.ScatterChart:
    native = chart.ScatterChart(scatterStyle="lineMarker", varyColors=False)
    title = " — ".join(filter(None, [shorten(panel.title, 50), figure.title]))
    pen_of = palette.pens(figure)
    columns: dict[tuple[Cell, ...], chart.Reference] = {}  # Series share their positions.
    for layer in panel.layers:
        for label, x, y in _series(layer, panel):
            if tuple(x) not in columns:
                columns[tuple(x)] = values.add(title, figure.x_label, x)
            series = chart.Series(values.add("", label, y), columns[tuple(x)])
            series.xVal.numRef.numCache, series.yVal.numRef.numCache = _cached(x), _cached(y)
            series.tx = SeriesLabel(v=plain(label) or " ")
            _style(series, pen_of[layer], lone=len(x) == 1)
            native.series.append(series)
    _dress(native, title, figure.x_label, figure.y_label)
    native.legend.position = "b"
    native.x_axis.majorGridlines = None
    positions, heights = panel.extent()
    if figure.y_scale == "log":
        powers = log_ticks(heights, panel.top, _MOST_STEPS)
        scale = native.y_axis.scaling
        scale.logBase, scale.min, scale.max = 10, 10.0**powers.low, 10.0**powers.high
        native.y_axis.number_format = "General"
    else:
        ends = heights.min(initial=0), panel.top or heights.max(initial=0)
        _round_axis(native.y_axis, *ends, percent=figure.y_scale == "percent")
    if panel.dated:
        native.x_axis.number_format = cells.date_format("d mmm")
    if positions.size and np.ptp(positions):
        if panel.dated:
            _weekly_axis(native.x_axis, positions.min(), positions.max())
        else:
            _round_axis(native.x_axis, positions.min(), positions.max())
    return native


def _cached(values: Sequence[Cell]) -> NumData:
    """A chart's own copy of its values. In Protected View, Excel draws nothing without it."""
    numbers: list[Any] = [to_excel(one) if isinstance(one, date) else one for one in values]
    points = [NumVal(at, v=repr(float(v))) for at, v in enumerate(numbers) if not is_empty(v)]
    return NumData("General", len(values), points)


def _round_axis(axis: Any, low: float, high: float, *, percent: bool = False) -> None:
    """Excel marks an axis from its lower end, so both ends must be multiples of the step."""
    high = high if high > low else low + 1
    step = axis.majorUnit = round_step(high - low, _MOST_STEPS)
    axis.scaling.min = math.floor(low / step + 1e-9) * step
    axis.scaling.max = math.ceil(high / step - 1e-9) * step
    digits = decimals(100 * step if percent else step)
    axis.number_format = "#,##0" + "." * bool(digits) + "0" * digits + "%" * percent


def _weekly_axis(axis: Any, first: float, last: float) -> None:
    """Steps of whole days or whole weeks, back from the last day."""
    days = math.ceil((last - first) / _MOST_STEPS)
    step = axis.majorUnit = days if days < 4 else 7 * math.ceil(days / 7)
    axis.scaling.max = last - _EXCEL_EPOCH
    axis.scaling.min = axis.scaling.max - step * math.ceil((last - first) / step)


def _series(layer: Layer, panel: Panel) -> list[tuple[str, list[Cell], list[Cell]]]:
    """Excel's scatter charts have only lines: a band is its two edges, and a step two corners."""
    if isinstance(layer, Rule):
        return []
    x: list[Cell] = list(layer.x) if panel.dated else as_numbers(layer.x).tolist()
    if isinstance(layer, Band):
        edges = (
            (_("{heading}, low", heading=layer.label), layer.low),
            (_("{heading}, high", heading=layer.label), layer.high),
        )
        return [] if layer.inner else [(name, x, as_numbers(y).tolist()) for name, y in edges]
    y = as_numbers(layer.y)
    if layer.mark == "steps":
        x, y = [position for position in x for _corner in range(2)][1:], np.repeat(y, 2)[:-1]
    return [(layer.label, x, y.tolist())]


def _style(series: Any, pen: palette.Pen, *, lone: bool) -> None:
    colour = cells.colour(palette.TONES["muted"] if pen.mark == "band" else pen.colour)
    series.smooth = False
    if lone or pen.mark in ("points", "bars"):
        series.marker.symbol, series.marker.size = "circle", 4
        series.marker.graphicalProperties = GraphicalProperties(
            solidFill=colour, ln=LineProperties(solidFill=colour)
        )
        series.graphicalProperties = GraphicalProperties(
            solidFill=colour, ln=LineProperties(noFill=True)
        )
    else:
        width = round(_EMU_PER_POINT * (0.75 if pen.mark == "band" else 1.75))
        series.marker.symbol = "none"
        series.graphicalProperties.line = LineProperties(
            solidFill=colour, w=width, prstDash=_DASHES[pen.dash]
        )


def _bars(figure: BarChart, values: _Values) -> chart.BarChart:
    native = chart.BarChart(barDir="bar", gapWidth=60, varyColors=False)
    names, heights = [plain(bar.label) for bar in figure.bars], [bar.value for bar in figure.bars]
    labels = values.add(figure.title, "", names)
    native.add_data(values.add("", figure.x_label, heights))
    cache = StrData(len(names), [StrVal(at, name) for at, name in enumerate(names)])
    native.series[0].cat = AxDataSource(strRef=StrRef(str(labels), strCache=cache))
    native.series[0].val.numRef.numCache = _cached(heights)
    native.series[0].graphicalProperties.solidFill = cells.colour(palette.TONES["main"])
    native.series[0].invertIfNegative = False
    _dress(native, figure.title, "", figure.x_label)
    native.legend = None
    native.x_axis.scaling.orientation = "maxMin"
    native.y_axis.crosses = "max"
    ends = [0, *(bar.value for bar in figure.bars if math.isfinite(bar.value))]
    _round_axis(native.y_axis, min(ends), max(ends), percent=figure.percent)
    return native


def _dress(native: Any, title: str, x_label: str, y_label: str) -> None:
    for owner, text, size in (
        (native, title, 1100),
        (native.x_axis, x_label, 900),
        (native.y_axis, y_label, 900),
    ):
        if text:
            owner.title = plain(text)
            owner.title.overlay = False
            face = CharacterProperties(sz=size, b=owner is native)
            owner.title.tx.rich.p[0].r[0].rPr = face
    for axis in (native.x_axis, native.y_axis):
        axis.delete, axis.tickLblPos = False, "low"
    hairline = LineProperties(solidFill=cells.colour(palette.HAIRLINE))
    native.y_axis.majorGridlines.spPr = GraphicalProperties(ln=hairline)
