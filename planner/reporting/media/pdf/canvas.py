"""A matplotlib figure measured in points, and its way out as SVG.

Text stays text in the SVG, where Typst sets it in the page's own face. Matplotlib only has to
measure it, which it does in the bundled face of nearly the same widths.
"""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from planner.reporting.media.palette import GREY, HAIRLINE, INK

PAGE_WIDTH = 487.0  # A4 less the margins that report.typ sets, in points.
TEXT_SIZE = 8.5
_MEASURING_FACES = ["STIXGeneral", "DejaVu Sans"]
_WIDTH_ALLOWANCE = 1.06  # The page's face runs up to this much wider than the measuring one.
_STYLE = {
    "text.parse_math": False,
    "text.color": INK,
    "font.family": _MEASURING_FACES,
    "font.size": TEXT_SIZE,
    "svg.fonttype": "none",
    "svg.hashsalt": "planner",
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.5,
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "grid.color": HAIRLINE,
    "grid.linewidth": 0.4,
    "xtick.color": GREY,
    "xtick.major.size": 2.5,
    "xtick.major.width": 0.5,
    "xtick.major.pad": 2.5,
    "ytick.color": GREY,
    "ytick.major.size": 0,
    "ytick.major.pad": 3,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Our style, whatever the user's own matplotlib settings are."""
    style: Any = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"} | _STYLE
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def new_axes(width: float, height: float, margins: tuple[float, float, float, float]) -> Axes:
    """Axes with the given left, bottom, right and top margins. All lengths are in points."""
    left, bottom, right, top = margins
    figure = Figure(figsize=(width / 72, height / 72), dpi=72, frameon=False)
    inner = (width - left - right) / width, (height - bottom - top) / height
    return figure.add_axes((left / width, bottom / height, *inner), facecolor="none")


@cache
def text_width(text: str) -> float:
    font = FontProperties(family=_MEASURING_FACES, size=TEXT_SIZE)
    return _WIDTH_ALLOWANCE * text_to_path.get_text_width_height_descent(text, font, False)[0]


def as_svg(axes: Axes) -> bytes:
    assert isinstance(axes.figure, Figure)
    svg = io.BytesIO()
    canvas: Any = FigureCanvasSVG(axes.figure)  # Not `savefig`, which draws everything twice.
    canvas.print_svg(svg, metadata={"Date": None})
    return svg.getvalue().replace(b"font-family: 'STIXGeneral'", b"font-family: 'Libertinus Serif'")
