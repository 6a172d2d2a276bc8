"""Messages, numbers and dates in the user's language.

A language is a folder of gettext catalogues, `locales/<code>/*.po`, keyed by the English text.
Placeholders are named, and their values are formatted for the language:

    _("{beds} beds on {day}, {share:.0%} full", beds=1200, day=date(2014, 10, 6), share=0.5)
    en: 1,200 beds on 6 Oct 2014, 50% full
    fr: 1 200 lits le 6 oct. 2014, pleins à 50 %

Values are never read as templates, so users' text may hold braces. Pass a year, a line number or
anything else that must not be grouped as `{line:d}`.

Messages say "region", which becomes the user's own word: see `region_words`. A name in the workbook
is released, so a catalogue that improves one keeps the old in a comment, `# Formerly: Monnaie`.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache, lru_cache
from numbers import Integral, Real
from pathlib import Path
from string import Formatter
from typing import Any, NamedTuple

from planner.support.region_words import reworded

LOCALES = Path(__file__).parents[1] / "locales"
_language: ContextVar[str] = ContextVar("language", default="en")
_region_word: ContextVar[str] = ContextVar("region_word", default="region")
_FORMERLY = "Formerly: "


class Name(str):
    """The name of a sheet, a column or a setting. It is translated, but never reworded."""


@cache
def languages() -> tuple[str, ...]:
    """The codes of English and of every language that has catalogues."""
    return ("en", *sorted(folder.name for folder in LOCALES.iterdir() if folder.is_dir()))


def current_language() -> str:
    return _language.get()


@contextmanager
def language(code: str) -> Iterator[None]:
    """Within this block, notes, errors and reports are written in the language `code`."""
    if code not in languages():
        raise ValueError(f"unknown language {code!r}: choose from {', '.join(languages())}")
    token = _language.set(code)
    try:
        yield
    finally:
        _language.reset(token)


def current_region_word() -> str:
    return _region_word.get()


@contextmanager
def calling_regions(word: str) -> Iterator[None]:
    """Within this block, messages call a region by `word`, a choice of the setting region_word."""
    token = _region_word.set(word)
    try:
        yield
    finally:
        _region_word.reset(token)


def N_(text: str) -> str:
    """Marks a constant for translation. Pass it through `_` where it is shown."""
    return text


def _(text: str, /, **values: object) -> str:
    """`text` in the current language, with its placeholders filled."""
    word = "region" if isinstance(text, Name) else _region_word.get()
    return _FORMATTER.format(_forms(current_language(), word, text)[0], **values)


def ngettext(singular: str, plural: str, n: float, /, **values: object) -> str:
    """Like `_`, in the form that suits the count, which fills the placeholder `{n}`."""
    from babel import Locale

    forms = _forms(current_language(), _region_word.get(), singular, plural)
    is_singular = Locale.parse(_locale()).plural_form(n) == "one"
    return _FORMATTER.format(forms[0] if is_singular else forms[-1], n=n, **values)


def translations(text: str) -> set[str]:
    """`text` in every language and release, for recognising what a user or a template wrote."""
    current = {_forms(code, "region", text)[0] for code in languages()}
    return current.union(*(_read(code).former.get(text, ()) for code in languages()))


@lru_cache(maxsize=1 << 12)
def _forms(code: str, word: str, *english: str) -> tuple[str, ...]:
    return tuple(reworded(form, word, code) for form in catalogue(code).get(english[0], english))


def catalogue(code: str) -> dict[str, tuple[str, ...]]:
    """Each English message of a language, with its translated forms (singular, then plural)."""
    return _read(code).messages


class _Catalogue(NamedTuple):
    messages: dict[str, tuple[str, ...]]
    former: dict[str, list[str]]


@cache
def _read(code: str) -> _Catalogue:
    found = _Catalogue({}, {})
    for path in sorted((LOCALES / code).glob("*.po")):
        from babel.messages.pofile import read_po

        with path.open("rb") as file:
            for entry in read_po(file):
                key = entry.id if isinstance(entry.id, str) else entry.id[0]
                forms = (entry.string,) if isinstance(entry.string, str) else entry.string
                if key and forms and all(forms):
                    found.messages[key] = tuple(forms)
                for comment in entry.user_comments:
                    if comment.startswith(_FORMERLY):
                        found.former.setdefault(key, []).append(comment.removeprefix(_FORMERLY))
    return found


def format_number(value: float, decimals: int = 0) -> str:
    from babel.numbers import format_decimal

    rounded = round(float(value), decimals) + 0.0  # Adding zero turns -0.0 into 0.0.
    return format_decimal(rounded, "#,##0" + "." * bool(decimals) + "0" * decimals, _locale())


def format_percent(share: float, decimals: int = 0) -> str:
    return _("{number}%", number=format_number(100 * share, decimals))


def format_date(day: date, pattern: str = "d MMM y") -> str:
    from babel.dates import format_date as babel_date

    if day.day == 1 and current_language() == "fr":
        pattern = pattern.replace("d MMM", "d'er' MMM")
    return babel_date(day, pattern, _locale())


def format_list(items: Iterable[str], most: int = 6) -> str:
    """ "A, B and C"; past `most` items, "A, B and 9 more"."""
    from babel.lists import format_list as babel_list

    shown = list(items)
    if len(shown) > most:
        shown[most - 1 :] = [_("{n} more", n=len(shown) - most + 1)]
    return babel_list(shown, locale=_locale())


def _locale() -> str:
    """English follows British usage: the day first, and no comma before "and"."""
    return "en_GB" if current_language() == "en" else current_language()


class _LocalFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, date) and not format_spec:
            return format_date(value)
        if match := re.fullmatch(r"\.(\d)([f%])", format_spec):
            render = format_number if match[2] == "f" else format_percent
            return render(value, int(match[1]))
        if isinstance(value, Real) and not format_spec:
            shortest = "" if isinstance(value, Integral) else f"{value:.4f}".rstrip("0")
            return format_number(float(value), len(shortest.partition(".")[2]))
        return format(value, format_spec)


_FORMATTER = _LocalFormatter()
