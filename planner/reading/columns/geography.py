"""Which column names the regions, and which others place them or divide them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.reading.cells.measures import describe
from planner.reading.cells.vocabulary import is_total, says, words
from planner.reading.choices import column_choices, flag, question
from planner.reading.columns.header import LEVELS
from planner.reading.columns.table import Column, Mask, Table, distinct
from planner.reading.files.sheets import cell_text, quoted
from planner.reading.findings import Findings, quoted_list
from planner.reading.options import ReadOptions
from planner.support.errors import InputError
from planner.support.i18n import _

LARGEST_FIRST = ("country", "province", "district", "place", "locality")
_NOT_PLACES = ("measure", "split", "remark", "disease", "outcome", "id", "date", "month")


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
    rivals = [c.title for c in sizes if c not in synonyms and sizes[c] and len(set(c.keys)) > 1]
    if rivals and not options.headers_for("region"):
        findings.say(
            _(
                "To plan by {titles} instead, add for example {flag}.",
                titles=quoted_list(rivals),
                flag=flag("--column", f"region={rivals[0]}"),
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
    return table.require(titles[-1], flag("--column", f"{role}={titles[-1]}")) if titles else None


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
    first, *rivals = candidates
    if any(not _one_to_one(first, rival) and not rival.says("code") for rival in rivals):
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
