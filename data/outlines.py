"""Synthetic outlines: a made-up coast, parted among the districts whose centres are nearest."""

import json
from collections.abc import Mapping

import numpy as np

from planner.epidemic.arrays import Floats

_STEP_DEGREES = 0.04


def outlines_geojson(mainland: Mapping[str, Floats], islands: Mapping[str, Floats]) -> bytes:
    """Centres are longitude and latitude."""
    centres = np.array(list(mainland.values()))
    middle = (centres.min(axis=0) + centres.max(axis=0)) / 2
    coast = _oval(middle, 0.72 * np.ptp(centres, axis=0) * (1, 0.9))
    shapes = {name: [_cell(coast, centre, centres)] for name, centre in mainland.items()}
    for name, centre in islands.items():
        islet = centre + np.array([0.33, -0.14])
        shapes[name] = [_oval(centre, (0.2, 0.13)), _oval(islet, (0.09, 0.06))]
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "note": "synthetic"},
            "geometry": {"type": "MultiPolygon", "coordinates": [[_winding(r)] for r in rings]},
        }
        for name, rings in shapes.items()
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, separators=(",", ":")).encode() + b"\n"


def _oval(centre: Floats, radii: Floats | tuple[float, float]) -> Floats:
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    return centre + np.asarray(radii) * np.column_stack([np.cos(angles), np.sin(angles)])


def _cell(ring: Floats, centre: Floats, centres: Floats) -> Floats:
    """The part of the convex `ring` that is nearer to `centre` than to any other."""
    for other in centres:
        beyond = (ring - (centre + other) / 2) @ (other - centre)
        kept = []
        for at in range(len(ring)):
            before, here = beyond[at - 1], beyond[at]
            if before * here < 0:
                kept.append(ring[at - 1] + (ring[at] - ring[at - 1]) * before / (before - here))
            if here <= 0:
                kept.append(ring[at])
        ring = np.array(kept)
    return ring


def _winding(ring: Floats) -> list[list[float]]:
    """The closed ring with its edges bent. Neighbours' shared edges are bent alike."""
    edges = [
        np.linspace(start, end, int(np.hypot(*(end - start)) / _STEP_DEGREES) + 1, endpoint=False)
        for start, end in zip(ring, np.roll(ring, -1, axis=0), strict=True)
    ]
    points = np.concatenate([*edges, ring[:1]])
    across = points[:, ::-1]
    return (points + 0.04 * np.sin(7 * across) + 0.012 * np.sin(23 * across)).round(3).tolist()
