"""Populations and coordinates, from a table of places or from beside the counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from planner.domain.schema import TableAccount
from planner.epidemic.arrays import Floats
from planner.io.cells.numbers import mark_of_degrees, read_numbers
from planner.io.cells.vocabulary import has, is_total, says, words
from planner.io.choices import Remark, refusal, sorted_out, warning
from planner.io.files.sheets import CellError, Sheet, cell_text, quoted
from planner.io.side_files.gazetteer import Gazetteer, with_suggestions
from planner.io.side_files.lists import account
from planner.io.tables.apply import Reports
from planner.io.tables.header import is_year
from planner.io.tables.options import Location, ReadOptions
from planner.io.tables.place_columns import LARGEST_FIRST, level_of
from planner.io.tables.table import Column, Table, distinct, find_table
from planner.support.errors import Note, Problem
from planner.support.i18n import N_, _, verbatim
from planner.support.names import name_key

_RANGES = {"population": (1, 10**10), "latitude": (-90, 90), "longitude": (-180, 180)}


@dataclass(frozen=True)
class Places:
    """The locations of the regions, by their own names, and of the `others` that are listed."""

    locations: dict[str, Location] = field(default_factory=dict)
    others: dict[str, Location] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    tables: tuple[TableAccount, ...] = ()


def read_places(sheets: Sequence[Sheet], gazetteer: Gazetteer, options: ReadOptions) -> Places:
    """Finds each region in the column that holds the most of them, under any of its names."""
    found = (
        table for sheet in sheets if (table := find_table(sheet, ReadOptions())) and len(table.rows)
    )
    tables = {table: fields for table in found if (fields := _listed_columns(table, options))}
    if not tables:
        cause = _("It has no column of populations or of coordinates.")
        raise refusal(
            verbatim(sheets[0].file), cause, _("Head them Population, Latitude and Longitude.")
        )
    named = [(t, c) for t in tables for c in t.given(options, "region", file="places") or t.columns]
    table, column = max(named, key=lambda pair: _merit(pair[1], gazetteer))
    if not (rows := _rows(table, column, gazetteer)):
        mend = _("Spell them as the counts do.")
        raise refusal(table.sheet.place(), gazetteer.none_named(), mend)
    taken = {at for own in rows.values() for at in own}
    spare = pd.Series(column.keys).drop(list(taken))
    groups = (list(own) for key, own in spare.groupby(spare, sort=False).groups.items() if key)
    others = {column.texts[own[0]]: own for own in groups if not is_total(column.texts[own[0]])}
    numbers = {name: _numbers(each, name, options) for name, each in tables[table].items()}
    parent = table.given(options, "parent", file="places") or _parents(table, column)
    remarks: list[Remark] = [*table.sheet.notes, *table.overlong_lines()]
    places, used = Places(), 0
    for name, own in (others | rows).items():
        own = _of_everyone(table, own)
        location, said = _locate(table, column, name, own, {n: v for n, (v, _f) in numbers.items()})
        location = replace(location, parent=parent[0].texts[own[0]] or None if parent else None)
        if name in rows:
            places.locations[name], used = location, used + len(own)
            faults = (
                (at, tables[table][n], f[at])
                for n, (_v, f) in numbers.items()
                for at in own
                if at in f
            )
            remarks += [*(fault.at(table.place(at, c.index)) for at, c, fault in faults), *said]
        elif not any(isinstance(each, Problem) for each in said):  # Their faults stop nobody.
            places.others[name] = location
    if missing := [name for name in gazetteer.names if name not in rows]:
        text = _(
            "{place} does not list {names}.",
            place=table.sheet.place(),
            names=with_suggestions(missing, others),
        )
        remarks.append(warning("places_missing", text))
    roles = {
        c.index: role
        for role, c in (
            *tables[table].items(),
            *(("parent", p) for p in parent),
            ("region", column),
        )
    }
    read = account(table, roles, used, ["other"] * (len(table.rows) - used))
    return replace(places, notes=sorted_out(remarks)[1], tables=(read,))


def _locate(
    table: Table, column: Column, name: str, rows: list[int], numbers: Mapping[str, Floats]
) -> tuple[Location, list[Remark]]:
    listed = {_location({key: values[at] for key, values in numbers.items()}) for at in rows}
    if len(rows) > 1 and "population" in numbers and _are_parts(table, column, rows):
        text = N_("{place} lists smaller places, whose populations were added up.")
        whole = _location({"population": numbers["population"][rows].sum()})
        return whole, [Note("places_added", _(text, place=table.sheet.place()))]
    if len(rows) > 1 and _groups(table, rows):
        cause = _("{name} is listed by sex or age, with no row for all.", name=quoted(name))
        mend = _("Give each region one row, with its whole population.")
        return Location(), [Problem(table.place(rows[0], column.index), cause, mend)]
    if len(listed) > 1:
        cause = _("{name} is listed more than once, with different values.", name=quoted(name))
        return Location(), [
            Problem(table.place(rows[1], column.index), cause, _("Delete one of them."))
        ]
    return listed.pop(), []


def _parents(table: Table, column: Column) -> list[Column]:
    larger = level_of(column) not in ("country", "province")
    return [
        c
        for c in table.columns
        if larger and c is not column and level_of(c) == "province" and not c.says("code")
    ][:1]


def locations_beside(reports: Reports, options: ReadOptions) -> dict[int, Location]:
    """What the table of counts says of each area. A value that varies is no region's own."""
    found: dict[int, dict[str, float]] = {}
    for index, (table, schema) in enumerate(zip(reports.tables, reports.schemas, strict=True)):
        for each in schema.having(*list(_RANGES)[bool(reports.splits) :]):
            own = reports.frame[reports.frame["table"] == index]
            values = own.assign(value=_numbers(table[each], each.role, options)[0][own["at"]])
            spread = values.groupby("area")["value"].agg(["nunique", "first"])
            for area, value in spread.loc[spread["nunique"] == 1, "first"].items():
                found.setdefault(area, {})[each.role] = value
    return {area: _location(values) for area, values in found.items()}


def _listed_columns(table: Table, options: ReadOptions) -> dict[str, Column]:
    """In a table of places, "Total" beside the sexes or "sum" beside "mean" is the population."""
    table = table.without([c.index for c in table.given(options, "ignore", file="places")])
    given = {role: c for role in _RANGES for c in table.given(options, role, file="places")}
    found = location_columns(table) | given
    numeric = {" ".join(words(c.header)): c for c in table.columns if c.sample and c.holds_numbers}
    totals = [
        numeric[header]
        for header in ("total", "both sexes")
        if header in numeric and has(" ".join(numeric), "sexes")
    ]
    totals += [numeric["sum"]] if {"sum", "mean"} <= numeric.keys() else []
    return {"population": totals[0]} | found if totals else found


def location_columns(table: Table) -> dict[str, Column]:
    """A column of text serves for want of another, so that its cells are refused, not ignored."""
    found = {}
    for role in _RANGES:
        headed = [c for c in table.columns if c.sample and _is_headed(c, role)]
        found[role] = sorted([c for c in headed if not c.holds_text] or headed, key=_year_of)
    if not (found["latitude"] and found["longitude"]):
        found["latitude"] = found["longitude"] = []
    return {role: columns[-1] for role, columns in found.items() if columns}


def _year_of(column: Column) -> list[str]:
    return [word for word in words(column.header) if is_year(word)]


def _is_headed(column: Column, field: str) -> bool:
    """Under a header of several rows, the lowest may say it alone."""
    return column.says(field) or any(says(cell_text(part), field) for part in column.parts[-1:])


def _are_parts(table: Table, column: Column, rows: Sequence[int]) -> bool:
    """Whether the rows are smaller places of one region, and not regions of one name."""
    sizes = {c: LARGEST_FIRST.index(level) for c in table.columns if (level := level_of(c))}
    if column not in sizes:
        return False
    smaller = [c.keys[rows] for c, size in sizes.items() if size > sizes[column]]
    others = [c.keys[rows] for c, size in sizes.items() if size <= sizes[column]]
    whole = any(not key or is_total(key) for keys in smaller for key in keys)
    distinct_places = len(set(zip(*smaller, strict=True))) == len(rows)
    return distinct_places and not whole and all(len(set(keys)) == 1 for keys in others)


def _groups(table: Table, rows: Sequence[int]) -> list[Column]:
    """The columns of sexes or ages that tell these rows apart."""
    return [c for c in table.saying("split") if c.holds_text and len(set(c.keys[rows])) > 1]


def _of_everyone(table: Table, rows: list[int]) -> list[int]:
    """Of a region's rows, those of the latest year, and for all sexes and ages."""
    for column in table.saying("year"):
        years = {at: cell_text(column.cells[at]) for at in rows if is_year(column.cells[at])}
        rows = [at for at, year in years.items() if year == max(years.values())] or rows
    groups = _groups(table, rows)
    return [at for at in rows if all(is_total(cell_text(c.cells[at])) for c in groups)] or rows


def _merit(column: Column, gazetteer: Gazetteer) -> tuple[float, ...]:
    found = gazetteer.match(column.values)
    exact = {name for text, name in found.items() if name_key(text) == name_key(name)}
    return len(set(found.values())), len(exact), len(column.values) / len(column.cells)


def _rows(table: Table, column: Column, gazetteer: Gazetteer) -> dict[str, list[int]]:
    """The rows of each region. "Kara (Togo)" is the Kara whose row also says Togo."""
    regions, rows = gazetteer.match(column.values), dict[str, list[int]]()
    levels = [other for other in table.columns if level_of(other)]
    for at, text in enumerate(column.texts):
        within = gazetteer.match(f"{text} ({other.texts[at]})" for other in levels)
        names = [name for name in within.values() if name.endswith(")")] or [regions.get(text, "")]
        if names[0]:
            rows.setdefault(names[0], []).append(at)
    return rows


def _numbers(
    column: Column, field: str, options: ReadOptions
) -> tuple[Floats, dict[int, CellError]]:
    codes, cells = distinct(column.cells)
    read = read_numbers(cells, options.decimal, whole=field == "population")
    if field != "population" and read.faults:
        read = read_numbers(cells, options.decimal or mark_of_degrees(cells))
    values, faults = np.array(read.values, dtype=float), dict(read.faults)
    least, most = _RANGES[field]
    for code in np.flatnonzero((values < least) | (values > most)).tolist():
        cause = _("{value} is out of range.", value=quoted(cells[code]))
        mend = _("Give a number from {least} to {most}.", least=least, most=most)
        faults[code], values[code] = CellError(cause, mend), np.nan
    faulty = np.flatnonzero(np.isin(codes, list(faults)))
    return values[codes], {int(at): faults[codes[at]] for at in faulty}


def _location(values: Mapping[str, float]) -> Location:
    known = {field: float(value) for field, value in values.items() if not np.isnan(value)}
    location = Location(round(known["population"]) if "population" in known else None)
    if {"latitude", "longitude"} <= known.keys():
        return replace(location, latitude=known["latitude"], longitude=known["longitude"])
    return location
