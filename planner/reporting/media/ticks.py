"""Round values and dates at which to mark an axis."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from planner.epidemic.arrays import Floats
from planner.reporting.formats import MINUS, format_significant
from planner.support.i18n import _, current_language, format_date, format_number, format_percent

_LOG_DECADES = 7  # A curve that falls toward zero must not stretch a log scale without end.


@dataclass(frozen=True)
class Ticks:
    """An axis from `low` to `high`. Dates are given as ordinals."""

    low: float
    high: float
    labels: dict[float, str]


def number_ticks(low: float, high: float, most: int, *, percent: bool = False) -> Ticks:
    """At most `most` steps of 1, 2 or 5 times a power of ten. Zero is marked if it is in range."""
    high = high if high > low else low + 1
    step = round_step(high - low, most)
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    values = [index * step for index in range(first, last + 1)]
    largest = max(abs(low), abs(high))
    return Ticks(low, high, {value: _label(value, step, largest, percent) for value in values})


def round_step(span: float, most: int) -> float:
    rough = span / most
    power = 10.0 ** math.floor(math.log10(rough))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * (1 - 1e-9))


def decimals(step: float) -> int:
    """How many it takes to write the multiples of a round step."""
    return max(0, -math.floor(math.log10(step) + 1e-9))


def _label(value: float, step: float, largest: float, percent: bool) -> str:
    if percent:
        text = format_percent(value, decimals(100 * step))
    elif value == 0:
        text = format_number(0)
    elif largest >= 1e6:
        text = _("{number}M", number=format_number(value / 1e6, decimals(step / 1e6)))
    else:
        text = format_number(value, decimals(step))
    return text.replace("-", MINUS)


def log_ticks(values: Floats, top: float | None, most: int) -> Ticks:
    """Powers of ten, on an axis that is itself in powers of ten."""
    logs = np.log10(values[values > 0]) if (values > 0).any() else np.zeros(1)
    high = math.log10(top) if top else logs.max()
    first = math.floor(max(logs.min(), high - _LOG_DECADES))
    last = max(math.ceil(high), first + 1)
    powers = range(last, first - 1, -math.ceil((last - first) / most))
    return Ticks(first, last, {power: format_significant(10.0**power, 1) for power in powers})


def date_ticks(low: float, high: float, most: int) -> Ticks:
    """Days, weeks or first days of months: the finest of them that gives at most `most` marks."""
    first, last = date.fromordinal(math.ceil(low)), date.fromordinal(math.floor(high))
    span = (last - first).days
    for step in (1, 2, 7, 14, 21):
        if span // step < most:
            days = [last - timedelta(back) for back in range(0, span + 1, step)]
            return Ticks(low, high, {day.toordinal(): format_date(day, "d MMM") for day in days})
    months = range(12 * first.year + first.month - (first.day == 1), 12 * last.year + last.month)
    step = next((s for s in (1, 2, 3, 4, 6, 12, 24) if len(months) <= s * most), 60)
    days = [date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
    first_day = "d MMM" if current_language() == "en" else "MMM"  # "1er janv." is too wide.
    pattern = "y" if step >= 12 else "MMM y" if span > 300 else first_day
    return Ticks(low, high, {day.toordinal(): format_date(day, pattern) for day in days})
