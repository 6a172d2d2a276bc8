"""Infers which columns name the regions, the larger places that hold them, and their parts."""

from collections.abc import Collection

import pandas as pd

from planner.io.cells.measures import describe
from planner.io.cells.vocabulary import has, is_total, says, words
from planner.io.choices import column_choices, stop_to_ask
from planner.io.files.sheets import cell_text
from planner.io.tables.header import LEVELS
from planner.io.tables.options import ReadOptions
from planner.io.tables.table import Column, Table, repeated_share
from planner.support.i18n import _

LARGEST_FIRST = ("country", "province", "district", "place", "locality")
_NOT_PLACES = ("measure", "split", "remark", "disease", "outcome", "id", "date", "month")


def level_of(column: Column) -> str | None:
    """The kind of place that the column names. "Lofa County" over numbers names none."""
    if column.heading_date or not column.sample or column.holds_dates or column.says("remark"):
        return None
    levels = (lv for text in (column.header, column.tag) for lv in LEVELS if says(text, lv))
    level = next(levels, None)
    if level and column.holds_numbers:
        return level if all(says(word, level, "code") for word in words(column.header)) else None
    of_patients = level == "province" and (  # "State" and "Estado" have two senses.
        column.says("outcome") or column.mostly(lambda c: has(cell_text(c), "deaths", "surviving"))
    )
    return None if of_patients else level


def place_roles(
    table: Table, options: ReadOptions, taken: Collection[Column], guess: bool
) -> dict[Column, str]:
    """`taken` columns have another role. With `guess`, any column of text may be the region."""
    free = [c for c in table.columns if c not in taken and not c.heading_date]
    levels = {column: level for column in free if (level := level_of(column))}
    unknown = [c for c in free if c.holds_text and not c.says(*_NOT_PLACES) and c not in levels]
    unknown = [c for c in unknown if not (m := describe(c.header)).kind or m.extra]
    if given := table.given(options, "region"):
        region = given[-1]
    elif "district" not in levels.values() and (region := _district_among_parents(table)):  # type: ignore[assignment]
        levels[region] = "district"
    elif found := _evident(table, levels, unknown if guess else []):
        region = next((c for c in (*levels, *unknown) if _spells_better(c, found)), found)
        levels.setdefault(region, levels.get(found, "place"))
    else:
        return {}
    size = LARGEST_FIRST.index(levels.get(region, "place"))
    sizes = {c: LARGEST_FIRST.index(level) for c, level in levels.items() if c is not region}
    larger = sorted((c for c in sizes if sizes[c] < size), key=lambda c: c.says("code"))
    roles = {column: "split" for column in sizes if sizes[column] > size}
    others = (c for c in (*sizes, *unknown) if c not in larger)
    roles |= {column: "other name" for column in others if _one_to_one(region, column)}
    for role, is_country in (("country", True), ("parent", False)):
        inferred = [column for column in larger if (not sizes[column]) == is_country]
        roles |= dict.fromkeys(table.given(options, role)[-1:] or inferred[:1], role)
    return roles | {region: "region"}


def _district_among_parents(table: Table) -> Column | None:
    """Go.Data gives the chain of places above a village, and in other columns their levels."""
    own = [column for column in table.columns if column.sample and not column.says("elsewhere")]
    parents = [column for column in own if column.says("parent place")]
    levels = [column for column in own if column.says("level of place")]
    if len(levels) == 1:  # It is then the level of the place itself.
        small = levels[0].mostly(lambda cell: says(cell_text(cell), "locality"))
        return parents[-1] if parents and small else None
    for parent, level in zip(parents, levels, strict=False):
        if parent.filled_share > 0.5 and level.mostly(lambda c: says(cell_text(c), "district")):
            return parent
    return None


def _evident(table: Table, levels: dict[Column, str], unknown: list[Column]) -> Column | None:
    """A district is preferred to a province, and a name to a code."""
    usable = [column for column in levels if _names_regions(column)]
    indirect = ("elsewhere", "parent place", "level of place")
    usable = [column for column in usable if not column.says(*indirect)] or usable
    best = min((levels[column] for column in usable), key=LEVELS.index, default=None)
    found = [column for column in usable if levels[column] == best]
    if best in (None, "country"):
        unknown = [c for c in unknown if _names_regions(c) and not _lists_measures(c)]
        found = [c for c in unknown if not best or _divides(table, c, found)] or found
    if not found:
        return None
    fullest = max(column.filled_share for column in found)
    found = [column for column in found if 2 * column.filled_share > fullest]
    found = [column for column in found if column.says("responsible")] or found
    first, *others = found = sorted(found, key=lambda c: (c.says("code"), c.holds_numbers))
    if any(not _one_to_one(first, other) and not other.says("code") for other in others):
        choices = column_choices("region", (column.title for column in found))
        cause = _("More than one column could give the region.")
        raise stop_to_ask(table.sheet.place(), cause, choices)
    return first


def _divides(table: Table, column: Column, countries: list[Column]) -> bool:
    """Whether it tells apart rows that have the same country and are alike in all else."""
    keys = [c for c in table.columns if c in countries or c.holds_dates or c.says(*_NOT_PLACES)]
    return repeated_share(keys) > 0.3 > repeated_share([*keys, column])


def _names_regions(column: Column) -> bool:
    return not all(map(is_total, column.values))


def _lists_measures(column: Column) -> bool:
    return column.mostly(lambda cell: describe(cell_text(cell)).kind)


def _spells_better(column: Column, region: Column) -> bool:
    """Whether it has the same names as a column that is all in capitals, but in ordinary case."""
    capitals = [each.mostly(lambda cell: cell_text(cell).isupper()) for each in (column, region)]
    alike = capitals == [False, True] and (column.keys == region.keys).mean() > 0.8
    return bool(alike and _one_to_one(column, region))


def _one_to_one(first: Column, second: Column) -> bool:
    if first is second:
        return True
    pairs = pd.DataFrame({"first": first.keys, "second": second.keys}).drop_duplicates()
    pairs = pairs[(pairs != "").all(axis=1)]
    return len(pairs) > 0 and pairs["first"].is_unique and pairs["second"].is_unique
