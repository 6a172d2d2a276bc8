"""Comparing names as people type them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache
from itertools import combinations

_ACCENTS = re.compile("[\u0300-\u036f]")
_SPACING = r"[\s_.'’‘`ʼ\-‐‑–—]"
_SHORTEST_MISSPELLING = 5  # Shorter names, such as Bomi and Boma, differ by a letter by chance.
_LONGEST_NAME = 60
_UNIT_WORDS = re.compile(
    r"\b(county|lga|district|province|prefecture|region|city|ville|zone de sante|zs|de|of|\d+$)\b"
)


def plain(text: str) -> str:
    """Lower case, without accents."""
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text)).casefold()


@lru_cache(maxsize=1 << 14)
def name_key(text: str) -> str:
    """The same for names that differ only in case, accents or spacing.

    Hyphens, full stops and apostrophes count as spacing, but "Zone 1.2" is not "Zone 12".
    """
    if text.isascii() and text.isalnum():
        return text.lower()
    kept_apart = re.sub(rf"(?<=\d){_SPACING}+(?=\d)", "/", plain(text))
    return re.sub(_SPACING, "", kept_apart) or text.strip()


def suggest(name: str, known: Iterable[str], closeness: float = 0.75) -> str | None:
    """The known name that `name` is most likely a misspelling of, if any is close."""
    by_key = {name_key(other): other for other in known}
    matches = get_close_matches(name_key(name), by_key, n=1, cutoff=closeness)
    return by_key[matches[0]] if matches else None


def near_matches(names: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs that may be one place: a letter apart, or the same but for a word such as "County".

    Two names a letter apart are equal once a letter is dropped from one or both, so an index of
    those shortened forms finds the pairs without comparing every name with every other.
    """
    alike: dict[str, set[str]] = defaultdict(set)
    for name in names:
        key = name_key(name)[:_LONGEST_NAME]
        forms = {key, name_key(_UNIT_WORDS.sub("", plain(name))) or key}
        if len(key) >= _SHORTEST_MISSPELLING and not _serial(name):
            forms |= {key[:at] + key[at + 1 :] for at in range(len(key))}
        for form in forms:
            alike[form].add(name)
    pairs: set[tuple[str, str]] = set()
    for group in alike.values():
        numbered = {name for name in group if _serial(name)}
        pairs.update(combinations(sorted(group - numbered), 2))
        pairs.update((name, other) for name in group - numbered for other in numbered)
    return sorted(pairs)


def _serial(name: str) -> bool:
    """Whether the name is one of a series, such as "Zone 3" or "Commune IV"."""
    return bool(re.search(r"\d|[\s_-]([a-z]|[ivx]+)$", plain(name)))
