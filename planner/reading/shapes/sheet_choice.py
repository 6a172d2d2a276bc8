"""Which sheets of a file hold the counts."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from planner.reading.cells.measures import describe
from planner.reading.cells.vocabulary import is_total
from planner.reading.choices import choice, flag, question
from planner.reading.columns.geography import level_of
from planner.reading.columns.layout import (
    count_columns,
    is_wide_by_date,
    measure_columns,
    regions_in_headers,
)
from planner.reading.columns.table import Table, did_you_mean, distinct, find_table, mapped
from planner.reading.columns.timing import date_columns
from planner.reading.files.sheets import Sheet, cell_text, quoted
from planner.reading.findings import Findings, quoted_list, refusal
from planner.reading.options import ReadOptions
from planner.reading.shapes.long_form import Reports
from planner.support.errors import InputError
from planner.support.i18n import _
from planner.support.names import name_key


def choose_tables(sheets: Sequence[Sheet], options: ReadOptions, findings: Findings) -> list[Table]:
    """The evident sheet of one file, with any others of the same layout that complete it."""
    sheets = _eligible(sheets, options)
    found = [table for sheet in sheets if (table := find_table(sheet, options))]
    tables = [table for table in found if len(table.rows)]
    if not tables:
        place = sheets[0].place() if len(sheets) == 1 else sheets[0].file
        if found:
            raise refusal(place, _("It holds no counts."), _("Add rows under the header."))
        mend = _("Put a row of headers above the counts, such as: Date, Region, Cases, Deaths.")
        raise refusal(place, _("No table with a header was found."), mend)
    chosen = _likeliest(tables, options) if len(tables) > 1 else tables
    if others := [t.sheet.name for t in tables if t not in chosen and is_dated(t)]:
        text = _(
            "These sheets also hold dates, and were not read: {names}. To read one instead, add "
            "for example {flag}.",
            names=quoted_list(others),
            flag=flag("--sheet", others[0]),
        )
        findings.note("other_sheets", text)
    return chosen


def _eligible(sheets: Sequence[Sheet], options: ReadOptions) -> Sequence[Sheet]:
    if not options.sheet or not sheets[0].name:
        return [sheet for sheet in sheets if not sheet.hidden] or sheets
    if named := [sheet for sheet in sheets if name_key(sheet.name) == name_key(options.sheet)]:
        return [sheet for sheet in named if sheet.name == options.sheet] or named[:1]
    cause = _("{file} has no sheet called {name}.", file=sheets[0].file, name=quoted(options.sheet))
    raise refusal("--sheet", cause, did_you_mean(options.sheet, [sheet.name for sheet in sheets]))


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
    for column in measure_columns(table, replace(options, columns=())):
        labels += map(cell_text, distinct(column.cells)[1])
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
    return InputError(question(tables[0].sheet.file, cause, (choice(n, sheet=n) for n in names)))


def check_not_rivals(parts: Sequence[Reports]) -> None:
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
        p.geographies[0].region for p in parts
    )
    successive = unnamed and not keys.duplicated(["deaths", "day"]).any()
    if overlap or successive or len({(p.splits, p.line_list, p.periods) for p in parts}) > 1:
        raise _undecided(tables)
