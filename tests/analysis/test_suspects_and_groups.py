"""Plans for wards that hold suspects, for regions in groups, and with beds of doubtful effect."""

from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.analysis.planning import make_plan, take_first_look
from planner.domain.records import SupplyItem
from tests.analysis.helpers import RISING, STEADY, outbreak_of
from tests.optimisation.problems import NEIGHBOURS, day, funds, tranches

FEW = {"draws": 40, "weeks": 6}


@pytest.fixture(scope="module")
def overfull():
    """R0 has three cases a week, and 40 patients in 26 beds. The others match their counts."""
    places = [
        {"beds": 26, "patients": 40, "group": "North", "result_days": 5},
        {"beds": 60, "patients": 30, "group": "North"},
        {"beds": 60, "patients": 32, "group": "South"},
    ]
    gloves = (SupplyItem(item="Gloves", per_patient_day=2),)
    weekly, offer = [STEADY / 10, STEADY, STEADY], tranches((0, 30))
    outbreak = outbreak_of(weekly, places, FEW, tranches=offer, supplies=gloves)
    return planner.forecast(outbreak), planner.plan(outbreak)


def test_an_overfull_ward_is_short_from_the_first_day_and_gets_beds(overfull):
    forecast, plan = (result.data for result in overfull)
    ward, *others = forecast["regions"]
    assert ward["beds_run_out"] == day(0).isoformat()
    assert all(32 < week["beds_needed"]["0.5"] < 48 for week in ward["weeks"])
    assert ward["weeks"][-1]["beds_for_suspects"]["0.5"] > 25
    assert all(one["weeks"][1]["beds_needed"]["0.5"] < 40 for one in others)
    assert plan["regions"][0]["new_beds"] >= 10


def test_faster_results_free_the_beds_of_those_who_test_negative(overfull):
    levers = {lever["key"]: lever for lever in overfull[1].data["questions"]["levers"]}
    everywhere, one = levers["faster_results"], levers["faster_results_in_region"]
    assert one["region"] == "R0"
    # About 35 wait for five days, and would wait for one.
    assert one["beds_freed"]["mean"] == pytest.approx(35 * 4 / 5, rel=0.2)
    assert everywhere["beds_freed"]["mean"] >= one["beds_freed"]["mean"]
    assert everywhere["cases_averted"]["mean"] >= one["cases_averted"]["mean"] > 0


def test_groups_add_up_from_the_draws(overfull):
    forecast, plan = (result.data for result in overfull)
    assert [region["group"] for region in forecast["regions"]] == ["North", "North", "South"]
    assert forecast["groups"][1]["weeks"] == forecast["regions"][2]["weeks"]
    north, parts = forecast["groups"][0], forecast["regions"][:2]
    highs = [one["weeks"][3]["beds_needed"]["0.975"] for one in (north, *parts)]
    assert max(highs[1:]) < highs[0] < sum(highs[1:])
    north, parts = plan["groups"][0], plan["regions"][:2]
    assert north["new_beds"] == sum(one["new_beds"] for one in parts)
    assert north["cases"]["mean"] == pytest.approx(sum(one["cases"]["mean"] for one in parts))
    split = north["for_suspects"]["mean"] + north["for_confirmed"]["mean"]
    assert split == pytest.approx(north["peak_demand"]["mean"])
    gloves = plan["supplies"][0]
    total = sum(group["overall"]["mean"] for group in gloves["groups"])
    assert total == pytest.approx(gloves["all_regions"]["overall"]["mean"])


def test_a_full_ward_that_refers_its_overflow_needs_what_its_own_patients_need():
    places = [{"beds": 20, "patients": 20, **NEIGHBOURS[0]}, {"beds": 200, **NEIGHBOURS[1]}]
    chosen = {**FEW, "referral_km": 50, "referral_share": 1, "referral_in_use": "yes"}
    plan = make_plan(outbreak_of([2 * STEADY, STEADY / 30], places, chosen))
    full, host = plan.assessment.regions
    own = 60 / 7 * (0.6 * 4.3 + 0.4 * 11.2)
    assert full.weeks[1].demand.median == pytest.approx(own, rel=0.25)
    assert plan.forecast.regions[0].beds_needed.median[1] == pytest.approx(own, rel=0.25)
    assert host.weeks[1].demand.median < 8 < host.weeks[1].occupied.median
    assert full.sent == host.received > 100
    assert full.weeks[-1].shortfall.median < 3


def test_doubt_about_beds_widens_the_benefit_and_raises_the_reserve():
    def planned(least):
        chosen = {**FEW, "weeks": 10, "least_bed_effect": least, "care_cost_per_patient_day": 10}
        outbreak = outbreak_of([RISING], [{}], chosen, tranches=tranches((0, 900)))
        resources = replace(outbreak.resources, funds=funds((0, 1e9)))
        return take_first_look(replace(outbreak, resources=resources))

    sure, doubted = planned(1), planned(0)
    assert doubted.ours.cases_averted.low < 0.5 * sure.ours.cases_averted.low
    assert doubted.spending.weeks[-1].reserved > 1.5 * sure.spending.weeks[-1].reserved


def test_supplies_suffice_if_beds_prevent_nothing():
    chosen, gloves = {**FEW, "least_bed_effect": 0}, SupplyItem(item="Gloves", per_patient_day=1)
    plan = make_plan(
        outbreak_of([RISING], [{}], chosen, tranches=tranches((0, 2000)), supplies=(gloves,))
    )
    (need,) = plan.assessment.supplies
    unchecked = plan.forecast.futures.beds_needed()[:, 0, -7:].sum(axis=-1)
    assert need.all_regions.weeks[-1].median == pytest.approx(np.median(unchecked), rel=0.03)
    assert 7 * plan.assessment.regions[0].weeks[-1].occupied.median < 0.8 * np.median(unchecked)
