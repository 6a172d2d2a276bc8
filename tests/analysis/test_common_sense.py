"""What common sense demands of a plan, from synthetic counts to the openings."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.domain.records import DatedWard, Opening
from planner.inference.fitting import fit_outbreak
from planner.inference.forecasting import forecast_outbreak
from planner.optimisation.plans import AS_USUAL
from tests.analysis.helpers import (
    COSTS,
    RISING,
    STEADY,
    assessed,
    decided,
    outbreak_of,
)
from tests.helpers import kinds
from tests.optimisation.helpers import best_plan, evaluator
from tests.optimisation.problems import AS_OF, day, funds, tranches


def futures_of(outbreak, draws=200):
    return forecast_outbreak(
        outbreak.situation, fit_outbreak(outbreak.situation), outbreak.referral_rules, draws
    ).futures


def new_beds(outbreak, draws=200):
    openings = best_plan(outbreak, futures_of(outbreak, draws)).openings
    return [sum(one.beds for one in openings if one.region == name) for name in outbreak.names]


def coming(futures):
    return futures.infections[..., futures.history_days :].sum(axis=-1)


@pytest.mark.parametrize("beds", [0, 40, 80])
def test_no_new_beds_is_the_forecast_whatever_the_beds(beds):
    outbreak, bare = (outbreak_of([RISING], [{"beds": count}]) for count in (beds, 0))
    futures = futures_of(outbreak, 50)
    cases = evaluator(outbreak, futures).outcome(AS_USUAL).regional_cases
    assert cases == pytest.approx(coming(futures))
    assert cases == pytest.approx(coming(futures_of(bare, 50)))


@pytest.mark.parametrize("in_use", ["yes", "no"])
def test_no_new_beds_is_the_forecast_with_dated_wards_referral_and_commitments(in_use):
    places = [{"latitude": 0, "longitude": at / 2, "population": 50_000} for at in range(2)]
    wards = (
        DatedWard(region="R0", beds=20, opened=day(-20), closed=day(40)),
        DatedWard(region="R1", beds=60, opened=day(10)),
    )
    chosen = {"referral_km": 100, "referral_in_use": in_use}
    committed = (Opening(region="R0", date=day(5), beds=30),)
    outbreak = outbreak_of([RISING, STEADY], places, chosen, wards, committed=committed)
    futures = futures_of(outbreak, 20)
    found = assessed(outbreak, futures, futures).comparison.policies
    assert found["no_new_beds"].cases.mean == pytest.approx(coming(futures).sum(axis=1).mean())
    assert found["optimised"].cases.mean < found["no_new_beds"].cases.mean


def test_new_beds_are_fewest_where_there_are_most():
    places = [{"beds": beds} for beds in (36, 15, 0)]
    beds = new_beds(outbreak_of([STEADY] * 3, places, tranches=tranches((0, 40))))
    assert beds == pytest.approx([6, 12, 22], abs=6)
    assert beds == sorted(beds)


@settings(max_examples=10)
@given(
    level=st.sampled_from([8, 30, 100]),
    growth=st.sampled_from([0.93, 1.0, 1.1]),
    covered=st.sampled_from([(0, 0.4), (0, 1), (0.3, 0.8), (0.5, 2)]),
    offered=st.sampled_from([0.3, 1, 2]),
    dated=st.booleans(),
)
def test_of_two_like_regions_the_one_with_fewer_beds_gets_no_fewer(
    level, growth, covered, offered, dated
):
    counts, beds = level * growth ** np.arange(-15, 1), [round(level * one) for one in covered]
    opened = day(-10) if dated else None
    wards = tuple(DatedWard(region=f"R{at}", beds=n, opened=opened) for at, n in enumerate(beds))
    offer = tranches((0, round(offered * level)))
    fewer, more = new_beds(outbreak_of([counts] * 2, [{}, {}], wards=wards, tranches=offer), 100)
    assert fewer >= more


def test_a_ward_that_has_just_opened_lowers_the_forecast_and_an_old_one_does_not():
    just, old, undated = (
        coming(futures_of(outbreak_of([STEADY], [{}], wards=(ward,)))).mean()
        for ward in (
            DatedWard(region="R0", beds=40, opened=when) for when in (day(-3), day(-900), None)
        )
    )
    assert just < 0.8 * undated
    assert old == pytest.approx(undated)


def test_a_measured_delay_sets_when_patients_seek_a_bed():
    places = [{"measured_delay_days": days} for days in (2, 5, 12)]
    outbreak = outbreak_of([STEADY] * 3, places, tranches=tranches((0, 10)))
    forecast = forecast_outbreak(
        outbreak.situation, fit_outbreak(outbreak.situation), outbreak.referral_rules, 100
    )
    assert forecast.futures.seek_delay_days[0, :, 0].tolist() == [2, 5, 6]
    assert "long_measured_delay" in kinds(forecast)
    assert np.argmax(new_beds(outbreak)) == 0


def test_empty_beds_in_a_quiet_region_change_nothing():
    quiet = np.concatenate([[3, 5, 2, 1], np.zeros(12)])
    plans = [
        new_beds(
            outbreak_of([STEADY + 10, quiet], [{}, {"beds": n}], COSTS, funds=funds((0, 1_500_000)))
        )
        for n in (0, 100, 200)
    ]
    assert plans[1] == plans[2]
    assert plans[1][0] == pytest.approx(plans[0][0], rel=0.1)
    assert plans[0][0] > 25


@pytest.mark.parametrize("chance", [0, 0.02, 0.2])
def test_the_funds_are_overrun_no_more_often_than_was_asked(chance):
    chosen = {**COSTS, "overrun_chance": chance, "least_return": 0, "least_bed_effect": 1}
    money = funds((0, 700_000), (42, 500_000))
    outbreak = outbreak_of([STEADY, STEADY / 2], [{"beds": 10}, {}], chosen, funds=money)
    futures = futures_of(outbreak, 1200)
    planning, fresh = futures.take(slice(200)), futures.take(slice(200, None))
    spending = decided(outbreak, planning, fresh).summary.spending
    assert 0.3 * chance <= spending.overrun_chance <= 1.5 * chance + 0.01 * bool(chance)
    assert all(week.building + week.running <= week.funds for week in spending.weeks)


def test_sustained_growth_shows_what_the_plan_would_lack():
    outbreak = outbreak_of([STEADY], [{}], tranches=tranches((0, 3)))
    futures = futures_of(outbreak, 50)
    found = assessed(outbreak, futures, futures)
    growth = found.sustained_growth
    assert growth.doubling_days == 30
    weekly = 30 / 7 * (2 ** (np.arange(1, 85) / 30)).sum()
    assert growth.cases_no_new_beds.median == pytest.approx(weekly, rel=0.25)
    assert growth.worst == AS_OF + timedelta(days=84)
    assert growth.beds_short.median > found.regions[0].weeks[-1].shortfall.median + 20


def test_the_demos_plan_is_nearly_the_same_on_any_seed_and_in_any_order():
    """On islands. With the network, plans of nearly equal worth lie further apart."""
    demo = planner.example().with_settings(referral_km=None, move_days=None)
    plans = np.array([new_beds(demo.with_settings(seed=seed)) for seed in range(4)])
    moved = np.abs(plans - plans[0]).sum(axis=1) / 2 / plans[0].sum()
    assert moved.max() <= 0.1
    assert new_beds(replace(demo, regions=demo.regions[::-1]))[::-1] == plans[0].tolist()


def test_names_and_order_change_nothing():
    weekly, places = [RISING, STEADY, STEADY / 3], [{"beds": 30}, {}, {"beds": 5}]
    first, second = (
        new_beds(outbreak_of(weekly[::step], places[::step], tranches=tranches((0, 50), (7, 50))))
        for step in (1, -1)
    )
    assert first == second[::-1]


@pytest.mark.parametrize(
    ("patients", "load"), [([None] * 3, 1), ([28, 33, 30], 1), ([5, 9, 0], 1), ([58, 66, 61], 1.9)]
)
def test_wards_that_hold_more_than_the_counts_explain_raise_the_need_everywhere(patients, load):
    places = [*({"beds": 100, "patients": count} for count in patients), {}]
    outbreak, uncounted = outbreak_of([STEADY] * 4, places), outbreak_of([STEADY] * 4, [{}] * 4)
    forecast = forecast_outbreak(
        outbreak.situation, fit_outbreak(outbreak.situation), outbreak.referral_rules, 100
    )
    needed, usual = (
        one.beds_needed()[:, 3, 0].mean() for one in (forecast.futures, futures_of(uncounted, 100))
    )
    assert needed / usual == pytest.approx(load, rel=0.1)
    assert ("ward_load" in kinds(forecast)) == (load > 1)


@pytest.mark.parametrize(
    ("chosen", "draws", "said"),
    [
        (COSTS, 48, "--draws 49 or more"),
        (COSTS, 49, ""),
        ({**COSTS, "overrun_chance": 0.03}, 9, "--draws 33 or more"),
        ({**COSTS, "overrun_chance": 0.0001}, 9, "--overrun-chance 0"),
        ({**COSTS, "overrun_chance": 0}, 9, ""),
        ({**COSTS, "care_cost_per_patient_day": 0, "cost_per_admission": 0}, 9, ""),
    ],
)
def test_too_few_futures_for_the_chance_of_an_overrun_are_warned_of(chosen, draws, said):
    outbreak = outbreak_of([STEADY], [{"beds": 10}], chosen, funds=funds((0, 700_000)))
    notes = best_plan(outbreak, futures_of(outbreak, draws)).notes
    found = [said in note.text for note in notes if note.kind == "too_few_draws" and note.warning]
    assert found == [True] * bool(said)
