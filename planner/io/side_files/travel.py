"""Travel times between regions, as rows or as the matrix that a routing tool writes."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planner.domain.schema import TableAccount
from planner.epidemic.arrays import Floats
from planner.io.cells.numbers import is_number, read_numbers
from planner.io.cells.vocabulary import has, listed, words
from planner.io.choices import Remark, choice, question, refusal, stop_at_problems, warning
from planner.io.files.sheets import Cell, Sheet, cell_text, quoted
from planner.io.side_files.gazetteer import Gazetteer, slips_of, with_suggestions
from planner.io.side_files.lists import Roles, account, check_one_each, find_list
from planner.io.tables.header import Header
from planner.io.tables.options import DecimalMark, ReadOptions
from planner.io.tables.table import Table, distinct, table_of
from planner.io.workbook import layout
from planner.io.workbook.read import Row
from planner.support.errors import Problem
from planner.support.i18n import N_, Message, _, format_list, verbatim

MOST_HOURS = 1000  # Routing tools write a huge number, such as 2147483647, for "no route".
MOST_OTHER_PLACES = 150  # With more, the routes that touch no region of the counts are not read.
_SUSPECT_HOURS = 12
_PER_HOUR = {N_("hours"): 1, N_("minutes"): 60, N_("seconds"): 3600}
_SECONDS = re.compile(r"(_s| [(\[]s[)\]])$")  # Not "hour(s)".
_NO_ROUTE = re.compile(r"\+?inf(inity|ini)?|∞|<na>|no route|unreachable|inaccessible", re.I)
_HEADER_ROWS, _NAME_COLUMNS = 30, 3
_NO_PLACES = ("lat", "lon", "latitude", "longitude", "x", "y")
_STRANGERS = N_(
    "{place}: these places are not regions of the counts, and were passed over: {names}."
)


class _Leg(NamedTuple):
    """A pair of places, and the cell that holds the time between them."""

    source: str
    target: str
    row: int
    column: int


@dataclass(frozen=True)
class Times:
    """The `hours` of each route. A region has its own name, and any other place the file's."""

    place: Message
    hours: dict[tuple[str, str], float]

    @property
    def places(self) -> set[str]:
        return {name for pair in self.hours for name in pair}


@dataclass(frozen=True)
class _Layout:
    """`heading` is the text that may give the unit, and `roles` those of the table's columns."""

    table: Table
    heading: str
    roles: dict[int, str]
    legs: Sequence[_Leg]
    sides: tuple[Sequence[str], Sequence[str]]
    is_matrix: bool


def read_travel(
    sheets: Sequence[Sheet], gazetteer: Gazetteer, unit: str | None, options: ReadOptions
) -> tuple[Times, list[Remark], TableAccount]:
    """Only the cells between two regions can be at fault."""
    planned = set(gazetteer.names)

    def own(found: _Layout) -> list[_Leg]:
        return [leg for leg in found.legs if leg.source in planned and leg.target in planned]

    layouts = (_rows(sheet, gazetteer, options) or _matrix(sheet, gazetteer) for sheet in sheets)
    if not (usable := [each for each in layouts if each and own(each)]):
        text = N_("It gives no travel time between regions of the counts, such as {name}.")
        mend = _(
            "Name them as the counts do, down the first column and along the top, or in columns "
            "headed From region, To region and Hours."
        )
        raise refusal(verbatim(sheets[0].file), _(text, name=quoted(gazetteer.names[0])), mend)
    found = max(usable, key=lambda each: len(own(each)))
    sheet, stated = found.table.sheet, _unit(found, unit)
    values, faults = _values(found, planned, stated, options)
    unclear = [stated] if isinstance(stated, Problem) else []
    stop_at_problems([*_ragged_lines(found, own(found)), *unclear, *faults])
    assert isinstance(stated, str)
    hours = np.nan_to_num(values / _PER_HOUR[stated], nan=np.inf)
    times = _times(sheet, zip(found.legs, hours.tolist(), strict=True), planned)
    text = N_("{place}: travel times as rows, in {unit}.")
    if found.is_matrix:
        text = N_("{place}: a matrix of travel times, in {unit}.")
    said, used = _(text, place=sheet.place(), unit=_(stated)), len({leg.row for leg in own(found)})
    read = account(found.table, found.roles, used, ["other"] * (len(found.table.rows) - used))
    return times, [said, *sheet.notes, *_slips(found, gazetteer)], read


def _values(
    found: _Layout, planned: set[str], unit: object, options: ReadOptions
) -> tuple[Floats, list[Problem]]:
    """The time of each leg, in the file's unit; NaN where there is no route."""
    sheet, problems = found.table.sheet, []
    cells = [sheet.rows[leg.row][leg.column] for leg in found.legs]
    cells = [None if _NO_ROUTE.fullmatch(cell_text(cell)) else cell for cell in cells]
    codes, different = distinct(np.array(cells, dtype=object))
    read = read_numbers(different)
    if read.faults and (mark := options.decimal or _mark_of_all(different, unit)):
        read = read_numbers(different, mark)
    for leg, code in zip(found.legs, codes.tolist(), strict=True):
        if (read.values[code] or 0) < 0:
            value = quoted(different[code])
            cause = _("A travel time cannot be negative, as {value} is.", value=value)
            mend = _("Correct it, or leave it blank if there is no route.")
            problems.append(Problem(sheet.place(leg.row, leg.column), cause, mend))
        elif code in read.faults and {leg.source, leg.target} <= planned:
            problems.append(read.faults[code].at(sheet.place(leg.row, leg.column)))
    return np.array(read.values, dtype=float)[codes], problems


def sheet_times(
    rows: Mapping[layout.RowSheet, list[Row]], gazetteer: Gazetteer
) -> tuple[Times | None, list[Remark]]:
    """The sheet Travel, over Other routes. A stranger is passed over, unless it seems a slip."""
    typed, kept = rows.get(layout.TRAVEL, []), rows.get(layout.OTHER_ROUTES, [])
    if not (typed or kept):
        return None, []

    def times(rows: list[Row]) -> Times:
        ends = [(row.record.source, row.record.target) for row in rows]
        names, legs = gazetteer.match(name for pair in ends for name in pair), []
        for (one, other), row in zip(ends, rows, strict=True):
            leg = _Leg(
                names.get(one, one), names.get(other, other), row.index, row.columns["hours"]
            )
            legs.append((leg, row.record.hours))
        return _times((typed or kept)[0].sheet, legs, set(gazetteer.names))

    own, remarks = times(typed), list[Remark]()
    strangers = sorted(name for name in own.places if not gazetteer.find(name))
    slips = slips_of(strangers, gazetteer.names)
    for row in typed:
        for field, name in (("source", row.record.source), ("target", row.record.target)):
            if name in slips:
                mend = _("Did you mean {name}?", name=slips[name])
                remarks.append(
                    Problem(row.place(field), _("“{name}” is not known.", name=name), mend)
                )
    if strangers:
        text = _(_STRANGERS, place=own.place, names=format_list(strangers))
        remarks.append(warning("travel_unknown_places", text))
    if typed and len(strangers) == len(own.places):
        remarks.append(
            Problem(own.place, gazetteer.none_named(), _("Spell them as the counts do."))
        )
    return Times(own.place, times(kept).hours | own.hours), remarks


def _times(sheet: Sheet, timed: Iterable[tuple[_Leg, float]], planned: set[str]) -> Times:
    hours, problems = dict[tuple[str, str], float](), []
    for (source, target, row, column), time in timed:
        differs = hours.setdefault((source, target), time) != time
        if differs and source != target and {source, target} <= planned:
            text = N_("Another time is already given from {source} to {target}.")
            cause = _(text, source=source, target=target)
            problems.append(Problem(sheet.place(row, column), cause, _("Delete one of them.")))
    stop_at_problems(problems)
    hours = {pair: time if time <= MOST_HOURS else np.inf for pair, time in hours.items()}
    return Times(sheet.place(), hours)


def as_matrix(times: Times, names: Sequence[str]) -> Floats:
    """Hours by (from, to), infinite where there is no route."""
    at = {name: index for index, name in enumerate(names)}
    at = {text: at[name] for text, name in Gazetteer(names).match(times.places).items()}
    hours = np.full((len(names), len(names)), np.inf)
    for (source, target), time in times.hours.items():
        if source in at and target in at:
            hours[at[source], at[target]] = time
    np.fill_diagonal(hours, 0)
    return hours


def doubts_of_routes(times: Times, gazetteer: Gazetteer) -> Iterator[Remark]:
    names, place, hours = gazetteer.names, times.place, as_matrix(times, gazetteer.names)
    routes = np.isfinite(hours) & ~np.eye(len(names), dtype=bool)
    alone = [name for at, name in enumerate(names) if not (routes[at] | routes[:, at]).any()]
    if alone and len(names) > 1:
        spare = sorted(name for name in times.places if not gazetteer.find(name))
        text = N_(
            "{place} gives no route to or from {names}, which will neither send nor receive "
            "patients."
        )
        yield warning("travel_missing", _(text, place=place, names=with_suggestions(alone, spare)))
    if routes.any() and not (routes & routes.T).any():
        text = N_("{place} gives every route in one direction only. Nobody is sent the other way.")
        yield warning("travel_one_way", _(text, place=place))
    if routes.any() and (shortest := hours[routes].min()) > _SUSPECT_HOURS:
        text = N_(
            "{place}: the shortest journey takes {hours:.0f} hours. Check the unit of the times."
        )
        yield warning("travel_too_long", _(text, place=place, hours=shortest))


def _slips(found: _Layout, gazetteer: Gazetteer) -> Iterator[Remark]:
    """A name that is misspelt on one side of a matrix, or in one row, loses routes unseen."""
    sources, targets = (set(gazetteer.match(side).values()) for side in found.sides)
    strangers = sorted({n for side in found.sides for n in side if n and not gazetteer.find(n)})
    place = found.table.sheet.place()
    if found.is_matrix and (lopsided := [n for n in gazetteer.names if n in sources ^ targets]):
        text = N_(
            "{place} names these regions on one side only, so they can send patients or receive "
            "them, but not both: {names}."
        )
        names = with_suggestions(lopsided, strangers)
        yield warning("travel_one_side", _(text, place=place, names=names))
    elif not found.is_matrix and (slips := list(slips_of(strangers, sources | targets))):
        names = with_suggestions(slips, gazetteer.names)
        yield warning("travel_unknown_places", _(_STRANGERS, place=place, names=names))


def _named(legs: Iterable[_Leg], places: Sequence[str], gazetteer: Gazetteer) -> list[_Leg]:
    regions = gazetteer.match(places)
    few = len(set(places)) - len(regions) <= MOST_OTHER_PLACES
    return [
        _Leg(regions.get(source, source), regions.get(target, target), row, column)
        for source, target, row, column in legs
        if source and target and (few or source in regions or target in regions)
    ]


def _heading(sheet: Sheet, header: int, cells: Sequence[Cell]) -> str:
    """These cells of the header or, if they name no unit, the titles above it and the sheet's."""
    own = " ".join(map(cell_text, cells))
    own = _SECONDS.sub(" seconds", own)
    if has(own, *_PER_HOUR, "other units"):
        return own
    return " ".join([sheet.name, *(cell_text(c) for row in sheet.rows[:header] for c in row if c)])


def _roles(headers: Sequence[str]) -> Roles:
    def where(test: Callable[[str], bool], among: Iterable[int]) -> list[int]:
        return [at for at in among if test(headers[at])]

    every = range(len(headers))
    starts = where(lambda h: (has(h, "from") and not has(h, "to")) or words(h) == ("de",), every)
    ends = where(lambda h: (has(h, "to") and not has(h, "from")) or words(h) == ("a",), every)
    rest = [at for at in every if words(headers[at]) and at not in (*starts, *ends)]
    rest = (
        where(lambda h: has(h, "duration") or not has(h, "not times", "other units"), rest) or rest
    )
    times = where(lambda h: has(h, *_PER_HOUR), rest) or where(lambda h: has(h, "duration"), rest)
    median = where(lambda header: "50" in words(header), times)  # Among r5's percentiles.
    times = median if len(median) == 1 else times or rest * (len(rest) == 1)
    return {role: at for role, at in (("from", starts), ("to", ends), ("time", times)) if at}


def _rows(sheet: Sheet, gazetteer: Gazetteer, options: ReadOptions) -> _Layout | None:
    if not (found := find_list([sheet], "travel", _roles, lambda roles: len(roles) == 3, options)):
        return None
    (table, roles), top = found, found[0].header.rows[0]
    check_one_each(table, "travel", roles, ["time"])
    ends = ([c for c in table.columns if c.index in roles[end]] for end in ("from", "to"))
    source, target = (max(each, key=lambda c: len(gazetteer.match(c.values))) for each in ends)
    (time,), sides = roles["time"], (source.values, target.values)
    rows = zip(source.texts, target.texts, table.rows.tolist(), strict=True)
    legs = _named((_Leg(*row, time) for row in rows), [*sides[0], *sides[1]], gazetteer)
    read = {source.index: "from", target.index: "to", time: "time"}
    return _Layout(table, _heading(sheet, top, [sheet.rows[top][time]]), read, legs, sides, False)


def _matrix(sheet: Sheet, gazetteer: Gazetteer) -> _Layout | None:
    """Each row is a starting point, unless the corner says otherwise, as "to \\ from" does."""
    tops = [[cell_text(cell) for cell in row] for row in sheet.rows[:_HEADER_ROWS]]
    if not tops or not tops[0]:
        return None
    naming = (at for at, top in enumerate(tops) if len(gazetteer.match(top)) > 1)
    header = next(naming, 0)
    top, widths = tops[header], sheet.widths[header : header + 2]
    if len(widths) == 2 and widths[0] == widths[1] - 1 and sheet.rows[header + 1][-1] is not None:
        top = ["", *top[:-1]]  # R's write.table leaves out the corner.
        sheet = replace(sheet, widths=[w + (at == header) for at, w in enumerate(sheet.widths)])
    body = range(header + 1, len(sheet.rows))
    firsts = range(min(_NAME_COLUMNS, len(top)))
    sides = [[cell_text(sheet.rows[row][at]) for row in body] for at in firsts]
    first = max(range(len(sides)), key=lambda at: len(gazetteer.match(sides[at])))
    corner, down = top[: first + 1], sides[first]
    across = {at: name for at, name in enumerate(top) if at > first and name}
    across = {at: name for at, name in across.items() if name.lower() not in _NO_PLACES}
    directions = [word for word in words(" ".join(corner)) if word in listed("from", "to")]
    turned = [has(word, "to") for word in directions] == [True, False]
    legs = (
        _Leg(*((other, name) if turned else (name, other)), row, column)
        for row, name in zip(body, down, strict=True)
        for column, other in across.items()
    )
    headers = Header((header,), [(name,) * bool(name) for name in top], [""] * len(top), "")
    roles = dict.fromkeys(across, "time") | {first: "to" if turned else "from"}
    table, places = table_of(sheet, headers, body), list(across.values())
    named = _named(legs, [*places, *down], gazetteer)
    return _Layout(table, _heading(sheet, header, corner), roles, named, (down, places), True)


def _unit(found: _Layout, given: str | None) -> str | Problem:
    """A unit is never guessed from the numbers."""
    stated = [unit for unit in _PER_HOUR if has(found.heading, unit)]
    place = found.table.sheet.place(found.table.header.rows[0])
    if not stated and (other := listed("other units").intersection(words(found.heading))):
        cause = _("Its unit, {unit}, is not one for travel times.", unit=quoted(min(other)))
        return Problem(
            place, cause, _("Give the times in minutes or hours, and say so in the header.")
        )
    if given and stated and given not in stated:
        cause = _(
            "The header says {stated}, but travel_unit says {given}.",
            stated=_(stated[0]),
            given=_(given),
        )
        return Problem(place, cause, _("Correct one of them."))
    if not given and len(stated) != 1:
        choices = (choice(_(unit), travel_unit=unit) for unit in _PER_HOUR)
        return question(place, _("The header does not say in which unit the times are."), choices)
    return given or stated[0]


def _ragged_lines(found: _Layout, legs: Sequence[_Leg]) -> Iterable[Problem]:
    """A line with a field too many or too few has its times under the wrong names."""
    sheet = found.table.sheet
    for row in dict.fromkeys(leg.row for leg in legs if sheet.widths):
        width, fields = sheet.widths[found.table.header.rows[0]], sheet.widths[row]
        if (found.is_matrix and fields <= max(found.roles)) or any(sheet.rows[row][width:]):
            cause = _(
                "This line has {fields} fields, and the header has {width}.",
                fields=fields,
                width=width,
            )
            yield Problem(sheet.place(row), cause, _("Mend the line, or export the file again."))


def _mark_of_all(cells: Sequence[Cell], unit: object) -> DecimalMark | None:
    """A mark that every time has is a decimal one: not every trip takes a thousand minutes."""
    times = [text for cell in cells if is_number(cell) and (text := cell_text(cell)).strip("0")]
    marks: dict[DecimalMark, str] = {"point": ".", "comma": ","}
    shared = (mark for mark, sign in marks.items() if all(sign in time for time in times))
    return None if unit == "seconds" else next(shared, None)
