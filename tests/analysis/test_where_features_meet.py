"""Whole plans, on synthetic counts, in which one feature once upset another."""

import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import planner
from planner.analysis.planning import make_plan
from planner.domain.records import DatedWard, Opening
from tests.analysis.helpers import (
    COSTS,
    RISING,
    STEADY,
    outbreak_of,
)
from tests.helpers import kinds
from tests.optimisation.problems import AS_OF, day, funds, tranches

QUICK = {"draws": 20, "weeks": 8}
RUNNING = {**QUICK, "build_cost_per_bed": 1000, "running_cost_per_bed_day": 150}
NEAR = [{"latitude": 0, "longitude": at / 2} for at in range(2)]
IN_USE = {**QUICK, "referral_km": 100, "referral_in_use": "yes"}


def test_a_week_after_a_plan_that_used_all_its_funds_the_next_says_when_they_end(tmp_path):
    outbreak = outbreak_of([2 * RISING, STEADY], [{}, {}], RUNNING, funds=funds((0, 600_000)))
    (tmp_path / "plan.json").write_text(json.dumps(planner.plan(outbreak).data), encoding="utf-8")
    later = replace(outbreak, as_of=AS_OF + timedelta(weeks=1))
    result = planner.plan(later, previous=tmp_path / "plan.json")
    plan, said = result.data, str(result.report.terminal)
    assert "The funds may run out" in result.report.terminal[1].text
    assert "maximum" not in said + "".join(region["reason"] for region in plan["regions"])
    assert plan["questions"]["limits"] == []
    assert [place["max_new_beds"] for place in plan["inputs"]["places"]] == [None, None]
    assert plan["last_day"] == day(62).isoformat()
    assert all(one["committed"] for one in plan["openings"])
    assert "funds_run_out" in {note["kind"] for note in plan["note_details"]}


def test_required_beds_open_as_soon_as_the_funds_allow():
    chosen = {**RUNNING, "beds_per_unit": 10}
    outbreak = outbreak_of([2 * RISING, STEADY / 15], [{}, {}], chosen, funds=funds((0, 900_000)))
    plan = make_plan(outbreak, require={"R1": 100})
    there = [one for one in plan.allocation.openings if one.region == "R1"]
    # From the first day they would cost 940,000, and from the eighth 835,000.
    assert sum(one.beds for one in there if one.date <= day(7)) == 100


def test_guests_in_a_ward_that_closes_are_no_shortfall_there():
    wards = (DatedWard(region="R0", beds=80, closed=day(14)),)
    plan = make_plan(outbreak_of([STEADY / 30, STEADY], NEAR, IN_USE, wards))
    assert max(week.shortfall.median for week in plan.assessment.regions[0].weeks) < 6  # Its own.


def test_referral_that_is_in_use_has_placed_the_last_weeks_patients():
    places = [{**NEAR[0], "beds": 200}, NEAR[1]]
    plan = make_plan(outbreak_of([STEADY / 30, STEADY], places, {**IN_USE, "referral_share": 1}))
    assert max(week.shortfall.median for week in plan.assessment.regions[1].weeks) < 3
    assert plan.forecast.regions[0].patients_today == pytest.approx(31, rel=0.2)


def test_a_committed_ward_may_close_where_nothing_can_open():
    committed = (Opening(region="R0", date=day(0), beds=30),)
    outbreak = outbreak_of([STEADY / 10], [{}], {**RUNNING, "move_days": 7}, committed=committed)
    assert [one.beds for one in make_plan(outbreak).allocation.openings] == [30]


def test_the_sure_reserve_covers_the_patients_of_a_ward_that_closes():
    wards = (
        DatedWard(region="R0", beds=60, closed=day(14)),
        DatedWard(region="R1", beds=60, opened=day(14)),
    )
    chosen = {**COSTS, **QUICK, "weeks": 6, "overrun_chance": 0}
    outbreak = outbreak_of([4 * STEADY] * 2, [{}, {}], chosen, wards, funds=funds((0, 800_000)))
    assert make_plan(outbreak).spending.overrun_chance == 0


def test_more_money_never_looks_worse():
    chosen = {**RUNNING, "move_days": 7, "beds_per_unit": 10}
    outbreak = outbreak_of(
        [STEADY[:10] * 0.8 ** np.arange(10) * 6, RISING],
        [{}, {}],
        chosen,
        funds=funds((0, 400_000)),
    )
    points = make_plan(outbreak).questions.curve.points
    cases = [point.cases.mean for point in points if point.scale >= 1]
    assert (np.diff(cases) <= 0.01 * cases[0]).all()


def test_a_solver_that_moves_nothing_says_so():
    wards = (DatedWard(region="R0", beds=60, movable="yes"),)
    chosen = {**QUICK, "weeks": 4, "move_days": 3, "solver": "global"}
    plan = make_plan(
        outbreak_of([0 * STEADY, RISING], [{}, {}], chosen, wards, tranches=tranches((0, 3)))
    )
    assert "moves_off" in kinds(plan)
    assert "moves" not in {lever.key for lever in plan.questions.levers}
