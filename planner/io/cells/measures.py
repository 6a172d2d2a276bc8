"""What a label such as "Cumul des cas confirmés" says is counted, and of which disease."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from planner.io.cells import vocabulary as known
from planner.io.cells.vocabulary import located_words, words
from planner.io.tables.options import CountKind
from planner.support.names import plain

_FEVERS = {
    "ebola": "ebola|evd|mve|ebov|svd|sudv|bvd|bdbv|bundibugyo",
    "marburg": "marburg|mvd",
    "haemorrhagic fever": "vhf|fhv|fha|ahf|ahfs|ha?emorr?h?agi(c|ques?)",
}
_BACKGROUND = {
    "hiv": "hiv|vih|aids|sida",
    "malaria": "malaria|paludisme|palu",
    "tuberculosis": "tb|tuberculosis|tuberculose",
    "hepatitis": "hepatitis|hepatite|hbv|hcv",
    "syphilis": "syphilis",
    "typhoid": "typhoid|typhoide",
    "blood group": "blood (group|type)|rhesus|groupe sanguin",
    "pregnancy": "pregnancy|pregnant|grossesse|hcg",
}
_OTHERS = {
    "cholera": "cholera",
    "measles": "measles|rougeole",
    "meningitis": "meningitis|meningite|csm",
    "yellow fever": "yellow fever|fievre jaune",
    "lassa": "lassa",
    "mpox": "mpox|monkey ?pox|variole",
    "dengue": "dengue",
    "covid": "covid|coronavirus|sars",
    "influenza": "influenza|grippe|ili",
    "polio": "polio|afp|pfa",
    "plague": "plague|peste",
    "rabies": "rabies|rage",
    "anthrax": "anthrax|charbon",
    "tetanus": "tetanus|tetanos|nnt|tnn",
    "diarrhoea": "diarrho?ea|diarrhees?|dysentery|dysenterie|awd",
}
_PATTERNS = {
    name: re.compile(rf"\b(?:{pattern})\b")
    for name, pattern in (_FEVERS | _BACKGROUND | _OTHERS).items()
}
FEVERS = frozenset(_FEVERS)  # Those that beds are planned for.
BACKGROUND = frozenset(_BACKGROUND)  # Patients are tested for these whatever the outbreak.

_ANCHORS = known.CASES | known.DEATHS | known.CUMULATIVE | set(known.CLASSES)
_MEASURE_WORDS = _ANCHORS | known.NEW | known.TOTAL | known.SEXES | known.NEUTRAL


@lru_cache(maxsize=1 << 12)
def diseases_in(label: str) -> frozenset[str]:
    text = " ".join(words(label))
    found = {name for name, pattern in _PATTERNS.items() if pattern.search(text)}
    return frozenset(found - {"haemorrhagic fever"} or found)


_MEASURE_WORDS |= known.ORIGINS.keys()
_AGES = re.compile(
    r"(?:[<>≤≥]=? ?\d+|(?<![\w-])\d\d? ?(?:-|–|to|a) ?\d\d?(?![\d-])|"
    r"\d+ ?(?:years? |yrs? |ans? )?(?:\+|et plus|(?:and|or|&) (?:over|above|older|more))|"
    r"(?:under|below|over|above|moins de|plus de) ?\d+)(?: ?(?:years?|yrs?|y|ans?)\b)?"
)
_ONE_PERIOD = re.compile(
    r"\b((last|past|dernieres) )?24 (h|hrs?|hours|heures)\b|"
    r"\b(per|par|this|cette|du|de la|of the|for the) (day|week|jour|semaine)\b|"
    r"\bsince (the )?(last|previous) (report|sitrep)\b"
)
_SO_FAR = re.compile(r"\b(to date|so far|a ce jour|(since|depuis) .*|running)\b")
_BOTH = re.compile(r"\b(cases?|cas) (and |et )?(des |de )?(deaths|deces)\b")
_C_OR_D = re.compile(r"(?<!hepatitis )(?<!hepatite )\b[cd]$")
_INITIALS = frozenset("mfh")
_SMALL_WORDS = known.FILLERS | {"a", "d", "l", "n", "no", "s", "laboratory", "age", "aged"}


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
    text = _SO_FAR.sub("cumulative", _ONE_PERIOD.sub("new", text))
    if diseases_in(label):  # Surveillance sheets head a disease's pair of columns C and D.
        text = _C_OR_D.sub(lambda found: {"c": "cases", "d": "deaths"}[found[0]], text)
    found = set(text.split())
    classes = frozenset(known.CLASSES[word] for word in found & known.CLASSES.keys())
    kind = "deaths" if found & known.DEATHS else "cases" if found & known.CASES or classes else ""
    sexes = found & (known.SEXES | _INITIALS if kind else known.SEXES)
    origins = {known.ORIGINS[word] for word in found & known.ORIGINS.keys()}
    return Measure(
        "" if _BOTH.search(text) else kind,
        "cumulative" if found & known.CUMULATIVE else "new" if found & known.NEW else None,
        bool(found & known.TOTAL),
        classes,
        " ".join(sorted(sexes)),
        ages[0] if ages else "",
        frozenset(found - _MEASURE_WORDS - _SMALL_WORDS - sexes),
        bool(found & known.OTHER_QUANTITIES),
        origins.pop() if len(origins) == 1 else "",
    )


def age_range(ages: str) -> tuple[float, float]:
    """The bounds of `Measure.ages` as written; infinity if the group has no upper one."""
    first, *others = map(float, re.findall(r"\d+", ages))
    if others:
        return first, others[0]
    return (0, first) if re.match(r"[<≤]|under|below|moins", ages) else (first, float("inf"))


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
        word in _MEASURE_WORDS or (word in known.FILLERS and not header[start:end].istitle())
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
    if describe(text).other or known.says(text, "remark") or diseases_in(text):
        return False
    if found & (known.VALUES | known.AGE_GROUPS):
        return False
    clerical = known.TIMES | known.SERIALS | {"sheet", "feuil", "feuille", "data", "donnees"}
    return any(not word.isdecimal() for word in (describe(text).extra & found) - clerical)
