"""Finds a table's header: under a title, on one row or several, with or without HXL tags."""

import re
from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise
from statistics import median

from planner.io.cells.dates import interpret, week_number
from planner.io.cells.measures import describe, split_label
from planner.io.cells.numbers import is_number, is_unknown
from planner.io.cells.vocabulary import says
from planner.io.files.sheets import Cell, Row, Sheet, cell_text
from planner.support.names import name_key

LEVELS = ("district", "place", "province", "locality", "country")  # The likeliest region first.
_SEARCHED_ROWS = 60
_ROWS_BELOW = 12
_MOST_TIERS = 3
_LONGEST_HEADER = 100
_LONGEST_STEP_DAYS, _NEAR_DAYS = 31, 366
_TAG = re.compile(r"#[a-z]\w*( ?\+ ?\w+)*", flags=re.IGNORECASE)
_PERIOD = r"(?:(?:Week \d\d? )?\d{4}-\d\d-\d\d - \d{4}-\d\d-\d\d|\d{4}-?W\d\d?|W\d\d? \d{4})"
_FIGURES = re.compile(r"[\d.,-]+")  # Most cells are such, and need no search for words.
_PERIOD_WITHIN = re.compile(rf"^{_PERIOD}(?= )|(?<= ){_PERIOD}$")  # as DHIS2 joins its dimensions


@dataclass(frozen=True)
class Header:
    """For each column, its `parts` from the top tier down, and its HXL tag."""

    rows: tuple[int, ...]
    parts: list[tuple[Cell, ...]]
    tags: list[str]
    title: str


def find_header(sheet: Sheet, named: Set[str], span: range) -> Header | None:
    """The header among the rows in `span`. `named` holds the keys of those that flags mention."""
    filled = (at for at in span if _width(sheet.rows[at]))
    indexes = list(islice(filled, _SEARCHED_ROWS + _ROWS_BELOW))
    rows = [sheet.rows[at] for at in indexes]
    first = last = _main_tier(rows, named)
    if first < 0:
        return None
    if first and _is_tags(rows[first]) and _width(rows[first - 1]) >= _width(rows[first]):
        first = last = first - 1
    while last - first + 1 < _MOST_TIERS and _is_lower_tier(rows, last + 1):
        last += 1
    while last - first + 1 < _MOST_TIERS and first and _is_upper_tier(rows, first - 1, last):
        first -= 1
    parts = _joined(rows[first : last + 1])
    tags = [""] * len(parts)
    if last + 1 < len(rows) and _is_tags(rows[last + 1]):
        last += 1
        tags = list(map(cell_text, rows[last]))
    while last + 2 < len(rows) and _is_caption(rows, last + 1):
        last += 1
    title = " ".join(cell_text(cell) for row in rows[:first] for cell in row if cell)
    return Header(tuple(indexes[first : last + 1]), parts, tags, title)


@lru_cache(maxsize=1 << 14, typed=True)
def split_date(header: Cell) -> tuple[Cell, str]:
    """The date or the week that a header holds, or None; and the words beside it."""
    label, day = "", header
    if isinstance(header, str) and not _FIGURES.fullmatch(header):
        label, rest = split_label(header)
        day = re.sub(r"^[Xx](?=\d)|^as of ", "", rest)  # R writes X2014.08.31.
        if not interpret(day) and (found := _PERIOD_WITHIN.search(header)):
            label, day = header.replace(found[0], " ").strip(" _,:-"), found[0]
    return (day, label) if interpret(day) or week_number(day, marked=True) else (None, "")


def date_in(header: Cell) -> Cell:
    """The date or the week that a header holds, alone or as in "Cases 2014-08-31"; or None."""
    return split_date(header)[0]


def is_year(cell: Cell) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d", cell_text(cell)))


def _width(row: Row) -> int:
    return len(row) - row.count(None)


def _is_tags(row: Row) -> bool:
    return _width(row) > 1 and all(_TAG.fullmatch(cell_text(cell)) for cell in row if cell)


def _is_caption(rows: Sequence[Row], at: int) -> bool:
    """A second wording of the header, as SORMAS writes: it says "date" where dates will be."""
    if any(is_number(cell) or _is_day(cell) for cell in rows[at]):
        return False
    below = rows[at + 1 : at + _ROWS_BELOW]
    return any(
        says(cell_text(cell), "date") and any(_is_day(row[column]) for row in below)
        for column, cell in enumerate(rows[at])
    )


def _is_day(cell: Cell) -> bool:
    return not is_number(cell) and bool(date_in(cell))


def _runs_through_dates(rows: Sequence[Row], at: int) -> bool:
    """Whether the row has dates side by side, over columns that hold none."""
    dated = list(islice((column for column, cell in enumerate(rows[at]) if date_in(cell)), 20))
    pairs = [(rows[at][c], row[c]) for row in rows[at + 1 : at + _ROWS_BELOW] for c in dated]
    counts = sum(is_number(cell) and not date_in(cell) for cell in rows[at])
    if len(dated) <= max(1, counts):
        return False
    serials = sorted(set(filter(None, (_serial(rows[at][column]) for column in dated))))
    if serials and not any(_is_day(rows[at][column]) for column in dated):
        steps = [after - before for before, after in pairwise(serials)]
        if not steps or median(steps) > _LONGEST_STEP_DAYS:  # Such as two populations.
            return False
    days = sum(_is_day(below) or _are_near(above, below) for above, below in pairs)
    return days <= len(pairs) / 50


def _serial(cell: Cell) -> int | None:
    """The day that a bare number may stand for."""
    form = interpret(cell) if is_number(cell) else None
    return form.days["dmy"].toordinal() if form else None


def _are_near(above: Cell, below: Cell) -> bool:
    """Whether both are dates stored as numbers. A count is seldom so near its header's."""
    first, second = _serial(above), _serial(below)
    return bool(first and second and abs(first - second) <= _NEAR_DAYS)


def _main_tier(rows: Sequence[Row], named: Set[str]) -> int:
    """The row that names the most kinds of column, before the counts begin; or -1."""
    best, best_merit, dated = -1, (-1, 0), False
    for at, row in enumerate(rows[:_SEARCHED_ROWS]):
        if _width(row) < 2:
            continue
        run = _runs_through_dates(rows, at)
        if not run and any(map(_is_day, row)):
            if dated and 2 * _width(row) > best_merit[1]:
                break
            continue
        kinds = _kinds(row, named) | ({"date"} if run else set())
        if not run and any(map(is_number, row)) and (dated or not kinds):
            if dated and 2 * _width(row) > best_merit[1]:
                break
            continue
        if (len(kinds), _width(row)) > best_merit:
            best, best_merit, dated = at, (len(kinds), _width(row)), "date" in kinds
    return best


def _kinds(row: Row, named: Set[str]) -> set[str]:
    kinds = set()
    for text in row[:200]:
        if isinstance(text, str) and len(text) <= _LONGEST_HEADER and not text.endswith(":"):
            if _FIGURES.fullmatch(text) and not named:
                continue
            evidence = {
                "date": says(text, "date") and not describe(text).kind,
                "region": says(text, *LEVELS),
                "count": describe(text).kind or says(text, "measure", "population"),
                f"named {name_key(text)}": name_key(text) in named,
            }
            kinds |= {kind for kind, shown in evidence.items() if shown}
    return kinds


def _over_numbers(rows: Sequence[Row], at: int) -> list[bool]:
    """For each column, whether the rows after `at` hold numbers in it."""
    below = rows[at + 1 : at + _ROWS_BELOW]
    return [any(is_number(row[column]) for row in below) for column in range(len(rows[at]))]


def _is_lower_tier(rows: Sequence[Row], at: int) -> bool:
    """Words or dates that stand where the counts will be."""
    if at >= len(rows) or _is_tags(rows[at]):
        return False
    if _runs_through_dates(rows, at):
        return not _runs_through_dates(rows, at - 1) or any(map(_is_day, rows[at]))
    if any(is_number(cell) or _is_day(cell) for cell in rows[at]):
        return False
    if _is_caption(rows, at) and any(says(cell_text(cell), "date") for cell in rows[at - 1]):
        return False
    numeric = _over_numbers(rows, at)
    words = [c for c, over in zip(rows[at], numeric, strict=True) if over and isinstance(c, str)]
    return sum(not is_unknown(word) for word in words) > 1


def _is_upper_tier(rows: Sequence[Row], at: int, last: int) -> bool:
    """Names of groups of columns, which the tiers below need in order to tell columns apart."""
    numeric = _over_numbers(rows, last)
    row, lower = rows[at], _joined(rows[at + 1 : last + 1])
    groups = [cell for cell, over in zip(row[1:], numeric[1:], strict=True) if over and cell]
    if not groups or any(is_number(c) and not (is_year(c) or date_in(c)) for c in groups):
        return False
    counted = [parts for parts, over in zip(lower, numeric, strict=True) if over and parts]
    unheaded = any(cell and not parts for cell, parts in zip(row, lower, strict=True))
    wording = all(is_year(cell) or not split_label(cell_text(cell))[1] for cell in groups)
    return len(set(counted)) < len(counted) or wording or (unheaded and len(groups) > 1)


def _joined(tiers: Sequence[Row]) -> list[tuple[Cell, ...]]:
    """A merged cell holds its text on the left, and covers the headed columns to its right."""
    columns: list[tuple[Cell, ...]] = []
    spanning: list[Cell] = [None] * len(tiers)
    for cells in zip(*tiers, strict=True):
        given = [tier for tier, cell in enumerate(cells) if cell is not None]
        inherited = given[0] if given else 0
        spanning[inherited:] = cells[inherited:]
        columns.append(tuple(dict.fromkeys(cell for cell in spanning if cell is not None)))
        if len({cells[tier] for tier in given}) == 1 and inherited == 0 and len(tiers) > 1:
            spanning = [None] * len(tiers)  # A header with nothing under it spans only downwards.
    return columns
