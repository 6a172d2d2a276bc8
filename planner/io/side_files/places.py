"""Populations and coordinates, from a table of places or from beside the counts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from planner.epidemic.arrays import Floats
from planner.io.cells.numbers import read_numbers
from planner.io.cells.vocabulary import SEXES, is_total, says, words
from planner.io.files.sheets import CellError, Sheet, cell_text, quoted
from planner.io.side_files.gazetteer import Gazetteer
from planner.io.tables.header import is_year
from planner.io.tables.layout import LARGEST_FIRST, level_of
from planner.io.tables.long_form import Reports, texts
from planner.io.tables.options import Findings, Location, Places, ReadOptions, refusal
from planner.io.tables.table import Column, Table, distinct, find_table
from planner.support.errors import Problem
from planner.support.i18n import _, format_list, verbatim
from planner.support.names import name_key, suggest

_RANGES = {"population": (1, 10**10), "latitude": (-90, 90), "longitude": (-180, 180)}


def read_places(
    sheets: Sequence[Sheet],
    names: Sequence[str],
    options: ReadOptions,
    other_names: Mapping[str, Sequence[str]] | None = None,
) -> Places:
    """Finds each of `names` in the column that holds the most of them, under any of its names."""
    tables = [
        t
        for s in sheets
        if (t := find_table(s, ReadOptions())) and len(t.rows) and _listed_columns(t)
    ]
    if not tables:
        cause = _("It has no column of populations or of coordinates.")
        raise refusal(
            verbatim(sheets[0].file), cause, _("Head them Population, Latitude and Longitude.")
        )
    keys = {
        name: {name_key(n) for n in (name, *(other_names or {}).get(name, ()))} for name in names
    }
    for old, new in options.aliases:
        for known in keys.values():
            known.update([name_key(old)] * (name_key(new) in known))
    gazetteer = Gazetteer(names, (), other_names, options.aliases)
    spelt = {c: _spellings(c, keys, gazetteer) for table in tables for c in table.columns}
    table, column = max(
        ((table, column) for table in tables for column in table.columns),
        key=lambda pair: (
            _matches(pair[1], spelt[pair[1]]),
            _matches(pair[1], keys),
            len(pair[1].values) / len(pair[1].cells),
        ),
    )
    findings = Findings(notes=list(table.sheet.notes), problems=table.overlong_lines())
    rows = {name: _rows(table, column, name, known) for name, known in spelt[column].items()}
    rows = {name: _of_everyone(table, found) for name, found in rows.items()}
    if not any(rows.values()):
        cause = _(
            "It names none of the regions of the counts, such as {name}.", name=quoted(names[0])
        )
        raise refusal(table.sheet.place(), cause, _("Spell them as the counts do."))
    fields = {
        field: (c, *_numbers(c, field, options)) for field, c in _listed_columns(table).items()
    }
    locations = {}
    for name, found in rows.items():
        for source, _values, faults in fields.values():
            findings.problems += [
                faults[at].at(table.place(at, source)) for at in found if at in faults
            ]
        listed = {
            _location({f: values[at] for f, (_c, values, _e) in fields.items()}) for at in found
        }
        if len(found) > 1 and "population" in fields and _are_parts(table, column, found):
            locations[name] = _location({"population": fields["population"][1][found].sum()})
            text = _(
                "{place} lists smaller places, whose populations were added up.",
                place=table.sheet.place(),
            )
            findings.note("places_added", text)
        elif len(found) > 1 and _groups(table, found):
            cause = _("{name} is listed by sex or age, with no row for all.", name=quoted(name))
            mend = _("Give each region one row, with its whole population.")
            findings.problems.append(Problem(table.place(found[0], column), cause, mend))
        elif len(listed) > 1:
            cause = _("{name} is listed more than once, with different values.", name=quoted(name))
            findings.problems.append(
                Problem(table.place(found[1], column), cause, _("Delete one of them."))
            )
        elif listed:
            locations[name] = listed.pop()
    findings.stop_at_problems()
    _note_missing([name for name in names if name not in locations], table, column, findings)
    taken = {at for found in rows.values() for at in found}
    others = {
        name: _location({f: values[at] for f, (_c, values, _e) in fields.items()})
        for at, name in enumerate(texts(column))
        if name and at not in taken and not is_total(name)
    }
    return Places(locations, tuple(findings.notes), others)


def locations_beside(reports: Reports, options: ReadOptions) -> dict[int, Location]:
    """What the table of counts says of each area. A value that varies is no region's own."""
    rows = reports.frame.drop_duplicates(["table", "at"])
    found: dict[int, dict[str, float]] = {}
    for index, table in enumerate(reports.tables):
        if reports.geographies[index].region is None or reports.line_list:
            continue
        own = rows[rows["table"] == index]
        for field, column in _columns(table).items():
            values = own.assign(value=_numbers(column, field, options)[0][own["at"]])
            if reports.splits and field == "population":
                continue
            spread = values.groupby("area")["value"].agg(["nunique", "first"])
            for area, value in spread.loc[spread["nunique"] == 1, "first"].items():
                found.setdefault(area, {})[field] = value
    return {area: _location(values) for area, values in found.items()}


def _listed_columns(table: Table) -> dict[str, Column]:
    """In a table of places, "Total" beside the sexes or "sum" beside "mean" is the population."""
    found = _columns(table)
    numeric = {" ".join(words(c.header)): c for c in table.columns if c.sample and c.holds_numbers}
    beside = {word for header in numeric for word in header.split()}
    totals = [
        numeric[header]
        for header in ("total", "both sexes")
        if header in numeric and beside & SEXES
    ]
    totals += [numeric["sum"]] if {"sum", "mean"} <= numeric.keys() else []
    return {"population": totals[0]} | found if totals else found


def _columns(table: Table) -> dict[str, Column]:
    """A column of text serves for want of another, so that its cells are refused, not ignored."""
    found = {}
    for field in _RANGES:
        headed = [c for c in table.columns if c.sample and _is_headed(c, field)]
        found[field] = sorted([c for c in headed if not c.holds_text] or headed, key=_year_of)
    if not (found["latitude"] and found["longitude"]):
        found["latitude"] = found["longitude"] = []
    return {field: columns[-1] for field, columns in found.items() if columns}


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


def _spellings(
    column: Column, keys: dict[str, set[str]], gazetteer: Gazetteer
) -> dict[str, set[str]]:
    """`keys`, with "Lofa County" for a Lofa that the column does not have as such."""
    present, alike = set(column.keys), defaultdict(set)
    for text, name in gazetteer.match(column.values if column.holds_text else ()).items():
        alike[name].add(name_key(text))
    return {name: known if known & present else alike[name] for name, known in keys.items()}


def _matches(column: Column, keys: Mapping[str, set[str]]) -> int:
    present = set(column.keys)
    return sum(not known.isdisjoint(present) for known in keys.values())


def _rows(table: Table, column: Column, name: str, known: set[str]) -> list[int]:
    """The rows of a region. "Kara (Togo)" is the Kara whose row also says Togo."""
    rows = np.flatnonzero(np.isin(column.keys, list(known))).tolist()
    parent = name_key(name.partition(" (")[2].rstrip(")"))
    if parent and name_key(name) not in column.keys:
        return [
            at for at in rows if any(c.keys[at] == parent for c in table.columns if level_of(c))
        ]
    return rows


def _numbers(
    column: Column, field: str, options: ReadOptions
) -> tuple[Floats, dict[int, CellError]]:
    codes, cells = distinct(column.cells)
    read = read_numbers(cells, options.decimal, whole=field == "population")
    if field != "population" and read.faults:  # No coordinate reaches a thousand.
        commas = any("," in str(cell) for cell in cells)
        read = read_numbers(cells, options.decimal or ("comma" if commas else "point"))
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


def _note_missing(names: Sequence[str], table: Table, column: Column, findings: Findings) -> None:
    if not names:
        return
    listed = set(texts(column))
    shown = [
        _("{name} (perhaps {near})", name=name, near=near)
        if at < 6 and (near := suggest(name, listed))
        else name
        for at, name in enumerate(names)
    ]
    text = _("{place} does not list {names}.", place=table.sheet.place(), names=format_list(shown))
    findings.warn("places_missing", text)
