"""Small synthetic tables, each of a kind that is easily misread, with the right result."""

import json
from datetime import date
from pathlib import Path

import pytest

import planner
from tests.io.helpers import cases, offered, said, stop, totals, warnings

TABLES = Path(__file__).parent / "tables"
THREE = {"Alvara": 50, "Borimo": 18, "Cendal": 10}
LISTED = {"Alvara": (8, 3), "Borimo": (4, 1)}
KEPT = {"Alvara": (6, 2), "Borimo": (3, 1)}
RIGHT = {
    "total_headers.csv": {"Alvara": (57, None)},
    "hiv.csv": LISTED,
    "resultat.csv": LISTED,
    "discarded_code.csv": KEPT,
    "discarded_label.csv": KEPT,
    "two_header_rows.csv": KEPT,
    "under5.csv": {name: (count, None) for name, count in THREE.items()},
    "datekey.csv": {name: (count, None) for name, count in THREE.items()},
    "range.csv": {name: (count, None) for name, count in THREE.items()},
    "imported.csv": {"Alvara": (60, None)},
    "value_twice.csv": {"Alvara": (50, None)},
    "na.csv": {"Alvara": (6, None), "Borimo": (3, None)},
    "sitrep.csv": {"Alvara": (50, 20), "Borimo": (18, 6), "Cendal": (10, 0)},
}
STOPS = {  # What the problem says, and the cases that each choice gives.
    "deaths.csv": ("deaths and no cases", {}),
    "week53.csv": ("2022 has no week 53", {}),
    "many_far_cells.xlsx": ("the limit is", {}),
    "maladie.csv": (
        "more than one disease",
        {'--only "Maladie notifiée=Ebola"': 6, '--only "Maladie notifiée=Paludisme"': 6},
    ),
    "stray.csv": ("line 32", {"--as-of 2024-03-11": 59, "--as-of 2024-09-03": 60}),
    "imported_wide.csv": (
        "imported",
        {
            "--column cases=local": 50,
            "--column cases=imported": 10,
            "--column cases=local --column cases=imported": 60,
        },
    ),
    "one_row_per_facility.csv": ("--rows add", {"--rows add": 78, "--rows last": 57}),
    "two_sources.csv": (
        "data source",
        {
            '--only "data source=Patient database"': 50,
            '--only "data source=Situation report"': 45,
            "--rows add": 95,
        },
    ),
}


@pytest.mark.parametrize("file", RIGHT)
def test_it_is_read_with_no_flag(file):
    assert totals(planner.read(TABLES / file)) == RIGHT[file]


@pytest.mark.parametrize("file", STOPS)
def test_it_stops_and_each_choice_gives_what_it_promised(file):
    words, choices = STOPS[file]
    problem = stop(TABLES / file)
    assert words in str(problem)
    assert offered(problem) == choices
    for choice in problem.choices:
        outbreak = planner.read(TABLES / file, **json.loads(json.dumps(choice.options)))
        assert totals(outbreak) == {t.name: (t.cases, t.deaths) for t in choice.totals}
        assert outbreak.as_of.isoformat() == choice.as_of


def test_rows_add_up_when_asked():
    assert cases(planner.read(TABLES / "one_row_per_facility.csv", rows="add")) == THREE


def test_rows_left_out_are_a_warning_with_their_number():
    assert "3 of 12" in warnings(planner.read(TABLES / "discarded_code.csv"))["not_cases"]
    found = warnings(planner.read(TABLES / "na.csv"))
    assert "marks blanks" in found["na_region"]
    assert "left out: 3" in found["unassigned_cases"]


def test_another_test_is_set_aside_for_a_reason():
    assert '"HIV status" is about another condition' in said(planner.read(TABLES / "hiv.csv"))


def test_companion_files():
    outbreak = planner.read([TABLES / "cases.csv", TABLES / "deaths.csv"])
    assert totals(outbreak) == {"Alvara": (50, 20), "Borimo": (18, 6), "Cendal": (10, 3)}


@pytest.mark.parametrize(
    ("places", "people"), [("pop.csv", [120_401, 88_012, 45_001]), ("codps.csv", [990] * 3)]
)
def test_population_tables(places, people):
    outbreak = planner.read(TABLES / "long.csv", places=TABLES / places)
    assert [region.place.population for region in outbreak.regions] == people


@pytest.mark.parametrize(
    ("file", "day"), [("debutsem.csv", date(2024, 4, 21)), ("serials_1904.xlsx", date(2014, 9, 14))]
)
def test_the_last_day(file, day):
    assert planner.read(TABLES / file).as_of == day


def test_hidden_rows_are_counted_and_called_out():
    assert ": 16." in warnings(planner.read(TABLES / "hidden_rows.xlsx"))["hidden_rows"]
