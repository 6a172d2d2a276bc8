"""Values as people type them, and as a field shows them."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from planner.domain.fields import Spec
from planner.domain.settings import MONEY, SHARE
from planner.io.cells.dates import read_dates
from planner.io.cells.declared import expectation, parse_cells
from planner.io.cells.numbers import is_number, is_unknown, parse_number
from planner.io.files.sheets import CellError, tidy
from planner.io.tables.options import DecimalMark, ReadOptions
from planner.reporting.formats import format_given
from planner.support.errors import Choice, InputError, Problem
from planner.support.i18n import _, current_language, verbatim

_MULTIPLES = {"k": 1e3, "thousand": 1e3, "mille": 1e3, "m": 1e6, "million": 1e6, "millions": 1e6}
_MULTIPLES |= {"bn": 1e9, "billion": 1e9, "md": 1e9, "milliard": 1e9, "milliards": 1e9}
_CURRENCY = r"(?:US ?\$|[$€£₦]|F ?CFA|[A-Z]{3})"
_NUMBER = re.compile(
    rf"(?P<before>{_CURRENCY})? ?(?P<figures>[\d.,][\d.,'’ ]*?) ?"
    rf"(?P<multiple>(?i:{'|'.join(_MULTIPLES)}))? ?(?P<after>%|{_CURRENCY})?"
)
_MARKS: tuple[DecimalMark, ...] = ("point", "comma")


def shown(spec: Spec, value: object) -> str:
    """A value as its field holds it."""
    if isinstance(value, tuple):
        return ", ".join(map(str, value))
    if isinstance(value, int | float) and spec.kind in (int, float):
        if spec.unit == SHARE:
            return _("{number}%", number=format_given(100 * value))
        text = format_given(value)
        # An amount of 1.125 would be asked about.
        return text + "0" * bool(value % 1 and len(_readings(text)) > 1 and spec.unit == MONEY)
    return "" if value is None else str(value)


def parsed(spec: Spec, text: str, place: str) -> Any:
    """A problem's `choices` are texts for the field, where a number can be read in two ways."""
    cell: Any = tidy(text)
    if cell and spec.kind in (int, float) and (typed := _NUMBER.fullmatch(cell)):
        number = _number(spec, typed, place)
        cell = cell if number is None else number
    (value,), faults = parse_cells(spec, [cell], ReadOptions())
    unknown = spec.name in ("cases", "deaths") and is_unknown(cell)
    if faults or (value is None and cell and not unknown and spec.kind in (int, float, date)):
        cause = _("{value} will not do for “{label}”.", value=text, label=_(spec.label))
        cause = faults[0].cause if faults and isinstance(cell, str) else cause
        raise InputError(Problem(verbatim(place), cause, expectation(spec)))
    return value


def parsed_dates(texts: Mapping[str, str], day_order: Any) -> dict[str, date | None]:
    """They are read together, since one of them may show whether the day or the month is first."""
    column = read_dates([tidy(text) for text in texts.values()], day_order)
    return {} if column.faults and not day_order else dict(zip(texts, column.dates, strict=True))


def _number(spec: Spec, typed: re.Match[str], place: str) -> float | None:
    percent = typed["after"] == "%"
    priced = typed["before"] or (typed["after"] and not percent)
    readings = _readings(typed["figures"].strip())
    if not readings or (percent and spec.unit != SHARE) or (priced and spec.unit != MONEY):
        return None
    multiple = _MULTIPLES.get((typed["multiple"] or "").lower(), 1)
    whole = (spec.kind is int or spec.name in ("cases", "deaths")) and multiple == 1
    if spec.unit == SHARE:  # Nobody means a share of 90.
        readings = {min(readings) / (100 if percent or min(readings) > 1 else 1)}
    elif whole or (current_language() == "en" and "," in typed["figures"]):
        readings = {max(readings)}
    elif spec.unit != MONEY:
        readings = {min(readings)}
    if len(readings) == 1:
        return round(readings.pop() * multiple, 12 if multiple == 1 else 2)
    texts = [shown(spec, reading * multiple) for reading in sorted(readings, reverse=True)]
    cause = _(
        "Does “{text}” mean {large} or {small}?", text=typed[0], large=texts[0], small=texts[1]
    )
    choices = tuple(Choice(text, "", {"text": text}) for text in texts)
    raise InputError(Problem(verbatim(place), cause, _("Choose one."), choices))


def _readings(figures: str) -> set[float]:
    """Its values under each decimal mark with which it makes sense."""
    found = set()
    for mark in _MARKS if is_number(tidy(figures)) else ():
        try:
            found.add(parse_number(tidy(figures), mark) or 0.0)
        except CellError:
            continue
    return found
