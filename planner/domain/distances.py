"""Distances between the regions' centres, and the gravity model of spread between them."""

from collections.abc import Sequence

import numpy as np

from planner.domain.records import Place
from planner.epidemic.arrays import Floats

EARTH_RADIUS_KM = 6371
NEAR_KM = 20  # Added to every distance, so that two centres on one spot do not take everything.
KM_AN_HOUR = 35  # Assumed, as the crow flies. It puts travel times and distances on one scale.


def distances_km(places: Sequence[Place]) -> Floats:
    """(region, region), along great circles. NaN where a centre is not known."""
    centres = np.array([(place.longitude, place.latitude) for place in places], dtype=float)
    return great_circle_km(centres[:, None], centres)


def great_circle_km(first: Floats, second: Floats) -> Floats:
    """Between points whose last axis is (longitude, latitude), in degrees."""
    first, second = np.radians(first), np.radians(second)
    east, north = np.moveaxis(np.sin((second - first) / 2) ** 2, -1, 0)
    haversine = north + np.cos(first[..., 1]) * np.cos(second[..., 1]) * east
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def separation_km(places: Sequence[Place], hours: Floats | None) -> Floats:
    """(region, region). By travel time where there is a route, or else by distance, or else NaN."""
    apart = distances_km(places)
    if hours is not None:
        apart = np.where(np.isfinite(hours), KM_AN_HOUR * hours, apart)
    np.fill_diagonal(apart, np.nan)
    return apart


def gravity(places: Sequence[Place], hours: Floats | None) -> Floats:
    """Row q gives where the infections that leave q land: by population over squared separation.

    A population or a position that is not known counts as the median. Two places that both have
    routes, but none to each other, count as the furthest apart.
    """
    apart = separation_km(places, hours)
    if (placed := np.isfinite(apart).any(axis=0) | np.isfinite(apart).any(axis=1)).any():
        unknown = np.where(np.outer(placed, placed), np.nanmax(apart), np.nanmedian(apart))
        apart = np.where(np.isnan(apart), unknown, apart)
    people = np.array([place.population for place in places], dtype=float)
    usual = 1.0 if np.isnan(people).all() else float(np.nanmedian(people))
    attraction = np.nan_to_num(people, nan=usual) / (np.nan_to_num(apart) + NEAR_KM) ** 2
    np.fill_diagonal(attraction, 0)
    return attraction / attraction.sum(axis=1, keepdims=True)
