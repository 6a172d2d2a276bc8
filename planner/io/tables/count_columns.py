"""Infers a table's shape, which columns hold counts, and what their headers say is counted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import pandas as pd

from planner.io.cells.measures import could_name_region, describe, split_label
from planner.io.cells.numbers import is_number, read_numbers
from planner.io.cells.vocabulary import has, has_only, is_total, listed, says, words
from planner.io.files.sheets import cell_text
from planner.io.tables.header import date_in, is_year, split_date
from planner.io.tables.options import ReadOptions
from planner.io.tables.place_columns import level_of
from planner.io.tables.table import Column, Table, repeated_share

_NOT_COUNTS = ("id", "serial", "year", "month", "population", "latitude", "longitude")
_MOST_MEASURES, _TELLING_ROWS = 500, 1000


@dataclass(frozen=True)
class Counted:
    """A column of counts: what is counted, and where, if its header names a region."""

    column: Column
    label: str
    region: str = ""
    parent: str = ""


def is_wide_by_date(table: Table) -> bool:
    return sum(bool(column.heading_date) for column in table.columns) > 1


def count_columns(table: Table, options: ReadOptions) -> list[Counted]:
    """The columns of numbers, and those that are headed as counts whatever they hold."""
    if is_wide_by_date(table):
        return [Counted(c, _beside_date(c)) for c in table.columns if c.heading_date]
    given = list(filter(None, map(table.find, options.headers_for("cases", "deaths"))))
    found: list[Counted] = []
    for column in table.columns:
        if column in given or may_hold_counts(column):
            found.append(Counted(column, _label(column, found[-1].label if found else "")))
    copies = [] if given else _copies(found)
    return [each for each in found if each not in copies]


def may_hold_counts(column: Column) -> bool:
    measure = describe(column.header)
    if column.says("id") or (
        not measure.kind and (column.says(*_NOT_COUNTS) or column.holds_dates)
    ):
        return False
    if measure.kind and not measure.extra:
        return not _names_measures(column)
    clerical = measure.extra and measure.extra <= listed("times", "serials") and not measure.kind
    return bool(column.header and not clerical and column.holds_numbers and not level_of(column))


def _label(column: Column, previous: str) -> str:
    """The header, or else the HXL tag. A bare "Total" or "Cumulative" continues its neighbour."""
    measure, tagged, before = describe(column.header), describe(column.tag), describe(previous)
    if tagged.kind and (not measure.kind or (tagged.basis and not measure.basis)):
        return column.tag
    bare = not measure.kind and not measure.extra and (measure.total or measure.basis)
    if bare and before.kind and not before.other and (before.classes or before.basis):
        noun = next((w for w in words(previous) if w in listed("cases", "deaths")), "cases")
        basis = before.basis if before.classes and not measure.basis else ""
        return f"{column.header} ({noun}{', ' * bool(basis)}{basis or ''})"
    return column.header


def _beside_date(column: Column) -> str:
    parts = (
        split_date(p)[1] if date_in(p) else cell_text(p) for p in column.parts if not is_year(p)
    )
    return " ".join(part for part in parts if part and not says(part, "date")).strip()


def _copies(counted: Sequence[Counted]) -> list[Counted]:
    """Those that only repeat the values beside them, as "Display value" does "Numeric"."""
    plain = [each for each in counted if each.column.sample and has(each.label, "values")]
    plain.sort(key=lambda each: len(describe(each.label).extra))
    bare = (each for each in plain[1:] if not describe(each.label).kind)
    return [each for each in bare if np.array_equal(_numbers(each), _numbers(plain[0]))]


def _numbers(counted: Counted, rows: int | None = None) -> np.ndarray:
    cells = [cell for cell in counted.column.cells[:rows] if is_number(cell)]
    return np.nan_to_num(np.array(read_numbers(cells, whole=True).values, dtype=float))


def measure_columns(table: Table) -> list[Column]:
    """The columns that say, row by row, what is counted: "Cases", "Deaths", "Probable"."""
    labels = [c for c in table.columns if not c.heading_date and c.holds_text]
    named = [column for column in labels if _names_measures(column)]
    return named or [c for c in labels if _tells_measures_apart(table, c)][:1]


def _names_measures(column: Column) -> bool:
    if not column.holds_text or column.says("remark", "split") or level_of(column):
        return False
    labels = column.values
    if len(labels) > _MOST_MEASURES or any(has(text, "surviving") for text in labels):
        return column.says("measure") and any(has(text, "cases") for text in labels)
    telling = [measure for measure in map(describe, labels) if measure.kind or measure.basis]
    if column.says("measure"):
        return bool(telling)
    return 2 * sum(not measure.extra for measure in telling) >= len(labels) > 0


def _tells_measures_apart(table: Table, column: Column) -> bool:
    """Whatever its header, it names a count of cases or deaths in rows that are otherwise alike."""
    if level_of(column) or column.filled_share < 0.9 or len(column.values) > _MOST_MEASURES:
        return False
    if column.says("split") or any(has_only(text, "surviving") for text in column.values):
        return False
    measures = map(describe, column.values)
    if not any(each.kind and not (each.extra and column.says("outcome")) for each in measures):
        return False
    keys = [c for c in table.columns if c.holds_dates or level_of(c) or c.says("week", "year")]
    repeated = repeated_share(keys)
    return repeated > 0.3 and repeated_share([*keys, column]) < repeated / 2


def is_line_list(table: Table, options: ReadOptions) -> bool:
    """Whether each row is one case: nothing counts cases, or the rows describe people."""
    if is_wide_by_date(table) or options.headers_for("cases"):
        return False
    if options.headers_for("id", "outcome"):
        return True
    # Names that recur on row after row are those of places.
    personal = sum(
        not column.says("name") or 2 * len(column.values) > len(column.cells)
        for column in table.saying("person", "id")
    )
    numeric = [c for c in count_columns(table, options) if not c.column.says("split")]
    placed = any(map(level_of, table.columns))
    serials = list(takewhile(_numbers_rows, numeric)) if placed else []
    if not personal:
        unnamed = not any(describe(c.label).kind or has(c.label, "values") for c in serials)
        return not numeric or (serials == numeric and unnamed and not _is_grid(table))
    if personal > 2 and serials == numeric:
        return True
    if any(map(_counts_deaths, numeric)) or (numeric and _is_grid(table)):
        return False
    if personal > 1 and table.saying("id"):  # "Source case" and "Case definition" hold codes.
        numeric = [each for each in numeric if not describe(each.label).extra]
    if counting := list(filter(_counts_cases, numeric)):
        return personal > 1 and all(map(_marks_people, counting))
    return personal > 1 or not any(could_name_region(each.label) for each in numeric)


def _is_grid(table: Table) -> bool:
    """Whether nearly every place and group has just one row on every date, as no outbreak does."""
    dates = [column for column in table.columns if column.holds_dates][:1]
    groups = [c for c in table.columns if c.holds_text and (level_of(c) or c.says("split"))]
    if not (dates and groups) or repeated_share(dates + groups):
        return False
    days, kinds = (round(len(table.rows) * (1 - repeated_share(c))) for c in (dates, groups))
    return days > 2 and kinds > 1 and len(table.rows) >= 0.8 * days * kinds


def _counts_deaths(counted: Counted) -> bool:
    """One person dies once at most, though 2 may be a code for "no" and 9 for "unknown"."""
    measure = describe(counted.label)
    if measure.kind != "deaths" or measure.other or not counted.column.holds_numbers:
        return False
    counts = bool(measure.basis or measure.total)
    return counts or (not measure.extra and not set(_numbers(counted)) <= {0, 1, 2, 9, 99})


def _counts_cases(counted: Counted) -> bool:
    measure = describe(counted.label)
    named = measure.kind == "cases" or not (measure.kind or measure.extra)
    return named and counted.column.holds_numbers and not measure.other


def _numbers_rows(counted: Counted) -> bool:
    """Whether it is a serial number, which may start afresh in each district."""
    values = _numbers(counted, _TELLING_ROWS)
    steps = np.diff(values) == 1
    return len(values) > 2 and steps.mean() > 0.5 and (steps | (values[1:] == 1)).mean() >= 0.9


def _marks_people(counted: Counted) -> bool:
    """Whether it numbers the rows, or is a tick for each."""
    is_question = describe(counted.label).classes or has(counted.label, "asking")
    return _numbers_rows(counted) or set(_numbers(counted)) <= ({0, 1} if is_question else {1})


def regions_in_headers(counted: Sequence[Counted]) -> list[Counted]:
    """The columns of a table that is wide by region; none if the headers name no regions."""
    split = [_with_region(each) for each in counted if each.column.header]
    named = [each for each in split if each.region and not describe(each.label).other]
    if {each.region.lower() for each in named} <= set("mfh"):
        return []
    if len({each.region for each in named}) == 1 and any(map(_is_subset, split)):
        return []  # Beside "Community", "Hospital" is no region.
    whole = [each for each in split if not each.region and describe(each.label).kind == "cases"]
    names = {each.region for each in named if describe(each.label).kind}
    if len(names) > bool(whole):
        chosen = [each for each in named if each.region in names]
    elif not whole or _add_up(named, whole[0]):
        chosen = [replace(e, region=e.label) if is_total(e.label) else e for e in named]
    else:
        return []
    sums = [replace(e, region=e.label) for e in split if not e.region and is_total(e.label)]
    if not any(each.label for each in chosen if not is_total(each.region)):
        bare = (
            e for e in sums if not ((m := describe(e.label)).kind == "deaths" or m.basis or m.other)
        )
        sums = [replace(each, label="") for each in bare][:1]
    return [*chosen, *sums] if any(not is_total(each.region) for each in chosen) else []


def _is_subset(counted: Counted) -> bool:
    subset = has(counted.column.header, "workers", "community", "local", "imported")
    return subset and not describe(counted.label).kind


def _with_region(counted: Counted) -> Counted:
    column = counted.column
    pieces = [split_label(cell_text(part)) for part in column.parts]
    rests = [rest for _label, rest in pieces if rest]
    names = [rest for rest in rests if could_name_region(rest) or is_total(rest)]
    label = " ".join([*(label for label, _rest in pieces), *(r for r in rests if r not in names)])
    if not names or (describe(column.tag).kind and len(pieces) == 1 and not pieces[0][0]):
        label = counted.label if not names else column.tag
    *_larger, parent, region = "", "", *names
    return Counted(column, " ".join(label.split()), region, parent)


def _add_up(parts: Sequence[Counted], whole: Counted) -> bool:
    """Whether columns with bare names are the regions of a column such as "Total cases"."""
    total = _numbers(whole).sum()
    summed = sum(_numbers(part).sum() for part in parts if not is_total(part.region))
    return len(parts) > 1 and bool(abs(summed - total) <= 0.2 * total)


def locate_in_headers(table: Table, counted: list[Counted], taken: list[Column]) -> list[Counted]:
    """The columns with their regions, unless a column names the regions. `taken` key the rows."""
    places = [column for column in table.columns if level_of(column) and column not in taken]
    one_country = all(
        level_of(c) in ("country", "province") and len(set(c.keys) - {""}) == 1 for c in places
    )
    if not one_country:
        return []
    repeats = keys_repeat(taken)
    if repeats and any(c.holds_text and c not in taken for c in table.saying("name")):
        return []
    wide = regions_in_headers(counted)
    filled = {each.region for each in wide if each.column.sample or not places}
    return wide if len(filled) > (bool(places) or repeats) else []


def keys_repeat(keys: Sequence[Column]) -> bool:
    """Whether rows that are alike under these columns are too common to be corrections."""
    rows = pd.DataFrame({column.index: column.codes for column in keys})
    return bool(rows[np.all([c.keys != "" for c in keys], axis=0)].duplicated().mean() > 0.25)
