"""Distances between the regions' centres."""

from collections.abc import Sequence

import numpy as np

from planner.domain.records import Place
from planner.epidemic.arrays import Floats

EARTH_RADIUS_KM = 6371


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
