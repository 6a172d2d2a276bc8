"""Several tables read as one: each in its own layout, and no case counted twice."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np
import pandas as pd

from planner.io.cells.dates import evident_orders, interpret
from planner.io.cells.measures import describe
from planner.io.choices import choice, question
from planner.io.files.sheets import Cell, Sheet
from planner.io.tables.layout import is_line_list, level_of
from planner.io.tables.line_list import identifier_column, read_line_list
from planner.io.tables.long_form import Reports, read_reports
from planner.io.tables.options import Findings, ReadOptions, refusal
from planner.io.tables.row_filter import filled_down, only, without_ignored
from planner.io.tables.sheet_choice import (
    check_not_ambiguous,
    choose_tables,
    dated_by_name,
    is_dated,
    outline,
    region_in_name,
)
from planner.io.tables.table import Table, in_blocks, mapped
from planner.io.tables.timing import NO_DAY, check_not_monthly
from planner.support.errors import InputError, Problem
from planner.support.i18n import Setting, _, format_list
from planner.support.names import name_key

_UNDIVIDED = "total"  # A table that lacks a column of groups gives the total of them all.

_MOSTLY = 0.8  # Rows with no identifier are relisted only if this share of a shared period's are.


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
            check_not_ambiguous(own)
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
        raise refusal(Setting("only"), _("No row meets all the conditions."), _("Leave one out."))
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
            "rows out, delete them or use {only}.",
            only=Setting("only"),
            rows=len(hidden),
            place=table.sheet.place(min(hidden)),
        )
        findings.warn("hidden_rows", text)
    return (read_line_list if line_list else read_reports)(whole, table, options, findings)


def check_alike(parts: Sequence[Reports], options: ReadOptions) -> None:
    """Refuses tables that cannot be one: their counts or their dates mean different things."""
    kinds = {part.line_list: part.place() for part in reversed(parts)}
    if len(kinds) > 1:
        cause = _("It lists cases one by one, but {other} counts them.", other=kinds[False])
        raise refusal(kinds[True], cause, _("Give tables of one kind."))
    starts = {
        not part.periods
        and (options.week_date == "start" or (part.starts and not options.week_date)): part.place()
        for part in reversed(parts)
    }
    if len(starts) > 1:
        cause = _("Its dates start their weeks, but those of {other} do not.", other=starts[False])
        raise refusal(starts[True], cause, _("Date the weeks alike in both."))


def stacked(parts: Sequence[Reports], options: ReadOptions, findings: Findings) -> Reports:
    if len({part.tables[0].sheet.file for part in parts}) > 1:
        parts = _without_copies(_named_after_files(parts, options), findings)
    splits = {name_key(split): split for part in reversed(parts) for split in part.splits}
    absent: dict[str, object] = dict.fromkeys(splits.values(), _UNDIVIDED)
    if any("known" in part.frame for part in parts):
        absent["known"] = NO_DAY
    frames = []
    for index, part in enumerate(parts):
        frame = part.frame.rename(columns={split: splits[name_key(split)] for split in part.splits})
        frames.append(
            frame.assign(table=index, **{k: v for k, v in absent.items() if k not in frame})
        )
    return replace(
        parts[0],
        frame=pd.concat(frames, ignore_index=True),
        tables=tuple(part.tables[0] for part in parts),
        geographies=tuple(part.geographies[0] for part in parts),
        splits=tuple(splits.values()),
        by_onset=any(part.by_onset for part in parts),
        wide_by_region=any(part.wide_by_region for part in parts),
        periods=all(part.periods for part in parts),
        all_names=frozenset().union(*(part.all_names for part in parts)),
    )


def _named_after_files(parts: Sequence[Reports], options: ReadOptions) -> list[Reports]:
    """Files that name no region are regions themselves only if they run side by side."""
    named, spans = [], {}
    for part in parts:
        stem = PurePath(part.tables[0].sheet.file).stem
        unnamed = not part.geographies[0].region and not part.wide_by_region
        if unnamed and len(part.frame) and part.frame["name"].iloc[0] == stem:
            name = region_in_name(stem) or _("Outbreak area")
            part = part.with_frame(part.frame.assign(name=name))
            spans[name_key(name)] = part.frame["day"].min(), part.frame["day"].max(), name
        named.append(part)
    ordered = sorted(spans.values())
    successive = all(one[1] < other[0] for one, other in pairwise(ordered))
    if len(ordered) > 1 and successive and not options.aliases:
        names = [name for _first, _last, name in ordered]
        cause = _(
            "They name no region and follow one another, so they may be one region or several."
        )
        choices = [
            choice(_("One region"), aliases=[(name, _("Outbreak area")) for name in names]),
            choice(_("A region for each file"), aliases=[(names[0], names[0])]),
        ]
        raise InputError(question(format_list(names), cause, choices))
    return named


def _without_copies(parts: Sequence[Reports], findings: Findings) -> list[Reports]:
    """A table that says just what another file's says is the same report, given twice."""
    firsts: dict[object, str] = {}
    kept, copies = [], []
    for part in parts:
        table, frame = part.tables[0], part.frame
        rows = tuple(table.sheet.rows[at] for at in table.rows)
        content = rows, *(tuple(frame[key].unique()) for key in ("name", "day", "label"))
        if (first := firsts.setdefault(content, table.sheet.file)) == table.sheet.file:
            kept.append(part)
        else:
            copies.append(f"{table.sheet.file} = {first}")
    if copies:
        text = _("Files that repeat another are read once: {files}.", files=format_list(copies))
        findings.note("repeated_files", text)
    return kept


def without_relisted(
    tables: Sequence[Table], options: ReadOptions, findings: Findings
) -> list[Table]:
    """Keeps each case in the last file that lists it."""
    if len({table.sheet.file for table in tables}) == 1:
        return list(tables)
    later: dict[Hashable, list[tuple[str, tuple[str, ...]]]] = {}
    pairs: dict[str, None] = {}
    kept, dropped = [], 0
    for table in reversed(tables):
        if not is_line_list(table, options):
            kept.append(table)
            continue
        file, traits = table.sheet.file, _traits(table)
        keys, identified = _keys(table, options)
        matches = {
            at: next((each for each in others if each[1] == traits[at]), others[0])
            for at, key in enumerate(keys)
            if key and (others := [each for each in later.get(key, ()) if each[0] != file])
        }
        agreeing = sum(match[1] == traits[at] for at, match in matches.items())
        days = {match[1][:1] for match in matches.values()}
        shared = len(matches) if identified else sum(each[:1] in days for each in traits)
        relisted = np.zeros(len(keys), dtype=bool)
        if agreeing >= (0.5 if identified else _MOSTLY) * shared:  # Or each file numbers its own.
            relisted[list(matches)] = True
            pairs |= dict.fromkeys(f"{file} / {other}" for other, _same in matches.values())
        dropped += int(relisted.sum())
        for at in np.flatnonzero(~relisted):
            later.setdefault(keys[at], []).append((file, traits[at]))
        kept += [] if relisted.all() else [table.keeping(~relisted)]
    if dropped:
        text = _(
            "Rows that a later file lists again are read from that file alone: {rows}, in {files}.",
            rows=dropped,
            files=format_list(reversed(pairs), most=4),
        )
        findings.warn("relisted_cases", text)
    return kept[::-1]


def _keys(table: Table, options: ReadOptions) -> tuple[list[Hashable], bool]:
    """Each row's identifier; or else its cells, with how often they have been met."""
    if column := identifier_column(table, options):
        return list(column.keys), True
    met: Counter[Hashable] = Counter()
    keys: list[Hashable] = []
    for row in zip(*(column.keys for column in table.columns), strict=True):
        met[row] += 1
        keys.append((row, met[row]))
    return keys, False


def _traits(table: Table) -> list[tuple[str, ...]]:
    """Each row's first date and first place, which seldom change from one export to the next."""
    dates = sorted((c for c in table.columns if c.holds_dates), key=lambda c: not c.says("onset"))
    days = [mapped(column.cells, _day_key) for column in dates[:1]]
    places = [column.keys for column in table.columns if level_of(column)][:1]
    region = region_in_name(PurePath(table.sheet.file).stem) if not places else ""
    return [(*(keys[at] for keys in days + places), region) for at in range(len(table.rows))]


def _day_key(cell: Cell) -> str:
    """The same for one day, however it is written."""
    form = interpret(cell)
    day = form and (form.days.get("dmy") or form.days.get("mdy"))
    return f"{day.year} {sorted((day.month, day.day))}" if day else ""
