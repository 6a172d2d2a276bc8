"""Joins wards, their census, routes and outlines to an outbreak. A file replaces its sheet."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from planner.domain import Geography, Outbreak
from planner.domain.outbreak import Atlas, Elsewhere
from planner.domain.records import Place
from planner.domain.schema import TableAccount
from planner.epidemic.arrays import Floats
from planner.io.arguments import Arguments
from planner.io.choices import Remark, sorted_out, stop_at_problems, warning
from planner.io.files.loading import load_sheets
from planner.io.side_files.boundaries import read_boundaries
from planner.io.side_files.facilities import check_wards, read_facilities
from planner.io.side_files.gazetteer import Gazetteer
from planner.io.side_files.geometry import Locator, Outline, centre, km_outside
from planner.io.side_files.occupancy import census_given
from planner.io.side_files.travel import (
    Times,
    as_matrix,
    doubts_of_routes,
    read_travel,
    sheet_times,
)
from planner.io.workbook import layout
from planner.io.workbook.linking import Linker
from planner.io.workbook.provenance import stored_outlines
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import N_, Message, Setting, _, format_list

ASTRAY_KM = 50  # From its own outline. A centre may lie in a bay, but not this far out.


def join_side_inputs(outbreak: Outbreak, linker: Linker, arguments: Arguments) -> Outbreak:
    """One file's refusal does not stop the reading of the next, so all faults are listed."""
    contents, options, gazetteer = linker.contents, linker.contents.options, linker.gazetteer
    remarks, accounts = list[Remark](contents.problems), list[TableAccount]()
    rows = [] if arguments.wards else linker.rows(layout.WARDS, "region")
    outlines: dict[str, Outline] = {}
    with _noting_refusal(remarks):
        if arguments.boundaries:
            outlines, said = read_boundaries(arguments.boundaries, gazetteer, options)
            remarks += said
        else:
            stored = stored_outlines(contents)
            names = gazetteer.match(stored)
            outlines = {names.get(name, name): outline for name, outline in stored.items()}
        remarks += _on_centres(outbreak, outlines)
        outbreak = _with_centres(outbreak, outlines)
        known = [
            *(p for p in linker.others if gazetteer.find(p.region)),
            *(r.place for r in outbreak.regions),
        ]
        drawn = {name: outlines[name] for name in outbreak.names if name in outlines}
        locator = Locator(
            {gazetteer.find(p.region) or "": at for p in known if (at := _point(p)) is not None},
            drawn,
        )
        for path in arguments.wards:
            with _noting_refusal(remarks):
                own, said, account = read_facilities(
                    load_sheets(path), gazetteer, locator, outbreak.as_of, options
                )
                rows, accounts = rows + own, [*accounts, account]
                remarks += said
    places = {linker.names[key]: row for key, row in linker.places.items() if key in linker.names}
    remarks += [*contents.problems, *check_wards(rows, places, outbreak.as_of, bool(options.as_of))]
    with _noting_refusal(remarks):
        outbreak, said, read = census_given(outbreak, linker, arguments.occupancy)
        remarks += said
        accounts += read
    times: Times | None = None
    with _noting_refusal(remarks):
        if arguments.travel:
            sheets, unit = load_sheets(arguments.travel), outbreak.settings.travel_unit
            times, said, account = read_travel(sheets, gazetteer, unit, options)
            accounts.append(account)
        else:
            times, said = sheet_times(contents.rows, gazetteer)
        stop_at_problems(said)
        remarks += [*said, *(doubts_of_routes(times, gazetteer) if times else ())]
    hours = as_matrix(times, outbreak.names) if times else None
    geography = Geography(
        hours, {name: outlines[name] for name in outbreak.names if name in outlines}
    )
    outbreak = replace(outbreak.with_wards(tuple(row.record for row in rows)), geography=geography)
    stop_at_problems(remarks)
    reading, notes = sorted_out(
        [*remarks, *_check_reach(outbreak, {**contents.places, **arguments.places})]
    )
    atlas = Atlas(linker.others, times.hours if times else {}, outlines)
    source = outbreak.source
    source = replace(
        source, reading=source.reading + reading, tables=(*source.tables, *accounts), atlas=atlas
    )
    elsewhere = (
        _elsewhere(atlas, times, gazetteer) if outbreak.settings.unaffected_regions else Elsewhere()
    )
    return replace(outbreak, source=source, notes=outbreak.notes + notes, elsewhere=elsewhere)


@contextmanager
def _noting_refusal(remarks: list[Remark]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        remarks += error.problems


def _elsewhere(atlas: Atlas, times: Times | None, gazetteer: Gazetteer) -> Elsewhere:
    """The places of any side file, by the names of the first that lists them."""
    places = list(atlas.places)
    for names in (list(atlas.outlines), sorted(times.places) if times else []):
        listed = Gazetteer([place.region for place in places])
        places += [Place(region=name) for name in names if not listed.find(name)]
    places = [place for place in places if not gazetteer.find(place.region)]
    listed = Gazetteer([place.region for place in places])
    outlines = {name: atlas.outlines[text] for text, name in listed.match(atlas.outlines).items()}
    hours = as_matrix(times, (*gazetteer.names, *listed.names)) if times else None
    return Elsewhere(tuple(_centred(place, outlines) for place in places), hours)


def _point(place: Place) -> Floats | None:
    point = np.array([place.longitude, place.latitude], dtype=float)
    return None if np.isnan(point).any() else point


def _centred(place: Place, outlines: Mapping[str, Outline]) -> Place:
    if place.region not in outlines or _point(place) is not None:
        return place
    longitude, latitude = centre(outlines[place.region]).round(4).tolist()
    return place.model_copy(update={"latitude": latitude, "longitude": longitude})


def _with_centres(outbreak: Outbreak, outlines: Mapping[str, Outline]) -> Outbreak:
    regions = (replace(each, place=_centred(each.place, outlines)) for each in outbreak.regions)
    return replace(outbreak, regions=tuple(regions))


def _on_centres(outbreak: Outbreak, outlines: Mapping[str, Outline]) -> Iterator[Note]:
    """A region with no coordinates takes its outline's centre. One with them must lie near it."""
    given = {r.name: _point(r.place) for r in outbreak.regions if r.name in outlines}
    if placed := [name for name, point in given.items() if point is None]:
        text = N_("These regions take their coordinates from their outlines' centres: {names}.")
        yield Note("centres_from_outlines", _(text, names=format_list(placed)))
    if astray := [
        n for n, at in given.items() if at is not None and km_outside(outlines[n], at) > ASTRAY_KM
    ]:
        text = N_(
            "The coordinates of {names} lie far from their outlines. Latitude and longitude may "
            "be swapped, or the outline may be of another place of that name."
        )
        yield warning("outlines_astray", _(text, names=format_list(astray)))


def _check_reach(outbreak: Outbreak, places: Mapping[str, Message]) -> Iterator[Remark]:
    """Each reach of referral needs what it is measured by. `places` says where each was set."""
    settings, has_times = outbreak.settings, outbreak.geography.hours is not None
    if settings.referral_hours is not None and not has_times:
        cause = _("Referral by travel time needs travel times, and none are given.")
        mend = _(
            "Fill in the sheet Travel or give {travel}, or else use {km}.",
            travel=Setting("travel"),
            km=Setting("referral_km"),
        )
        yield Problem(places["referral_hours"], cause, mend)
    if settings.referral_hours is None and has_times:
        text = _(
            "The travel times are not used until you say how far a patient may go, with {hours}.",
            hours=Setting("referral_hours"),
        )
        yield Note("travel_unused", text)
    lacking = [region.name for region in outbreak.regions if region.place.latitude is None]
    if settings.referral_km is None or not lacking:
        return
    if len(outbreak.regions) - len(lacking) < 2:
        cause = _("Referral by distance needs the coordinates of the regions.")
        mend = _(
            "Give them in the sheet Regions, or use {places} or {boundaries}.",
            places=Setting("places"),
            boundaries=Setting("boundaries"),
        )
        yield Problem(places["referral_km"], cause, mend)
    else:
        text = _(
            "These regions have no coordinates, so they will neither send nor receive patients: "
            "{names}.",
            names=format_list(lacking, most=30),
        )
        yield warning("referral_without_coordinates", text)
