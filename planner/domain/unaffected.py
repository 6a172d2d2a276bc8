"""Adds the places that have no case yet, and to which the outbreak is most likely to spread."""

from dataclasses import replace

import numpy as np

from planner.domain.distances import gravity, separation_km
from planner.domain.outbreak import Elsewhere, Outbreak
from planner.domain.series import Series
from planner.domain.situation import Region
from planner.support.errors import InputError, Note, Problem
from planner.support.i18n import Setting, _, format_list, sentences


def with_unaffected_regions(outbreak: Outbreak) -> Outbreak:
    """The outbreak with `unaffected_regions` more regions, each with counts of zero.

    They are those to which the gravity model sends most of the recent cases' infections. The
    setting is then spent, so that a workbook written from the result does not add as many again.
    """
    wanted, others, known = outbreak.settings.unaffected_regions, outbreak.elsewhere, outbreak.names
    if not wanted:
        return outbreak
    places = [*(region.place for region in outbreak.regions), *others.places]
    placed = np.isfinite(separation_km(places, others.hours)[: len(known), len(known) :]).any(0)
    if not placed.any():
        raise InputError(_nothing_to_add(bool(others.places)))
    risk = outbreak.fading_cases() @ gravity(places, others.hours)[: len(known), len(known) :]
    order = sorted(np.flatnonzero(placed), key=lambda at: (-risk[at], others.places[at].region))
    chosen, no_cases = order[:wanted], _no_cases(outbreak)
    added = tuple(Region(others.places[at], no_cases) for at in chosen)
    kept = [*range(len(known)), *(len(known) + at for at in chosen)]
    hours = None if others.hours is None else others.hours[np.ix_(kept, kept)]
    text = _(
        "Added with no cases so far, those most at risk first: {names}.",
        names=format_list(region.name for region in added),
    )
    too_few = _("No other place without counts has coordinates or routes.")
    short = len(added) < wanted
    note = Note("unaffected_regions", sentences(text, too_few if short else ""), warning=short)
    return replace(
        outbreak.with_settings(unaffected_regions=0),
        regions=outbreak.regions + added,
        geography=replace(outbreak.geography, hours=hours),
        notes=(*outbreak.notes, note),
        elsewhere=Elsewhere(),
    )


def _nothing_to_add(listed: bool) -> Problem:
    if listed:
        cause = _("No place without counts has coordinates or routes that link it to the outbreak.")
    else:
        cause = _("No place is listed besides those that have counts.")
    mend = _(
        "Give {places} a table of all the places, with or without cases, and their Latitude and "
        "Longitude, or give their routes with {travel}.",
        places=Setting("places"),
        travel=Setting("travel"),
    )
    return Problem(Setting("unaffected_regions"), cause, mend)


def _no_cases(outbreak: Outbreak) -> Series:
    dates = np.unique(np.concatenate([region.cases.dates for region in outbreak.regions]))
    return replace(
        outbreak.regions[0].cases, dates=dates, values=np.zeros(len(dates)), arrivals=None
    )
