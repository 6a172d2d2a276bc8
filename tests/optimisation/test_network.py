"""The search on a network against trying every plan."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from planner.domain.records import DatedWard, Facility, Move
from planner.optimisation.checker import broken_limits
from planner.optimisation.plans import Decisions
from planner.support.errors import RequirementError
from tests.helpers import kinds
from tests.optimisation.helpers import (
    best_plan,
    broken,
    brute_force,
    evaluator,
    opening,
)
from tests.optimisation.problems import day, funds, in_a_row, movable, staff, synthetic, tranches

REFERRAL = {"referral_km": 70}
TYPES = (
    Facility(name="unit", beds=30, lead_days=7, build_cost=100),
    Facility(name="centre", beds=10, lead_days=0, build_cost=50),
)


@pytest.mark.parametrize("seed", range(4))
def test_large_units_are_sited_within_a_percent_of_the_best(seed):
    levels = np.random.default_rng(seed).choice([0, 0.5, 2, 4, 6], 5)
    chosen = {**REFERRAL, "beds_per_unit": 30}
    problem = {"places": in_a_row(5), "tranches": tranches((0, 30), (7, 60)), "spread": 0.05}
    outbreak, futures = synthetic(levels, days=28, draws=4, seed=seed, settings=chosen, **problem)
    plan = best_plan(outbreak, futures)
    assert plan.value <= 1.01 * brute_force(outbreak, futures, [(0, 30), (7, 30)], 3)
    assert plan.gap is None
    assert "no_bound" in kinds(plan)


@pytest.mark.parametrize("seed", range(3))
def test_two_types_and_a_budget_are_within_a_percent_of_the_best(seed):
    problem = {"places": in_a_row(3), "facilities": TYPES, "funds": funds((0, 200))}
    outbreak, futures = synthetic([4, 1, 3], days=28, seed=seed, settings=REFERRAL, **problem)
    best = brute_force(outbreak, futures, [(7, 30, "unit"), (0, 10, "centre")], 4)
    assert best_plan(outbreak, futures).value <= 1.01 * best


def test_single_beds_are_within_a_percent_of_the_best_tens():
    problem = {"places": in_a_row(4), "tranches": tranches((0, 20), (7, 20))}
    outbreak, futures = synthetic([4, 0.5, 1, 2], days=28, draws=4, settings=REFERRAL, **problem)
    tens = brute_force(outbreak, futures, [(0, 10), (7, 10)], 4)
    assert best_plan(outbreak, futures).value <= 1.005 * tens


def test_one_large_unit_goes_between_the_regions_that_it_serves():
    problem = {"places": in_a_row(3), "tranches": tranches((0, 100))}
    sited = [
        best_plan(*synthetic([3, 0, 3], settings={"beds_per_unit": 100, **reach}, **problem))
        for reach in (REFERRAL, {})
    ]
    assert [one.region for one in sited[0].openings] == ["R1"]
    assert [one.region for one in sited[1].openings] != ["R1"]


@pytest.mark.parametrize("seed", range(3))
def test_moves_are_within_a_percent_of_the_best(seed):
    problem = {"wards": movable("R0", 40), "settings": {"move_days": 5}}
    outbreak, futures = synthetic([0.5, 4, 2], days=35, seed=seed, **problem)
    judge, values = evaluator(outbreak, futures), []
    for beds in product(range(0, 41, 5), repeat=2):
        moves = [Move("R0", f"R{at}", day(0), day(5), n) for at, n in enumerate(beds, 1) if n]
        if sum(beds) <= 40:
            outcome = judge.outcome(decisions := Decisions((), tuple(moves)))
            if not broken_limits(outbreak, futures, decisions, np.zeros((1, 35)), outcome.in_use):
                values.append(outcome.cases.mean())
    plan = best_plan(outbreak, futures)
    assert plan.value <= 1.01 * min(values) < 0.95 * values[0]
    assert plan.openings == ()


@pytest.mark.parametrize(
    ("levels", "wards"),
    [
        ([0, 0.003], movable("R0", 40)),  # Next to nothing to gain.
        ([8, 8], movable("R0", 40)),  # Every bed is in use.
        ([0, 5], (DatedWard(region="R0", beds=40),)),
    ],
)
def test_no_bed_moves_for_a_trivial_gain_or_from_under_a_patient_or_unless_it_may(levels, wards):
    assert best_plan(*synthetic(levels, wards=wards, settings={"move_days": 3})).moves == ()


def test_a_move_is_paid_from_the_funds():
    chosen = {"move_days": 3, "move_cost_per_bed": 10, "build_cost_per_bed": 100}
    problem = {"wards": movable("R0", 40), "funds": funds((0, 200)), "settings": chosen}
    plan = best_plan(*synthetic([0, 6], **problem))
    assert (sum(move.beds for move in plan.moves), plan.beds) == (20, 0)


def test_closing_an_idle_ward_frees_its_staff_for_new_beds():
    chosen = {"move_days": 100, "staff_per_bed": 2}
    problem = {"wards": movable("R0", 20), "staff": staff((0, 10)), "settings": chosen}
    plan = best_plan(*synthetic([0, 6], **problem))
    assert [(move.source, move.target, move.beds) for move in plan.moves] == [("R0", None, 20)]
    assert plan.beds == 25


def test_a_new_ward_closes_once_its_outbreak_is_over():
    chosen = {"move_days": 7, "beds_per_unit": 20, "running_cost_per_bed_day": 1}
    outbreak, futures = synthetic([2], days=84, settings=chosen, tranches=tranches((0, 20)))
    fading = np.exp(-np.maximum(np.arange(-futures.history_days, 84), 0) / 8)
    plan = best_plan(outbreak, replace(futures, infections=futures.infections * fading))
    ((closing),) = plan.moves
    assert (plan.beds, closing.beds, closing.target, closing.built) == (20, 20, None, True)


def test_the_fairness_floor_counts_beds_within_reach():
    chosen = {"beds_per_unit": 100, "fairness_floor": 0.6}
    problem = {"places": in_a_row(3), "tranches": tranches((0, 100))}
    with pytest.raises(RequirementError):
        best_plan(*synthetic([3, 0, 1], settings=chosen, **problem))
    outbreak, futures = synthetic([3, 0, 1], settings={**chosen, **REFERRAL}, **problem)
    assert [one.region for one in best_plan(outbreak, futures).openings] == ["R1"]
    assert "in R2" in broken(outbreak, futures, Decisions((opening("R0", 0, 100),)))[0]
