"""The cells of a list of facilities, under the sheet Wards' headers or under a publisher's."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal

from planner.outbreak.fields import specs
from planner.outbreak.records import DatedWard, Place
from planner.reading.cells.declared import parse_cells
from planner.reading.cells.numbers import is_unknown, read_numbers
from planner.reading.cells.vocabulary import is_total, says, words
from planner.reading.files.sheets import Cell, CellError, Sheet, cell_text, quoted
from planner.reading.findings import Findings, refusal
from planner.reading.options import ReadOptions
from planner.support.errors import Problem
from planner.support.i18n import _, format_list

Status = Literal["open", "coming", "closed"]

_BEDS = r"(?=.*\b(beds?|lits?|capacity|capacite)\b)"
_ROLES = {  # A header has the first role whose pattern matches its words.
    "other": r".*\b(occup\w+|free|available|disponibles?|libres?|used|patients?|cost|cout)\b",
    "planned_beds": _BEDS + r".*\b(plan|planned|prevus?|prevue|planifies?|max|maximum)\b",
    "beds": _BEDS,
    "updated": r".*\b(updated?|mise a jour|maj|as of)\b",
    "closed": r"(date (of |de )?)?(closed?|closing|closure|fermeture|ferme le)( date| on)?$",
    "opened": r"(plan(ned)? )?(open(ed|ing)?|ouverture|ouvert le)( on)?$|"
    r"(?=.*\b(date|since|depuis)\b).*\b(open\w*|ouvert\w*|start)\b",
    "movable": r"(movable|moveable|deplacable)\b",
    "status": r"((facility|operational|etu|ecf) )?(status|statut|etat)$",
    "name": r"((ecf|etu|etc|cte|facility|site|ward|centre|center|structure|hospital) ?)?"
    r"(name|nom( d[eu].* (centre|structure|site|cte|etablissement))?)?$",
}
_STATUSES: dict[Status, str] = {
    "closed": r"closed|ferme|decommission|demantel|cancel|annul|suspend|on hold|inacti|"
    r"no[nt] (function|fonction|operation)",
    "coming": r"(under|en|in) (construction|cours|progress|projet|travaux)|construction|plan|prevu|"
    r"propos|pending|not (yet )?open|opening",
    "open": r"(open|ouverte?|operational|operationnel(le)?|functional|fonctionnel(le)?|active|"
    r"actif|en service|operating)$",
}
_SPECS = {spec.name: spec for spec in (*specs(Place), *specs(DatedWard))}
_SPECS |= {"planned_beds": _SPECS["beds"], "updated": _SPECS["opened"]}
_LEVELS = ("district", "province", "place", "country")
_HEADER_ROWS = 30


@dataclass(frozen=True)
class Listed:
    """A row of the list. `areas` are the places that it lies in, each with its column."""

    row: int
    areas: tuple[tuple[str, int], ...]
    name: str | None = None
    status: Status | None = None
    beds: int | None = None
    planned_beds: int | None = None
    opened: date | None = None
    closed: date | None = None
    updated: date | None = None
    movable: Literal["yes", "no"] | None = None
    latitude: float | None = None
    longitude: float | None = None
    code: str | None = None


@dataclass(frozen=True)
class FacilityList:
    """`areas` are the columns that name places, districts first, and `columns` the others."""

    sheet: Sheet
    columns: dict[str, int]
    areas: tuple[int, ...]
    sites: tuple[Listed, ...]


def read_list(sheets: Sequence[Sheet], options: ReadOptions, findings: Findings) -> FacilityList:
    headers = [
        (sheet, at, roles)
        for sheet in sheets
        for at, row in enumerate(sheet.rows[:_HEADER_ROWS])
        if "beds" in (roles := _roles(row)) and roles.keys() & {*_LEVELS, "latitude"}
    ]
    if not headers:
        cause = _("It needs a column of beds, and one of regions or two of coordinates.")
        mend = _("Head them as the sheet Wards does: Region, Name, Beds, Opened, Closed, Movable.")
        raise refusal(sheets[0].file, cause, mend)
    sheet, header, roles = max(headers, key=lambda found: len(found[2]))
    areas = [at for level in _LEVELS for at in roles.pop(level, [])]
    for role, found in roles.items():
        if len(found) > 1 and role not in ("name", "code", "latitude", "longitude"):
            cause = _("An earlier column gives the same thing.")
            mend = _("Rename or delete one of them.")
            findings.problems.append(Problem(sheet.place(header, found[1]), cause, mend))
    columns = {role: found[0] for role, found in roles.items()}
    naming = [*areas[:1], *roles.get("name", [])[:1]]
    body = [
        at
        for at, row in enumerate(sheet.rows[header + 1 :], header + 1)
        if any(row[column] is not None for column in (*areas, *columns.values()))
        and not cell_text(row[columns["beds"]]).startswith(("#capacity", "#beds", "#indicator"))
        and not _is_sum([cell_text(row[column]) for column in naming])
    ]
    values = {
        role: _values(role, sheet, body, column, options, findings)
        for role, column in columns.items()
    }
    findings.notes += sheet.notes
    _note_unread(sheet, header, {*areas, *columns.values()}, findings)
    sites = tuple(
        Listed(
            row,
            tuple((cell_text(sheet.rows[row][c]), c) for c in areas if sheet.rows[row][c]),
            **{role: column[at] for role, column in values.items()},
        )
        for at, row in enumerate(body)
    )
    return FacilityList(sheet, columns, tuple(areas), sites)


def _is_sum(names: Sequence[str]) -> bool:
    """A row headed "Total", but not one of the "National Hospital"."""
    return any(is_total(name) and len(words(name)) <= 2 for name in names)


def _roles(row: Sequence[Cell]) -> dict[str, list[int]]:
    roles: dict[str, list[int]] = {}
    for at, cell in enumerate(row):
        if isinstance(cell, str) and (role := _role(cell)):
            roles.setdefault(role, []).append(at)
    return roles


def _role(header: str) -> str | None:
    text = " ".join(words(re.sub(r"(?i)\((beds|lits|date|yes.*|oui.*)\)", "", header)))
    if not text:
        return None
    if role := next((role for role, pattern in _ROLES.items() if re.match(pattern, text)), None):
        return None if role == "other" else role
    if says(header, "code"):
        return "code" if "code" in text else None
    if "dstr" in text.split():
        return "district"
    return next((role for role in ("latitude", "longitude", *_LEVELS) if says(header, role)), None)


def _values(
    role: str,
    sheet: Sheet,
    body: Sequence[int],
    column: int,
    options: ReadOptions,
    findings: Findings,
) -> list[Any]:
    cells = [sheet.rows[row][column] for row in body]
    faults: dict[int, CellError] = {}
    values: list[Any]
    if role in ("name", "code"):
        values = [cell_text(cell) or None for cell in cells]
    elif role == "status":
        values = [_status(cell) for cell in cells]
        mend = _("Write Open, Under construction, Planned or Closed.")
        faults = {
            at: CellError(_("The status {value} is not known.", value=quoted(cell)), mend)
            for at, cell in enumerate(cells)
            if cell is not None and values[at] is None
        }
    else:
        if role in ("latitude", "longitude"):  # No coordinate reaches a thousand.
            commas = any("," in cell_text(cell) for cell in cells)
            options = replace(options, decimal="comma" if commas else "point")
        elif _SPECS[role].kind is int and not read_numbers(cells, whole=True).faults:
            options = replace(options, decimal=None)
        cells = [None if is_unknown(cell) else cell for cell in cells]
        values, faults = parse_cells(_SPECS[role], cells, options)
    findings.problems += [fault.at(sheet.place(body[at], column)) for at, fault in faults.items()]
    return values


def _status(cell: Cell) -> Status | None:
    text = " ".join(words(cell_text(cell)))
    return next((status for status, pattern in _STATUSES.items() if re.match(pattern, text)), None)


def _note_unread(sheet: Sheet, header: int, read: set[int], findings: Findings) -> None:
    row = sheet.rows[header]
    if unread := [cell_text(cell) for at, cell in enumerate(row) if cell and at not in read]:
        text = _(
            "{place}: these columns were not read: {names}.",
            place=sheet.place(),
            names=format_list(unread, most=20),
        )
        findings.note("unread_columns", text)
