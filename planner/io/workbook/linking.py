"""Ties the workbook's sheets to the regions of the counts, and to each other."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from planner.domain import Region, Resources
from planner.domain.records import Place, SpreadLink
from planner.domain.series import Series
from planner.io.cells.vocabulary import is_total
from planner.io.files.sheets import Sheet
from planner.io.side_files.gazetteer import Gazetteer, likeliest
from planner.io.side_files.places import Places, read_places
from planner.io.tables.options import Counts, Location
from planner.io.workbook import layout
from planner.io.workbook.layout import RowSheet
from planner.io.workbook.read import Contents, Row
from planner.support.errors import Note, Problem
from planner.support.i18n import Message, _, format_list, sentences
from planner.support.names import name_key


def _known(location: Location) -> dict[str, Any]:
    given = asdict(location)
    given["group"] = given.pop("parent")
    return {name: value for name, value in given.items() if value is not None}


class Linker:
    """Gives records with every name as the counts spell it. Faults go to `contents.problems`."""

    def __init__(self, contents: Contents, counts: Counts, places: Sequence[Sheet]) -> None:
        self.contents, self.counts = contents, counts
        self.names = {name_key(region.name): region.name for region in counts.regions}
        self.aliases = {name_key(old): name_key(new) for old, new in contents.options.aliases}
        self.left_out = {name_key(name) for name in counts.left_out}
        self.places = self._distinct(layout.REGIONS, "region")
        self._admit_regions_without_counts()
        unplanned = [row.record for key, row in self.places.items() if key not in self.names]
        self.gazetteer = Gazetteer(
            list(self.names.values()),
            (*counts.left_out, *(place.region for place in unplanned)),
            {region.name: region.other_names for region in counts.regions},
            contents.options.aliases,
        )
        self.listed = read_places(places, self.gazetteer, contents.options) if places else Places()
        kept = {place.region: place for place in self.records(layout.OTHER_PLACES)}
        self._kept = {
            name: kept.pop(text) for text, name in self.gazetteer.match(list(kept)).items()
        }
        listed = (Place(region=name, **_known(at)) for name, at in self.listed.others.items())
        self.others: tuple[Place, ...] = (*(listed if places else kept.values()), *unplanned)

    def regions(self) -> tuple[Region, ...]:
        """The Regions sheet comes first, then a table of places, the counts and Other places."""
        counted = {region.name: region for region in self.counts.regions}
        regions, groups = [], dict[str, str]()
        for key, name in self.names.items():
            known = self._kept[name].model_dump(exclude_unset=True) if name in self._kept else {}
            known |= _known(counted[name].location) if name in counted else {}
            known |= _known(self.listed.locations.get(name, Location()))
            if row := self.places.get(key):
                self._check_place(row)
                known |= row.record.model_dump(exclude_unset=True)
            if group := known.get("group"):  # However it is typed, it has one spelling.
                known["group"] = groups.setdefault(name_key(group), group)
            place = Place(**{**known, "region": name})
            if name in counted:
                regions.append(Region(place, counted[name].cases, counted[name].deaths))
            else:
                regions.append(Region(place, self._no_cases()))
        return tuple(regions)

    def resources(self) -> Resources:
        facilities = self._distinct(layout.FACILITIES, "name")
        types = {key: row.record.name for key, row in facilities.items()}
        return Resources(
            tranches=self.records(layout.BEDS),
            funds=self.records(layout.FUNDS),
            staff=self.records(layout.STAFF),
            facilities=tuple(row.record for row in facilities.values()),
            supplies=tuple(row.record for row in self._distinct(layout.SUPPLIES, "item").values()),
            committed=self._openings(layout.COMMITTED, types),
            proposal=self._openings(layout.PROPOSAL, types),
            spent=self.records(layout.SPENDING),
            adoptions=self.records(layout.ADOPTED),
        )

    def spread(self) -> tuple[SpreadLink, ...]:
        leaving: dict[str, float] = defaultdict(float)
        links: dict[tuple[str, str], SpreadLink] = {}
        for row, link in self._linked(layout.SPREAD, "source", "target"):
            before = leaving[link.source]
            leaving[link.source] += link.share * (link.source != link.target)
            if links.setdefault((link.source, link.target), link) is not link:
                self._fault(
                    row, "target", _("An earlier row has the same name."), _("Delete one of them.")
                )
            elif before <= 1 + 1e-9 < leaving[link.source]:
                cause = _(
                    "The shares that leave {region} add up to more than 1.", region=link.source
                )
                self._fault(row, "share", cause, _("Lower them."))
        return tuple(links.values())

    def records(self, sheet: RowSheet, *region_fields: str) -> tuple[Any, ...]:
        return tuple(record for _row, record in self._linked(sheet, *region_fields))

    def rows(self, sheet: RowSheet, *region_fields: str) -> list[Row]:
        return [replace(row, record=record) for row, record in self._linked(sheet, *region_fields)]

    def _linked(self, sheet: RowSheet, *region_fields: str) -> Iterable[tuple[Row, Any]]:
        """The rows whose regions are all being planned for."""
        for row in self.contents.rows.get(sheet, []):
            names = {f: self._region(row, f) for f in region_fields if getattr(row.record, f)}
            if None not in names.values():
                yield row, row.record.model_copy(update=names)

    def _key(self, name: str) -> str:
        return self.aliases.get(name_key(name), name_key(name))

    def _region(self, row: Row, field: str) -> str | None:
        key = self._key(getattr(row.record, field))
        if key not in self.names and key not in self.left_out:
            self._unknown(row, field, self.names.values(), _("Spell it as the counts do."))
        return self.names.get(key)

    def _openings(self, sheet: RowSheet, types: Mapping[str, str]) -> tuple[Any, ...]:
        openings = []
        for row, opening in self._linked(sheet, "region"):
            facility = opening.facility and types.get(name_key(opening.facility))
            if opening.facility and not facility:
                self._unknown(row, "facility", types.values(), _("Add it to the sheet Facilities."))
            openings.append(opening.model_copy(update={"facility": facility}))
        return tuple(openings)

    def _distinct(self, sheet: RowSheet, field: str) -> dict[str, Row]:
        rows: dict[str, Row] = {}
        for row in self.contents.rows.get(sheet, []):
            if rows.setdefault(self._key(getattr(row.record, field)), row) is not row:
                self._fault(
                    row, field, _("An earlier row has the same name."), _("Delete one of them.")
                )
        return rows

    def _admit_regions_without_counts(self) -> None:
        """A listed region that has reported nothing is at risk too, unless it is a misspelling."""
        options = self.contents.options
        unlisted = [name for key, name in self.names.items() if key not in self.places]
        added = []
        for key, row in self.places.items():
            name = row.record.region
            if key in self.names:
                continue
            if key not in self.left_out and likeliest(name, unlisted):
                self._unknown(row, "region", unlisted, sentences())
            elif is_total(name):
                cause = _("“{name}” is a total, not a region.", name=name)
                self._fault(row, "region", cause, _("Delete the row."))
            elif options.regions or options.only:
                self.left_out.add(key)
            else:
                self.names[key] = name
                added.append(name)
        if added:
            text = _(
                "Listed in Regions but not in the counts, so taken to have had no cases: {names}.",
                names=format_list(added),
            )
            self.contents.notes.append(Note("regions_without_counts", text, warning=True))

    def _no_cases(self) -> Series:
        first = self.counts.regions[0].cases
        dates = np.unique(np.concatenate([region.cases.dates for region in self.counts.regions]))
        zeros = np.zeros(len(dates))
        return Series(dates, zeros, first.cumulative, first.span_days, None, first.completeness)

    def _check_place(self, row: Row) -> None:
        place: Place = row.record
        if (place.latitude is None) != (place.longitude is None):
            blank = "latitude" if place.latitude is None else "longitude"
            self._fault(row, blank, _("Only one coordinate is given."), _("Give both, or neither."))
        if place.max_new_beds is not None and place.min_new_beds > place.max_new_beds:
            cause = _("The fewest new beds are more than the most.")
            self._fault(row, "min_new_beds", cause, _("Lower the first, or raise the second."))

    def _unknown(self, row: Row, field: str, known: Iterable[str], otherwise: Message) -> None:
        name = getattr(row.record, field)
        near = likeliest(name, known)
        mend = _("Did you mean {name}?", name=near) if near else otherwise
        self._fault(row, field, _("“{name}” is not known.", name=name), mend)

    def _fault(self, row: Row, field: str, cause: Message, mend: Message) -> None:
        self.contents.problems.append(Problem(row.place(field), cause, mend))
