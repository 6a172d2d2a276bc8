"""From a list of facilities to dated wards, saying what was done with each row.

A list with statuses is a snapshot. Its status is what somebody saw on the day of the update, and
its opening date is often a plan, or the day on which the row was typed. So the status comes first.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal

import numpy as np

from planner.domain.fields import specs
from planner.domain.records import DatedWard, Place
from planner.io.cells.declared import parse_cells
from planner.io.cells.numbers import is_unknown, read_numbers
from planner.io.cells.vocabulary import is_total, says, words
from planner.io.files.sheets import Cell, CellError, Sheet, cell_text, quoted
from planner.io.side_files.gazetteer import Gazetteer
from planner.io.side_files.geometry import Locator
from planner.io.tables.options import Findings, ReadOptions, refusal
from planner.io.workbook.read import Row
from planner.support.errors import Problem
from planner.support.i18n import N_, Message, Setting, _, format_list, verbatim
from planner.support.names import suggest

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

# An opening date that so many open wards share, and so large a part of them, is a clerk's.
SHARED_DATE_WARDS, SHARED_DATE_PART = 3, 0.25
STALE_DAYS = 28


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
        raise refusal(verbatim(sheets[0].file), cause, mend)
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


@dataclass(frozen=True)
class _Caveat:
    kind: str
    text: str
    warning: bool = False


_CLOSED = _Caveat(
    "wards_closed", N_("Not counted, being closed, with no date of closing: {names}.")
)
_NO_BEDS = _Caveat(
    "wards_without_beds", N_("Not counted, having no open beds in the list: {names}."), True
)
_UNCONFIRMED = _Caveat(
    "wards_unconfirmed",
    N_("Not counted, being listed as not yet open, with no opening date still to come: {names}."),
    True,
)
_COMING = _Caveat(
    "wards_coming", N_("Being built by others, and counted from the planned date: {names}.")
)
_OUTSIDE = _Caveat("wards_outside", N_("Not counted, being in other regions: {names}."))
_FAR = _Caveat(
    "wards_far", N_("Not counted, lying outside the regions by their coordinates: {names}."), True
)
_LOCATED = _Caveat(
    "wards_located",
    N_("With no known district, placed in the nearest region by their coordinates: {names}."),
)
_UNDATED = _Caveat(
    "wards_undated", N_("With no opening date, taken as open since before the counts: {names}.")
)
_EARLY = _Caveat(
    "wards_open_early",
    N_("Listed as open before their opening date, so counted from the list's update: {names}."),
)
_CLERICAL = _Caveat(
    "wards_dates_doubted",
    N_(
        "So many wards share an opening date that it may be the day on which they were listed. "
        "These are taken as open since before the counts: {names}."
    ),
    True,
)
_FEWER = _Caveat(
    "wards_below_plan", N_("Counted with their open beds, which are fewer than planned: {names}.")
)


def read_facilities(
    sheets: Sequence[Sheet],
    gazetteer: Gazetteer,
    locator: Locator,
    as_of: date,
    options: ReadOptions,
    findings: Findings,
) -> list[Row]:
    """A row for each ward that is counted. Faults go to `findings.problems`."""
    listing = read_list(sheets, options, findings)
    findings.stop_at_problems()
    return _Reader(listing, gazetteer, locator, as_of, findings).wards()


class _Reader:
    def __init__(
        self,
        listing: FacilityList,
        gazetteer: Gazetteer,
        locator: Locator,
        as_of: date,
        findings: Findings,
    ) -> None:
        self.listing, self.gazetteer, self.locator = listing, gazetteer, locator
        self.as_of, self.findings, self.sheet = as_of, findings, listing.sheet
        self.caveats: dict[_Caveat, list[str]] = defaultdict(list)
        self.unplaced: list[Listed] = []
        named: dict[int, set[str | None]] = {column: set() for column in listing.areas}
        for name, column in (area for site in listing.sites for area in site.areas):
            named[column].add(gazetteer.find(name))
        self.region_column = max(named, key=lambda at: len(named[at] - {None}), default=None)
        open_sites = [site for site in listing.sites if site.status == "open" and site.beds]
        least = max(SHARED_DATE_WARDS, SHARED_DATE_PART * len(open_sites))
        shared = Counter(site.opened for site in open_sites if site.opened and site.updated)
        self.clerical = {day for day, n in shared.items() if n >= least and day <= as_of}

    def wards(self) -> list[Row]:
        rows = []
        for site in self.listing.sites:
            counted, caveats = self._by_status(site)
            named = self._named_region(site)
            if named and named not in self.gazetteer.names:
                counted, caveats = None, [_OUTSIDE]
            region = counted and (named or self._located_region(site))
            if counted and region:
                given = {n: getattr(counted, n) for n in DatedWard.model_fields if n != "region"}
                ward = DatedWard(region=region, **{n: v for n, v in given.items() if v is not None})
                rows.append(Row(ward, self.sheet, site.row, self.listing.columns))
            for caveat in caveats if region or not counted else ():
                self.caveats[caveat].append(self._label(site))
        self._refuse_unplaced()
        self._report([row.record for row in rows])
        return rows

    def _by_status(self, site: Listed) -> tuple[Listed | None, list[_Caveat]]:
        """The site with the beds and dates that it is counted with, if it is counted."""
        beds = site.beds or site.planned_beds
        if site.status == "closed":
            return (replace(site, beds=beds), []) if site.closed and beds else (None, [_CLOSED])
        if site.status == "coming":
            known_until = max(self.as_of, site.updated or self.as_of)
            if beds and site.opened and site.opened > known_until:
                return replace(site, beds=site.planned_beds or beds), [_COMING]
            return None, [_UNCONFIRMED]
        if site.status is None and site.beds is None and not site.planned_beds:
            cause = _("“{label}” is missing.", label=_("Beds"))
            self._fault(
                site, self.listing.columns["beds"], cause, _("Fill it in, or delete the row.")
            )
            return None, []
        if not site.beds and (site.status or site.planned_beds):
            return None, [_NO_BEDS]
        caveats = [_FEWER] * ((site.planned_beds or 0) > (site.beds or 0))
        if site.opened is None:
            return site, [*caveats, _UNDATED]
        if site.status and site.opened in self.clerical:
            return replace(site, opened=None), [*caveats, _CLERICAL]
        if site.status and site.updated and site.opened > site.updated:
            return replace(site, opened=site.updated), [*caveats, _EARLY]
        return site, caveats

    def _named_region(self, site: Listed) -> str | None:
        """By the column of regions, or by the site's code where the regions are countries.

        Other columns are no proof, since a province may bear the name of one of its districts.
        """
        names = [name for name, column in site.areas if column == self.region_column]
        return next(filter(None, map(self.gazetteer.find, [*names, *_country_of(site.code)])), None)

    def _located_region(self, site: Listed) -> str | None:
        point = np.array([site.longitude, site.latitude], dtype=float)
        if np.isnan(point).any() or not point.any():  # Lists write 0, 0 for "not known".
            self._refuse_name(site)
            return None
        if self.locator.centres.keys().isdisjoint(self.gazetteer.names):
            self.unplaced.append(site)
            return None
        region = self.locator.region_at(point)
        if region is None or region not in self.gazetteer.names:
            self.caveats[_OUTSIDE if region else _FAR].append(self._label(site))
            return None
        self.caveats[_LOCATED].append(
            _(
                "{site} in {region} ({km:.0f} km from its centre)",
                site=self._label(site),
                region=region,
                km=self.locator.km_to(region, point),
            )
        )
        return region

    def _refuse_name(self, site: Listed) -> None:
        name = next((name for name, column in site.areas if column == self.region_column), None)
        if name is None:
            cause = _("This ward has neither a region nor coordinates.")
            mend = _("Fill it in, or delete the row.")
            self._fault(site, self.region_column, cause, mend)
            return
        near = suggest(name, self.gazetteer.names)
        mend = _("Did you mean {name}?", name=near) if near else _("Spell it as the counts do.")
        self._fault(site, self.region_column, _("“{name}” is not known.", name=name), mend)

    def _refuse_unplaced(self) -> None:
        if self.unplaced:
            cause = _(
                "These wards name no region of the counts, and the regions have no coordinates "
                "to place them by: {names}.",
                names=format_list(map(self._label, self.unplaced)),
            )
            mend = _(
                "Use {places} or {boundaries}, or give each ward its Region.",
                places=Setting("places"),
                boundaries=Setting("boundaries"),
            )
            self._fault(self.unplaced[0], self.region_column, cause, mend)

    def _fault(self, site: Listed, column: int | None, cause: Message, mend: Message) -> None:
        self.findings.problems.append(Problem(self.sheet.place(site.row, column), cause, mend))

    def _label(self, site: Listed) -> str:
        row = self.sheet.lines[site.row] if self.sheet.lines else site.row + 1
        return site.name or _("row {row:d}", row=row)

    def _report(self, wards: Sequence[DatedWard]) -> None:
        place, sites = self.sheet.place(), self.listing.sites
        self.findings.say(
            _(
                "{place}: a list of facilities. Rows: {rows}. Counted as wards: {wards}, with "
                "{beds} beds open on {day}.",
                place=place,
                rows=len(sites),
                wards=len(wards),
                beds=sum(ward.beds for ward in wards if ward.is_open(self.as_of)),
                day=self.as_of,
            )
        )
        for caveat, labels in self.caveats.items():
            text = _(caveat.text, names=format_list(labels, most=40))
            text = _("{place}: {remark}", place=place, remark=text)
            self.findings.note(caveat.kind, text, caveat.warning)
        updated = max((site.updated for site in sites if site.updated), default=self.as_of)
        if "status" in self.listing.columns and abs((updated - self.as_of).days) > STALE_DAYS:
            text = _(
                "{place} shows the wards as they were on {updated}, but the plan starts from "
                "{day}. Correct them in the sheet Wards of the workbook.",
                place=place,
                updated=updated,
                day=self.as_of,
            )
            self.findings.warn("wards_other_date", text)


def _country_of(code: str | None) -> list[str]:
    """The names of the country whose three letters start a code such as LBR_0001."""
    from babel import Locale
    from babel.core import get_global

    match = re.match(r"([A-Z]{3})[_-]?\d", code or "")
    countries = get_global("territory_aliases").get(match[1], []) if match else []
    return [Locale(lang).territories.get(c, c) for c in countries for lang in ("en", "fr")]


def check_wards(
    rows: Sequence[Row], places: Mapping[str, Row], as_of: date, rewound: bool, findings: Findings
) -> tuple[DatedWard, ...]:
    """The wards of `rows`. `places` are the rows of the sheet Regions, by region.

    Where --as-of has `rewound` the workbook, its Beds today may be those of any later day.
    """
    wards: tuple[DatedWard, ...] = tuple(row.record for row in rows)
    for row, ward in zip(rows, wards, strict=True):
        if ward.opened and ward.closed and ward.closed < ward.opened:
            cause = _(
                "The ward closes on {closed}, before it opens on {opened}.",
                closed=ward.closed,
                opened=ward.opened,
            )
            findings.problems.append(Problem(row.place("closed"), cause, _("Correct one of them.")))
    for region, place in places.items():
        own = [ward for ward in wards if ward.region == region]
        if own and "beds" in place.record.model_fields_set:
            findings.problems += _disagreement(region, place, own, as_of, rewound)
    copies = Counter((ward.name, ward) for ward in wards if ward.name)
    if twice := [name for (name, _ward), times in copies.items() if times > 1]:
        text = _(
            "These wards are listed twice, and counted twice: {names}.", names=format_list(twice)
        )
        findings.warn("wards_repeated", text)
    return wards


def _disagreement(
    region: str, place: Row, wards: Sequence[DatedWard], as_of: date, rewound: bool
) -> Iterable[Problem]:
    changes = [day for ward in wards for day in (ward.opened, ward.closed) if day and day > as_of]
    days = [as_of, *changes] if rewound else [as_of]
    beds = [sum(ward.beds for ward in wards if ward.is_open(day)) for day in days]
    if place.record.beds not in beds:
        cause = _(
            "Beds today is {given} for {region}, but its wards have {listed} open on {day}.",
            given=place.record.beds,
            region=region,
            listed=beds[0],
            day=as_of,
        )
        yield Problem(place.place("beds"), cause, _("Leave this cell blank, or correct the wards."))
