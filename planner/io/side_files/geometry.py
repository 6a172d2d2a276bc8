"""Plane geometry on longitudes and latitudes, and the region in which a site lies.

A point is (longitude, latitude), and a ring is (point, 2) and ends where it began. A polygon is its
outer ring and then its holes. An outline is a region's polygons.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from planner.domain.distances import great_circle_km
from planner.epidemic.arrays import Floats

Polygon = tuple[Floats, ...]

OFFSHORE_KM = 3  # A site may be this far beyond a simplified outline, and still belong to it.
# Without an outline, a region is taken to reach this share of the way to the next one's centre,
REACH_SHARE = 0.75
LEAST_REACH_KM, MOST_REACH_KM = 50, 150  # and no less or more than this.


Outline = tuple[Polygon, ...]

KM_PER_DEGREE = 111.2
FINEST_DETAIL = 1 / 2000  # Of the map's width: a fifth of a printer's point.
MOST_POINTS = 12_000  # In all outlines together, where their number allows it.


def km_from(point: Floats, others: Floats) -> Floats:
    """Kilometres east and north of `point`, shaped as `others`."""
    degrees = (others - point + 180) % 360 - 180
    return KM_PER_DEGREE * degrees * [np.cos(np.radians(point[1])), 1]


def centre(outline: Outline) -> Floats:
    """The centre of gravity of its area, or of its points if it has no area."""
    origin = outline[0][0][0]
    area, moment = 0.0, np.zeros(2)
    for polygon in outline:
        for at, ring in enumerate(polygon):
            points = (ring - origin + 180) % 360 - 180
            slices = _slices(points)
            slices *= np.sign(slices.sum()) * (-1 if at else 1)
            area += slices.sum()
            moment += slices @ (points[:-1] + points[1:]) / 3
    if area < 1e-12:
        return outline[0][0].mean(axis=0)
    return (origin + moment / area + 180) % 360 - 180


def km_outside(outline: Outline, point: Floats) -> float:
    """How far the point is from the outline: 0 within it."""
    nearest = np.inf
    for polygon in outline:
        crossings = 0
        for ring in polygon:
            km = km_from(point, ring)
            start, end = km[:-1], km[1:]
            passes = (start[:, 1] > 0) != (end[:, 1] > 0)
            crossings += int((passes & ((_slices(km) > 0) == (end[:, 1] > 0))).sum())
            nearest = min(nearest, _to_segments(np.zeros(2), start, end).min())
        if crossings % 2:
            return 0.0
    return float(nearest)


def simplified(outlines: Mapping[str, Outline]) -> dict[str, Outline]:
    """Without the detail and the islets that a printed map of them all could not show."""
    shores = np.concatenate([polygon[0] for outline in outlines.values() for polygon in outline])
    finest = max(float(np.ptp(shores, axis=0).max()), 1e-6) * FINEST_DETAIL
    lighter = dict(outlines)
    for tolerance in finest * 2.0 ** np.arange(6):
        lighter = {name: _lighter(outline, tolerance) for name, outline in lighter.items()}
        if sum(len(r) for o in lighter.values() for polygon in o for r in polygon) <= MOST_POINTS:
            break
    return lighter


def _lighter(outline: Outline, tolerance: float) -> Outline:
    def width(ring: Floats) -> float:
        return float(np.ptp(ring, axis=0).max())

    mainland = max(outline, key=lambda polygon: width(polygon[0]))
    tolerance_there = min(tolerance, width(mainland[0]) / 20) or tolerance
    return tuple(
        tuple(
            _douglas_peucker(ring, tolerance_there)
            for ring in polygon
            if ring is mainland[0] or width(ring) > 4 * tolerance
        )
        for polygon in outline
        if polygon is mainland or width(polygon[0]) > 4 * tolerance
    )


def _douglas_peucker(ring: Floats, tolerance: float) -> Floats:
    """Douglas and Peucker (1973), splitting every stretch at once, so that NumPy does the work."""
    kept = np.zeros(len(ring), dtype=bool)
    kept[[0, -1]] = True
    positions = np.arange(len(ring) - 1)
    for _depth in range(40):  # A border needs about 20. Only a spiral or a saw needs more.
        corners = np.flatnonzero(kept)
        stretch = np.cumsum(kept[:-1]) - 1
        off = _to_segments(ring[:-1], ring[corners[stretch]], ring[corners[stretch + 1]])
        farthest = np.maximum.reduceat(off, corners[:-1])
        splits = positions[(off == farthest[stretch]) & (off > tolerance)]
        if not len(splits):
            break
        kept[splits[np.unique(stretch[splits], return_index=True)[1]]] = True
    return ring[kept]


def _to_segments(points: Floats, start: Floats, end: Floats) -> Floats:
    step, offset = end - start, points - start
    length = np.maximum(np.einsum("ij,ij->i", step, step), 1e-30)
    along = np.clip(np.einsum("ij,ij->i", offset, step) / length, 0, 1)
    return np.hypot(*(offset - along[:, None] * step).T)


def _slices(ring: Floats) -> Floats:
    """The signed area of the triangle between the origin and each side."""
    return (ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]) / 2


@dataclass(frozen=True)
class Locator:
    """`centres` include those of regions that are left out, so that their sites stay with them."""

    centres: Mapping[str, Floats]
    outlines: Mapping[str, Outline]

    def region_at(self, point: Floats) -> str | None:
        """The outline that holds it, or else the nearest centre. None if it is plainly outside."""
        beyond = {name: km_outside(outline, point) for name, outline in self.outlines.items()}
        if beyond and min(beyond.values()) <= OFFSHORE_KM:
            return min(beyond, key=lambda name: (beyond[name], self.km_to(name, point)))
        undrawn = [name for name in self.centres if name not in self.outlines]
        if not undrawn:
            return None
        nearest = min(undrawn, key=lambda name: self.km_to(name, point))
        centre = self.centres[nearest]
        spacing = min((self.km_to(n, centre) for n in self.centres if n != nearest), default=100)
        reach = np.clip(REACH_SHARE * spacing, LEAST_REACH_KM, MOST_REACH_KM)
        return nearest if self.km_to(nearest, point) <= reach else None

    def km_to(self, region: str, point: Floats) -> float:
        return float(great_circle_km(point, self.centres[region]))
