"""Messages, numbers and dates in the user's language.

A language is a folder of gettext catalogues, `locales/<code>/*.po`, keyed by the English text.
Placeholders are named, and their values are formatted for the language:

    _("{beds} beds on {day}, {share:.0%} full", beds=1200, day=date(2014, 10, 6), share=0.5)
    en: 1,200 beds on 6 Oct 2014, 50% full
    fr: 1 200 lits le 6 oct. 2014, pleins à 50 %

Values are never read as templates, so users' text may hold braces. Pass a year, a line number or
anything else that must not be grouped as `{line:d}`.

The result is a `Message`: a `str` that remembers how it was made. Whatever shows one that may have
been made earlier calls `worded`, which says it again for the present reader. An f-string, `+` or
`join` would lose that, so combine messages as values of another, or with `sentences` or `joined`.
A remedy names an input as a `Setting`, never as a flag, and each front puts that in its own terms:

    _("Use {draws} or more.", draws=Setting("draws", 400))
    terminal: Use --draws 400 or more.
    report:   Use “Futures to plan over” set to 400 (sheet Settings) or more.

Messages say "region", which becomes the user's own word: see `region_words`. A name in the workbook
is released, so a catalogue that improves one keeps the old in a comment, `# Formerly: Monnaie`.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache, lru_cache, wraps
from numbers import Integral, Real
from pathlib import Path
from string import Formatter
from typing import Any, NamedTuple, ParamSpec, Self, TypeVar

from planner.support.flags import as_flag
from planner.support.region_words import reworded

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
Terms = Callable[[str, Any], str]  # Names an input, and perhaps a value for it, as a front does.
Phrases = Callable[[str], Callable[..., str] | None]  # A front's own wording of a template, if any.

LOCALES = Path(__file__).parents[1] / "locales"
_language: ContextVar[str] = ContextVar("language", default="en")
_region_word: ContextVar[str] = ContextVar("region_word", default="")
_terms: ContextVar[Terms] = ContextVar("terms", default=as_flag)
_phrases: ContextVar[Phrases | None] = ContextVar("phrases", default=None)
_WORDINGS: dict[str, Callable[..., str]] = {}
_LONGEST_STORED = 5000  # Characters. Nested templates in a file could otherwise fill the memory.
_MOST_DECIMALS = 20
_FORMERLY = "Formerly: "


class Message(str):
    """Text as it was first worded, with the call of a `late` function that words it."""

    wording: str
    arguments: tuple[Any, ...]
    values: dict[str, Any]
    region_word: str

    def __new__(cls, wording: str, /, *arguments: Any, **values: Any) -> Self:
        message = super().__new__(cls, _WORDINGS[wording](*arguments, **values))
        message.wording, message.arguments, message.values = wording, arguments, values
        message.region_word = _region_word.get()
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return str.__new__, (type(self), str(self)), vars(self)


class Setting(Message):
    """An input, by its keyword in the API, and perhaps a value. It reads as a noun phrase."""

    def __new__(cls, name: str, value: object = None) -> Self:
        return super().__new__(cls, _setting.__name__, name, value)


def late(word: Callable[Arguments, str]) -> Callable[Arguments, Message]:
    """Makes a function that words its arguments give a `Message`. Its name is stored with one."""
    _WORDINGS[word.__name__] = word
    return wraps(word)(lambda *arguments, **values: Message(word.__name__, *arguments, **values))


def worded(text: str) -> Message:
    """`text` in the language, the region word and the terms that are current.

    Where no region word is, as when an error has left the outbreak behind, it keeps its own.
    """
    # One from another process may have been worded by a module that this one has not loaded.
    if not isinstance(text, Message) or text.wording not in _WORDINGS:
        return verbatim(text)
    with calling_regions(_region_word.get() or text.region_word):
        return Message(text.wording, *text.arguments, **text.values)


def gist(text: str) -> str:
    """The same for messages that say the same, however each was first worded."""
    with language("en"), calling_regions("region"), naming_settings(as_flag):
        return str(worded(text))


def settings_in(value: object) -> Iterator[tuple[str, Any]]:
    """The inputs that a message mentions, each with the value that it proposes, if any."""
    if isinstance(value, Message):
        if value.wording == _setting.__name__:
            yield value.arguments[0], value.arguments[1]
        for part in (*value.arguments, *value.values.values()):
            yield from settings_in(part)


def to_json(value: Any) -> Any:
    """A message as JSON values, with all that `from_json` needs to word it again."""
    if isinstance(value, Message):
        values = {name: to_json(each) for name, each in value.values.items()}
        return {"wording": value.wording, "arguments": to_json(value.arguments), "values": values}
    if isinstance(value, tuple | list):
        return [to_json(each) for each in value]
    if isinstance(value, date):
        return {"date": date.isoformat(value)}
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return None if value is None else str(value)


def from_json(stored: Any) -> Any:
    """Raises a ValueError for anything that `to_json` cannot have given."""
    if isinstance(stored, list):
        return tuple(map(from_json, stored))
    if not isinstance(stored, dict):
        return stored
    try:
        if "date" in stored:
            return date.fromisoformat(stored["date"])
        values = {name: from_json(each) for name, each in stored["values"].items()}
        message = Message(stored["wording"], *from_json(stored["arguments"]), **values)
    except (ArithmeticError, AttributeError, LookupError, TypeError) as error:
        raise ValueError("not a stored message") from error
    if len(message) > _LONGEST_STORED:
        raise ValueError("too long for a stored message")
    return message


class Name(str):
    """The name of a sheet, a column or a setting. It is translated, but never reworded."""


@cache
def languages() -> tuple[str, ...]:
    """The codes of English and of every language that has catalogues."""
    return ("en", *sorted(folder.name for folder in LOCALES.iterdir() if folder.is_dir()))


def current_language() -> str:
    return _language.get()


def language(code: str) -> AbstractContextManager[None]:
    """Within this block, notes, errors and reports are written in the language `code`."""
    if code not in languages():
        raise ValueError(f"unknown language {code!r}: choose from {', '.join(languages())}")
    return _within(_language, code)


def current_region_word() -> str:
    return _region_word.get() or "region"


def calling_regions(word: str) -> AbstractContextManager[None]:
    """Within this block, messages call a region by `word`, a choice of the setting region_word."""
    return _within(_region_word, word)


def naming_settings(terms: Terms) -> AbstractContextManager[None]:
    """Within this block, a `Setting` is put in these terms. Elsewhere it is a flag."""
    return _within(_terms, terms)


def rephrasing(phrases: Phrases | None) -> AbstractContextManager[None]:
    """Within this block, a template for which `phrases` has a function is worded by that."""
    return _within(_phrases, phrases)


@contextmanager
def _within(variable: ContextVar[Value], value: Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def N_(text: str) -> str:
    """Marks a constant for translation. Pass it through `_` where it is shown."""
    return text


def _(text: str, /, **values: object) -> Message:
    """`text` in the current language, with its placeholders filled."""
    return _name(text) if isinstance(text, Name) else _template(text, **values)


@late
def _template(text: str, /, **values: object) -> str:
    if (phrases := _phrases.get()) and (phrase := phrases(text)):
        return phrase(**values)
    return _filled(_forms(current_language(), current_region_word(), text)[0], values)


@late
def _name(text: str) -> str:
    return _forms(current_language(), "region", text)[0]


@late
def _setting(name: str, value: object) -> str:
    return _terms.get()(name, worded(value) if isinstance(value, Message) else value)


@late
def verbatim(text: object) -> str:
    """The user's own text, such as a file's name, which is the same in every language."""
    return str(text)


def joined(separator: str, parts: Iterable[str | None]) -> Message:
    """Like `separator.join`, without the parts that are empty."""
    return _joined(separator, *filter(None, parts))


def sentences(*parts: str | None) -> Message:
    """One paragraph, of the parts that are not empty."""
    return joined(" ", parts)


@late
def _joined(separator: str, *parts: str) -> str:
    return separator.join(map(worded, parts))


@late
def ngettext(singular: str, plural: str, n: float, /, **values: object) -> str:
    """Like `_`, in the form that suits the count, which fills the placeholder `{n}`."""
    from babel import Locale

    forms = _forms(current_language(), current_region_word(), singular, plural)
    is_singular = Locale.parse(_locale()).plural_form(n) == "one"
    return _filled(forms[0] if is_singular else forms[-1], {"n": n, **values})


def _filled(form: str, values: dict[str, object]) -> str:
    now = {name: worded(v) if isinstance(v, Message) else v for name, v in values.items()}
    return _FORMATTER.vformat(form, (), now)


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


@late
def format_number(value: float, decimals: int = 0) -> str:
    from babel.numbers import format_decimal

    decimals = min(decimals, _MOST_DECIMALS)
    rounded = round(float(value), decimals) + 0.0  # Adding zero turns -0.0 into 0.0.
    return format_decimal(rounded, "#,##0" + "." * bool(decimals) + "0" * decimals, _locale())


def format_percent(share: float, decimals: int = 0) -> Message:
    return _("{number}%", number=format_number(100 * share, decimals))


@late
def format_date(day: date, pattern: str = "d MMM y") -> str:
    from babel.dates import format_date as babel_date

    if day.day == 1 and current_language() == "fr":
        pattern = pattern.replace("d MMM", "d'er' MMM")
    return babel_date(day, pattern, _locale())


def format_list(items: Iterable[str], most: int = 6) -> Message:
    """ "A, B and C"; past `most` items, "A, B and 9 more"."""
    shown = list(items)
    if len(shown) > most:
        shown[most - 1 :] = [_("{n} more", n=len(shown) - most + 1)]
    return _listed(*shown)


@late
def _listed(*items: str) -> str:
    from babel.lists import format_list as babel_list

    return babel_list([worded(item) for item in items], locale=_locale())


def _locale() -> str:
    """English follows British usage: the day first, and no comma before "and"."""
    return "en_GB" if current_language() == "en" else current_language()


class _LocalFormatter(Formatter):
    """A template may come from a file, so it can neither reach into a value nor pad it."""

    def get_field(self, field_name: str, args: Any, kwargs: Any) -> Any:
        return kwargs[field_name], field_name

    def format_field(self, value: Any, format_spec: str) -> str:
        if re.search(r"\d{3}", format_spec):
            raise ValueError(f"{format_spec} is no format for a message")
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
