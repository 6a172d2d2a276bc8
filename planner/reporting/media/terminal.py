"""Prints blocks as text. Nothing in them is read as markup, or can steer the terminal."""

import textwrap
import unicodedata
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from planner.reporting.document import Block, Bullets, KeyFigures, Paragraph, has_content
from planner.reporting.formats import Written, format_rows, plain
from planner.reporting.tables import Table
from planner.support.i18n import ngettext, sentences

LONGEST_LINE = 100  # Longer lines of prose are hard to read, however wide the window.
_COLUMN_GAP, _SHORT_HEADING = 2, 14
_STYLES = {"body": "", "lead": "bold", "warning": "yellow", "small": "dim"}
_LOOKALIKES = {"–": "-", "—": "-", "’": "'", "«": '"', "»": '"', "œ": "oe", "×": "x"}
# Many console fonts lack these two, even where the encoding has them.
_CONSOLE_SAFE = str.maketrans({"\u202f": "\u00a0", "−": "-"})


def printable(text: str, encoding: str) -> str:
    """`text` on one line, with the nearest letter for each that `encoding` cannot write."""
    text = unicodedata.normalize("NFC", plain(text)).translate(_CONSOLE_SAFE)
    return "".join(c if c.encode(encoding, "ignore") else _nearest(c) for c in text)


def _nearest(character: str) -> str:
    if unicodedata.combining(character):
        return ""
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode("ascii")
    return _LOOKALIKES.get(character, bare or "?")


def print_blocks(blocks: Iterable[Block], console: Console) -> None:
    """Prints all but the figures, with a blank line between blocks."""
    shown = [b for b in blocks if isinstance(b, Paragraph | Bullets | KeyFigures | Table)]
    for index, block in enumerate(block for block in shown if has_content(block)):
        if index:
            console.print()
        match block:
            case Paragraph():
                text = sentences(block.heading, block.text)
                _print_wrapped(text, console, _STYLES[block.style])
            case Bullets():
                _print_wrapped(block.title, console, "bold")
                for item in block.items:
                    _print_wrapped(item, console, marker="- ")
            case KeyFigures():
                _print_figures(block, console)
            case Table():
                _print_table(block.without_empty_columns(), console)


def _print_wrapped(text: str, console: Console, style: str = "", marker: str = "") -> None:
    """Wraps with `textwrap`, as rich would break a French number at its no-break space."""
    lines = textwrap.wrap(
        printable(text, console.encoding),
        max(min(console.width, LONGEST_LINE), 20),
        initial_indent=marker,
        subsequent_indent=" " * len(marker),
        break_on_hyphens=False,
        break_long_words=False,  # A path or a flag can then be copied.
    )
    for line in lines:
        console.print(Text(line, style), soft_wrap=True)


def _print_figures(block: KeyFigures, console: Console) -> None:
    grid = Grid.grid(padding=(0, 1))
    grid.add_column(justify="right", style="bold", overflow="fold")
    grid.add_column(overflow="fold")
    for figure in block.figures:
        label = f"{figure.label} ({figure.detail})" if figure.detail else figure.label
        grid.add_row(*(Text(printable(t, console.encoding)) for t in (figure.value, label)))
    console.print(grid)


def _print_table(table: Table, console: Console) -> None:
    def texts_of(row: Written) -> list[Text]:
        return [Text(printable(" ".join(cell).strip(), console.encoding)) for cell in row]

    body, totals = format_rows(table)
    rows = [texts_of(row) for row in body]
    total = texts_of(totals[0]) if totals else [Text()] * len(table.columns)
    grid = Grid(
        box=box.SIMPLE if console.encoding.startswith("utf") else None,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
        show_footer=table.total is not None,
        padding=(0, 1 if console.encoding.startswith("utf") else 2),
    )
    headings = [printable(column.heading, console.encoding) for column in table.columns]
    widths = _widths(headings, [*rows, total], console.width)
    for column, heading, footer, width in zip(table.columns, headings, total, widths, strict=True):
        left = column.kind == "text"
        grid.add_column(
            Text(heading),
            footer,
            justify="left" if left else "right",
            overflow="fold",
            width=None if left else width,
        )
    for row in rows:
        grid.add_row(*row)
    _print_wrapped(table.title, console, "bold")
    console.print(grid)
    if left_out := len(table.rows) - len(rows):
        more = ngettext("{n} more row is not shown.", "{n} more rows are not shown.", left_out)
        _print_wrapped(more, console, "dim")
    _print_wrapped(table.note, console, "dim")


def _widths(headings: list[str], rows: list[list[Text]], room: int) -> list[int]:
    """Figures never wrap. Long headings take two lines, or more where the text needs the room."""
    least = [
        max(*map(len, cells), *map(len, heading.split(" ")))
        for heading, cells in zip(headings, zip(*rows, strict=True), strict=True)
    ]
    spare = room - sum(least) - _COLUMN_GAP * (len(least) - 1)
    widths = []
    for width, heading in zip(least, headings, strict=True):
        wanted = len(heading) if len(heading) <= _SHORT_HEADING else len(heading) // 2 + 2
        extra = max(min(wanted - width, spare), 0)
        spare -= extra
        widths.append(width + extra)
    return widths
