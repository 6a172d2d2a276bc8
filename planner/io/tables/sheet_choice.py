"""Which sheets of a file hold the counts, and what its name says where they are silent."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from planner.io.cells.dates import DATE_IN_TEXT, date_within
from planner.io.cells.measures import describe
from planner.io.cells.vocabulary import CLASSES, is_total, listed, located_words
from planner.io.choices import (
    Remark,
    choice,
    did_you_mean,
    quoted_list,
    refusal,
    stop_to_ask,
)
from planner.io.files.sheets import Sheet, quoted
from planner.io.tables.apply import Reports
from planner.io.tables.count_columns import (
    count_columns,
    is_wide_by_date,
    measure_columns,
    regions_in_headers,
)
from planner.io.tables.options import ReadOptions
from planner.io.tables.place_columns import level_of
from planner.io.tables.table import Column, Table, find_table, in_blocks, mapped
from planner.io.tables.timing import date_columns
from planner.support.errors import InputError, Note
from planner.support.i18n import N_, Setting, _, verbatim
from planner.support.names import name_key

_VERSION = re.compile(r"(?i)\(\d+\)|(?<![^\W_])(?:v|sitrep|report|rapport|week|part)[-_ ]?\d+")
_NOT_NAMES = listed(
    "files", "cases", "deaths", "new", "cumulative", "virus", "values", "neutral", *CLASSES
)


def choose_tables(
    sheets: Sequence[Sheet], options: ReadOptions
) -> tuple[list[Table], list[Remark]]:
    """The evident sheet of one file, with any others of the same layout that complete it."""
    sheets = _eligible(sheets, options)
    found = [table for sheet in sheets if (table := find_table(sheet, options))]
    if not (tables := [table for table in found if len(table.rows)]):
        place = sheets[0].place() if len(sheets) == 1 else verbatim(sheets[0].file)
        if found:
            raise refusal(place, _("It holds no counts."), _("Add rows under the header."))
        mend = _("Put a row of headers above the counts, such as: Date, Region, Cases, Deaths.")
        raise refusal(place, _("No table with a header was found."), mend)
    chosen = _likeliest(tables, options) if len(tables) > 1 else tables
    remarks: list[Remark] = []
    if others := [t.sheet.name for t in tables if t not in chosen and is_dated(t)]:
        text = N_(
            "These sheets also hold dates, and were not read: {names}. To read one, use {sheet}."
        )
        text = _(text, names=quoted_list(others), sheet=Setting("sheet", others[0]))
        remarks = [Note("other_sheets", text)]
    return [block for table in chosen for block in in_blocks(table, options)], remarks


def _eligible(sheets: Sequence[Sheet], options: ReadOptions) -> Sequence[Sheet]:
    if not options.sheet or not sheets[0].name:
        return [sheet for sheet in sheets if not sheet.hidden] or sheets
    if named := [sheet for sheet in sheets if name_key(sheet.name) == name_key(options.sheet)]:
        return [sheet for sheet in named if sheet.name == options.sheet] or named[:1]
    cause = _("{file} has no sheet called {name}.", file=sheets[0].file, name=quoted(options.sheet))
    raise refusal(
        Setting("sheet"), cause, did_you_mean(options.sheet, [sheet.name for sheet in sheets])
    )


def is_dated(table: Table) -> bool:
    return is_wide_by_date(table) or any(
        not c.holds_text or c.holds_dates for c in date_columns(table)
    )


def _likeliest(tables: Sequence[Table], options: ReadOptions) -> list[Table]:
    merits = {table: _merit(table, options) for table in tables}
    best = [table for table in tables if merits[table] == max(merits.values())]
    if not is_dated(best[0]):
        return [max(best, key=lambda table: len(table.rows))]
    if any(outline(table) != outline(best[0]) for table in best):
        raise _undecided(best)
    return [table for table in tables if is_dated(table) and outline(table) == outline(best[0])]


def _merit(table: Table, options: ReadOptions) -> tuple[int, ...]:
    """Dates matter most; then the columns that flags name, regions, and cases with deaths."""
    counted = count_columns(table, options)
    labels = [each.label for each in counted]
    labels += [text for column in measure_columns(table) for text in column.values]
    kinds = {describe(label).kind for label in labels}
    wide = is_wide_by_date(table) or len(regions_in_headers(counted)) > 1
    return (
        is_dated(table),
        sum(bool(table.find(title)) for title in options.titles),
        wide or any(map(level_of, table.columns)),
        {"cases", "deaths"} <= kinds,
    )


def outline(table: Table) -> set[str]:
    """The headers of the columns that label the rows."""
    labels = (c for c in table.columns if not c.heading_date and not c.says("remark"))
    return {name_key(c.header) for c in labels if c.holds_dates or c.holds_text}


def _undecided(tables: Sequence[Table]) -> InputError:
    cause = _("More than one sheet could hold the counts.")
    names = dict.fromkeys(table.sheet.name for table in tables)
    return stop_to_ask(verbatim(tables[0].sheet.file), cause, (choice(n, sheet=n) for n in names))


def check_not_ambiguous(parts: Sequence[Reports]) -> None:
    """Sheets for different months, regions or measures make one table. Rival versions do not."""
    tables = [part.tables[0] for part in parts]
    sheets = list(dict.fromkeys(table.sheet for table in tables))
    if len(sheets) == 1:
        return
    frame = pd.concat(p.frame.assign(table=sheets.index(p.tables[0].sheet)) for p in parts)
    filled = frame[frame["cell"].notna()]
    keys = pd.DataFrame(
        {
            "name": mapped(filled["name"].to_numpy(), name_key),
            "deaths": mapped(filled["label"].to_numpy(), lambda t: describe(t).kind == "deaths"),
            **{key: filled[key].to_numpy() for key in ("day", "table")},
        }
    ).drop_duplicates()
    keys = keys[~mapped(keys["name"].to_numpy(), is_total, bool)]
    overlap = keys.duplicated(["name", "deaths", "day"]).any()
    # Sheets that name no region are regions themselves only if they run side by side.
    unnamed = keys["name"].nunique() == len(parts) and not any(
        p.schemas[0].having("region") for p in parts
    )
    successive = unnamed and not keys.duplicated(["deaths", "day"]).any()
    if overlap or successive or len({(p.splits, p.line_list, p.periods) for p in parts}) > 1:
        raise _undecided(tables)


def dated_by_name(table: Table) -> Table:
    """A report with no dates takes the one date in its title, its sheet's name or its file's."""
    if is_dated(table):
        return table
    for text in (table.header.title, table.sheet.name, PurePath(table.sheet.file).stem):
        if found := date_within(text):
            cells = np.full(len(table.rows), found, dtype=object)
            return replace(table, columns=(*table.columns, Column(-1, ("Date",), "", cells)))
    return table


def region_in_name(stem: str) -> str:
    """ "Bo" of "ebola_cases_Bo_2014-09-21"; nothing of "deaths"."""
    text = _VERSION.sub(" ", DATE_IN_TEXT.sub(" ", stem))
    for word, start, end in reversed(located_words(text)):
        text = text[:start] + " " + text[end:] if word in _NOT_NAMES else text
    return " ".join(text.replace("_", " ").split()).strip(" -.")
