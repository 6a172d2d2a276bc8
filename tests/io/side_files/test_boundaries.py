"""Outlines from GeoJSON, and the geometry on them."""

from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pytest

import planner
from planner.io.side_files import geometry, shapes
from tests.cli.helpers import run, run_json
from tests.io.side_files.helpers import (
    CENTRES,
    counts,
    feature,
    geojson,
    notes,
    places,
    problems,
    read,
    square,
    written,
)
from tests.io.test_schema import TABLES


def test_outlines_are_matched_by_the_property_that_names_the_regions(tmp_path):
    path = geojson(
        tmp_path,
        feature([square(8, -11)], ADM1_EN="Kailahun", ADM2_EN="KAILAHUN District"),
        feature([[square(8, -10)], [square(6, -10)]], "MultiPolygon", ADM2_EN="Guekedou"),
        feature([square(9, -11)], ADM1_EN="Kailahun", ADM2_EN="Port Lokko"),
    )
    outbreak = read(tmp_path, boundaries=path, aliases={"Guekedou": "Guéckédou"})
    outlines = outbreak.geography.outlines
    assert {name: len(outline) for name, outline in outlines.items()} == {
        "Kailahun": 1,
        "Guéckédou": 2,
    }
    assert {r.name: (r.place.latitude, r.place.longitude) for r in outbreak.regions} == {
        "Kailahun": (8, -11),
        "Guéckédou": (7, -10),
        "Port Loko": (None, None),
    }
    assert "Port Loko (perhaps Port Lokko)" in notes(outbreak)["outlines_missing"].text
    assert "Port Lokko" in notes(outbreak)["outlines_unmatched"].text
    assert "ADM2_EN" in outbreak.source.reading[-1]


def test_given_coordinates_are_kept_and_expose_swapped_axes(tmp_path):
    swapped = [feature([square(x, y)], name=name) for name, (y, x) in CENTRES.items()]
    outbreak = read(tmp_path, boundaries=geojson(tmp_path, *swapped), places=places(tmp_path))
    assert {region.place.latitude for region in outbreak.regions} == {8}
    assert notes(outbreak)["outlines_astray"].warning


@pytest.mark.parametrize(
    ("content", "word"),
    [
        ('{"type": "FeatureCollection", "features": [{"ty', "damaged"),
        ("", "damaged"),
        ("PK\x03\x04", "archive"),
        ("[" * 200_000, "nested"),
        ('{"type": "Topology", "objects": {}}', "no GeoJSON features"),
        ('{"features": [1, null, {"geometry": null}]}', "no GeoJSON features"),
        (feature([square(880_000, 270_000)], name="Kailahun"), "WGS 84"),
        (feature([[[1, 2], [3], [4, 5]]], name="Kailahun"), "polygon"),
        (feature([[[[1, 2]]]], name="Kailahun"), "polygon"),
        (feature([[[1, float("nan")]] * 4], name="Kailahun"), "polygon"),
        (feature(None, name="Kailahun"), "polygon"),
        (feature([square(8, -11)], name="Elsewhere"), "none of the regions"),
    ],
    ids=range(12),
)
def test_a_bad_file_gets_a_clear_message(tmp_path, content, word):
    is_text = isinstance(content, str)
    path = written(tmp_path, "map.geojson", content) if is_text else geojson(tmp_path, content)
    (problem,) = problems(tmp_path, boundaries=path)
    assert problem.place.startswith("map.geojson")
    assert word in str(problem)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.geojson").open("wb") as file:
        file.truncate((shapes.MOST_MEGABYTES + 1) * 1_000_000)
    (problem,) = problems(tmp_path, boundaries=tmp_path / "huge.geojson")
    assert "limit" in problem.cause


def test_a_hole_moves_the_centre_and_is_outside():
    outline = ((np.array(square(0, 0, 2)), np.array(square(0, 1, 0.5))),)
    assert geometry.centre(outline) == pytest.approx([-1 / 15, 0])
    distances = [geometry.km_outside(outline, np.array([x, 0.0])) for x in (-1, 1, 3)]
    assert distances == pytest.approx([0, 55.6, 111.2])


def test_a_heavy_outline_becomes_light_and_keeps_its_shape():
    turn = np.linspace(0, 2 * np.pi, 50_000)
    radius = 1 + 0.1 * np.sin(9 * turn) + np.random.default_rng(0).normal(0, 1e-4, len(turn))
    ring = radius[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    ring[-1] = ring[0]
    islet = np.array(square(1.2, 1.2, 1e-4))
    ((light,),) = geometry.simplified({"A": ((ring,), (islet,))})["A"]
    assert len(light) < 500
    assert max(geometry.km_outside(((light,),), point) for point in ring[::200]) < 0.15


def test_the_flags_work_together_and_their_files_are_protected(tmp_path):
    table = counts(tmp_path)
    flags = {
        "--wards": written(tmp_path, "wards.csv", "Name,Beds,Lat,Lon", "A,5,8.1,-11.2"),
        "--travel": written(tmp_path, "times.csv", "From,To,Hours", "Kailahun,Port Loko,2"),
        "--boundaries": geojson(tmp_path),
    }
    found = run_json("check", table, *(part for pair in flags.items() for part in pair))
    assert (found["wards"][0]["region"], found["routes"]) == ("Kailahun", 1)
    assert set(found["outlines"]) == set(CENTRES)
    for flag in flags:
        mine = written(tmp_path, "plan.xlsx", "mine")
        assert "replace" in run("plan", table, flag, mine, "--out", tmp_path, status=2).output
        refused = run("init", mine, "--force", "--from-table", table, flag, mine, status=2)
        assert "replace" in refused.output


def test_topojson_and_names_in_another_language():
    outbreak = planner.read(TABLES / "counts.csv", boundaries=TABLES / "topo.json")
    assert [region.place.longitude for region in outbreak.regions] == [0.5, 1.5]
    outbreak = planner.read(TABLES / "counts_fr.csv", boundaries=TABLES / "english.geojson")
    assert "Est (perhaps East) and Ouest (perhaps West)" in notes(outbreak)["outlines_missing"].text


def test_a_null_or_nested_geometry_spoils_no_other(tmp_path):
    inner = {"type": "GeometryCollection", "geometries": [feature([square(8, -10)])["geometry"]]}
    nested = {**feature(None, name="Guéckédou"), "geometry": {**inner, "geometries": [None, inner]}}
    path = geojson(
        tmp_path,
        feature([square(8, -11)], name="Kailahun"),
        nested,
        feature(None, name="Port Loko"),
    )
    assert list(read(tmp_path, boundaries=path).geography.outlines) == ["Kailahun", "Guéckédou"]


def test_chiefdoms_in_a_shapefile_merge_into_the_districts_of_another_file(real_data):
    table = real_data / "ebola_sierraleone_2014_confirmed.csv"
    merged, whole = (
        planner.read(table, boundaries=real_data / name, regions=["Bo"]).geography.outlines["Bo"]
        for name in ("sle_adm3.zip", "sierra-leone-dhis2-units.geojson")
    )
    assert len(merged) == 1
    assert geometry.centre(merged) == pytest.approx(geometry.centre(whole), abs=0.03)


@pytest.mark.parametrize(("size", "word"), [(200, "damaged"), (61_000_000, "limit")])
def test_a_damaged_or_oversized_archive_is_refused(tmp_path, size, word):
    with ZipFile(path := tmp_path / "map.zip", "w", ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("a.shp", b"\x7f" * size)
        archive.writestr("a.dbf", b"\x7f" * 200)
    assert word in problems(tmp_path, boundaries=path)[0].cause
