"""Finds the words of `words.toml` in headers, HXL tags and values, however they are written."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

from planner.support.names import plain

LANGUAGES = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
CLASSES = ("confirmed", "probable", "suspected")


def _entries(section: str, *names: str) -> list[str]:
    found = [each[section].get(name) for name in names for each in LANGUAGES.values()]
    assert any(found), names
    return list(filter(None, found))


@cache
def listed(*names: str) -> frozenset[str]:
    """The words of these lists, in all languages."""
    return frozenset(" ".join(_entries("words", *names)).split())


def pattern(name: str, section: str = "patterns") -> str:
    return "(?:" + re.sub(r"\n *", "", "|".join(_entries(section, name))) + ")"


@cache
def compiled(name: str, section: str = "patterns") -> re.Pattern[str]:
    return re.compile(rf"\b{pattern(name, section)}\b")


_GLUED = listed("cases", "deaths", "new", "cumulative", "total", "times", "values", "glued")
_GLUED |= listed(*CLASSES)
_PIECE = "(" + "|".join(sorted(w for w in _GLUED if len(w) > 2 or w in ("id", "of"))) + ")"
_COMPOUND = re.compile(f"{_PIECE}{_PIECE}{_PIECE}?{_PIECE}?")
_TOKEN = re.compile(r"[^\W\d_]+|\d+|%")
_HUMP = re.compile(r"(?<=[a-zà-ÿ])(?=[A-ZÀ-Þ])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_UNIT = "(" + "|".join(listed("units")) + "|de|location)"
_NOWHERE = re.compile(rf"({_UNIT} )*{pattern('nowhere')}?( {_UNIT})*")


def located_words(text: str) -> list[tuple[str, int, int]]:
    """Each word with its start and end, however words are joined: NewCases, new_cases, newcases."""
    found = []
    for token in _TOKEN.finditer(text):
        word, start = plain(token[0]), token.start()
        if word in _GLUED or word in listed("virus"):
            pieces = [token[0]]
        elif compound := _COMPOUND.fullmatch(word):
            pieces = [piece for piece in compound.groups() if piece]
        else:
            pieces = _HUMP.split(token[0])
        for piece in pieces:
            found.append((plain(piece), start, start + len(piece)))
            start += len(piece)
    return found


@lru_cache(maxsize=1 << 14)
def words(text: str) -> tuple[str, ...]:
    composed = unicodedata.normalize("NFC", text[:300])
    return tuple(word for word, _start, _end in located_words(composed))


def has(text: str, *lists: str) -> bool:
    """Whether any of its words is in one of the lists."""
    return not listed(*lists).isdisjoint(words(text))


def has_only(text: str, *lists: str) -> bool:
    return bool(words(text)) and listed(*lists).issuperset(words(text))


@lru_cache(maxsize=1 << 16)
def says(text: str, *patterns: str) -> bool:
    """Whether it has one of the patterns, such as "district" in "Zone de santé"."""
    return bool(text) and any(compiled(name).search(" ".join(words(text))) for name in patterns)


def is_total(name: str) -> bool:
    """Whether the name stands for a sum: "Total", "Sous-total Ituri", "National", "All ages"."""
    whole = ("whole", "cumulative")
    return has(name, "total") or (
        has(name, *whole) and has_only(name, *whole, "with whole", "units")
    )


def is_nowhere(name: str) -> bool:
    """Whether the name says that the region is not known. "NA" alone does not."""
    return bool(_NOWHERE.fullmatch(" ".join(words(name))))


def compass_points(name: str) -> str:
    """The same for "Nord-Est" and "North East", and another for "North West"."""
    return " ".join(point for point in ("north", "south", "east", "west") if has(name, point))


def opposed(one: str, other: str) -> bool:
    """Whether both name points of the compass, and not the same."""
    return len({compass_points(one), compass_points(other)} - {""}) > 1
