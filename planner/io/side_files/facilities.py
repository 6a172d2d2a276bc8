"""From a list of facilities to dated wards, saying what was done with each row.

A list with statuses is a snapshot. Its status is what somebody saw on the day of the update, and
its opening date is often a plan, or the day on which the row was typed. So the status comes first.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal, get_args

import numpy as np

from planner.domain.fields import specs
from planner.domain.records import DatedWard, Place
from planner.domain.schema import TableAccount
from planner.io.cells.declared import parse_cells
from planner.io.cells.numbers import is_unknown, mark_of_degrees, read_numbers
from planner.io.cells.vocabulary import is_total, says, words
from planner.io.choices import Remark, refusal, stop_at_problems, warning
from planner.io.files.sheets import Cell, CellError, Sheet, cell_text, quoted
from planner.io.side_files.gazetteer import Gazetteer, likeliest
from planner.io.side_files.geometry import Locator
from planner.io.side_files.lists import Roles, account, check_one_each, find_list
from planner.io.tables.options import ReadOptions
from planner.io.workbook.read import Row
from planner.support.errors import Note, Problem
from planner.support.i18n import N_, Message, Setting, _, format_list, verbatim

Status = Literal["closed", "coming", "open"]

# An opening date that so many open wards share, and so large a part of them, is a clerk's.
SHARED_DATE_WARDS, SHARED_DATE_PART = 3, 0.25
STALE_DAYS = 28

_SPECS = {spec.name: spec for spec in (*specs(Place), *specs(DatedWard))}
_SPECS |= {"planned_beds": _SPECS["beds"], "updated": _SPECS["opened"]}
_LEVELS = ("district", "province", "place", "country")
_SINGLE = ("beds", "planned beds", "updated", "closed", "opened", "movable", "status")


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


def read_facilities(
    sheets: Sequence[Sheet],
    gazetteer: Gazetteer,
    locator: Locator,
    as_of: date,
    options: ReadOptions,
) -> tuple[list[Row], list[Remark], TableAccount]:
    """A row for each ward that is counted."""

    def is_usable(roles: Roles) -> bool:
        return "beds" in roles and ("region" in roles or "latitude" in roles)

    found = find_list(sheets, "wards", _roles, is_usable, options)
    if not found:
        cause = _("It needs a column of beds, and one of regions or two of coordinates.")
        mend = _("Head them as the sheet Wards does: Region, Name, Beds, Opened, Closed, Movable.")
        raise refusal(verbatim(sheets[0].file), cause, mend)
    table, roles = found
    check_one_each(table, "wards", roles, _SINGLE)
    sheet, areas = table.sheet, roles.pop("region", [])
    columns = {role.replace(" ", "_"): at[0] for role, at in roles.items() if role != "ignore"}

    def is_ward(row: Sequence[Cell]) -> bool:
        names = (cell_text(row[at]) for at in (*areas[:1], *roles.get("name", [])[:1]))
        filled = any(row[at] is not None for at in (*areas, *columns.values()))
        is_tag = cell_text(row[columns["beds"]]).startswith(("#capacity", "#beds", "#indicator"))
        return filled and not is_tag and not any(map(_is_sum, names))

    body = [at for at in table.rows.tolist() if is_ward(sheet.rows[at])]
    values = {
        role: _values(role, [sheet.rows[at][c] for at in body], options)
        for role, c in columns.items()
    }
    stop_at_problems(
        fault.at(sheet.place(body[at], columns[role]))
        for role, (_values, faults) in values.items()
        for at, fault in faults.items()
    )
    sites = [
        Listed(
            row,
            tuple((cell_text(sheet.rows[row][c]), c) for c in areas if sheet.rows[row][c]),
            **{role: column[at] for role, (column, _faults) in values.items()},
        )
        for at, row in enumerate(body)
    ]
    reader = _Reader(sheet, columns, areas, sites, gazetteer, locator, as_of)
    wards = reader.wards()
    read = {at[0]: role for role, at in roles.items()} | dict.fromkeys(areas, "region")
    left_out = ["not_counted"] * (len(table.rows) - len(wards))
    remarks = [*sheet.notes, *reader.problems, *reader.report([row.record for row in wards])]
    return wards, remarks, account(table, read, len(wards), left_out)


def _is_sum(name: str) -> bool:
    """A row headed "Total", but not one of the "National Hospital"."""
    return is_total(name) and len(words(name)) <= 2


def _roles(headers: Sequence[str]) -> Roles:
    """The columns that name places are all "region", districts first."""
    roles: Roles = defaultdict(list)
    for at, header in enumerate(headers):
        if role := _role(re.sub(r"(?i)\((beds|lits|date|yes.*|oui.*)\)", "", header)):
            roles[role].append(at)
    areas = [at for level in _LEVELS for at in roles.pop(level, [])]
    return dict(roles) | ({"region": areas} if areas else {})


def _role(header: str) -> str | None:
    if not words(header) or says(header, "not beds"):
        return None
    if says(header, "beds"):
        return "planned beds" if says(header, "planned") else "beds"
    if role := next((role for role in (*_SINGLE[2:], "ward name") if says(header, role)), None):
        return role.removeprefix("ward ")
    if says(header, "code"):
        return "code" if "code" in header.lower() else None
    if "dstr" in words(header):
        return "district"
    return next((role for role in ("latitude", "longitude", *_LEVELS) if says(header, role)), None)


def _status(cell: Cell) -> Status | None:
    return next((each for each in get_args(Status) if says(cell_text(cell), f"is {each}")), None)


def _values(
    role: str, cells: list[Cell], options: ReadOptions
) -> tuple[list[Any], dict[int, CellError]]:
    if role in ("name", "code"):
        return [cell_text(cell) or None for cell in cells], {}
    if role == "status":
        known = list(map(_status, cells))
        mend = _("Write Open, Under construction, Planned or Closed.")
        return known, {
            at: CellError(_("The status {value} is not known.", value=quoted(cell)), mend)
            for at, cell in enumerate(cells)
            if cell is not None and known[at] is None
        }
    if role in ("latitude", "longitude"):
        options = replace(options, decimal=mark_of_degrees(cells))
    elif _SPECS[role].kind is int and not read_numbers(cells, whole=True).faults:
        options = replace(options, decimal=None)
    return parse_cells(
        _SPECS[role], [None if is_unknown(cell) else cell for cell in cells], options
    )


_CAVEATS = {
    "closed": N_("Not counted, being closed, with no date of closing: {names}."),
    "without_beds": N_("Not counted, having no open beds in the list: {names}."),
    "unconfirmed": N_(
        "Not counted, being listed as not yet open, with no opening date still to come: {names}."
    ),
    "coming": N_("Being built by others, and counted from the planned date: {names}."),
    "outside": N_("Not counted, being in other regions: {names}."),
    "far": N_("Not counted, lying outside the regions by their coordinates: {names}."),
    "located": N_(
        "With no known district, placed in the nearest region by their coordinates: {names}."
    ),
    "undated": N_("With no opening date, taken as open since before the counts: {names}."),
    "open_early": N_(
        "Listed as open before their opening date, so counted from the list's update: {names}."
    ),
    "dates_doubted": N_(
        "So many wards share an opening date that it may be the day on which they were listed. "
        "These are taken as open since before the counts: {names}."
    ),
    "below_plan": N_("Counted with their open beds, which are fewer than planned: {names}."),
}
_WARNINGS = ("without_beds", "unconfirmed", "far", "dates_doubted")


@dataclass
class _Reader:
    """`areas` are the columns that name places, and `columns` the others, by role."""

    sheet: Sheet
    columns: dict[str, int]
    areas: list[int]
    sites: list[Listed]
    gazetteer: Gazetteer
    locator: Locator
    as_of: date

    def __post_init__(self) -> None:
        self.problems: list[Problem] = []
        self.caveats: dict[str, list[str]] = defaultdict(list)
        self.unplaced: list[Listed] = []
        named: dict[int, set[str | None]] = {column: set() for column in self.areas}
        for name, column in (area for site in self.sites for area in site.areas):
            named[column].add(self.gazetteer.find(name))
        self.region_column = max(named, key=lambda at: len(named[at] - {None}), default=None)
        open_sites = [site for site in self.sites if site.status == "open" and site.beds]
        least = max(SHARED_DATE_WARDS, SHARED_DATE_PART * len(open_sites))
        shared = Counter(site.opened for site in open_sites if site.opened and site.updated)
        self.clerical = {day for day, n in shared.items() if n >= least and day <= self.as_of}

    def wards(self) -> list[Row]:
        rows = []
        for site in self.sites:
            counted, caveats = self._by_status(site)
            named = self._named_region(site)
            if named and named not in self.gazetteer.names:
                counted, caveats = None, ["outside"]
            region = counted and (named or self._located_region(site))
            if counted and region:
                given = {n: getattr(counted, n) for n in DatedWard.model_fields if n != "region"}
                ward = DatedWard(region=region, **{n: v for n, v in given.items() if v is not None})
                rows.append(Row(ward, self.sheet, site.row, self.columns))
            for caveat in caveats if region or not counted else ():
                self.caveats[caveat].append(self._label(site))
        self._refuse_unplaced()
        return rows

    def _by_status(self, site: Listed) -> tuple[Listed | None, list[str]]:
        """The site with the beds and dates that it is counted with, if it is counted."""
        beds = site.beds or site.planned_beds
        if site.status == "closed":
            return (replace(site, beds=beds), []) if site.closed and beds else (None, ["closed"])
        if site.status == "coming":
            known_until = max(self.as_of, site.updated or self.as_of)
            if beds and site.opened and site.opened > known_until:
                return replace(site, beds=site.planned_beds or beds), ["coming"]
            return None, ["unconfirmed"]
        if site.status is None and site.beds is None and not site.planned_beds:
            cause = _("“{label}” is missing.", label=_("Beds"))
            self._fault(site, self.columns["beds"], cause, _("Fill it in, or delete the row."))
            return None, []
        if not site.beds and (site.status or site.planned_beds):
            return None, ["without_beds"]
        caveats = ["below_plan"] * ((site.planned_beds or 0) > (site.beds or 0))
        if site.opened is None:
            return site, [*caveats, "undated"]
        if site.status and site.opened in self.clerical:
            return replace(site, opened=None), [*caveats, "dates_doubted"]
        if site.status and site.updated and site.opened > site.updated:
            return replace(site, opened=site.updated), [*caveats, "open_early"]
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
            self.caveats["outside" if region else "far"].append(self._label(site))
            return None
        km = self.locator.km_to(region, point)
        text = N_("{site} in {region} ({km:.0f} km from its centre)")
        self.caveats["located"].append(_(text, site=self._label(site), region=region, km=km))
        return region

    def _refuse_name(self, site: Listed) -> None:
        name = next((name for name, column in site.areas if column == self.region_column), None)
        if name is None:
            cause = _("This ward has neither a region nor coordinates.")
            mend = _("Fill it in, or delete the row.")
            self._fault(site, self.region_column, cause, mend)
            return
        near = likeliest(name, self.gazetteer.names)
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
        self.problems.append(Problem(self.sheet.place(site.row, column), cause, mend))

    def _label(self, site: Listed) -> str:
        row = self.sheet.lines[site.row] if self.sheet.lines else site.row + 1
        return site.name or _("row {row:d}", row=row)

    def report(self, wards: Sequence[DatedWard]) -> Iterator[Remark]:
        place, sites, day = self.sheet.place(), self.sites, self.as_of
        text = N_(
            "{place}: a list of facilities. Rows: {rows}. Counted as wards: {wards}, with "
            "{beds} beds open on {day}."
        )
        beds = sum(ward.beds for ward in wards if ward.is_open(day))
        yield _(text, place=place, rows=len(sites), wards=len(wards), beds=beds, day=day)
        for caveat, labels in self.caveats.items():
            remark = _(_CAVEATS[caveat], names=format_list(labels, most=40))
            remark = _("{place}: {remark}", place=place, remark=remark)
            yield Note(f"wards_{caveat}", remark, caveat in _WARNINGS)
        updated = max((site.updated for site in sites if site.updated), default=day)
        if "status" in self.columns and abs((updated - day).days) > STALE_DAYS:
            text = N_(
                "{place} shows the wards as they were on {updated}, but the plan starts from "
                "{day}. Correct them in the sheet Wards of the workbook."
            )
            yield warning("wards_other_date", _(text, place=place, updated=updated, day=day))


def _country_of(code: str | None) -> list[str]:
    """The names of the country whose three letters start a code such as LBR_0001."""
    from babel import Locale
    from babel.core import get_global

    match = re.match(r"([A-Z]{3})[_-]?\d", code or "")
    countries = get_global("territory_aliases").get(match[1], []) if match else []
    return [Locale(lang).territories.get(c, c) for c in countries for lang in ("en", "fr")]


def check_wards(
    rows: Sequence[Row], places: Mapping[str, Row], as_of: date, rewound: bool
) -> Iterator[Remark]:
    """`places` are the rows of the sheet Regions, by region.

    Where an as-of date has `rewound` the workbook, its Beds today may be those of any later day.
    """
    wards: list[DatedWard] = [row.record for row in rows]
    for row, ward in zip(rows, wards, strict=True):
        if ward.opened and ward.closed and ward.closed < ward.opened:
            text = N_("The ward closes on {closed}, before it opens on {opened}.")
            cause = _(text, closed=ward.closed, opened=ward.opened)
            yield Problem(row.place("closed"), cause, _("Correct one of them."))
    for region, place in places.items():
        own = [ward for ward in wards if ward.region == region]
        later = [
            day for w in own for day in (w.opened, w.closed) if rewound and day and day > as_of
        ]
        beds = [sum(ward.beds for ward in own if ward.is_open(day)) for day in (as_of, *later)]
        if own and "beds" in place.record.model_fields_set and place.record.beds not in beds:
            text = N_(
                "Beds today is {given} for {region}, but its wards have {listed} open on {day}."
            )
            cause = _(text, given=place.record.beds, region=region, listed=beds[0], day=as_of)
            yield Problem(
                place.place("beds"), cause, _("Leave this cell blank, or correct the wards.")
            )
    if twice := [ward.name for ward, times in Counter(wards).items() if ward.name and times > 1]:
        text = N_("These wards are listed twice, and counted twice: {names}.")
        yield warning("wards_repeated", _(text, names=format_list(twice)))
