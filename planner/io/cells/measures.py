"""What a label such as "Cumul des cas confirmés" says is counted, and of which disease."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from planner.domain.schema import CountKind
from planner.io.cells.vocabulary import (
    CLASSES,
    LANGUAGES,
    compiled,
    has,
    listed,
    located_words,
    pattern,
    says,
    words,
)
from planner.support.names import plain

FEVERS = frozenset({"ebola", "marburg", "haemorrhagic fever"})  # Those that beds are planned for.
BACKGROUND = frozenset({  # Patients are tested for these whatever the outbreak.
    "hiv", "malaria", "tuberculosis", "hepatitis", "syphilis", "typhoid", "blood group", "pregnancy"
})  # fmt: skip

_ANCHORS = listed("cases", "deaths", "cumulative", *CLASSES)
_MEASURE_WORDS = _ANCHORS | listed("new", "total", "sexes", "local", "imported")
_MEASURE_WORDS |= listed("virus", "values", "neutral")
_AGES = re.compile(
    r"(?:[<>≤≥]=? ?\d+|(?<![\w-])\d\d? ?(?:-|–|to|a) ?\d\d?(?![\d-])|"
    rf"\d+ ?(?:{pattern('years old')} ?)?(?:\+|{pattern('and over')})|"
    rf"(?:{pattern('under')}|{pattern('over')}) ?\d+)(?: ?{pattern('years old')}\b)?"
)
_C_OR_D = re.compile(r"(?<!hepatitis )(?<!hepatite )\b[cd]$")


@lru_cache(maxsize=1 << 12)
def diseases_in(label: str) -> frozenset[str]:
    text = " ".join(words(label))
    found = {
        name for name in LANGUAGES["en"]["diseases"] if compiled(name, "diseases").search(text)
    }
    return frozenset(found - {"haemorrhagic fever"} or found)


@dataclass(frozen=True)
class Measure:
    """Labels that differ only in wording give equal measures.

    Attributes:
        kind: "cases", "deaths", or "" if the label does not say.
        total: It says "total", which may mean cumulative, or of all classes, or of all regions.
        classes: Any of confirmed, probable and suspected.
        origin: "local", "imported", or "" for both.
        extra: The words that were not understood.
        other: It is another quantity, such as a rate, or counts a subset such as health workers.
    """

    kind: str = ""
    basis: CountKind | None = None
    total: bool = False
    classes: frozenset[str] = frozenset()
    sex: str = ""
    ages: str = ""
    extra: frozenset[str] = frozenset()
    other: bool = False
    origin: str = ""

    @property
    def group(self) -> tuple[str, str, str]:
        return self.sex, self.ages, self.origin


@lru_cache(maxsize=1 << 12)
def describe(label: str) -> Measure:
    ages = _AGES.search(plain(label))
    text = " ".join(words(_AGES.sub(" ", plain(label)) if ages else label))
    text = compiled("so far").sub("cumulative", compiled("one period").sub("new", text))
    if diseases_in(label):  # Surveillance sheets head a disease's pair of columns C and D.
        text = _C_OR_D.sub(lambda found: {"c": "cases", "d": "deaths"}[found[0]], text)
    found = set(text.split())

    def among(*lists: str) -> list[str]:
        return [name for name in lists if found & listed(name)]

    classes, origins = frozenset(among(*CLASSES)), among("local", "imported")
    kind = "deaths" if among("deaths") else "cases" if among("cases") or classes else ""
    sexes = found & (listed("sexes") | set("mfh" if kind else ""))
    return Measure(
        "" if compiled("cases and deaths").search(text) else kind,
        "cumulative" if among("cumulative") else "new" if among("new") else None,
        bool(among("total")),
        classes,
        " ".join(sorted(sexes)),
        ages[0] if ages else "",
        frozenset(found - _MEASURE_WORDS - listed("fillers", "small") - sexes),
        bool(among("quantities", "workers", "community")),
        origins[0] if len(origins) == 1 else "",
    )


def age_range(ages: str) -> tuple[float, float]:
    """The bounds of `Measure.ages` as written; infinity if the group has no upper one."""
    first, *others = map(float, re.findall(r"\d+", ages))
    if others:
        return first, others[0]
    return (0, first) if re.match(f"[<≤]|{pattern('under')}", ages) else (first, float("inf"))


@lru_cache(maxsize=1 << 12)
def split_label(header: str) -> tuple[str, str]:
    """The words about the measure, and the rest: ("Total Cases", "Sierra Leone")."""
    header = unicodedata.normalize("NFC", header)
    found = located_words(header)
    anchor = next((at for at, word in enumerate(found) if word[0] in _ANCHORS), None)
    if anchor is None:
        wording = bool(found) and all(word in _MEASURE_WORDS for word, _start, _end in found)
        return (header, "") if wording else ("", header)
    inside = [
        word in _MEASURE_WORDS or (word in listed("fillers") and not header[start:end].istitle())
        for word, start, end in found
    ]
    first = last = anchor
    while first > 0 and inside[first - 1]:
        first -= 1
    while last + 1 < len(found) and inside[last + 1]:
        last += 1
    if last + 1 < len(found) and header[found[last][1] : found[last][2]] == "New":
        last -= 1  # as in New Kru Town
    start, end = found[first][1], found[last][2]
    before, after = header[:start].rstrip(" _,.:;/|([-–"), header[end:].lstrip(" _,.:;/|)]-–")
    rest = f"{before} {after}".strip(" *")
    if bracketed := re.fullmatch(r"[(\[](.*)[)\]]", rest):
        rest = bracketed[1]
    more, remainder = split_label(rest) if _ANCHORS.intersection(words(rest)) else ("", rest)
    return f"{header[start:end]} {more}".strip(), remainder


def could_name_region(text: str) -> bool:
    """False of "Day", "CFR", "Notes", "Females" and "Sheet1"; true of "Bo", "Zone 1" and "A"."""
    found = set(words(text))
    if len(text) == 1 or text.isdecimal():
        return text.isalnum()
    if (
        describe(text).other
        or says(text, "remark")
        or diseases_in(text)
        or has(text, "values", "ages")
    ):
        return False
    unexplained = (describe(text).extra & found) - listed("times", "serials", "sheets")
    return not all(map(str.isdecimal, unexplained))
