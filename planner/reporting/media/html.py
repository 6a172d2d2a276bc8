"""A report's blocks as HTML, in which every text is escaped. No row of a table is left out."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias
from zlib import crc32

from markupsafe import Markup, escape

from planner.reporting.charts import BarChart, Chart, Figure, Map
from planner.reporting.document import Block, Bullets, KeyFigures, Paragraph, has_content
from planner.reporting.formats import Written, format_rows, plain
from planner.reporting.media import palette
from planner.reporting.media.pdf import maps, plots
from planner.reporting.tables import Table

Content: TypeAlias = "str | Iterable[Content] | None"
_VOID = {"input", "link", "meta"}

_DASHES = {"solid": None, "dashed": "6 3", "dotted": "2 3", "dash-dotted": "7 2 2 2"}


def join(*content: Content) -> Markup:
    def written(part: Content) -> Markup:
        if isinstance(part, Markup):
            return part
        return escape(plain(part)) if isinstance(part, str) else join(*part or ())

    return Markup().join(map(written, content))


def tag(name: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    """`tag("p.lead", text, aria_live="off")` is `<p class="lead" aria-live="off">text</p>`.

    An attribute that is None or False is left out, and one that is True has no value.
    """
    name, *classes = name.split(".")
    given = {"class": " ".join(classes) or None, **attributes}
    opening = name + "".join(
        f" {key.strip('_').replace('_', '-')}" + ("" if value is True else f'="{escape(value)}"')
        for key, value in given.items()
        if value is not None and value is not False
    )
    return Markup(f"<{opening}>" if name in _VOID else f"<{opening}>{join(*content)}</{name}>")


def render_blocks(blocks: Iterable[Block]) -> Markup:
    return join(_block(block) for block in blocks if has_content(block))


def _block(block: Block) -> Markup:
    match block:
        case Paragraph():
            heading = [tag("strong", block.heading), " "] if block.heading else None
            return tag(f"p.{block.style}", heading, block.text)
        case Bullets():
            title = tag("p.caption", block.title) if block.title else None
            return join(title, tag("ul", (tag("li", item) for item in block.items)))
        case KeyFigures():
            figures = (
                tag("li", tag("b", one.value), " ", one.label, " ", tag("small", one.detail))
                for one in block.figures
            )
            return tag("ul.key-figures", figures)
        case Table():
            return _table(block)
        case _:
            return render_figure(block)


def _table(table: Table) -> Markup:
    rows, total = format_rows(replace(table, most_rows=None))
    sides = ["" if column.kind == "text" else ".number" for column in table.columns]

    def line(row: Written) -> Markup:
        cells = (
            tag(f"td{side}", text, [" ", tag("small", bounds)] if bounds else None)
            for side, (text, bounds) in zip(sides, row, strict=True)
        )
        return tag("tr", cells)

    headings = (
        tag(f"th{side}", column.heading, scope="col") if column.heading else tag("td")
        for side, column in zip(sides, table.columns, strict=True)
    )
    grid = tag(
        "table",
        tag("thead", tag("tr", headings)),
        tag("tbody", map(line, rows)),
        tag("tfoot", map(line, total)) if total else None,
    )
    name = table.title or table.columns[0].heading
    return tag(
        "figure",
        tag("figcaption", table.title) if table.title else None,
        tag("div.scrolls", grid, tabindex=0, role="group", aria_label=name),
        tag("p.small", table.note) if table.note else None,
    )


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
    elif mark in ("disc", "points"):
        shape = tag("circle", cx=13, cy=7, r=6 if mark == "disc" else 3, fill=colour)
    else:
        dashes = _DASHES[dash]
        shape = tag("path", d="M0 7H26", stroke=colour, stroke_width=2.5, stroke_dasharray=dashes)
    return tag("li", tag("svg", shape, viewBox="0 0 26 14", aria_hidden="true"), label)
