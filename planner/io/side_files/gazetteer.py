"""Finds the regions of the counts under the names that other people's files give them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from planner.io.cells.vocabulary import compass_points, opposed, words
from planner.io.files.sheets import quoted
from planner.io.tables.options import Pairs
from planner.support.i18n import N_, Message, _, format_list
from planner.support.names import name_key, plain, suggest

_UNIT_WORDS = re.compile(
    r"\b(county|district|lga|province|prefecture|region|area|health zone|zone de sante|zs|de|of)\b"
)
# As DHIS2 writes them: "Land / North / Bo", and "nk Beni Zone de Santé" with its province's code.
_PARENTS = re.compile(r"^(.+ / ){2}|^[a-z]{2} (?=[A-Z].* (?i:zone de sant|province))")
_MOST_SUGGESTIONS = 6
_MISSPELT = 0.85  # How alike a name must be to a region's to be taken for a slip.


class Gazetteer:
    """`names` are the regions being planned for, and `left_out` the others of the counts."""

    def __init__(
        self,
        names: Sequence[str],
        left_out: Iterable[str] = (),
        other_names: Mapping[str, Sequence[str]] | None = None,
        aliases: Pairs = (),
    ) -> None:
        self.names = tuple(names)
        own = {name_key(name): name for name in (*left_out, *names)}
        spellings = [(name, name) for name in own.values()]
        spellings += [(o, name) for name, others in (other_names or {}).items() for o in others]
        spellings += [(old, own[name_key(new)]) for old, new in aliases if name_key(new) in own]
        self._exact = _unambiguous((name_key(text), name) for text, name in spellings) | own
        self._loose = _unambiguous((_bare(text), name) for text, name in spellings)

    def find(self, text: str) -> str | None:
        """The region, planned for or not. "Lofa County" is Lofa, unless it could be another."""
        return self._exact.get(name_key(text)) or self._loose.get(_bare(text))

    def match(self, texts: Iterable[str]) -> dict[str, str]:
        """The planned region of each text that names one. Its very name beats a loose likeness."""
        found = {text: self.find(text) for text in dict.fromkeys(texts) if text}
        exact = {name for text, name in found.items() if name_key(text) in self._exact}
        return {
            text: name
            for text, name in found.items()
            if name in self.names and (name_key(text) in self._exact or name not in exact)
        }

    def none_named(self) -> Message:
        text = N_("It names none of the regions of the counts, such as {name}.")
        return _(text, name=quoted(self.names[0]))


def likeliest(name: str, known: Iterable[str], closeness: float = 0.75) -> str | None:
    """The known name that it may stand for. Est may be East, but is never West."""

    def untranslated(text: str) -> str:
        return " ".join(compass_points(word) or word for word in words(text))

    alike = [other for other in known if not opposed(name, other)]
    same = (x for x in alike if compass_points(name) and untranslated(x) == untranslated(name))
    return next(same, None) or suggest(name, alike, closeness)


def slips_of(strangers: Iterable[str], names: Iterable[str]) -> dict[str, str]:
    """The `strangers` that look like misspellings, each with the name that it is close to."""
    known = sorted(names)
    return {text: near for text in strangers if (near := likeliest(text, known, _MISSPELT))}


def with_suggestions(missing: Sequence[str], unmatched: Iterable[str]) -> str:
    """A list of all the `missing` regions, with what the file may call them."""
    spare = list(unmatched)
    shown = [
        _("{name} (perhaps {near})", name=name, near=near)
        if at < _MOST_SUGGESTIONS and (near := likeliest(name, spare))
        else name
        for at, name in enumerate(missing)
    ]
    return format_list(shown, most=30)


def _bare(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", _PARENTS.sub("", text))
    return name_key(_UNIT_WORDS.sub("", plain(spaced))) or name_key(text)


def _unambiguous(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    meanings = defaultdict(set)
    for key, name in pairs:
        meanings[key].add(name)
    return {key: names.pop() for key, names in meanings.items() if len(names) == 1}
