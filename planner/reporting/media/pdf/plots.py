"""Draws the panels of a chart, and horizontal bars. Titles and legends are left to the page."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from planner.epidemic.arrays import Floats
from planner.reporting.charts import (
    Band,
    Bar,
    BarChart,
    Chart,
    Layer,
    Panel,
    Rule,
    Values,
    as_numbers,
)
from planner.reporting.formats import plain, shorten
from planner.reporting.media.palette import GREY, INK, TONES, Pen, pens, tint
from planner.reporting.media.pdf.canvas import PAGE_WIDTH, as_svg, new_axes, text_width
from planner.reporting.media.ticks import Ticks, date_ticks, log_ticks, number_ticks

GUTTER = 12.0
_PANEL_HEIGHTS = {1: 150.0, 2: 125.0, 3: 88.0, 4: 74.0}  # By the number of panels in a row.
_DASHES = {"solid": (), "dashed": (3.5, 1.8), "dotted": (1, 1.6), "dash-dotted": (5, 1.5, 1, 1.5)}
_LOG_DECADES = 7  # A curve that falls toward zero must not stretch a log scale without end.


def panels_per_row(chart: Chart) -> int:
    panels = len(chart.panels)
    return {1: 1, 2: 2, 4: 2}.get(panels, 3 if panels <= 9 else 4)


def draw_panels(chart: Chart) -> list[bytes]:
    across = panels_per_row(chart)
    width = (PAGE_WIDTH - GUTTER * (across - 1)) / across
    height = min(_PANEL_HEIGHTS.values()) if chart.compact else _PANEL_HEIGHTS[across]
    right = 4 if across > 2 else 14  # Room for half of the last label, where it can be spared.
    verticals = [_vertical(panel, chart, 4 if height < 100 else 5) for panel in chart.panels]
    left = 5 + max(text_width(label) for ticks in verticals for label in ticks.labels.values())
    pen_of = pens(chart)
    drawn = []
    for panel, vertical in zip(chart.panels, verticals, strict=True):
        axes = new_axes(width, height, (left, 14, right, 5))
        for layer in panel.layers:
            _draw_layer(axes, layer, pen_of[layer], log=chart.y_scale == "log")
        _mark_x(axes, _horizontal(panel, width - left), width - left - right, (left, right))
        axes.set_yticks(list(vertical.labels), list(vertical.labels.values()))
        axes.set_ylim(vertical.low, vertical.high)
        axes.grid(axis="y")
        drawn.append(as_svg(axes))
    return drawn


def _vertical(panel: Panel, chart: Chart, most: int) -> Ticks:
    values = panel.extent()[1]
    if chart.y_scale == "log":
        powers = np.log10(values[values > 0]) if (values > 0).any() else np.zeros(1)
        high = math.log10(panel.top) if panel.top else powers.max()
        return log_ticks(max(powers.min(), high - _LOG_DECADES), high, most)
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


def _mark_x(axes: Axes, ticks: Ticks, width: float, margins: tuple[float, float]) -> None:
    """Marks the horizontal axis. A label that would stick out of the figure is moved inward."""
    axes.set_xticks(list(ticks.labels), list(ticks.labels.values()))
    axes.set_xlim(ticks.low, ticks.high)
    for value, label in zip(ticks.labels, axes.get_xticklabels(), strict=True):
        offset = width * (value - ticks.low) / (ticks.high - ticks.low)
        half = text_width(label.get_text()) / 2
        if offset + half > width + margins[1]:
            label.set_horizontalalignment("right")
        elif offset - half < -margins[0]:
            label.set_horizontalalignment("left")


def _draw_layer(axes: Axes, layer: Layer, pen: Pen, *, log: bool) -> None:
    def scaled(values: Values) -> Floats:
        heights = np.asarray(values, dtype=float)
        return np.log10(np.maximum(heights, 1e-300)) if log else heights

    colour, dashes = pen.colour, _DASHES[pen.dash]
    if isinstance(layer, Rule):
        if layer.x is not None:
            axes.axvline(as_numbers([layer.x])[0], color=colour, dashes=dashes, linewidth=0.7)
        if layer.y is not None:
            axes.axhline(scaled([layer.y])[0], color=colour, dashes=dashes, linewidth=0.7)
        return
    x = as_numbers(layer.x)
    if isinstance(layer, Band):
        low, high, depth = scaled(layer.low), scaled(layer.high), 0.3 if layer.inner else 0.2
        axes.fill_between(x, low, high, color=colour, linewidth=0, zorder=depth)
        if (lone := _lone(low)).any():
            axes.vlines(x[lone], low[lone], high[lone], colour, linewidth=6, zorder=depth)
    elif layer.mark == "bars":
        axes.bar(x, scaled(layer.y), 0.8 * _spacing(x), color=colour, linewidth=0)
    elif layer.mark == "points":
        size = 3.6 if len(x) <= 8 else 2.4 if len(x) <= 60 else 1.6
        axes.plot(x, scaled(layer.y), "o", color=colour, markersize=size, mew=0, zorder=3)
    else:
        style = "steps-post" if layer.mark == "steps" else "default"
        y = scaled(layer.y)
        axes.plot(x, y, color=colour, dashes=dashes, linewidth=1.3, drawstyle=style, zorder=2.6)
        if (lone := _lone(y)).any():
            axes.plot(x[lone], y[lone], "_", color=colour, markersize=6, mew=1.3, zorder=2.6)


def _lone(values: Floats) -> NDArray[np.bool_]:
    """The values that have a gap on both sides, which a line or a band alone would not show."""
    known = np.pad(np.isfinite(values), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]


def draw_bars(chart: BarChart) -> bytes:
    labels = [textwrap.wrap(shorten(plain(bar.label), 70), 42) or [""] for bar in chart.bars]
    left = min(8 + max(text_width(line) for lines in labels for line in lines), PAGE_WIDTH * 0.7)
    row_height = 6 + 10 * max(map(len, labels))
    axes = new_axes(PAGE_WIDTH, 18 + row_height * len(labels), (left, 14, 4, 4))
    for row, bar in enumerate(chart.bars):
        _draw_bar(axes, row, bar)
    ends = [v for bar in chart.bars for v in (bar.value, bar.low, bar.high) if v is not None]
    ends = [0, chart.threshold or 0, *filter(math.isfinite, ends)]
    ticks = number_ticks(1.04 * min(ends), 1.04 * max(ends), 7, percent=chart.percent)
    _mark_x(axes, ticks, PAGE_WIDTH - left - 4, (left, 4))
    axes.set_yticks(range(len(labels)), ["\n".join(lines) for lines in labels], color=INK)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.axvline(0, color=GREY, linewidth=0.6, clip_on=False)
    if chart.threshold is not None:
        axes.axvline(chart.threshold, color=INK, linewidth=0.8, dashes=_DASHES["dashed"])
    axes.grid(axis="x")
    return as_svg(axes)


def _draw_bar(axes: Axes, row: int, bar: Bar) -> None:
    ranged = bar.low is not None and bar.high is not None
    colour = tint(TONES[bar.tone], 0.6 if ranged else 1)  # Light enough for the range to show.
    if math.isfinite(bar.value):
        axes.barh(row, bar.value, 0.62, color=colour, linewidth=0)
    if ranged:
        ends = np.array([bar.low, bar.high])
        axes.plot(ends, [row, row], "|-", color=INK, linewidth=0.7, markersize=4, mew=0.7)
