"""What each limit does to a plan, what happens when limits conflict, and the final check."""

import re
from dataclasses import replace

import numpy as np
import pytest

from planner.allocation import optimise, problem
from planner.allocation.judging.spending import facility_costs
from planner.allocation.optimise import allocate
from planner.allocation.rules.checker import broken_limits
from planner.allocation.simulation import Simulator
from planner.domain.records import Opening
from planner.optimisation.plans import Decisions
from planner.support.errors import InputError, PlannerError, RequirementError
from tests.allocation.helpers import opening
from tests.allocation.problems import day, funds, staff, synthetic, tranches
from tests.helpers import kinds

LEVELS = [5, 3, 1]
COSTS = {
    "build_cost_per_bed": 100,
    "running_cost_per_bed_day": 5,
    "care_cost_per_patient_day": 8,
    "cost_per_admission": 40,
}


@pytest.mark.parametrize("objective", ["cases", "occupancy"])
def test_a_binding_budget_changes_the_plan_and_is_never_exceeded(objective):
    plans = []
    for amount in (8_000, 16_000):
        outbreak, futures = synthetic(
            LEVELS,
            settings={**COSTS, "objective": objective},
            places={0: {"beds": 5}},
            tranches=tranches((0, 200)),
            funds=funds((0, amount), (21, amount)),
        )
        plans.append(plan := allocate(outbreak, futures))
        spent = facility_costs(outbreak, plan.decisions, futures.days).sum(axis=0)
        spent = spent + Simulator(outbreak, futures).outcome(plan.decisions).patient_costs
        assert spent[:, 20].max() <= amount
        assert 1.4 * amount < spent[:, -1].max() <= 2 * amount
    assert plans[0].beds < plans[1].beds < 200
    assert plans[0].value > plans[1].value


def test_no_bed_opens_that_buys_nothing():
    outbreak, futures = synthetic([2, 0], tranches=tranches((0, 5000)))
    plan = allocate(outbreak, futures)
    assert {one.region for one in plan.openings} == {"R0"}
    assert 10 < plan.beds <= np.ceil(futures.beds_needed().max())


def test_with_no_cases_nothing_opens():
    plan = allocate(*synthetic([0, 0], tranches=tranches((0, 50))))
    assert (plan.openings, plan.value, plan.gap) == ((), 0, 0)


def test_with_no_resources_nothing_opens_and_the_plan_says_so():
    plan = allocate(*synthetic(LEVELS))
    assert plan.openings == ()
    assert "no_resources" in kinds(plan)


def test_a_time_limit_gives_the_best_plan_so_far_with_its_gap():
    outbreak, futures = synthetic(LEVELS, tranches=tranches((0, 30), (7, 30)))
    best = allocate(outbreak, futures)
    rushed = allocate(outbreak.with_settings(time_limit_seconds=0), futures)
    assert rushed.timed_out
    assert "time_limit" in kinds(rushed)
    assert rushed.beds > 0
    assert rushed.value * (1 - rushed.gap) <= best.value <= rushed.value


def test_the_note_on_a_wide_gap_claims_no_more_than_was_proven(monkeypatch):
    def loosely_bounded(posed, effort, near, search=optimise.search):
        found = search(posed, effort)
        return replace(found, bound=found.value * (1 - 0.0211))

    monkeypatch.setattr(optimise, "search", loosely_bounded)
    plan = allocate(*synthetic(LEVELS, tranches=tranches((0, 20))))
    (note,) = (note for note in plan.notes if note.kind == "gap_not_reached")
    assert "within 2.2% of the best" in note.text


def test_a_plan_carries_no_bound_where_the_epidemic_runs_out_of_people():
    outbreak, futures = synthetic(LEVELS, tranches=tranches((0, 10)))
    plan = allocate(outbreak, replace(futures, susceptible=np.array([40, np.inf, np.inf])))
    assert plan.gap is None
    assert "population_reached" in kinds(plan)


def test_conflicts_are_named_with_the_smallest_change():
    places = {0: {"min_new_beds": 30}, 1: {"min_new_beds": 25}}
    with pytest.raises(RequirementError) as error:
        allocate(*synthetic(LEVELS, places=places, tranches=tranches((0, 40))))
    (problem,) = error.value.problems
    assert "the tranches of beds and the regions' minimums" in problem.cause
    assert "Add 15 to the beds" in problem.mend
    assert allocate(*synthetic(LEVELS, places=places, tranches=tranches((0, 55)))).beds == 55


def test_the_fairness_floor_that_is_suggested_is_the_highest_that_works():
    outbreak, futures = synthetic(LEVELS, tranches=tranches((0, 40)))
    with pytest.raises(RequirementError) as error:
        allocate(outbreak.with_settings(fairness_floor=0.95), futures)
    floor = float(re.search(r"floor to ([\d.]+)%", error.value.problems[0].mend)[1]) / 100
    assert allocate(outbreak.with_settings(fairness_floor=floor), futures).beds == 40
    with pytest.raises(RequirementError):
        allocate(outbreak.with_settings(fairness_floor=floor + 0.005), futures)


@pytest.mark.parametrize("limit", [{"funds": funds((0, 9))}, {"staff": staff((0, 9))}])
def test_a_limit_that_would_limit_nothing_is_refused(limit):
    with pytest.raises(InputError):
        allocate(*synthetic(LEVELS, **limit))


@pytest.mark.parametrize(
    ("problem", "said"),
    [
        ({"tranches": tranches((0, 15), (9, 50))}, "exceed the tranches by 5"),
        ({"staff": staff((0, 30)), "settings": {"staff_per_bed": 2}}, "staff available by 10"),
        ({"funds": funds((0, 150)), "settings": {"build_cost_per_bed": 10}}, "the funds by 50"),
        ({"settings": {"lead_days": 4}}, "before they can be built in R0"),
        ({"settings": {"beds_per_unit": 8}}, "whole facilities in R0"),
        ({"places": {1: {"min_new_beds": 1}}}, "under the minimum in R1"),
        ({"places": {0: {"max_new_beds": 19}}}, "over the maximum in R0"),
        ({"settings": {"fairness_floor": 0.1}}, "not reached in R1 and R2"),
        ({"committed": (Opening(region="R1", date=day(1), beds=5),)}, "committed openings"),
    ],
)
def test_the_checker_finds_each_broken_limit(problem, said):
    outbreak, futures = synthetic(LEVELS, **problem)
    (found,) = broken_limits(
        outbreak, futures, Decisions((opening("R0", 3, 20),)), np.zeros((1, futures.days))
    )
    assert said in found


def test_a_plan_that_fails_the_check_is_never_given(monkeypatch):
    monkeypatch.setattr(problem, "tidy", lambda search: (2 * search.best, search.value))
    with pytest.raises(PlannerError, match="exceed the tranches"):
        allocate(*synthetic(LEVELS, tranches=tranches((0, 20))))
