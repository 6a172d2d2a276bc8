"""Travel times between regions, as rows or as the matrix that a routing tool writes."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.epidemic.arrays import Floats
from planner.io.cells.numbers import is_number, read_numbers
from planner.io.cells.vocabulary import words
from planner.io.files.sheets import Cell, Sheet, cell_text, quoted
from planner.io.side_files.gazetteer import Gazetteer, slips_of, with_suggestions
from planner.io.tables.options import DecimalMark, Findings, ReadOptions, refusal
from planner.support.errors import Problem
from planner.support.i18n import N_, Setting, _, sentences, verbatim

MOST_HOURS = 1000  # Routing tools write a huge number, such as 2147483647, for "no route".
_SUSPECT_HOURS = 12
_PER_HOUR = {N_("hours"): 1, N_("minutes"): 60, N_("seconds"): 3600}
_UNITS = {
    "hours": {"h", "hr", "hrs", "hour", "hours", "heure", "heures"},
    "minutes": {"min", "mins", "mn", "minute", "minutes"},
    "seconds": {"sec", "secs", "second", "seconds", "seconde", "secondes"},
}
_OTHER_UNITS = {"km", "kilometres", "kilometers", "metres", "meters", "miles", "days", "jours"}
_FROM = {"from", "origin", "origine", "orig", "source", "src", "depart", "start", "fromid"}
_TO = {"to", "destination", "dest", "dst", "target", "arrivee", "vers", "end", "toid"}
_TIME = {"time", "times", "duration", "duree", "temps", "traveltime", "tt"}
_NOT_TIMES = {"speed", "vitesse", "distance", "dist", *_OTHER_UNITS}
_SECONDS = re.compile(r"(_s| [(\[]s[)\]])$")  # Not "hour(s)".
_NO_ROUTE = re.compile(r"\+?inf(inity|ini)?|∞|<na>|no route|unreachable|inaccessible", re.I)
_HEADER_ROWS, _NAME_COLUMNS, _SAMPLE = 30, 3, 2000


@dataclass(frozen=True)
class Leg:
    """A pair of regions, and the cell that holds the time between them."""

    source: str
    target: str
    row: int
    column: int


@dataclass(frozen=True)
class _Layout:
    """`heading` is the text that may give the unit, and `times` are the columns of times."""

    sheet: Sheet
    header: int
    heading: str
    times: Sequence[int]
    sources: Sequence[str]
    targets: Sequence[str]
    legs: Sequence[Leg]
    is_matrix: bool


def read_travel(
    sheets: Sequence[Sheet],
    gazetteer: Gazetteer,
    unit: str | None,
    options: ReadOptions,
    findings: Findings,
) -> Floats:
    """Hours by (from region, to region), infinite where there is no route."""
    layouts = [_rows(sheet, gazetteer) or _matrix(sheet, gazetteer) for sheet in sheets]
    usable = [layout for layout in layouts if layout and layout.legs]
    if not usable:
        cause = _(
            "It gives no travel time between regions of the counts, such as {name}.",
            name=quoted(gazetteer.names[0]),
        )
        mend = _(
            "Name them as the counts do, down the first column and along the top, or in columns "
            "headed From region, To region and Hours."
        )
        raise refusal(verbatim(sheets[0].file), cause, mend)
    layout = max(usable, key=lambda layout: len(layout.legs))
    place = layout.sheet.place()
    findings.notes += layout.sheet.notes
    findings.problems += [*_ragged_lines(layout), *_negative_times(layout)]
    try:
        unit = _unit(layout, unit)
    except ValueError as error:
        findings.problems.append(Problem(layout.sheet.place(layout.header), *error.args))
    times = _times(layout, unit, options, findings)
    findings.stop_at_problems()
    assert unit is not None
    places = {*layout.sources, *layout.targets} - {""}
    form = (
        _("{place}: a matrix of travel times, in {unit}.", place=place, unit=_(unit))
        if layout.is_matrix
        else _("{place}: travel times as rows, in {unit}.", place=place, unit=_(unit))
    )
    others = _(
        "Places in it: {places}. Passed over, as not being regions of the plan: {others}.",
        places=len(places),
        others=len(places) - len(gazetteer.match(places)),
    )
    findings.say(sentences(form, others))
    _warn_of_slips(layout, gazetteer, findings)
    timed = zip(layout.legs, times / _PER_HOUR[unit], strict=True)
    return hours_between(layout.sheet, timed, gazetteer, places, findings)


def hours_between(
    sheet: Sheet,
    timed: Iterable[tuple[Leg, float]],
    gazetteer: Gazetteer,
    places: Iterable[str],
    findings: Findings,
) -> Floats:
    """The matrix of these legs, with a warning for the regions that they leave cut off."""
    names = gazetteer.names
    position = {name: at for at, name in enumerate(names)}
    hours = np.full((len(names), len(names)), np.nan)
    for leg, time in timed:
        pair = position[leg.source], position[leg.target]
        if leg.source != leg.target and not np.isnan(hours[pair]) and hours[pair] != time:
            cause = _(
                "Another time is already given from {source} to {target}.",
                source=leg.source,
                target=leg.target,
            )
            place = sheet.place(leg.row, leg.column)
            findings.problems.append(Problem(place, cause, _("Delete one of them.")))
        hours[pair] = time
    findings.stop_at_problems()
    np.fill_diagonal(hours, np.inf)
    routes = hours <= MOST_HOURS
    linked = routes.sum(axis=0) + routes.sum(axis=1)
    if len(names) > 1 and not linked.all():
        spare = [place for place in sorted(places) if not gazetteer.find(place)]
        text = _(
            "{place} gives no route to or from {names}, which will neither send nor receive "
            "patients.",
            place=sheet.place(),
            names=with_suggestions([n for n in names if not linked[position[n]]], spare),
        )
        findings.warn("travel_missing", text)
    if routes.any() and not (routes & routes.T).any():
        text = _(
            "{place} gives every route in one direction only. Nobody is sent the other way.",
            place=sheet.place(),
        )
        findings.warn("travel_one_way", text)
    if routes.any() and (shortest := hours[routes].min()) > _SUSPECT_HOURS:
        text = _(
            "{place}: the shortest journey takes {hours:.0f} hours. Check the unit of the times.",
            place=sheet.place(),
            hours=shortest,
        )
        findings.warn("travel_too_long", text)
    hours[~routes] = np.inf
    np.fill_diagonal(hours, 0)
    return hours


def _warn_of_slips(layout: _Layout, gazetteer: Gazetteer, findings: Findings) -> None:
    """A name that is misspelt on one side of a matrix, or in one row, loses routes unseen."""
    sources, targets = (set(gazetteer.match(s).values()) for s in (layout.sources, layout.targets))
    strangers = sorted(n for n in {*layout.sources, *layout.targets} if n and not gazetteer.find(n))
    place = layout.sheet.place()
    if layout.is_matrix and (lopsided := [n for n in gazetteer.names if n in sources ^ targets]):
        text = _(
            "{place} names these regions on one side only, so they can send patients or receive "
            "them, but not both: {names}.",
            place=place,
            names=with_suggestions(lopsided, strangers),
        )
        findings.warn("travel_one_side", text)
    elif not layout.is_matrix and (slips := slips_of(strangers, sources | targets)):
        text = _(
            "{place}: these places are not regions of the counts, and were passed over: {names}.",
            place=place,
            names=with_suggestions(list(slips), gazetteer.names),
        )
        findings.warn("travel_unknown_places", text)


def _column(sheet: Sheet, header: int, column: int) -> list[str]:
    return [cell_text(row[column]) for row in sheet.rows[header + 1 :]]


def _heading(sheet: Sheet, header: int, cells: Sequence[Cell]) -> str:
    """These cells of the header or, if they name no unit, the titles above it and the sheet's."""
    own = " ".join(map(cell_text, cells))
    own = _SECONDS.sub(" seconds", own)
    if not _OTHER_UNITS.union(*_UNITS.values()).isdisjoint(words(own)):
        return own
    return " ".join([sheet.name, *(cell_text(c) for row in sheet.rows[:header] for c in row if c)])


def _rows(sheet: Sheet, gazetteer: Gazetteer) -> _Layout | None:
    for header, row in enumerate(sheet.rows[:_HEADER_ROWS]):
        said = [set(words(cell_text(cell))) for cell in row]
        starts = [at for at, w in enumerate(said) if (w & _FROM and not w & _TO) or w == {"de"}]
        ends = [at for at, w in enumerate(said) if (w & _TO and not w & _FROM) or w == {"a"}]
        rest = [at for at, w in enumerate(said) if w and at not in (*starts, *ends)]
        rest = [at for at in rest if said[at] & _TIME or not said[at] & _NOT_TIMES] or rest
        times = (
            [at for at in rest if any(said[at] & unit for unit in _UNITS.values())]
            or [at for at in rest if said[at] & _TIME]
            or rest * (len(rest) == 1)
        )
        if not (starts and ends and times):
            continue
        if len(times) > 1 and sum("50" in said[at] for at in times) == 1:
            times = [at for at in times if "50" in said[at]]  # r5's median, among percentiles.
        if len(times) > 1:
            cause = _("More than one column could give the travel time.")
            raise refusal(sheet.place(header, times[1]), cause, _("Rename or delete one of them."))
        sources, targets = (
            max((_column(sheet, header, at) for at in side), key=lambda c: len(gazetteer.match(c)))
            for side in (starts, ends)
        )
        regions = gazetteer.match([*sources, *targets])
        legs = [
            Leg(regions[source], regions[target], at, times[0])
            for at, (source, target) in enumerate(zip(sources, targets, strict=True), header + 1)
            if source in regions and target in regions
        ]
        heading = _heading(sheet, header, [row[times[0]]])
        return _Layout(sheet, header, heading, times, sources, targets, legs, is_matrix=False)
    return None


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
    sides = [_column(sheet, header, at) for at in range(min(_NAME_COLUMNS, len(top)))]
    first = max(range(len(sides)), key=lambda at: len(gazetteer.match(sides[at])))
    corner, across, down = top[: first + 1], top[first + 1 :], sides[first]
    regions = gazetteer.match([*across, *down])
    columns = [(at, regions[name]) for at, name in enumerate(across, first + 1) if name in regions]
    directions = [word in _TO for word in words(" ".join(corner)) if word in _FROM | _TO]
    turned = directions == [True, False]
    legs = [
        Leg(*((region, regions[name]) if turned else (regions[name], region)), row, column)
        for row, name in enumerate(down, header + 1)
        if name in regions
        for column, region in columns
    ]
    times = [at for at, name in enumerate(across, first + 1) if name and _is_place(name)]
    heading = _heading(sheet, header, corner)
    return _Layout(sheet, header, heading, times, down, across, legs, is_matrix=True)


def _is_place(title: str) -> bool:
    return title.lower() not in ("lat", "lon", "latitude", "longitude", "x", "y")


def _unit(layout: _Layout, given: str | None) -> str:
    """Raises a ValueError of a cause and a mend. A unit is never guessed from the numbers."""
    said = set(words(layout.heading))
    stated = [unit for unit, spellings in _UNITS.items() if said & spellings]
    if not stated and (other := said & _OTHER_UNITS):
        cause = _("Its unit, {unit}, is not one for travel times.", unit=quoted(min(other)))
        raise ValueError(cause, _("Give the times in minutes or hours, and say so in the header."))
    if given and stated and given not in stated:
        cause = _(
            "The header says {stated}, but travel_unit says {given}.",
            stated=_(stated[0]),
            given=_(given),
        )
        raise ValueError(cause, _("Correct one of them."))
    if not given and len(stated) != 1:
        mend = _(
            "Use {unit}, or hours or seconds in place of minutes.",
            unit=Setting("travel_unit", "minutes"),
        )
        raise ValueError(_("The header does not say in which unit the times are."), mend)
    return given or stated[0]


def _ragged_lines(layout: _Layout) -> Iterable[Problem]:
    """A line with a field too many or too few has its times under the wrong names."""
    sheet, header = layout.sheet, layout.header
    for row in dict.fromkeys(leg.row for leg in layout.legs if sheet.widths):
        width = sheet.widths[header]
        too_short = layout.is_matrix and sheet.widths[row] <= max(layout.times, default=0)
        if too_short or any(sheet.rows[row][width:]):
            cause = _(
                "This line has {fields} fields, and the header has {width}.",
                fields=sheet.widths[row],
                width=width,
            )
            yield Problem(sheet.place(row), cause, _("Mend the line, or export the file again."))


def _negative_times(layout: _Layout) -> Iterable[Problem]:
    sheet = layout.sheet
    for at, row in enumerate(sheet.rows[layout.header + 1 :], layout.header + 1):
        for column in layout.times:
            cell = row[column]
            signed = isinstance(cell, str) and cell[0] in "-−" and cell.strip("-−0.,")
            if (signed and is_number(cell)) or (isinstance(cell, float) and cell < 0):
                cause = _("A travel time cannot be negative, as {value} is.", value=quoted(cell))
                mend = _("Correct it, or leave it blank if there is no route.")
                yield Problem(sheet.place(at, column), cause, mend)


def _times(layout: _Layout, unit: str | None, options: ReadOptions, findings: Findings) -> Floats:
    """The time of each leg. Other places' cells are read only for their decimal mark."""
    rows = layout.sheet.rows
    cells = [rows[leg.row][leg.column] for leg in layout.legs]
    cells = [None if _NO_ROUTE.fullmatch(cell_text(cell)) else cell for cell in cells]
    body = rows[layout.header + 1 :][: 1 + _SAMPLE // max(len(layout.times), 1)]
    distinct = list(dict.fromkeys([*cells, *(row[at] for row in body for at in layout.times)]))
    read = read_numbers(distinct)
    if read.faults and (mark := options.decimal or _mark_of_all(distinct, unit)):
        read = read_numbers(distinct, mark)
    code = {cell: at for at, cell in enumerate(distinct)}
    findings.problems += [
        read.faults[code[cell]].at(layout.sheet.place(leg.row, leg.column))
        for leg, cell in zip(layout.legs, cells, strict=True)
        if code[cell] in read.faults
    ]
    times = np.array([read.values[code[cell]] for cell in cells], dtype=float)
    return np.where(np.isnan(times), np.inf, times)


def _mark_of_all(cells: Sequence[Cell], unit: str | None) -> DecimalMark | None:
    """A mark that every time has is a decimal one: not every trip takes a thousand minutes."""
    times = [text for cell in cells if is_number(cell) and (text := cell_text(cell)).strip("0")]
    marks: dict[DecimalMark, str] = {"point": ".", "comma": ","}
    shared = (mark for mark, sign in marks.items() if all(sign in time for time in times))
    return None if unit == "seconds" else next(shared, None)
