"""The regions' outlines, from whichever layer and property of a file names the most of them."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from planner.io.choices import Remark, column_setting, did_you_mean, refusal, warning
from planner.io.files.sheets import MOST_REGIONS, quoted
from planner.io.side_files.gazetteer import Gazetteer, with_suggestions
from planner.io.side_files.geometry import Outline, merged, simplified
from planner.io.side_files.shapes import Shape, read_layers, unreadable
from planner.io.tables.options import ReadOptions
from planner.support.errors import Note
from planner.support.i18n import N_, Setting, _, format_list, joined, verbatim


def read_boundaries(
    path: Path, gazetteer: Gazetteer, options: ReadOptions
) -> tuple[dict[str, Outline], list[Remark]]:
    """Of the regions and the other places. Shapes of one name, such as chiefdoms, are merged."""
    file, aliases = path.name, Setting("aliases", joined("=", [_("OLD"), _("NEW")]))
    shapes, key, regions = _naming_property(file, read_layers(path), gazetteer, options)
    if not regions:
        text = N_("Choose the file of the same administrative level, or use {aliases}.")
        raise refusal(verbatim(file), gazetteer.none_named(), _(text, aliases=aliases))
    parts: dict[str, list[Outline]] = defaultdict(list)
    for shape in shapes:
        label = shape.properties.get(key, "")
        rings = (ring for polygon in shape.outline for ring in polygon)
        if not any((np.abs(ring) > (180.001, 90)).any() for ring in rings):
            parts[regions.get(label, label)].append(shape.outline)
        elif label in regions:
            place = _("{file}, shape {name}", file=file, name=quoted(label))
            cause = _("Its coordinates are not longitudes and latitudes.")
            raise refusal(place, cause, _("Export it again in WGS 84 (EPSG:4326)."))
    drawn = {name: merged(parts[name]) for name in gazetteer.names if any(parts.get(name, ()))}
    if not drawn:
        raise unreadable(verbatim(file), _("Its coordinates are not those of a polygon."))
    text = N_(
        "{file}: outlines were found for {found} of {regions} regions, by the property {key}."
    )
    remarks: list[Remark] = [
        _(text, file=file, found=len(drawn), regions=len(gazetteer.names), key=quoted(key))
    ]
    spare = [name for name in parts if name and name not in gazetteer.names]
    if missing := [name for name in gazetteer.names if name not in drawn]:
        text = N_("{file} has no outline for {names}. If it spells them otherwise, use {aliases}.")
        names = with_suggestions(missing, spare)
        remarks.append(
            warning("outlines_missing", _(text, file=file, names=names, aliases=aliases))
        )
    if broken := [name for name in drawn if not all(parts[name])]:
        text = N_("{file}: some shapes of {names} are damaged, and are not drawn.")
        remarks.append(warning("outlines_damaged", _(text, file=file, names=format_list(broken))))
    if spare:
        text = N_("{file}: these shapes are not regions of the plan, and are not drawn: {names}.")
        remarks.append(
            Note("outlines_unmatched", _(text, file=file, names=format_list(spare, most=30)))
        )
    others = {name: merged(parts[name]) for name in spare[:MOST_REGIONS] if any(parts[name])}
    return simplified(others) | simplified(drawn), remarks


def _properties(layer: list[Shape]) -> list[str]:
    return list(dict.fromkeys(key for shape in layer for key in shape.properties))


def _naming_property(
    file: str, layers: list[list[Shape]], gazetteer: Gazetteer, options: ReadOptions
) -> tuple[list[Shape], str, dict[str, str]]:
    """The layer and the property that name the most regions, and the region of each value.

    Between equals, it is the one with the fewest shapes: a district, not the province of that name.
    """
    keys = [(layer, key) for layer in layers for key in _properties(layer)]
    for given in options.headers_for("region", file="boundaries"):
        known = [key for _layer, key in keys]
        if not (keys := [pair for pair in keys if pair[1].casefold() == given.casefold()]):
            cause = _("{place} has no column headed {title}.", place=file, title=quoted(given))
            raise refusal(
                column_setting("boundaries.region", given), cause, did_you_mean(given, known)
            )

    def merit(found: tuple[list[Shape], str, dict[str, str]]) -> tuple[int, int]:
        layer, key, regions = found
        return len(set(regions.values())), -sum(s.properties.get(key) in regions for s in layer)

    found = (
        (layer, k, gazetteer.match(s.properties.get(k, "") for s in layer)) for layer, k in keys
    )
    return max(found, key=merit, default=([], "", {}))
