"""Joins wards, travel times and outlines to an outbreak. A flag's file replaces the sheet."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from planner.domain import Geography, Outbreak
from planner.domain.outbreak import Elsewhere
from planner.domain.records import Place
from planner.epidemic.arrays import Floats
from planner.io.arguments import Arguments
from planner.io.files.loading import load_sheets
from planner.io.files.sheets import quoted
from planner.io.side_files.boundaries import read_boundaries
from planner.io.side_files.facilities import check_wards, read_facilities
from planner.io.side_files.gazetteer import Gazetteer, slips_of
from planner.io.side_files.geometry import Locator, Outline, centre, km_outside
from planner.io.side_files.places import read_places
from planner.io.side_files.travel import Leg, hours_between, read_travel
from planner.io.tables.options import Findings, Location
from planner.io.workbook import layout
from planner.io.workbook.linking import Linker
from planner.io.workbook.read import Row
from planner.support.errors import InputError, Problem
from planner.support.i18n import Message, Setting, _, format_list

ASTRAY_KM = 50  # From its own outline. A centre may lie in a bay, but not this far out.


def join_side_inputs(
    outbreak: Outbreak, linker: Linker, arguments: Arguments, others: Mapping[str, Location]
) -> Outbreak:
    """Faults go to the linker's `contents.problems`, so that all of them are listed at once."""
    contents, counts, findings = linker.contents, linker.counts, Findings()
    gazetteer = Gazetteer(
        outbreak.names,
        (*counts.left_out, *(place.region for place in _places_left_out(linker))),
        {region.name: region.other_names for region in counts.regions},
        contents.options.aliases,
    )
    outlines: Mapping[str, Outline] = {}
    if arguments.boundaries:
        with _gathering(findings) as own:
            outlines = read_boundaries(arguments.boundaries, gazetteer, own)
            outbreak = _with_centres(outbreak, outlines, own)
    has_map = not findings.problems
    rows: list[Row] = [] if arguments.wards else linker.rows(layout.WARDS, "region")
    if arguments.wards and has_map:
        locator = Locator(_centres(outbreak, linker, arguments.locations), outlines)
        for path in arguments.wards:
            with _gathering(findings) as own:
                rows += read_facilities(
                    load_sheets(path), gazetteer, locator, outbreak.as_of, contents.options, own
                )
    places = {linker.names[key]: row for key, row in linker.places.items() if key in linker.names}
    rewound = arguments.options.as_of is not None
    wards = check_wards(rows, places, outbreak.as_of, rewound, findings)
    hours = None
    with _gathering(findings) as own:
        if arguments.travel:
            sheets, unit = load_sheets(arguments.travel), outbreak.settings.travel_unit
            hours = read_travel(sheets, gazetteer, unit, contents.options, own)
        elif routes := contents.rows.get(layout.TRAVEL):
            hours = _sheet_hours(routes, gazetteer, own)
    outbreak = replace(outbreak.with_wards(wards), geography=Geography(hours, outlines))
    if outbreak.settings.unaffected_regions and not findings.problems:
        outbreak = replace(outbreak, elsewhere=_elsewhere(outbreak, others, gazetteer, arguments))
    if not findings.problems:
        _check_reach(outbreak, {**contents.places, **arguments.places}, findings)
    contents.problems += findings.problems
    source = replace(outbreak.source, reading=(*outbreak.source.reading, *findings.reading))
    return replace(outbreak, source=source, notes=(*outbreak.notes, *findings.notes))


def _elsewhere(
    outbreak: Outbreak, others: Mapping[str, Location], gazetteer: Gazetteer, arguments: Arguments
) -> Elsewhere:
    places = tuple(
        Place(region=name, **{key: value for key, value in vars(at).items() if value is not None})
        for name, at in others.items()
        if not gazetteer.find(name)
    )
    if not arguments.travel:
        return Elsewhere(places)
    options, unit = arguments.options, outbreak.settings.travel_unit
    everywhere = Gazetteer([*outbreak.names, *(p.region for p in places)], aliases=options.aliases)
    sheets = load_sheets(arguments.travel)
    return Elsewhere(places, read_travel(sheets, everywhere, unit, options, Findings()))


@contextmanager
def _gathering(findings: Findings) -> Iterator[Findings]:
    """Findings for one file, whose refusal does not stop the reading of the next."""
    own = Findings(findings.reading, findings.notes)
    try:
        yield own
        own.stop_at_problems()
    except InputError as error:
        findings.problems += error.problems


def _places_left_out(linker: Linker) -> list[Place]:
    return [row.record for key, row in linker.places.items() if key not in linker.names]


def _points(places: Mapping[str, Location | Place]) -> dict[str, Floats]:
    points = {name: np.array([p.longitude, p.latitude], dtype=float) for name, p in places.items()}
    return {name: point for name, point in points.items() if not np.isnan(point).any()}


def _centres(outbreak: Outbreak, linker: Linker, table: Path | None) -> dict[str, Floats]:
    """Of the regions that are planned for and, as far as they are known, of those left out."""
    centres = {}
    if table and linker.counts.left_out:
        with suppress(InputError):  # The table need not list them, nor list them well.
            found = read_places(load_sheets(table), linker.counts.left_out, linker.contents.options)
            centres = _points(found.locations)
    places = [*_places_left_out(linker), *(region.place for region in outbreak.regions)]
    return centres | _points({place.region: place for place in places})


def _with_centres(
    outbreak: Outbreak, outlines: Mapping[str, Outline], findings: Findings
) -> Outbreak:
    """A region with no coordinates takes its outline's centre. One with them must lie near it."""
    given = _points({region.name: region.place for region in outbreak.regions})
    regions, placed, astray = [], [], []
    for region in outbreak.regions:
        if region.name in outlines:
            middle = centre(outlines[region.name])
            if region.name not in given:
                longitude, latitude = middle.round(4).tolist()
                update = {"latitude": latitude, "longitude": longitude}
                region = replace(region, place=region.place.model_copy(update=update))
                placed.append(region.name)
            elif km_outside(outlines[region.name], given[region.name]) > ASTRAY_KM:
                astray.append(region.name)
        regions.append(region)
    if placed:
        text = _(
            "These regions take their coordinates from their outlines' centres: {names}.",
            names=format_list(placed),
        )
        findings.note("centres_from_outlines", text)
    if astray:
        text = _(
            "The coordinates of {names} lie far from their outlines. Latitude and longitude may "
            "be swapped, or the outline may be of another place of that name.",
            names=format_list(astray),
        )
        findings.warn("outlines_astray", text)
    return replace(outbreak, regions=tuple(regions))


def _sheet_hours(rows: list[Row], gazetteer: Gazetteer, findings: Findings) -> Floats:
    """A place that is no region is passed over, unless it looks like a slip of the pen."""
    places = {name for row in rows for name in (row.record.source, row.record.target)}
    regions = gazetteer.match(places)
    strangers = sorted(name for name in places if not gazetteer.find(name))
    slips = slips_of(strangers, gazetteer.names)
    timed = []
    for row in rows:
        route = row.record
        for field, name in (("source", route.source), ("target", route.target)):
            if near := slips.get(name):
                cause = _("“{name}” is not known.", name=name)
                mend = _("Did you mean {name}?", name=near)
                findings.problems.append(Problem(row.place(field), cause, mend))
        if route.source in regions and route.target in regions:
            leg = Leg(regions[route.source], regions[route.target], row.index, row.columns["hours"])
            timed.append((leg, route.hours))
    sheet = rows[0].sheet
    if strangers:
        text = _(
            "{place}: these places are not regions of the counts, and were passed over: {names}.",
            place=sheet.place(),
            names=format_list(strangers),
        )
        findings.warn("travel_unknown_places", text)
    if not timed and not any(map(gazetteer.find, places)):
        cause = _(
            "It names none of the regions of the counts, such as {name}.",
            name=quoted(gazetteer.names[0]),
        )
        findings.problems.append(Problem(sheet.place(), cause, _("Spell them as the counts do.")))
    return hours_between(sheet, timed, gazetteer, places, findings)


def _check_reach(outbreak: Outbreak, places: Mapping[str, Message], findings: Findings) -> None:
    """Each reach of referral needs what it is measured by. `places` says where each was set."""
    settings, has_times = outbreak.settings, outbreak.geography.hours is not None
    if settings.referral_hours is not None and not has_times:
        cause = _("Referral by travel time needs travel times, and none are given.")
        mend = _(
            "Fill in the sheet Travel or give {travel}, or else use {km}.",
            travel=Setting("travel"),
            km=Setting("referral_km"),
        )
        findings.problems.append(Problem(places["referral_hours"], cause, mend))
    if settings.referral_hours is None and has_times:
        text = _(
            "The travel times are not used until you say how far a patient may go, with {hours}.",
            hours=Setting("referral_hours"),
        )
        findings.note("travel_unused", text)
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
        findings.problems.append(Problem(places["referral_km"], cause, mend))
    else:
        text = _(
            "These regions have no coordinates, so they will neither send nor receive patients: "
            "{names}.",
            names=format_list(lacking, most=30),
        )
        findings.warn("referral_without_coordinates", text)
