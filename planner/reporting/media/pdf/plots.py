"""Draws the panels of a chart, and horizontal bars. Titles and legends are left to the page."""

import math
import textwrap
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from planner.epidemic.arrays import Floats
from planner.reporting.charts import (
    Band,
    Bar,
    BarChart,
    Chart,
    Layer,
    Panel,
    Rule,
    Trace,
    Values,
    as_numbers,
)
from planner.reporting.formats import plain, shorten
from planner.reporting.media.palette import GREY, HAIRLINE, INK, TONES, Pen, pens, tint
from planner.reporting.media.pdf.canvas import (
    NARROW_CHART_WIDTH,
    NARROW_HEIGHT,
    PAGE_WIDTH,
    Box,
    Canvas,
    text_width,
)
from planner.reporting.media.ticks import Ticks, date_ticks, log_ticks, number_ticks

GUTTER = 12.0
_PANEL_HEIGHTS = {1: 150.0, 2: 125.0, 3: 88.0, 4: 74.0}  # By the number of panels in a row.
_DASHES = {"solid": (), "dashed": (3.5, 1.8), "dotted": (1, 1.6), "dash-dotted": (5, 1.5, 1, 1.5)}
_LABEL_GAP = 2.0
_CENTRING = 2.2  # From the middle of a line of text down to its baseline.


@dataclass(frozen=True)
class _Axes:
    """Two scales, and the `box` of a canvas that they span."""

    canvas: Canvas
    box: Box
    horizontal: Ticks
    vertical: Ticks

    def x(self, values: ArrayLike) -> Floats:
        return _place(values, self.horizontal, *self.box[::2])

    def y(self, values: ArrayLike) -> Floats:
        return _place(values, self.vertical, *self.box[1::2])

    def upright(self, value: float) -> list[tuple[float, float]]:
        return [(float(self.x(value)), y) for y in self.box[1::2]]

    def across(self, value: float) -> list[tuple[float, float]]:
        return [(x, float(self.y(value))) for x in self.box[::2]]


def _place(values: ArrayLike, scale: Ticks, start: float, end: float) -> Floats:
    return start + (end - start) * (np.asarray(values) - scale.low) / (scale.high - scale.low)


def panels_per_row(chart: Chart) -> int:
    panels = len(chart.panels)
    return {1: 1, 2: 2, 4: 2}.get(panels, 3 if panels <= 9 else 4)


def draw_panels(chart: Chart) -> list[bytes]:
    across = panels_per_row(chart)
    width = (PAGE_WIDTH - GUTTER * (across - 1)) / across
    height = min(_PANEL_HEIGHTS.values()) if chart.compact else _PANEL_HEIGHTS[across]
    if chart.narrow:
        width, height = NARROW_CHART_WIDTH, NARROW_HEIGHT
    right = 4 if across > 2 else 14  # Room for half of the last label, where it can be spared.
    verticals = [_vertical(panel, chart, 4 if height < 100 else 5) for panel in chart.panels]
    left = 5 + max(text_width(label) for ticks in verticals for label in ticks.labels.values())
    pen_of = pens(chart)
    drawn = []
    for panel, vertical in zip(chart.panels, verticals, strict=True):
        canvas, box = Canvas(width, height), (left, 14, width - right, height - 5)
        axes = _Axes(canvas, box, _horizontal(panel, width - left), vertical)
        with canvas.clipped(box):
            for layer in panel.layers:
                _draw_layer(axes, layer, pen_of[layer], log=chart.y_scale == "log")
        _mark_x(axes)
        for value, label in vertical.labels.items():
            canvas.line(axes.across(value), HAIRLINE, 0.4, level=0.5)
            canvas.text(left - 3, float(axes.y(value)) - _CENTRING - 0.8, label, "end", GREY)
        drawn.append(canvas.svg())
    return drawn


def _vertical(panel: Panel, chart: Chart, most: int) -> Ticks:
    values = panel.extent()[1]
    if chart.y_scale == "log":
        return log_ticks(values, panel.top, most)
    low, high = values.min(initial=0), panel.top or 1.05 * values.max(initial=0)
    return number_ticks(1.05 * low, high, most, percent=chart.y_scale == "percent")


def _horizontal(panel: Panel, width: float) -> Ticks:
    values = panel.extent()[0]
    low, high = (values.min(), values.max()) if values.size else (0, 1)
    marks = {getattr(layer, "mark", None) for layer in panel.layers}
    margin = 0.02 * (high - low) if "points" in marks else 0.0
    if "bars" in marks or low == high:
        margin = 0.6 * _spacing(values)
    if panel.dated:
        return date_ticks(low - margin, high + margin, max(int(width // 36), 3))
    return number_ticks(low - margin, high + margin, max(int(width // 45), 3))


def _spacing(positions: Floats) -> float:
    steps = np.diff(np.unique(positions))
    return float(np.median(steps)) if steps.size else 1.0


def _mark_x(axes: _Axes) -> None:
    """Marks the horizontal axis. Labels are kept inside the figure, and off one another."""
    canvas, bottom, free_from = axes.canvas, axes.box[1], -np.inf
    canvas.line(axes.across(axes.vertical.low), GREY, 0.5, cap="square", level=2.5)
    for value, label in sorted(axes.horizontal.labels.items()):
        x, half = float(axes.x(value)), text_width(label) / 2
        middle = min(max(x, half), canvas.width - half)
        canvas.line([(x, bottom), (x, bottom - 2.5)], GREY, 0.5)
        if middle - half > free_from:
            canvas.text(middle, bottom - 11.2, label, "middle", GREY)
            free_from = middle + half + _LABEL_GAP


def _draw_layer(axes: _Axes, layer: Layer, pen: Pen, *, log: bool) -> None:
    def scaled(values: Values) -> Floats:
        heights = np.asarray(values, dtype=float)
        return np.log10(np.maximum(heights, 1e-300)) if log else heights

    canvas, colour, dashes = axes.canvas, pen.colour, _DASHES[pen.dash]
    if isinstance(layer, Rule):
        if layer.x is not None:
            canvas.line(axes.upright(as_numbers([layer.x])[0]), colour, 0.7, dashes=dashes)
        if layer.y is not None:
            canvas.line(axes.across(scaled([layer.y])[0]), colour, 0.7, dashes=dashes)
        return
    x = axes.x(as_numbers(layer.x))
    if isinstance(layer, Band):
        for run in _runs(x, axes.y(scaled(layer.low)), axes.y(scaled(layer.high))):
            outline = np.vstack([run[:, [0, 1]], run[::-1, [0, 2]]])
            canvas.shape([outline], colour, level=0.3 if layer.inner else 0.2)
        return
    _draw_trace(axes, layer, pen, x, axes.y(scaled(layer.y)))


def _draw_trace(axes: _Axes, layer: Trace, pen: Pen, x: Floats, y: Floats) -> None:
    canvas, colour, dashes = axes.canvas, pen.colour, _DASHES[pen.dash]
    known = np.column_stack([x, y])[np.isfinite(x + y)]
    if layer.mark == "bars":
        half = 0.4 * float(axes.x(_spacing(as_numbers(layer.x))) - axes.x(0))
        for middle, top in known:
            canvas.box((middle - half, float(axes.y(0)), middle + half, top), colour)
    elif layer.mark == "points":
        for point in known:
            radius = 1.8 if len(x) <= 8 else 1.2 if len(x) <= 60 else 0.8
            canvas.circle(point, radius, colour, level=3)
    else:
        if layer.mark == "steps":
            x, y = np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]
        for run in _runs(x, y):
            canvas.line(run, colour, 1.3, dashes=dashes, cap="square", level=2.6)


def _runs(x: Floats, *heights: Floats) -> list[Floats]:
    """The stretches between gaps, each (point, x and heights). A lone point is widened to show."""
    points = np.column_stack([x, *heights])
    edges = np.flatnonzero(np.diff(np.pad(np.isfinite(points).all(axis=1), 1)))
    runs = (points[start:end] for start, end in edges.reshape(-1, 2))
    wider = np.outer([-3, 3], np.eye(points.shape[1])[0])
    return [run if len(run) > 1 else run + wider for run in runs]


def draw_bars(chart: BarChart) -> bytes:
    labels = [textwrap.wrap(shorten(plain(bar.label), 70), 42) or [""] for bar in chart.bars]
    left = min(8 + max(text_width(line) for lines in labels for line in lines), PAGE_WIDTH * 0.7)
    row_height = 6 + 10 * max(map(len, labels))
    ends = [v for bar in chart.bars for v in (bar.value, bar.low, bar.high) if v is not None]
    ends = [0, chart.threshold or 0, *filter(math.isfinite, ends)]
    ticks = number_ticks(1.04 * min(ends), 1.04 * max(ends), 7, percent=chart.percent)
    canvas = Canvas(PAGE_WIDTH, 18 + row_height * len(labels))
    box = left, 14, PAGE_WIDTH - 4, canvas.height - 4
    axes = _Axes(canvas, box, ticks, Ticks(len(labels) - 0.5, -0.5, {}))
    for row, (bar, lines) in enumerate(zip(chart.bars, labels, strict=True)):
        middle = float(axes.y(row))
        _draw_bar(axes, bar, middle, 0.31 * row_height)
        for number, line in enumerate(lines):
            baseline = middle - _CENTRING + 9 * ((len(lines) - 1) / 2 - number)
            canvas.text(left - 3, baseline, line, "end")
    _mark_x(axes)
    for value in ticks.labels:
        canvas.line(axes.upright(value), HAIRLINE, 0.4, level=0.5)
    canvas.line(axes.upright(0), GREY, 0.6)
    if chart.threshold is not None:
        canvas.line(axes.upright(chart.threshold), INK, 0.8, dashes=_DASHES["dashed"])
    return canvas.svg()


def _draw_bar(axes: _Axes, bar: Bar, middle: float, half: float) -> None:
    zero, end, low, high = axes.x(np.array([0, bar.value, bar.low, bar.high], dtype=float))
    ranged = math.isfinite(low + high)
    colour = tint(TONES[bar.tone], 0.6 if ranged else 1)  # Light enough for the range to show.
    if math.isfinite(end):
        axes.canvas.box((zero, middle - half, end, middle + half), colour)
    if ranged:
        axes.canvas.span(low, high, middle, INK, 0.7)
