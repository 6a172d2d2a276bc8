"""Reads each table of the input in its own layout, so that the layout may drift between files."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from planner.reading.cells.dates import evident_orders
from planner.reading.cells.measures import describe
from planner.reading.columns.blocks import in_blocks
from planner.reading.columns.layout import is_line_list
from planner.reading.columns.row_filter import filled_down, only, without_ignored
from planner.reading.columns.table import Table
from planner.reading.columns.timing import check_not_monthly
from planner.reading.files.sheets import Cell, Sheet
from planner.reading.findings import Findings, refusal
from planner.reading.joining.file_names import dated_by_name
from planner.reading.joining.relisted import without_relisted
from planner.reading.joining.stacking import check_alike, stacked
from planner.reading.options import ReadOptions
from planner.reading.shapes.line_list import read_line_list
from planner.reading.shapes.long_form import Reports, read_reports
from planner.reading.shapes.sheet_choice import check_not_rivals, choose_tables, is_dated, outline
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, format_list
from planner.support.names import name_key


def gather_reports(sheets: Sequence[Sheet], options: ReadOptions, findings: Findings) -> Reports:
    """The reports in the sheets of one file, or of several."""
    files: dict[str, list[Sheet]] = defaultdict(list)
    for sheet in sheets:
        files[sheet.file].append(sheet)
    if len(files) == 1:
        tables = _tables(sheets, options, findings)
    else:
        tables = _tables_of_files(files.values(), options, findings)
    if len(tables) == 1:
        return _read(tables[0], options, findings)
    tables = without_relisted(tables, options, findings)
    parts = _read_each(tables, _with_shared_day_order(tables, options), findings)
    for file in files:
        if own := [part for part in parts if part.tables[0].sheet.file == file]:
            check_not_rivals(own)
    check_alike(parts, options)
    return stacked(parts, options, findings)


def _tables(sheets: Sequence[Sheet], options: ReadOptions, findings: Findings) -> list[Table]:
    chosen = choose_tables(sheets, options, findings)
    return [block for table in chosen for block in in_blocks(table, options)]


def _tables_of_files(
    files: Iterable[Sequence[Sheet]], options: ReadOptions, findings: Findings
) -> list[Table]:
    tables: list[Table] = []
    problems: list[Problem] = []
    for sheets in files:
        try:
            tables += map(dated_by_name, _tables(sheets, options, findings))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    others = [table for table in tables if not is_dated(table) and not _mentions_counts(table)]
    if 0 < len(others) < len(tables):
        text = _(
            "These files have no dates, cases or deaths, and were not read: {files}.",
            files=format_list(table.sheet.file for table in others),
        )
        findings.warn("files_not_read", text)
        tables = [table for table in tables if table not in others]
    names = dict.fromkeys(table.sheet.file for table in tables)
    if len(names) > 1:
        text = _(
            "{number} files are read as one: {files}.", number=len(names), files=format_list(names)
        )
        findings.say(text)
    return tables


def _mentions_counts(table: Table) -> bool:
    texts = [column.header for column in table.columns]
    texts += [text for column in table.columns if column.holds_text for text in column.values[:200]]
    return any(describe(text).kind for text in texts)


def _with_shared_day_order(tables: Sequence[Table], options: ReadOptions) -> ReadOptions:
    """One report's 03/04/2014 is settled by the others, if they all agree."""
    cells: set[Cell] = set()
    for column in (column for table in tables for column in table.columns):
        cells.update(column.cells if column.holds_dates else [column.heading_date])
    orders = evident_orders(list(cells))
    return (
        replace(options, day_order=orders.pop())
        if len(orders) == 1 and not options.day_order
        else options
    )


def _read_each(tables: Sequence[Table], options: ReadOptions, findings: Findings) -> list[Reports]:
    """How a table was read is said once for each layout."""
    problems: list[Problem] = []
    parts, layouts = [], []
    for table, own in zip(tables, _options_of(tables, options), strict=True):
        if own is None:
            continue
        known = outline(table) in layouts
        layouts += [] if known else [outline(table)]
        try:
            parts.append(_read(table, own, replace(findings, reading=[]) if known else findings))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    if not parts:
        raise refusal("--only", _("No row meets all the conditions."), _("Leave one out."))
    return parts


def _options_of(tables: Sequence[Table], options: ReadOptions) -> list[ReadOptions | None]:
    """A flag applies to the tables that have its column. None where --only keeps no row.

    A flag that applies to no table is left for each to refuse.
    """
    found = [{title: table.find(title) for title in options.titles} for table in tables]
    somewhere = {title for columns in found for title, column in columns.items() if column}
    held = [
        [(t, value) for t, value in options.only if (c := columns[t]) and name_key(value) in c.keys]
        for columns in found
    ]
    unmet = [pair for pair in options.only if not any(pair in pairs for pairs in held)]
    each: list[ReadOptions | None] = []
    for columns, pairs in zip(found, held, strict=True):
        roles = [(role, t) for role, t in options.columns if columns[t] or t not in somewhere]
        kept = np.ones(1, dtype=bool)
        for column in {c for title, _value in options.only if (c := columns[title])}:
            values = [name_key(value) for title, value in pairs if columns[title] is column]
            kept = kept & np.isin(column.keys, values)
        own = replace(options, columns=tuple(roles), only=(*pairs, *unmet))
        each.append(own if kept.any() or unmet else None)
    return each


def _read(whole: Table, options: ReadOptions, findings: Findings) -> Reports:
    findings.notes += whole.sheet.notes
    findings.problems += whole.overlong_lines()
    whole = without_ignored(whole, options)
    check_not_monthly(whole)
    line_list = is_line_list(whole, options)
    if not line_list:
        whole = filled_down(whole, findings)
    table = only(whole, options, findings)
    if hidden := table.sheet.hidden_rows and table.sheet.hidden_rows.intersection(
        table.rows.tolist()
    ):
        text = _(
            "Hidden rows were counted like the others: {rows}. The first is at {place}. To leave "
            "rows out, delete them or use --only.",
            rows=len(hidden),
            place=table.sheet.place(min(hidden)),
        )
        findings.warn("hidden_rows", text)
    return (read_line_list if line_list else read_reports)(whole, table, options, findings)
