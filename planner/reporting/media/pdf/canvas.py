"""An SVG drawing measured in points from its bottom left corner, and the fonts that it uses.

Typst's wheel carries the page's face. The folder `fonts` has DejaVu Sans, for other scripts, and
STIX, which has nearly the page's widths, to measure with. Both are as matplotlib distributes them.

Text stays text in the SVG, where Typst sets it in the page's own face.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from html import escape
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import typst
from fontTools.ttLib import TTFont
from numpy.typing import ArrayLike

from planner.reporting.media.palette import INK

_FOLDER = Path(__file__).with_name("fonts")
_FACES = ("Libertinus Serif", "DejaVu Sans")
_MEASURING_FILES = ("STIXGeneral.ttf", "DejaVuSans.ttf")
_WIDTH_ALLOWANCE = 1.06  # The page's face runs up to this much wider than the measuring one.

PAGE_WIDTH = 487.0  # A4 less the margins that report.typ sets, in points.
NARROW_CHART_WIDTH, NARROW_MAP_WIDTH = 195.0, 280.0  # report.typ sets them side by side.
NARROW_HEIGHT = 250.0
TEXT_SIZE = 8.5

Anchor = Literal["start", "middle", "end"]
Box = tuple[float, float, float, float]  # Left, bottom, right, top.


def width_in_ems(text: str) -> float:
    def width(code: int) -> float:
        known = (widths[code] for name in _MEASURING_FILES if code in (widths := _widths(name)))
        return next(known, 1.0)

    return _WIDTH_ALLOWANCE * sum(map(width, map(ord, text)))


class Choice(NamedTuple):
    """`faces` are those to use, in order of preference. None has the characters `lacking`."""

    fonts: typst.Fonts
    faces: list[str]
    lacking: set[str]


def choose_fonts(text: str) -> Choice:
    """The computer's own fonts are slow to list, and are asked only for what ours lack.

    They must be named: left to itself, Typst may prefer Last Resort, a font of boxes.
    """
    lacking = {
        character
        for character in set(text)
        if not character.isascii()
        and unicodedata.category(character) not in ("Cf", "Zs")
        and not any(ord(character) in _widths(name) for name in _MEASURING_FILES)
    }
    fonts = typst.Fonts(bool(lacking), True, [str(_FOLDER)])
    faces = list(_FACES)
    for font in fonts.fonts():
        if not lacking:
            break
        if font.path and "lastresort" not in Path(font.path).name.lower():
            found = lacking.intersection(map(chr, _codes(font.path, font.index)))
            faces += [font.family] * bool(found)
            lacking -= found
    return Choice(fonts, faces, lacking)


@cache
def _widths(name: str) -> dict[int, float]:
    with TTFont(_FOLDER / name, lazy=True) as font:
        metrics, em = font["hmtx"], font["head"].unitsPerEm
        return {code: metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


def _codes(path: str, index: int) -> list[int]:
    try:
        with TTFont(path, fontNumber=index, lazy=True) as font:
            return list(font.getBestCmap() or ())
    except Exception:  # A damaged font on the computer is no reason to lose the reports.
        return []


def text_width(text: str) -> float:
    return TEXT_SIZE * width_in_ems(text)


def in_faces(svg: bytes, faces: Sequence[str]) -> bytes:
    names = escape(", ".join(f"'{face}'" for face in faces))
    return svg.replace(b"<svg ", f'<svg font-family="{names}" '.encode(), 1)


class Canvas:
    """Marks of a higher `level` lie over those of a lower. Points are shaped (point, 2)."""

    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self._levels: dict[float, list[str]] = defaultdict(list)
        self._clips: list[str] = []
        self._clip = ""

    @contextmanager
    def clipped(self, box: Box) -> Iterator[None]:
        """What the block draws is cut off at the edges of `box`."""
        name = f"clip{len(self._clips)}"
        self._clips.append(f'<clipPath id="{name}"><rect {self._extent(box)}/></clipPath>')
        self._clip = f' clip-path="url(#{name})"'
        yield
        self._clip = ""

    def line(
        self,
        points: ArrayLike,
        colour: str,
        width: float,
        *,
        dashes: Sequence[float] = (),
        cap: Literal["butt", "square"] = "butt",
        level: float = 2,
    ) -> None:
        """`dashes` are the lengths on and off, in widths of the line."""
        style = f'stroke-linecap="{cap}"'
        if dashes:
            style = f'stroke-dasharray="{" ".join(f"{width * each:.2f}" for each in dashes)}"'
        self._add(level, f'path d="{self._path(points)}" {style}', "none", colour, width)

    def shape(
        self,
        rings: Iterable[ArrayLike],
        fill: str,
        edge: str = "none",
        width: float = 0,
        *,
        level: float = 1,
    ) -> None:
        """A ring within another is a hole."""
        path = "".join(f"{self._path(ring)}Z" for ring in rings)
        self._add(level, f'path d="{path}" fill-rule="evenodd"', fill, edge, width)

    def box(
        self,
        box: Box,
        fill: str,
        edge: str = "none",
        width: float = 0,
        *,
        rounding: float = 0,
        level: float = 1,
    ) -> None:
        self._add(level, f'rect {self._extent(box)} rx="{rounding}"', fill, edge, width)

    def circle(
        self,
        centre: ArrayLike,
        radius: float,
        fill: str,
        edge: str = "none",
        width: float = 0,
        *,
        level: float = 1,
    ) -> None:
        x, y = np.asarray(centre).tolist()
        shape = f'circle cx="{x:.2f}" cy="{self.height - y:.2f}" r="{radius:.2f}"'
        self._add(level, shape, fill, edge, width)

    def span(self, start: float, end: float, y: float, colour: str, width: float) -> None:
        """A level line with a short upright at each end."""
        self.line([(start, y), (end, y)], colour, width)
        for x in (start, end):
            self.line([(x, y - 2), (x, y + 2)], colour, width)

    def text(
        self,
        x: float,
        baseline: float,
        text: str,
        anchor: Anchor,
        colour: str = INK,
        level: int = 5,
    ) -> None:
        place = f'x="{x:.2f}" y="{self.height - baseline:.2f}" text-anchor="{anchor}"'
        self._levels[level].append(f'<text {place} fill="{colour}">{escape(text)}</text>')

    def svg(self) -> bytes:
        head = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width} {self.height}" '
            f'font-size="{TEXT_SIZE}" stroke-linejoin="round">'
        )
        marks = (mark for level in sorted(self._levels) for mark in self._levels[level])
        return "".join([head, *self._clips, *marks, "</svg>"]).encode("utf-8")

    def _add(self, level: float, shape: str, fill: str, edge: str, width: float) -> None:
        paint = f'fill="{fill}" stroke="{edge}" stroke-width="{width:.2f}"'
        self._levels[level].append(f"<{shape} {paint}{self._clip}/>")

    def _path(self, points: ArrayLike) -> str:
        pairs = np.asarray(points, dtype=float).tolist()
        return "M" + "L".join(f"{x:.2f} {self.height - y:.2f}" for x, y in pairs)

    def _extent(self, box: Box) -> str:
        (left, right), (bottom, top) = sorted(box[::2]), sorted(box[1::2])
        size = f'width="{right - left:.2f}" height="{top - bottom:.2f}"'
        return f'x="{left:.2f}" y="{self.height - top:.2f}" {size}'
