"""The layers of polygons in a file of GeoJSON (RFC 7946) or TopoJSON, or in zipped shapefiles."""

import io
import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZipFile

import numpy as np

from planner.epidemic.arrays import Floats
from planner.io.choices import refusal
from planner.io.files.loading import file_content
from planner.io.files.sheets import tidy
from planner.io.files.spreadsheets import ZIP_MARK
from planner.io.side_files.geometry import Outline, Polygon
from planner.support.errors import InputError
from planner.support.i18n import Message, _, verbatim

MOST_MEGABYTES = 60  # Parsed, a file takes up to twenty times its size in memory.
MOST_POINTS = 10_000_000  # A small TopoJSON file could use its arcs again without end.
_KINDS = ("Polygon", "MultiPolygon", "GeometryCollection")


class Shape(NamedTuple):
    """`outline` is empty where the coordinates are not those of polygons."""

    properties: dict[str, str]
    outline: Outline


def read_layers(path: Path) -> list[list[Shape]]:
    place = verbatim(path.name)
    _check_size(place, path.stat().st_size if path.is_file() else 0)
    content = file_content(path, (".geojson", ".json", ".topojson", ".zip"))
    try:
        layers = _shapefiles(place, content) if content.startswith(ZIP_MARK) else _json(content)
        if found := [layer for layer in layers if layer]:
            return found
    except (InputError, MemoryError):
        raise
    except RecursionError as error:
        raise unreadable(place, _("It is nested far more deeply than GeoJSON is.")) from error
    except Exception as error:  # Damage shows in many ways.
        if content.startswith(ZIP_MARK):
            raise unreadable(place, _("It is a damaged archive.")) from error
        place = _("{file}, line {line:d}", file=path.name, line=getattr(error, "lineno", 1))
        raise unreadable(place, _("It is damaged, cut short, or not GeoJSON.")) from error
    raise unreadable(place, _("It holds no GeoJSON features, nor other shapes, that are polygons."))


def unreadable(place: Message, cause: Message) -> InputError:
    return refusal(
        place, cause, _("Download it again, as GeoJSON, TopoJSON or a zipped shapefile.")
    )


def _check_size(place: Message, size: int) -> None:
    if size > MOST_MEGABYTES * 1_000_000:
        sizes = {"size": -(-size // 1_000_000), "most": MOST_MEGABYTES}
        cause = _("It holds {size} MB of data; the limit is {most} MB.", **sizes)
        raise refusal(
            place,
            cause,
            _("Use the publisher's simplified file, or simplify it in QGIS or mapshaper."),
        )


def _shapefiles(place: Message, content: bytes) -> Iterator[list[Shape]]:
    import shapefile

    shapefile.VERBOSE = False  # It would log its remarks on the order of rings.

    with ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings(action="ignore"):
        members = {
            m.filename.lower(): m for m in archive.infolist() if "__MACOSX" not in m.filename
        }
        stems = [
            name[:-4] for name in members if name.endswith(".shp") and f"{name[:-4]}.dbf" in members
        ]
        pairs = [(members[f"{stem}.shp"], members[f"{stem}.dbf"]) for stem in stems]
        _check_size(place, sum(member.file_size for pair in pairs for member in pair))
        for shp, dbf in pairs:
            with (
                archive.open(shp) as shapes,
                archive.open(dbf) as table,
            ):  # No more than was declared.
                parts = (
                    io.BytesIO(shapes.read(shp.file_size)),
                    io.BytesIO(table.read(dbf.file_size)),
                )
            reader = shapefile.Reader(shp=parts[0], dbf=parts[1], encoding="latin-1")
            yield [
                _shape(
                    each.shape.__geo_interface__,
                    {k: _decoded(v) for k, v in each.record.as_dict().items()},
                )
                for each in reader.iterShapeRecords()
                if each.shape and each.record is not None and "POLYGON" in each.shape.shapeTypeName
            ]


def _decoded(value: object) -> object:
    """Text that was read as Latin-1 is UTF-8 if it can be."""
    try:
        return value.encode("latin-1").decode() if isinstance(value, str) else value
    except UnicodeError:
        return value


def _json(content: bytes) -> Iterator[list[Shape]]:
    try:
        found = json.loads(content)
    except UnicodeDecodeError:
        found = json.loads(content.decode("cp1252", "replace"))
    found = found if isinstance(found, dict) else {}
    if found.get("type") != "Topology":
        features = [each for each in found.get("features", [found]) if isinstance(each, dict)]
        yield [
            _shape(each["geometry"], each.get("properties"), each.get("id"))
            for each in features
            if _is_area(each.get("geometry"))
        ]
        return
    arcs = _Arcs(found)
    for layer in found["objects"].values():
        shapes = filter(_is_area, layer.get("geometries", [layer]))
        yield [_shape(each, each.get("properties"), each.get("id"), arcs) for each in shapes]


def _is_area(geometry: object) -> bool:
    return isinstance(geometry, dict) and geometry.get("type") in _KINDS


class _Arcs:
    """TopoJSON's shared borders. With a transform they are steps, and ~i is arc i reversed."""

    def __init__(self, topology: dict[str, Any]) -> None:
        self._arcs = [
            np.array([point[:2] for point in arc], float) for arc in topology.get("arcs", [])
        ]
        if transform := topology.get("transform"):
            self._arcs = [
                a.cumsum(0) * transform["scale"] + transform["translate"] for a in self._arcs
            ]
        self._points = 0

    def ring(self, indexes: list[int]) -> Floats:
        parts = [self._arcs[at] if at >= 0 else self._arcs[~at][::-1] for at in indexes]
        self._points += sum(map(len, parts))
        if self._points > MOST_POINTS:
            raise RuntimeError("too many points")
        return np.concatenate([parts[0], *(part[1:] for part in parts[1:])])


def _shape(
    geometry: Any, properties: object, code: object = None, arcs: _Arcs | None = None
) -> Shape:
    named = {"id": code, **(properties if isinstance(properties, dict) else {})}
    texts = {
        key: tidy(str(value)) or "" for key, value in named.items() if isinstance(value, str | int)
    }
    try:
        return Shape(texts, tuple(_polygons(geometry, arcs)))
    except (ValueError, TypeError, LookupError, OverflowError):
        return Shape(texts, ())


def _polygons(geometry: dict[str, Any], arcs: _Arcs | None) -> Iterator[Polygon]:
    if geometry["type"] == "GeometryCollection":
        for part in filter(_is_area, geometry["geometries"]):
            yield from _polygons(part, arcs)
        return
    listed = geometry["arcs" if arcs else "coordinates"]
    for rings in filter(None, [listed] if geometry["type"] == "Polygon" else listed):
        yield tuple(_ring(arcs.ring(ring) if arcs else ring) for ring in rings)


def _ring(positions: object) -> Floats:
    ring = np.array(positions, dtype=float)
    if ring.ndim != 2 or len(ring) < 3 or ring.shape[1] < 2 or not np.isfinite(ring[:, :2]).all():
        raise ValueError("not a ring")
    ring = ring[:, :2]  # A third number is a height.
    return ring if len(ring) > 3 and (ring[0] == ring[-1]).all() else np.vstack([ring, ring[:1]])
