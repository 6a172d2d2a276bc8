"""The commands, flags and JSON keys on which other programs rely."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import planner
from planner.cli import app
from tests.cli.helpers import QUICK, TRANCHE, WEEKLY_CASES, run, run_json, write_counts

ROOT = Path(__file__).parents[2]
QUANTILES = ["0.025", "0.05", "0.1", "0.25", "0.5", "0.75", "0.9", "0.95", "0.975"]


@pytest.mark.parametrize("name", [command.name for command in app.registered_commands])
def test_each_help_has_an_example(name):
    assert f"planner {name}" in run(name, "--help").stdout.partition("Examples:")[2]


def test_help_loads_no_numerical_library():
    probe = "import sys, planner.cli; print({'numpy', 'pydantic', 'babel'} & sys.modules.keys())"
    output = subprocess.check_output([sys.executable, "-c", probe], cwd=ROOT, text=True)
    assert output.strip() == "set()"


def test_check(counts):
    found = run_json("check", counts)
    totals = {region["name"]: (region["cases"], region["deaths"]) for region in found["regions"]}
    assert totals == {
        name: (sum(series), sum(cases // 2 for cases in series))
        for name, series in WEEKLY_CASES.items()
    }
    assert found["format_version"] == 1
    assert found["notes"]


def test_fit(counts):
    regions = {region["name"]: region for region in run_json("fit", counts)["regions"]}
    assert {"alpha", "beta"} <= regions["North"].keys()
    north, south = (regions[name]["periods"][-1] for name in ("North", "South"))
    assert {"start", "tau"} <= north.keys()
    assert north["reproduction_number"] > 1 > south["reproduction_number"]


def test_forecast(counts):
    (north,) = run_json("forecast", counts, "--weeks", 2, "--region", "north")["regions"]
    assert [week["end"] for week in north["weeks"]] == ["2024-03-31", "2024-04-07"]
    cases = [north["weeks"][0]["cases"][level] for level in QUANTILES]
    assert cases == sorted(cases)
    assert cases[0] < WEEKLY_CASES["North"][-1] < cases[-1]


def test_plan_prints_one_object_although_solvers_write_to_standard_output(counts, tmp_path):
    command = [sys.executable, "-m", "planner", "plan", counts, *QUICK, *TRANCHE, "--json"]
    before = counts.read_bytes()
    plan = json.loads(subprocess.check_output([*command, "--out", tmp_path / "out"], cwd=ROOT))
    assert plan == json.loads((tmp_path / "out" / "plan.json").read_bytes())
    assert {path.suffix for path in (tmp_path / "out").iterdir()} == {".pdf", ".xlsx", ".json"}
    assert counts.read_bytes() == before

    assert plan["as_of"] == "2024-03-24"
    assert 0 <= plan["gap"] <= 0.005
    assert 0 < sum(opening["beds"] for opening in plan["openings"]) <= 40
    assert min(opening["date"] for opening in plan["openings"]) >= "2024-03-25"
    assert max(plan["openings"], key=lambda opening: opening["beds"])["region"] == "North"
    for statistic in ("cases_mean", "cases_median"):
        cases = {name: policy[statistic] for name, policy in plan["policies"].items()}
        assert {"by_recent_cases", "by_total_cases"} <= cases.keys()
        assert cases["optimised"] < cases["no_new_beds"]


def test_nothing_after_the_as_of_date_changes_the_plan(counts):
    def plan():
        options = ("--as-of", "2024-03-10", "--new-beds", "2024-03-11:30", *QUICK)
        return {**run_json("plan", counts, *options), "input": None}

    first = plan()
    write_counts(counts, {name: (*s[:10], 900, 0, 7) for name, s in WEEKLY_CASES.items()})
    assert plan() == first


def test_the_who_series_gives_a_plan(real_data):
    tranches = ("--new-beds", "2014-10-06:1000", "--new-beds", "2014-10-20:500")
    table = real_data / "previous-case-counts.csv"
    openings = run_json("plan", table, "--as-of", "2014-09-21", *tranches)["openings"]
    assert sum(o["beds"] for o in openings if o["date"] < "2014-10-20") <= 1000
    assert 1000 <= sum(o["beds"] for o in openings) <= 1500
    assert max(openings, key=lambda opening: opening["beds"])["region"] == "Liberia"


def test_french_reaches_the_summary_and_the_errors(counts):
    assert "Décès" in run("check", counts, "--lang", "fr").stdout
    refusal = run("check", counts, "--as-of", "demain", "--lang", "fr", status=2)
    assert "n’est pas une date" in refusal.stderr


def test_the_demos_workbook_comes_with_its_outlines_and_replaces_nobodys(tmp_path):
    run("init", "demo.xlsx", "--example", "demo")
    assert planner.read("demo.xlsx").geography.outlines
    outbreak = planner.read("demo.xlsx", boundaries="demo.geojson")
    assert outbreak.geography.outlines.keys() == set(outbreak.names)
    (tmp_path / "demo.geojson").write_text("mine")
    assert "--boundaries" not in run("init", "demo.xlsx", "--example", "demo", "--force").output
    assert (tmp_path / "demo.geojson").read_text() == "mine"
