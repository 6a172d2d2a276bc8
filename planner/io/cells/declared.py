"""From cells and flags to the values of declared fields.

Each share carries its date, so that no order has to be remembered and no share can slide on to
another week.
"""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, get_args

import numpy as np

from planner.domain.fields import Spec, specs
from planner.domain.series import Completeness
from planner.domain.settings import MOST_MONEY, SHARE, Settings
from planner.io.cells.dates import read_dates
from planner.io.cells.numbers import read_numbers
from planner.io.files.sheets import BrokenCell, Cell, CellError, cell_text, quoted
from planner.io.tables.options import ReadOptions
from planner.reporting.terms import shown_choice
from planner.support.errors import Problem
from planner.support.i18n import Message, _, joined, languages, translations
from planner.support.names import name_key
from planner.support.region_words import RegionWord, noun

_BETWEEN = re.compile(r"[,;\s]+(?=\d{4}-)")
_PAIR = re.compile(r"(\d{4}-\d\d-\d\d)\s*[=:]\s*(\d*[.,]?\d+)\s*(%?)")

_OTHER_SPELLINGS = {
    "yes": ("true", "vrai", "y", "o", "1"),
    "no": ("false", "faux", "n", "0"),
    "not begun": ("not started", "non commencée"),
    "building": ("delayed", "en construction"),
    "open": ("opened", "ouverte"),
    "cancelled": ("canceled", "annulée"),
}

Parsed = tuple[list[Any], dict[int, CellError]]


def how_to_write() -> Message:
    return _(
        "Give the last day of each incomplete week, and the share of its cases that are in so "
        "far, such as 2014-09-14=80%, 2014-09-21=40%."
    )


def parse_completeness(text: str) -> Completeness:
    shares: dict[date, float] = {}
    for part in _BETWEEN.split(text.strip(" ,;")):
        day, share = _pair(part)
        if shares.setdefault(day, share) != share:
            raise CellError(_("{day} is given two shares.", day=day), _("Delete one of them."))
    days = sorted(shares)
    return Completeness(np.array(days, "datetime64[D]"), np.array([shares[day] for day in days]))


def completeness_text(completeness: Completeness) -> str:
    pairs = zip(completeness.dates.tolist(), completeness.shares.tolist(), strict=True)
    return ", ".join(f"{day}={100 * share:g}%" for day, share in pairs)


def _pair(text: str) -> tuple[date, float]:
    cause = _("{value} is not a date with a share from 0% to 100%.", value=quoted(text))
    fault = CellError(cause, how_to_write())
    if not (found := _PAIR.fullmatch(text)):
        raise fault
    try:
        day = date.fromisoformat(found[1])
    except ValueError:
        raise fault from None
    share = float(found[2].replace(",", ".")) / (100 if found[3] else 1)
    if share > 1:
        raise fault
    return day, share


def expectation(spec: Spec) -> Message:
    """What the field takes, as an instruction."""
    if spec.choices:
        return _("Choose from: {names}.", names=joined(", ", map(shown_choice, spec.choices)))
    if spec.name == "completeness":
        return how_to_write()
    if spec.kind in (date, tuple):
        return _("Give a date, such as 2014-08-31.")
    if spec.most == MOST_MONEY:
        return _("Give an amount of 0 or more, without a currency.")
    if spec.least is None:
        return _("Give a value.")
    if spec.kind is int:
        return _("Give a whole number from {least} to {most}.", least=spec.least, most=spec.most)
    return _("Give a number from {least} to {most}.", least=spec.least, most=spec.most)


def parse_cells(spec: Spec, cells: Sequence[Cell], options: ReadOptions) -> Parsed:
    """A value for each cell, None where it is blank or at fault; and the faults, by position."""
    if spec.kind is date:
        column = read_dates(cells, options.day_order)
        return column.dates, column.faults
    if spec.kind in (int, float):
        return _parse_numbers(spec, cells, options)
    values: list[Any] = []
    faults = {}
    for at, cell in enumerate(cells):
        try:
            values.append(None if cell is None else _parse_text(spec, cell, options))
        except CellError as error:
            values.append(None)
            faults[at] = error
    return values, faults


def _parse_numbers(spec: Spec, cells: Sequence[Cell], options: ReadOptions) -> Parsed:
    percent = [spec.unit == SHARE and cell_text(cell).endswith("%") for cell in cells]
    bare = [cell_text(c)[:-1].strip() if p else c for c, p in zip(cells, percent, strict=True)]
    column = read_numbers(bare, options.decimal, whole=spec.kind is int)
    values: list[Any] = [None] * len(cells)
    faults = dict(column.faults)
    for at, number in enumerate(column.values):
        if number is not None:
            number /= 100 if percent[at] else 1
            in_range = spec.least is None or spec.most is None or spec.least <= number <= spec.most
            if in_range and spec.kind(number) == number:
                values[at] = spec.kind(number)
            else:
                faults[at] = _refusal(spec, cells[at])
    return values, faults


def _parse_text(spec: Spec, cell: Cell, options: ReadOptions) -> object:
    if isinstance(cell, BrokenCell):
        raise cell.error()
    if spec.kind is tuple:
        parts = re.findall(r"[^,;\s][^,;]*", cell) if isinstance(cell, str) else [cell]
        column = read_dates(parts, options.day_order)
        if column.faults or None in column.dates:
            raise next(iter(column.faults.values()), _refusal(spec, cell))
        return tuple(sorted(set(filter(None, column.dates))))
    if spec.name == "completeness":
        parse_completeness(cell_text(cell))
    if not spec.choices:
        return cell_text(cell)
    for choice in spec.choices:
        if name_key(cell_text(cell)) in map(name_key, _spellings(choice)):
            return choice
    raise _refusal(spec, cell)


def _spellings(choice: str) -> list[str]:
    if choice in get_args(RegionWord):
        nouns = [noun(choice, code) for code in languages()]
        return [form for one in nouns for form in (one.singular, one.plural)]
    return [choice, *translations(choice), *_OTHER_SPELLINGS.get(choice, ())]


def _refusal(spec: Spec, cell: Cell) -> CellError:
    cause = _("{value} will not do for “{label}”.", value=quoted(cell), label=_(spec.label))
    return CellError(cause, expectation(spec))


def contradictions(settings: Settings, places: Mapping[str, Message]) -> list[Problem]:
    """Settings that cannot hold together. `places` says where each was set."""
    ordered = (  # The first must be at least this many days below the second.
        ("seek_delay_days", "unisolated_days", 0),
        ("seek_delay_days", "discharge_day", 1),
        ("shortest_delay_days", "longest_delay_days", 0),
    )
    labels = {spec.name: _(spec.label) for spec in specs(Settings)}
    problems = []
    for first, second, apart in ordered:
        low, high = getattr(settings, first), getattr(settings, second)
        if low is not None and high is not None and low + apart > high:
            cause = _(
                "“{first}” is {low}, so “{second}” cannot be {high}.",
                first=labels[first],
                low=low,
                second=labels[second],
                high=high,
            )
            place = places.get(second) or places[first]
            problems.append(Problem(place, cause, _("Lower the first, or raise the second.")))
    return problems
