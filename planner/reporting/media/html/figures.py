"""Charts and maps: the drawings of the PDF, set in the page with their titles and legends."""

from collections.abc import Mapping
from zlib import crc32

from markupsafe import Markup

from planner.reporting.charts import BarChart, Chart, Figure, Map
from planner.reporting.media import palette
from planner.reporting.media.html.markup import Content, tag
from planner.reporting.media.pdf import maps, plots

_DASHES = {"solid": None, "dashed": "6 3", "dotted": "2 3", "dash-dotted": "7 2 2 2"}


def render_figure(figure: Figure, captions: Mapping[str, str] | None = None) -> Markup:
    """`captions` go under the panels of a chart, by their titles."""
    legend: list[Content] = []
    match figure:
        case Chart():
            named = {layer.label: pen for layer, pen in palette.pens(figure).items() if layer.label}
            legend += [tag("li", tag("em", figure.y_label))] if figure.y_label else []
            legend += [_entry(label, **vars(pen)) for label, pen in named.items()]
            body = _panels(figure, captions or {})
        case BarChart():
            body = tag("div.panels.across-1", _drawing(plots.draw_bars(figure), figure.title))
        case Map():
            legend += [_entry(**entry) for entry in maps.legend(figure)]
            body = tag("div.map", _drawing(maps.draw_map(figure), figure.title))
    axis = "" if isinstance(figure, Map) else figure.x_label
    return tag(
        "figure",
        tag("figcaption", figure.title),
        tag("ul.legend", legend) if legend else None,
        body,
        tag("p.small.axis", axis) if axis else None,
        tag("p.small", figure.note) if figure.note else None,
    )


def _panels(chart: Chart, captions: Mapping[str, str]) -> Markup:
    panels = (
        tag(
            "div",
            tag("p.panel-title", panel.title) if panel.title else None,
            _drawing(svg, panel.title or chart.title),
            tag("p.small", captions[panel.title]) if panel.title in captions else None,
        )
        for svg, panel in zip(plots.draw_panels(chart), chart.panels, strict=True)
    )
    look = f"across-{plots.panels_per_row(chart)}" + ".captioned" * bool(captions)
    return tag(f"div.panels.{look}", panels)


def _drawing(svg: bytes, name: str) -> Markup:
    """The canvas has escaped its text. Its clips are renamed, since a page has one set of names."""
    text, prefix = svg.decode("utf-8"), f"d{crc32(svg):x}-"
    for mention in ('<clipPath id="', 'clip-path="url(#'):
        text = text.replace(mention, mention + prefix)
    return tag("div.drawing", Markup(text), role="img", aria_label=name)


def _entry(label: str, mark: str, colour: str, dash: str) -> Markup:
    if mark in ("band", "bars"):
        shape = tag("rect", x=2, y=1, width=22, height=12, fill=colour)
    elif mark == "ring":
        shape = tag("circle", cx=13, cy=7, r=6, fill="none", stroke=colour, stroke_width=1.5)
    elif mark in ("disc", "points"):
        shape = tag("circle", cx=13, cy=7, r=6 if mark == "disc" else 3, fill=colour)
    else:
        dashes = _DASHES[dash]
        shape = tag("path", d="M0 7H26", stroke=colour, stroke_width=2.5, stroke_dasharray=dashes)
    return tag("li", tag("svg", shape, viewBox="0 0 26 14", aria_hidden="true"), label)
