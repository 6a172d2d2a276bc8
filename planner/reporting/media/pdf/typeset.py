"""Hands a document to `report.typ` as JSON data, so that no text is ever read as markup."""

import json
import logging
import re
from pathlib import Path
from typing import Any

import typst

from planner.reporting.charts import BarChart, Chart, Figure, Map
from planner.reporting.document import Block, Bullets, Document, KeyFigures, Paragraph
from planner.reporting.formats import format_names, format_rows, plain, shorten
from planner.reporting.media import palette
from planner.reporting.media.pdf import maps, plots
from planner.reporting.media.pdf.canvas import choose_fonts, in_faces
from planner.reporting.tables import Table
from planner.support.i18n import _, ngettext
from planner.support.version import __version__

TEMPLATE = Path(__file__).with_name("report.typ")
_LONG_WORD = re.compile(r"[^ ]{30,}")
_SAMPLES = 4  # Of a column's cells, the page measures only this many of the longest.

Data = dict[str, Any]


def render_pdf(document: Document) -> bytes:
    files: dict[str, bytes] = {}
    sections: list[Data] = [
        {
            "title": section.title,
            "own_page": section.own_page,
            "blocks": [_block(block, files) for block in section.blocks],
        }
        for section in document.sections_for("pdf")
    ]
    data = _cleaned(_front(document) | {"sections": sections})
    text = json.dumps(data, ensure_ascii=False) + b"".join(files.values()).decode("utf-8")
    fonts, faces, lacking = choose_fonts(text)
    if lacking:
        warning = _unprintable(text, lacking)
        logging.getLogger("planner").warning(warning)
        for section in data["sections"][:1]:
            section["blocks"].append(_block(Paragraph(warning, "warning"), files))
    data |= {"checksum": document.provenance.input_checksum, "faces": faces}
    files = {name: in_faces(svg, faces) for name, svg in files.items()}
    files["main.typ"] = TEMPLATE.read_bytes()
    files["data.json"] = json.dumps(data).encode("utf-8")
    project: Any = files  # The stubs do not know that a project can be held in memory.
    return typst.compile(project, font_paths=fonts, ignore_system_fonts=True)


def _unprintable(text: str, lacking: set[str]) -> str:
    words = re.findall(f"[{''.join(lacking)}]+", text)
    return _(
        "No font on this computer can print {words}, so the PDF may show boxes there. Install a "
        "font for that script, such as one of the Noto family, and run again. The workbook holds "
        "the text as it was given.",
        words=format_names(dict.fromkeys(words)),
    )


def _front(document: Document) -> Data:
    provenance = document.provenance
    made = [f"planner {__version__}"]
    if provenance.seed is not None:
        made.append(_("seed {seed:d}", seed=provenance.seed))
    return {
        "title": document.title,
        "subtitle": document.subtitle,
        "label": shorten(document.label, 200),
        "running_title": " · ".join(filter(None, [document.title, shorten(document.label, 90)])),
        "language": document.language[:2],
        "made": " · ".join(filter(None, [*made, shorten(provenance.input_name, 60)])),
        "colours": {
            "ink": palette.INK,
            "grey": palette.GREY,
            "hairline": palette.HAIRLINE,
            "wash": palette.WASH,
            **palette.TONES,
        },
    }


def _cleaned(value: Any) -> Any:
    """Makes every text plain, and lets a word that is too long for any column break."""
    if isinstance(value, dict):
        return {key: _cleaned(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_cleaned(item) for item in value]
    return _breakable(plain(value)) if isinstance(value, str) else value


def _breakable(text: str) -> str:
    return _LONG_WORD.sub(lambda word: "\u200b".join(re.findall(".{1,12}", word[0])), text)


def _block(block: Block, files: dict[str, bytes]) -> Data:
    match block:
        case Paragraph():
            return {"type": "paragraph", **vars(block)}
        case Bullets():
            return {"type": "bullets", **vars(block)}
        case KeyFigures():
            return {"type": "key-figures", "figures": [vars(figure) for figure in block.figures]}
        case Table():
            return _table(block)
        case _:
            return _figure(block, files)


def _table(table: Table) -> Data:
    rows, total = format_rows(table)
    columns = []
    for column, cells in zip(table.columns, zip(*rows, *total, strict=True), strict=True):
        texts, ranges = zip(*cells, strict=True)
        wraps = column.kind in ("text", "any")
        words = re.split("[ \u200b]", _breakable(" ".join(texts))) if wraps else texts
        columns.append(
            {
                "heading": column.heading,
                "left": column.kind == "text",
                "texts": _longest(texts),
                "words": _longest(words),
                "ranges": _longest(ranges),
            }
        )
    left_out = len(table.rows) - len(rows)
    more = ngettext(
        "{n} more row is in the workbook.", "{n} more rows are in the workbook.", left_out
    )
    return {
        "type": "table",
        "title": table.title,
        "note": table.note,
        "columns": columns,
        "rows": rows,
        "total": total,
        "more": more if left_out else "",
    }


def _longest(texts: list[str] | tuple[str, ...]) -> list[str]:
    return sorted(dict.fromkeys(texts), key=len)[-_SAMPLES:]


def _figure(figure: Figure, files: dict[str, bytes]) -> Data:
    def panel(svg: bytes, title: str = "") -> Data:
        name = f"figure-{len(files)}.svg"
        files[name] = svg
        return {"file": name, "title": shorten(title, 70)}

    data: Data = {"type": "figure", "title": figure.title, "note": figure.note}
    data |= {"across": 1, "x_label": "", "y_label": "", "legend": []}
    match figure:
        case Chart():
            drawn = zip(plots.draw_panels(figure), figure.panels, strict=True)
            data["panels"] = [panel(svg, source.title) for svg, source in drawn]
            data["across"] = plots.panels_per_row(figure)
            data["x_label"], data["y_label"] = figure.x_label, figure.y_label
            named = {layer.label: pen for layer, pen in palette.pens(figure).items() if layer.label}
            data["legend"] = [{"label": label, **vars(pen)} for label, pen in named.items()]
        case BarChart():
            data["panels"], data["x_label"] = [panel(plots.draw_bars(figure))], figure.x_label
        case Map():
            data["panels"] = [panel(maps.draw_map(figure))]
            data["legend"] = maps.legend(figure)
    return data
