"""The map of beds, moves and routes."""

from dataclasses import replace

import numpy as np
import pytest

from planner.reporting.charts import Flow, Map, Site
from planner.reporting.media.pdf import maps
from planner.reporting.media.pdf.canvas import Canvas
from planner.reporting.media.pdf.maps import Arrows
from tests.reporting.helpers import report_of, written

SITES = (Site("North", 9, -12, 80, 30, 20), Site("South", 8, -12, 10, 0, 60))
PLAIN = Map("Map", SITES, "Needed", "New", core_label="Today", move_label="M", route_label="R")


def test_the_legend_names_only_what_is_drawn():
    def labels(figure):
        return [entry["label"] for entry in maps.legend(figure)]

    nothing = (Flow("North", "Nowhere", 5), Flow("North", "North", 5), Flow("North", "South", 0))
    assert labels(replace(PLAIN, moves=nothing, routes=nothing)) == ["Needed", "Today", "New"]
    assert labels(replace(PLAIN, routes=(Flow("North", "South", 0.3),)))[-1] == "R"


def test_moves_of_one_pair_are_added_and_written_on_their_arrow(tmp_path):
    ring = np.array([(-13, 7), (-11, 7), (-11, 10), (-13, 10), (-13, 7)], dtype=float)
    figure = replace(
        PLAIN,
        outlines={"North": ((ring,),)},
        moves=(Flow("South", "North", 30), Flow("South", "North", 7)),
        move_label="Beds moved",
        routes=(Flow("North", "South", 0.3),),
        route_label="Patients a week",
    )
    text = written(report_of(figure), tmp_path).text
    assert all(shown in text for shown in ("37", "0.3", "Beds moved", "Patients a week"))


@pytest.mark.parametrize("apart", [0, 3, 30, 45, 300])
def test_an_arrow_is_seen_and_points_at_its_target_however_close_the_sites(apart):
    centres, reach = np.array([(100.0, 100), (100 + apart, 100)]), np.array([22.0, 20])
    arrows = Arrows(Canvas(500, 200), centres, reach)
    arrows.draw_routes({(0, 1): 5})
    distances = np.linalg.norm(arrows.trail[:, None] - centres, axis=2)
    assert (distances > reach).all()
    assert np.linalg.norm(np.diff(arrows.trail, axis=0), axis=1).sum() > 10
    assert distances[-1, 1] < reach[1] + 5
