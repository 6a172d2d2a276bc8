"""From sheets to each region's series."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from planner.errors import InputError, Problem
from planner.inputs.series import Series
from planner.inputs.tables.dates import read_dates
from planner.inputs.tables.names import name_key, plain
from planner.inputs.tables.numbers import parse_number
from planner.inputs.tables.options import ReadOptions
from planner.inputs.tables.results import Counts, Location, Places, RegionCounts
from planner.inputs.tables.sheets import Cell, Sheet, cell_text


def is_total(name: str) -> bool:
    return name_key(name) in ("", "total", "national")


def read_places(sheets: Sequence[Sheet], names: Sequence[str], options: ReadOptions) -> Places:
    header, *rows = sheets[0].rows
    at = [header.index(h) for h in ("Pop_Size", "Pop_Centroid_Y", "Pop_Centroid_X")]
    known = {name_key(name): name for name in names}
    found = {}
    for row in rows:
        if name := known.get(name_key(cell_text(row[0]))):
            people, north, east = (parse_number(row[i], "point") for i in at)
            found[name] = Location(int(people or 0) or None, north, east)
    return Places(found)


def _cells(sheet: Sheet, options: ReadOptions) -> Iterator[tuple[date | None, str, str, Cell]]:
    header, *rows = [row for row in sheet.rows if sum(c is not None for c in row) > 1]
    keys = [plain(cell_text(cell)).strip(" *") for cell in header]
    for column, value in options.only:
        rows = [
            r for r in rows if name_key(cell_text(r[keys.index(plain(column))])) == name_key(value)
        ]
    days = read_dates(header).dates
    if any(days):
        first = next(at for at, day in enumerate(days) if day)
        for row in rows:
            for day, cell in zip(days, row, strict=True):
                yield day, cell_text(row[first - 1]), "cases", cell
        return
    when = next(at for at, key in enumerate(keys) if "date" in key)
    for day, row in zip(read_dates([r[when] for r in rows]).dates, rows, strict=True):
        for at, key in enumerate(keys):
            if match := re.search("(cases|cas)|deaths|deces", key):
                name = cell_text(header[at])[match.end() :].strip(" ,_*")
                if "region" in keys:
                    name = cell_text(row[keys.index("region")])
                yield day, name, "cases" if match[1] else "deaths", row[at]


def read_counts(sheets: Sequence[Sheet], options: ReadOptions | None = None) -> Counts:
    options = options or ReadOptions()
    found: dict[str, dict[str, dict[date, float]]] = defaultdict(lambda: defaultdict(dict))
    wanted = set(map(name_key, options.regions))
    for day, name, measure, cell in _cells(sheets[0], options):
        if not day or is_total(name) or (wanted and name_key(name) not in wanted):
            continue
        value = parse_number(cell, whole=True)
        if value is not None and (options.start or day) <= day <= (options.as_of or day):
            found[name][measure].setdefault(day, value)
    if not found:
        raise InputError(Problem(sheets[0].place(), "It holds no counts.", "Fill it in."))
    reports = [sorted(measures["cases"].items()) for measures in found.values()]
    steps = np.concatenate([np.diff([value for _day, value in r]) for r in reports])
    cumulative = bool((steps < 0).sum() < 0.4 * (steps > 0).sum())
    cumulative = options.counts == "cumulative" if options.counts else cumulative
    days = sorted({day for r in reports for day, _value in r})
    span = int(np.median(np.diff([day.toordinal() for day in days])))

    def series(values: dict[date, float]) -> Series:
        dates = sorted(values)
        numbers = np.array([values[day] for day in dates])
        return Series(np.array(dates, "datetime64[D]"), numbers, cumulative, span)

    regions = tuple(
        RegionCounts(name, series(m["cases"]), series(m["deaths"]) if m["deaths"] else None)
        for name, m in found.items()
    )
    return Counts(regions, options.as_of or days[-1], cumulative)
