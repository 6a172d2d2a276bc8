"""Which columns name the regions, which hold counts, and what their labels say is counted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.io.cells import vocabulary as known
from planner.io.cells.measures import could_name_region, describe, split_label
from planner.io.cells.numbers import is_number, read_numbers
from planner.io.cells.vocabulary import is_total, says, words
from planner.io.choices import column_choices, column_setting, question
from planner.io.files.sheets import cell_text, quoted
from planner.io.tables.header import LEVELS, date_in, is_year, split_date
from planner.io.tables.options import Findings, ReadOptions, quoted_list
from planner.io.tables.table import Column, Mask, Table, distinct
from planner.support.errors import InputError
from planner.support.i18n import _

LARGEST_FIRST = ("country", "province", "district", "place", "locality")
_NOT_PLACES = ("measure", "split", "remark", "disease", "outcome", "id", "date", "month")

_NOT_COUNTS = ("id", "year", "month", "population", "latitude", "longitude")
_MOST_MEASURES = 500


@dataclass(frozen=True)
class Geography:
    """`synonyms` give each region another name or a code, and `smaller` its subdivisions."""

    region: Column | None = None
    country: Column | None = None
    province: Column | None = None
    synonyms: tuple[Column, ...] = ()
    smaller: tuple[Column, ...] = ()

    @property
    def columns(self) -> list[Column]:
        named = (self.region, self.country, self.province)
        return [*filter(None, named), *self.synonyms, *self.smaller]


def level_of(column: Column) -> str | None:
    """The kind of place that the column names. "Lofa County" over numbers names none."""
    if column.heading_date or not column.sample or column.holds_dates or column.says("remark"):
        return None
    levels = (lv for text in (column.header, column.tag) for lv in LEVELS if says(text, lv))
    level = next(levels, None)
    if level and column.holds_numbers:
        bare = all(says(word, level) or says(word, "code") for word in words(column.header))
        return level if bare else None
    return None if column.says("outcome") and level == "province" else level


def read_geography(
    table: Table, options: ReadOptions, findings: Findings, taken: list[Column], guess: bool
) -> Geography:
    """`taken` columns have another role. With `guess`, any column of text may be the region."""
    free = [c for c in table.columns if c not in taken and not c.heading_date]
    levels = {column: level for column in free if (level := level_of(column))}
    unknown = [c for c in free if c.holds_text and not c.says(*_NOT_PLACES) and c not in levels]
    unknown = [c for c in unknown if not (m := describe(c.header)).kind or m.extra]
    region = _given(table, options, "region") or _evident(table, levels, unknown if guess else [])
    if region is None:
        return Geography()
    if not options.headers_for("region"):
        level = levels.get(region, "place")
        region = next((c for c in (*levels, *unknown) if _spells_better(c, region)), region)
        levels.setdefault(region, level)
    findings.say(_("Regions are in the column {title}.", title=quoted(region.title)))
    others = [column for column in (*levels, *unknown) if column is not region]
    synonyms = [column for column in others if _one_to_one(region, column)]
    size = LARGEST_FIRST.index(levels.get(region, "place"))
    sizes = {c: LARGEST_FIRST.index(level) for c, level in levels.items() if c is not region}
    larger = sorted((c for c in sizes if sizes[c] < size), key=lambda c: c.says("code"))
    country = _given(table, options, "country") or next((c for c in larger if not sizes[c]), None)
    titles = [c.title for c in sizes if c not in synonyms and sizes[c] and len(set(c.keys)) > 1]
    if titles and not options.headers_for("region"):
        findings.say(
            _(
                "To plan by {titles} instead, use for example {setting}.",
                titles=quoted_list(titles),
                setting=column_setting("region", titles[0]),
            )
        )
    return Geography(
        region,
        country,
        next((column for column in larger if sizes[column]), None),
        tuple(column for column in synonyms if column not in larger),
        tuple(c for c in sizes if sizes[c] > size and c not in synonyms),
    )


def counted_above(table: Table, geography: Geography) -> Mask:
    """DHIS2 gives a unit a row that holds all the units in it, which may have rows too."""
    levels = sorted(table.saying("unit level"), key=lambda column: words(column.header))
    found = np.zeros(len(table.rows), dtype=bool)
    if geography.region in levels:
        for depth in range(levels.index(geography.region) + 1, len(levels)):
            units = pd.MultiIndex.from_arrays([level.keys for level in levels[:depth]])
            inside = levels[depth].keys != ""
            found |= inside & units.isin(units[~inside])
    return found


def _given(table: Table, options: ReadOptions, role: str) -> Column | None:
    titles = options.headers_for(role)
    return table.require(titles[-1], column_setting(role, titles[-1])) if titles else None


def _evident(table: Table, levels: dict[Column, str], unknown: list[Column]) -> Column | None:
    """A district is preferred to a province, and a name to a code."""
    usable = {column: level for column, level in levels.items() if _names_regions(column)}
    usable = {
        column: level for column, level in usable.items() if not column.says("elsewhere")
    } or usable
    best = min(usable.values(), key=LEVELS.index, default=None)
    candidates = [column for column, level in usable.items() if level == best]
    if best in (None, "country"):
        unknown = [c for c in unknown if _names_regions(c) and not _lists_measures(c)]
        candidates = [
            c for c in unknown if not best or _divides(table, c, candidates)
        ] or candidates
    if not candidates:
        return None
    fullest = max(column.filled_share for column in candidates)
    candidates = [column for column in candidates if 2 * column.filled_share > fullest]
    candidates = [column for column in candidates if column.says("responsible")] or candidates
    candidates.sort(key=lambda column: (column.says("code"), column.holds_numbers))
    first, *others = candidates
    if any(not _one_to_one(first, other) and not other.says("code") for other in others):
        choices = column_choices("region", (column.title for column in candidates))
        cause = _("More than one column could give the region.")
        raise InputError(question(table.sheet.place(), cause, choices))
    return first


def _divides(table: Table, column: Column, countries: list[Column]) -> bool:
    """Whether it tells apart rows that have the same country and are alike in all else."""
    keys = [c for c in table.columns if c in countries or c.holds_dates or c.says(*_NOT_PLACES)]
    rows = pd.DataFrame({key.index: key.keys for key in keys})
    return bool(rows.duplicated().mean() > 0.3 > rows.assign(by=column.keys).duplicated().mean())


def _names_regions(column: Column) -> bool:
    return any(cell and not is_total(cell_text(cell)) for cell in distinct(column.cells)[1])


def _lists_measures(column: Column) -> bool:
    return column.mostly(lambda cell: describe(cell_text(cell)).kind)


def _spells_better(column: Column, region: Column) -> bool:
    """Whether it has the same names as a column that is all in capitals, but in ordinary case."""
    capitals = [each.mostly(lambda cell: cell_text(cell).isupper()) for each in (column, region)]
    if capitals != [False, True]:
        return False
    return (column.keys == region.keys).mean() > 0.8 and _one_to_one(column, region)


def _one_to_one(first: Column, second: Column) -> bool:
    pairs = pd.DataFrame({"first": first.keys, "second": second.keys}).drop_duplicates()
    pairs = pairs[(pairs != "").all(axis=1)]
    return len(pairs) > 0 and pairs["first"].is_unique and pairs["second"].is_unique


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
    given = [
        table.require(title, column_setting("measure", title))
        for title in options.headers_for("measure")
    ]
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
