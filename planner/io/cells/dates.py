"""Dates and weeks as they are written. A column's day order is settled from all its cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from planner.io.cells.numbers import is_unknown
from planner.io.cells.vocabulary import LANGUAGES, pattern
from planner.io.choices import choice
from planner.io.files.sheets import (
    FIRST_YEAR,
    LAST_YEAR,
    BrokenCell,
    Cell,
    CellError,
    Number1904,
    cell_text,
    quoted,
)
from planner.support.i18n import Setting, _
from planner.support.names import plain

ORDERS = ("dmy", "mdy", "ymd")
_EXCEL_EPOCH = date(1899, 12, 30)
_DAYS_TO_1904 = 1462
_SERIALS = range(25_569, 73_051)  # 1970 to 2099
_CENTURY_PIVOT = 70  # The year 76 is 1976, and 14 is 2014.
_STARTS = {
    (name[:length], number)
    for language in LANGUAGES.values()
    for number, name in enumerate(language["months"].split(), start=1)
    for length in range(3, len(name) + 1)
}
_MONTHS = {start: number for start, number in _STARTS if start != "jui"}
_TIME = re.compile(
    r"(?:[t ]|, | a |(?<=\d{4}):)\d{1,2}[:h]\d\d[\d:.]* ?(?:[ap]m)? ?(?:z|utc|gmt)?(?:[+-][\d:]+)?$"
)
_FILLER = re.compile(rf"\b{pattern('date filler')}\b|(?<=\d)(?:st|nd|rd|th|er)\b")
_WEEK_WORD = rf"(?:epi(?:demiological)?[ _-]?)?{pattern('week word')}[ ._]*"
_YEAR, _WEEK, _GAP = r"(?P<year>\d{4})", r"(?P<week>\d\d?)", r"[ ,/_.-]"
_WEEK_FORMS = (
    re.compile(rf"{_YEAR}{_GAP}*(?P<opens>sun|sat|wed|thu|bi)?{_WEEK_WORD}{_WEEK}"),
    re.compile(rf"{_WEEK_WORD}{_WEEK}(?:{_GAP}|of|de)+{_YEAR}"),
    re.compile(rf".*\({_YEAR}-w{_WEEK}\)"),
    re.compile(rf"(?P<year>\d\d){_GAP}?{_WEEK_WORD}{_WEEK}"),
    re.compile(rf"{_WEEK_WORD}{_WEEK}[/-](?P<year>\d\d)"),
)
_UNMARKED_WEEK_FORMS = (
    re.compile(rf"{_YEAR}{_GAP}?{_WEEK}"),
    re.compile(rf"{_WEEK}{_GAP}{_YEAR}"),
)
_WEEK_ALONE = re.compile(rf"({_WEEK_WORD})?(\d\d?)")
_RANGE = re.compile(rf"(?:{_WEEK_WORD}(?:\d\d? )?)?(.*\d.*?) (?:-|–|/|to|au|al?) (.+?)\)?")
_WHOLE_DATE = r"(\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{2,4})"
_TIGHT_RANGE = re.compile(rf"{_WHOLE_DATE}(?:/|_|-{{1,2}}|–){_WHOLE_DATE}")
_FIRST_WEEKDAYS = {"wed": 2, "thu": 3, "sat": 5, "sun": 6}  # as in DHIS2's 2015WedW5
_MONTH = "(?:0?[1-9]|1[0-2])"
_ANY_YEAR = r"(?:19|20)\d\d"
_COARSE = re.compile(
    rf"{_ANY_YEAR}(?:[-/. m]{_MONTH}|0[1-9]|1[0-2]|[- ]?[qt][1-4]|0[1-6]b)"
    rf"|(?:{_MONTH}|[qt][1-4])[-/ ]{_ANY_YEAR}"
)

_NAME = r"[^\W\d_]{3,9}\.?"
DATE_IN_TEXT = re.compile(
    r"(?<![^\W_])(?:\d{4}[-_. ]?\d\d[-_. ]?\d\d"
    rf"|\d\d?[-_./ ](?:\d\d?|{_NAME})[-_./ ]\d{{4}}|{_NAME}[ _]\d\d?,?[ _]\d{{4}}"
    r"|\d{4}[-_ ]?w\d\d?|(?:week|w)[-_ ]?\d\d?[-_ ,]+\d{4})(?!\d)",
    flags=re.IGNORECASE,
)
_FEWEST_SWAPPED, _BEYOND, _BESIDE = 4, timedelta(45), timedelta(31)
_TYPED_OVER = 0.2  # Among dates that a spreadsheet has swapped, this share may have been retyped.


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


def date_within(text: str) -> str | None:
    """The one date in a title or a name."""
    found = {written for written in DATE_IN_TEXT.findall(text) if interpret(written)}
    return found.pop() if len(found) == 1 else None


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
    return (_year(match["year"]), int(match["week"])) if match else None


def _certain(day: date | None, period: bool = False) -> Written | None:
    return Written(dict.fromkeys(ORDERS, day), period) if day else None


def _week(text: str, unmarked: bool) -> Written | None:
    for form in _WEEK_FORMS + (_UNMARKED_WEEK_FORMS if unmarked else ()):
        if match := form.fullmatch(text):
            year, week = _year(match["year"]), int(match["week"])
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
    match = _TIGHT_RANGE.fullmatch(text) or _RANGE.fullmatch(text)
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


def _year(text: str) -> int:
    return int(text) + (0 if len(text) == 4 else 1900 if int(text) >= _CENTURY_PIVOT else 2000)


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        return date(_year(year), int(month), int(day))
    except ValueError:
        return None


@dataclass(frozen=True)
class DateColumn:
    """A date for each cell, None where it is blank or at fault; and the faults, by position.

    `periods` says that the cells name weeks or ranges of days, each given as its last day.
    """

    dates: list[date | None]
    faults: dict[int, CellError]
    periods: bool = False


def read_dates(
    cells: Sequence[Cell],
    day_order: str | None = None,
    weeks: bool = False,
    swapped: bool | None = False,
) -> DateColumn:
    """Reads dates in any form. With `weeks`, 2014-35 and 201435 are weeks.

    Where the day order cannot be settled, the first cell in doubt carries the fault. `swapped` is
    as in a `TableSchema`.
    """
    day_order = day_order if day_order in ORDERS else None
    written = [interpret(cell, weeks) for cell in cells]
    numeric = {at: form for at, form in enumerate(written) if form and form.numeric}
    order = day_order or _likeliest_order(list(numeric.values()))
    dates = [form.days.get(order) if form else None for form in written]
    faults = {
        at: error
        for at, cell in enumerate(cells)
        if (error := _fault(cell, written[at], dates[at], weeks))
    }
    if day_order is None and order != "ymd":
        faults |= _doubt(cells, numeric)
    forms = [form for form in written if form]
    days = {at: day for at, day in enumerate(dates) if day and not written[at].period}  # type: ignore[union-attr]
    certain = _swapped_by_spreadsheet(days, numeric)
    suspects = certain or ([] if swapped is False else _swapped_out_of_range(days))
    if swapped:
        dates = [_swap(days[at]) if at in suspects else day for at, day in enumerate(dates)]
    elif suspects:
        at = max((at for at in suspects if days[at] != _swap(days[at])), key=lambda at: days[at])
        faults[at] = _looks_swapped(days[at], None if certain else order)
    return DateColumn(
        [None if at in faults else day for at, day in enumerate(dates)],
        faults,
        periods=bool(forms) and all(form.period for form in forms),
    )


def infer_order(cells: Sequence[Cell]) -> str | None:
    """The order of day and month, if the cells both need one and settle it."""
    forms = [form for form in map(interpret, cells) if form and form.numeric]
    order, settled = _likeliest_order(forms), any(map(_settles_order, forms))
    return order if settled or order == "ymd" else None


def _settles_order(form: Written) -> bool:
    return ("dmy" in form.days) != ("mdy" in form.days)


def too_coarse() -> CellError:
    return CellError(
        _("The counts are monthly, which is too coarse to show how fast an outbreak grows."),
        _("Export them by week or by day."),
    )


def _likeliest_order(forms: list[Written]) -> str:
    """The order that suits most cells. 14-08-03 is year first only if all else is absurd."""
    order = max(("dmy", "mdy"), key=lambda order: sum(order in form.days for form in forms))
    if len(forms) > 2 and all("ymd" in form.days for form in forms):
        as_read = [form.days[order] for form in forms if order in form.days]
        year_first = [form.days["ymd"] for form in forms]
        if len({day.year for day in as_read}) > 2 and _span(as_read) > 3 * _span(year_first):
            return "ymd"
    return order


def _span(days: list[date]) -> int:
    return (max(days) - min(days)).days if days else 0


def _doubt(cells: Sequence[Cell], numeric: dict[int, Written]) -> dict[int, CellError]:
    if any(map(_settles_order, numeric.values())):
        return {}
    for at, form in numeric.items():
        if form.days.get("dmy") != form.days.get("mdy"):
            cause = _(
                "{value} may be {day_first} or {month_first}, and no other date settles it.",
                value=quoted(cells[at]),
                day_first=form.days["dmy"],
                month_first=form.days["mdy"],
            )
            mend = _(
                "Use {dmy} if the day comes first, or else {mdy}.",
                dmy=Setting("day_order", "dmy"),
                mdy=Setting("day_order", "mdy"),
            )
            orders = [
                choice(_("The day comes first"), day_order="dmy"),
                choice(_("The month comes first"), day_order="mdy"),
            ]
            return {at: CellError(cause, mend, orders)}
    return {}


def _swap(day: date) -> date:
    return date(day.year, day.day, day.month)


def _swapped_by_spreadsheet(days: dict[int, date], typed: dict[int, Written]) -> list[int]:
    """A spreadsheet set to the other day order converts 03/08 wrongly, and leaves 13/08 as text."""
    texts = [day for at, day in days.items() if at in typed]
    stored = [at for at, day in days.items() if at not in typed and day.day <= 12]
    retyped = len(days) - len(texts) - len(stored)
    if not texts or any(day.day <= 12 for day in texts) or retyped > _TYPED_OVER * len(stored):
        return []
    mended = days | {at: _swap(days[at]) for at in stored}
    closer = (2 if retyped else 1) * _span(list(mended.values())) < _span(list(days.values()))
    return stored if closer else []


def _swapped_out_of_range(days: dict[int, date]) -> list[int]:
    """Days after the 12th cannot be swapped, so they show when the outbreak was.

    Several dates far outside that time, in different months, are swapped if all then fall in it.
    So are the other early days, unless some are plainly right as they are.
    """
    sure = [day for day in days.values() if day.day > 12]
    if len(sure) < _FEWEST_SWAPPED:
        return []
    first, last = min(sure), max(sure)

    def near(day: date, margin: timedelta = _BESIDE) -> bool:
        return first - day <= margin and day - last <= margin

    early = {at: day for at, day in days.items() if day.day <= 12}
    far = {day for day in early.values() if not near(day, _BEYOND)}
    if len(far) < _FEWEST_SWAPPED or len({day.month for day in far}) < 2:
        return []
    if not all(near(_swap(day)) for day in far):
        return []
    if all(near(_swap(day)) for day in early.values()):
        return list(early)
    return [at for at, day in early.items() if not near(day) and near(_swap(day))]


def _looks_swapped(day: date, order: str | None) -> CellError:
    """The dates may be vouched for by giving their `order`, if there is one."""
    cause = _(
        "The day and the month seem to be swapped in some dates, as a spreadsheet may do: {day} "
        "would be {other}.",
        day=day,
        other=_swap(day),
    )
    mend = _("Correct them, or use {setting}.", setting=Setting("day_order", "swapped"))
    choices = [choice(_("Swap them back"), day_order="swapped")]
    if order in ("dmy", "mdy"):
        choices.append(choice(_("As it is"), day_order=order))
    return CellError(cause, mend, choices)


def _fault(cell: Cell, form: Written | None, day: date | None, weeks: bool) -> CellError | None:
    if day and FIRST_YEAR <= day.year <= LAST_YEAR:
        return None
    if day:
        cause = _("The year of {value} cannot be right.", value=quoted(cell))
        return CellError(cause, _("Correct the year."))
    if is_unknown(cell):
        return None
    if isinstance(cell, BrokenCell):
        return cell.error()
    if form:
        cause = _("{value} does not follow the day order of the column.", value=quoted(cell))
        return CellError(
            cause,
            _("Write it like 2014-08-31, or check {day_order}.", day_order=Setting("day_order")),
        )
    if missing := missing_week(cell, weeks):
        cause = _("{year:d} has no week {week:d}.", year=missing[0], week=missing[1])
        mend = _(
            "Weeks are read as ISO weeks, from Monday to Sunday. Correct the week, or give each "
            "week's last day in its place."
        )
        return CellError(cause, mend)
    if week_number(cell):
        cause = _("{value} may be a week, but it has no year.", value=quoted(cell))
        return CellError(cause, _("Write it like 2014-W35, or use {year}.", year=Setting("year")))
    cause = _("{value} is not a date.", value=quoted(cell))
    return CellError(cause, _("Write a day like 2014-08-31, or a week like 2014-W35."))
