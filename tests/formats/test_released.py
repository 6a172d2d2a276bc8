"""Synthetic files as each released format stored them. They must always open: never remake one."""

import inspect
import json
from datetime import date
from pathlib import Path

import pytest
import typer

import planner
from planner.cli import app
from planner.io.stored_plans import read_stored_plan
from planner.support.version import JSON_FORMAT_VERSION, WORKBOOK_FORMAT_VERSION

FOLDER = Path(__file__).parent
RELEASE = FOLDER / "b60b12d"
INTERFACE = json.loads((RELEASE / "interface.json").read_bytes())


def test_the_current_formats_have_their_files():
    assert (FOLDER / f"version-{JSON_FORMAT_VERSION}" / "plan.json").exists()
    assert (FOLDER / f"version-{WORKBOOK_FORMAT_VERSION}" / "workbook-en.xlsx").exists()


@pytest.mark.parametrize("language", ["en", "fr"])
def test_a_workbook_of_version_1_opens_whole(language):
    outbreak = planner.read(FOLDER / "version-1" / f"workbook-{language}.xlsx")
    totals = [(each.name, each.cases.total, each.deaths.total) for each in outbreak.regions]
    assert totals == [("Capital", 358, 166), ("Harbour", 146, 60), ("Côte Verte", 53, 18)]
    assert sum(map(bool, outbreak.regions[0].place.model_dump().values())) == 9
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


@pytest.mark.usefixtures("with_variations")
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


def test_every_name_argument_and_flag_of_b60b12d_is_kept():
    for name, arguments in INTERFACE["names"].items():
        assert name in planner.__all__
        if arguments:
            now = list(inspect.signature(getattr(planner, name)).parameters)
            assert [one for one in now if one in arguments] == arguments
    commands = typer.main.get_command(app).commands
    for name, flags in INTERFACE["flags"].items():
        assert set(flags) <= {flag for one in commands[name].params for flag in one.opts}


def test_the_workbooks_of_b60b12d_open_alike_in_both_languages():
    english, french = (planner.read(RELEASE / f"workbook-{code}.xlsx") for code in ("en", "fr"))
    stored = json.loads((RELEASE / "plan.json").read_bytes())
    assert list(english.names) == [region["name"] for region in stored["regions"]]
    assert french.resources.funds == english.resources.funds != ()
    assert french.beds(0, 42).tolist() == english.beds(0, 42).tolist()
    assert french.recent_cases(70).tolist() == english.recent_cases(70).tolist()


def _read(**options):
    return planner.read(RELEASE / "workbook-en.xlsx", **options)


RESULTS = {
    "plan": lambda: planner.plan(_read()),
    "target": lambda: planner.plan(_read(target_served=0.6), require={"Lakeside": 120}),
    "first_look": lambda: planner.plan(_read(), first_look=True),
    "replan": lambda: planner.plan(_read(), previous=RELEASE / "plan.json"),
    "compare": lambda: planner.compare(RELEASE / "plan.json", RELEASE / "plan-with-target.json"),
    "check": lambda: planner.check(_read()),
    "fit": lambda: planner.fit(_read()),
    "forecast": lambda: planner.forecast(_read()),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_table_and_json_key_of_b60b12d_is_kept(name, request):
    if name == "plan":
        request.getfixturevalue("with_variations")
    result = RESULTS[name]()
    for table, columns in INTERFACE["tables"][name].items():
        assert set(columns) <= set(result.tables[table].columns), table
    keys = set(INTERFACE["keys"].get(name, ()))
    if stored := {"plan": "plan.json", "target": "plan-with-target.json"}.get(name):
        keys = key_paths(json.loads((RELEASE / stored).read_bytes()))
    # These keys are data: the names of the regions that the plan leaves short.
    keys = {key for key in keys if not key.startswith(".sustained_growth.regions.")}
    assert keys - key_paths(result.data) == set()
