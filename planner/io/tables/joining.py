"""Several tables read as one: each by its own schema, and no case counted twice."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np
import pandas as pd

from planner.domain.schema import TableSchema
from planner.io.cells.dates import interpret
from planner.io.cells.measures import describe
from planner.io.choices import Remark, choice, refusal, stop_to_ask, warning
from planner.io.files.loading import FORMATS
from planner.io.files.sheets import Cell, Sheet
from planner.io.tables.apply import Reports, filled_down, kept_rows, read_table
from planner.io.tables.infer import infer_schema, stray_headers
from planner.io.tables.line_list import read_line_list
from planner.io.tables.options import ReadOptions
from planner.io.tables.place_columns import level_of
from planner.io.tables.sheet_choice import (
    check_not_ambiguous,
    choose_tables,
    dated_by_name,
    is_dated,
    region_in_name,
)
from planner.io.tables.table import Mask, Table, mapped
from planner.io.tables.timing import NO_DAY
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import N_, Setting, _, format_list
from planner.support.names import name_key

_UNDIVIDED = "total"  # A table that lacks a column of groups gives the total of them all.
_MOSTLY = 0.8  # Rows with no identifier are relisted only if this share of a shared period's are.


def find_tables(sheets: Sequence[Sheet], options: ReadOptions) -> tuple[list[Table], list[Remark]]:
    """The tables of counts in the sheets of one file, or of several."""
    files = list(dict.fromkeys(sheet.file for sheet in sheets))
    if len(files) == 1:
        return choose_tables(sheets, options)
    tables, remarks, problems = list[Table](), list[Remark](), list[Problem]()
    for file in files:
        try:
            own, said = choose_tables([sheet for sheet in sheets if sheet.file == file], options)
            tables, remarks = [*tables, *map(dated_by_name, own)], remarks + said
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    others = [table for table in tables if not is_dated(table) and not _mentions_counts(table)]
    if 0 < len(others) < len(tables):
        text = N_("These files have no dates, cases or deaths, and were not read: {files}.")
        unread = format_list(table.sheet.file for table in others)
        remarks.append(warning("files_not_read", _(text, files=unread)))
        tables = [table for table in tables if table not in others]
    if len(names := dict.fromkeys(table.sheet.file for table in tables)) > 1:
        text = N_("{number} files are read as one: {files}.")
        remarks.append(_(text, number=len(names), files=format_list(names)))
    return tables, remarks


def _mentions_counts(table: Table) -> bool:
    texts = [column.header for column in table.columns]
    texts += [text for column in table.columns if column.holds_text for text in column.values[:200]]
    return any(describe(text).kind for text in texts)


def names_a_file(title: str) -> bool:
    """As in `--column deaths=second.csv`, which says what the file's bare numbers are."""
    return title.lower().endswith(FORMATS)


def infer_schemas(tables: Sequence[Table], options: ReadOptions) -> dict[Table, TableSchema]:
    """Of the tables in which --only keeps a row. One report's 03/04/2014 is settled by others."""
    schemas, problems = {}, list[Problem]()
    for table, own in _options_of(tables, options):
        try:
            schemas[table] = infer_schema(table, own)
        except InputError as error:
            problems += [*table.overlong_lines(), *error.problems]
    if problems:
        raise InputError(problems)
    if not schemas:
        raise refusal(Setting("only"), _("No row meets all the conditions."), _("Leave one out."))
    orders = {schema.day_order for schema in schemas.values()} - {None}
    shared = orders.pop() if len(orders) == 1 else None
    return {t: replace(each, day_order=each.day_order or shared) for t, each in schemas.items()}


def _options_of(
    tables: Sequence[Table], options: ReadOptions
) -> Iterator[tuple[Table, ReadOptions]]:
    """A flag applies to the tables that have its column. One that applies to none is refused."""
    found = [{title: table.find(title) for title in options.titles} for table in tables]
    somewhere = {title for columns in found for title, column in columns.items() if column}
    somewhere |= set(filter(names_a_file, options.titles))
    held = [
        [(t, value) for t, value in options.only if (c := columns[t]) and name_key(value) in c.keys]
        for columns in found
    ]
    unmet = [pair for pair in options.only if not any(pair in pairs for pairs in held)]
    for table, columns, pairs in zip(tables, found, held, strict=True):
        others = {title for title in somewhere if not columns[title]} - {table.sheet.file}
        roles = [(role, title) for role, title in options.columns if title not in others]
        kept = np.ones(1, dtype=bool)
        for column in {c for title, _value in options.only if (c := columns[title])}:
            values = [name_key(value) for title, value in pairs if columns[title] is column]
            kept = kept & pd.Series(column.keys).isin(values).to_numpy()
        if kept.any() or unmet or len(tables) == 1:
            yield table, replace(options, columns=tuple(roles), only=(*pairs, *unmet))


def apply_schemas(schemas: dict[Table, TableSchema], options: ReadOptions) -> Reports:
    relisted, remarks = _relisted(schemas)
    parts = [_apply(table, each, relisted.get(table), options) for table, each in schemas.items()]
    if len(parts) == 1:
        return parts[0]
    for file in {schema.file for schema in schemas.values()}:
        check_not_ambiguous([part for part in parts if part.schemas[0].file == file])
    _check_alike(parts)
    if len({schema.file for schema in schemas.values()}) > 1:
        parts = list(_without_copies(_named_after_files(parts, options)))
    splits = {name_key(split): split for part in reversed(parts) for split in part.splits}
    absent: dict[str, object] = dict.fromkeys(splits.values(), _UNDIVIDED)
    if any("known" in part.frame for part in parts):
        absent["known"] = NO_DAY
    frames = []
    for index, part in enumerate(parts):
        frame = part.frame.rename(columns={split: splits[name_key(split)] for split in part.splits})
        lacking = {key: value for key, value in absent.items() if key not in frame}
        frames.append(frame.assign(table=index, **lacking))
    return Reports(
        pd.concat(frames, ignore_index=True),
        tuple(part.tables[0] for part in parts),
        tuple(schemas.values()),
        np.concatenate([part.fates for part in parts]),
        tuple(splits.values()),
        all(part.periods for part in parts),
        (*remarks, *(remark for part in parts for remark in part.remarks)),
    )


def _apply(
    table: Table, schema: TableSchema, relisted: Mask | None, options: ReadOptions
) -> Reports:
    remarks: list[Remark] = [*table.sheet.notes, *table.overlong_lines()]
    table = filled_down(table.without([each.index for each in schema.having("ignore")]), schema)
    fates = np.array(["filtered", ""], dtype=object)[kept_rows(table, schema).astype(int)]
    if relisted is not None:
        fates[relisted] = "relisted_cases"
    if hidden := table.sheet.hidden_rows and table.sheet.hidden_rows & set(table.rows[fates == ""]):
        text = _(
            "Hidden rows were counted like the others: {rows}. The first is at {place}. To leave "
            "rows out, delete them or use {only}.",
            only=Setting("only"),
            rows=len(hidden),
            place=table.sheet.place(int(min(hidden))),
        )
        remarks.append(warning("hidden_rows", text, len(hidden) / len(table.rows)))
    if schema.shape == "line list":
        dated = bool(options.headers_for("date"))
        return read_line_list(table, schema, fates, options.as_of, dated).noting(remarks)
    if schema.shape == "wide by date":
        remarks += stray_headers(table, schema)
    return read_table(table, schema, fates).noting(remarks)


def _check_alike(parts: Sequence[Reports]) -> None:
    """Refuses tables that cannot be one: their counts or their dates mean different things."""
    kinds = {part.line_list: part.place() for part in reversed(parts)}
    if len(kinds) > 1:
        cause = _("It lists cases one by one, but {other} counts them.", other=kinds[False])
        raise refusal(kinds[True], cause, _("Give tables of one kind."))
    starts = {p.schemas[0].week_date == "start" and not p.periods: p.place() for p in parts[::-1]}
    if len(starts) > 1:
        cause = _("Its dates start their weeks, but those of {other} do not.", other=starts[False])
        raise refusal(starts[True], cause, _("Date the weeks alike in both."))


def _named_after_files(parts: Sequence[Reports], options: ReadOptions) -> Iterator[Reports]:
    """Files that name no region are regions themselves only if they run side by side."""
    spans = {}
    for part in parts:
        stem = PurePath(part.schemas[0].file).stem
        unnamed = not part.schemas[0].having("region") and not part.wide_by_region
        if unnamed and len(part.frame) and part.frame["name"].iloc[0] == stem:
            part = part.assign(name=(name := region_in_name(stem) or _("Outbreak area")))
            spans[name_key(name)] = part.frame["day"].min(), part.frame["day"].max(), name
        yield part
    ordered = sorted(spans.values())
    successive = all(one[1] < other[0] for one, other in pairwise(ordered))
    if len(ordered) > 1 and successive and not options.aliases:
        names = [name for _first, _last, name in ordered]
        cause = _(
            "They name no region and follow one another, so they may be one region or several."
        )
        one = choice(_("One region"), aliases=[(name, _("Outbreak area")) for name in names])
        each = choice(_("A region for each file"), aliases=[(names[0], names[0])])
        raise stop_to_ask(format_list(names), cause, [one, each])


def _without_copies(parts: Iterator[Reports]) -> Iterator[Reports]:
    """A table that says just what another file's says is the same report, given twice."""
    firsts: dict[object, str] = {}
    for part in parts:
        sheet, frame = part.tables[0].sheet, part.frame
        rows = tuple(sheet.rows[at] for at in part.tables[0].rows)
        content = rows, *(tuple(frame[key].unique()) for key in ("name", "day", "label"))
        if len(frame) and (first := firsts.setdefault(content, sheet.file)) != sheet.file:
            files = " = ".join((sheet.file, first))
            text = _("Files that repeat another are read once: {files}.", files=files)
            part = part.keeping(np.zeros(len(frame), bool), "repeated")
            part = part.noting([Note("repeated_files", text)])
        yield part


def _relisted(schemas: dict[Table, TableSchema]) -> tuple[dict[Table, Mask], list[Remark]]:
    """The cases that a later file lists again, and so decides."""
    lists = [table for table, schema in schemas.items() if schema.shape == "line list"]
    later: dict[Hashable, list[tuple[str, tuple[str, ...]]]] = defaultdict(list)
    found, pairs = dict[Table, Mask](), list[str]()
    for table in reversed(lists if len({table.sheet.file for table in lists}) > 1 else []):
        file, traits, ids = table.sheet.file, _traits(table), schemas[table].having("id")
        keys = list(table[ids[0]].keys if ids else _numbered_rows(table))
        matches = {
            at: next((each for each in others if each[1] == traits[at]), others[0])
            for at, key in enumerate(keys)
            if key and (others := [each for each in later[key] if each[0] != file])
        }
        agreeing = sum(match[1] == traits[at] for at, match in matches.items())
        days = {match[1][:1] for match in matches.values()}
        shared = len(matches) if ids else sum(each[:1] in days for each in traits)
        found[table] = np.zeros(len(keys), dtype=bool)
        if agreeing >= (0.5 if ids else _MOSTLY) * shared:  # Or each file numbers its own.
            found[table][list(matches)] = True
            pairs += {f"{file} / {other}" for other, _same in matches.values()}
        for at in np.flatnonzero(~found[table]):
            later[keys[at]].append((file, traits[at]))
    text = N_(
        "Rows that a later file lists again are read from that file alone: {rows}, in {files}."
    )
    rows, files = sum(int(each.sum()) for each in found.values()), format_list(pairs[::-1], most=4)
    share = rows / max(1, sum(len(table.rows) for table in lists))
    return found, [
        warning("relisted_cases", _(text, rows=rows, files=files), share)
    ] if rows else []


def _numbered_rows(table: Table) -> Iterator[Hashable]:
    """Each row's cells, with how often they have been met."""
    met: Counter[Hashable] = Counter()
    for row in zip(*(column.keys for column in table.columns), strict=True):
        met[row] += 1
        yield row, met[row]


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
