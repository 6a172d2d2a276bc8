"""Stored plans side by side."""

import json
from pathlib import Path

import openpyxl
import pytest

import planner
from planner.reporting.media.pdf.typeset import _front
from tests.io.updating.helpers import export, kinds

RELEASED = Path(__file__).parents[1] / "formats" / "version-1" / "plan.json"


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plans")
    table, stored = export(folder / "counts.csv"), {}
    (folder / "wards.csv").write_text("Region,Beds\nAlvara,10")
    for name, beds, require, more in (
        ("free", 20, {}, {}),
        ("minister", 20, {"Borimo": 18}, {}),
        ("other", 30, {}, {"wards": folder / "wards.csv", "reported_share": 0.5}),
    ):
        outbreak = planner.read(table, draws=10, weeks=3, new_beds={"2030-02-25": beds}, **more)
        stored[name] = folder / f"{name}.json"
        stored[name].write_text(json.dumps(planner.plan(outbreak, require=require).data))
    return stored


def differing(result):
    return {(one["topic"], one["item"]): one["values"] for one in result.data["differences"]}


def test_required_beds_are_the_one_difference_and_move_no_baseline(plans):
    result = planner.compare(plans["free"], plans["minister"])
    assert differing(result) == {("required", "Borimo"): [None, 18]}
    assert (result.data["same_baseline"], kinds(result)) == (True, set())
    assert result.tables["regions"].set_index("region")["plan_2"]["Borimo"] == 18
    own = json.loads(plans["minister"].read_text())["policies"]["optimised"]
    assert result.data["plans"][1]["cases"]["mean"] == own["cases_mean"]


def test_other_inputs_are_named_and_another_baseline_is_warned_of(plans):
    result = planner.compare([plans["free"], plans["other"]])
    found = differing(result)
    assert {topic for topic, _item in found} == {"settings", "tranches", "beds_today", "wards"}
    assert found["beds_today", "Alvara"] == [0, 10]
    assert kinds(result) == {"other_baseline"}


@pytest.mark.parametrize("code", ["en", "fr"])
def test_a_released_plan_is_compared_as_far_as_it_goes(plans, tmp_path, code):
    with planner.language(code):
        result = planner.compare(RELEASED, *plans.values())
    assert kinds(result) == {"other_period", "inputs_not_recorded"}
    assert result.data["plans"][0]["beds"] == 200
    assert [path.name for path in result.write(tmp_path)] == [
        "compare.pdf",
        "compare.xlsx",
        "compare.json",
    ]


def test_one_plan_or_a_damaged_one_is_refused(plans, tmp_path):
    with pytest.raises(planner.InputError, match="from 2"):
        planner.compare(plans["free"])
    damaged = json.loads(plans["free"].read_text())
    damaged["policies"]["optimised"]["cases_mean"] = "many"
    (tmp_path / "plan.json").write_text(json.dumps(damaged))
    with pytest.raises(planner.InputError, match="cases_mean"):
        planner.compare(plans["free"], tmp_path)


def test_no_seed_is_printed_where_nothing_was_drawn(plans, tmp_path):
    result = planner.compare(plans["free"], plans["minister"])
    assert "seed" not in _front(result.report.document)["made"]
    summary = openpyxl.load_workbook(result.write(tmp_path)[1]).worksheets[0]
    assert "Seed" not in [cell.value for cell in summary["A"]]
    assert result.data["seed"] == 0


def test_another_census_is_named_unless_it_came_too_late_to_be_used(plans, tmp_path):
    plan = json.loads(plans["free"].read_text())
    for name, day, patients in (
        ("low", "2030-01-06", 7),
        ("high", "2030-01-06", 70),
        ("late", "2031-01-01", 9),
    ):
        plan["inputs"]["occupancy"] = [{"date": day, "region": "Alvara", "patients": patients}]
        (tmp_path / f"{name}.json").write_text(json.dumps(plan))
    result = planner.compare(plans["free"], tmp_path / "low.json", tmp_path / "high.json")
    assert list(differing(result)) == [("occupancy", "Alvara")]
    assert "Patients: 70" in result.tables["differences"]["plan_3"][0]
    assert not differing(planner.compare(plans["free"], tmp_path / "late.json"))
