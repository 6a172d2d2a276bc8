"""Three synthetic regions, a degree of longitude apart, and side files for them."""

import json

import pytest

import planner

CENTRES = {"Kailahun": (8.0, -11.0), "Guéckédou": (8.0, -10.0), "Port Loko": (8.0, -12.0)}


def written(folder, name, *lines):
    path = folder / name
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def counts(folder):
    """Weekly counts up to 21 September 2014."""
    rows = [
        f"2014-09-{day:02d},{region},{cases}"
        for region in CENTRES
        for day, cases in ((7, 9), (14, 4), (21, 6))
    ]
    return written(folder, "counts.csv", "date,region,new cases", *rows)


def places(folder, names=CENTRES):
    rows = [f"{name},{CENTRES[name][0]},{CENTRES[name][1]}" for name in names]
    return written(folder, "places.csv", "region,latitude,longitude", *rows)


def square(latitude, longitude, half=0.5):
    corners = ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
    return [[longitude + half * x, latitude + half * y] for x, y in corners]


def feature(rings, kind="Polygon", **properties):
    geometry = {"type": kind, "coordinates": rings}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def geojson(folder, *features):
    features = features or [feature([square(*at)], shapeName=n) for n, at in CENTRES.items()]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    return written(folder, "map.geojson", text)


def read(folder, **options):
    return planner.read(counts(folder), **options)


def problems(folder, **options):
    with pytest.raises(planner.InputError) as caught:
        read(folder, **options)
    return caught.value.problems


def notes(outbreak):
    return {note.kind: note for note in outbreak.notes}


def beds(outbreak):
    return {region.name: region.place.beds for region in outbreak.regions}
