"""Plane geometry on longitudes and latitudes, and the region in which a site lies.

A point is (longitude, latitude), and a ring is (point, 2) and ends where it began. A polygon is its
outer ring and then its holes. An outline is a region's polygons.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from planner.domain.distances import great_circle_km
from planner.epidemic.arrays import Floats

Polygon = tuple[Floats, ...]
Outline = tuple[Polygon, ...]

OFFSHORE_KM = 3  # A site may be this far beyond a simplified outline, and still belong to it.
# Without an outline, a region is taken to reach this share of the way to the next one's centre,
REACH_SHARE = 0.75
LEAST_REACH_KM, MOST_REACH_KM = 50, 150  # and no less or more than this.
KM_PER_DEGREE = 111.2
FINEST_DETAIL = 1 / 2000  # Of the map's width: a fifth of a printer's point.
MOST_POINTS = 12_000  # In all outlines together, where their number allows it.


def km_from(point: Floats, others: Floats) -> Floats:
    """Kilometres east and north of `point`, shaped as `others`."""
    degrees = (others - point + 180) % 360 - 180
    return KM_PER_DEGREE * degrees * [np.cos(np.radians(point[1])), 1]


def as_shape(outline: Outline) -> shapely.MultiPolygon:
    return shapely.MultiPolygon([(rings[0], rings[1:]) for rings in outline])


def as_outline(shape: shapely.Geometry) -> Outline:
    parts = shapely.get_parts(shapely.get_parts(shape))
    polygons = (part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty)
    return tuple(tuple(np.array(r.coords) for r in (p.exterior, *p.interiors)) for p in polygons)


def centre(outline: Outline) -> Floats:
    """The centre of gravity of its area, which may lie across the 180th meridian."""
    origin = outline[0][0][0]
    near = shapely.transform(as_shape(outline), lambda points: (points - origin + 180) % 360 - 180)
    return (origin + shapely.get_coordinates(near.centroid)[0] + 180) % 360 - 180


def km_outside(outline: Outline, point: Floats) -> float:
    """How far the point is from the outline: 0 within it."""
    around = shapely.transform(as_shape(outline), lambda points: km_from(point, points))
    return around.distance(shapely.Point(0, 0))


def merged(outlines: Sequence[Outline]) -> Outline:
    """Without the borders between them."""
    whole = tuple(polygon for outline in outlines for polygon in outline)
    if len(outlines) == 1:
        return whole
    valid = [shapely.make_valid(as_shape((polygon,))) for polygon in whole]
    return as_outline(shapely.union_all(valid)) or whole


def simplified(outlines: Mapping[str, Outline]) -> dict[str, Outline]:
    """Without the detail, the islets and the slivers that a printed map could not show."""
    if not (lighter := dict(outlines)):
        return lighter
    shores = np.concatenate([polygon[0] for outline in outlines.values() for polygon in outline])
    finest = max(float(np.ptp(shores, axis=0).max()), 1e-6) * FINEST_DETAIL
    for tolerance in finest * 2.0 ** np.arange(6):
        lighter = {name: _lighter(outline, tolerance) for name, outline in lighter.items()}
        if sum(len(r) for o in lighter.values() for polygon in o for r in polygon) <= MOST_POINTS:
            break
    return lighter


def _lighter(outline: Outline, tolerance: float) -> Outline:
    def shows(ring: Floats) -> bool:
        return shapely.Polygon(ring).area > 8 * tolerance**2

    mainland = max(outline, key=lambda polygon: np.ptp(polygon[0], axis=0).max())
    kept = tuple((p[0], *filter(shows, p[1:])) for p in outline if p is mainland or shows(p[0]))
    detail = min(tolerance, np.ptp(mainland[0], axis=0).max() / 20)
    return as_outline(as_shape(kept).simplify(detail)) or kept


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
