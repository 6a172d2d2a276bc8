"""The ways in which one date or week is written, and the days that each could mean."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from planner.reading.files.sheets import Cell, Number1904, cell_text
from planner.support.names import plain

ORDERS = ("dmy", "mdy", "ymd")
_EXCEL_EPOCH = date(1899, 12, 30)
_DAYS_TO_1904 = 1462
_SERIALS = range(25_569, 73_051)  # 1970 to 2099
_CENTURY_PIVOT = 70  # The year 76 is 1976, and 14 is 2014.
_MONTH_NAMES = (
    "january janvier|february fevrier|march mars|april avril|may mai|june juin|july juillet"
    "|august aout|september septembre|october octobre|november novembre|december decembre"
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_TIME = re.compile(r"(?:[t ]|, | a )\d{1,2}[:h]\d\d[\d:.]* ?(?:[ap]m)? ?(?:z|utc|gmt|[+-][\d:]+)?$")
_FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mardi"
    r"|lun(?:di)?|mer(?:credi)?|jeu(?:di)?|ven(?:dredi)?|sam(?:edi)?|dim(?:anche)?|le|of|du)\b"
    r"|(?<=\d)(?:st|nd|rd|th|er)\b"
)
_WEEK_WORD = r"(?:epi(?:demiological)?[ _-]?)?(?:week|wk|ew|w|semaine(?: epi)?|sem|se|s)[ ._]*"
_YEAR, _WEEK, _GAP = r"(?P<year>\d{4})", r"(?P<week>\d\d?)", r"[ ,/_.-]"
_WEEK_FORMS = (
    re.compile(rf"{_YEAR}{_GAP}*(?P<opens>sun|sat|wed|thu|bi)?{_WEEK_WORD}{_WEEK}"),
    re.compile(rf"{_WEEK_WORD}{_WEEK}(?:{_GAP}|of|de)+{_YEAR}"),
    re.compile(rf".*\({_YEAR}-w{_WEEK}\)"),
)
_UNMARKED_WEEK_FORMS = (
    re.compile(rf"{_YEAR}{_GAP}?{_WEEK}"),
    re.compile(rf"{_WEEK}{_GAP}{_YEAR}"),
)
_WEEK_ALONE = re.compile(rf"({_WEEK_WORD})?(\d\d?)")
_RANGE = re.compile(rf"(?:{_WEEK_WORD}(?:\d\d? )?)?(.*\d.*?) (?:-|–|/|to|au) (.+)")
_ISO_RANGE = re.compile(r"(\d{4}-\d\d-\d\d)(?:/|_|-{1,2}|–)(\d{4}-\d\d-\d\d)")
_FIRST_WEEKDAYS = {"wed": 2, "thu": 3, "sat": 5, "sun": 6}  # as in DHIS2's 2015WedW5
_MONTH = "(?:0?[1-9]|1[0-2])"
_ANY_YEAR = r"(?:19|20)\d\d"
_COARSE = re.compile(
    rf"{_ANY_YEAR}(?:[-/. m]{_MONTH}|0[1-9]|1[0-2]|[- ]?[qt][1-4]|0[1-6]b)"
    rf"|(?:{_MONTH}|[qt][1-4])[-/ ]{_ANY_YEAR}"
)


@dataclass(frozen=True)
class Written:
    """The day meant under each order of day, month and year that gives a real date.

    A week, or a range of days, means its last day and is a `period`.
    """

    days: dict[str, date]
    period: bool = False
    numeric: bool = False  # written like 03/04/2014


@lru_cache(maxsize=1 << 14, typed=True)
def interpret(cell: Cell, weeks: bool = False) -> Written | None:
    """None if the cell is no date. Under a header that says `weeks`, 2014-35 is a week."""
    if isinstance(cell, date):
        return _certain(cell)
    if isinstance(cell, Number1904) and int(cell) + _DAYS_TO_1904 in _SERIALS:
        cell = cell + _DAYS_TO_1904
    text = plain(cell_text(cell)).strip("'*† ")
    if not 5 <= len(text) <= 60:
        return None
    return _week(text, weeks) or _day(text) or _range(text)


def week_number(cell: Cell, marked: bool = False) -> int | None:
    """The number in "W35" or "Semaine 35"; unless it must be `marked` so, in "35" too."""
    match = _WEEK_ALONE.fullmatch(plain(cell_text(cell)))
    return int(match[2]) if match and (match[1] or not marked) else None


def is_month(cell: Cell) -> bool:
    """Whether it names a month or a quarter: 202403, 2024-03, "March 2024", "mars-24", 2024Q1."""
    text = plain(cell_text(cell))
    parts = re.findall(r"[a-z]+|\d+", text)
    numbers = [part for part in parts if part.isdigit()]
    named = [part for part in parts if part in _MONTHS]
    if named and len(numbers) == 1 and len(parts) <= 3:
        return bool(re.fullmatch(_ANY_YEAR, numbers[0]))
    return bool(_COARSE.fullmatch(text))


def missing_week(cell: Cell, weeks: bool) -> tuple[int, int] | None:
    """The year and the week, of a cell that is written as a week but is no date."""
    text = plain(cell_text(cell))
    forms = _WEEK_FORMS + (_UNMARKED_WEEK_FORMS if weeks else ())
    match = next(filter(None, (form.fullmatch(text) for form in forms)), None)
    return (int(match["year"]), int(match["week"])) if match else None


def _certain(day: date | None, period: bool = False) -> Written | None:
    return Written(dict.fromkeys(ORDERS, day), period) if day else None


def _week(text: str, unmarked: bool) -> Written | None:
    for form in _WEEK_FORMS + (_UNMARKED_WEEK_FORMS if unmarked else ()):
        if match := form.fullmatch(text):
            year, week = int(match["year"]), int(match["week"])
            try:
                if (opens := match.groupdict().get("opens")) not in _FIRST_WEEKDAYS:
                    week *= 2 if opens == "bi" else 1
                    return _certain(date.fromisocalendar(year, week, 7), period=True)
                fourth = date(year, 1, 4)  # The first week is the one that holds 4 January.
                last = fourth + timedelta((_FIRST_WEEKDAYS[opens] - 1 - fourth.weekday()) % 7)
                return _certain(last + timedelta(weeks=week - 1), period=True)
            except (ValueError, OverflowError):
                return None
    return None


def _range(text: str) -> Written | None:
    match = _ISO_RANGE.fullmatch(text) or _RANGE.fullmatch(text)
    last = _day(match[2]) if match else None
    return Written(last.days, period=True, numeric=last.numeric) if last else None


def _day(text: str) -> Written | None:
    text = _FILLER.sub(" ", _TIME.sub("", text)).strip(" ,.")
    if match := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text, flags=re.ASCII):
        serial = int(match[1])
        return _certain(_EXCEL_EPOCH + timedelta(serial)) if serial in _SERIALS else None
    if match := re.fullmatch(r"((?:19|2\d)\d\d)(\d\d)(\d\d)", text):
        return _certain(_date(*match.groups()))
    if not re.fullmatch(r"[a-z0-9 ,./_–-]+", text):
        return None
    parts = re.findall(r"[a-z]+|\d+", text)
    if len(parts) == 4 and parts[0] == "mar":  # mardi, not March
        del parts[0]
    if len(parts) != 3:
        return None
    return _all_numbers(*parts) if "".join(parts).isdigit() else _named_month(parts)


def _all_numbers(first: str, second: str, third: str) -> Written | None:
    if len(first) == 4:
        return _certain(_date(first, second, third))
    days = {
        "dmy": _date(third, second, first),
        "mdy": _date(third, first, second),
        "ymd": _date(first, second, third),
    }
    real = {order: day for order, day in days.items() if day}
    return Written(real, numeric=True) if real else None


def _named_month(parts: list[str]) -> Written | None:
    numbers = [part for part in parts if part.isdigit()]
    months = [_MONTHS[part] for part in parts if part in _MONTHS]
    if len(numbers) != 2 or not months:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _certain(_date(year, str(months[0]), day))


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= _CENTURY_PIVOT else 2000
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None
