"""From a published list of facilities to dated wards, saying what was done with every row.

A list with statuses is a snapshot. Its status is what somebody saw on the day of the update, and
its opening date is often a plan, or the day on which the row was typed. So the status comes first.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from planner.outbreak.records import DatedWard
from planner.reading.files.sheets import Sheet
from planner.reading.findings import Findings
from planner.reading.options import ReadOptions
from planner.reading.side_files.facility_columns import FacilityList, Listed, read_list
from planner.reading.side_files.gazetteer import Gazetteer
from planner.reading.side_files.locating import Locator
from planner.reading.workbook.read import Row
from planner.support.errors import Problem
from planner.support.i18n import N_, _, format_list
from planner.support.names import suggest

# An opening date that so many open wards share, and so large a part of them, is a clerk's.
SHARED_DATE_WARDS, SHARED_DATE_PART = 3, 0.25
STALE_DAYS = 28


@dataclass(frozen=True)
class _Remark:
    kind: str
    text: str
    warning: bool = False


_CLOSED = _Remark(
    "wards_closed", N_("Not counted, being closed, with no date of closing: {names}.")
)
_NO_BEDS = _Remark(
    "wards_without_beds", N_("Not counted, having no open beds in the list: {names}."), True
)
_UNCONFIRMED = _Remark(
    "wards_unconfirmed",
    N_("Not counted, being listed as not yet open, with no opening date still to come: {names}."),
    True,
)
_COMING = _Remark(
    "wards_coming", N_("Being built by others, and counted from the planned date: {names}.")
)
_OUTSIDE = _Remark("wards_outside", N_("Not counted, being in other regions: {names}."))
_FAR = _Remark(
    "wards_far", N_("Not counted, lying outside the regions by their coordinates: {names}."), True
)
_LOCATED = _Remark(
    "wards_located",
    N_("With no known district, placed in the nearest region by their coordinates: {names}."),
)
_UNDATED = _Remark(
    "wards_undated", N_("With no opening date, taken as open since before the counts: {names}.")
)
_EARLY = _Remark(
    "wards_open_early",
    N_("Listed as open before their opening date, so counted from the list's update: {names}."),
)
_CLERICAL = _Remark(
    "wards_dates_doubted",
    N_(
        "So many wards share an opening date that it may be the day on which they were listed. "
        "These are taken as open since before the counts: {names}."
    ),
    True,
)
_FEWER = _Remark(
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
        self.remarks: dict[_Remark, list[str]] = defaultdict(list)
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
            counted, remarks = self._by_status(site)
            named = self._named_region(site)
            if named and named not in self.gazetteer.names:
                counted, remarks = None, [_OUTSIDE]
            region = counted and (named or self._located_region(site))
            if counted and region:
                given = {n: getattr(counted, n) for n in DatedWard.model_fields if n != "region"}
                ward = DatedWard(region=region, **{n: v for n, v in given.items() if v is not None})
                rows.append(Row(ward, self.sheet, site.row, self.listing.columns))
            for remark in remarks if region or not counted else ():
                self.remarks[remark].append(self._label(site))
        self._refuse_unplaced()
        self._report([row.record for row in rows])
        return rows

    def _by_status(self, site: Listed) -> tuple[Listed | None, list[_Remark]]:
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
        remarks = [_FEWER] * ((site.planned_beds or 0) > (site.beds or 0))
        if site.opened is None:
            return site, [*remarks, _UNDATED]
        if site.status and site.opened in self.clerical:
            return replace(site, opened=None), [*remarks, _CLERICAL]
        if site.status and site.updated and site.opened > site.updated:
            return replace(site, opened=site.updated), [*remarks, _EARLY]
        return site, remarks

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
            self.remarks[_OUTSIDE if region else _FAR].append(self._label(site))
            return None
        self.remarks[_LOCATED].append(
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
            mend = _("Add --places TABLE or --boundaries FILE, or give each ward its Region.")
            self._fault(self.unplaced[0], self.region_column, cause, mend)

    def _fault(self, site: Listed, column: int | None, cause: str, mend: str) -> None:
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
        for remark, labels in self.remarks.items():
            text = _(remark.text, names=format_list(labels, most=40))
            text = _("{place}: {remark}", place=place, remark=text)
            self.findings.note(remark.kind, text, remark.warning)
        updated = max((site.updated for site in sites if site.updated), default=self.as_of)
        if "status" in self.listing.columns and abs((updated - self.as_of).days) > STALE_DAYS:
            text = _(
                "{place} shows the wards as they were on {updated}, but the plan starts from "
                "{day}. Correct them in the sheet Wards of a workbook, which planner init "
                "--from-table writes.",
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
