"""The map: what it frames, shades and labels."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from planner.reporting.charts import Flow, Map, Site
from planner.reporting.media.pdf import maps
from planner.reporting.media.pdf.canvas import TEXT_SIZE, text_width

SITES = (Site("North", 9, -12, 80, 30), Site("South", 8, -12, 0))
PLAIN = Map("Map", SITES, "New", move_label="M", route_label="R")


def square(latitude, longitude, side):
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    return ((np.array([longitude, latitude]) + side / 2 * corners,),)


def labels(figure):
    found = re.findall(r'<text x="(.*?)" y="(.*?)".*?>(.*?)<', maps.draw_map(figure).decode())
    return {text: (float(x), float(y)) for x, y, text in found}


def test_the_legend_names_only_what_is_drawn():
    def named(figure):
        return [entry["label"] for entry in maps.legend(figure) if entry["mark"] != "band"]

    nothing = (Flow("North", "Nowhere", 5), Flow("North", "North", 5), Flow("North", "South", 0))
    assert named(replace(PLAIN, moves=nothing, routes=nothing)) == ["New"]
    assert named(replace(PLAIN, routes=(Flow("North", "South", 0.3),))) == ["New", "R"]


def test_the_neediest_region_has_the_darkest_shade_of_the_legend():
    figure = replace(PLAIN, outlines={s.label: square(s.latitude, s.longitude, 1) for s in SITES})
    north, south, *_locator = re.findall(r'evenodd" fill="(#\w+)"', maps.draw_map(figure).decode())
    shades = [entry["colour"] for entry in maps.legend(figure) if entry["mark"] == "band"]
    assert north == shades[-1] == min(shades)
    assert south not in shades


@pytest.mark.parametrize("narrow", [True, False])
def test_fifty_zones_in_a_corner_fill_the_map_and_their_labels_stay_apart(narrow):
    crowded = [
        Site(f"Zone {at}", 1 + at // 7 / 5, 29 + at % 7 / 5, 3 + at, 20 * (at % 5 == 0))
        for at in range(50)
    ]
    far = [Site(f"Far {at}", -10 + at, 14 + at, 0.2 if at else 2) for at in range(9)]
    outlines = {s.label: square(s.latitude, s.longitude, 0.2) for s in (*crowded, *far)}
    found = labels(Map("", (*crowded, *far), "", outlines=outlines, narrow=narrow))
    touched = {text: place for text, place in found.items() if "+20" in text}
    assert len(touched) == 10
    assert np.ptp(list(touched.values()), axis=0).min() > 150
    for (one, (x, y)), (other, (u, v)) in combinations(touched.items(), 2):
        assert abs(y - v) >= TEXT_SIZE or 2 * abs(x - u) >= text_width(one + other)


@pytest.mark.parametrize("apart", [0, 1e-9, 0.01])
def test_sites_in_one_spot_can_be_drawn(apart):
    sites = (SITES[0], replace(SITES[1], latitude=9 + apart))
    figure = replace(PLAIN, sites=sites, moves=(Flow("South", "North", 5),))
    assert {"North +30", "South"} <= set(labels(figure))
    assert b"nan" not in maps.draw_map(figure)


def test_the_largest_openings_are_labelled_though_they_lie_in_a_crowd():
    crowd = sorted(np.ndindex(5, 5), key=lambda place: np.hypot(*np.subtract(place, 2)))
    sites = [Site(f"Zone {at}", y / 3, x / 3, 9, 99 - at) for at, (x, y) in enumerate(crowd)]
    far = [Site("North", 4, 0, 9, 1), Site("South", -3, 1, 9, 1)]
    found = labels(Map("", (*sites, *far), "", narrow=True))
    assert {f"Zone {at} +{99 - at}" for at in range(5)} <= set(found)
