"""Planning again through the public functions, from the plan.json of the week before."""

import json
from collections import Counter
from datetime import date, timedelta

import pytest

import planner

START = date(2030, 1, 6)
QUICK = {"draws": 40, "weeks": 6, "counts": "new"}


def sunday(week):
    return START + timedelta(weeks=week)


def read(folder, counts, **options):
    lines = [f"{sunday(at)},{name},{n}" for name, row in counts.items() for at, n in enumerate(row)]
    (folder / "counts.csv").write_text("\n".join(["date,region,cases", *lines]))
    return planner.read(folder / "counts.csv", **QUICK | options)


def stored(folder, result):
    (folder / "plan.json").write_text(json.dumps(result.data))
    return folder / "plan.json"


def beds(result):
    total = Counter()
    for one in (*result.data["openings"], *result.data["already_open"]):
        total[one["region"]] += one["beds"]
    return total


def test_two_like_regions_get_one_unit_each_as_first_planned(tmp_path):
    rising = [round(10 * 1.15**week) for week in range(13)]
    monday = sunday(11) + timedelta(days=1)
    means = {"new_beds": {monday: 30, monday + timedelta(weeks=1): 30}, "beds_per_unit": 30}
    first = planner.plan(read(tmp_path, dict.fromkeys(("Alvara", "Borimo"), rising[:12]), **means))
    later = read(tmp_path, dict.fromkeys(("Alvara", "Borimo"), rising), **means)
    second = planner.plan(later, previous=stored(tmp_path, first))
    assert beds(first) == beds(second) == {"Alvara": 30, "Borimo": 30}
    assert [change["kind"] for change in second.data["changes"]] == ["same"]


@pytest.mark.parametrize("growth", [(1.15, 1.05, 1.0), (1.0, 1.1, 0.95)])
def test_counts_that_come_in_as_forecast_keep_the_plan(tmp_path, growth):
    counts = {
        name: [round(level * rate**week) for week in range(12)]
        for name, level, rate in zip(
            ("Alvara", "Borimo", "Cendal"), (12, 20, 25), growth, strict=True
        )
    }
    days = [sunday(11 + week) + timedelta(days=1) for week in range(3)]
    means = {"new_beds": dict.fromkeys(days, 30)}
    outbreak = read(tmp_path, counts, **means)
    first = planner.plan(outbreak)
    for region in planner.forecast(outbreak).data["regions"]:
        counts[region["name"]].append(round(region["weeks"][0]["cases"]["0.5"]))
    second = planner.plan(read(tmp_path, counts, **means), previous=stored(tmp_path, first))
    assert beds(first).total() > 60  # So all three tranches are drawn on.
    assert (beds(first) & beds(second)).total() >= 0.9 * beds(first).total()


def test_a_move_that_has_begun_is_in_the_next_plans(tmp_path):
    counts = {"Alvara": [1, 0] * 8, "Borimo": [round(10 * 1.15**week) for week in range(16)]}
    (tmp_path / "wards.csv").write_text("Region,Beds,Movable\nAlvara,40,yes")
    means = {"wards": tmp_path / "wards.csv", "move_days": 10, "draws": 10, "weeks": 4}
    previous, plans = None, []
    for week in (13, 14, 15):
        outbreak = read(tmp_path, counts, as_of=sunday(week), **means)
        result = planner.plan(outbreak, previous=previous)
        previous = stored(tmp_path, result)
        plans.append(result.data)
    move = plans[0]["moves"][0]
    assert {**move, "committed": True} in plans[1]["moves"]
    assert {**move, "committed": True} in plans[2]["already_moved"]
    assert [region["beds_today"] for region in plans[1]["regions"]] == [40 - move["beds"], 0]
    assert plans[2]["regions"][1]["beds_today"] == move["beds"]
