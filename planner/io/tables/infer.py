"""Proposes a table's schema from its headers and values, within the user's edits.

A proposal may be wrong, since it is shown and can be changed. Where two readings are equally
likely, it raises a question instead.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from planner.domain.schema import Field, Shape, TableSchema
from planner.io.cells.dates import ORDERS, date_within, infer_order
from planner.io.cells.measures import BACKGROUND, FEVERS, could_name_region, describe, diseases_in
from planner.io.cells.numbers import is_number
from planner.io.cells.vocabulary import has, is_total, says, words
from planner.io.choices import (
    Remark,
    as_role,
    choice,
    column_choices,
    did_you_mean,
    doubt,
    refusal,
    stop_to_ask,
    warning,
    without,
)
from planner.io.files.sheets import Cell, cell_text, quoted
from planner.io.side_files.places import location_columns
from planner.io.tables.apply import filled_down, kept_rows
from planner.io.tables.classification import infer_classes, infer_outcomes, infer_values
from planner.io.tables.count_columns import (
    Counted,
    count_columns,
    is_line_list,
    is_wide_by_date,
    keys_repeat,
    locate_in_headers,
    may_hold_counts,
    measure_columns,
)
from planner.io.tables.header import LEVELS
from planner.io.tables.options import ReadOptions
from planner.io.tables.place_columns import level_of, place_roles
from planner.io.tables.table import Column, Table, distinct
from planner.io.tables.timing import (
    check_not_monthly,
    choose_date_column,
    counts_weeks,
    date_columns,
    date_parts,
    infer_year,
    opens_its_week,
    repeats_the_date,
)
from planner.support.errors import Problem
from planner.support.i18n import Message, Setting, _
from planner.support.names import name_key

_FEW_DISEASES, _MOST_DISEASES = 30, 200
Roles = list[tuple[Column, str]]


def infer_schema(original: Table, options: ReadOptions) -> TableSchema:
    """Columns of counts have the role "counts". Which are cases is settled over all tables."""
    ignored = original.given(options, "ignore")
    whole = original.without([column.index for column in ignored])
    check_not_monthly(whole)
    listed = is_line_list(whole, options)
    schema = replace(original.bare_schema("long"), filled_down=() if listed else _sparse(whole))
    whole = filled_down(whole, schema)
    schema = replace(schema, only=_only(whole, options), week_date=options.week_date)
    kept = kept_rows(whole, schema)
    if not kept.any():
        raise refusal(Setting("only"), _("No row meets all the conditions."), _("Leave one out."))
    table = whole.keeping(kept)
    _check_one_disease(table, {index for index, _value in schema.only}, listed)
    schema = (_as_line_list if listed else _as_counts)(table, schema, options)
    schema = replace(_with_date_forms(whole, schema, options), region=_sole_name(whole))
    rest = [c for c in original.columns if c.index not in {each.index for each in schema.fields}]
    roles = {index: "filter" for index, _value in schema.only}
    roles |= {column.index: "ignore" for column in ignored}
    fields = (c.field(roles[c.index]) if c.index in roles else c.field("", _why(c)) for c in rest)
    return replace(schema, fields=(*schema.fields, *fields))


def _why(column: Column) -> Message:
    """Why a column is not read."""
    if not column.sample:
        return _("it is empty")
    if column.holds_dates or column.says("week", "year"):
        return _("another column gives the date")
    if level_of(column):
        return _("another column gives the region")
    if column.says("person", "id", "serial", "code", "remark"):
        return _("the plan has no use for it")
    return _("it was not recognised")


def _as_counts(table: Table, schema: TableSchema, options: ReadOptions) -> TableSchema:
    dated = [] if is_wide_by_date(table) else [choose_date_column(table, options)]
    measures = table.given(options, "measure") or measure_columns(table)
    splits = table.given(options, "split")
    splits += [c for c in table.columns if _is_split(c) and c not in (*dated, *measures, *splits)]
    taken = [*dated, *measures, *splits]
    counted = [each for each in count_columns(table, options) if each.column not in taken]
    if dated:
        counted = [each for each in counted if not repeats_the_date(each.column, *dated)]
    else:  # The user may vouch for the date in a header such as "unknown - 7 January 2024".
        vouched = [c for c in table.given(options, "date") if date_within(c.header)]
        counted += [
            Counted(column, counted[0].label) for column in vouched if not column.heading_date
        ]
    wide = dated and not options.headers_for("region") and locate_in_headers(table, counted, taken)
    places = {} if wide else place_roles(table, options, taken, not dated or keys_repeat(taken))
    roles: Roles = [(c, "date") for c in dated] + [(c, "measure") for c in measures]
    roles += [*((column, "split") for column in splits), *places.items()]
    roles += [(c, role) for each in dated for role, c in date_parts(table, each).items()]
    if places:
        roles += [(column, role) for role, column in location_columns(table).items()]
    fields = [column.field(role) for column, role in roles]
    fields += [
        Field(each.column.index, each.column.title, "counts", each.label, each.region, each.parent)
        for each in wide or counted
        if each.column.index not in {field.index for field in fields}
    ]
    shape: Shape = "wide by region" if wide else "long" if dated else "wide by date"
    schema = replace(schema, shape=shape, fields=tuple(fields))
    levels = sorted(table.saying("unit level"), key=lambda column: words(column.header))
    measure = _sole_measure(table, schema, options)
    return replace(schema, measure=measure, unit_levels=tuple(c.index for c in levels))


def _sole_name(table: Table) -> str:
    """A table of one region is named by its column Name, after its sheet, or after its file."""
    if names := [c.values[0] for c in table.saying("name") if len(c.values) == 1]:
        return names[0]
    name = table.sheet.name
    named = (could_name_region(name) and not describe(name).kind) or is_total(name)
    return name if named else PurePath(table.sheet.file).stem


def _sole_measure(table: Table, schema: TableSchema, options: ReadOptions) -> str:
    """Bare numbers are deaths if the user, the sheet's name, its title or the file's says so."""
    labels = [text for field in schema.having("measure") for text in table[field].values]
    if any(describe(x).kind for x in (*labels, *(each.label for each in schema.fields))):
        return ""
    if given := [kind for kind in ("cases", "deaths") if schema.file in options.headers_for(kind)]:
        return given[0]
    names = table.sheet.name, table.header.title, PurePath(schema.file).stem
    said = next(filter(None, (describe(name).kind for name in names)), "")
    return said if said == "deaths" else ""


def stray_headers(table: Table, schema: TableSchema) -> Iterator[Remark]:
    """Numbers among or beside the dated columns, under what is no date, subtotal or rate."""
    dated = [field.index for field in schema.having("counts")]
    for column in (table[field] for field in schema.having("")):
        measure, place = describe(column.header), table.sheet.place(schema.header_row, column.index)
        if not column.mostly(is_number) or is_total(column.header) or measure.other:
            continue
        cause = _("{value} is not a date.", value=quoted(column.header))
        text = _("{place}: {cause} Its counts are left out.", place=place, cause=cause)
        plain, share = not (measure.basis or measure.kind), 1 / (len(dated) + 1)
        if plain and (min(dated) < column.index < max(dated) or column.header[:1].isdigit()):
            yield Problem(place, cause, _("Write it like the other dates of the header."))
        elif found := date_within(column.header):
            read = as_role(_("They are of {day}", day=found), "date", column.title)
            yield doubt("unread_header", text, without(column.title), read, share=share)
        elif plain and column.index in (min(dated) - 1, max(dated) + 1) and may_hold_counts(column):
            yield warning("unread_header", text, share)


def _is_split(column: Column) -> bool:
    if column.heading_date or not column.sample or describe(column.header).kind:
        return False
    return column.says("split") or (column.holds_text and column.says("outcome"))


def _as_line_list(table: Table, schema: TableSchema, options: ReadOptions) -> TableSchema:
    outcomes = infer_outcomes(table, options)
    dated = [c for c in date_columns(table) if not c.says("clerical", "ending", "week")]
    dated = [column for column in dated if column not in outcomes] or dated
    dated.sort(key=lambda column: column.says("exposure"))
    dated.sort(key=lambda c: [not c.says(event) for event in ("onset", "report", "sample")])
    given = table.given(options, "date")
    first = given[-1] if given else dated[0] if dated else choose_date_column(table, options)
    if describe(first.header).kind == "deaths" and not given:
        cause = _("Its only dates are those of deaths, so it may list deaths and no cases.")
        raise stop_to_ask(table.sheet.place(), cause, column_choices("date", [first.title]))
    later = [column for column in dated if column is not first]
    reported = [c for c in later if c.says("report", "sample") and not c.says("onset")]
    reported = table.given(options, "reported") or reported * first.says("onset")
    places = place_roles(table, options, [first, *later], guess=False) or place_roles(
        table, options, [first, *later, *table.saying("person")], guess=True
    )
    named = table.given(options, "id")
    roles: Roles = [(first, "date"), *((c, role) for role, c in date_parts(table, first).items())]
    roles += [(c, "reported") for c in reported] + [(c, "other date") for c in later]
    roles += [*infer_classes(table, options).items(), *outcomes.items()]
    roles += [(column, role) for column, role in places.items() if role != "split"]
    roles += [(column, "id") for column in (named or table.saying("id"))[:1]]
    return replace(
        schema,
        shape="line list",
        fields=tuple(column.field(role) for column, role in roles),
        values=tuple(v for column, role in roles for v in infer_values(column, role, options)),
        unique_ids=bool(named),
    )


def _with_date_forms(whole: Table, schema: TableSchema, options: ReadOptions) -> TableSchema:
    """Rows and dates that are not read still help to settle the order of day and month."""
    given = options.day_order if options.day_order in ORDERS else None
    schema = replace(schema, swapped=not given if options.day_order else None)
    if schema.shape == "wide by date":
        headers = np.array([column.heading_date for column in whole.columns], dtype=object)
        order = given or infer_order(list(headers))
        return replace(schema, day_order=order, year=infer_year(whole, headers, options))
    dated, listed = whole[schema.having("date")[0]], schema.shape == "line list"
    columns = [c for c in whole.columns if c is dated or (listed and c.holds_dates)]
    order = given or infer_order([d for c in columns for d in distinct(c.cells)[1]])
    if counts_weeks(dated) and not schema.having("year"):
        schema = replace(schema, year=infer_year(whole, dated.cells, options))
    if not (listed or options.week_date) and opens_its_week(whole, dated, order):
        schema = replace(schema, week_date="start")
    return replace(schema, day_order=order)


def _only(table: Table, options: ReadOptions) -> tuple[tuple[int, str], ...]:
    found = []
    for title, value in options.only:
        column = table.require(title, given_as := Setting("only", f"{title}={value}"))
        if name_key(value) not in column.keys:
            shown = {"value": quoted(value, most=200), "title": quoted(column.title)}
            cause = _("No row has {value} under {title}.", **shown)
            raise refusal(given_as, cause, did_you_mean(value, column.values[:2000]))
        found.append((column.index, value))
    return tuple(found)


def _check_one_disease(table: Table, filtered: set[int], listed: bool) -> None:
    """Under a header that does not say "disease" plainly, the values must name diseases."""
    for column in (c for c in table.columns if c.holds_text and c.index not in filtered):
        if len(column.values) > _MOST_DISEASES and not column.says("disease"):
            continue
        if listed and not any(map(diseases_in, column.values)) and column.mostly(_is_state):
            continue  # "Condition" may be the patient's.
        spellings: dict[frozenset[str] | str, list[str]] = defaultdict(list)
        for value in column.values:
            spellings[diseases_in(value) or name_key(value)].append(value)
        named = [key for key in spellings if isinstance(key, frozenset)]
        if len(spellings) > 1 and (column.says("disease") or _of_diseases(column, named, listed)):
            groups = sorted(spellings.values(), key=lambda each: not diseases_in(each[0]) & FEVERS)
            choices = (choice(g[0], only=[(column.title, each) for each in g]) for g in groups)
            cause = _("It holds more than one disease, under {title}.", title=quoted(column.title))
            raise stop_to_ask(table.sheet.place(), cause, choices)


def _is_state(cell: Cell) -> bool:
    return has(cell_text(cell), "deaths", "buried", "surviving") or says(cell_text(cell), "in care")


def _of_diseases(column: Column, named: list[frozenset[str]], listed: bool) -> bool:
    if column.says("ending") or not named:
        return False
    outbreaks = [diseases for diseases in named if not diseases <= BACKGROUND]
    labels_all = listed and column.filled_share > 0.9 and len(column.values) < _FEW_DISEASES
    if labels_all and len(outbreaks) > (1 if column.says("illness") else 2):
        return True
    if column.says("remark") or any(describe(value).kind for value in column.values):
        return False
    telling = column.says("illness") or (len(named) > 1 and column.filled_share > 0.5)
    return telling and any(diseases & FEVERS for diseases in named)


def _sparse(table: Table) -> tuple[int, ...]:
    """The columns in which a date or a name is written only on the first row of each block.

    That is how merged cells and pivot tables are saved. A stray blank is left alone, and so is a
    column in which filling would make two rows the same.
    """
    labels = [c for c in table.columns if not c.heading_date and not c.says("remark")]
    labels = [c for c in labels if c.holds_dates or c.holds_text or c.says("year", "week")]
    keys = [c for c in labels if c.holds_dates or c.says("year", "week", "measure", *LEVELS)]
    if not (sparse := list(filter(_is_written_once, keys))):
        return ()
    filled = {column: column.filled_down() if column in sparse else column for column in labels}
    rows = pd.DataFrame({column.index: distinct(each.cells)[0] for column, each in filled.items()})
    changed = np.any([pd.isna(c.cells) & pd.notna(filled[c].cells) for c in sparse], axis=0)
    return () if rows.duplicated()[changed].mean() > 0.1 else tuple(c.index for c in sparse)


def _is_written_once(column: Column) -> bool:
    if column.cells[0] is None or column.filled_share > 2 / 3 or column.says("unit level"):
        return False
    return not (pd.notna(column.cells[1:]) & (column.cells[1:] == column.cells[:-1])).any()
