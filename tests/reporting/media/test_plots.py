"""What is drawn, read back against its own axes, is what was given."""

from datetime import date, timedelta
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.reporting.charts import Bar, BarChart, Chart, Panel, Trace
from planner.reporting.media.palette import HAIRLINE, TONES
from planner.reporting.media.pdf.canvas import text_width
from planner.reporting.media.pdf.plots import draw_bars, draw_panels


def lines(svg, colour):
    paths = (path.get("d") for path in svg.iterfind(f"{{*}}path[@stroke='{colour}']"))
    return [np.array([point.split() for point in path[1:].split("L")], float) for path in paths]


def scale(svg, anchor, along):
    """From a place on the page to a value, going by the grid lines and their labels."""
    labels = svg.iterfind(f"{{*}}text[@text-anchor='{anchor}']")
    values = [float(label.text.replace(",", "").replace("−", "-")) for label in labels]
    places = [line[0, along] for line in lines(svg, HAIRLINE)]
    return np.poly1d(np.polyfit(places[: len(values)], values, 1))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.integers(-500, 5000), min_size=2, max_size=9))
def test_a_line_passes_through_its_values(values):
    trace = Trace("", np.arange(len(values)), values, tone="main")
    svg = ElementTree.fromstring(draw_panels(Chart("", (Panel((trace,)),)))[0])
    (line,) = lines(svg, TONES["main"])
    allowed = 1e-3 * max(1, *np.abs(values))
    assert scale(svg, "end", 1)(line[:, 1]) == pytest.approx(values, abs=allowed)


@given(st.dates(date(2014, 1, 1), date(2016, 1, 1)), st.integers(7, 400))
def test_the_dates_under_a_small_panel_are_inside_it_and_apart(first, days):
    panel = Panel((Trace("", [first, first + timedelta(days)], [1, 1500]),))
    svg = ElementTree.fromstring(draw_panels(Chart("", (panel,) * 12))[0])
    spans = sorted(
        [float(label.get("x")) + side * text_width(label.text) / 2 for side in (-1, 1)]
        for label in svg.iterfind("{*}text[@text-anchor='middle']")
    )
    assert spans[0][0] > -0.01
    assert spans[-1][1] < float(svg.get("viewBox").split()[2]) + 0.01
    assert all(one[1] + 1 < other[0] for one, other in pairwise(spans))


def test_a_gap_is_not_bridged_and_a_lone_value_shows():
    trace = Trace("", np.arange(6), [1, 2, np.nan, 3, np.nan, np.nan], tone="main")
    svg = ElementTree.fromstring(draw_panels(Chart("", (Panel((trace,)),)))[0])
    pair, lone = lines(svg, TONES["main"])
    assert pair[:, 0].max() < lone[0, 0] < lone[1, 0]
    assert scale(svg, "end", 1)(lone[:, 1]) == pytest.approx([3, 3], abs=0.01)


def test_bars_run_from_zero_in_the_order_given():
    svg = ElementTree.fromstring(draw_bars(BarChart("", (Bar("A", 37), Bar("B", -12)))))
    boxes = sorted(svg.iterfind("{*}rect"), key=lambda box: float(box.get("y")))
    ends = [np.cumsum([float(box.get("x")), float(box.get("width"))]) for box in boxes]
    assert scale(svg, "middle", 0)(np.ravel(ends)) == pytest.approx([0, 37, -12, 0], abs=0.01)
