"""The regions' outlines, from GeoJSON (RFC 7946) as HDX and geoBoundaries publish it."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from planner.epidemic.arrays import Floats
from planner.io.files.loading import file_content
from planner.io.files.sheets import quoted, tidy
from planner.io.files.spreadsheets import ZIP_MARK
from planner.io.side_files.gazetteer import Gazetteer, with_suggestions
from planner.io.side_files.geometry import Outline, Polygon, simplified
from planner.io.tables.options import Findings, refusal
from planner.support.errors import InputError
from planner.support.i18n import Message, Setting, _, format_list, joined, verbatim

MOST_MEGABYTES = 60  # Parsed, a file takes up to twenty times its size in memory.
_Feature = dict[str, Any]


def read_boundaries(path: Path, gazetteer: Gazetteer, findings: Findings) -> dict[str, Outline]:
    """Shapes that share a region's name, such as its chiefdoms, make one outline."""
    file = path.name
    features = _features(file, _parse(path))
    key, labels, regions = _naming_property(file, features, gazetteer)
    outlines: dict[str, Outline] = defaultdict(tuple)
    for feature, label in zip(features, labels, strict=True):
        if label in regions:
            place = _("{file}, shape {name}", file=file, name=quoted(label))
            outlines[regions[label]] += _outline(place, feature["geometry"])
    findings.say(
        _(
            "{file}: outlines were found for {found} of {regions} regions, by the property {key}.",
            file=file,
            found=len(outlines),
            regions=len(gazetteer.names),
            key=quoted(key),
        )
    )
    spare = [x for x in dict.fromkeys(labels) if x and x not in regions]
    if missing := [name for name in gazetteer.names if name not in outlines]:
        text = _(
            "{file} has no outline for {names}. If it spells them otherwise, use {aliases}.",
            aliases=_other_spelling(),
            file=file,
            names=with_suggestions(missing, spare),
        )
        findings.warn("outlines_missing", text)
    if spare:
        text = _(
            "{file}: these shapes are not regions of the plan, and are not drawn: {names}.",
            file=file,
            names=format_list(spare, most=30),
        )
        findings.note("outlines_unmatched", text)
    return simplified(outlines)


def _parse(path: Path) -> object:
    if path.is_file() and (size := path.stat().st_size) > MOST_MEGABYTES * 1_000_000:
        cause = _(
            "It holds {size} MB of data; the limit is {most} MB.",
            size=-(-size // 1_000_000),
            most=MOST_MEGABYTES,
        )
        mend = _("Use the publisher's simplified file, or simplify it in QGIS or mapshaper.")
        raise refusal(verbatim(path.name), cause, mend)
    content = file_content(path, (".geojson", ".json"))
    if content.startswith(ZIP_MARK):
        raise _not_geojson(verbatim(path.name), _("It is an archive, not GeoJSON."))
    try:
        try:
            return json.loads(content)
        except UnicodeDecodeError:
            return json.loads(content.decode("cp1252", "replace"))
    except RecursionError as error:
        raise _not_geojson(
            verbatim(path.name), _("It is nested far more deeply than GeoJSON is.")
        ) from error
    except ValueError as error:
        place = _("{file}, line {line:d}", file=path.name, line=getattr(error, "lineno", 1))
        raise _not_geojson(place, _("It is damaged, cut short, or not GeoJSON.")) from error


def _not_geojson(place: Message, cause: Message) -> InputError:
    return refusal(place, cause, _("Download it again as GeoJSON, or export that from QGIS."))


def _features(file: str, content: object) -> list[_Feature]:
    listed = content.get("features", [content]) if isinstance(content, dict) else None
    features = [
        feature
        for feature in (listed if isinstance(listed, list) else ())
        if isinstance(feature, dict)
        and isinstance(feature.get("geometry"), dict)
        and feature["geometry"].get("type") in ("Polygon", "MultiPolygon", "GeometryCollection")
    ]
    if not features:
        raise _not_geojson(verbatim(file), _("It holds no GeoJSON features that are polygons."))
    return features


def _naming_property(
    file: str, features: list[_Feature], gazetteer: Gazetteer
) -> tuple[str, list[str], dict[str, str]]:
    """The property that names most regions, each feature's value of it, and their regions.

    Between equals, it is the one with the fewest shapes: a district, not the province of that name.
    """
    values: dict[str, dict[int, str]] = defaultdict(dict)
    for at, feature in enumerate(features):
        properties = feature.get("properties")
        named = {"id": feature.get("id"), **(properties if isinstance(properties, dict) else {})}
        for key, value in named.items():
            if isinstance(value, str | int):
                values[key][at] = tidy(str(value).encode(errors="replace").decode()) or ""
    regions = {key: gazetteer.match(labels.values()) for key, labels in values.items()}

    def merit(key: str) -> tuple[int, int]:
        shapes = sum(label in regions[key] for label in values[key].values())
        return len(set(regions[key].values())), -shapes

    if not any(regions.values()):
        cause = _(
            "It names none of the regions of the counts, such as {name}.",
            name=quoted(gazetteer.names[0]),
        )
        mend = _(
            "Choose the file of the same administrative level, or use {aliases}.",
            aliases=_other_spelling(),
        )
        raise refusal(verbatim(file), cause, mend)
    key = max(regions, key=merit)
    return key, [values[key].get(at, "") for at in range(len(features))], regions[key]


def _outline(place: Message, geometry: _Feature) -> Outline:
    damaged = _not_geojson(place, _("Its coordinates are not those of a polygon."))
    try:
        outline = tuple(_polygons(geometry))
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise damaged from error
    if not outline:
        raise damaged
    if any((np.abs(ring) > (180.001, 90)).any() for polygon in outline for ring in polygon):
        cause = _("Its coordinates are not longitudes and latitudes.")
        raise refusal(place, cause, _("Export it again in WGS 84 (EPSG:4326)."))
    return outline


def _polygons(geometry: _Feature) -> Iterator[Polygon]:
    for part in geometry["geometries"] if geometry["type"] == "GeometryCollection" else [geometry]:
        if part["type"] in ("Polygon", "MultiPolygon"):
            listed = [part["coordinates"]] if part["type"] == "Polygon" else part["coordinates"]
            yield from (tuple(map(_ring, rings)) for rings in listed if rings)


def _ring(positions: object) -> Floats:
    ring = np.array(positions, dtype=float)
    if ring.ndim != 2 or len(ring) < 3 or ring.shape[1] < 2 or not np.isfinite(ring[:, :2]).all():
        raise ValueError("not a ring")
    ring = ring[:, :2]  # A third number is a height.
    return ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[:1]])


def _other_spelling() -> Setting:
    return Setting("aliases", joined("=", [_("OLD"), _("NEW")]))
