"""Which columns hold counts, and what their headers and the rows' labels say of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.reading.cells import vocabulary as known
from planner.reading.cells.measures import could_name_region, describe, split_label
from planner.reading.cells.numbers import is_number, read_numbers
from planner.reading.cells.vocabulary import is_total, words
from planner.reading.columns.geography import level_of
from planner.reading.columns.header import date_in, is_year, split_date
from planner.reading.columns.table import Column, Table
from planner.reading.files.sheets import cell_text
from planner.reading.options import ReadOptions

_NOT_COUNTS = ("id", "year", "month", "population", "latitude", "longitude")
_MOST_MEASURES = 500


@dataclass(frozen=True)
class Counted:
    """A column of counts: what is counted, and where, if its header names a region."""

    column: Column
    label: str
    region: str = ""
    province: str = ""


def is_wide_by_date(table: Table) -> bool:
    return sum(bool(column.heading_date) for column in table.columns) > 1


def given_count_columns(table: Table, options: ReadOptions) -> list[Column]:
    titles = options.headers_for("cases") + options.headers_for("deaths")
    return [column for column in map(table.find, titles) if column]


def count_columns(table: Table, options: ReadOptions) -> list[Counted]:
    """The columns of numbers, and those that are headed as counts whatever they hold."""
    if is_wide_by_date(table):
        return [Counted(c, _beside_date(c)) for c in table.columns if c.heading_date]
    given = given_count_columns(table, options)
    found: list[Counted] = []
    for column in table.columns:
        if column in given or _may_hold_counts(column):
            found.append(Counted(column, _label(column, found[-1].label if found else "")))
    return found


def without_copies(counted: Sequence[Counted]) -> list[Counted]:
    """Less a column that only repeats the values beside it, as "Display value" does "Numeric"."""
    plain = [
        each for each in counted if each.column.sample and set(words(each.label)) & known.VALUES
    ]
    plain.sort(key=lambda each: len(describe(each.label).extra))
    copies = [
        each
        for each in plain[1:]
        if not describe(each.label).kind
        and np.array_equal(_numbers(each.column), _numbers(plain[0].column))
    ]
    return [each for each in counted if each not in copies]


def measure_columns(table: Table, options: ReadOptions) -> list[Column]:
    """The columns that say, row by row, what is counted: "Cases", "Deaths", "Probable"."""
    given = [table.require(title, "--column measure") for title in options.headers_for("measure")]
    labels = [c for c in table.columns if not c.heading_date and c.holds_text]
    named = [column for column in labels if _names_measures(column)]
    return given or named or [c for c in labels if _tells_measures_apart(table, c)][:1]


def is_line_list(table: Table, options: ReadOptions) -> bool:
    """Whether each row is one case: nothing counts cases, or the rows describe people."""
    if is_wide_by_date(table) or options.headers_for("cases"):
        return False
    if options.headers_for("id") or options.headers_for("outcome"):
        return True
    personal = sum(map(_describes_people, table.saying("person", "id")))
    numeric = [c for c in count_columns(table, options) if not c.column.says("split")]
    if not personal:
        return not numeric
    if any(_counts_deaths(each) for each in numeric) or (numeric and _is_grid(table)):
        return False
    if personal > 1 and table.saying("id"):  # "Source case" and "Case definition" hold codes.
        numeric = [each for each in numeric if not describe(each.label).extra]
    counting = [
        each
        for each in numeric
        if each.column.holds_numbers and not describe(each.label).other and _counts_cases(each)
    ]
    if not counting:
        return personal > 1 or not any(could_name_region(each.label) for each in numeric)
    return personal > 1 and all(_marks_people(each) for each in counting)


def regions_in_headers(counted: Sequence[Counted]) -> list[Counted]:
    """The columns of a table that is wide by region; none if the headers name no regions."""
    split = [_with_region(each) for each in counted if each.column.header]
    named = [each for each in split if each.region and not describe(each.label).other]
    if {each.region.lower() for each in named} <= set("mfh"):
        return []
    if len({each.region for each in named}) == 1 and any(map(_is_subset, split)):
        return []  # Beside "Community", "Hospital" is no region.
    whole = [each for each in split if not each.region and describe(each.label).kind == "cases"]
    labelled = [each for each in named if describe(each.label).kind]
    names = {each.region for each in labelled}
    if labelled and len(names) > bool(whole):
        chosen = [each for each in named if each.region in names]
    elif not whole or _add_up(named, whole[0]):
        chosen = [replace(e, region=e.label) if is_total(e.label) else e for e in named]
    else:
        return []
    sums = [replace(e, region=e.label) for e in split if not e.region and is_total(e.label)]
    if not any(each.label for each in chosen if not is_total(each.region)):
        sums = [replace(e, label="") for e in sums if _sums_bare_columns(e.label)][:1]
    return [*chosen, *sums] if any(not is_total(each.region) for each in chosen) else []


def _sums_bare_columns(label: str) -> bool:
    measure = describe(label)
    return measure.kind != "deaths" and not (measure.basis or measure.other)


def _may_hold_counts(column: Column) -> bool:
    measure = describe(column.header)
    if column.says(*_NOT_COUNTS) and not (measure.kind and not column.says("id")):
        return False
    if column.holds_dates and not measure.kind:
        return False
    if measure.kind and not measure.extra:
        return not _names_measures(column)
    clerical = known.TIMES | known.SERIALS
    if not column.header or (measure.extra and measure.extra <= clerical and not measure.kind):
        return False
    return column.holds_numbers and not level_of(column)


def _label(column: Column, previous: str) -> str:
    """The header, or else the HXL tag. A bare "Total" or "Cumulative" continues its neighbour."""
    measure, tagged, before = describe(column.header), describe(column.tag), describe(previous)
    if tagged.kind and (not measure.kind or (tagged.basis and not measure.basis)):
        return column.tag
    bare = not measure.kind and not measure.extra and (measure.total or measure.basis)
    if bare and before.kind and not before.other and (before.classes or before.basis):
        noun = next((w for w in words(previous) if w in known.CASES | known.DEATHS), "cases")
        basis = before.basis if before.classes and not measure.basis else ""
        return f"{column.header} ({noun}{', ' * bool(basis)}{basis or ''})"
    return column.header


def _beside_date(column: Column) -> str:
    parts = (
        split_date(part)[1] if date_in(part) else cell_text(part)
        for part in column.parts
        if not is_year(part)
    )
    return " ".join(part for part in parts if part and not known.says(part, "date")).strip()


def _names_measures(column: Column) -> bool:
    if not column.holds_text or column.says("remark", "split") or level_of(column):
        return False
    labels = column.values
    if len(labels) > _MOST_MEASURES or any(set(words(text)) & known.SURVIVING for text in labels):
        return column.says("measure") and any(set(words(text)) & known.CASES for text in labels)
    telling = [measure for measure in map(describe, labels) if measure.kind or measure.basis]
    if column.says("measure"):
        return bool(telling)
    return 2 * sum(not measure.extra for measure in telling) >= len(labels) > 0


def _tells_measures_apart(table: Table, column: Column) -> bool:
    """Whatever its header, it names a count of cases or deaths in rows that are otherwise alike."""
    if level_of(column) or column.filled_share < 0.9 or len(column.values) > _MOST_MEASURES:
        return False
    if not any(
        m.kind and not (m.extra and column.says("outcome")) for m in map(describe, column.values)
    ):
        return False
    if column.says("split") or any(
        set(words(text)) <= known.SURVIVING for text in column.values if words(text)
    ):
        return False
    keys = [c for c in table.columns if c.holds_dates or level_of(c) or c.says("week", "year")]
    rows = pd.DataFrame({key.index: key.keys for key in keys} | {-1: np.zeros(len(table.rows))})
    repeated = rows.duplicated().mean()
    return bool(repeated > 0.3 and rows.assign(by=column.keys).duplicated().mean() < repeated / 2)


def _is_grid(table: Table) -> bool:
    """Whether nearly every place and group has just one row on every date, as no outbreak does."""
    dates = next((column.keys for column in table.columns if column.holds_dates), None)
    groups = [c.keys for c in table.columns if c.holds_text and (level_of(c) or c.says("split"))]
    if dates is None or not groups:
        return False
    rows = pd.DataFrame(dict(enumerate([dates, *groups])))
    days, kinds = rows[0].nunique(), len(rows.iloc[:, 1:].drop_duplicates())
    return (
        days > 2 and kinds > 1 and len(rows) >= 0.8 * days * kinds and not rows.duplicated().any()
    )


def _describes_people(column: Column) -> bool:
    """Names that recur on row after row are those of places."""
    return not column.says("name") or 2 * len(column.values) > len(column.cells)


def _is_subset(counted: Counted) -> bool:
    found = set(words(counted.column.header))
    return not describe(counted.label).kind and bool(found & (known.SUBSETS | known.ORIGINS.keys()))


def _counts_deaths(counted: Counted) -> bool:
    """One person dies once at most, though 2 may be a code for "no" and 9 for "unknown"."""
    measure = describe(counted.label)
    if measure.kind != "deaths" or measure.other or not counted.column.holds_numbers:
        return False
    counts = bool(measure.basis or measure.total)
    return counts or (not measure.extra and not set(_numbers(counted.column)) <= {0, 1, 2, 9, 99})


def _counts_cases(counted: Counted) -> bool:
    measure = describe(counted.label)
    return measure.kind == "cases" or not (measure.kind or measure.extra)


def _marks_people(counted: Counted) -> bool:
    """Whether it numbers the rows, or is a tick such as "Confirmed: 1", and so is no count."""
    values = _numbers(counted.column)
    if len(values) > 2 and (np.diff(values) == 1).all():
        return True
    ticks = {0, 1} if describe(counted.label).classes else {1}
    return set(values) <= ticks


def _with_region(counted: Counted) -> Counted:
    column = counted.column
    pieces = [split_label(cell_text(part)) for part in column.parts]
    rests = [rest for _label, rest in pieces if rest]
    names = [rest for rest in rests if could_name_region(rest) or is_total(rest)]
    label = " ".join([*(label for label, _rest in pieces), *(r for r in rests if r not in names)])
    if not names or (describe(column.tag).kind and len(pieces) == 1 and not pieces[0][0]):
        label = counted.label if not names else column.tag
    province = names[-2] if len(names) > 1 else ""
    return Counted(column, " ".join(label.split()), names[-1] if names else "", province)


def _add_up(parts: Sequence[Counted], whole: Counted) -> bool:
    """Whether columns with bare names are the regions of a column such as "Total cases"."""
    total = _numbers(whole.column).sum()
    summed = sum(_numbers(part.column).sum() for part in parts if not is_total(part.region))
    return len(parts) > 1 and bool(abs(summed - total) <= 0.2 * total)


def _numbers(column: Column) -> np.ndarray:
    cells = [cell for cell in column.cells if is_number(cell)]
    return np.nan_to_num(np.array(read_numbers(cells, whole=True).values, dtype=float))
