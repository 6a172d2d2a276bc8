"""Weeks of planning without a search: each plan is given, and stored as a real one would be."""

from dataclasses import replace
from datetime import timedelta

from planner.analysis.replanning.commitments import carry_over
from planner.analysis.replanning.earlier import PreviousPlan
from planner.domain import Outbreak, Region, Resources
from planner.domain.records import DatedWard, Opening, Place
from planner.domain.settings import Settings
from planner.optimisation.facilities import Build
from tests.optimisation.problems import AS_OF

LEAD_DAYS = 10


def on(days):
    return AS_OF + timedelta(days=days)


def ward(region, beds, opened=None, closed=None, **more):
    dates = {"opened": opened, "closed": closed}
    dates = {name: on(day) for name, day in dates.items() if day is not None}
    return DatedWard(region=region, beds=beds, **dates, **more)


def given(today, beds=None, wards=(), **resources):
    """The user's input on a day. `beds` is Beds today, by region."""
    places = (
        Place(region=name, **({"beds": beds[name]} if name in (beds or {}) else {}))
        for name in "AB"
    )
    regions = tuple(Region(place, None) for place in places)
    outbreak = Outbreak(on(today), regions, Settings(lead_days=LEAD_DAYS), Resources(**resources))
    return outbreak.with_wards(tuple(wards))


def week(outbreak, previous=None, *, opens=(), moves=(), updates=()):
    """The outbreak as it is planned for, and a stored plan that `opens` (region, day, beds)."""
    kept, progress = carry_over(outbreak, previous, updates)

    def planned(row, committed):
        return Build.of(row, kept).planned(row.region, kept.as_of, 84, committed=committed)

    openings = [planned(row, True) for row in kept.resources.committed]
    openings += [planned(Opening(region=r, date=on(day), beds=n), False) for r, day, n in opens]
    return kept, PreviousPlan(
        kept.as_of,
        tuple(openings),
        {region.name: region.place.beds for region in kept.regions},
        (*(replace(move, committed=False) for move in kept.resources.moves_begun), *moves),
        kept.wards,
        progress,
    )


def beds_on(outbreak, region, *days):
    """With the wards, and the committed openings that are still to come."""
    today, column = (outbreak.as_of - AS_OF).days, outbreak.names.index(region)
    coming = [row for row in outbreak.resources.committed if row.date > outbreak.as_of]
    return [
        outbreak.beds(day - today, day - today)[0, column]
        + sum(row.beds for row in coming if row.region == region and row.date <= on(day))
        for day in days
    ]


def notes(outbreak):
    return {note.kind for note in outbreak.notes}
