"""Paragraphs, lists, key figures and tables. A page can scroll, so no row is left out."""

from collections.abc import Iterable
from dataclasses import replace

from markupsafe import Markup

from planner.reporting.document import Block, Bullets, KeyFigures, Paragraph, has_content
from planner.reporting.formats import Written, format_rows
from planner.reporting.media.html.figures import render_figure
from planner.reporting.media.html.markup import join, tag
from planner.reporting.tables import Table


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
