"""Distances between the regions' centres."""

from collections.abc import Sequence

import numpy as np

from planner.epidemic.arrays import Floats
from planner.outbreak.records import Place

EARTH_RADIUS_KM = 6371


def distances_km(places: Sequence[Place]) -> Floats:
    """(region, region), along great circles. NaN where a centre is not known."""
    latitude, longitude = np.radians(
        np.array([(place.latitude, place.longitude) for place in places], dtype=float).T
    )
    haversine = (
        np.sin((latitude - latitude[:, None]) / 2) ** 2
        + np.outer(np.cos(latitude), np.cos(latitude))
        * np.sin((longitude - longitude[:, None]) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
