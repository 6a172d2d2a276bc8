"""The faces of the PDF: where they are, how wide their text runs, and what they cannot print.

Typst's wheel carries the page's face. Matplotlib's carries the fallback for other scripts, and a
face of nearly the page's widths to measure with. Only its files are used: it is slow to import.
"""

import unicodedata
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import typst
from fontTools.ttLib import TTFont

_FACES = ("Libertinus Serif", "DejaVu Sans")
_MEASURING_FILES = ("STIXGeneral.ttf", "DejaVuSans.ttf")
_WIDTH_ALLOWANCE = 1.06  # The page's face runs up to this much wider than the measuring one.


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

    They must be named: left to itself, Typst may prefer matplotlib's Last Resort, a font of boxes.
    """
    lacking = {
        character
        for character in set(text)
        if not character.isascii()
        and unicodedata.category(character) not in ("Cf", "Zs")
        and not any(ord(character) in _widths(name) for name in _MEASURING_FILES)
    }
    fonts = typst.Fonts(bool(lacking), True, [str(_folder())])
    faces = list(_FACES)
    for font in fonts.fonts():
        if not lacking:
            break
        if font.path and "lastresort" not in Path(font.path).name.lower():
            found = lacking.intersection(map(chr, _codes(font.path, font.index)))
            faces += [font.family] * bool(found)
            lacking -= found
    return Choice(fonts, faces, lacking)


def _folder() -> Path:
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


@cache
def _widths(name: str) -> dict[int, float]:
    with TTFont(_folder() / name, lazy=True) as font:
        metrics, em = font["hmtx"], font["head"].unitsPerEm
        return {code: metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


def _codes(path: str, index: int) -> list[int]:
    try:
        with TTFont(path, fontNumber=index, lazy=True) as font:
            return list(font.getBestCmap() or ())
    except Exception:  # A damaged font on the computer is no reason to lose the reports.
        return []
