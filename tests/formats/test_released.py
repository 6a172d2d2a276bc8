"""Synthetic files as each released format stored them. They must always open: never remake one."""

import json
from datetime import date
from pathlib import Path

import pytest

import planner
from planner.reading.earlier.stored_plan import read_stored_plan
from planner.support.version import JSON_FORMAT_VERSION, WORKBOOK_FORMAT_VERSION

FOLDER = Path(__file__).parent


def test_the_current_formats_have_their_files():
    assert (FOLDER / f"version-{JSON_FORMAT_VERSION}" / "plan.json").exists()
    assert (FOLDER / f"version-{WORKBOOK_FORMAT_VERSION}" / "workbook-en.xlsx").exists()


@pytest.mark.parametrize("language", ["en", "fr"])
def test_a_workbook_of_version_1_opens_whole(language):
    outbreak = planner.read(FOLDER / "version-1" / f"workbook-{language}.xlsx")
    totals = [(each.name, each.cases.total, each.deaths.total) for each in outbreak.regions]
    assert totals == [("Capital", 358, 166), ("Harbour", 146, 60), ("Côte Verte", 53, 18)]
    assert all(outbreak.regions[0].place.model_dump().values())
    given = outbreak.resources
    rows = (
        given.tranches,
        given.funds,
        given.staff,
        given.facilities,
        given.committed,
        given.proposal,
    )
    assert list(map(len, (*rows, outbreak.spread, outbreak.scenarios))) == [2, 2, 1, 2, 1, 1, 1, 2]
    settings = outbreak.settings
    assert (settings.weeks, settings.pathogen, settings.risk_weight) == (6, "zaire", 0.2)
    assert (settings.currency, settings.cost_per_admission) == ("USD", 150)
    assert not outbreak.notes


def key_paths(value, path=""):
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    if isinstance(value, dict):
        return {path}.union(*(key_paths(item, f"{path}.{key}") for key, item in value.items()))
    return {path}


def test_a_plan_of_version_1_opens_and_none_of_its_keys_has_gone():
    path = FOLDER / "version-1" / "plan.json"
    stored = read_stored_plan(path)
    assert (stored.as_of, sum(one.beds for one in stored.openings)) == (date(2026, 5, 24), 200)
    today = planner.plan(planner.read(path.with_name("workbook-en.xlsx")), previous=path).data
    assert today["changes"]
    gone = key_paths(json.loads(path.read_bytes())) - key_paths(today)
    # The baseline opens nothing, not even what is committed, so its list has no item to hold keys.
    assert today["policies"]["no_new_beds"]["openings"] == []
    assert all(key.startswith(".policies.no_new_beds.openings[]") for key in gone)


@pytest.mark.parametrize("language", ["en", "fr"])
def test_a_workbook_of_version_2_opens_whole(language):
    outbreak = planner.read(FOLDER / "version-2" / f"workbook-{language}.xlsx")
    assert [(each.name, each.cases.total, each.place.beds) for each in outbreak.regions] == [
        ("Capital", 358, 30),
        ("Harbour", 146, 0),
        ("Côte Verte", 53, 12),
    ]
    assert [ward.movable for ward in outbreak.wards] == ["yes", "no", "no"]
    assert outbreak.geography.hours[0].tolist() == [0, 1.5, float("inf")]
    assert (outbreak.settings.referral_hours, outbreak.settings.move_days) == (2, 7)
    assert outbreak.resources.facilities[0].most_in_all == 3
    assert [item.per_bed for item in outbreak.resources.supplies] == [0.8]


def test_a_stored_plan_with_moves_opens():
    stored = read_stored_plan(FOLDER / "version-2" / "plan-with-moves.json")
    assert [(move.source, move.target, move.beds) for move in stored.moves] == [("R0", "R1", 30)]
