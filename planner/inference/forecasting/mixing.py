"""Where each region's transmission lands: the user's matrix, or gravity, or even mixing."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from planner.domain import Situation
from planner.domain.distances import distances_km
from planner.domain.records import Place
from planner.epidemic.arrays import Floats
from planner.support.errors import InputError, Problem
from planner.support.i18n import _, verbatim

NEAR_KM = 20  # Added to every distance, so that two centres on one spot do not take everything.
ASSUMED_ARRIVALS = 3.0  # The weight of the assumed spread against a region's own record, in cases.

MixingKind = Literal["none", "given", "gravity", "even"]


def mixing_kind(situation: Situation) -> MixingKind:
    if situation.spread:
        return "given"
    if len(situation.regions) < 2 or situation.settings.spread_share == 0:
        return "none"
    return "gravity" if sum(_is_located(each.place) for each in situation.regions) > 1 else "even"


def mixing_matrix(situation: Situation) -> Floats | None:
    """Row q gives the shares of region q's transmission that land in each region."""
    kind, places = mixing_kind(situation), [region.place for region in situation.regions]
    if kind == "none":
        return None
    if kind == "given":
        leaving = _given(situation)
    else:
        attraction = _gravity(places) if kind == "gravity" else np.ones((len(places), len(places)))
        np.fill_diagonal(attraction, 0)
        leaving = (
            situation.settings.spread_share * attraction / attraction.sum(axis=1, keepdims=True)
        )
        leaving *= _borne_out(situation, leaving)
    return leaving + np.diag(np.maximum(1 - leaving.sum(axis=1), 0))


def _given(situation: Situation) -> Floats:
    index = {name: position for position, name in enumerate(situation.names)}
    leaving = np.zeros((len(index), len(index)))
    for link in situation.spread:
        if link.source != link.target:
            leaving[index[link.source], index[link.target]] += link.share
    problems = [
        Problem(
            verbatim(name),
            _(
                "The shares of its transmission that go elsewhere add up to {total:.2f}.",
                total=total,
            ),
            _("Make them add up to 1 at most."),
        )
        for name, total in zip(index, leaving.sum(axis=1), strict=True)
        if total > 1 + 1e-9
    ]
    if problems:
        raise InputError(problems)
    return leaving


def _borne_out(situation: Situation, leaving: Floats) -> Floats:
    """Scales down the assumed spread into a region that has had fewer cases than it would bring."""
    cases = np.array([region.cases.total for region in situation.regions]).clip(min=0)
    reporting = [len(region.cases.intervals.counts) > 0 for region in situation.regions]
    arrivals = reporting * (cases @ leaving)
    return np.minimum((ASSUMED_ARRIVALS + cases) / (ASSUMED_ARRIVALS + arrivals), 1)


def _gravity(places: Sequence[Place]) -> Floats:
    """The target's population over the squared distance. What is unknown counts as the median."""
    distance_km = distances_km(places)
    np.fill_diagonal(distance_km, np.nan)
    population = np.array([place.population for place in places], dtype=float)
    return _or_median(population) / (_or_median(distance_km) + NEAR_KM) ** 2


def _or_median(values: Floats) -> Floats:
    known = ~np.isnan(values)
    return np.where(known, values, np.median(values[known]) if known.any() else 1.0)


def _is_located(place: Place) -> bool:
    return place.latitude is not None and place.longitude is not None
